//! The second stage: a value for each class of nodes.

use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::Value;
use keylint_logic::{NodeId, sorted_set};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Found;
use super::classes::Classes;
use super::interner::{SpaceId, ValueId};

type Accepts<'a> = &'a dyn Fn(&[Option<&Value>]) -> Result<bool, Exhausted>;

/// A range of tuples that must be distinct, and the values of one of them.
type Entry = (usize, SmallVec<[ValueId; 4]>);

struct Picker<'a, 'c> {
    classes: &'a mut Classes<'c>,
    budget: &'a Budget,
    accepts: Accepts<'a>,
    /// Each class, and whether its space is so large that it never has to share a value.
    order: Vec<(NodeId, bool)>,
    /// By class.
    picked: Vec<Option<ValueId>>,
    takers: FxHashMap<ValueId, usize>,
    /// For a space, the position before which all its values are taken.
    cursors: FxHashMap<SpaceId, usize>,
    entries: FxHashSet<Entry>,
}

pub(super) fn values(classes: &mut Classes, budget: &Budget, accepts: Accepts) -> Found {
    let named = classes.needs.read.iter().filter(|&&node| classes.class_of[node] == node);
    let count = named.clone().count() as u128;
    budget.spend(count as u64)?;
    let mut rooms: FxHashMap<SpaceId, u128> = FxHashMap::default();
    let mut order: Vec<(u128, NodeId, NodeId)> = Vec::new();
    for &class in named {
        let room = *rooms.entry(classes.spaces[class]).or_insert_with_key(|&space| {
            let space = classes.interner.space(space);
            if space.has_at_least(count + 1) { u128::MAX } else { space.size().at_least }
        });
        order.push((room, classes.members[class].iter().copied().min().unwrap_or(class), class));
    }
    // The small spaces choose first, so that the large ones do not take their values.
    order.sort_unstable();
    let order = order.into_iter().map(|(room, _, class)| (class, room == u128::MAX)).collect();
    let picked = vec![None; classes.class_of.len()];
    let (takers, cursors, entries) = Default::default();
    Picker { classes, budget, accepts, order, picked, takers, cursors, entries }.pick(0)
}

impl Picker<'_, '_> {
    fn pick(&mut self, next: usize) -> Found {
        let Some(&(class, is_large)) = self.order.get(next) else { return self.finish() };
        let space = self.classes.spaces[class];
        let before = self.cursors.get(&space).copied().unwrap_or(0);
        let mut cursor = before;
        while self.classes.interner.nth(space, cursor).is_some_and(|value| self.is_taken(value)) {
            cursor += 1;
        }
        self.cursors.insert(space, cursor);
        let shared = (0..if is_large { 0 } else { cursor }).map(|step| (next + step) % cursor);
        for position in [cursor].into_iter().chain(shared) {
            let Some(value) = self.classes.interner.nth(space, position) else { continue };
            self.budget.spend(4)?;
            if let Some(found) = keylint_budget::with_stack(|| self.go_on(next, class, value))? {
                return Ok(Some(found));
            }
        }
        self.cursors.insert(space, before);
        Ok(None)
    }

    fn go_on(&mut self, next: usize, class: NodeId, value: ValueId) -> Found {
        self.picked[class] = Some(value);
        *self.takers.entry(value).or_default() += 1;
        let completed = self.completed(class);
        let added =
            completed.iter().take_while(|&entry| self.entries.insert(entry.clone())).count();
        let found = if added == completed.len() { self.pick(next + 1)? } else { None };
        for entry in &completed[..added] {
            self.entries.remove(entry);
        }
        *self.takers.entry(value).or_default() -= 1;
        self.picked[class] = None;
        Ok(found)
    }

    /// The tuples to which the class has just given their last value.
    fn completed(&self, class: NodeId) -> Vec<Entry> {
        let Classes { members, uses, needs, class_of, .. } = &*self.classes;
        let tuples = sorted_set(members[class].iter().flat_map(|&node| &uses[node]));
        let entry = |&(range, tuple): &(usize, usize)| {
            let values = needs.tuples[tuple].iter().map(|&node| self.picked[class_of[node]]);
            Some((range, values.collect::<Option<_>>()?))
        };
        tuples.into_iter().filter_map(entry).collect()
    }

    fn is_taken(&self, value: ValueId) -> bool {
        self.takers.get(&value).is_some_and(|&takers| takers > 0)
    }

    fn finish(&self) -> Found {
        let Classes { class_of, interner, .. } = &*self.classes;
        let values: Vec<Option<&Value>> =
            class_of.iter().map(|&class| self.picked[class].map(|id| interner.value(id))).collect();
        Ok((self.accepts)(&values)?.then(|| values.into_iter().map(Option::<&_>::cloned).collect()))
    }
}
