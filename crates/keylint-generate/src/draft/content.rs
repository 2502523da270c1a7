//! Occurrences of particles, and the content that they require.

use keylint_schema::Compositor;
use smallvec::SmallVec;

use super::{Draft, Outcome};
use crate::grammar::{Edge, EdgeKind, Vertex};
use crate::tree::{GroupInstance, InstanceId, Item, NodeId, Place};

/// Random edges that are looked at before the smallest is taken.
const CHOICES_TRIED: usize = 4;

impl Draft<'_> {
    /// Adds all that is required and missing.
    pub fn complete(&mut self) -> Outcome {
        while let Some(instance) = self.incomplete.pop() {
            let GroupInstance { vertex, is_choice, is_removed, .. } = self.tree[instance];
            if is_removed {
                continue;
            }
            let particles = self.grammar.particles(vertex);
            self.budget.spend(1 + particles.len() as u64 / 16)?;
            if !is_choice {
                particles.iter().try_for_each(|edge| self.fill(instance, edge))?;
            } else if let Some(position) = self.branch_of(instance) {
                self.fill(instance, &particles[position as usize])?;
            } else if self.grammar.size(vertex) > 0 {
                let branch = self.choose(vertex, |_| true);
                branch.iter().try_for_each(|edge| self.fill(instance, edge))?;
            }
        }
        Ok(())
    }

    /// The occurrences that a particle needs. Those of a group that may be empty are not written.
    pub(super) fn required_count(&self, edge: &Edge) -> u64 {
        if self.grammar.size(edge.to) == 0 { 0 } else { edge.min }
    }

    pub(super) fn particle_at(&self, place: Place) -> Edge {
        self.grammar.edges(self.tree[place.instance].vertex)[place.position as usize]
    }

    pub(super) fn has_room(&self, place: Place) -> bool {
        let has_other_branch = self.tree[place.instance].is_choice
            && self.branch_of(place.instance).is_some_and(|taken| taken != place.position);
        !has_other_branch && self.tree.count(place) < self.particle_at(place).max
    }

    /// A random edge of a vertex at which one is chosen, whose size the slack pays for. Since the
    /// slack only shrinks, recursion ends.
    pub(super) fn choose(
        &mut self,
        vertex: Vertex,
        is_wanted: impl Fn(&Edge) -> bool,
    ) -> Option<Edge> {
        let (edges, least) = (self.grammar.edges(vertex), self.grammar.size(vertex));
        let least = least - u64::from(matches!(vertex, Vertex::Element(_)));
        for _ in 0..CHOICES_TRIED {
            let edge = self.rng.choice(edges)?;
            let extra = self.grammar.size_through(edge).saturating_sub(least);
            let is_unusual =
                matches!(edge.to, Vertex::Wildcard(_)) || edge.kind == EdgeKind::Retyped;
            if extra <= self.slack && is_wanted(edge) && (!is_unusual || self.focus().is_some()) {
                self.slack -= extra;
                return Some(*edge);
            }
        }
        self.grammar.smallest_edge(vertex)
    }

    /// Adds one occurrence. `walk` says which element or type it should be, or is empty.
    pub(super) fn add_occurrence(&mut self, place: Place, walk: &[Edge]) -> Outcome<Option<Item>> {
        self.spend_on(1)?;
        // The first occurrence of a choice's branch may call for more.
        if self.tree[place.instance].is_choice && self.tree.count(place) == 0 {
            self.incomplete.push(place.instance);
        }
        let owner = self.tree[place.instance].owner;
        Ok(match self.particle_at(place).to {
            vertex @ Vertex::Group(_) => {
                let instance = self.add_instance(vertex, owner, Some(place));
                self.tree.put(place, Item::Group(instance));
                Some(Item::Group(instance))
            }
            term => self.add_child(place, term, walk)?.map(Item::Element),
        })
    }

    pub(super) fn add_instance(
        &mut self,
        vertex: Vertex,
        owner: NodeId,
        place: Option<Place>,
    ) -> InstanceId {
        let is_choice =
            matches!(vertex, Vertex::Group(id) if self.schema[id].compositor == Compositor::Choice);
        let instance = self.tree.add_group(GroupInstance {
            vertex,
            is_choice,
            is_removed: false,
            replacements: 0,
            owner,
            place,
            slots: SmallVec::new(),
        });
        self.incomplete.push(instance);
        self.extensible.push(instance);
        instance
    }

    /// The position of the particle that a choice has taken.
    pub(super) fn branch_of(&self, instance: InstanceId) -> Option<u32> {
        self.tree[instance].slots.iter().find(|slot| slot.count > 0).map(|slot| slot.position)
    }

    fn fill(&mut self, instance: InstanceId, edge: &Edge) -> Outcome {
        let required = self.required_count(edge);
        let place = Place { instance, position: edge.position };
        while required > 0 && self.tree.count(place) < required {
            if self.add_occurrence(place, &[])?.is_none() {
                self.valueless.push(self.tree[instance].owner);
                break;
            }
        }
        Ok(())
    }
}
