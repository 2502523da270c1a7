//! The values between the lower and the upper bound of a space, tested one at a time.

use std::cmp::Ordering;

use keylint_budget::{Budget, with_stack};
use rustc_hash::FxHashSet;

use super::{FEW, SAMPLED, ValueSpace, Values};
use crate::bounds::{Algebra, Op};
use crate::effort::{independent, spend};
use crate::simple::SimpleType;
use crate::simple::literals::Spelling;
use crate::value::Value;

/// What the search for undecided values may take, and what each value that it finds adds.
const SEARCH_STEPS: u64 = 3_000_000;
const STEPS_PER_VALUE: u64 = 10_000;

/// How an inexact space was made.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Type(SimpleType),
    Ordered(Ordering, Value),
    Combined(Op, ValueSpace, ValueSpace),
}

impl ValueSpace {
    pub(super) fn test(&self, value: &Value) -> Option<bool> {
        match &self.0.origin {
            _ if self.0.bounds.lower().contains(value) => Some(true),
            Some(origin) if self.0.bounds.upper().contains(value) => origin.test(value),
            _ => Some(false),
        }
    }

    /// Distinct values outside the lower bound that prove to be inside.
    pub(super) fn undecided_members(&self) -> Values {
        let Some(origin) = self.0.origin.clone() else { return Box::new(std::iter::empty()) };
        if let Some(found) = self.0.found.get() {
            return Box::new(found.clone().into_iter());
        }
        let (lower, upper) = (self.0.bounds.lower(), self.0.bounds.upper());
        let undecided =
            independent(|| upper.combine(Op::Difference, lower)).unwrap_or_else(|| upper.clone());
        let sifted = |candidates: Values, max_misses| {
            let (space, lower) = (self.clone(), lower.clone());
            let mut tried = FxHashSet::default();
            filter_map_until_misses(candidates, max_misses, move |value| {
                let is_new = !lower.contains(&value) && tried.insert(value.clone());
                (is_new && space.test(&value) == Some(true)).then_some(value)
            })
        };
        // The most readable values get a short trial before those that the types suggest.
        let mut candidates = sifted(undecided.values(), SAMPLED)
            .chain(sifted(
                Box::new([origin].into_iter().flat_map(|origin| origin.likely_values())),
                FEW,
            ))
            .chain(sifted(undecided.values(), FEW));
        let (space, mut seen, mut found) = (self.clone(), FxHashSet::default(), Vec::new());
        // The result is cached, so the search has a budget of its own.
        let mut budget = Budget::new(SEARCH_STEPS, None);
        Box::new(std::iter::from_fn(move || {
            let next = budget.lend(|| candidates.find(|value| seen.insert(value.clone())));
            budget = Budget::new(budget.effort_left() + STEPS_PER_VALUE, None);
            if found.len() <= FEW {
                match &next {
                    Some(value) => found.push(value.clone()),
                    None => _ = space.0.found.set(found.clone()),
                }
            }
            next
        }))
    }
}

impl Origin {
    pub fn test(&self, value: &Value) -> Option<bool> {
        match self {
            Origin::Type(datatype) => match datatype.spell_anywhere(value).0 {
                Spelling::Found(_) => Some(true),
                Spelling::Impossible => Some(false),
                Spelling::Unknown => None,
            },
            Origin::Ordered(ordering, bound) => Some(value.compare(bound) == Some(*ordering)),
            Origin::Combined(op, left, right) => {
                let both = |known: Option<bool>| [known.unwrap_or(false), known.unwrap_or(true)];
                spend(2).ok()?;
                let (left, right) =
                    with_stack(|| (both(left.test(value)), both(right.test(value))));
                let outcomes = left.map(|left| right.map(|right| op.holds(left, right)));
                (outcomes == [[outcomes[0][0]; 2]; 2]).then_some(outcomes[0][0])
            }
        }
    }

    /// Suggestions from each type that the space was made of, in turns.
    fn likely_values(&self) -> Values {
        let (mut pending, mut seen, mut sources) = (vec![self], FxHashSet::default(), Vec::new());
        while let Some(origin) = pending.pop() {
            match origin {
                _ if !seen.insert(origin) => {}
                Origin::Type(datatype) => sources.push(datatype.likely_values().fuse()),
                Origin::Ordered(..) => {}
                Origin::Combined(op, left, right) => {
                    pending.extend(right.0.origin.iter().filter(|_| *op != Op::Difference));
                    pending.extend(&left.0.origin);
                }
            }
        }
        let rounds = std::iter::repeat_with(move || {
            Vec::from_iter(sources.iter_mut().flat_map(Iterator::next))
        });
        Box::new(rounds.take_while(|round| !round.is_empty()).flatten())
    }
}

/// Like `filter_map`, but ends after `max_misses` failures in a row, or with the budget.
pub(super) fn filter_map_until_misses<T, U>(
    mut items: impl Iterator<Item = T> + Send,
    max_misses: usize,
    mut pick: impl FnMut(T) -> Option<U> + Send,
) -> impl Iterator<Item = U> + Send {
    std::iter::from_fn(move || {
        items.by_ref().take(max_misses).take_while(|_| spend(1).is_ok()).find_map(&mut pick)
    })
    .fuse()
}
