//! Follows the children of one element through its content model.

use keylint_budget::{Budget, Exhausted};
use keylint_schema::{Compositor, Schema};
use keylint_source::Name;
use smallvec::{SmallVec, smallvec};

use super::remaining::{Remaining, absorb};
use super::{ContentModel, Matched};

#[derive(Debug)]
pub(crate) struct Cursor {
    /// Never empty, and no two readings can be joined into one.
    readings: SmallVec<[Reading; 1]>,
    /// Only open content may follow.
    is_in_suffix: bool,
}

#[derive(Clone, Debug, Default)]
struct Reading {
    /// `None` before the first child.
    leaf: Option<usize>,
    counts: SmallVec<[Remaining; 1]>,
}

/// One way for a reading to take the next child.
#[derive(Clone, Copy)]
struct Move {
    leaf: usize,
    /// The nodes from this index on that hold `leaf` begin a new repetition.
    entered: usize,
    /// The counts that carry over.
    kept_slots: usize,
}

impl Default for Cursor {
    fn default() -> Self {
        Cursor { readings: smallvec![Reading::default()], is_in_suffix: false }
    }
}

impl Cursor {
    /// Takes a child. When it does not fit, the answer is `None` and the cursor stays put.
    /// Work on more than one reading is taken from `budget`.
    pub fn step(
        &mut self,
        model: &ContentModel,
        schema: &Schema,
        name: Name,
        budget: &Budget,
    ) -> Result<Option<Matched>, Exhausted> {
        let mut moves: SmallVec<[(usize, Move); 4]> = SmallVec::new();
        let mut first = None;
        for (leaf, matched) in model.leaves_taking(schema, name) {
            let is_outranked = model.prefers_declarations
                && matches!((first, matched), (Some(Matched::Element(_)), Matched::Wildcard(_)));
            if self.is_in_suffix || is_outranked {
                break;
            }
            budget.spend_with_lender(self.readings.len() as u64 - 1)?;
            for (index, reading) in self.readings.iter().enumerate() {
                reading.moves_to(model, leaf, |found| moves.push((index, found)));
            }
            if first.is_none() && !moves.is_empty() {
                first = Some(matched);
            }
        }
        match moves[..] {
            [] => return Ok(self.step_outside(model, schema, name)),
            [(_, only)] if self.readings.len() == 1 => self.readings[0].apply(model, only),
            _ => self.branch(model, &moves, budget)?,
        }
        Ok(first)
    }

    pub fn can_end(&self, model: &ContentModel) -> bool {
        self.readings.iter().any(|reading| match reading.leaf {
            None => model.nodes[0].min == 0,
            Some(leaf) => model.lineage(leaf).all(|node| {
                reading.is_complete(model, node)
                    && reading.has_enough(model, node)
                    && model.nodes[node].can_be_last
            }),
        })
    }

    /// What may come next, in the order of the model, each with whether the content needs it.
    pub fn expected(&self, model: &ContentModel) -> Vec<(Matched, bool)> {
        let mut leaves: Vec<_> = model.named_leaves.values().flatten().copied().collect();
        leaves.extend(&model.open_leaves);
        leaves.retain(|&(leaf, _)| !self.is_in_suffix && self.can_take(model, leaf));
        leaves.sort_by_key(|&(leaf, matched)| match matched {
            Matched::Element(element) => (leaf, element.0),
            _ => (leaf, 0),
        });
        let needed = |(leaf, matched)| (matched, self.readings[0].needs(model, leaf));
        leaves.into_iter().map(needed).collect()
    }

    fn can_take(&self, model: &ContentModel, leaf: usize) -> bool {
        self.readings.iter().any(|reading| {
            let mut found = false;
            reading.moves_to(model, leaf, |_| found = true);
            found
        })
    }

    fn step_outside(
        &mut self,
        model: &ContentModel,
        schema: &Schema,
        name: Name,
    ) -> Option<Matched> {
        let matched = model.open_wildcard(schema, name)?;
        if model.open?.interleave {
            return Some(matched);
        }
        self.is_in_suffix = self.can_end(model);
        self.is_in_suffix.then_some(matched)
    }

    /// The moves to one leaf are adjacent.
    fn branch(
        &mut self,
        model: &ContentModel,
        moves: &[(usize, Move)],
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        let before = std::mem::take(&mut self.readings);
        for to_one_leaf in moves.chunk_by(|a, b| a.1.leaf == b.1.leaf) {
            let first_peer = self.readings.len();
            for &(index, step) in to_one_leaf {
                let mut reading = before[index].clone();
                reading.apply(model, step);
                budget.spend_with_lender((1 + self.readings.len() - first_peer) as u64)?;
                while let Some(peer) = (first_peer..self.readings.len())
                    .find(|&peer| absorb(&mut reading.counts, &self.readings[peer].counts))
                {
                    self.readings.swap_remove(peer);
                }
                self.readings.push(reading);
            }
        }
        Ok(())
    }
}

