//! How much work one operation may take.
//!
//! Loops spend from the budget that is lent to the thread. An operation that runs out gives wider
//! bounds or "unknown", never a wrong answer.

use std::sync::OnceLock;

use keylint_budget::{Budget, Exhausted};

/// The steps of one operation on types or on sets of values.
pub(crate) const STEPS: u64 = 10_000_000;

pub(crate) fn spend(steps: usize) -> Result<(), Exhausted> {
    keylint_budget::spend(steps as u64)
}

/// Runs one operation, at the cost of its caller.
pub(crate) fn limited<T>(work: impl FnOnce() -> T) -> T {
    keylint_budget::at_most(STEPS, work)
}

/// Runs one operation whose result must not depend on what its caller has left.
pub(crate) fn independent<T>(work: impl FnOnce() -> T) -> T {
    Budget::new(STEPS, None).lend(work)
}

/// Threads share caches, so whoever happens to fill one neither limits the work nor pays for it.
pub(crate) fn cached<T>(cell: &OnceLock<T>, work: impl FnOnce() -> T) -> &T {
    cell.get_or_init(|| independent(work))
}
