//! Questions and their answers.

mod check;
mod lower;

use std::collections::BTreeSet;
use std::sync::Arc;

use keylint_logic::{Approximation, Formula, Predicates, Tree};
use keylint_schema::{ConstraintId, ElementId, IdentityConstraint, TypeId};
use keylint_xpath::Expression;

use crate::reason::Reason;
use crate::routes::Route;
pub(crate) use check::Objection;

/// Is there a document that fits the schema's content models and types, obeys the enforced
/// premises, and meets the goal?
#[derive(Clone, Debug)]
pub struct Question {
    /// The declarations that the document element may have. With a local one the question is about
    /// a fragment, whose IDREFs may point outside it.
    pub roots: Vec<ElementId>,
    pub enforced: Enforced,
    /// Expressions that must be true.
    pub assumptions: Vec<Arc<Expression>>,
    pub goal: Goal,
    /// Whether other schemas may give members to abstract elements and types that have none. If
    /// only they could make a document possible, the answer is [`Reason::ExtensionPoint`].
    pub extensible: bool,
    /// Whether a no should come with a minimal core, which takes a further question for each
    /// premise in it. Otherwise the core is merely sufficient, and a witness is not called minimal
    /// if that too would take a further question of a large schema.
    pub minimal_core: bool,
    /// Whether a witness that has its nodes where the schema declares them is better than a smaller
    /// one that slips them through a wildcard.
    pub avoids_wildcards: bool,
    /// Whether a no is told to the user, and so is cross-examined first. The witness may then be a
    /// generated one, which has no tree.
    pub is_reported: bool,
    /// It gets one of this many equal parts of the usual effort.
    pub effort_parts: u64,
}

/// A further condition on a witness, which no formula states. It can only be searched for.
#[derive(Clone, Copy)]
pub struct WitnessFilter<'a> {
    /// Judges the witness's XML.
    pub accepts: &'a dyn Fn(&str) -> bool,
    /// Its names and literals guide the search.
    pub expression: Option<&'a Expression>,
}

/// Which identity constraints, ID and IDREF rules hold. Assertions and type alternatives always do.
#[derive(Clone, Debug)]
pub enum Enforced {
    AllBut(BTreeSet<Premise>),
    Only(BTreeSet<Premise>),
}

/// The document that a question asks for.
#[derive(Clone, Debug)]
pub enum Goal {
    /// Any document.
    Exists,
    /// One with an instance of this declaration.
    Contains(ElementId),
    /// One in which the expression is false.
    Refutes(Arc<Expression>),
    /// One that breaks, in any way, a constraint that need not be the schema's.
    Breaks(Box<IdentityConstraint>),
    /// One with duplicates under such a key or unique, or a dangling reference under such a keyref.
    Clashes(Box<IdentityConstraint>),
    /// One that satisfies the formula. The validator cannot confirm this part of a witness.
    Satisfies(Box<Predicates>, Formula),
}

/// Something that a no can rest on, besides content models and types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Premise {
    Constraint(ConstraintId),
    UniqueIds,
    Idrefs,
    /// A position in the type's assertions.
    Assertion(TypeId, usize),
    Alternatives(ElementId),
    /// A position in the question's assumptions.
    Assumption(usize),
}

/// A verdict, and the route that reached it.
#[derive(Clone, Debug)]
pub struct Answer {
    pub verdict: Verdict,
    pub route: Route,
}

/// Whether there is such a document.
#[derive(Clone, Debug)]
pub enum Verdict {
    Yes(Witness),
    /// The core: these premises already exclude every document. The key of a keyref is among them.
    No(Vec<Premise>),
    Unknown(Reason),
}

/// A document that the validator has checked against the enforced premises and the goal.
#[derive(Clone, Debug)]
pub struct Witness {
    pub xml: String,
    pub elements: u64,
    /// Proved: no such document has fewer elements.
    pub minimal: bool,
    /// The premises that it breaks, none of them enforced. With none it is valid.
    pub broken: Vec<Premise>,
    pub tree: Tree,
    /// Of the automaton that the tree's labels belong to.
    pub approximation: Approximation,
}

impl Question {
    /// Is there a valid document with one of these roots that meets the goal?
    pub fn new(roots: Vec<ElementId>, goal: Goal) -> Question {
        Question {
            roots,
            enforced: Enforced::AllBut([].into()),
            assumptions: Vec::new(),
            goal,
            extensible: false,
            minimal_core: false,
            avoids_wildcards: false,
            is_reported: false,
            effort_parts: 1,
        }
    }
}

impl Witness {
    /// `None` for a generated witness.
    pub fn root_name(&self) -> Option<keylint_source::Name> {
        let &root = self.tree.nodes.first()?.children.first()?;
        Some(self.tree.nodes[root].label.name)
    }
}
