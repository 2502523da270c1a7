//! Values and their places, packed into bytes: large documents hold millions of them.

use std::hash::BuildHasher;

use hashbrown::hash_table::{Entry, HashTable};
use rustc_hash::FxBuildHasher;

use crate::error::Stop;
use crate::limits::MAX_KEY_TABLE_BYTES;
use crate::{Place, Position};

#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub key: &'a [u8],
    /// For an ID, the ordinal of the element that it names.
    pub owner: u64,
    pub place: Place,
}

/// Records in the order of their coming.
#[derive(Default)]
pub(super) struct Log {
    bytes: Vec<u8>,
}

/// Records with different keys.
#[derive(Default)]
pub(super) struct Table {
    log: Log,
    slots: HashTable<Slot>,
}

/// Names a record within its table.
pub(super) type RecordId = u32;

#[derive(Clone, Copy)]
struct Slot {
    /// Kept so that growing the table does not read the log.
    hash: u32,
    id: RecordId,
}

impl Log {
    pub fn push(&mut self, record: Record) -> Result<RecordId, Stop> {
        let id = self.bytes.len();
        if id >= MAX_KEY_TABLE_BYTES {
            let message = format!("the values of one key fill over {MAX_KEY_TABLE_BYTES} bytes");
            return Err(Stop::limit(record.place, message));
        }
        write_bytes(&mut self.bytes, record.key);
        write_number(&mut self.bytes, record.owner);
        let Place { start, end } = record.place;
        let extent = [end.offset - start.offset, end.line - start.line, end.column];
        for number in [start.offset, start.line, start.column].into_iter().chain(extent) {
            write_number(&mut self.bytes, number);
        }
        Ok(id as RecordId)
    }

    pub fn iter(&self) -> impl Iterator<Item = (RecordId, Record<'_>)> {
        let mut rest = &self.bytes[..];
        std::iter::from_fn(move || {
            let id = (self.bytes.len() - rest.len()) as RecordId;
            (!rest.is_empty()).then(|| (id, read_record(&mut rest)))
        })
    }

    fn key(&self, id: RecordId) -> &[u8] {
        read_bytes(&mut &self.bytes[id as usize..])
    }
}

impl Table {
    /// Adds `record` unless its key is taken. Gives the record that has the key, and whether that
    /// is the new one.
    pub fn insert(&mut self, record: Record) -> Result<(RecordId, bool), Stop> {
        let hash = hash(record.key);
        let is_same = |slot: &Slot| slot.hash == hash && self.log.key(slot.id) == record.key;
        match self.slots.entry(spread(hash), is_same, |slot| spread(slot.hash)) {
            Entry::Occupied(taken) => Ok((taken.get().id, false)),
            Entry::Vacant(free) => {
                let id = self.log.push(record)?;
                free.insert(Slot { hash, id });
                Ok((id, true))
            }
        }
    }

    pub fn find(&self, key: &[u8]) -> Option<RecordId> {
        let hash = hash(key);
        let is_same = |slot: &Slot| slot.hash == hash && self.log.key(slot.id) == key;
        self.slots.find(spread(hash), is_same).map(|slot| slot.id)
    }

    pub fn get(&self, id: RecordId) -> Record<'_> {
        read_record(&mut &self.log.bytes[id as usize..])
    }

    pub fn iter(&self) -> impl Iterator<Item = (RecordId, Record<'_>)> {
        self.log.iter()
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }
}

fn hash(key: &[u8]) -> u32 {
    let full = FxBuildHasher.hash_one(key);
    (full ^ (full >> 32)) as u32
}

/// The table reads both the lowest and the highest bits of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

fn write_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    write_number(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

fn read_bytes<'a>(input: &mut &'a [u8]) -> &'a [u8] {
    let length = read_number(input) as usize;
    let (bytes, rest) = input.split_at(length);
    *input = rest;
    bytes
}

fn read_record<'a>(input: &mut &'a [u8]) -> Record<'a> {
    let (key, owner) = (read_bytes(input), read_number(input));
    let [offset, line, column, length, lines, end_column] = [(); 6].map(|()| read_number(input));
    let start = Position { offset, line, column };
    let end = Position { offset: offset + length, line: line + lines, column: end_column };
    Record { key, owner, place: Place { start, end } }
}

/// LEB128: seven bits a byte, the lowest first.
fn write_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

fn read_number(input: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    while let Some((&byte, rest)) = input.split_first() {
        *input = rest;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
        shift += 7;
    }
    number
}
