//! Finds valid documents that obey or break Schematron rules, or proves that there are none.
//!
//! Two methods share the work. `repair` changes a least document until the rules say of it what is
//! wanted, and `judge` has the validator and the evaluator confirm the result. `relax` states as much
//! of the rules as the engine can soundly take, so that the engine's no is a proof, and the size of
//! its least document a lower bound.

mod answer;
mod forms;
mod judge;
mod obey;
mod probe;
mod relax;
mod repair;
mod rules;
mod search;

pub use answer::RuleAnswer;
pub use probe::{Probe, Side};
pub use rules::{AssertionId, RuleSolver};
