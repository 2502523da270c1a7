//! Numbers value spaces and their values, so that searches compare integers.

use keylint_datatypes::{Value, ValueSpace};
use keylint_logic::FxIndexSet;
use rustc_hash::FxHashMap;

pub(crate) type SpaceId = usize;
pub(crate) type ValueId = usize;

#[derive(Default)]
pub(crate) struct ValueInterner {
    spaces: FxIndexSet<ValueSpace>,
    /// By space.
    listings: Vec<Listing>,
    intersections: FxHashMap<(SpaceId, SpaceId), SpaceId>,
    values: FxIndexSet<Value>,
}

#[derive(Default)]
struct Listing {
    listed: Vec<ValueId>,
    rest: Option<Box<dyn Iterator<Item = Value> + Send>>,
}

impl ValueInterner {
    pub fn add(&mut self, space: ValueSpace) -> SpaceId {
        let (id, _) = self.spaces.insert_full(space);
        self.listings.resize_with(self.spaces.len(), Listing::default);
        id
    }

    pub fn intersect(&mut self, one: SpaceId, other: SpaceId) -> SpaceId {
        let pair = (one.min(other), one.max(other));
        if one == other {
            return one;
        }
        if let Some(&known) = self.intersections.get(&pair) {
            return known;
        }
        let both = self.add(self.spaces[one].intersect(&self.spaces[other]));
        self.intersections.insert(pair, both);
        both
    }

    /// The values of a space, the most readable first.
    pub fn nth(&mut self, space: SpaceId, position: usize) -> Option<ValueId> {
        let (Listing { listed, rest }, space) = (&mut self.listings[space], &self.spaces[space]);
        while listed.len() <= position {
            let value = rest.get_or_insert_with(|| Box::new(space.values().fuse())).next()?;
            listed.push(self.values.insert_full(value).0);
        }
        Some(listed[position])
    }

    pub fn space(&self, id: SpaceId) -> &ValueSpace {
        &self.spaces[id]
    }

    pub fn value(&self, id: ValueId) -> &Value {
        &self.values[id]
    }
}