impl Reading {
    /// Climbs from the current leaf, and at each node that may end tries to repeat it or to go on
    /// to a sibling.
    fn moves_to(&self, model: &ContentModel, leaf: usize, mut found: impl FnMut(Move)) {
        let begins = model.nodes[leaf].begins;
        let Some(current) = self.leaf else {
            if begins == 0 {
                found(Move { leaf, entered: 0, kept_slots: 0 });
            }
            return;
        };
        for index in model.lineage(current) {
            let node = &model.nodes[index];
            if !self.is_complete(model, index) {
                return;
            }
            if (index..node.end).contains(&leaf) && begins <= index && self.has_room(model, index) {
                found(Move { leaf, entered: index, kept_slots: node.outer_slots });
            }
            let Some(parent) = node.parent else { return };
            if !self.has_enough(model, index) {
                return;
            }
            if let Some(entered) = self.sibling_beginning_with(model, index, parent, leaf) {
                found(Move { leaf, entered, kept_slots: model.nodes[parent].inner_slots });
            }
            if !node.can_be_last {
                return;
            }
        }
    }

    fn sibling_beginning_with(
        &self,
        model: &ContentModel,
        node: usize,
        parent: usize,
        leaf: usize,
    ) -> Option<usize> {
        let is_all = model.nodes[parent].compositor == Some(Compositor::All);
        let reach = match model.nodes[parent].compositor? {
            Compositor::Sequence => model.nodes[node].end..model.nodes[node].followers_end,
            Compositor::All => parent..model.nodes[parent].end,
            Compositor::Choice => return None,
        };
        if !reach.contains(&leaf) {
            return None;
        }
        let sibling = model.lineage(leaf).find(|&node| model.nodes[node].parent == Some(parent))?;
        let fits = sibling != node
            && model.nodes[leaf].begins <= sibling
            && (!is_all || self.has_room(model, sibling));
        fits.then_some(sibling)
    }

    fn apply(&mut self, model: &ContentModel, step: Move) {
        self.leaf = Some(step.leaf);
        self.counts.truncate(step.kept_slots);
        let slots = model.nodes[step.leaf].inner_slots;
        if slots == 0 {
            return;
        }
        self.counts.resize(slots, Remaining::default());
        let entered = || model.lineage(step.leaf).take_while(|&node| node >= step.entered);
        let is_all = |&node: &usize| model.nodes[node].compositor == Some(Compositor::All);
        let members = entered().filter(is_all).flat_map(|group| model.children(group));
        for node in entered().chain(members).map(|node| &model.nodes[node]) {
            if let Some(slot) = node.slot.filter(|&slot| slot >= step.kept_slots) {
                self.counts[slot] = Remaining::of(node);
            }
        }
        for slot in entered().filter_map(|node| model.nodes[node].slot) {
            self.counts[slot].use_one();
        }
    }

    fn has_room(&self, model: &ContentModel, node: usize) -> bool {
        let node = &model.nodes[node];
        node.slot.map_or(node.max.is_none(), |slot| self.counts[slot].most > 0)
    }

    /// The members of an `all` group may be left and entered again, so the group checks them.
    fn has_enough(&self, model: &ContentModel, node: usize) -> bool {
        self.debt(model, node) == 0 || model.is_in_all(node)
    }

    fn is_complete(&self, model: &ContentModel, node: usize) -> bool {
        model.nodes[node].compositor != Some(Compositor::All)
            || model.children(node).all(|child| self.debt(model, child) == 0)
    }

    /// The repetitions that a node whose count is kept still lacks.
    fn debt(&self, model: &ContentModel, node: usize) -> u64 {
        model.nodes[node].slot.map_or(0, |slot| self.counts[slot].least)
    }

    /// Whether `leaf`, which may come next, would bring the content closer to its end.
    fn needs(&self, model: &ContentModel, leaf: usize) -> bool {
        let holds_current = |node: usize| {
            self.leaf.is_some_and(|current| (node..model.nodes[node].end).contains(&current))
        };
        let mut needed =
            self.leaf.is_none() && model.lineage(leaf).all(|node| model.nodes[node].min > 0);
        if self.leaf.is_some() {
            self.moves_to(model, leaf, |step| {
                let is_counted = holds_current(step.entered) || model.is_in_all(step.entered);
                let mut entered = model.lineage(leaf).take_while(|&node| node >= step.entered);
                needed |= entered.all(|node| model.nodes[node].min > 0)
                    && (!is_counted || self.debt(model, step.entered) > 0);
            });
        }
        needed
    }
}
