//! Numbers value spaces and their values, so that searches compare integers.

use keylint_datatypes::{Value, ValueSpace};
use rustc_hash::FxHashMap;

pub(crate) type SpaceId = usize;
pub(crate) type ValueId = usize;

#[derive(Default)]
pub(crate) struct ValueInterner {
    spaces: Vec<Listing>,
    space_ids: FxHashMap<ValueSpace, SpaceId>,
    intersections: FxHashMap<(SpaceId, SpaceId), SpaceId>,
    values: Vec<Value>,
    value_ids: FxHashMap<Value, ValueId>,
}

struct Listing {
    space: ValueSpace,
    listed: Vec<ValueId>,
    rest: Option<Box<dyn Iterator<Item = Value> + Send>>,
}

impl ValueInterner {
    pub fn add(&mut self, space: ValueSpace) -> SpaceId {
        *self.space_ids.entry(space).or_insert_with_key(|space| {
            self.spaces.push(Listing { space: space.clone(), listed: Vec::new(), rest: None });
            self.spaces.len() - 1
        })
    }

    pub fn intersect(&mut self, one: SpaceId, other: SpaceId) -> SpaceId {
        let pair = (one.min(other), one.max(other));
        if one == other {
            return one;
        }
        if let Some(&known) = self.intersections.get(&pair) {
            return known;
        }
        let both = self.add(self.spaces[one].space.intersect(&self.spaces[other].space));
        self.intersections.insert(pair, both);
        both
    }

    /// The values of a space, the most readable first.
    pub fn nth(&mut self, space: SpaceId, position: usize) -> Option<ValueId> {
        let Listing { space, listed, rest } = &mut self.spaces[space];
        while listed.len() <= position {
            let value = rest.get_or_insert_with(|| Box::new(space.values().fuse())).next()?;
            listed.push(*self.value_ids.entry(value).or_insert_with_key(|value| {
                self.values.push(value.clone());
                self.values.len() - 1
            }));
        }
        Some(listed[position])
    }

    pub fn space(&self, id: SpaceId) -> &ValueSpace {
        &self.spaces[id].space
    }

    pub fn value(&self, id: ValueId) -> &Value {
        &self.values[id]
    }
}
