//! Orders rules by their *excess*: the elements that using one adds to the least document. Small
//! documents use only rules of little excess, and z3 is much faster without the others.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use keylint_logic::{Grammar, Rule, RuleId};
use rustc_hash::FxHashMap;

/// A grammar with no more rules than this is searched whole.
const SMALL_GRAMMAR: usize = 300;

/// The first stage has at least this many rules, and each has this many times those of the last.
const FIRST_STAGE: usize = 60;
const GROWTH: usize = 2;

pub(super) struct Stages {
    pub least_elements: u64,
    /// For each rule, the elements that a document must have beyond the least one to use it.
    excesses: FxHashMap<RuleId, u64>,
}

/// The rules up to some excess.
#[derive(Clone, Copy)]
pub(super) struct Stage {
    max_excess: u64,
    /// Documents with fewer elements use no other rules. `None` if no others are of use.
    pub covers_below: Option<u64>,
}

impl Stages {
    pub fn new(grammar: &Grammar, start: RuleId) -> Stages {
        let least = |rule| grammar.least_elements(rule);
        let (mut excesses, mut queue) =
            (FxHashMap::default(), BinaryHeap::from([Reverse((0_u64, start))]));
        while let Some(Reverse((excess, rule))) = queue.pop() {
            if excesses.contains_key(&rule) {
                continue;
            }
            excesses.insert(rule, excess);
            queue.extend(grammar[rule].parts().iter().map(|&part| {
                let extra = match grammar[rule] {
                    Rule::Choice(_) | Rule::Repeat { min: 0, .. } => {
                        least(part).saturating_sub(least(rule))
                    }
                    _ => 0,
                };
                Reverse((excess.saturating_add(extra), part))
            }));
        }
        Stages { least_elements: least(start), excesses }
    }

    pub fn is_large(&self) -> bool {
        self.excesses.len() > SMALL_GRAMMAR
    }

    /// The last is the whole grammar.
    pub fn all(&self) -> Vec<Stage> {
        let mut sorted: Vec<u64> = self.excesses.values().copied().collect();
        sorted.sort_unstable();
        let (mut stages, mut size) = (Vec::new(), FIRST_STAGE);
        while sorted.len() > SMALL_GRAMMAR.max(size) {
            let max_excess = sorted[size];
            size = sorted.partition_point(|&excess| excess <= max_excess) * GROWTH;
            if size <= sorted.len() {
                let covers_below = Some(self.least_elements.saturating_add(sorted[size / GROWTH]));
                stages.push(Stage { max_excess, covers_below });
            }
        }
        stages.push(Stage { max_excess: u64::MAX, covers_below: None });
        stages
    }

    /// The stage without the rules that only documents of `to_beat` elements or more can use.
    pub fn narrowed(&self, stage: Stage, to_beat: Option<u64>) -> Stage {
        match to_beat.map(|elements| elements.saturating_sub(self.least_elements + 1)) {
            Some(max_excess) if max_excess <= stage.max_excess => {
                Stage { max_excess, covers_below: None }
            }
            _ => stage,
        }
    }

    pub fn is_in(&self, rule: RuleId, stage: Stage) -> bool {
        self.excesses.get(&rule).is_some_and(|&excess| excess <= stage.max_excess)
    }
}
