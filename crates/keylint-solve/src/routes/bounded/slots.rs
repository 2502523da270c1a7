//! A tree of nodes that may or may not be there, and walks through it.

use std::collections::BTreeMap;

use keylint_budget::{Budget, Exhausted};
use keylint_logic::{Axis, Label, Path, PredicateId, Tree};
use z3::ast::Bool;

use super::terms::{STEPS_PER_TERM, any, both, is_possible};

pub(super) type SlotId = usize;

/// Slots, each with the condition under which it belongs.
pub(super) type Selection = Vec<(SlotId, Bool)>;

/// A parent comes before its children, and is filled whenever one of them is.
#[derive(Default)]
pub(super) struct Slots<'a>(Vec<Slot<'a>>);

pub(super) struct Slot<'a> {
    pub parent: Option<SlotId>,
    /// The labels that it may have, and whether it does. It has one at most.
    pub labels: Vec<(&'a Label, Bool)>,
    pub is_filled: Bool,
    children: Vec<SlotId>,
    /// Earlier and then later elements, with whether they are on that side, and next to this one.
    siblings: [Vec<(SlotId, Bool, Bool)>; 2],
}

impl<'a> std::ops::Index<SlotId> for Slots<'a> {
    type Output = Slot<'a>;
    fn index(&self, id: SlotId) -> &Slot<'a> {
        &self.0[id]
    }
}

impl<'a> Slots<'a> {
    /// A slot for each node, all filled. The sibling axes work only if `is_ordered`.
    pub fn of(tree: &'a Tree, is_ordered: bool, budget: &Budget) -> Result<Slots<'a>, Exhausted> {
        let mut slots = Slots::default();
        for node in &tree.nodes {
            slots.push(node.parent, vec![(&node.label, Bool::from_bool(true))]);
        }
        for node in tree.nodes.iter().filter(|_| is_ordered) {
            let mut elements = node.children.clone();
            elements.retain(|&child| tree.nodes[child].label.cost.elements > 0);
            budget.spend(2 * (elements.len() as u64).pow(2))?;
            for (at, &first) in elements.iter().enumerate() {
                for (gap, &second) in elements[at + 1..].iter().enumerate() {
                    slots.order([first, second], Bool::from_bool(true), Bool::from_bool(gap == 0));
                }
            }
        }
        Ok(slots)
    }

    pub fn push(&mut self, parent: Option<SlotId>, labels: Vec<(&'a Label, Bool)>) -> SlotId {
        let (id, is_filled) = (self.0.len(), any(labels.iter().map(|(_, flag)| flag.clone())));
        let (children, siblings) = Default::default();
        self.0.push(Slot { parent, labels, is_filled, children, siblings });
        parent.inspect(|&parent| self.0[parent].children.push(id));
        id
    }

    pub fn order(&mut self, [first, second]: [SlotId; 2], follows: Bool, is_next: Bool) {
        self.0[second].siblings[0].push((first, follows.clone(), is_next.clone()));
        self.0[first].siblings[1].push((second, follows, is_next));
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The slot is filled, by a node that passes an observed predicate.
    pub fn passes(&self, slot: SlotId, predicate: PredicateId) -> Option<Bool> {
        let Slot { labels, is_filled, .. } = &self[slot];
        let passing = labels.iter().filter(|(label, _)| label.passes(predicate));
        let term = match passing.clone().count() {
            0 => return None,
            count if count == labels.len() => is_filled.clone(),
            _ => any(passing.map(|(_, flag)| flag.clone())),
        };
        Some(term).filter(is_possible)
    }

    pub fn select(&self, predicate: PredicateId) -> Selection {
        (0..self.count()).filter_map(|slot| Some((slot, self.passes(slot, predicate)?))).collect()
    }

    /// Where the paths lead from a slot that is filled.
    pub fn follow(
        &self,
        from: SlotId,
        paths: &[Path],
        budget: &Budget,
    ) -> Result<Selection, Exhausted> {
        let mut ends = Vec::new();
        for path in paths {
            let mut here = vec![(from, Bool::from_bool(true))];
            for step in path {
                let mut next = Vec::new();
                for (slot, so_far) in &here {
                    let below = self.below(*slot, step.descendant);
                    budget.spend(1 + below.len() as u64 / 4)?;
                    next.extend(below.into_iter().filter_map(|slot| {
                        Some((slot, both(so_far, &self.passes(slot, step.predicate)?)))
                    }));
                }
                budget.spend(STEPS_PER_TERM * next.len() as u64)?;
                here = merged(next);
            }
            ends.extend(here);
        }
        Ok(merged(ends))
    }

    /// The slots on an axis of this one, or unless `is_forward` those on whose axis it lies, with
    /// what it takes besides both being filled.
    pub fn along(
        &self,
        slot: SlotId,
        axis: Axis,
        is_forward: bool,
    ) -> Vec<(SlotId, Option<&Bool>)> {
        let is_deep = axis == Axis::Descendant;
        let siblings = self[slot].siblings[usize::from(is_forward)].iter();
        match axis {
            Axis::NextSibling => siblings.map(|(other, _, next)| (*other, Some(next))).collect(),
            Axis::FollowingSibling => siblings.map(|(other, is, _)| (*other, Some(is))).collect(),
            _ if is_forward => self.below(slot, is_deep).into_iter().map(|s| (s, None)).collect(),
            _ => {
                let above = std::iter::successors(self[slot].parent, |&slot| self[slot].parent);
                above.take(if is_deep { usize::MAX } else { 1 }).map(|s| (s, None)).collect()
            }
        }
    }

    /// The children, or all descendants with parents first.
    pub fn below(&self, slot: SlotId, is_deep: bool) -> Vec<SlotId> {
        let (mut found, mut next) = (self[slot].children.clone(), 0);
        while let Some(&slot) = found.get(next).filter(|_| is_deep) {
            found.extend(&self[slot].children);
            next += 1;
        }
        found
    }
}

/// Sorted, with each slot once.
pub(super) fn merged(selection: Selection) -> Selection {
    let mut ways: BTreeMap<SlotId, Vec<Bool>> = BTreeMap::new();
    selection.into_iter().for_each(|(slot, way)| ways.entry(slot).or_default().push(way));
    ways.into_iter().map(|(slot, ways)| (slot, any(ways))).collect()
}
