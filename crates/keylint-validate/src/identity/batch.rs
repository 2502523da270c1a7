//! A run of the events that [`Identity`] takes, packed for the worker thread.

use keylint_source::Name;

use super::{Element, Identity, NodeValue, ScopeIndex, Value};
use crate::error::Stop;
use crate::findings::UncertaintyCounts;

/// A batch is sent once it has this many events, or this many bytes of values.
const FULL_EVENTS: usize = 4096;
const FULL_BYTES: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Batch<'a> {
    events: Vec<Event>,
    /// One for each [`Event::Open`]. They lie apart to keep the other events small.
    openings: Vec<(Element, [Option<&'a ScopeIndex>; 2])>,
    /// The bytes of the values, back to back.
    keys: Vec<u8>,
    /// Those of the latest event.
    uncertainty: UncertaintyCounts,
}

enum Event {
    Open,
    Attribute(Name, Packed),
    Close { value: Packed, is_nillable: bool, parent: u64 },
    UncertaintyCounts(UncertaintyCounts),
}

/// A [`Value`], with the length of its key in place of the key.
enum Packed {
    Key(u32),
    Nil,
    NotSimple,
    Unknown,
}

impl<'a> Batch<'a> {
    #[inline]
    pub fn is_full(&self) -> bool {
        self.events.len() >= FULL_EVENTS || self.keys.len() >= FULL_BYTES
    }

    #[inline]
    pub fn open(
        &mut self,
        element: &Element,
        indexes: [Option<&'a ScopeIndex>; 2],
        uncertainty: UncertaintyCounts,
    ) {
        self.note(uncertainty);
        self.openings.push((*element, indexes));
        self.events.push(Event::Open);
    }

    #[inline]
    pub fn attribute(&mut self, name: Name, value: Value) {
        let value = self.pack(value);
        self.events.push(Event::Attribute(name, value));
    }

    #[inline]
    pub fn close(&mut self, node: NodeValue, parent: u64, uncertainty: UncertaintyCounts) {
        self.note(uncertainty);
        let value = self.pack(node.value);
        self.events.push(Event::Close { value, is_nillable: node.is_nillable, parent });
    }

    /// Leaves the batch empty.
    pub fn replay(&mut self, identity: &mut Identity<'a>) -> Result<(), Stop> {
        let (mut openings, mut keys) = (self.openings.iter(), &self.keys[..]);
        let mut uncertainty = UncertaintyCounts::default();
        for event in self.events.drain(..) {
            match event {
                Event::Open => {
                    let (element, indexes) = openings.next().expect("one was pushed with it");
                    identity.open(element, *indexes, uncertainty)?;
                }
                Event::Attribute(name, value) => identity.attribute(name, value.unpack(&mut keys)),
                Event::Close { value, is_nillable, parent } => {
                    let value = value.unpack(&mut keys);
                    identity.close(NodeValue { value, is_nillable }, parent, uncertainty)?;
                }
                Event::UncertaintyCounts(now) => uncertainty = now,
            }
        }
        self.openings.clear();
        self.keys.clear();
        self.uncertainty = UncertaintyCounts::default();
        Ok(())
    }

    #[inline]
    fn note(&mut self, uncertainty: UncertaintyCounts) {
        if std::mem::replace(&mut self.uncertainty, uncertainty) != uncertainty {
            self.events.push(Event::UncertaintyCounts(uncertainty));
        }
    }

    #[inline]
    fn pack(&mut self, value: Value) -> Packed {
        match value {
            Value::Key(key) => {
                self.keys.extend_from_slice(key);
                Packed::Key(u32::try_from(key.len()).expect("the limit on texts is far lower"))
            }
            Value::Nil => Packed::Nil,
            Value::NotSimple => Packed::NotSimple,
            Value::Unknown => Packed::Unknown,
        }
    }
}

impl Packed {
    #[inline]
    fn unpack<'k>(self, keys: &mut &'k [u8]) -> Value<'k> {
        match self {
            Packed::Key(length) => {
                let (key, rest) = keys.split_at(length as usize);
                *keys = rest;
                Value::Key(key)
            }
            Packed::Nil => Value::Nil,
            Packed::NotSimple => Value::NotSimple,
            Packed::Unknown => Value::Unknown,
        }
    }
}
