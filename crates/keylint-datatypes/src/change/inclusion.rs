//! Proofs that one type accepts every literal of another, the cheapest first.

use std::cmp::Ordering;

use super::equality::have_same_values;
use crate::bounds::Algebra;
use crate::effort::spend;
use crate::kinds::Primitive;
use crate::namespaces::NoNamespaces;
use crate::simple::literals::grammar::{lexical, matching};
use crate::simple::space::ValueSpace;
use crate::simple::{Bound, Facets, Form, Shape, SimpleType};
use crate::value::{Decimal, Float, Repr, Value};
use crate::white_space::WhiteSpace;

pub(super) fn is_proved(old: &SimpleType, new: &SimpleType) -> bool {
    old == new
        || new.alternatives().iter().any(SimpleType::accepts_everything) && new.facets().is_empty()
        || old.has_no_value()
        || spend(100 * new.alternatives().len()).is_ok()
            && old.sample().is_none_or(|sample| new.accepts(sample, &NoNamespaces))
            && (by_values(old, new)
                || by_strings(old, new)
                || by_shortening(old, new)
                || by_members(old, new)
                || by_items(old, new)
                || by_rounding(old, new)
                || by_literals(old, new))
}

/// Where `new`, or some of its members, read literals as `old` does, only the values matter.
fn by_values(old: &SimpleType, new: &SimpleType) -> bool {
    let targets = new.flattened();
    let readers: Vec<&SimpleType> = targets.iter().filter(|target| can_read(old, target)).collect();
    if readers.is_empty() || readers.iter().any(|reader| admits_values(old, reader)) {
        return !readers.is_empty();
    }
    let without = |rest: ValueSpace, reader: &&SimpleType| {
        rest.difference(reader.with_facets(|facets| facets.patterns.clear()).space())
    };
    readers.iter().fold(old.space().clone(), without).is_empty() == Some(true)
}

/// Whether each literal of `old` has the form and patterns of `new`, and the same value there.
fn can_read(old: &SimpleType, new: &SimpleType) -> bool {
    let has_form = match (old.shape(), new.shape()) {
        (Shape::List(old), Shape::List(new)) => is_proved(old, new) && have_same_values(old, new),
        (Shape::Union(_), Shape::Union(_)) => old.reads_like(new),
        _ => old.reads_like(new) && has_form_of(old, new),
    };
    has_form && matches_patterns(old, new)
}

fn has_form_of(old: &SimpleType, new: &SimpleType) -> bool {
    let (Some((_, old_form)), Some((primitive, form))) = (old.atom(), new.atom()) else {
        return false;
    };
    // XSD 1.1 only adds literals.
    let is_plain = (form == old_form || form == Form::Plain) && old.version() <= new.version();
    is_plain || old.literals().upper().is_within(lexical(primitive, form, new.version()).lower())
}

fn matches_patterns(old: &SimpleType, new: &SimpleType) -> bool {
    let (weakest, strongest) = new.modes();
    new.facets().patterns.iter().all(|pattern| {
        old.facets().patterns.contains(pattern)
            || weakest == strongest && old.literals().upper().is_within(pattern.words().lower())
    })
}

/// Whether the values of `old` satisfy the facets of `new`, judged facet by facet.
fn admits_values(old: &SimpleType, new: &SimpleType) -> bool {
    if let Some(values) = old.enumeration() {
        return values.iter().all(|value| new.verify_value(value).is_ok());
    }
    let (own, wanted) = (old.facets(), new.facets());
    let keeps_bound = |(bound, side): (&Bound, Ordering)| {
        own.bounds().any(|(kept, of)| {
            of == side && (kept == bound || bound.admits(&kept.value, side, new.version()))
        })
    };
    wanted.enumeration.is_none()
        && keeps_lengths(own, wanted)
        && is_at_most(own.total_digits, wanted.total_digits)
        && is_at_most(own.fraction_digits, wanted.fraction_digits)
        && wanted.timezone.is_none_or(|required| own.timezone == Some(required))
        && wanted.bounds().all(keeps_bound)
}

