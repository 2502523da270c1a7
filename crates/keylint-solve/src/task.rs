//! What a route is given, and what it gives back.

use keylint_logic::{
    Automaton, Budget, Constraint, Exhausted, Refined, Refinement, TestId, Tests, Tree, refine,
};
use keylint_schema::ElementId;

use crate::Reason;

/// Is there a document of the automaton that satisfies all the constraints?
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub automaton: &'a Automaton<'a>,
    pub roots: &'a [ElementId],
    /// Routes clone this to add tests of their own.
    pub tests: &'a Tests,
    pub constraints: &'a [Constraint],
    /// Proved already: no such document has fewer elements.
    pub least_elements: u64,
    /// Present when the question holds more than the constraints say (an opaque expression). Tells
    /// whether a tree with its values is a real answer. Only the bounded route has to ask.
    pub accepts: Option<&'a dyn Fn(&Tree) -> bool>,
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

impl Task<'_> {
    /// The documents that satisfy the `Everywhere` constraints, with the `observed` tests marked.
    /// `tests` extends the task's own.
    pub fn refine(
        &self,
        tests: &Tests,
        observed: &[TestId],
        ordered: bool,
        budget: &Budget,
    ) -> Result<Refined, Exhausted> {
        let everywhere: Vec<TestId> = (self.constraints.iter())
            .filter_map(|constraint| match constraint {
                Constraint::Everywhere(test) => Some(*test),
                _ => None,
            })
            .collect();
        let refinement =
            Refinement { roots: self.roots, everywhere: &everywhere, observed, ordered };
        refine(self.automaton, tests, refinement, budget)
    }
}
