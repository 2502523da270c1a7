//! Matches by backtracking, which back-references need. It can take exponential time, so every
//! move spends from the budget that is lent.

use keylint_budget::{Exhausted, spend, with_stack};
use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

use super::Groups;
use super::interpret::{holds, is_at};
use crate::regex::BACK_REFERENCE;

/// The moves that may be open to undoing at once, each of which takes stack.
const MAX_DEPTH: usize = 50_000;

/// Whether the whole match succeeded.
type Outcome = Result<bool, Exhausted>;
/// Matches the rest of the pattern from a position.
type Rest<'r, 't> = &'r dyn Fn(&mut Search<'t>, usize) -> Outcome;

struct Search<'t> {
    text: &'t str,
    ignores_case: bool,
    groups: Groups,
    depth: usize,
}

pub(super) fn find(
    hir: &Hir,
    group_count: usize,
    ignores_case: bool,
    text: &str,
    from: usize,
) -> Result<Option<Groups>, Exhausted> {
    let mut search = Search { text, ignores_case, groups: vec![None; group_count + 1], depth: 0 };
    for start in (from..=text.len()).filter(|&at| text.is_char_boundary(at)) {
        if search.capture(0, hir, start, &|_, _| Ok(true))? {
            return Ok(Some(search.groups));
        }
    }
    Ok(None)
}

impl<'t> Search<'t> {
    fn part(&mut self, hir: &Hir, at: usize, rest: Rest<'_, 't>) -> Outcome {
        spend(1)?;
        if self.depth == MAX_DEPTH {
            return Err(Exhausted::Effort);
        }
        self.depth += 1;
        let outcome = with_stack(|| self.attempt(hir, at, rest));
        self.depth -= 1;
        outcome
    }

    fn attempt(&mut self, hir: &Hir, at: usize, rest: Rest<'_, 't>) -> Outcome {
        let ahead = &self.text[at..];
        let length = match hir.kind() {
            HirKind::Empty => Some(0),
            HirKind::Literal(literal) => {
                ahead.as_bytes().starts_with(&literal.0).then_some(literal.0.len())
            }
            HirKind::Class(Class::Unicode(class)) => {
                ahead.chars().next().filter(|&next| holds(class, next)).map(char::len_utf8)
            }
            HirKind::Class(Class::Bytes(_)) => None,
            HirKind::Look(look) => is_at(*look, self.text, at).then_some(0),
            HirKind::Capture(group) if group.name.as_deref() == Some(BACK_REFERENCE) => {
                let earlier =
                    &self.text[self.groups[group.index as usize].clone().unwrap_or_default()];
                spend(earlier.len() as u64 / 16)?;
                let is_alike = |again: &&str| {
                    *again == earlier
                        || self.ignores_case && again.to_lowercase() == earlier.to_lowercase()
                };
                ahead.get(..earlier.len()).filter(is_alike).map(str::len)
            }
            HirKind::Capture(group) => {
                return self.capture(group.index as usize, &group.sub, at, rest);
            }
            HirKind::Concat(parts) => return self.sequence(parts, at, rest),
            HirKind::Repetition(repetition) => return self.repeat(repetition, 0, at, rest),
            HirKind::Alternation(branches) => {
                let mut outcomes = branches.iter().map(|branch| self.part(branch, at, rest));
                return outcomes.find(|outcome| *outcome != Ok(false)).unwrap_or(Ok(false));
            }
        };
        length.map_or(Ok(false), |length| rest(self, at + length))
    }

    fn capture(&mut self, group: usize, hir: &Hir, at: usize, rest: Rest<'_, 't>) -> Outcome {
        self.part(hir, at, &|search, end| {
            let earlier = search.groups[group].replace(at..end);
            let has_matched = rest(search, end)?;
            if !has_matched {
                search.groups[group] = earlier;
            }
            Ok(has_matched)
        })
    }

    fn sequence(&mut self, parts: &[Hir], at: usize, rest: Rest<'_, 't>) -> Outcome {
        let Some((first, others)) = parts.split_first() else { return rest(self, at) };
        self.part(first, at, &|search, end| search.sequence(others, end, rest))
    }

    fn repeat(
        &mut self,
        repetition: &Repetition,
        done: u32,
        at: usize,
        rest: Rest<'_, 't>,
    ) -> Outcome {
        let may_stop = done >= repetition.min;
        if may_stop && !repetition.greedy && rest(self, at)? {
            return Ok(true);
        }
        // A round that takes nothing could be repeated for ever.
        let again = |search: &mut Search<'t>, end: usize| {
            Ok((end > at || !may_stop) && search.repeat(repetition, done + 1, end, rest)?)
        };
        if repetition.max.is_none_or(|max| done < max) && self.part(&repetition.sub, at, &again)? {
            return Ok(true);
        }
        Ok(may_stop && repetition.greedy && rest(self, at)?)
    }
}
