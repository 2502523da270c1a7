//! The structure route: the least tree whose shape could do, with greedily chosen values.
//!
//! It relaxes every constraint on values to what it demands of the shape. So there is no document
//! if there is no such tree, and a least tree for which values are found is a least document.

use keylint_logic::{Budget, Constraint, Exhausted, Grammar, RuleId, Tree};

use crate::task::{Outcome, Task};
use crate::values;

pub(crate) fn solve(task: &Task, budget: &Budget) -> Outcome {
    let mut tree = match least_tree(task, budget) {
        Ok(Ok(tree)) => tree,
        Ok(Err(outcome)) => return outcome,
        Err(exhausted) => return exhausted.into(),
    };
    if values::assign(task, &mut tree, budget) {
        return Outcome::Found { tree, minimal: true };
    }
    Task { least_elements: tree.element_count(), ..*task }.open("the least tree takes no values")
}

fn least_tree(task: &Task, budget: &Budget) -> Result<Result<Tree, Outcome>, Exhausted> {
    let mut tests = task.tests.clone();
    let constraints = task.with_shapes_needed(&mut tests);
    if !constraints.iter().any(|constraint| matches!(constraint, Constraint::Everywhere(_))) {
        let automaton = task.automaton;
        let sized = task.roots.iter().filter_map(|&root| Some((automaton.least_cost(root)?, root)));
        let root = sized.min_by_key(|&(cost, _)| cost).map(|(_, root)| automaton.rule_of(root));
        let mut tree = Tree::default();
        tree.push(None, automaton.document_label());
        return Ok(grow(automaton.grammar(), root.unwrap_or(RuleId::NEVER), tree));
    }
    let refined = Task { constraints: &constraints, ..*task }.refine(&tests, &[], false, budget)?;
    Ok(grow(&refined.grammar, refined.start, Tree::default()))
}

/// `tree` is empty, or the document node that the rule lacks.
fn grow(grammar: &Grammar, rule: RuleId, mut tree: Tree) -> Result<Tree, Outcome> {
    let cost = grammar.least_cost(rule).ok_or(Outcome::Impossible)?;
    Outcome::refuse_large(cost)?;
    let document = (!tree.nodes.is_empty()).then_some(0);
    grammar.append_least(rule, &mut tree, document);
    Ok(tree)
}
