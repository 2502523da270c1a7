//! A set of values.
//!
//! A large table spends its time waiting for memory. So values are entered and looked up in
//! batches, whose slots are all fetched before any is used. That needs the address of a slot before
//! its probe, which general hash tables do not give.

use std::hash::BuildHasher;
use std::hint::black_box;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::log::{Log, Record, RecordId};
use crate::error::Stop;

const BATCH: usize = 64;

#[derive(Default)]
pub(super) struct Table {
    log: Log,
    /// Open addressing with linear probing. The length is zero or a power of two.
    slots: Vec<Slot>,
    len: usize,
    /// Records in the log that have no slot yet.
    deferred: SmallVec<[Slot; 2]>,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    /// Zero in a free slot, and in no other.
    hash: u32,
    id: RecordId,
}

impl Table {
    /// Adds `record` unless its key is taken. Gives the record that has the key, and whether that
    /// is the new one.
    pub fn insert(&mut self, record: &Record) -> Result<(RecordId, bool), Stop> {
        self.reserve(1);
        let hash = hash(record.key);
        match self.probe(hash, |id| self.log.key(id) == record.key) {
            Ok(holder) => Ok((holder, false)),
            Err(free) => {
                let id = self.log.push(record)?;
                self.occupy(free, Slot { hash, id });
                Ok((id, true))
            }
        }
    }

    /// Holds `record` until [`Table::settle`], and tells whether it is time for that.
    #[inline]
    pub fn defer(&mut self, record: &Record) -> Result<bool, Stop> {
        self.deferred.push(Slot { hash: hash(record.key), id: self.log.push(record)? });
        Ok(self.deferred.len() == BATCH)
    }

    /// Enters the deferred records. `clash` is given each whose key is taken, after its holder.
    pub fn settle(&mut self, mut clash: impl FnMut(Record, Record)) {
        self.reserve(self.deferred.len());
        let mut batch = std::mem::take(&mut self.deferred);
        self.warm(&batch);
        for &slot in &batch {
            match self.probe(slot.hash, |id| self.log.key(id) == self.log.key(slot.id)) {
                Ok(holder) => clash(self.log.get(holder), self.log.get(slot.id)),
                Err(free) => self.occupy(free, slot),
            }
        }
        batch.clear();
        self.deferred = batch;
    }

    pub fn find(&self, key: &[u8]) -> Option<RecordId> {
        self.probe(hash(key), |id| self.log.key(id) == key).ok()
    }

    /// Gives each record of `wanted` to `take`, with the record of this table that has its key.
    pub fn find_each(&self, wanted: &Log, mut take: impl FnMut(RecordId, Option<RecordId>)) {
        let mut slots = wanted.ids().map(|id| Slot { hash: hash(wanted.key(id)), id }).peekable();
        while slots.peek().is_some() {
            let batch: SmallVec<[Slot; BATCH]> = slots.by_ref().take(BATCH).collect();
            self.warm(&batch);
            for slot in &batch {
                self.log.warm(self.probe(slot.hash, |_| true).unwrap_or_default());
            }
            for slot in &batch {
                take(
                    slot.id,
                    self.probe(slot.hash, |id| self.log.key(id) == wanted.key(slot.id)).ok(),
                );
            }
        }
    }

    pub fn get(&self, id: RecordId) -> Record<'_> {
        self.log.get(id)
    }

    /// The records that hold their keys, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = (RecordId, Record<'_>)> {
        let holders = self.log.ids().filter(|&id| self.find(self.log.key(id)) == Some(id));
        holders.map(|id| (id, self.log.get(id)))
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The first record with this hash that `is_wanted`, or else the free slot where it would go.
    #[inline]
    fn probe(&self, hash: u32, is_wanted: impl Fn(RecordId) -> bool) -> Result<RecordId, usize> {
        let mut at = self.home(hash);
        while let Some(slot) = self.slots.get(at).filter(|slot| slot.hash != 0) {
            if slot.hash == hash && is_wanted(slot.id) {
                return Ok(slot.id);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
        Err(at)
    }

    /// The highest bits choose the slot, so a growing table is copied in order.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    fn warm(&self, batch: &[Slot]) {
        let homes = batch.iter().filter_map(|slot| self.slots.get(self.home(slot.hash)));
        black_box(homes.fold(0, |sum, slot| sum ^ slot.hash));
    }

    #[inline]
    fn occupy(&mut self, free: usize, slot: Slot) {
        self.slots[free] = slot;
        self.len += 1;
    }

    /// Keeps a third of the slots free.
    fn reserve(&mut self, more: usize) {
        let needed = (3 * (self.len + more)).div_ceil(2);
        if needed <= self.slots.len() {
            return;
        }
        let larger = vec![Slot::default(); needed.next_power_of_two().max(8)];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot.hash != 0
                && let Err(free) = self.probe(slot.hash, |_| false)
            {
                self.slots[free] = slot;
            }
        }
    }
}

#[inline]
fn hash(key: &[u8]) -> u32 {
    let full = FxBuildHasher.hash_one(key);
    (full ^ (full >> 32)) as u32 | 1
}
