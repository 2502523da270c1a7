//! What a route is given, and what it gives back.

use std::fmt;

use keylint_budget::{Budget, Exhausted};
use keylint_logic::{
    Automaton, Constraint, Cost, Linear, NodeKind, PredicateId, Predicates, Quantity, Refined,
    Refinement, Tag, Tree, ValueSet, refine,
};
use keylint_schema::ElementId;
use keylint_xpath::Expression;

use crate::reason::{MAX_WITNESS_ELEMENTS, Reason};
use crate::smt::{Smt, with_smt};

/// The shape that a keyref needs makes the product four times as large, and that of a sum twice.
const MAX_SHAPED_OF_A_KIND: usize = 2;

/// Bounds the attributes of a witness, as its elements are bounded.
const MAX_PENALTY: u64 = 25 * MAX_WITNESS_ELEMENTS;

/// Is there a document of the automaton that satisfies all the constraints?
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub automaton: &'a Automaton<'a>,
    pub roots: &'a [ElementId],
    /// Routes clone this to add predicates of their own.
    pub predicates: &'a Predicates,
    pub constraints: &'a [Constraint],
    /// See `Question::avoids_wildcards`. Only the structure route heeds it.
    pub avoids_wildcards: bool,
    /// Proved already: no such document has fewer elements.
    pub least_elements: u64,
    /// Present when the question holds more than the constraints say (an opaque expression). Only
    /// the bounded route has to ask.
    pub oracle: Option<Oracle<'a>>,
}

/// Tells whether a tree with its values is a real answer.
#[derive(Clone, Copy)]
pub(crate) struct Oracle<'a> {
    /// Zero if it is, and otherwise the more the further it is from being one.
    pub faults: &'a dyn Fn(&Tree) -> usize,
    /// The claim, assumptions and assertions that it evaluates.
    pub expressions: &'a [&'a Expression],
    /// It checks the goal too, so a tree without faults is an answer whatever the constraints say.
    pub checks_goal: bool,
}

pub(crate) enum Outcome {
    /// The constraints hold in `tree`, whose nodes have values wherever a constraint reads them.
    Found { tree: Tree, minimal: bool },
    /// Proved: there is no such document.
    Impossible,
    /// Not settled, but no such document has fewer than `least_elements`.
    Open { reason: Reason, least_elements: u64 },
}

impl From<Exhausted> for Outcome {
    fn from(exhausted: Exhausted) -> Outcome {
        Outcome::Open { reason: exhausted.into(), least_elements: 0 }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Outcome::Found { tree, minimal } => {
                write!(f, "found a document (elements: {}, least: {minimal})", tree.element_count())
            }
            Outcome::Impossible => f.write_str("proved that there is no document"),
            Outcome::Open { reason, .. } => write!(f, "gave up, because {reason}"),
        }
    }
}

impl Outcome {
    /// The tree is a least one if it has no more elements than are proved to be needed.
    pub fn found(tree: Tree, least_elements: u64) -> Outcome {
        Outcome::Found { minimal: tree.element_count() <= least_elements, tree }
    }

    /// Fails if the least document, whose cost this is, is too large to build.
    pub fn refuse_large(Cost { elements, penalty }: Cost) -> Result<(), Outcome> {
        if elements <= MAX_WITNESS_ELEMENTS && penalty <= MAX_PENALTY {
            return Ok(());
        }
        Err(Outcome::Open { reason: Reason::TooLarge(elements), least_elements: elements })
    }
}

impl Task<'_> {
    /// `why` is a clause.
    pub fn open(&self, why: &str) -> Outcome {
        Outcome::Open { reason: Reason::Inexact(why.into()), least_elements: self.least_elements }
    }

    /// The constraints, and what some of them demand of the tree's shape.
    pub fn with_shapes_needed(&self, predicates: &mut Predicates) -> Vec<Constraint> {
        let is_one_of_many = |constraint: &Constraint| {
            let is_alike = |other: &&Constraint| match (constraint, other) {
                (Constraint::Obeyed(_), Constraint::Obeyed(other)) => other.key.is_some(),
                (Constraint::Linear(_), Constraint::Linear(other)) => other.at_least > 0,
                _ => false,
            };
            self.constraints.iter().filter(is_alike).nth(MAX_SHAPED_OF_A_KIND).is_some()
        };
        let shaped = self.constraints.iter().filter(|constraint| !is_one_of_many(constraint));
        let shapes =
            shaped.filter_map(|constraint| constraint.shape_needed(self.constraints, predicates));
        self.constraints.iter().cloned().chain(shapes).collect()
    }

    /// Calls [`with_smt`] with this task, less its oracle, which cannot go to another thread.
    pub fn with_smt(
        &self,
        budget: &Budget,
        work: impl FnOnce(Task, &Smt, &Budget) -> Outcome + Send,
    ) -> Result<Outcome, Exhausted> {
        let Task {
            automaton,
            roots,
            predicates,
            constraints,
            avoids_wildcards,
            least_elements,
            ..
        } = *self;
        let task = move || Task {
            automaton,
            roots,
            predicates,
            constraints,
            avoids_wildcards,
            least_elements,
            oracle: None,
        };
        with_smt(budget, |smt, budget| work(task(), smt, budget))
    }

    /// Admits no declaration that the tree does not use.
    pub fn same_declarations(&self, tree: &Tree, predicates: &mut Predicates) -> Constraint {
        let declarations =
            tree.nodes.iter().filter_map(|node| self.automaton[node.label.symbol].element());
        let mut allowed: Vec<PredicateId> =
            declarations.map(|id| predicates.declared_by(id)).collect();
        allowed.push(predicates.has(Tag::Undeclared));
        let (element, allowed) = (predicates.kind(NodeKind::Element), predicates.any(allowed));
        Constraint::Everywhere(predicates.implies(element, allowed))
    }

    /// The documents that satisfy the `Everywhere` constraints, with what is `observed` marked.
    pub fn refine(
        &self,
        observed: &[PredicateId],
        ordered: bool,
        budget: &Budget,
    ) -> Result<Refined, Exhausted> {
        let everywhere = &everywhere(self.constraints);
        let refinement = Refinement { roots: self.roots, everywhere, observed, ordered };
        refine(self.automaton, self.predicates, refinement, budget)
    }
}

/// The predicates that every node must pass.
pub(crate) fn everywhere(constraints: &[Constraint]) -> Vec<PredicateId> {
    constraints.iter().filter_map(Constraint::everywhere).collect()
}

/// The predicates for the nodes that a linear constraint counts, or whose values it counts.
pub(crate) fn counted_by(linear: &Linear) -> Vec<PredicateId> {
    let predicates = linear.terms.iter().flat_map(|(_, quantity)| match quantity {
        Quantity::Nodes(predicate) => vec![*predicate],
        Quantity::Values(set) => sources(set),
    });
    predicates.collect()
}

/// The predicates for the nodes whose values the set is made from.
pub(crate) fn sources(set: &ValueSet) -> Vec<PredicateId> {
    match set {
        ValueSet::Of(predicate) => vec![*predicate],
        ValueSet::Intersection(one, other) | ValueSet::Difference(one, other) => {
            [sources(one), sources(other)].concat()
        }
    }
}
