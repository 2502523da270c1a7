//! Gives each keyref's node the values of a key's node (`cvc-identity-constraint.4.3`), and adds
//! such a node where none will do.

use keylint_schema::ConstraintKind;
use rustc_hash::FxHashMap;

use super::keys::{FAILURES_WHEN_FULL, Table, Tables};
use crate::draft::{Draft, Outcome, Style};
use crate::tree::LeafId;
use crate::values::Novelty;

/// The nodes of a key that are tried for one reference.
const TARGETS_TRIED: usize = 16;
/// A reference waits this many times for a key whose own fields are references.
const MAX_DELAYS: usize = 4;
/// How often a node of the key is added for the sake of one reference.
const MAX_ADDED_TARGETS: u8 = 3;

/// The selections of a key that one keyref's scope sees.
#[derive(Default)]
struct Targets {
    rows: Vec<usize>,
    by_hash: FxHashMap<u64, usize>,
    /// For a field, made when first needed: the rows by their value in it.
    by_field: FxHashMap<usize, FxHashMap<u64, Vec<usize>>>,
    /// Goes round the rows, so that references that must differ find the unused ones.
    cursor: usize,
    /// In a row.
    failures: u32,
    /// Whether adding a row in this pass worked.
    is_extended: Option<bool>,
}

