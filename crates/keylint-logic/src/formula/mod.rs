//! Formulas about a whole document: Boolean combinations of constraints on its nodes and values.

mod cases;
mod consequence;
mod identity;

use crate::predicate::{Path, PredicateId, Predicates, Side};
pub use cases::Case;
pub use identity::{CompiledIdentity, compile_paths};

/// A statement about a whole document.
#[derive(Clone, Debug)]
pub enum Formula {
    Holds(Constraint),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    /// Outside every route. It counts as true wherever that admits more documents, and only the
    /// direct evaluation of a witness can confirm it.
    Opaque,
}

/// The routes decide conjunctions of these. The negation of each is one of these again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Constraint {
    /// Every node passes the predicate, the document node included.
    Everywhere(PredicateId),
    Linear(Linear),
    Forbidden(Pattern),
    Demanded(Pattern),
    Obeyed(Identity),
    /// Two targets share a tuple, or a reference dangles.
    Violated(Identity),
}

/// The sum of the terms is at least `at_least`. A set constraint bounds a [`Quantity::Values`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Linear {
    pub terms: Vec<(i64, Quantity)>,
    pub at_least: i64,
}

/// A number that a linear constraint counts in a document.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    /// How many nodes pass the predicate.
    Nodes(PredicateId),
    /// How many different values the set holds.
    Values(ValueSet),
}

/// A set of the values in a document.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ValueSet {
    /// The values that the nodes passing the predicate carry themselves, as attributes and text do.
    Of(PredicateId),
    Intersection(Box<ValueSet>, Box<ValueSet>),
    Difference(Box<ValueSet>, Box<ValueSet>),
}

/// A conjunctive query with conditions on values. A match gives each variable a node, not
/// necessarily a different one, so that all predicates, all edges and all conditions hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub variables: Vec<PredicateId>,
    /// A forest when directions are ignored.
    pub edges: Vec<Edge>,
    pub conditions: Vec<Condition>,
}

/// A position in [`Pattern::variables`].
pub type Variable = usize;

/// `to` lies on the axis of `from`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    pub from: Variable,
    pub axis: Axis,
    pub to: Variable,
}

/// As in [`crate::Step`], attributes and text are children. Only elements have siblings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    Child,
    Descendant,
    NextSibling,
    FollowingSibling,
}

/// What a [`Pattern`] asks of the nodes of two variables, and whether it must be true or false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// One and the same node.
    Same(Variable, Variable, bool),
    /// Equal values. The variables' predicates must admit only nodes that carry a value.
    Equal(Variable, Variable, bool),
}

/// The part of a key, unique or keyref that concerns values.
///
/// From each node that passes `scope`, the selector leads to targets, and from a target each field
/// leads to the node that carries its value. A target has a tuple if it has every field. A
/// [`Constraint::Everywhere`] beside this one sees to it that no field leads to two nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identity {
    pub scope: PredicateId,
    pub selector: Vec<Path>,
    pub fields: Vec<Vec<Path>>,
    /// Without a key: in one scope, no two targets have equal tuples.
    ///
    /// With one: each tuple is in the key's table at the scope node. The table of a node holds the
    /// tuples of its own targets if it is a scope of the key, and each tuple that the tables of
    /// its children give to exactly one node.
    pub key: Option<Box<Identity>>,
}

impl Formula {
    pub const TRUE: Formula = Formula::All(Vec::new());

    /// The document node passes the predicate.
    pub fn at_document(predicates: &mut Predicates, predicate: PredicateId) -> Formula {
        Formula::Holds(Constraint::at_document(predicates, predicate))
    }

    /// Some node below the document node passes the predicate.
    pub fn somewhere(predicates: &mut Predicates, predicate: PredicateId) -> Formula {
        let below = predicates.descendant(predicate);
        Formula::at_document(predicates, below)
    }

    pub fn negated(self) -> Formula {
        Formula::Not(Box::new(self))
    }
}

impl Constraint {
    /// What every node must pass, if the constraint is of that kind.
    pub fn everywhere(&self) -> Option<PredicateId> {
        if let Constraint::Everywhere(predicate) = self { Some(*predicate) } else { None }
    }
    /// The document node passes the predicate.
    pub fn at_document(predicates: &mut Predicates, predicate: PredicateId) -> Constraint {
        let document = predicates.kind(crate::NodeKind::Document);
        Constraint::Everywhere(predicates.implies(document, predicate))
    }

    /// Some node passes the predicate, be it the document node.
    pub fn anywhere(predicates: &mut Predicates, predicate: PredicateId) -> Constraint {
        let found = predicates.here_or_below(predicate);
        Constraint::at_document(predicates, found)
    }
}

impl Axis {
    /// For the sibling axes, the side on which `to` lies and the side on which `from` does.
    pub fn sides(self) -> Option<(Side, Side)> {
        match self {
            Axis::Child | Axis::Descendant => None,
            Axis::NextSibling => Some((Side::Next, Side::Previous)),
            Axis::FollowingSibling => Some((Side::Following, Side::Preceding)),
        }
    }
}

impl Identity {
    /// A target that has a tuple.
    pub fn has_tuple(&self, predicates: &mut Predicates) -> PredicateId {
        let fields: Vec<PredicateId> = self
            .fields
            .iter()
            .map(|field| predicates.reaches(1, field, PredicateId::TRUE))
            .collect();
        predicates.all(fields)
    }
}
