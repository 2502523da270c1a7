//! The first stage: which nodes get equal values.

use keylint_budget::Budget;
use keylint_datatypes::ValueSpace;
use keylint_logic::{Automaton, NodeId, Tree};
use rustc_hash::FxHashMap;

use super::Found;
use super::interner::{SpaceId, ValueInterner};
use super::needs::{Needs, TupleId};

/// A class is named by one of its nodes. All vectors are indexed by node.
pub(super) struct Classes<'a> {
    pub needs: &'a Needs,
    pub interner: ValueInterner,
    pub class_of: Vec<NodeId>,
    pub members: Vec<Vec<NodeId>>,
    /// For a class, the values that all its members may have.
    pub spaces: Vec<SpaceId>,
    /// The tuples that a node is part of, each with the range in which it must be distinct.
    pub uses: Vec<Vec<(usize, TupleId)>>,
    merges: Vec<Merge>,
}

struct Merge {
    absorbed: NodeId,
    into: NodeId,
    space_before: SpaceId,
}

impl<'a> Classes<'a> {
    pub fn new(automaton: &Automaton, tree: &Tree, needs: &'a Needs) -> Classes<'a> {
        let count = tree.nodes.len();
        let mut classes = Classes {
            needs,
            interner: ValueInterner::default(),
            class_of: (0..count).collect(),
            members: vec![Vec::new(); count],
            spaces: vec![0; count],
            uses: vec![Vec::new(); count],
            merges: Vec::new(),
        };
        let (mut by_symbol, mut by_value) = (FxHashMap::default(), FxHashMap::default());
        for &id in &needs.read {
            let node = &tree.nodes[id];
            let class = node.value.as_ref().map_or(id, |v| *by_value.entry(v).or_insert(id));
            classes.class_of[id] = class;
            classes.members[class].push(id);
            let interner = &mut classes.interner;
            classes.spaces[id] = match (&node.value, &node.label.narrowed) {
                (Some(value), _) => interner.add(ValueSpace::of([value.clone()])),
                (None, Some(narrowed)) => interner.add(narrowed.clone()),
                (None, None) => *by_symbol.entry(node.label.symbol).or_insert_with(|| {
                    interner.add(automaton.space(&node.label).unwrap_or_else(ValueSpace::empty))
                }),
            };
        }
        for (range, tuples) in needs.distinct.iter().enumerate().filter(|(_, r)| r.len() > 1) {
            for tuple in tuples.clone() {
                for &node in &needs.tuples[tuple] {
                    classes.uses[node].push((range, tuple));
                }
            }
        }
        classes
    }

    /// Tries the ways to make the matches from `next` on, until `finish` succeeds with one.
    pub fn equate(
        &mut self,
        next: usize,
        budget: &Budget,
        finish: &mut dyn FnMut(&mut Self) -> Found,
    ) -> Found {
        let Some(ways) = self.needs.matches.get(next) else { return finish(self) };
        // Starting each reference at another key suits references that must differ.
        let pairs = ways.iter().flat_map(|(one, others)| {
            let turn = move |step| others.start + (next + step) % others.len();
            (0..others.len()).map(move |step| (*one, turn(step)))
        });
        for (one, other) in pairs {
            budget.spend(2)?;
            let before = self.merges.len();
            if self.merge_tuples(one, other) && self.keeps_distinct(before) {
                let found = keylint_budget::with_stack(|| self.equate(next + 1, budget, finish))?;
                if found.is_some() || self.merges.len() == before {
                    return Ok(found);
                }
            }
            self.undo(before);
        }
        Ok(None)
    }

    fn merge_tuples(&mut self, one: TupleId, other: TupleId) -> bool {
        let tuples = &self.needs.tuples;
        tuples[one].iter().zip(&tuples[other]).all(|(&one, &other)| {
            let (mut absorbed, mut into) = (self.class_of[one], self.class_of[other]);
            if absorbed == into {
                return true;
            }
            if self.members[absorbed].len() > self.members[into].len() {
                (absorbed, into) = (into, absorbed);
            }
            self.merges.push(Merge { absorbed, into, space_before: self.spaces[into] });
            self.spaces[into] = self.interner.intersect(self.spaces[into], self.spaces[absorbed]);
            for position in 0..self.members[absorbed].len() {
                let member = self.members[absorbed][position];
                self.class_of[member] = into;
                self.members[into].push(member);
            }
            self.interner.nth(self.spaces[into], 0).is_some()
        })
    }

    /// Whether the merges from this one on left all tuples apart that must be.
    fn keeps_distinct(&self, first_merge: usize) -> bool {
        let classes = |tuple: TupleId| self.needs.tuples[tuple].iter().map(|&n| self.class_of[n]);
        self.merges[first_merge..].iter().all(|merge| {
            let uses = |class: NodeId| self.members[class].iter().flat_map(|&n| &self.uses[n]);
            uses(merge.absorbed).all(|&(range, tuple)| {
                let mut rivals = uses(self.class_of[merge.into]);
                !rivals.any(|&(same, rival)| {
                    same == range && rival != tuple && classes(rival).eq(classes(tuple))
                })
            })
        })
    }

    fn undo(&mut self, first_merge: usize) {
        for Merge { absorbed, into, space_before } in self.merges.drain(first_merge..).rev() {
            let kept = self.members[into].len() - self.members[absorbed].len();
            self.members[into].drain(kept..).for_each(|member| self.class_of[member] = absorbed);
            self.spaces[into] = space_before;
        }
    }
}
