//! Values and their places, packed into bytes: large documents hold millions of them.

use crate::error::Stop;
use crate::limits::MAX_KEY_TABLE_BYTES;
use crate::place::{Place, Position};

#[derive(Clone, Copy)]
pub(super) struct Record<'a> {
    pub key: &'a [u8],
    /// For an ID, the ordinal of the element that it names.
    pub owner: u64,
    pub place: Place,
}

/// Names a record within its log.
pub(super) type RecordId = u32;

/// Records in the order of their coming. Each is its key, then the rest, both after their lengths.
#[derive(Default)]
pub(super) struct Log {
    bytes: Vec<u8>,
}

impl Log {
    #[inline]
    pub fn push(&mut self, record: &Record) -> Result<RecordId, Stop> {
        let id = self.bytes.len();
        if id >= MAX_KEY_TABLE_BYTES {
            let message = format!("the values of one key fill over {MAX_KEY_TABLE_BYTES} bytes");
            return Err(Stop::limit(record.place, message));
        }
        write_number(record.key.len() as u64, |byte| self.bytes.push(byte));
        self.bytes.extend_from_slice(record.key);
        let Place { start, end } = record.place;
        let (length, lines) = (end.offset - start.offset, end.line - start.line);
        let (mut rest, mut last) = ([0; 128], 0);
        for number in
            [record.owner, start.offset, start.line, start.column, length, lines, end.column]
        {
            write_number(number, |byte| {
                last += 1;
                rest[last % 128] = byte;
            });
        }
        rest[0] = last as u8;
        self.bytes.extend_from_slice(&rest[..=last]);
        Ok(id as RecordId)
    }

    /// Adds some records of `other`, and empties it.
    pub fn append(&mut self, other: &mut Log, ids: &[RecordId]) -> Result<(), Stop> {
        for &id in ids {
            if self.bytes.len() >= MAX_KEY_TABLE_BYTES {
                return self.push(&other.get(id)).map(drop);
            }
            self.bytes.extend_from_slice(&other.bytes[id as usize..other.end_of(id as usize)]);
        }
        other.bytes.clear();
        Ok(())
    }

    pub fn ids(&self) -> impl Iterator<Item = RecordId> {
        let inside = |at: usize| (at < self.bytes.len()).then_some(at);
        std::iter::successors(inside(0), move |&at| inside(self.end_of(at)))
            .map(|at| at as RecordId)
    }

    #[inline]
    pub fn key(&self, id: RecordId) -> &[u8] {
        read_bytes(&mut &self.bytes[id as usize..])
    }

    pub fn get(&self, id: RecordId) -> Record<'_> {
        let mut input = &self.bytes[id as usize..];
        let (key, mut rest) = (read_bytes(&mut input), read_bytes(&mut input));
        let [owner, offset, line, column, length, lines, end_column] =
            [(); 7].map(|()| read_number(&mut rest));
        let start = Position { offset, line, column };
        let end = Position { offset: offset + length, line: line + lines, column: end_column };
        Record { key, owner, place: Place { start, end } }
    }

    pub fn byte_count(&self) -> usize {
        self.bytes.len()
    }

    /// Brings a record into the processor's cache.
    #[inline]
    pub fn warm(&self, id: RecordId) {
        std::hint::black_box(self.bytes.get(id as usize).copied());
    }

    #[inline]
    fn end_of(&self, start: usize) -> usize {
        let mut input = &self.bytes[start..];
        read_bytes(&mut input);
        read_bytes(&mut input);
        self.bytes.len() - input.len()
    }
}

#[inline]
fn read_bytes<'a>(input: &mut &'a [u8]) -> &'a [u8] {
    let length = read_number(input) as usize;
    let (bytes, rest) = input.split_at(length);
    *input = rest;
    bytes
}

/// LEB128: seven bits a byte, the lowest first.
#[inline]
fn write_number(mut number: u64, mut write: impl FnMut(u8)) {
    while number >= 0x80 {
        write(number as u8 | 0x80);
        number >>= 7;
    }
    write(number as u8);
}

#[inline]
fn read_number(input: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    while let Some(&byte) = input.split_off_first() {
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
        shift += 7;
    }
    number
}
