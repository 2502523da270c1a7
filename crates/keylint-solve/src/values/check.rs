//! Constraints, evaluated on a tree with values.

use std::cell::Cell;

use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::Value;
use keylint_logic::{
    Condition, Constraint, Evaluator, Identity, NodeId, Pattern, Quantity, Tree, ValueSet,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::task::Task;

/// By node.
type Values<'v> = [Option<&'v Value>];

type Key<'v> = Vec<Option<&'v Value>>;

/// The target that each tuple names.
type Table<'v> = FxHashMap<Key<'v>, NodeId>;

#[derive(Clone, Copy)]
pub(super) struct Checker<'a> {
    pub evaluator: &'a Evaluator<'a>,
    pub tree: &'a Tree,
    pub budget: &'a Budget,
    /// A constraint read a node that has no value yet.
    pub met_gap: &'a Cell<bool>,
}

/// Whether all the task's constraints hold under the tree's values, and read no node without one.
pub(crate) fn hold(task: &Task, tree: &Tree, budget: &Budget) -> Result<bool, Exhausted> {
    let evaluator = Evaluator::new(task.automaton, task.predicates, tree);
    let values: Vec<_> = tree.nodes.iter().map(|node| node.value.as_ref()).collect();
    let constraints: Vec<&Constraint> = task.constraints.iter().collect();
    Checker { evaluator: &evaluator, tree, budget, met_gap: &Cell::new(false) }
        .all_hold(&constraints, &values)
}

impl Checker<'_> {
    pub fn all_hold(
        &self,
        constraints: &[&Constraint],
        values: &Values,
    ) -> Result<bool, Exhausted> {
        for constraint in constraints {
            let holds = match constraint {
                Constraint::Everywhere(predicate) => {
                    (0..self.tree.nodes.len()).all(|node| self.evaluator.passes(node, *predicate))
                }
                Constraint::Linear(linear) => {
                    let terms = linear.terms.iter();
                    let sum =
                        terms.map(|(by, of)| i128::from(*by) * self.count(of, values) as i128);
                    sum.sum::<i128>() >= i128::from(linear.at_least)
                }
                Constraint::Forbidden(pattern) => !self.matches(pattern, values)?,
                Constraint::Demanded(pattern) => self.matches(pattern, values)?,
                Constraint::Obeyed(identity) => self.is_obeyed(identity, values),
                Constraint::Violated(identity) => !self.is_obeyed(identity, values),
            };
            if !holds || self.met_gap.take() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn read<'v>(&self, node: NodeId, values: &Values<'v>) -> Option<&'v Value> {
        self.met_gap.set(self.met_gap.get() || values[node].is_none());
        values[node]
    }

    fn count(&self, quantity: &Quantity, values: &Values) -> usize {
        match quantity {
            Quantity::Nodes(predicate) => self.evaluator.select(*predicate).count(),
            Quantity::Values(set) => self.set(set, values).len(),
        }
    }

    fn set<'v>(&self, set: &ValueSet, values: &Values<'v>) -> FxHashSet<&'v Value> {
        let of = |part| self.set(part, values);
        match set {
            ValueSet::Of(predicate) => {
                self.evaluator.select(*predicate).filter_map(|n| self.read(n, values)).collect()
            }
            ValueSet::Intersection(one, other) => &of(one) & &of(other),
            ValueSet::Difference(kept, removed) => &of(kept) - &of(removed),
        }
    }

    fn matches(&self, pattern: &Pattern, values: &Values) -> Result<bool, Exhausted> {
        let placements = self.evaluator.placements(pattern, self.budget)?;
        Ok(placements.iter().any(|nodes| {
            pattern.conditions.iter().all(|&condition| match condition {
                Condition::Same(one, other, truth) => (nodes[one] == nodes[other]) == truth,
                Condition::Equal(one, other, truth) => {
                    (self.read(nodes[one], values) == self.read(nodes[other], values)) == truth
                }
            })
        }))
    }

    fn is_obeyed(&self, identity: &Identity, values: &Values) -> bool {
        let Some(key) = &identity.key else {
            return self.evaluator.select(identity.scope).all(|scope| {
                let mut seen = FxHashSet::default();
                self.entries(identity, scope, values).all(|(key, _)| seen.insert(key))
            });
        };
        // For a node, its children's tables so far, and the tuples on which they disagree.
        let mut gathered: FxHashMap<NodeId, (Table, Vec<Key>)> = FxHashMap::default();
        for node in (0..self.tree.nodes.len()).rev() {
            let (mut table, contested) = gathered.remove(&node).unwrap_or_default();
            for key in &contested {
                table.remove(key);
            }
            if self.evaluator.passes(node, key.scope) {
                table.extend(self.entries(key, node, values));
            }
            if self.evaluator.passes(node, identity.scope)
                && self.entries(identity, node, values).any(|(key, _)| !table.contains_key(&key))
            {
                return false;
            }
            if let Some(parent) = self.tree.nodes[node].parent.filter(|_| !table.is_empty()) {
                let (merged, contested) = gathered.entry(parent).or_default();
                if merged.len() < table.len() {
                    std::mem::swap(merged, &mut table);
                }
                for (key, target) in table {
                    if merged.insert(key.clone(), target).is_some_and(|rival| rival != target) {
                        contested.push(key);
                    }
                }
            }
        }
        true
    }

    fn entries<'v>(
        &self,
        identity: &Identity,
        scope: NodeId,
        values: &Values<'v>,
    ) -> impl Iterator<Item = (Key<'v>, NodeId)> {
        let tuples = self.evaluator.tuples(identity, scope).into_iter();
        tuples.map(|tuple| {
            (tuple.fields.iter().map(|&node| self.read(node, values)).collect(), tuple.target)
        })
    }
}
