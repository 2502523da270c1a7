//! Changes one value of a document.

use fastrand::Rng;
use keylint_datatypes::{NoNamespaces, Value};
use keylint_logic::{Automaton, Label, NodeId, Predicate, PredicateId, Tree, TreeNode};

use super::hints::Hints;
use crate::task::Task;

const MAX_LITERAL_BYTES: usize = 2_000;

/// So many made-up literals may miss the type before one of its own values is taken.
const TRIES: usize = 4;

/// Gives the node another value among those of `label`. The `holders` lend theirs as material.
pub(super) fn change(
    tree: &mut Tree,
    (node, label): (NodeId, Label),
    holders: &[NodeId],
    automaton: &Automaton,
    hints: &Hints,
    random: &mut Rng,
) {
    let domain = automaton[label.symbol].domain.as_ref();
    let Some((domain, space)) = domain.zip(automaton.space(&label)) else { return };
    let material = |random: &mut Rng| match random.choice(&hints.literals) {
        Some(literal) if random.bool() => literal.clone(),
        _ if random.u8(..4) == 0 => random.u8(..10).to_string(),
        _ => {
            let holder = random.choice(holders).map(|&holder| &tree.nodes[holder]);
            let value = holder.and_then(|holder| value_of(automaton, holder));
            value.map(|value| value.to_string()).unwrap_or_default()
        }
    };
    let tries = if random.u8(..4) == 0 { 0 } else { TRIES };
    let made_up = (0..tries).find_map(|_| {
        let literal = blend(&material(random), &material(random), random);
        let value = domain.datatype.parse(&literal, &NoNamespaces).ok()?;
        (literal.len() <= MAX_LITERAL_BYTES && space.contains(&value)).then_some(value)
    });
    let reach = 1 << random.u8(..6);
    let new = made_up.or_else(|| space.values().take(random.usize(..=reach)).last());
    // A key and its references stay equal only if they change together.
    let old = tree.nodes[node].value.clone().filter(|_| random.u8(..3) == 0);
    for other in tree.nodes.iter_mut().filter(|other| old.is_some() && other.value == old) {
        let space = automaton.space(&other.label);
        if new.as_ref().zip(space).is_some_and(|(value, space)| space.contains(value)) {
            other.value.clone_from(&new);
        }
    }
    tree.nodes[node].label.narrowed = label.narrowed;
    tree.nodes[node].value = new;
}

/// One literal, or what an expression might compute from two.
fn blend(one: &str, other: &str, random: &mut Rng) -> String {
    match (random.u8(..12), one.parse::<f64>(), other.parse::<f64>()) {
        (3, Ok(number), _) => (number + 1.0).to_string(),
        (4, Ok(number), _) => (number - 1.0).to_string(),
        (5, Ok(first), Ok(second)) => (first + second).to_string(),
        (6, Ok(first), Ok(second)) => (first - second).to_string(),
        (7, Ok(first), Ok(second)) => (first * second).to_string(),
        (8, Ok(first), Ok(second)) => (first / second).to_string(),
        (9 | 10, Ok(length), _) => {
            "a".repeat((length as usize).min(MAX_LITERAL_BYTES) + random.usize(..2))
        }
        (3, ..) => one.to_uppercase(),
        (4, ..) => one.chars().count().to_string(),
        (5..=7, ..) => format!("{one}{other}"),
        (8, ..) => format!("{one} {other}"),
        _ => one.to_owned(),
    }
}

/// Marks each node with the value predicates that its value passes. A node without one is taken to
/// have its usual value, and gets it if `is_final`.
pub(super) fn mark(tree: &mut Tree, task: &Task, value_predicates: &[PredicateId], is_final: bool) {
    // A list with items is spelled from them.
    for node in tree.nodes.iter_mut().filter(|n| n.children.is_empty() || n.value.is_some()) {
        let Some(value) = value_of(task.automaton, node) else { continue };
        let passes = |predicate: &&PredicateId| match task.predicates[**predicate] {
            Predicate::Value(space) => task.predicates.space(space).contains(&value),
            _ => false,
        };
        node.label.marks.retain(|mark| !value_predicates.contains(mark));
        node.label.marks.extend(value_predicates.iter().filter(passes));
        node.label.marks.sort_unstable();
        if is_final {
            node.value = Some(value);
        }
    }
}

fn value_of(automaton: &Automaton, node: &TreeNode) -> Option<Value> {
    node.value.clone().or_else(|| automaton.usual_value(&node.label))
}
