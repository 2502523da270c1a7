//! The bounded route, which is bounded model finding: z3 searches the documents of growing size.
//!
//! For each size the formula is exact, so a size without a model is ruled out and the first with
//! one is least. That there is no document at all follows only if the schema bounds the size of
//! what the constraints can see, and the search got that far.
//!
//! An opaque expression is beyond z3, so a local search looks for a document that meets it.

mod encode;
mod layout;
mod local_search;
mod observe;
mod search;
mod slots;
mod terms;
mod unrolling;

use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::ValueSpace;
use keylint_logic::{Cost, Evaluator, Tree};

use super::Shares;
use crate::reason::Reason;
use crate::smt::with_smt;
use crate::task::{Outcome, Task};
use crate::values;
use observe::Observation;
use search::DocumentSearch;
use slots::Slots;

pub(super) fn shares(_: &Task) -> Shares {
    Shares { quick: None, thorough: Some(1) }
}

pub(super) fn solve(task: &Task, budget: &Budget) -> Outcome {
    let least = |task: &Task, parts: u64| {
        let share = budget.effort_left() / parts;
        budget.share(share, |budget| least_document(task, budget)).unwrap_or_else(Outcome::from)
    };
    let Some(oracle) = task.oracle else { return least(task, 1) };
    match least(task, 2) {
        Outcome::Found { tree, minimal } => {
            let least_elements = if minimal { tree.element_count() } else { task.least_elements };
            local_search::from(tree, &Task { least_elements, ..*task }, oracle, budget)
        }
        // The constraints are too costly to solve, but the oracle can do without them.
        open @ Outcome::Open { reason: Reason::Effort, least_elements: proved }
            if oracle.checks_goal =>
        {
            let bare = Task { constraints: &[], least_elements: 0, ..*task };
            let Outcome::Found { tree, .. } = least(&bare, 2) else { return open };
            let least_elements = task.least_elements.max(proved).max(tree.element_count());
            local_search::from(tree, &Task { least_elements, ..bare }, oracle, budget)
        }
        unfound => unfound,
    }
}

/// Heeds the constraints alone.
fn least_document(task: &Task, budget: &Budget) -> Result<Outcome, Exhausted> {
    let mut predicates = task.predicates.clone();
    let shaped = task.with_shapes_needed(&mut predicates);
    let observation = &Observation::new(task.constraints, &mut predicates);
    let is_ordered = !observation.siblings.is_empty();
    let shaped = Task { predicates: &predicates, constraints: &shaped, ..*task };
    let refined = &shaped.refine(&observation.observed, is_ordered, budget)?;
    let Some(cost) = refined.grammar.least_cost(refined.start) else {
        return Ok(Outcome::Impossible);
    };
    let least_elements = task.least_elements.max(cost.elements);
    if let Err(too_large) = Outcome::refuse_large(Cost { elements: least_elements, ..cost }) {
        return Ok(too_large);
    }
    // Starting z3 takes longer than most least trees take to try.
    if least_elements == cost.elements {
        let mut tree = Tree::default();
        refined.grammar.append_least(refined.start, &mut tree, None);
        if values::assign(task, &mut tree, budget) {
            return Ok(Outcome::Found { tree, minimal: true });
        }
    }
    Task { least_elements, ..*task }.with_smt(budget, |task, smt, budget| {
        DocumentSearch { task, observation, refined, smt, budget, best: None }.run()
    })
}

/// Has z3 look for values under which the constraints hold in a tree that meets the `Everywhere`
/// ones, keeping those that are there. Failure leaves the tree as it was, and proves nothing.
pub(crate) fn assign_values(task: &Task, tree: &mut Tree, budget: &Budget) -> bool {
    let (automaton, mut predicates) = (task.automaton, task.predicates.clone());
    let Observation { constraints, observed, siblings } =
        Observation::new(task.constraints, &mut predicates);
    if budget.spend((observed.len() * tree.nodes.len()) as u64).is_err() {
        return false;
    }
    let (mut marked, evaluator) = (tree.clone(), Evaluator::new(automaton, &predicates, tree));
    for (id, node) in marked.nodes.iter_mut().enumerate() {
        node.label.marks = observed.iter().copied().filter(|&p| evaluator.passes(id, p)).collect();
        if let Some(value) = &node.value {
            node.label.narrowed = Some(ValueSpace::of([value.clone()]));
        }
    }
    let valued = with_smt(budget, |smt, budget| {
        let slots = Slots::of(&marked, !siblings.is_empty(), budget).ok()?;
        let decoder = encode::assert_all(&constraints, automaton, &slots, smt, budget).ok()?;
        let model = smt.check(&[], budget).ok()??;
        let nodes: Vec<_> = (0..slots.count()).map(|node| (node, node)).collect();
        let mut valued = tree.clone();
        decoder.assign(&model, &nodes, &mut valued).then_some(valued)
    });
    // The encoding takes for granted what a search for the tree would have seen to.
    let Ok(Some(mut valued)) = valued else { return false };
    values::assign(task, &mut valued, budget).then(|| *tree = valued).is_some()
}
