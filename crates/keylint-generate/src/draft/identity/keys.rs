//! Makes the values of keys and uniques distinct (`cvc-identity-constraint.4.1` and `4.2.2`), and
//! keeps them so when values change.

use std::hash::Hasher;

use keylint_schema::{ConstraintId, ConstraintKind};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};
use smallvec::SmallVec;

use super::selections::Selection;
use crate::draft::{Draft, Outcome};
use crate::tree::{LeafId, NodeId, Tree};
use crate::values::Novelty;

/// New values that are tried for one duplicate.
pub(super) const VALUES_TRIED: u32 = 48;
/// After this many failures in a row, a table counts as full.
pub(super) const FAILURES_WHEN_FULL: u32 = 4;

/// A constraint in one of its scopes.
pub(super) type Table = (ConstraintId, NodeId);

pub(super) struct Tables {
    pub selections: Vec<Selection>,
    /// For each leaf, the selections that it is a field of.
    pub readers: Vec<SmallVec<[u32; 4]>>,
    /// For each leaf, whether its value may no longer change: it is fixed, or a reference holds.
    pub is_pinned: Vec<bool>,
    /// For each selection, the hash of its values if that is in `rows`.
    entered: Vec<Option<u64>>,
    rows: FxHashSet<(Table, u64)>,
}

impl Tables {
    pub fn new(selections: Vec<Selection>, tree: &Tree) -> Tables {
        let mut readers = vec![SmallVec::new(); tree.leaves.len()];
        for (index, selection) in selections.iter().enumerate() {
            selection.fields.iter().for_each(|leaf| readers[leaf.0 as usize].push(index as u32));
        }
        let is_pinned = tree.leaves.iter().map(|leaf| leaf.is_fixed).collect();
        let entered = vec![None; selections.len()];
        Tables { selections, readers, is_pinned, entered, rows: FxHashSet::default() }
    }

    pub fn table_of(&self, index: usize) -> Table {
        (self.selections[index].constraint, self.selections[index].scope)
    }

    pub fn is_free(&self, leaf: LeafId) -> bool {
        !self.is_pinned[leaf.0 as usize]
    }

    fn enter(&mut self, index: usize, hash: u64) -> bool {
        let is_new = self.rows.insert((self.table_of(index), hash));
        self.entered[index] = is_new.then_some(hash);
        is_new
    }

    fn withdraw(&mut self, index: usize) {
        if let Some(hash) = self.entered[index].take() {
            self.rows.remove(&(self.table_of(index), hash));
        }
    }
}

impl Draft<'_> {
    pub(super) fn repair_keys(&mut self, tables: &mut Tables) -> Outcome {
        // For each table, its rows so far, and the failures since the last success.
        let mut counts: FxHashMap<Table, (u32, u32)> = FxHashMap::default();
        for index in 0..tables.selections.len() {
            let (table, selection) = (tables.table_of(index), &tables.selections[index]);
            let is_keyref = matches!(self.schema[table.0].kind, ConstraintKind::Keyref(_));
            if is_keyref || !self.is_enforced(table.0) || !self.is_intact(selection) {
                continue;
            }
            self.budget.spend(4)?;
            // Numbered values differ across scopes too, as a keyref above them needs.
            if let Some(&first) = selection.fields.first()
                && self.focus().is_none()
                && !self.tree[first].is_chosen
            {
                self.redraw(tables, first, Novelty::Numbered)?;
            }
            let hash = self.hash_of(&tables.selections[index]);
            let (rows, failed) = counts.entry(table).or_default();
            if tables.enter(index, hash) {
                *rows += 1;
            } else if *failed < FAILURES_WHEN_FULL && self.make_distinct(tables, index, *rows)? {
                (*rows, *failed) = (*rows + 1, 0);
            } else {
                *failed += 1;
                self.deselect(&tables.selections[index])?;
            }
        }
        Ok(())
    }

    pub(super) fn hash_of(&mut self, selection: &Selection) -> u64 {
        let mut hasher = FxHasher::default();
        for &leaf in &selection.fields {
            hasher.write_u64(self.values.key_of(&mut self.tree[leaf]));
        }
        hasher.finish()
    }

    /// Makes all the changes, or none if a key or a unique would get a duplicate.
    pub(super) fn assign(&mut self, tables: &mut Tables, changes: Vec<(LeafId, String)>) -> bool {
        let readers = changes.iter().flat_map(|(leaf, _)| &tables.readers[leaf.0 as usize]);
        let mut rows: SmallVec<[(usize, u64); 4]> = readers
            .filter_map(|&index| Some((index as usize, tables.entered[index as usize]?)))
            .collect();
        rows.sort_unstable();
        rows.dedup();
        rows.iter().for_each(|&(index, _)| tables.withdraw(index));
        let previous: Vec<_> =
            changes.into_iter().map(|(leaf, text)| (leaf, self.tree[leaf].set(text))).collect();
        let is_distinct = rows.iter().all(|&(index, _)| {
            let hash = self.hash_of(&tables.selections[index]);
            tables.enter(index, hash)
        });
        if is_distinct {
            self.is_changed |= !previous.is_empty();
            return true;
        }
        previous.into_iter().rev().for_each(|(leaf, old)| self.tree[leaf].restore(old));
        rows.iter().for_each(|&(index, _)| tables.withdraw(index));
        rows.iter().for_each(|&(index, hash)| _ = tables.enter(index, hash));
        false
    }

    /// Returns whether the leaf got a new value.
    pub(super) fn redraw(
        &mut self,
        tables: &mut Tables,
        leaf: LeafId,
        novelty: Novelty,
    ) -> Outcome<bool> {
        let text = match self.tree[leaf].simple_type {
            _ if !tables.is_free(leaf) => None,
            Some(id) => self.values.draw(id, self.names_of(leaf), novelty)?,
            None => Some(self.rng.u32(..).to_string()),
        };
        Ok(text.is_some_and(|text| self.assign(tables, vec![(leaf, text)])))
    }

    /// From the values that look best to those that are sure to be new.
    pub(super) fn novelty_of(&self, attempt: u32) -> Novelty {
        match attempt {
            0..3 if self.focus().is_some() => Novelty::Any,
            0..8 => Novelty::Numbered,
            _ => Novelty::Listed,
        }
    }

    /// Among more listed values than the table has `rows`, one is new if the type has that many.
    fn make_distinct(&mut self, tables: &mut Tables, index: usize, rows: u32) -> Outcome<bool> {
        let mut free = tables.selections[index].fields.clone();
        free.retain(|leaf| tables.is_free(*leaf));
        for attempt in 0..VALUES_TRIED + rows {
            let Some(&leaf) = self.rng.choice(&free) else { break };
            self.redraw(tables, leaf, self.novelty_of(attempt))?;
            let hash = self.hash_of(&tables.selections[index]);
            if tables.enter(index, hash) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
