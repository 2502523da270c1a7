//! Matches text against a `Hir` directly, by following sets of positions.
//!
//! There is nothing to compile and counts are never unrolled, so this serves patterns that are
//! matched only a few times, and those too large for an automaton.

use keylint_budget::{Budget, Exhausted};
use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind, Look, Repetition};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// Inside this many counts, what a round matches from each position is remembered.
const REMEMBERED_DEPTH: usize = 2;

/// Ascending byte offsets.
type Positions = SmallVec<[usize; 4]>;

/// Whether the expression matches some part of the text.
pub(super) fn is_match(hir: &Hir, text: &str, budget: &Budget) -> Result<bool, Exhausted> {
    let starts = if hir.properties().look_set_prefix().contains(Look::Start) {
        Positions::from_slice(&[0])
    } else {
        text.char_indices().map(|(at, _)| at).chain([text.len()]).collect()
    };
    let (explored, ends) = Default::default();
    let ends = Run { text, budget, explored, depth: 0, ends }.advance(hir, starts);
    budget.spend(1).map(|()| !ends.is_empty())
}

/// For each loop, the positions from which its continuation has been tried. Trying them again
/// finds nothing new, and in nested loops it would take exponential time.
type Explored = FxHashMap<*const Repetition, FxHashSet<usize>>;

struct Run<'a> {
    text: &'a str,
    /// Once it is used up, nothing matches.
    budget: &'a Budget,
    explored: Explored,
    /// How many counted rounds are open.
    depth: usize,
    /// Where one round of a count ends, from each position that it has been tried at.
    ends: FxHashMap<(*const Hir, usize), Positions>,
}

impl Run<'_> {
    /// Where the matches that start at one of `starts` end.
    fn advance(&mut self, hir: &Hir, mut starts: Positions) -> Positions {
        if starts.is_empty() || !self.pays_for(&starts) {
            return Positions::new();
        }
        let text = self.text;
        match hir.kind() {
            HirKind::Empty => starts,
            HirKind::Literal(literal) => starts
                .into_iter()
                .filter(|&at| text.as_bytes()[at..].starts_with(&literal.0))
                .map(|at| at + literal.0.len())
                .collect(),
            HirKind::Class(Class::Unicode(class)) => starts
                .into_iter()
                .filter_map(|at| {
                    let next = text[at..].chars().next().filter(|&next| holds(class, next))?;
                    Some(at + next.len_utf8())
                })
                .collect(),
            // Only the class that matches nothing is held as bytes.
            HirKind::Class(Class::Bytes(_)) => Positions::new(),
            HirKind::Look(look) => {
                starts.retain(|&mut at| is_at(*look, text, at));
                starts
            }
            HirKind::Capture(capture) => self.advance(&capture.sub, starts),
            HirKind::Concat(parts) => parts.iter().fold(starts, |at, part| self.advance(part, at)),
            HirKind::Alternation(branches) => {
                sorted(branches.iter().flat_map(|b| self.advance(b, starts.clone())).collect())
            }
            HirKind::Repetition(repetition) => self.repeat(repetition, starts),
        }
    }

    fn pays_for(&self, positions: &Positions) -> bool {
        self.budget.spend(1 + positions.len() as u64 / 8).is_ok()
    }

    fn repeat(&mut self, repetition: &Repetition, mut frontier: Positions) -> Positions {
        let sub = &repetition.sub;
        let properties = sub.properties();
        let may_skip = properties.minimum_len() == Some(0) && properties.look_set().is_empty();
        let min = if may_skip { 0 } else { repetition.min };
        let max = repetition.max.filter(|&max| (max - min) as usize <= self.text.len());
        if max == Some(1) {
            let mut ends = self.advance(sub, frontier.clone());
            ends.extend(frontier.into_iter().filter(|_| min == 0));
            return sorted(ends);
        }
        // A loop's last required round has the same continuation as its optional rounds.
        let shared_round = u32::from(max.is_none() && min > 0);
        for _ in 0..min - shared_round {
            let next = self.counted_round(sub, frontier.clone());
            if next == frontier {
                break;
            }
            frontier = next;
        }
        let mut ends = Positions::new();
        let Some(max) = max else {
            if shared_round == 1 {
                frontier = self.advance(sub, frontier);
            }
            while !frontier.is_empty() {
                let explored = self.explored.entry(repetition).or_default();
                frontier.retain(|at| explored.insert(*at));
                ends.extend_from_slice(&frontier);
                frontier = self.advance(sub, frontier);
            }
            return sorted(ends);
        };
        let mut seen = FxHashSet::default();
        for rounds_left in (0..=max - min).rev() {
            frontier.retain(|at| seen.insert(*at));
            ends.extend_from_slice(&frontier);
            if frontier.is_empty() || rounds_left == 0 {
                break;
            }
            frontier = self.counted_round(sub, frontier);
        }
        sorted(ends)
    }

    /// Counts inside counts would try one round at one position exponentially often.
    fn counted_round(&mut self, sub: &Hir, starts: Positions) -> Positions {
        if self.depth < REMEMBERED_DEPTH {
            return self.fresh_round(sub, starts);
        }
        let mut ends = Positions::new();
        for start in starts {
            let key = (std::ptr::from_ref(sub), start);
            if !self.ends.contains_key(&key) {
                let found = self.fresh_round(sub, Positions::from_slice(&[start]));
                self.ends.insert(key, found);
            }
            if self.pays_for(&self.ends[&key]) {
                ends.extend_from_slice(&self.ends[&key]);
            }
        }
        sorted(ends)
    }

    /// Each round of a count has a continuation of its own, so nothing counts as explored.
    fn fresh_round(&mut self, sub: &Hir, starts: Positions) -> Positions {
        let outer = std::mem::take(&mut self.explored);
        self.depth += 1;
        let ends = self.advance(sub, starts);
        self.depth -= 1;
        self.explored = outer;
        ends
    }
}

pub(super) fn is_at(look: Look, text: &str, at: usize) -> bool {
    match look {
        Look::Start => at == 0,
        Look::StartLF => at == 0 || text[..at].ends_with('\n'),
        Look::EndLF => at == text.len() || text[at..].starts_with('\n'),
        _ => at == text.len(),
    }
}

pub(super) fn holds(class: &ClassUnicode, character: char) -> bool {
    let ranges = class.ranges();
    let index = ranges.partition_point(|range| range.end() < character);
    ranges.get(index).is_some_and(|range| range.start() <= character)
}

fn sorted(mut positions: Positions) -> Positions {
    positions.sort_unstable();
    positions.dedup();
    positions
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_match_that_is_cut_off_gives_no_answer() {
        let (hir, text) = (regex_syntax::parse("^(a|aa){150}$").unwrap(), "a".repeat(200));
        let within = |steps| is_match(&hir, &text, &Budget::new(steps, None));
        assert_eq!([within(100_000), within(1_000)], [Ok(true), Err(Exhausted::Effort)]);
    }
}
