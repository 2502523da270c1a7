//! Sets of values that are known exactly.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, LazyLock};

use super::Values;
use super::intervals::Intervals;
use super::line::Line;
use crate::bounds::{Algebra, Op};
use crate::effort::spend;
use crate::kinds::Primitive;
use crate::language::{Words, digits};
use crate::simple::literals::readable::{READABLE_NUMBERS, READABLE_TEXTS, READABLE_URIS};
use crate::size::Size;
use crate::value::{Decimal, Repr, Value, binary};

/// Cheap to clone.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Set(Arc<Contents>);

#[derive(Default, PartialEq, Eq, Hash)]
struct Contents {
    /// Strings and URIs, canonical numerals, and octets in upper-case hexadecimal.
    languages: BTreeMap<Primitive, Words>,
    lines: BTreeMap<Line, Intervals>,
    /// The values about which the languages and lines are wrong.
    exceptions: BTreeSet<Value>,
    /// The exceptions that are inside, in the order that they were given.
    listed: Vec<Value>,
}

impl Set {
    pub fn of(values: impl IntoIterator<Item = Value>) -> Set {
        let mut exceptions = BTreeSet::new();
        let listed = values.into_iter().filter(|value| exceptions.insert(value.clone())).collect();
        Set(Arc::new(Contents { exceptions, listed, ..Contents::default() }))
    }

    /// The words must be canonical.
    pub(super) fn of_words(primitive: Primitive, words: Words) -> Set {
        let languages = [(primitive, words)].into_iter().filter(|(_, words)| !words.is_void());
        Set(Arc::new(Contents { languages: languages.collect(), ..Contents::default() }))
    }

    /// Places that have no value are left out.
    pub(super) fn of_lines(lines: impl IntoIterator<Item = (Line, Intervals)>) -> Set {
        let clip = |(line, places): (Line, Intervals)| {
            (line, line.whole().combine(Op::Intersect, &places))
        };
        let lines = lines.into_iter().map(clip).filter(|(_, places)| !places.is_empty()).collect();
        Set(Arc::new(Contents { lines, ..Contents::default() }))
    }

    pub(super) fn of_whole_lines(lines: impl IntoIterator<Item = Line>) -> Set {
        Set::of_lines(lines.into_iter().map(|line| (line, line.whole())))
    }

    pub fn of_primitive(primitive: Primitive) -> Set {
        let words = match primitive {
            Primitive::String | Primitive::AnyUri => Words::everything(),
            Primitive::Decimal => Words::matching(digits::CANONICAL_DECIMAL),
            Primitive::HexBinary | Primitive::Base64Binary => {
                Words::matching(digits::CANONICAL_HEX)
            }
            _ => return Set::of_whole_lines(Line::of_primitive(primitive)),
        };
        Set::of_words(primitive, words)
    }

    pub fn contains(&self, value: &Value) -> bool {
        self.0.covers(value) != self.0.exceptions.contains(value)
    }

    /// Counting may stop once `enough` are found.
    pub fn count(&self, enough: u128) -> Size {
        let Contents { languages, lines, exceptions, listed } = &*self.0;
        let removed = (exceptions.len() - listed.len()) as u128;
        let in_languages =
            languages.values().map(|words| words.count(enough.saturating_add(removed)));
        let on_lines = lines.iter().map(|(line, places)| line.count(places));
        let covered = in_languages.chain(on_lines).fold(Size::of(0), Size::plus);
        covered.minus(removed).plus(Size::of(listed.len() as u128))
    }

    /// Each value once, the most readable first.
    pub fn values(&self) -> Values {
        let is_blank = |value: &Value| {
            value.items().is_empty() || value.as_str().is_some_and(|text| text.trim().is_empty())
        };
        let (blank, visible): (Vec<_>, Vec<_>) = self.0.listed.iter().cloned().partition(is_blank);
        let set = self.clone();
        let covered = self.families().into_iter().flatten();
        let kept = covered.filter(move |value| !set.0.exceptions.contains(value));
        Box::new(visible.into_iter().chain(kept).chain(blank))
    }

    /// The listed values, and all those of each language or line that has at most `few`.
    pub(super) fn scarce_values(&self, few: usize) -> Vec<Value> {
        let in_languages = self.0.languages.values().map(|words| words.count(few as u128 + 1));
        let sizes =
            in_languages.chain(self.0.lines.iter().map(|(line, places)| line.count(places)));
        let scarce =
            self.families().into_iter().zip(sizes).filter(|(_, size)| size.is_at_most(few));
        let kept = scarce.flat_map(|(values, _)| values).filter(|v| !self.0.exceptions.contains(v));
        self.0.listed.iter().cloned().chain(kept).collect()
    }

