//! Adds optional elements at random.

use keylint_schema::Process;

use super::{Draft, Outcome};
use crate::grammar::{Edge, Vertex};
use crate::tree::{InstanceId, Item, Place};

/// Growth ends after this many additions in a row that brought no element.
const MAX_EMPTY_ADDITIONS: u32 = 200;
/// The most that the choices inside one addition may add to its size.
const SLACK_PER_ADDITION: u64 = 12;

impl Draft<'_> {
    /// Grows the document to about `size` elements, or as far as it can without passing a depth.
    pub fn grow(&mut self, size: u64, max_depth: u32) -> Outcome {
        self.complete()?;
        let (mut set_aside, mut empty_additions) = (Vec::new(), 0);
        while self.tree.size < size && empty_additions < MAX_EMPTY_ADDITIONS {
            let Some(at) = self.rng.choice(0..self.extensible.len()) else { break };
            let (instance, before) = (self.extensible[at], self.tree.size);
            let is_deep = self.tree[self.tree[instance].owner].depth >= max_depth;
            // An addition may pass the size a little, or small documents would never get one.
            let room = size - before + size / 8 + 2;
            if !self.tree[instance].is_removed && !is_deep && self.extend(instance, room)? {
                empty_additions = if self.tree.size == before { empty_additions + 1 } else { 0 };
            } else {
                self.extensible.swap_remove(at);
                set_aside.extend(is_deep.then_some(instance));
            }
        }
        self.extensible.append(&mut set_aside);
        Ok(())
    }

    /// Adds an occurrence of one particle, and goes on inside it if it is a group. Returns whether
    /// any particle had room.
    pub(super) fn extend(&mut self, mut instance: InstanceId, room: u64) -> Outcome<bool> {
        let mut is_extended = false;
        self.slack = room.min(SLACK_PER_ADDITION);
        while let Some(place) = self.open_place(instance, room)? {
            let added = self.add_occurrence(place, &[])?;
            is_extended = true;
            match added {
                Some(Item::Group(inner))
                    if self.grammar.size(self.tree[inner].vertex) == 0
                        || self.tree[inner].is_choice =>
                {
                    instance = inner;
                    continue;
                }
                Some(_) => {}
                None => self.tree.slot_mut(place).failures += 1,
            }
            break;
        }
        self.complete()?;
        Ok(is_extended)
    }

    fn open_place(&mut self, instance: InstanceId, room: u64) -> Outcome<Option<Place>> {
        let mut particles = self.grammar.particles(self.tree[instance].vertex);
        if self.tree[instance].is_choice
            && let Some(taken) = self.branch_of(instance)
        {
            particles = std::slice::from_ref(&particles[taken as usize]);
        }
        let (before, after) = particles.split_at(self.rng.usize(..particles.len().max(1)));
        for edge in after.iter().chain(before) {
            self.budget.spend(1)?;
            let place = Place { instance, position: edge.position };
            let is_first = self.tree.count(place) == 0;
            let size =
                if is_first { self.grammar.size_through(edge) } else { self.grammar.size(edge.to) };
            if size <= room
                && self.has_room(place)
                && self.tree.slot(place).is_none_or(|slot| !slot.is_closed())
                && self.is_worth_adding(edge)
            {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    /// Real documents seldom use a wildcard that has nothing declared to offer.
    fn is_worth_adding(&self, edge: &Edge) -> bool {
        match edge.to {
            Vertex::Wildcard(id) if self.focus().is_none() => {
                self.schema[id].process == Process::Strict
                    && self.grammar.smallest_edge(edge.to).is_some()
            }
            Vertex::Group(_) => match self.grammar.particles(edge.to) {
                [] => false,
                [only @ Edge { to: Vertex::Wildcard(_), .. }] if only.min == 0 => {
                    self.is_worth_adding(only)
                }
                _ => true,
            },
            _ => true,
        }
    }
}
