//! Whether a field can read a node that the schemas see differently.
//!
//! Its path is followed backwards through the pairs. Where that cannot tell, the answer is yes.

use keylint_schema::{Assessment, Path, Schema};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ends_in;
use crate::graph::{Graph, Pair, PairId};
use crate::obligation::{Inherited, TreeChange};

pub(super) struct Reach<'a> {
    old: &'a Schema,
    graph: &'a Graph,
    /// The nearest pairs of elements above each pair.
    owners: FxHashMap<PairId, Vec<PairId>>,
}

impl<'a> Reach<'a> {
    pub fn new(old: &'a Schema, graph: &'a Graph) -> Reach<'a> {
        Reach { old, graph, owners: FxHashMap::default() }
    }

    pub fn may_read(&mut self, reader: &Inherited, field: usize, change: &TreeChange) -> bool {
        let Inherited { constraint, scopes } = reader;
        // What lies in such an element has no pairs to follow.
        if change.hides_element() {
            return true;
        }
        let Some(field) = constraint.fields.get(field) else { return false };
        ends_in(field, change.slot).any(|path| {
            let holders = match self.graph.nodes[change.pair].pair {
                Pair::Elements(_) => vec![change.pair],
                _ => self.owners(change.pair).to_vec(),
            };
            let targets = self.origins(path, holders);
            if path.descendant {
                return !targets.is_empty();
            }
            constraint.selector.branches.iter().any(|path| {
                let origins = self.origins(path, targets.clone());
                origins.iter().any(|origin| path.descendant || scopes.contains(origin))
            })
        })
    }

    /// The pairs of elements from which the element steps of the path lead to one of the `ends`.
    fn origins(&mut self, path: &Path, mut ends: Vec<PairId>) -> Vec<PairId> {
        for step in path.steps.iter().rev().filter(|step| !step.is_attribute) {
            let mut parents = Vec::new();
            for end in ends {
                match self.graph.nodes[end].pair {
                    Pair::Elements([Assessment::Declared(id), _])
                        if !step.test.matches(self.old[id].name) => {}
                    _ => parents.extend(self.owners(end)),
                }
            }
            // Running out shows at the caller's next step.
            let _ = keylint_budget::spend(parents.len() as u64);
            parents.sort_unstable();
            parents.dedup();
            ends = parents;
        }
        ends
    }

    fn owners(&mut self, pair: PairId) -> &[PairId] {
        let nodes = &self.graph.nodes;
        self.owners.entry(pair).or_insert_with(|| {
            let (mut owners, mut seen, mut pending) =
                (Vec::new(), FxHashSet::default(), vec![pair]);
            while let Some(part) = pending.pop() {
                for &(above, _) in nodes[part].above.iter().filter(|way| seen.insert(way.0)) {
                    match nodes[above].pair {
                        Pair::Elements(_) => owners.push(above),
                        _ => pending.push(above),
                    }
                }
            }
            owners
        })
    }
}
