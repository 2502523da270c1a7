//! Gets rid of an element that cannot be made valid, together with whatever requires it.

use super::{Draft, Outcome};
use crate::generator::Failure;
use crate::grammar::Vertex;
use crate::tree::{Item, LeafId, NodeId, Part, Place};

/// How often the choices in one group are made again.
const MAX_REPLACEMENTS: u8 = 3;
/// The slack for making them, so that a larger branch gets its turn.
const SLACK_PER_REPLACEMENT: u64 = 20;

impl Draft<'_> {
    /// Fails if the root requires the element.
    pub(super) fn discard(&mut self, node: NodeId) -> Outcome {
        if self.discard_within(node, None)? { Ok(()) } else { Err(Failure::NotFound) }
    }

    pub(super) fn discard_part(&mut self, part: Part) -> Outcome {
        match part {
            Part::Element(node) => self.discard(node),
            Part::Attribute(leaf) => self.discard_leaf(leaf),
        }
    }

    pub(super) fn discard_leaf(&mut self, leaf: LeafId) -> Outcome {
        if !self.tree[leaf].is_optional {
            return self.discard(self.tree[leaf].owner);
        }
        self.tree.remove_attribute(leaf);
        self.is_changed = true;
        Ok(())
    }

    /// Removes the nearest optional occurrence that holds the element, or makes a nearer choice
    /// again. Returns false if that cannot be done inside `limit`.
    pub(super) fn discard_within(&mut self, node: NodeId, limit: Option<NodeId>) -> Outcome<bool> {
        if self.tree[node].is_removed {
            return Ok(true);
        }
        let (mut item, mut choice) = (Item::Element(node), None);
        while let Some(place) =
            self.tree.place_of(item).filter(|_| Some(item) != limit.map(Item::Element))
        {
            self.budget.spend(1)?;
            if self.tree.count(place) > self.required_count(&self.particle_at(place)) {
                if choice.is_some() && self.may_add() {
                    break;
                }
                self.tree.remove(item);
                self.tree.slot_mut(place).failures += 1;
                self.is_changed = true;
                return Ok(true);
            }
            choice = choice.or(Some((item, place)).filter(|_| self.has_other_choice(item, place)));
            let instance = &self.tree[place.instance];
            item = instance
                .place
                .map_or(Item::Element(instance.owner), |_| Item::Group(place.instance));
        }
        choice.into_iter().for_each(|(item, place)| self.replace(item, place));
        Ok(choice.is_some())
    }

    fn has_other_choice(&self, item: Item, place: Place) -> bool {
        let has_several = |vertex| self.grammar.edges(vertex).len() > 1;
        let instance = &self.tree[place.instance];
        let is_varied = match (item, self.particle_at(place).to) {
            _ if instance.is_choice && has_several(instance.vertex) => true,
            (Item::Element(node), term) => {
                let element = &self.tree[node];
                has_several(term)
                    || matches!(term, Vertex::Wildcard(_))
                    || element.has_xsi_type
                    || element.xsi_nil.is_some()
                    || element.declaration.is_some_and(|id| has_several(Vertex::Element(id)))
            }
            (Item::Group(_), _) => false,
        };
        is_varied && instance.replacements < MAX_REPLACEMENTS
    }

    fn replace(&mut self, item: Item, place: Place) {
        let whole_branch = self.tree.slot(place).filter(|_| self.tree[place.instance].is_choice);
        for item in whole_branch.map_or(vec![item], |slot| slot.items.to_vec()) {
            if !self.tree.is_removed(item) {
                self.tree.remove(item);
            }
        }
        self.tree[place.instance].replacements += 1;
        self.incomplete.push(place.instance);
        self.slack = self.slack.max(SLACK_PER_REPLACEMENT);
        self.is_changed = true;
    }
}
