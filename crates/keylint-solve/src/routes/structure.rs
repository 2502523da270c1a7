//! The structure route: the least tree whose shape could do, with greedily chosen values.
//!
//! It relaxes every constraint on values to what it demands of the shape. So there is no document
//! if there is no such tree, and a least tree for which values are found is a least document.

use keylint_budget::Budget;
use keylint_logic::{
    Constraint, Evaluator, Grammar, Least, PredicateId, Predicates, Refinement, RuleId, Tree,
    least_document,
};

use super::Shares;
use crate::task::{Outcome, Task, everywhere};
use crate::values;

/// With more keyrefs or sums that lack their nodes, counting does better.
const MAX_ADDED_SHAPES: usize = 3;

pub(super) fn shares(_: &Task) -> Shares {
    Shares { quick: Some(8), thorough: None }
}

pub(super) fn solve(task: &Task, budget: &Budget) -> Outcome {
    let (mut tree, least_elements) = match least_tree(task, budget) {
        Ok(found) => found,
        Err(outcome) => return outcome,
    };
    if values::assign(task, &mut tree, budget) {
        return Outcome::found(tree, least_elements);
    }
    let mut predicates = task.predicates.clone();
    let enough: Vec<_> =
        task.constraints.iter().filter_map(|c| c.shape_sufficient(&mut predicates)).collect();
    if !enough.is_empty()
        && let Some(other) = within(task, &predicates, enough, budget)
    {
        return Outcome::found(other, least_elements);
    }
    Task { least_elements, ..*task }.open("the least tree takes no values")
}

/// A document that is no larger than `tree`, and made of the same declarations. Where a candidate
/// lacks an attribute that a key wants, a new search would turn to the next element of its kind,
/// which may lack another, and so on through hundreds.
pub(crate) fn refit(task: &Task, tree: &Tree, budget: &Budget) -> Option<Tree> {
    let mut predicates = task.predicates.clone();
    let same = vec![task.same_declarations(tree, &mut predicates)];
    within(task, &predicates, same, budget)
        .filter(|other| other.element_count() <= tree.element_count())
}

/// A document that also has the `shapes`. `predicates` extends the task's own.
fn within(
    task: &Task,
    predicates: &Predicates,
    shapes: Vec<Constraint>,
    budget: &Budget,
) -> Option<Tree> {
    let constraints = [task.constraints, &shapes].concat();
    let (mut tree, _) =
        least_tree(&Task { predicates, constraints: &constraints, ..*task }, budget).ok()?;
    values::assign(task, &mut tree, budget).then_some(tree)
}

/// Also the size below which there is no tree. The shape that a keyref or a sum needs multiplies
/// the size of the product, so it is added only once a tree lacks it.
pub(crate) fn least_tree(task: &Task, budget: &Budget) -> Result<(Tree, u64), Outcome> {
    let mut predicates = task.predicates.clone();
    let (costly, others): (Vec<&Constraint>, Vec<&Constraint>) =
        task.constraints.iter().partition(|constraint| {
            matches!(constraint, Constraint::Obeyed(_) | Constraint::Linear(_))
        });
    let mut shapes_of = |constraints: Vec<&Constraint>| {
        let shapes = constraints
            .into_iter()
            .filter_map(|c| c.shape_needed(task.constraints, &mut predicates));
        everywhere(&shapes.collect::<Vec<_>>())
    };
    let (waiting, mut needed) = (shapes_of(costly), shapes_of(others));
    needed.extend(everywhere(task.constraints));
    let task = &Task { predicates: &predicates, ..*task };
    let mut found = least_passing(task, &needed, budget)?;
    for _ in 0..MAX_ADDED_SHAPES {
        let evaluator = Evaluator::new(task.automaton, &predicates, &found.0);
        let is_lacking = |&&shape: &&PredicateId| {
            (0..found.0.nodes.len()).any(|node| !evaluator.passes(node, shape))
        };
        let Some(&shape) = waiting.iter().find(is_lacking).filter(|shape| !needed.contains(shape))
        else {
            break;
        };
        needed.push(shape);
        found = least_passing(task, &needed, budget)?;
    }
    Ok(found)
}

fn least_passing(
    task: &Task,
    everywhere: &[PredicateId],
    budget: &Budget,
) -> Result<(Tree, u64), Outcome> {
    let automaton = task.automaton;
    if everywhere.is_empty() {
        let sized = task.roots.iter().filter_map(|&root| Some((automaton.least_cost(root)?, root)));
        let root = sized.min_by_key(|&(cost, _)| cost).map(|(_, root)| automaton.rule_of(root));
        let mut tree = Tree::default();
        tree.push(None, automaton.document.clone());
        let tree = grow(automaton.grammar(), root.unwrap_or(RuleId::NEVER), tree)?;
        let elements = tree.element_count();
        return Ok((tree, elements));
    }
    let refinement = Refinement { roots: task.roots, everywhere, observed: &[], ordered: false };
    let Least { refined, at_least } =
        least_document(automaton, task.predicates, refinement, task.avoids_wildcards, budget)?;
    match grow(&refined.grammar, refined.start, Tree::default()) {
        Err(Outcome::Open { least_elements, .. }) if at_least < least_elements => {
            least_passing(&Task { avoids_wildcards: false, ..*task }, everywhere, budget)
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
