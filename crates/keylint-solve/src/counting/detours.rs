//! How far from the least document each rule lies.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use keylint_logic::{Grammar, Rule, RuleId};
use rustc_hash::FxHashMap;

/// For each rule, the elements that a document must have beyond the least one to use it.
pub(super) struct Detours(FxHashMap<RuleId, u64>);

impl Detours {
    pub fn new(grammar: &Grammar, start: RuleId) -> Detours {
        let least = |rule| grammar.least_cost(rule).map_or(u64::MAX, |cost| cost.elements);
        let (mut detours, mut queue) =
            (FxHashMap::default(), BinaryHeap::from([Reverse((0_u64, start))]));
        while let Some(Reverse((detour, rule))) = queue.pop() {
            if detours.contains_key(&rule) {
                continue;
            }
            detours.insert(rule, detour);
            queue.extend(grammar[rule].parts().iter().map(|&part| {
                let extra = match grammar[rule] {
                    Rule::Choice(_) | Rule::Repeat { min: 0, .. } => {
                        least(part).saturating_sub(least(rule))
                    }
                    _ => 0,
                };
                Reverse((detour.saturating_add(extra), part))
            }));
        }
        Detours(detours)
    }

    pub fn of(&self, rule: RuleId) -> u64 {
        self.0.get(&rule).copied().unwrap_or(u64::MAX)
    }

    pub fn count_within(&self, most: u64) -> usize {
        self.0.values().filter(|&&detour| detour <= most).count()
    }
}
