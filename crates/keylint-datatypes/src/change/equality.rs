//! Whether two types agree on which literals are equal.

use rustc_hash::FxHashMap;

use super::EqualityChange;
use super::variants::respellings;
use crate::bounds::{Algebra, Bounds};
use crate::language::{Words, digits, spacing};
use crate::literals::READABLE_TEXTS;
use crate::literals::grammar::matching;
use crate::simple::Shape;
use crate::{NoNamespaces, Primitive, SimpleType, WhiteSpace};

/// How many literals each source offers.
const TRIED: usize = 24;
/// So few common literals that all are compared.
const FEW: usize = 4096;
/// Neighbours that round to one float, and to one double.
const LARGE_INTEGERS: [&str; 4] = ["16777216", "16777217", "9007199254740992", "9007199254740993"];

pub(super) fn compare(old: &SimpleType, new: &SimpleType) -> EqualityChange {
    if have_same_values(old, new) || is_exact_in_floats(old, new) || is_exact_in_floats(new, old) {
        return EqualityChange::Same;
    }
    if item_types(old, new).is_some_and(|(old, new)| compare(old, new) == EqualityChange::Same) {
        return EqualityChange::Same;
    }
    // Both types read texts alike that are the same under this mode.
    let mode = old.modes().0.min(new.modes().0);
    let common = old.literals_under(mode).intersect(&new.literals_under(mode));
    let common = common.upper();
    if keeps_apart(old, common) && keeps_apart(new, common) {
        return EqualityChange::Same;
    }
    let is_exhaustive = common.count(FEW as u128 + 1).is_at_most(FEW);
    let mut texts = Vec::from_iter(
        [old, new].into_iter().flat_map(SimpleType::alternatives).flat_map(|datatype| {
            datatype.space().values().take(TRIED).filter_map(|value| datatype.literal_for(&value))
        }),
    );
    texts.extend(common.texts(READABLE_TEXTS).take(if is_exhaustive { FEW } else { TRIED }));
    texts.extend(LARGE_INTEGERS.map(str::to_owned));
    texts.extend(unusual_literals(old, common).chain(unusual_literals(new, common)));
    match clashes(old, new, &texts) {
        (None, None) if is_exhaustive && !old.may_hold_names() && !new.may_hold_names() => {
            EqualityChange::Same
        }
        (None, None) => EqualityChange::Unknown,
        (merged, split) => EqualityChange::Changed { merged, split },
    }
}

/// Whether a literal that both accept certainly has the same value in both.
pub(super) fn have_same_values(old: &SimpleType, new: &SimpleType) -> bool {
    if old == new || old.reads_like(new) {
        return true;
    }
    let is_union = |datatype: &SimpleType| matches!(datatype.shape(), Shape::Union(_));
    if !is_union(old) && !is_union(new) {
        return item_types(old, new).is_some_and(|(old, new)| have_same_values(old, new));
    }
    let mode = old.modes().0.min(new.modes().0);
    let (olds, news) = (read_by_each(old, mode), read_by_each(new, mode));
    olds.iter().all(|(old, old_texts)| {
        news.iter().all(|(new, texts)| have_same_values(old, new) || texts.is_disjoint(old_texts))
    })
}

/// The types that read the tokens of a common literal, if both types read it token by token.
fn item_types<'a>(
    old: &'a SimpleType,
    new: &'a SimpleType,
) -> Option<(&'a SimpleType, &'a SimpleType)> {
    let item_type = |datatype: &'a SimpleType| {
        let is_one_token = || {
            datatype.modes().0 == WhiteSpace::Collapse
                && datatype.literals().upper().is_within(&Words::matching(r"\S+"))
        };
        datatype.item().or_else(|| is_one_token().then_some(datatype))
    };
    old.item().or(new.item())?;
    item_type(old).zip(item_type(new))
}

/// Each alternative, with texts that include all those which it is the first to accept.
fn read_by_each(datatype: &SimpleType, mode: WhiteSpace) -> Vec<(&SimpleType, Words)> {
    let mut left = Bounds::exact(datatype.literals_under(mode).upper().clone());
    let read = datatype.alternatives().iter().map(|member| {
        let own = member.literals_under(mode);
        let read = left.intersect(&own).upper().clone();
        left = left.difference(&own);
        (member, read)
    });
    read.collect()
}

