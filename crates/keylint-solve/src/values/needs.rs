//! What constraints ask of the values in one tree.

use std::ops::Range;

use keylint_logic::{
    Condition, Constraint, Evaluator, Identity, NodeId, PredicateId, Quantity, Tree, sorted_set,
};

use crate::task::sources;

/// A position in [`Needs::tuples`].
pub(super) type TupleId = usize;

#[derive(Default)]
pub(super) struct Needs {
    /// Sorted: the nodes whose values matter.
    pub read: Vec<NodeId>,
    pub tuples: Vec<Vec<NodeId>>,
    /// In each range, no two tuples may be equal.
    pub distinct: Vec<Range<TupleId>>,
    /// For each of these, one tuple must equal one in its range.
    pub matches: Vec<Vec<(TupleId, Range<TupleId>)>>,
}

impl Needs {
    pub fn of(constraints: &[&Constraint], evaluator: &Evaluator, tree: &Tree) -> Needs {
        let mut needs = Needs::default();
        for constraint in constraints {
            match constraint {
                Constraint::Everywhere(_) => {}
                Constraint::Obeyed(identity) => needs.identity(identity, true, evaluator, tree),
                Constraint::Violated(identity) => needs.identity(identity, false, evaluator, tree),
                Constraint::Forbidden(pattern) | Constraint::Demanded(pattern) => {
                    for &condition in &pattern.conditions {
                        let Condition::Equal(one, other, _) = condition else { continue };
                        needs.read(&[pattern.variables[one], pattern.variables[other]], evaluator);
                    }
                }
                Constraint::Linear(linear) => {
                    for (_, quantity) in &linear.terms {
                        if let Quantity::Values(set) = quantity {
                            needs.read(&sources(set), evaluator);
                        }
                    }
                }
            }
        }
        needs.read = sorted_set(needs.read.iter().chain(needs.tuples.iter().flatten()).copied());
        needs
    }

    fn identity(&mut self, identity: &Identity, obeyed: bool, evaluator: &Evaluator, tree: &Tree) {
        let mut duplicates = Vec::new();
        for scope in evaluator.select(identity.scope) {
            let own = self.add_tuples(identity, &[scope], evaluator);
            match &identity.key {
                None if obeyed => self.distinct.push(own),
                None => duplicates.extend(own.clone().map(|one| (one, one + 1..own.end))),
                Some(key) => {
                    let mut below = vec![scope];
                    let mut next = 0;
                    while let Some(&node) = below.get(next) {
                        below.extend(&tree.nodes[node].children);
                        next += 1;
                    }
                    below.retain(|&node| evaluator.passes(node, key.scope));
                    let keys = self.add_tuples(key, &below, evaluator);
                    self.matches
                        .extend(own.filter(|_| obeyed).map(|one| vec![(one, keys.clone())]));
                }
            }
        }
        if !obeyed && identity.key.is_none() {
            self.matches.insert(0, duplicates);
        }
    }

    fn add_tuples(
        &mut self,
        identity: &Identity,
        scopes: &[NodeId],
        evaluator: &Evaluator,
    ) -> Range<TupleId> {
        let start = self.tuples.len();
        let tuples = scopes.iter().flat_map(|&scope| evaluator.tuples(identity, scope));
        self.tuples.extend(tuples.map(|tuple| tuple.fields));
        start..self.tuples.len()
    }

    fn read(&mut self, holders: &[PredicateId], evaluator: &Evaluator) {
        self.read.extend(holders.iter().flat_map(|&holder| evaluator.select(holder)));
    }
}
