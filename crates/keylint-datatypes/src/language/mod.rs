//! Regular sets of texts, which can be combined, counted and listed.

mod alphabet;
mod compile;
mod dfa;
pub(crate) mod digits;
mod listing;
pub(crate) mod spacing;

use std::ops::Range;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use rustc_hash::FxHashMap;

pub(crate) use alphabet::READABLE_FIRST;
pub(crate) use compile::words_matching;
pub(crate) use dfa::{Dfa, State};

use crate::bounds::{Algebra, Bounds, Op};
use crate::effort::independent;
use crate::kinds::Version;
use crate::regex::{self, Syntax};
use crate::size::Size;
use alphabet::Alphabet;

/// The end of a range of lengths that has none.
const UNBOUNDED: u64 = u64::MAX;
/// How much of a long range of lengths is kept when all of it makes too large an automaton.
const KEPT_LENGTHS: u64 = 64;

/// An automaton for each range of lengths, so that `maxLength` is never unrolled.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Words {
    /// Ascending from zero: the first length of each range.
    ranges: Arc<[(u64, Dfa)]>,
}

impl Words {
    /// The texts that one of this crate's own expressions matches.
    pub fn matching(expression: &str) -> Words {
        static KNOWN: LazyLock<Mutex<FxHashMap<String, Words>>> = LazyLock::new(Mutex::default);
        let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(words) = known().get(expression) {
            return words.clone();
        }
        let syntax = Syntax { version: Version::Xsd10, flags: None, skim: true };
        debug_assert!(regex::parse(expression, syntax).is_ok_and(|parsed| parsed.slip.is_none()));
        let hir = regex::anchored(&[expression.to_owned()], Version::Xsd10);
        let words = independent(|| words_matching(&hir));
        debug_assert!(words.is_exact(), "{expression}");
        known().insert(expression.to_owned(), words.lower().clone());
        words.lower().clone()
    }

    pub fn of_lengths(least: u64, most: Option<u64>) -> Words {
        let end = most.map_or(UNBOUNDED, |most| most.saturating_add(1));
        let starts =
            [(0, Dfa::nothing()), (least, Dfa::everything()), (end.max(least), Dfa::nothing())];
        Words::from_ranges(starts)
    }

