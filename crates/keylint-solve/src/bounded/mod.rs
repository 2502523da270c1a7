//! The bounded route.

use keylint_logic::Budget;

use crate::task::{Outcome, Task};

pub(crate) fn solve(task: &Task, _budget: &Budget) -> Outcome {
    let reason = crate::Reason::Inexact("the bounded route does not cover it".into());
    Outcome::Open { reason, least_elements: task.least_elements }
}
