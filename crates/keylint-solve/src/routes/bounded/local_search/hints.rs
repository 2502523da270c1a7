//! What the opaque expressions mention, which is where changes are likely to matter.

use fastrand::Rng;
use keylint_logic::{Automaton, NodeId, NodeKind, Tree, sorted_set};
use keylint_source::Name;
use keylint_xpath::{Expression, Term};
use rustc_hash::FxHashSet;

pub(super) struct Hints {
    pub literals: Vec<String>,
    names: FxHashSet<Name>,
}

impl Hints {
    pub fn new(expressions: &[&Expression]) -> Hints {
        let names = expressions.iter().flat_map(|one| &one.names).map(|used| used.name).collect();
        let mut pending = Vec::from_iter(expressions.iter().map(|expression| &expression.root));
        let mut literals = Vec::new();
        while let Some(term) = pending.pop() {
            if let Term::Literal(value) = term {
                literals.push(value.to_string());
            }
            pending.extend(term.parts());
        }
        Hints { literals: sorted_set(literals), names }
    }

    /// One of the choices, most often one whose name is mentioned.
    pub fn pick<T: Copy>(
        &self,
        choices: &[T],
        name_of: impl Fn(&T) -> Name,
        random: &mut Rng,
    ) -> Option<T> {
        let is_mentioned = |choice: &&T| self.names.contains(&name_of(choice));
        let mentioned: Vec<&T> = choices.iter().filter(is_mentioned).collect();
        let favoured = random.choice(mentioned).filter(|_| random.u8(..4) > 0);
        favoured.or_else(|| random.choice(choices)).copied()
    }
}

/// The name by which an expression reaches the node.
pub(super) fn name_of(automaton: &Automaton, tree: &Tree, node: NodeId) -> Name {
    let node = &tree.nodes[node];
    match (automaton[node.label.symbol].kind, node.parent) {
        (NodeKind::Text | NodeKind::Item, Some(parent)) => name_of(automaton, tree, parent),
        _ => node.label.name,
    }
}