fn keeps_lengths(own: &Facets, wanted: &Facets) -> bool {
    own.lengths().0 >= wanted.lengths().0 && is_at_most(own.lengths().1, wanted.lengths().1)
}

/// `None` is no limit.
fn is_at_most(own: Option<u64>, wanted: Option<u64>) -> bool {
    wanted.is_none_or(|wanted| own.is_some_and(|own| own <= wanted))
}

/// An enumerated string stands for all its literals, if `new` normalises at least as much.
fn by_strings(old: &SimpleType, new: &SimpleType) -> bool {
    let is_accepted = |value: &Value| {
        value.as_str().is_some_and(|text| {
            new.accepts(text, &NoNamespaces) || !old.accepts(text, &NoNamespaces)
        })
    };
    old.atom().is_some()
        && new.modes().0 >= old.white_space()
        && !new.may_hold_names()
        && old.enumeration().is_some_and(|all| all.iter().all(is_accepted))
}

/// Normalising more white space never makes a string longer.
fn by_shortening(old: &SimpleType, new: &SimpleType) -> bool {
    old.primitive().is_some_and(Primitive::is_text)
        && new.white_space() >= old.white_space()
        && is_at_most(old.facets().lengths().1, new.facets().max_length)
        && new.with_facets(|facets| facets.max_length = None).accepts_everything()
}

fn by_members(old: &SimpleType, new: &SimpleType) -> bool {
    old.is_union() && old.alternatives().iter().all(|member| is_proved(member, new))
        || new.is_union()
            && new.facets().is_empty()
            && new.alternatives().iter().any(|member| is_proved(old, member))
}

/// A list whose items fit, or a single token that becomes a list of one.
fn by_items(old: &SimpleType, new: &SimpleType) -> bool {
    let Some(item) = new.item().filter(|_| new.enumeration().is_none()) else { return false };

    match old.item() {
        Some(own) => {
            keeps_lengths(old.facets(), new.facets())
                && matches_patterns(old, new)
                && is_proved(own, item)
        }
        None => {
            old.modes().0 == WhiteSpace::Collapse
                && new.facets().admits_length(1)
                && old.literals().upper().is_within(matching(r"\S+").lower())
                && matches_patterns(old, new)
                && is_proved(old, item)
        }
    }
}

/// Rounding keeps the order of numbers, so a range fits a range of floats if its ends do.
fn by_rounding(old: &SimpleType, new: &SimpleType) -> bool {
    let (Some((source, form)), Some(target @ (Primitive::Float | Primitive::Double))) =
        (old.atom(), new.primitive())
    else {
        return false;
    };
    // No literal of `old` is further out than this number.
    let edge = |bound: &Bound, side: Ordering| match &bound.value.0 {
        Repr::Decimal(number) if form == Form::Integer && !bound.inclusive => {
            (number + &Decimal::from(side as i64)).to_string()
        }
        Repr::Float(float) if bound.inclusive && float.to_f64().is_finite() => {
            Float { rank: float.rank - side as i64, ..*float }.to_string()
        }
        _ => bound.value.to_string(),
    };
    let keeps_bound = |(bound, side): (&Bound, Ordering)| {
        let own =
            old.facets().bounds().filter(|(_, of)| *of == side).map(|(own, _)| edge(own, side));
        own.filter_map(|text| Value::parse(target, &text, new.version(), &NoNamespaces))
            .any(|edge| bound.admits(&edge, side, new.version()))
    };
    matches!(source, Primitive::Decimal | Primitive::Float | Primitive::Double)
        && new.enumeration().is_none()
        && new.facets().bounds().all(keeps_bound)
        && (source == Primitive::Decimal || old.version() <= new.version())
        && matches_patterns(old, new)
}

fn by_literals(old: &SimpleType, new: &SimpleType) -> bool {
    let mode = old.modes().0.min(new.modes().0);
    old.literals_under(mode).upper().is_within(new.literals_under(mode).lower())
}
