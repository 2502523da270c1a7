//! Follows the children of one element through its content model.

use keylint_schema::{Compositor, Schema};
use keylint_source::Name;
use smallvec::{SmallVec, smallvec};

use super::{ContentModel, Matched};
use crate::limits::MAX_CONTENT_READINGS;

#[derive(Debug)]
pub(crate) struct Cursor {
    /// Never empty, and no reading is outdone by another.
    readings: SmallVec<[Reading; 1]>,
    /// Only open content may follow.
    is_in_suffix: bool,
}

/// The children can be counted in more than [`MAX_CONTENT_READINGS`] ways.
#[derive(Debug)]
pub(crate) struct TooAmbiguous;

#[derive(Clone, Debug, Default)]
struct Reading {
    /// `None` before the first child.
    leaf: Option<usize>,
    counts: SmallVec<[u64; 2]>,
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
    pub fn step(
        &mut self,
        model: &ContentModel,
        schema: &Schema,
        name: Name,
    ) -> Result<Option<Matched>, TooAmbiguous> {
        let mut moves: SmallVec<[(usize, Move); 4]> = SmallVec::new();
        let mut first = None;
        for (leaf, matched) in model.leaves_taking(schema, name) {
            let is_outranked = model.prefers_declarations
                && matches!((first, matched), (Some(Matched::Element(_)), Matched::Wildcard(_)));
            if self.is_in_suffix || is_outranked {
                break;
            }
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
            _ => self.branch(model, &moves)?,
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

    fn branch(
        &mut self,
        model: &ContentModel,
        moves: &[(usize, Move)],
    ) -> Result<(), TooAmbiguous> {
        let moved = |&(index, step): &(usize, Move)| {
            let mut reading = self.readings[index].clone();
            reading.apply(model, step);
            (reading.debts(model), reading)
        };
        let mut candidates: SmallVec<[_; 4]> = moves.iter().map(moved).collect();
        candidates.sort_unstable_by(|(a_debts, a), (b_debts, b)| {
            (a.leaf, a_debts, &a.counts).cmp(&(b.leaf, b_debts, &b.counts))
        });
        self.readings.clear();
        // Between readings that owe the same, lower counts leave more room and so outdo higher.
        for peers in candidates.chunk_by(|a, b| a.1.leaf == b.1.leaf && a.0 == b.0) {
            let first_peer = self.readings.len();
            for (_, reading) in peers {
                let outdoes = |other: &Reading| {
                    other.counts.iter().zip(&reading.counts).all(|(theirs, ours)| theirs <= ours)
                };
                if !self.readings[first_peer..].iter().any(outdoes) {
                    self.readings.push(reading.clone());
                }
            }
        }
        if self.readings.len() > MAX_CONTENT_READINGS { Err(TooAmbiguous) } else { Ok(()) }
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
        self.counts.resize(slots, 0);
        for node in model.lineage(step.leaf).take_while(|&node| node >= step.entered) {
            let node = &model.nodes[node];
            if let Some(slot) = node.slot {
                // With no upper bound, all counts from the minimum on are alike.
                self.counts[slot] = (self.counts[slot] + 1).min(node.max.unwrap_or(node.min));
            }
        }
    }

    fn has_room(&self, model: &ContentModel, node: usize) -> bool {
        let node = &model.nodes[node];
        node.max.is_none_or(|max| node.slot.is_some_and(|slot| self.counts[slot] < max))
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
        let node = &model.nodes[node];
        node.slot.map_or(0, |slot| node.min.saturating_sub(self.counts[slot]))
    }

    fn debts(&self, model: &ContentModel) -> SmallVec<[u64; 4]> {
        let mut debts = SmallVec::new();
        for node in self.leaf.into_iter().flat_map(|leaf| model.lineage(leaf)) {
            if model.nodes[node].compositor == Some(Compositor::All) {
                debts.extend(model.children(node).map(|child| self.debt(model, child)));
            }
            if model.nodes[node].slot.is_some() {
                debts.push(self.debt(model, node));
            }
        }
        debts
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
