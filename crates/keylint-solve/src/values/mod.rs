//! Gives values to a tree of a settled shape, without z3.
//!
//! It first picks the tuples that must be equal, then gives each class of equal nodes a value of
//! its own where the types allow. Both stages backtrack, but only a little.

mod check;
mod classes;
mod interner;
mod marks;
mod needs;
mod pick;

use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::Value;
use keylint_logic::{Constraint, Evaluator, Tree};

use crate::task::Task;
pub(crate) use check::hold;
use classes::Classes;
pub(crate) use interner::ValueInterner;
use needs::Needs;

/// The search may take this many steps, and as many again for each hundred nodes that it reads.
const STEPS: u64 = 20_000;

/// Looks for values under which all the task's constraints hold in the tree, and keeps those that
/// are there already. Failure leaves the tree as it was, and proves nothing.
pub(crate) fn assign(task: &Task, tree: &mut Tree, budget: &Budget) -> bool {
    let decided = marks::decided(task, tree);
    let Ok(Some(values)) = search(task, decided.as_ref().unwrap_or(tree), budget) else {
        return false;
    };
    if let Some(decided) = decided {
        *tree = decided;
    }
    for (node, value) in tree.nodes.iter_mut().zip(values) {
        node.value = value.or(node.value.take());
    }
    true
}

/// As [`assign`], but drops the values that are there.
pub(crate) fn reassign(task: &Task, tree: &mut Tree, budget: &Budget) -> bool {
    let dropped = tree.nodes.iter_mut().filter_map(|node| node.value.take()).count();
    dropped > 0 && assign(task, tree, budget)
}

type Found = Result<Option<Vec<Option<Value>>>, Exhausted>;

fn search(task: &Task, tree: &Tree, budget: &Budget) -> Found {
    let evaluator = Evaluator::new(task.automaton, task.predicates, tree);
    let (shapes, on_values): (Vec<&Constraint>, Vec<&Constraint>) =
        task.constraints.iter().partition(|c| matches!(c, Constraint::Everywhere(_)));
    let checker =
        check::Checker { evaluator: &evaluator, tree, budget, met_gap: &Default::default() };
    if !checker.all_hold(&shapes, &[])? {
        return Ok(None);
    }
    let needs = Needs::of(&on_values, &evaluator, tree);
    let mut classes = Classes::new(task.automaton, tree, &needs);
    let steps = STEPS + STEPS * (needs.read.len() + needs.tuples.len()) as u64 / 100;
    let check_cost = (on_values.len() * tree.nodes.len()) as u64 / 8;
    budget.share(steps + 2 * check_cost, |limit| {
        classes.equate(0, limit, &mut |classes| {
            pick::values(classes, limit, &|values| {
                limit.spend(1 + check_cost)?;
                check::Checker { budget: limit, ..checker }.all_hold(&on_values, values)
            })
        })
    })
}
