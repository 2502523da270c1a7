//! Unrolls a grammar into one tree of optional nodes (*slots*) that holds all its documents up to
//! some size, and some larger ones.

use std::rc::Rc;

use keylint_budget::Exhausted;
use keylint_logic::{Cost, RuleId, Tree};
use rustc_hash::FxHashMap;
use z3::Model;
use z3::ast::Bool;

use super::layout::{Filling, Layout, Piece, Setting, SizedRule};
use super::slots::{SlotId, Slots};
use super::terms::{STEPS_PER_TERM, at_most, is_true};

pub(super) struct Unrolling<'a> {
    pub slots: Slots<'a>,
    /// Whether it holds every document up to its size, or one that does as well.
    pub is_complete: bool,
    setting: Setting<'a>,
    /// The one with the document node, and then the children of each slot.
    families: Vec<Family<'a>>,
    /// What each thing that may be in the document adds to its cost.
    costs: Vec<(Bool, Cost)>,
}

struct Family<'a> {
    layout: Rc<Layout<'a>>,
    filling: Filling,
    first_slot: SlotId,
}

impl<'a> Unrolling<'a> {
    /// `most` is a number of elements, and no less than the least document has.
    pub fn new(setting: Setting<'a>, (start, most): SizedRule) -> Result<Self, Exhausted> {
        let (slots, families, costs) = Default::default();
        let mut unrolling = Unrolling { slots, is_complete: true, setting, families, costs };
        let mut layouts: FxHashMap<Vec<SizedRule>, Rc<Layout>> = FxHashMap::default();
        let mut contents = vec![(vec![(start, most)], vec![Bool::from_bool(true)])];
        while let Some(content) = contents.get_mut(unrolling.families.len()) {
            let (roots, taken) = std::mem::take(content);
            let layout = match layouts.get(&roots) {
                Some(known) => Rc::clone(known),
                None => Rc::new(Layout::new(setting, &roots)?),
            };
            layouts.insert(roots, Rc::clone(&layout));
            let filling = layout.fill(&taken)?;
            for (rules, flags) in layout.places.iter().zip(&filling.filled) {
                setting.budget.spend(STEPS_PER_TERM * rules.len() as u64)?;
                let roots = rules.iter().filter_map(|&rule| unrolling.children(rule));
                contents.push((roots.collect(), flags.clone()));
            }
            unrolling.add(layout, filling);
        }
        Ok(unrolling)
    }

    fn children(&self, (rule, room): SizedRule) -> Option<(RuleId, u64)> {
        let children = *self.setting.grammar[rule].parts().first()?;
        Some((children, room - self.setting.grammar[rule].label()?.cost.elements))
    }

    fn add(&mut self, layout: Rc<Layout<'a>>, mut filling: Filling) {
        let (parent, first_slot) = (self.families.len().checked_sub(1), self.slots.count());
        for (rules, flags) in layout.places.iter().zip(&filling.filled) {
            let labels = rules.iter().filter_map(|&(rule, _)| self.setting.grammar[rule].label());
            let slot = self.slots.push(parent, labels.zip(flags.iter().cloned()).collect());
            // The labels of a slot have one symbol, and so one cost.
            let slot = &self.slots[slot];
            self.costs.push((slot.is_filled.clone(), slot.labels[0].0.cost));
        }
        for (places, [follows, is_next]) in filling.order.drain(..) {
            self.slots.order(places.map(|place| first_slot + place), follows, is_next);
        }
        self.costs.append(&mut filling.hidden);
        self.is_complete &= layout.is_complete;
        self.families.push(Family { layout, filling, first_slot });
    }

    /// One part of the document's cost is at most `bound`.
    pub fn within(&self, part: fn(Cost) -> u64, bound: u64) -> Bool {
        let weighted = self.costs.iter().map(|(term, cost)| (term.clone(), part(*cost).into()));
        at_most(weighted, bound.into())
    }

    /// What it takes to bound the cost, and to read it off a model.
    pub fn steps_per_reading(&self) -> u64 {
        STEPS_PER_TERM * self.costs.len() as u64
    }

    pub fn cost(&self, model: &Model) -> Cost {
        let present = self.costs.iter().filter(|(term, _)| is_true(term, model));
        present.fold(Cost::default(), |total, (_, cost)| total.plus(*cost))
    }

    /// The model's document without values, and the slots that its nodes fill, in document order.
    pub fn tree(&self, model: &Model) -> (Tree, Vec<(SlotId, usize)>) {
        let (mut tree, mut nodes) = (Tree::default(), Vec::new());
        let children = |family: usize, root, parent| {
            let Family { layout, filling, first_slot } = &self.families[family];
            let pieces = layout.pieces(root, filling, model).into_iter().rev();
            pieces.map(move |piece| (piece, *first_slot, parent))
        };
        let mut pending: Vec<_> = children(0, 0, None).collect();
        while let Some((piece, first_slot, parent)) = pending.pop() {
            match piece {
                Piece::Hidden(rule) => self.setting.grammar.append_least(rule, &mut tree, parent),
                Piece::Place(place, at) => {
                    let slot = first_slot + place;
                    let node = tree.push(parent, self.slots[slot].labels[at].0.clone());
                    nodes.push((slot, node));
                    pending.extend(children(slot + 1, at, Some(node)));
                }
            }
        }
        (tree, nodes)
    }
}
