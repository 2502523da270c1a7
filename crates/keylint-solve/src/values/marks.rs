//! Settles the value predicates that the search for a tree had no need to decide.

use keylint_logic::{Label, Tree};

use crate::task::Task;

/// A node without the mark of a value predicate counts as failing it, so its values must. `None` if
/// they all do already.
pub(super) fn decided(task: &Task, tree: &Tree) -> Option<Tree> {
    let mut changed: Option<Tree> = None;
    for (predicate, tested) in task.predicates.value_predicates() {
        for id in 0..tree.nodes.len() {
            let node = &changed.as_ref().unwrap_or(tree).nodes[id];
            let Some(space) =
                task.automaton.space(&node.label).filter(|_| !node.label.passes(predicate))
            else {
                continue;
            };
            let fails = node.value.as_ref().map(|value| !tested.contains(value));
            if fails.unwrap_or_else(|| space.intersect(tested).is_nothing()) {
                continue;
            }
            let outside = space.difference(tested);
            let passes = node.value.is_some() || outside.is_nothing();
            let Label { marks, narrowed, .. } =
                &mut changed.get_or_insert_with(|| tree.clone()).nodes[id].label;
            *narrowed = Some(if passes { space.intersect(tested) } else { outside });
            marks.extend(passes.then_some(predicate));
            marks.sort_unstable();
        }
    }
    changed
}