    /// The values of each language and of each line. Nothing is built until it is asked for.
    fn families(&self) -> Vec<Values> {
        let in_languages = self.0.languages.iter().map(|(&primitive, words)| {
            let preferred = match primitive {
                Primitive::String => READABLE_TEXTS,
                Primitive::AnyUri => READABLE_URIS,
                Primitive::Decimal => READABLE_NUMBERS,
                _ => &["[0-9]+", ".+"],
            };
            Box::new(words.texts(preferred).filter_map(move |word| value_of(primitive, &word)))
                as Values
        });
        let on_lines = self.0.lines.clone().into_iter().map(|entry| {
            Box::new([entry].into_iter().flat_map(|(line, places)| line.values(&places))) as Values
        });
        in_languages.chain(on_lines).collect()
    }
}

fn value_of(primitive: Primitive, word: &str) -> Option<Value> {
    match primitive {
        Primitive::String | Primitive::AnyUri => Some(Value::text(primitive, word)),
        Primitive::Decimal => Decimal::parse(word).map(Value::decimal),
        _ => Some(Value::binary(primitive, binary::decode_hex(word)?)),
    }
}

impl Contents {
    fn is_only_listed(&self) -> bool {
        self.languages.is_empty() && self.lines.is_empty()
    }

    /// Whether a language or a line has the value.
    fn covers(&self, value: &Value) -> bool {
        if self.is_only_listed() {
            return false;
        }
        if let Some((line, place)) = Line::locate(value) {
            return self.lines.get(&line).is_some_and(|places| places.contains(&place));
        }
        let words = value.primitive().and_then(|primitive| self.languages.get(&primitive));
        words.is_some_and(|words| match &value.0 {
            Repr::Text(_, text) => words.contains(text),
            Repr::Binary(_, octets) => words.contains(&binary::encode_hex(octets)),
            _ => words.contains(&value.to_string()),
        })
    }
}

impl Algebra for Set {
    fn nothing() -> Set {
        Set(Arc::default())
    }

    fn everything() -> Set {
        static EVERYTHING: LazyLock<Set> = LazyLock::new(|| {
            let mut all = Contents::default();
            for set in Primitive::ALL.map(Set::of_primitive) {
                all.languages.extend(set.0.languages.clone());
                all.lines.extend(set.0.lines.clone());
            }
            all.lines.insert(Line::Lists, Line::Lists.whole());
            Set(Arc::new(all))
        });
        EVERYTHING.clone()
    }

    fn combine(&self, op: Op, other: &Set) -> Option<Set> {
        let (left, right) = (&*self.0, &*other.0);
        let holds = |value: &&Value| op.holds(self.contains(value), other.contains(value));
        if op != Op::Union && left.is_only_listed() {
            spend(left.listed.len()).ok()?;
            return Some(Set::of(left.listed.iter().filter(holds).cloned()));
        }
        if op == Op::Intersect && right.is_only_listed() {
            spend(right.listed.len()).ok()?;
            return Some(Set::of(right.listed.iter().filter(holds).cloned()));
        }
        spend(1 + 2 * (left.exceptions.len() + right.exceptions.len())).ok()?;
        let mut result = Contents {
            languages: merge(&left.languages, op, &right.languages, |a, b| a.combine(op, b))?,
            lines: merge(&left.lines, op, &right.lines, |a, b| Some(a.combine(op, b)))?,
            ..Contents::default()
        };
        result.languages.retain(|_, words| !words.is_void());
        result.lines.retain(|_, places| !places.is_empty());
        let listed = left.listed.iter().chain(&right.listed);
        for value in listed.chain(&left.exceptions).chain(&right.exceptions) {
            if result.exceptions.contains(value) {
                continue;
            }
            let is_inside = holds(&value);
            if is_inside != result.covers(value) {
                result.exceptions.insert(value.clone());
                result.listed.extend(is_inside.then(|| value.clone()));
            }
        }
        Some(Set(Arc::new(result)))
    }

    fn is_nothing(&self) -> bool {
        self.0.listed.is_empty() && self.count(1).at_most == Some(0)
    }
}

/// Combines two maps in which a missing entry is an empty set.
fn merge<K: Ord + Copy, V: Clone>(
    left: &BTreeMap<K, V>,
    op: Op,
    right: &BTreeMap<K, V>,
    combine: impl Fn(&V, &V) -> Option<V>,
) -> Option<BTreeMap<K, V>> {
    let mut merged = if op == Op::Union { right.clone() } else { BTreeMap::new() };
    for (key, own) in left {
        match right.get(key) {
            Some(other) => merged.insert(*key, combine(own, other)?),
            None if op == Op::Intersect => continue,
            None => merged.insert(*key, own.clone()),
        };
    }
    Some(merged)
}
