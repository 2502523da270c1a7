//! Regular operations on rules that are split by summary.

use keylint_budget::{Budget, Exhausted};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::summary::{NOTHING, Summaries, SummaryId};
use crate::collections::FxIndexMap;
use crate::grammar::{Rule, RuleId, Rules};

/// For each summary that occurs, in order, the rule for the forests that have it.
pub(super) type Split = SmallVec<[(SummaryId, RuleId); 2]>;

/// An item of an `xs:all`, with its occurrence bounds.
pub(super) type Shuffled<'a> = (&'a Split, u64, Option<u64>);

pub(super) struct Algebra<'a> {
    pub summaries: &'a mut Summaries,
    /// Absent while only the summaries are wanted.
    pub rules: Option<&'a mut Rules>,
    pub budget: &'a Budget,
}

pub(super) fn empty() -> Split {
    smallvec![(NOTHING, RuleId::EMPTY)]
}

impl Algebra<'_> {
    pub fn union(&mut self, mut parts: Vec<(SummaryId, RuleId)>) -> Split {
        parts.sort_unstable();
        let groups = parts.chunk_by(|one, other| one.0 == other.0);
        let rules_of = |group: &[(SummaryId, RuleId)]| group.iter().map(|part| part.1).collect();
        groups
            .map(|group| (group[0].0, self.build(|rules| rules.choice(rules_of(group)))))
            .collect()
    }

    pub fn sequence<'p>(
        &mut self,
        parts: impl IntoIterator<Item = &'p Split>,
    ) -> Result<Split, Exhausted> {
        let mut whole = empty();
        // Parts that change no summary stay in one flat rule.
        let mut run = Vec::new();
        for part in parts {
            if let [(NOTHING, rule)] = part[..] {
                run.push(rule);
            } else {
                whole = self.then_run(whole, std::mem::take(&mut run));
                whole = self.concatenate(&whole, part)?;
            }
        }
        Ok(self.then_run(whole, run))
    }

    pub fn repeat(&mut self, item: &Split, min: u64, max: Option<u64>) -> Result<Split, Exhausted> {
        if let [(summary, rule)] = item[..]
            && self.summaries.concatenate(summary, summary) == Some(summary)
        {
            let may_vanish = summary != NOTHING && min == 0;
            let least = min + u64::from(may_vanish);
            let some = (summary, self.build(|rules| rules.repeat(rule, least, max)));
            return Ok(if may_vanish { smallvec![empty()[0], some] } else { smallvec![some] });
        }
        let required = self.power(item.clone(), min)?;
        let rest = match max {
            None => self.star(item)?,
            Some(max) => {
                let optional = self.union([item.as_slice(), &empty()].concat());
                self.power(optional, max - min)?
            }
        };
        self.concatenate(&required, &rest)
    }

    /// Every order of the items that are left, when each is `used` so many times.
    pub fn shuffle(
        &mut self,
        items: &[Shuffled],
        used: &mut Vec<u64>,
        known: &mut FxHashMap<Vec<u64>, Split>,
    ) -> Result<Split, Exhausted> {
        if let Some(rest) = known.get(used) {
            return Ok(rest.clone());
        }
        self.budget.spend(10 * items.len() as u64)?;
        let (mut unlimited, mut onward) = (Vec::new(), Vec::new());
        if items.iter().zip(&*used).all(|((_, min, _), used)| used >= min) {
            onward.extend(empty());
        }
        for (index, &(item, min, max)) in items.iter().enumerate() {
            if used[index] < max.unwrap_or(min) {
                used[index] += 1;
                let rest = keylint_budget::with_stack(|| self.shuffle(items, used, known))?;
                used[index] -= 1;
                onward.extend(self.concatenate(item, &rest)?);
            } else if max.is_none() {
                unlimited.extend(item.iter().copied());
            }
        }
        let (unlimited, onward) = (self.union(unlimited), self.union(onward));
        let before = self.star(&unlimited)?;
        let rest = self.concatenate(&before, &onward)?;
        known.insert(used.clone(), rest.clone());
        Ok(rest)
    }

    fn then_run(&mut self, mut whole: Split, run: Vec<RuleId>) -> Split {
        let run = self.build(|rules| rules.sequence(run));
        for (_, rule) in &mut whole {
            *rule = self.build(|rules| rules.sequence(vec![*rule, run]));
        }
        whole
    }

    fn concatenate(&mut self, left: &Split, right: &Split) -> Result<Split, Exhausted> {
        self.budget.spend((left.len() * right.len()) as u64 * 2)?;
        let mut parts = Vec::new();
        for &(first, head) in left {
            for &(second, tail) in right {
                if let Some(both) = self.summaries.concatenate(first, second) {
                    parts.push((both, self.build(|rules| rules.sequence(vec![head, tail]))));
                }
            }
        }
        Ok(self.union(parts))
    }

    /// By doubling, so that a bound costs its logarithm.
    fn power(&mut self, mut item: Split, mut times: u64) -> Result<Split, Exhausted> {
        let mut whole = empty();
        while times > 0 {
            if times % 2 == 1 {
                whole = self.concatenate(&whole, &item)?;
            }
            times /= 2;
            if times > 0 {
                item = self.concatenate(&item, &item)?;
            }
        }
        Ok(whole)
    }

    /// A run of items reaches a summary by an item that changes it, and then stays there.
    fn star(&mut self, item: &Split) -> Result<Split, Exhausted> {
        let mut states = FxIndexMap::from_iter([(NOTHING, self.star_state())]);
        states[0].arrivals.push(RuleId::EMPTY);
        let mut next = 0;
        while let Some((&summary, &StarState { rule: before, .. })) = states.get_index(next) {
            self.budget.spend(item.len() as u64 * 2)?;
            for &(added, rule) in item {
                let Some(after) = self.summaries.concatenate(summary, added) else { continue };
                if after == summary {
                    states[next].stays.push(rule);
                    continue;
                }
                let state = states.entry(after).or_insert_with(|| self.star_state());
                state.arrivals.push(self.build(|r| r.sequence(vec![before, rule])));
            }
            next += 1;
        }
        let mut split: Split =
            states.iter().map(|(&summary, state)| (summary, state.rule)).collect();
        split.sort_unstable();
        if let Some(rules) = &mut self.rules {
            for StarState { rule, arrivals, stays } in states.into_values() {
                let (arrival, stay) = (rules.choice(arrivals), rules.choice(stays));
                let stays = rules.repeat(stay, 0, None);
                let whole = rules.sequence(vec![arrival, stays]);
                rules.define(rule, Rule::Choice(vec![whole]));
            }
        }
        Ok(split)
    }

    fn star_state(&mut self) -> StarState {
        StarState { rule: self.build(Rules::reserve), arrivals: Vec::new(), stays: Vec::new() }
    }

    pub fn build(&mut self, rule: impl FnOnce(&mut Rules) -> RuleId) -> RuleId {
        self.rules.as_deref_mut().map_or(RuleId::EMPTY, rule)
    }
}

struct StarState {
    rule: RuleId,
    arrivals: Vec<RuleId>,
    stays: Vec<RuleId>,
}
