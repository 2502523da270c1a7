//! The product of a schema's automaton with node predicates. It is exact.
//!
//! Each rule is split by its *context*, which is what the predicates know from above, and by its
//! *summary*, which is what they learn from the forest it derives. Only the pairs that can be
//! reached are built, and a rule in which no predicate can see anything is not entered.

mod class;
mod collapse;
mod context;
mod least;
mod local;
mod product;
mod relevance;
mod size_bound;
mod split;
mod summary;

use std::sync::Arc;

use keylint_budget::{Budget, Exhausted};
use keylint_schema::ElementId;

use crate::automaton::Automaton;
use crate::grammar::{Grammar, RuleId};
use crate::predicate::{PredicateId, Predicates};
pub use least::{Least, least_document};
use local::Local;

/// The predicates by which [`refine`] restricts and splits an automaton.
#[derive(Clone, Copy, Debug)]
pub struct Refinement<'a> {
    /// The declarations that the document element may have. They need not be global.
    pub roots: &'a [ElementId],
    /// Predicates that every node must pass.
    pub everywhere: &'a [PredicateId],
    /// Predicates whose outcome [`crate::Label::passes`] tells for every node.
    pub observed: &'a [PredicateId],
    /// Keeps every order of an `xs:all`, which is costly, and not one. Sibling predicates imply it.
    pub ordered: bool,
}

/// The documents that a [`Refinement`] admits. Every rule that `start` reaches derives a forest,
/// and whatever holds no node that passes an observed predicate is [`crate::Rule::Hidden`].
#[derive(Debug)]
pub struct Refined {
    pub grammar: Arc<Grammar>,
    /// Derives the document node, or is [`RuleId::NEVER`].
    pub start: RuleId,
}

pub fn refine(
    automaton: &Automaton,
    predicates: &Predicates,
    refinement: Refinement,
    budget: &Budget,
) -> Result<Refined, Exhausted> {
    product::build(&mut Local::new(automaton, predicates, refinement, budget), None, budget)
}
