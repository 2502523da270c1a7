//! The structure route: the least tree whose shape could do, with greedily chosen values.
//!
//! It relaxes every constraint on values to what it demands of the shape. So there is no document
//! if there is no such tree, and a least tree for which values are found is a least document.

use keylint_logic::{Budget, Grammar, Least, Refinement, RuleId, Tree, least_document};

use crate::task::{Outcome, Task, everywhere};
use crate::values;

pub(crate) fn solve(task: &Task, avoid_detours: bool, budget: &Budget) -> Outcome {
    let (mut tree, least_elements) = match least_tree(task, avoid_detours, budget) {
        Ok(found) => found,
        Err(outcome) => return outcome,
    };
    if values::assign(task, &mut tree, budget) {
        return Outcome::Found { minimal: tree.element_count() <= least_elements, tree };
    }
    Task { least_elements, ..*task }.open("the least tree takes no values")
}

/// Also the size below which there is no tree.
fn least_tree(task: &Task, avoid_detours: bool, budget: &Budget) -> Result<(Tree, u64), Outcome> {
    let (automaton, mut tests) = (task.automaton, task.tests.clone());
    let everywhere = everywhere(&task.with_shapes_needed(&mut tests));
    if everywhere.is_empty() {
        let sized = task.roots.iter().filter_map(|&root| Some((automaton.least_cost(root)?, root)));
        let root = sized.min_by_key(|&(cost, _)| cost).map(|(_, root)| automaton.rule_of(root));
        let mut tree = Tree::default();
        tree.push(None, automaton.document_label());
        let tree = grow(automaton.grammar(), root.unwrap_or(RuleId::NEVER), tree)?;
        let elements = tree.element_count();
        return Ok((tree, elements));
    }
    let refinement =
        Refinement { roots: task.roots, everywhere: &everywhere, observed: &[], ordered: false };
    let Least { refined, at_least } =
        least_document(automaton, &tests, refinement, avoid_detours, budget)?;
    match grow(&refined.grammar, refined.start, Tree::default()) {
        Err(Outcome::Open { least_elements, .. }) if at_least < least_elements => {
            least_tree(task, false, budget)
        }
        grown => Ok((grown?, at_least)),
    }
}

/// `tree` is empty, or the document node that the rule lacks.
fn grow(grammar: &Grammar, rule: RuleId, mut tree: Tree) -> Result<Tree, Outcome> {
    let cost = grammar.least_cost(rule).ok_or(Outcome::Impossible)?;
    Outcome::refuse_large(cost)?;
    let document = (!tree.nodes.is_empty()).then_some(0);
    grammar.append_least(rule, &mut tree, document);
    Ok(tree)
}