/// Decimals with few enough digits all round to different floats.
fn is_exact_in_floats(decimals: &SimpleType, floats: &SimpleType) -> bool {
    let digits = match (decimals.primitive(), floats.primitive()) {
        (Some(Primitive::Decimal), Some(Primitive::Float)) => 6,
        (Some(Primitive::Decimal), Some(Primitive::Double)) => 15,
        _ => return false,
    };
    let short = decimals.with_facets(|facets| facets.total_digits = Some(digits));
    decimals.space().difference(short.space()).is_empty() == Some(true)
}

/// Whether different texts among these certainly have different values.
fn keeps_apart(datatype: &SimpleType, texts: &Words) -> bool {
    let is_fixed_width = || {
        let width = texts.texts(&[]).next().map_or(0, |text| text.len() as u64);
        let digits =
            matching("[0-9]*").intersect(&Bounds::exact(Words::of_lengths(width, Some(width))));
        datatype.primitive() == Some(Primitive::Decimal) && texts.is_within(digits.lower())
    };
    texts.is_within(unambiguous(datatype).lower()) || is_fixed_width()
}

/// Texts among which no value of the type has two literals.
fn unambiguous(datatype: &SimpleType) -> Bounds<Words> {
    if let Some(item) = datatype.item() {
        return spacing::lists(&unambiguous(item), 0, None);
    }
    let Some((primitive, _)) = datatype.atom() else {
        // Each member's literals must be plain for that member; a text that none takes is harmless.
        let mode = datatype.modes().0;
        let odd =
            |member: &SimpleType| member.literals_under(mode).difference(&unambiguous(member));
        let members = datatype.alternatives().iter();
        return members.fold(spacing::normal(mode), |all, member| all.difference(&odd(member)));
    };
    let plain = match primitive {
        Primitive::String | Primitive::AnyUri => Bounds::exact(Words::everything()),
        Primitive::Decimal => matching(digits::CANONICAL_DECIMAL),
        Primitive::Boolean => matching("true|false"),
        Primitive::HexBinary => matching(digits::CANONICAL_HEX),
        Primitive::Base64Binary => matching(r"\S*"),
        Primitive::QName | Primitive::Notation => matching("[^:]*"),
        Primitive::Float | Primitive::Double => matching("0|-?[1-9][0-9]{0,5}|-?INF|NaN"),
        Primitive::Duration => matching("P[1-9][0-9]*[YD]"),
        _ => {
            let time = r"([01][0-9]|2[0-3]):[0-9]{2}:[0-9]{2}(\.[0-9]*[1-9])?";
            matching(&format!(r"([\-0-9]+|([\-0-9]+T)?{time})Z?")).difference(&matching("-0000.*"))
        }
    };
    plain.intersect(&spacing::normal(datatype.white_space()))
}

/// Common literals that are not the plain ones of their values, each after the plain one.
fn unusual_literals(datatype: &SimpleType, common: &Words) -> impl Iterator<Item = String> {
    let unusual = Bounds::exact(common.clone()).difference(&unambiguous(datatype));
    unusual.upper().texts(READABLE_TEXTS).take(TRIED).flat_map(|text| {
        let value = datatype.value_of(&text, &NoNamespaces);
        value.and_then(|value| datatype.literal_for(&value)).into_iter().chain([text])
    })
}

type Pair = Option<(String, String)>;

/// Among the texts and their respellings: a pair that `new` merges, and one that it splits.
fn clashes(old: &SimpleType, new: &SimpleType, texts: &[String]) -> (Pair, Pair) {
    let (mut by_old, mut by_new) = (FxHashMap::default(), FxHashMap::default());
    let (mut merged, mut split) = (None, None);
    for text in texts.iter().flat_map(|text| [text.clone()].into_iter().chain(respellings(text))) {
        let read = |datatype: &SimpleType| datatype.value_of(&text, &NoNamespaces);
        let Some((before, after)) = read(old).and_then(|before| Some((before, read(new)?))) else {
            continue;
        };
        let sides = [
            (&mut by_new, &after, &before, &mut merged),
            (&mut by_old, &before, &after, &mut split),
        ];
        for (firsts, shared, own, pair) in sides {
            let (first, other) =
                firsts.entry(shared.clone()).or_insert((text.clone(), own.clone()));
            if other != own && pair.is_none() {
                *pair = Some((first.clone(), text.clone()));
            }
        }
        if merged.is_some() && split.is_some() {
            break;
        }
    }
    (merged, split)
}
