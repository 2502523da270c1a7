//! Lets the search for an excess pass over large counts by arithmetic.
//!
//! When the same run of children has twice lowered some counts by the same amounts and changed
//! nothing else, it goes on doing so until one of those counts nears zero.

use super::derivative::{Expression, Expressions};

/// The most states in one round of a cycle.
const MAX_PERIOD: usize = 32;
/// Fewer rounds are followed one child at a time.
pub const MIN_ROUNDS: u64 = 64;

/// A state of the search.
pub struct State<Child> {
    /// What is left of the restriction and of the base.
    pub rests: [Expression; 2],
    /// The state before, and the last child on the way from it.
    pub previous: Option<(usize, Child)>,
    /// How many children lead to it.
    pub children: u128,
    /// What each child that may come next leaves.
    pub successors: Vec<[Expression; 2]>,
}

/// The state that many more rounds of a cycle lead to.
pub struct Shortcut {
    pub rests: [Expression; 2],
    pub children: u128,
    /// The states passed over lead nowhere but to each other and to states that are known.
    pub is_exhaustive: bool,
}

pub fn shortcut<Child: Copy + PartialEq>(
    expressions: &mut Expressions,
    states: &[State<Child>],
    last: usize,
) -> Option<Shortcut> {
    let before = |state: &&State<Child>| Some(&states[state.previous?.0]);
    let path: Vec<_> =
        std::iter::successors(Some(&states[last]), before).take(2 * MAX_PERIOD + 1).collect();
    (1..=(path.len() - 1) / 2).find_map(|period| with_period(expressions, &path, period))
}

/// `path` runs backwards from the last state.
fn with_period<Child: Copy + PartialEq>(
    expressions: &mut Expressions,
    path: &[&State<Child>],
    period: usize,
) -> Option<Shortcut> {
    let step = |at: usize| {
        (path[at].previous.map(|(_, child)| child), path[at].children - path[at + 1].children)
    };
    let mut rounds = u64::MAX;
    for at in 0..=period {
        for side in 0..2 {
            rounds = rounds
                .min(expressions.falls_left(path[at + period].rests[side], path[at].rests[side])?);
        }
        if rounds < MIN_ROUNDS || at < period && step(at) != step(at + period) {
            return None;
        }
    }
    let mut fallen = |earlier: usize, later: usize, times| {
        [0, 1].map(|side| {
            expressions.fallen(path[earlier].rests[side], path[later].rests[side], times)
        })
    };
    if fallen(2 * period, period, 1) != path[0].rests {
        return None;
    }
    let exits =
        |at: usize| path[at].successors.iter().filter(move |rests| **rests != path[at - 1].rests);
    let round = path[0].children - path[period].children;
    Some(Shortcut {
        rests: fallen(period, 0, rounds),
        children: round.checked_mul(rounds.into())?.checked_add(path[0].children)?,
        is_exhaustive: (1..=period).all(|at| exits(at).eq(exits(at + period))),
    })
}
