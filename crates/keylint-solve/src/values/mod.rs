//! Gives values to a tree of a settled shape, without z3.

use keylint_logic::{Budget, Tree};

use crate::task::Task;

/// Looks for values under which all the task's constraints hold in the tree, and keeps those that
/// are there already. Failure leaves the tree as it was, and proves nothing.
pub(crate) fn assign(_task: &Task, _tree: &mut Tree, _budget: &Budget) -> bool {
    todo!()
}
