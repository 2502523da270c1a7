//! Deterministic automata over XML characters.

use std::collections::VecDeque;
use std::hash::Hash;
use std::sync::{Arc, LazyLock};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::alphabet::Alphabet;
use crate::bounds::Op;
use crate::effort::spend;

const MAX_STATES: usize = 30_000;
const MAX_TRANSITIONS: usize = 1_500_000;
const DEAD: u32 = u32::MAX;

pub(crate) type State = u32;

/// Every state lies on a path from state 0 to acceptance; an empty language has no states.
/// Cheap to clone.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Dfa {
    pub(super) alphabet: Arc<Alphabet>,
    /// A row of targets for each state.
    targets: Arc<[State]>,
    accepting: Arc<[bool]>,
}

impl Dfa {
    pub fn nothing() -> Dfa {
        static NOTHING: LazyLock<Dfa> =
            LazyLock::new(|| Dfa { targets: [].into(), accepting: [].into(), ..Dfa::everything() });
        NOTHING.clone()
    }

    pub fn everything() -> Dfa {
        static EVERYTHING: LazyLock<Dfa> = LazyLock::new(|| Dfa {
            alphabet: Arc::new(Alphabet::separating(&[])),
            targets: [0].into(),
            accepting: [true].into(),
        });
        EVERYTHING.clone()
    }

    /// Builds the reachable part of an automaton; `step` sees one character of each symbol.
    /// `None` when it is too large, or the budget runs out.
    pub(super) fn explore<S: Clone + Eq + Hash>(
        alphabet: Alphabet,
        start: S,
        mut step: impl FnMut(&S, usize, char) -> Option<S>,
        mut accepts: impl FnMut(&S) -> bool,
    ) -> Option<Dfa> {
        let mut states = IndexSet::<S, FxBuildHasher>::from_iter([start]);
        let (mut targets, mut accepting) = (Vec::new(), Vec::new());
        while let Some(state) = states.get_index(accepting.len()).cloned() {
            if states.len() > MAX_STATES || targets.len() > MAX_TRANSITIONS {
                return None;
            }
            spend(alphabet.len()).ok()?;
            accepting.push(accepts(&state));
            for symbol in 0..alphabet.len() {
                let next = step(&state, symbol, alphabet.example(symbol));
                targets.push(next.map_or(DEAD, |next| states.insert_full(next).0 as State));
            }
        }
        Some(Dfa::trimmed(alphabet, &targets, &accepting))
    }

    /// An automaton that runs this one, and tells apart the given characters besides.
    pub(super) fn derive<S: Clone + Eq + Hash>(
        &self,
        special: &str,
        start: impl FnOnce(State) -> S,
        mut step: impl FnMut(&S, char) -> Option<S>,
        accepts: impl FnMut(&S) -> bool,
    ) -> Option<Dfa> {
        let Some(first) = self.start() else { return Some(Dfa::nothing()) };
        let alphabet = self.alphabet.merge(&Alphabet::of_characters(special.chars()));
        Dfa::explore(alphabet, start(first), |state, _, character| step(state, character), accepts)
    }

    pub fn combine(&self, op: Op, other: &Dfa) -> Option<Dfa> {
        let pick = |when_out, when_in, rest: &Dfa| match (when_out, when_in) {
            (false, false) => Some(Dfa::nothing()),
            (true, true) => Some(Dfa::everything()),
            (false, true) => Some(rest.clone()),
            (true, false) => None,
        };
        let shortcut = (other.constant())
            .and_then(|right| pick(op.holds(false, right), op.holds(true, right), self))
            .or_else(|| {
                let left = self.constant()?;
                pick(op.holds(left, false), op.holds(left, true), other)
            })
            .or_else(|| (self == other).then(|| pick(false, op.holds(true, true), self))?);
        shortcut.or_else(|| self.product(op, other))
    }

    pub fn start(&self) -> Option<State> {
        (!self.accepting.is_empty()).then_some(0)
    }

    pub fn step(&self, state: State, character: char) -> Option<State> {
        self.target(state, self.alphabet.symbol(character)?)
    }

    pub fn run(&self, state: State, text: &str) -> Option<State> {
        text.chars().try_fold(state, |state, character| self.step(state, character))
    }

    pub fn is_accepting(&self, state: State) -> bool {
        self.accepting[state as usize]
    }

    pub fn accepts(&self, text: &str) -> bool {
        self.start()
            .and_then(|start| self.run(start, text))
            .is_some_and(|end| self.is_accepting(end))
    }

    pub(super) fn state_count(&self) -> usize {
        self.accepting.len()
    }

    pub(super) fn target(&self, state: State, symbol: usize) -> Option<State> {
        Some(self.targets[state as usize * self.alphabet.len() + symbol]).filter(|&to| to != DEAD)
    }

