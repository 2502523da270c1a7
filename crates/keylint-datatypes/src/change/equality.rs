//! Whether two types agree on which literals are equal.

use rustc_hash::{FxHashMap, FxHashSet};

use super::variants::respellings;
use super::{Clash, EqualityChange, Literal};
use crate::bounds::{Algebra, Bounds};
use crate::effort::spend;
use crate::kinds::Primitive;
use crate::language::{Words, digits, spacing};
use crate::namespaces::NoNamespaces;
use crate::simple::SimpleType;
use crate::simple::literals::READABLE_TEXTS;
use crate::simple::literals::grammar::matching;
use crate::white_space::WhiteSpace;

/// How many literals each source offers.
const TRIED: usize = 24;
/// So few common literals that all are compared.
const FEW: usize = 4096;
/// Neighbours that round to one float, and to one double.
const LARGE_INTEGERS: [&str; 4] = ["16777216", "16777217", "9007199254740992", "9007199254740993"];

/// One name under two prefixes, and one prefix for two namespaces.
const PREFIXED: [(&str, &str); 3] =
    [("p", "urn:example:one"), ("q", "urn:example:one"), ("p", "urn:example:two")];

pub(super) fn compare(old: &SimpleType, new: &SimpleType) -> EqualityChange {
    if have_same_values(old, new) || is_exact_in_floats(old, new) || is_exact_in_floats(new, old) {
        return EqualityChange::NONE;
    }
    let of_items = item_types(old, new).map(|(old, new)| compare(old, new));
    // Both types read texts alike that are the same under this mode.
    let mode = old.modes().0.min(new.modes().0);
    let common = old.literals_under(mode).intersect(&new.literals_under(mode));
    let common = common.upper();
    let never_merges = of_items.as_ref().is_some_and(|items| items.merged == Clash::Never)
        || determines(new, old, common, mode);
    let never_splits = of_items.is_some_and(|items| items.split == Clash::Never)
        || determines(old, new, common, mode);
    if never_merges && never_splits {
        return EqualityChange::NONE;
    }
    let has_names = old.may_hold_names() || new.may_hold_names();
    let all = common.all_texts(FEW, READABLE_TEXTS);
    let is_few = all.is_some();
    let mut texts = Vec::from_iter(
        [old, new].into_iter().flat_map(SimpleType::alternatives).flat_map(|datatype| {
            datatype.space().values().take(TRIED).filter_map(|value| datatype.literal_for(&value))
        }),
    );
    texts.extend(all.unwrap_or_else(|| common.texts(READABLE_TEXTS).take(TRIED).collect()));
    texts.extend(LARGE_INTEGERS.map(str::to_owned));
    texts.extend(unusual_literals(old, common).chain(unusual_literals(new, common)));
    let spellings = texts.into_iter().flat_map(|text| {
        let others = Vec::from_iter(respellings(&text));
        [text].into_iter().chain(others).map(|text| Literal::plain(&text))
    });
    let prefixed = PREFIXED.into_iter().filter(|_| has_names).map(|(prefix, namespace)| Literal {
        text: format!("{prefix}:a"),
        namespaces: vec![(prefix.to_owned(), namespace.to_owned())],
    });
    let [merged, split] = clashes(old, new, spellings.chain(prefixed));
    let verdict = |found: Pair, never: bool| match found {
        Some(pair) => Clash::Between(pair),
        None if never || is_few && !has_names => Clash::Never,
        None => Clash::Unknown,
    };
    EqualityChange { merged: verdict(merged, never_merges), split: verdict(split, never_splits) }
}

/// Whether `common` texts that are equal under `one` are certainly equal under `other`.
fn determines(one: &SimpleType, other: &SimpleType, common: &Words, mode: WhiteSpace) -> bool {
    // The value of a name depends on more than its text.
    if other.may_hold_names() {
        return false;
    }
    let by_each_member = || {
        let (members, mut primitives) = (read_by_each(one, mode), FxHashSet::default());
        members.into_iter().all(|(member, read)| {
            let is_rounded = member.primitive() == Some(Primitive::Decimal)
                && matches!(other.primitive(), Some(Primitive::Float | Primitive::Double));
            member.atom().is_some_and(|(primitive, _)| primitives.insert(primitive))
                && (is_rounded
                    || have_same_values(member, other)
                    || keeps_apart(
                        member,
                        Bounds::exact(read).intersect(&Bounds::exact(common.clone())).upper(),
                    ))
        })
    };
    keeps_apart(one, common) || by_each_member()
}

/// Whether a literal that both accept certainly has the same value in both.
pub(super) fn have_same_values(old: &SimpleType, new: &SimpleType) -> bool {
    if old == new || old.reads_like(new) {
        return true;
    }
    if !old.is_union() && !new.is_union() {
        return item_types(old, new).is_some_and(|(old, new)| have_same_values(old, new));
    }
    let mode = old.modes().0.min(new.modes().0);
    let (olds, news) = (read_by_each(old, mode), read_by_each(new, mode));
    olds.iter().all(|(old, old_texts)| {
        spend(news.len()).is_ok()
            && news
                .iter()
                .all(|(new, texts)| have_same_values(old, new) || texts.is_disjoint(old_texts))
    })
}

/// Two types of string agree if the old one has only literals that no normalisation changes.
pub(super) fn differ_in_idle_white_space(old: &SimpleType, new: &SimpleType) -> bool {
    let is_string = |datatype: &SimpleType| matches!(datatype.atom(), Some((Primitive::String, _)));
    let is_idle = || {
        let literals = old.literals_under(WhiteSpace::Preserve);
        literals.upper().is_within(spacing::normal(WhiteSpace::Collapse).lower())
    };
    is_string(old) && is_string(new) && is_idle()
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
pub(super) fn read_by_each(datatype: &SimpleType, mode: WhiteSpace) -> Vec<(&SimpleType, Words)> {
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
    let are_few_and_distinct = || {
        let mut seen = FxHashSet::default();
        let read = |text: String| datatype.value_of(&text, &NoNamespaces);
        !datatype.may_hold_names()
            && texts
                .all_texts(TRIED, &[])
                .is_some_and(|all| all.into_iter().filter_map(read).all(|value| seen.insert(value)))
    };
    texts.is_within(unambiguous(datatype).lower()) || is_fixed_width() || are_few_and_distinct()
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

type Pair = Option<Box<[Literal; 2]>>;

/// A pair that `new` merges, and one that it splits.
fn clashes(
    old: &SimpleType,
    new: &SimpleType,
    literals: impl Iterator<Item = Literal>,
) -> [Pair; 2] {
    let (mut by_old, mut by_new) = (FxHashMap::default(), FxHashMap::default());
    let (mut merged, mut split) = (None, None);
    for literal in literals {
        let read = |datatype: &SimpleType| datatype.value_of(&literal.text, &literal.namespaces);
        let Some((before, after)) = read(old).and_then(|before| Some((before, read(new)?))) else {
            continue;
        };
        let sides = [
            (&mut by_new, &after, &before, &mut merged),
            (&mut by_old, &before, &after, &mut split),
        ];
        for (firsts, shared, own, pair) in sides {
            let (first, other) =
                firsts.entry(shared.clone()).or_insert((literal.clone(), own.clone()));
            if other != own && pair.is_none() {
                *pair = Some(Box::new([first.clone(), literal.clone()]));
            }
        }
        if merged.is_some() && split.is_some() {
            break;
        }
    }
    [merged, split]
}
