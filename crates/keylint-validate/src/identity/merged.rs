//! The node table of a key: its values, merged upwards from its scopes for the keyrefs above.

use rustc_hash::FxHashMap;

use super::log::{Log, Record, RecordId};
use super::table::Table;
use crate::error::Stop;
use crate::place::Place;

/// The values that one element sees. A value that two of its children bring is dropped there, but
/// another child of its parent may bring it again.
#[derive(Default)]
pub(super) struct Merged {
    table: Table,
    /// The ordinal of the element at which each dropped value clashed.
    dropped: FxHashMap<RecordId, u64>,
}

impl Merged {
    /// Gives `take` each reference that has no value here. If its value was dropped, the place of
    /// one of those that clashed comes with it.
    pub fn for_dangling(&self, references: &Log, mut take: impl FnMut(Record, Option<Place>)) {
        self.table.find_each(references, |reference, found| {
            if found.is_none_or(|id| self.dropped.contains_key(&id)) {
                take(references.get(reference), found.map(|id| self.table.get(id).place));
            }
        });
    }

    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        self.table.iter().filter(|(id, _)| !self.dropped.contains_key(id)).map(|(_, record)| record)
    }

    /// Adds what a child of the element `parent` brings. The smaller table is copied into the
    /// larger, so that a long chain of scopes is not quadratic.
    pub fn add_child(&mut self, mut child: Merged, parent: u64) -> Result<(), Stop> {
        if child.table.len() > self.table.len() {
            std::mem::swap(self, &mut child);
        }
        for (child_id, record) in child.table.iter() {
            let clashed_at = child.dropped.get(&child_id).copied();
            let (id, is_new) = self.table.insert(&record)?;
            let clashes = match (clashed_at, is_new) {
                (_, true) => clashed_at,
                (Some(element), false) if element != parent => continue,
                (Some(_), false) => Some(parent),
                (None, false) => {
                    let is_stale = self.dropped.get(&id).is_some_and(|&element| element != parent);
                    (!is_stale).then_some(parent)
                }
            };
            match clashes {
                Some(element) => self.dropped.insert(id, element),
                None => self.dropped.remove(&id),
            };
        }
        Ok(())
    }

    /// Adds the values that the element selects itself, which win over those of its children.
    pub fn add_own(&mut self, own: Table) -> Result<(), Stop> {
        if self.table.len() == 0 {
            self.table = own;
            return Ok(());
        }
        for (_, record) in own.iter() {
            let (id, _) = self.table.insert(&record)?;
            self.dropped.remove(&id);
        }
        Ok(())
    }
}