impl Draft<'_> {
    pub(super) fn repair_keyrefs(&mut self, tables: &mut Tables) -> Outcome {
        // Each reference, with the key in the reference's scope.
        let mut references: Vec<(usize, Table)> = Vec::new();
        for (index, selection) in tables.selections.iter().enumerate() {
            if let ConstraintKind::Keyref(Some(key)) = self.schema[selection.constraint].kind
                && self.is_enforced(selection.constraint)
            {
                references.push((index, (key, selection.scope)));
            }
        }
        let mut targets = self.targets(tables, &references)?;
        let mut is_open = vec![false; tables.selections.len()];
        for (index, key) in &references {
            is_open[*index] = self.present_target(tables, *index, &targets[key]).is_none();
        }
        // A reference that shares a field with an open one may have to move with it.
        for (index, key) in &references {
            let is_kept = !reads_open(tables, &is_open, *index, usize::MAX);
            if is_kept && let Some(row) = self.present_target(tables, *index, &targets[key]) {
                pin(tables, [*index, row]);
            } else {
                is_open[*index] = true;
            }
        }
        references.retain(|(index, _)| is_open[*index]);
        // A field of several keyrefs is most likely to suit all if the smallest key comes first.
        references.sort_by_key(|(_, key)| targets[key].rows.len());
        for delays in 0..=MAX_DELAYS {
            for (index, key) in std::mem::take(&mut references) {
                let targets = targets.get_mut(&key).expect("each reference has an entry");
                let waits = (delays < MAX_DELAYS).then_some(&is_open[..]);
                match self.resolve(tables, index, targets, waits)? {
                    Some(true) => {}
                    Some(false) => self.add_target_or_deselect(tables, index, key, targets)?,
                    None => {
                        references.push((index, key));
                        continue;
                    }
                }
                is_open[index] = false;
            }
        }
        Ok(())
    }

    fn targets(
        &mut self,
        tables: &Tables,
        references: &[(usize, Table)],
    ) -> Outcome<FxHashMap<Table, Targets>> {
        let mut all: FxHashMap<Table, Targets> =
            references.iter().map(|&(_, key)| (key, Targets::default())).collect();
        let is_portable = self.focus().is_none();
        for (row, selection) in
            tables.selections.iter().enumerate().filter(|_| !references.is_empty())
        {
            for scope in self.tree.scopes(selection.scope) {
                self.budget.spend(1)?;
                let Some(Targets { rows, .. }) = all.get_mut(&(selection.constraint, scope)) else {
                    continue;
                };
                // Some validators see only the scope's own values, or those of its last child.
                let earlier = rows.last().map(|&earlier| tables.selections[earlier].scope);
                if is_portable && earlier.is_some_and(|earlier| earlier != selection.scope) {
                    if earlier == Some(scope) {
                        continue;
                    }
                    rows.clear();
                }
                rows.extend(self.is_intact(selection).then_some(row));
            }
        }
        for targets in all.values_mut() {
            let hashes =
                targets.rows.iter().map(|&row| (self.hash_of(&tables.selections[row]), row));
            targets.by_hash = hashes.collect();
        }
        Ok(all)
    }

    /// The row that the reference matches as it is.
    fn present_target(
        &mut self,
        tables: &Tables,
        index: usize,
        targets: &Targets,
    ) -> Option<usize> {
        let hash = self.hash_of(&tables.selections[index]);
        let &row = targets.by_hash.get(&hash)?;
        (self.hash_of(&tables.selections[row]) == hash).then_some(row)
    }

    /// Whether the reference now holds. `None` if it should wait for those that `waits` marks.
    fn resolve(
        &mut self,
        tables: &mut Tables,
        index: usize,
        targets: &mut Targets,
        waits: Option<&[bool]>,
    ) -> Outcome<Option<bool>> {
        if !self.is_intact(&tables.selections[index]) {
            return Ok(Some(true));
        }
        let mut present = self.present_target(tables, index, targets);
        let mut has_waited = false;
        let tries = if targets.failures < FAILURES_WHEN_FULL { TARGETS_TRIED } else { 1 };
        for attempt in 0..tries.min(2 * targets.rows.len() + 2) {
            self.budget.spend(8)?;
            let row =
                present.take().or_else(|| self.propose_target(tables, index, targets, attempt));
            let Some(row) = row.filter(|&row| self.is_intact(&tables.selections[row])) else {
                continue;
            };
            // A node that refers to itself is valid, but shows little.
            let is_own = tables.selections[row].node == tables.selections[index].node;
            if is_own && attempt == 0 && targets.rows.len() > 1 && !self.tries_unusual(2) {
                continue;
            }
            if waits.is_some_and(|is_open| reads_open(tables, is_open, row, index)) {
                has_waited = true;
            } else if self.equate(tables, index, row)? {
                pin(tables, [index, row]);
                targets.by_hash.insert(self.hash_of(&tables.selections[row]), row);
                targets.failures = 0;
                return Ok(Some(true));
            }
        }
        targets.failures += u32::from(!has_waited);
        Ok((!has_waited).then_some(false))
    }

    fn propose_target(
        &mut self,
        tables: &Tables,
        index: usize,
        targets: &mut Targets,
        attempt: usize,
    ) -> Option<usize> {
        let fields = &tables.selections[index].fields;
        if attempt.is_multiple_of(2)
            && let Some(field) = fields.iter().position(|&leaf| !tables.is_free(leaf))
        {
            let by_value = targets.by_field.entry(field).or_insert_with(|| {
                let mut by_value: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
                for &row in &targets.rows {
                    let leaf = tables.selections[row].fields[field];
                    by_value.entry(self.values.key_of(&mut self.tree[leaf])).or_default().push(row);
                }
                by_value
            });
            if let Some(rows) = by_value.get(&self.values.key_of(&mut self.tree[fields[field]])) {
                return self.rng.choice(rows).copied();
            }
        }
        if attempt < 2 {
            return self.rng.choice(&targets.rows).copied();
        }
        targets.cursor += 1;
        targets.rows.get(targets.cursor % targets.rows.len().max(1)).copied()
    }

    /// Gives two selections equal values, field by field.
    fn equate(&mut self, tables: &mut Tables, reference: usize, row: usize) -> Outcome<bool> {
        let [own, others] = [reference, row].map(|index| tables.selections[index].fields.clone());
        let mut changes = Vec::new();
        for (&own, &other) in own.iter().zip(&others) {
            if self.values.key_of(&mut self.tree[own]) == self.values.key_of(&mut self.tree[other])
            {
                continue;
            }
            match self.copy(tables, other, own).or_else(|| self.copy(tables, own, other)) {
                Some(change) => changes.push(change),
                None => match self.common_value(tables, [own, other])? {
                    Some(both) => changes.extend(both),
                    None => return Ok(false),
                },
            }
        }
        Ok(self.assign(tables, changes))
    }

    fn copy(&mut self, tables: &Tables, from: LeafId, to: LeafId) -> Option<(LeafId, String)> {
        let value = self.values.value_of(&self.tree[from]).filter(|_| tables.is_free(to))?;
        Some((to, self.values.spell_for(&self.tree[to], &value)?))
    }

    /// For two types of which neither accepts the other's present value.
    fn common_value(
        &mut self,
        tables: &Tables,
        pair: [LeafId; 2],
    ) -> Outcome<Option<[(LeafId, String); 2]>> {
        for attempt in (0..6).filter(|_| pair.iter().all(|&leaf| tables.is_free(leaf))) {
            let (drawn, other) = (pair[attempt % 2], pair[1 - attempt % 2]);
            let novelty = if attempt < 4 { Novelty::Any } else { Novelty::Listed };
            if let Some(id) = self.tree[drawn].simple_type
                && let Some(text) = self.values.draw(id, self.names_of(drawn), novelty)?
                && let Some(value) = self.values.value(id, &text)
                && let Some(spelled) = self.values.spell_for(&self.tree[other], &value)
            {
                return Ok(Some([(drawn, text), (other, spelled)]));
            }
        }
        Ok(None)
    }

    fn add_target_or_deselect(
        &mut self,
        tables: &Tables,
        index: usize,
        (key, scope): Table,
        targets: &mut Targets,
    ) -> Outcome {
        let selection = &tables.selections[index];
        let may_add = self.may_add() && self.count_failure(selection.node) <= MAX_ADDED_TARGETS;
        // A random document keeps its size better by losing a reference than by gaining a target.
        if !targets.rows.is_empty()
            && matches!(self.style, Style::Random)
            && self.discard_within(selection.node, self.tree[selection.node].parent)?
        {
            return Ok(());
        }
        if may_add
            && (targets.is_extended.is_none()
                || targets.is_extended == Some(true) && !targets.rows.is_empty())
        {
            targets.is_extended = Some(self.graft_key(scope, &self.schema[key])?);
        }
        if may_add && targets.is_extended == Some(true) {
            self.is_changed = true;
            return Ok(());
        }
        self.deselect(selection)
    }
}

/// Whether an open reference, other than `except`, reads a field of the selection.
fn reads_open(tables: &Tables, is_open: &[bool], index: usize, except: usize) -> bool {
    let fields = tables.selections[index].fields.iter();
    let mut readers = fields.flat_map(|leaf| &tables.readers[leaf.0 as usize]);
    readers.any(|&reader| is_open[reader as usize] && reader as usize != except)
}

fn pin(tables: &mut Tables, selections: [usize; 2]) {
    for leaf in selections.iter().flat_map(|&index| &tables.selections[index].fields) {
        tables.is_pinned[leaf.0 as usize] = true;
    }
}
