//! The product of a schema's automaton with node tests. It is exact.

use std::sync::Arc;

use keylint_schema::ElementId;

use crate::{Automaton, Budget, Exhausted, Grammar, RuleId, TestId, Tests};

#[derive(Clone, Copy, Debug)]
pub struct Refinement<'a> {
    /// The declarations that the document element may have. They need not be global.
    pub roots: &'a [ElementId],
    /// Tests that every node must pass.
    pub everywhere: &'a [TestId],
    /// Tests whose outcome [`crate::Label::passes`] tells for every node.
    pub observed: &'a [TestId],
    /// Keeps every order of an `xs:all`, which is costly, rather than one. Sibling tests imply it.
    pub ordered: bool,
}

/// The documents that a [`Refinement`] admits. Every rule that `start` reaches derives a forest,
/// and whatever holds no node that passes an observed test is [`crate::Rule::Hidden`].
#[derive(Debug)]
pub struct Refined {
    pub grammar: Arc<Grammar>,
    /// Derives the document node, or is [`RuleId::NEVER`].
    pub start: RuleId,
}

pub fn refine(
    _automaton: &Automaton,
    _tests: &Tests,
    _refinement: Refinement,
    _budget: &Budget,
) -> Result<Refined, Exhausted> {
    todo!()
}