    /// Each symbol that leaves a state, with its target.
    pub(super) fn edges(&self, state: State) -> impl Iterator<Item = (usize, State)> {
        (0..self.alphabet.len())
            .filter_map(move |symbol| Some((symbol, self.target(state, symbol)?)))
    }

    /// The length of the shortest text accepted.
    pub(super) fn shortest(&self) -> Option<u64> {
        let mut is_seen = vec![false; self.state_count()];
        let mut pending = VecDeque::from([(self.start()?, 0)]);
        while let Some((state, length)) = pending.pop_front() {
            if self.is_accepting(state) {
                return Some(length);
            }
            let fresh = self
                .edges(state)
                .filter(|&(_, to)| !std::mem::replace(&mut is_seen[to as usize], true));
            pending.extend(fresh.map(|(_, target)| (target, length + 1)));
        }
        None
    }

    pub(super) fn is_infinite(&self) -> bool {
        let mut entering = vec![0u32; self.state_count()];
        self.targets.iter().filter(|&&to| to != DEAD).for_each(|&to| entering[to as usize] += 1);
        let mut ready = Vec::from_iter(self.start().filter(|_| entering[0] == 0));
        while let Some(state) = ready.pop() {
            for (_, target) in self.edges(state) {
                entering[target as usize] -= 1;
                ready.extend((entering[target as usize] == 0).then_some(target));
            }
        }
        entering.iter().any(|&count| count > 0)
    }

    /// The answer for every text, if it is plainly always the same.
    fn constant(&self) -> Option<bool> {
        match *self.accepting {
            [] => Some(false),
            [true] if !self.targets.contains(&DEAD) => Some(true),
            _ => None,
        }
    }

    fn product(&self, op: Op, other: &Dfa) -> Option<Dfa> {
        let alphabet = self.alphabet.merge(&other.alphabet);
        let translate = |dfa: &Dfa| -> Vec<Option<usize>> {
            (0..alphabet.len())
                .map(|symbol| dfa.alphabet.symbol(alphabet.example(symbol)))
                .collect()
        };
        let (left_symbols, right_symbols) = (translate(self), translate(other));
        // An operand that comes through whole is reused, so repeated operations do not pile up states.
        let (mut loses_left, mut differs) = (false, false);
        let product = Dfa::explore(
            alphabet,
            (self.start(), other.start()),
            |&(left, right), symbol, _| {
                let left = left.and_then(|state| self.target(state, left_symbols[symbol]?));
                let right = right.and_then(|state| other.target(state, right_symbols[symbol]?));
                let is_alive = op.holds(left.is_some(), right.is_some() && op != Op::Difference);
                loses_left |= !is_alive && left.is_some();
                is_alive.then_some((left, right))
            },
            |&(left, right)| {
                let in_left = left.is_some_and(|state| self.is_accepting(state));
                let inside =
                    op.holds(in_left, right.is_some_and(|state| other.is_accepting(state)));
                differs |= inside != in_left;
                inside
            },
        )?;
        Some(if loses_left || differs { product } else { self.clone() })
    }

    fn trimmed(alphabet: Alphabet, targets: &[State], accepting: &[bool]) -> Dfa {
        let rows = || targets.chunks(alphabet.len());
        let mut edges = Vec::new();
        for (source, row) in rows().enumerate() {
            edges.extend(row.iter().filter(|&&to| to != DEAD).map(|&to| (to as usize, source)));
        }
        edges.dedup();
        edges.sort_unstable();
        let mut is_live = accepting.to_vec();
        let mut pending: Vec<usize> = (0..accepting.len()).filter(|&s| accepting[s]).collect();
        while let Some(state) = pending.pop() {
            let from = edges.partition_point(|&(target, _)| target < state);
            for &(_, source) in edges[from..].iter().take_while(|(target, _)| *target == state) {
                if !std::mem::replace(&mut is_live[source], true) {
                    pending.push(source);
                }
            }
        }
        if !is_live[0] {
            return Dfa::nothing();
        }
        let mut unused = 0..;
        let numbers: Vec<State> = is_live
            .iter()
            .map(|live| live.then(|| unused.next()).flatten().unwrap_or(DEAD))
            .collect();
        let live_rows = rows().zip(&is_live).filter(|(_, live)| **live).flat_map(|(row, _)| row);
        Dfa {
            targets: live_rows.map(|&to| *numbers.get(to as usize).unwrap_or(&DEAD)).collect(),
            accepting: (0..accepting.len()).filter(|&s| is_live[s]).map(|s| accepting[s]).collect(),
            alphabet: Arc::new(alphabet),
        }
    }
}
