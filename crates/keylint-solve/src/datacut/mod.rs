//! The datacut route.

use keylint_logic::Budget;

use crate::task::{Outcome, Task};

pub(crate) fn solve(task: &Task, _budget: &Budget) -> Outcome {
    let reason = crate::Reason::Inexact("the datacut route does not cover it".into());
    Outcome::Open { reason, least_elements: task.least_elements }
}

/// Whether this route settles the task, given enough budget. Cheap.
pub(crate) fn is_exact(_task: &Task) -> bool {
    false
}
