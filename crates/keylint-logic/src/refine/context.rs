//! The top-down half of a product state: what a forest's ancestors pass, and what they count.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::collections::FxIndexSet;
use crate::predicate::{Path, Predicate, PredicateId, Predicates, Step};

pub(super) type ContextId = u32;
pub(super) type CounterId = u32;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Context {
    /// The parent and ancestor predicates that the forest's roots pass, sorted.
    pub above: Vec<PredicateId>,
    /// The counts that some ancestor is waiting for, sorted.
    pub counters: Vec<CounterId>,
}

/// A count of the nodes at which some walks end, from the positions that they have reached.
#[derive(Default, PartialEq, Eq, Hash)]
pub(super) struct Counter {
    pub walks: usize,
    pub positions: SmallVec<[usize; 4]>,
}

/// The paths of a [`Predicate::Below`], laid end to end. Predicates that differ only in their count
/// share it.
pub(super) struct Walks {
    /// Each step, and whether it is the last of its path.
    pub steps: Vec<(Step, bool)>,
    /// Counting further tells no predicate anything.
    pub cap: u32,
}

/// The walks of all predicates, and the counter with which each predicate starts.
#[derive(Default)]
pub(super) struct Counters {
    pub walks: Vec<Walks>,
    pub known: Interner<Counter>,
    pub initial: FxHashMap<PredicateId, CounterId>,
}

impl Counters {
    pub fn new(predicates: &Predicates, closure: &[PredicateId]) -> Counters {
        let mut counters = Counters::default();
        let mut shared = FxIndexSet::default();
        for &id in closure {
            let Predicate::Below(count, paths) = &predicates[id] else { continue };
            let (index, is_new) = shared.insert_full(paths);
            counters.walks.extend(is_new.then(|| Walks::new(paths)));
            let walks = &mut counters.walks[index];
            walks.cap = walks.cap.max(*count);
            let starts = |&position: &usize| position == 0 || walks.steps[position - 1].1;
            let positions = (0..walks.steps.len()).filter(starts).collect();
            counters.initial.insert(id, counters.known.intern(Counter { walks: index, positions }));
        }
        counters
    }

    pub fn cap(&self, counter: CounterId) -> u32 {
        self.walks[self.known[counter].walks].cap
    }

    /// The steps that a node is tested against for this counter, and whether each is a last one.
    pub fn steps(&self, counter: CounterId) -> impl Iterator<Item = (Step, bool)> + '_ {
        let counter = &self.known[counter];
        counter.positions.iter().map(|&position| self.walks[counter.walks].steps[position])
    }

    /// What is left of the counter below a node, whose predicates `passes` decides.
    pub fn advance(
        &mut self,
        counter: CounterId,
        passes: impl Fn(PredicateId) -> bool,
    ) -> Option<CounterId> {
        let Counter { walks, positions } = &self.known[counter];
        let mut next = Counter { walks: *walks, positions: SmallVec::new() };
        for &position in positions {
            let (step, is_last) = self.walks[*walks].steps[position];
            next.positions.extend(step.descendant.then_some(position));
            next.positions.extend((!is_last && passes(step.predicate)).then_some(position + 1));
        }
        next.positions.dedup();
        (!next.positions.is_empty()).then(|| self.known.intern(next))
    }
}

impl Walks {
    fn new(paths: &[Path]) -> Walks {
        let numbered = |path: &Path| -> Vec<(Step, bool)> {
            (1..).zip(path).map(|(number, &step)| (step, number == path.len())).collect()
        };
        Walks { steps: paths.iter().flat_map(numbered).collect(), cap: 0 }
    }
}

/// Numbers values in the order in which they first come, with ids of half the usual size.
pub(super) struct Interner<T>(FxIndexSet<T>);

/// The default value has the id 0.
impl<T: Default + Eq + Hash> Default for Interner<T> {
    fn default() -> Self {
        Interner(FxIndexSet::from_iter([T::default()]))
    }
}

impl<T: Eq + Hash> Interner<T> {
    pub fn intern(&mut self, value: T) -> u32 {
        self.0.insert_full(value).0 as u32
    }
}

impl<T> std::ops::Index<u32> for Interner<T> {
    type Output = T;
    fn index(&self, id: u32) -> &T {
        &self.0[id as usize]
    }
}
