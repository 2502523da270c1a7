//! The values of an atomic type: those that its facets admit and that some allowed literal denotes.

use std::cmp::Ordering;

use super::denoted::denoted;
use super::in_words;
use super::line::{Line, duration};
use super::ordered::beyond;
use super::set::Set;
use crate::bounds::{Algebra, Bounds, Op};
use crate::kinds::{Primitive, Version};
use crate::language::{Words, digits, spacing};
use crate::simple::literals::grammar::{lexical, matching};
use crate::simple::{Facets, Form, SimpleType};
use crate::value::Decimal;
use crate::value::moment::Layout;

/// Overlooks the enumeration. `filter` holds the normalised texts that may be used, or is `None`
/// for all.
pub(super) fn atomic_values(
    datatype: &SimpleType,
    (primitive, form): (Primitive, Form),
    filter: Option<&Bounds<Words>>,
) -> Bounds<Set> {
    let facets = datatype.facets();
    let all_literals = || lexical(primitive, form, datatype.version());
    let allowed = filter.map(|filter| all_literals().intersect(filter));
    let words = match primitive {
        Primitive::String | Primitive::AnyUri => {
            let (least, most) = facets.lengths();
            (allowed.unwrap_or_else(all_literals))
                .intersect(&spacing::normal(datatype.white_space()))
                .intersect(&Bounds::exact(Words::of_lengths(least, most)))
        }
        Primitive::Decimal => match allowed {
            Some(allowed) => decimal_numerals(facets).intersect(&allowed.map(digits::numbers_of)),
            None => decimal_numerals(facets),
        },
        Primitive::HexBinary | Primitive::Base64Binary => {
            let octets = matching(digits::CANONICAL_HEX).intersect(&hex_lengths(facets));
            match allowed {
                Some(allowed) if primitive == Primitive::HexBinary => {
                    octets.intersect(&allowed.map(digits::in_any_case))
                }
                Some(allowed) if !all_literals().upper().is_within(allowed.lower()) => {
                    Bounds::at_most(octets.upper().clone())
                }
                _ => octets,
            }
        }
        _ => {
            let admitted = on_lines(datatype, primitive, form);
            let Some(allowed) = allowed else { return admitted };
            return admitted.intersect(&denoted(
                primitive,
                datatype.version(),
                &all_literals(),
                &allowed,
            ));
        }
    };
    in_words(primitive, &words)
}

/// The canonical numerals that the bounds and the digit facets admit.
pub(crate) fn decimal_numerals(facets: &Facets) -> Bounds<Words> {
    let mut numerals = match facets.fraction_digits {
        Some(0) => matching(digits::CANONICAL_INTEGER),
        Some(most) => {
            matching(digits::CANONICAL_DECIMAL).intersect(&digits::with_at_most(most, true))
        }
        None => matching(digits::CANONICAL_DECIMAL),
    };
    for (bound, side) in facets.bounds() {
        let Some(number) = bound.value.as_decimal() else { continue };
        let admits = |order| order == side || bound.inclusive && order == Ordering::Equal;
        numerals = numerals.intersect(&digits::compared_with(number, admits));
    }
    match facets.total_digits {
        Some(most) => numerals.intersect(&digits::with_at_most(most, false)),
        None => numerals,
    }
}

/// The lengths that the facets admit, at two digits for each octet.
pub(crate) fn hex_lengths(facets: &Facets) -> Bounds<Words> {
    let (least, most) = facets.lengths();
    Bounds::exact(Words::of_lengths(least * 2, most.map(|most| most * 2)))
}

fn on_lines(datatype: &SimpleType, primitive: Primitive, form: Form) -> Bounds<Set> {
    let (facets, version) = (datatype.facets(), datatype.version());
    let lacks_year_zero = version == Version::Xsd10 && Layout::of(primitive).year;
    let lines = Line::of_primitive(primitive).into_iter().filter_map(|line| {
        let places = match (line, form) {
            (Line::Moments(timeline), _) if facets.timezone == Some(!timeline.is_zoned) => None,
            (Line::Moments(timeline), _) if lacks_year_zero => {
                Some(line.whole().combine(Op::Difference, &timeline.year_zero()))
            }
            (_, Form::YearMonth) => (line == Line::Months).then(|| line.whole()),
            (_, Form::DayTime) => (line == Line::Seconds).then(|| line.whole()),
            _ => Some(line.whole()),
        };
        Some((line, places?))
    });
    let zero = (form == Form::YearMonth).then(|| duration(Decimal::ZERO, Decimal::ZERO));
    let all = Bounds::exact(Set::of_lines(lines)).union(&Bounds::exact(Set::of(zero)));
    facets.bounds().fold(all, |values, (bound, side)| {
        let edge = Some(&bound.value).filter(|value| bound.admits(value, side, version));
        values.intersect(&beyond(side, &bound.value).union(&Bounds::exact(Set::of(edge.cloned()))))
    })
}
