//! Loop acceleration: lets the inclusion search pass over large counts by arithmetic.
//!
//! When the same run of children has twice lowered some counts by the same amounts and changed
//! nothing else, it goes on doing so until one of those counts nears zero.

use keylint_budget::{Budget, with_stack};
use keylint_source::Name;

use super::derivative::{Expression, Expressions, Shape};

/// The most states in one round of a cycle.
const MAX_PERIOD: usize = 32;
/// Fewer rounds are followed one child at a time.
pub const MIN_ROUNDS: u64 = 64;

/// A state of the search.
pub struct State {
    /// What is left of the restriction and of the base.
    pub rests: [Expression; 2],
    /// The state before, and the last child on the way from it.
    pub previous: Option<(usize, Name)>,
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

pub fn shortcut(
    expressions: &mut Expressions,
    states: &[State],
    last: usize,
    budget: &Budget,
) -> Option<Shortcut> {
    let before = |state: &&State| Some(&states[state.previous?.0]);
    let path: Vec<_> =
        std::iter::successors(Some(&states[last]), before).take(2 * MAX_PERIOD + 1).collect();
    (1..=(path.len() - 1) / 2).find_map(|period| with_period(expressions, &path, period, budget))
}

/// `path` runs backwards from the last state.
fn with_period(
    expressions: &mut Expressions,
    path: &[&State],
    period: usize,
    budget: &Budget,
) -> Option<Shortcut> {
    let step = |at: usize| {
        (path[at].previous.map(|(_, child)| child), path[at].children - path[at + 1].children)
    };
    let mut rounds = u64::MAX;
    for at in 0..=period {
        for side in 0..2 {
            rounds = rounds.min(expressions.falls_left(
                path[at + period].rests[side],
                path[at].rests[side],
                budget,
            )?);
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

impl Expressions {
    /// If `later` is `earlier` with lower counts: how many more times they can fall by as much, with
    /// each staying too large to make a difference to the next child.
    fn falls_left(&self, earlier: Expression, later: Expression, budget: &Budget) -> Option<u64> {
        if earlier == later {
            return Some(u64::MAX);
        }
        budget.spend(1).ok()?;
        let of_count = |earlier: u64, later: u64| match earlier.checked_sub(later)? {
            0 => Some(u64::MAX),
            fall => (later / fall).checked_sub(2),
        };
        let of_part = |earlier, later| with_stack(|| self.falls_left(earlier, later, budget));
        match (self.shape(earlier), self.shape(later)) {
            (&Shape::Then(head, tail), &Shape::Then(later_head, later_tail)) => {
                Some(of_part(head, later_head)?.min(of_part(tail, later_tail)?))
            }
            (Shape::Interleave(parts), Shape::Interleave(later)) if parts.len() == later.len() => {
                let mut pairs = parts.iter().zip(later);
                pairs.try_fold(u64::MAX, |least, (&part, &later)| {
                    Some(least.min(of_part(part, later)?))
                })
            }
            (&Shape::Repeat(inner, min, max), &Shape::Repeat(same, later_min, later_max))
                if inner == same =>
            {
                Some(
                    of_count(min, later_min)?
                        .min(of_count(max.unwrap_or(0), later_max.unwrap_or(0))?),
                )
            }
            _ => None,
        }
    }

    /// `later` after its counts have fallen this many more times, which [`Self::falls_left`] allows.
    fn fallen(&mut self, earlier: Expression, later: Expression, times: u64) -> Expression {
        if earlier == later {
            return later;
        }
        let count = |earlier: u64, later: u64| later - (earlier - later) * times;
        let shapes = [earlier, later].map(|expression| self.shape(expression).clone());
        let mut part = |earlier, later| with_stack(|| self.fallen(earlier, later, times));
        match shapes {
            [Shape::Then(head, tail), Shape::Then(later_head, later_tail)] => {
                let (head, tail) = (part(head, later_head), part(tail, later_tail));
                self.then(head, tail)
            }
            [Shape::Interleave(parts), Shape::Interleave(later)] => {
                let parts =
                    parts.into_iter().zip(later).map(|(own, later)| part(own, later)).collect();
                self.interleave(parts)
            }
            [Shape::Repeat(inner, min, max), Shape::Repeat(_, later_min, later_max)] => {
                let max = max.zip(later_max).map(|(max, later)| count(max, later));
                self.repeat(inner, count(min, later_min), max)
            }
            _ => later,
        }
    }
}