    pub fn of_texts<'a>(texts: impl IntoIterator<Item = &'a str>) -> Option<Words> {
        let mut texts: Vec<&str> = texts.into_iter().collect();
        texts.sort_unstable();
        // A state is the run of texts that share a prefix, and the length of the prefix.
        let step = |(run, read): &(Range<usize>, usize), _, character: char| {
            let next = |text: &&str| text[*read..].chars().next();
            let run_texts = &texts[run.clone()];
            let from = run.start + run_texts.partition_point(|text| next(text) < Some(character));
            let to = run.start + run_texts.partition_point(|text| next(text) <= Some(character));
            (from < to).then(|| (from..to, read + character.len_utf8()))
        };
        let alphabet = Alphabet::of_characters(texts.iter().flat_map(|text| text.chars()));
        let ends = |(run, read): &(Range<usize>, usize)| {
            texts.get(run.start).is_some_and(|text| text.len() == *read)
        };
        Dfa::explore(alphabet, (0..texts.len(), 0), step, ends).map(Words::from)
    }

    /// Empty at a glance: no automaton accepts anything.
    pub fn is_void(&self) -> bool {
        self.pieces().next().is_none()
    }

    pub fn contains(&self, text: &str) -> bool {
        self.at_length(text.chars().count() as u64).accepts(text)
    }

    /// Counting may stop once `enough` are found.
    pub fn count(&self, enough: u128) -> Size {
        self.pieces().fold(Size::of(0), |size, (lengths, dfa)| {
            size.plus(listing::count(dfa, lengths, enough))
        })
    }

    /// Distinct texts: those that match the first of `preferred`, then the second, and so on,
    /// then the rest; within each group, shortest first. Very long ones may be left out.
    pub fn texts(&self, preferred: &'static [&str]) -> impl Iterator<Item = String> + Send + use<> {
        let (mut rest, mut preferred) = (Some(self.clone()), preferred.iter());
        let mut listed: Option<Words> = None;
        let mut next_group = move || {
            let mut words = rest.take()?;
            if let Some(listed) = listed.take() {
                words = words.combine(Op::Difference, &listed)?;
            }
            let wanted = preferred.next().map(|expression| Words::matching(expression));
            let Some(group) = wanted.as_ref().and_then(|w| words.combine(Op::Intersect, w)) else {
                return Some(words);
            };
            (rest, listed) = (Some(words), wanted);
            Some(group)
        };
        let groups = std::iter::from_fn(move || independent(&mut next_group));
        groups.flat_map(|group| {
            let pieces = group.pieces().map(|(lengths, dfa)| (lengths, dfa.clone()));
            Vec::from_iter(pieces)
                .into_iter()
                .flat_map(|(lengths, dfa)| listing::texts(dfa, lengths))
        })
    }

    /// All the texts, in the order of [`Words::texts`], if there are no more than `most`.
    pub fn all_texts(&self, most: usize, preferred: &'static [&str]) -> Option<Vec<String>> {
        let count = self.count(most as u128 + 1).exact().filter(|&count| count <= most as u128)?;
        Some(Vec::from_iter(self.texts(preferred))).filter(|texts| texts.len() as u128 == count)
    }

    /// The texts with a prefix, shortest first. Nothing is built until one is asked for.
    pub fn starting_with(&self, prefix: String) -> Box<dyn Iterator<Item = String> + Send> {
        let words = self.clone();
        let narrowed = std::iter::once_with(move || {
            let step = |&read: &usize, character| match prefix[read..].chars().next() {
                Some(wanted) => (wanted == character).then(|| read + wanted.len_utf8()),
                None => Some(read),
            };
            let prefixed =
                Dfa::everything().derive(&prefix, |_| 0, step, |&read| read == prefix.len())?;
            words.combine(Op::Intersect, &prefixed.into())
        });
        Box::new(narrowed.flatten().flat_map(|words| words.texts(&[])))
    }

    /// One automaton that accepts all these texts, and others of the wrong length.
    pub fn hull(&self) -> Dfa {
        let union = |all: Dfa, (_, dfa): (_, &Dfa)| all.combine(Op::Union, dfa);
        self.pieces().try_fold(Dfa::nothing(), union).unwrap_or_else(Dfa::everything)
    }

    /// Applies a construction that keeps the length of each text.
    fn map_automata(&self, construct: impl Fn(&Dfa) -> Option<Dfa>) -> Option<Words> {
        let ranges = self.ranges.iter().map(|(start, dfa)| Some((*start, construct(dfa)?)));
        ranges.collect::<Option<Vec<_>>>().map(Words::from_ranges)
    }

    /// Applies a construction that needs a single automaton, and preserves inclusion and union.
    fn transform(&self, construct: impl Fn(&Dfa) -> Option<Dfa>) -> Bounds<Words> {
        let attempt = |dfa: Option<Dfa>| construct(&dfa?).map(Words::from);
        self.pieces().fold(Bounds::exact(Words::nothing()), |all, (lengths, dfa)| {
            let exact = attempt(unroll(dfa, lengths.clone())).map(Bounds::exact);
            all.union(&exact.unwrap_or_else(|| {
                let kept =
                    lengths.start..lengths.end.min(lengths.start.saturating_add(KEPT_LENGTHS));
                let widened = lengths.start.min(KEPT_LENGTHS)..UNBOUNDED;
                Bounds::between(
                    attempt(unroll(dfa, kept)).unwrap_or_else(Words::nothing),
                    attempt(unroll(dfa, widened)).unwrap_or_else(Words::everything),
                )
            }))
        })
    }

    /// The ranges whose automata accept anything.
    fn pieces(&self) -> impl Iterator<Item = (Range<u64>, &Dfa)> {
        let ends = self.ranges.iter().skip(1).map(|(start, _)| *start).chain([UNBOUNDED]);
        let pieces = self.ranges.iter().zip(ends).map(|((start, dfa), end)| (*start..end, dfa));
        pieces.filter(|(_, dfa)| dfa.start().is_some())
    }

    fn at_length(&self, length: u64) -> &Dfa {
        &self.ranges[self.ranges.partition_point(|(start, _)| *start <= length) - 1].1
    }

    fn from_ranges(starts: impl IntoIterator<Item = (u64, Dfa)>) -> Words {
        let mut ranges: Vec<(u64, Dfa)> = Vec::new();
        for (start, dfa) in starts.into_iter().filter(|(start, _)| *start != UNBOUNDED) {
            ranges.pop_if(|(last, _)| *last == start);
            if ranges.last().is_none_or(|(_, last)| *last != dfa) {
                ranges.push((start, dfa));
            }
        }
        Words { ranges: ranges.into() }
    }
}

/// Builds a range of lengths into the states.
fn unroll(dfa: &Dfa, lengths: Range<u64>) -> Option<Dfa> {
    if lengths == (0..UNBOUNDED) {
        return Some(dfa.clone());
    }
    let counted = if lengths.end == UNBOUNDED { lengths.start } else { lengths.end };
    dfa.derive(
        "",
        |start| (start, 0),
        |&(state, read), character| {
            (read + 1 < lengths.end).then_some((dfa.step(state, character)?, counted.min(read + 1)))
        },
        |&(state, read)| dfa.is_accepting(state) && lengths.contains(&read),
    )
}

impl From<Dfa> for Words {
    fn from(dfa: Dfa) -> Words {
        Words { ranges: [(0, dfa)].into() }
    }
}

impl Algebra for Words {
    fn nothing() -> Words {
        Dfa::nothing().into()
    }

    fn everything() -> Words {
        Dfa::everything().into()
    }

    fn combine(&self, op: Op, other: &Words) -> Option<Words> {
        let both = self.ranges.iter().chain(other.ranges.iter());
        let mut starts: Vec<u64> = both.map(|(start, _)| *start).collect();
        starts.sort_unstable();
        starts.dedup();
        let at = |start| Some((start, self.at_length(start).combine(op, other.at_length(start))?));
        starts.into_iter().map(at).collect::<Option<Vec<_>>>().map(Words::from_ranges)
    }

    fn is_nothing(&self) -> bool {
        self.count(1).at_most == Some(0)
    }
}
