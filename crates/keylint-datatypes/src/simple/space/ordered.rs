//! The values on one side of a bound.

use std::cmp::Ordering;

use super::intervals::{Cut, Intervals};
use super::line::{Line, duration};
use super::set::Set;
use super::{Origin, ValueSpace, in_words};
use crate::bounds::{Algebra, Bounds};
use crate::effort::limited;
use crate::kinds::{Primitive, Version};
use crate::language::{Words, digits};
use crate::size::Size;
use crate::value::calendar::DAY;
use crate::value::duration::REFERENCE_MONTHS;
use crate::value::moment::ZONE_REACH;
use crate::value::{Decimal, Duration, Float, Moment, Repr, Value};

impl ValueSpace {
    /// The values `v` for which `v.compare(bound) == Some(ordering)`: one primitive only.
    pub fn ordered(ordering: Ordering, bound: &Value) -> ValueSpace {
        let origin = || Origin::Ordered(ordering, bound.clone());
        limited(|| ValueSpace::bounded(beyond(ordering, bound), Size::UNKNOWN, origin))
    }

    /// The decimals, floats and doubles that compare so with a number, after XPath's promotion.
    pub fn numeric(ordering: Ordering, bound: &Value) -> ValueSpace {
        let decimals = match &bound.0 {
            Repr::Decimal(_) => ValueSpace::ordered(ordering, bound),
            Repr::Float(float) if !float.to_f64().is_nan() => decimals_rounding(ordering, *float),
            _ => return ValueSpace::empty(),
        };
        [Primitive::Float, Primitive::Double].into_iter().fold(decimals, |all, primitive| {
            let nearest = match &bound.0 {
                Repr::Float(float) => Some(Float::nearest(primitive, float.to_f64())),
                _ => Float::parse(primitive, &bound.to_string(), Version::Xsd10),
            };
            let Some(nearest) = nearest else { return all };
            // A decimal is rounded to the other operand, but a float is widened to meet a double.
            let order = match &bound.0 {
                Repr::Float(float) => nearest.to_f64().partial_cmp(&float.to_f64()),
                _ => Some(Ordering::Equal),
            };
            let nearest = Value(Repr::Float(nearest));
            let all = match ordering {
                Ordering::Equal => all,
                _ => all.union(&ValueSpace::ordered(ordering, &nearest)),
            };
            all.union(&ValueSpace::of((order == Some(ordering)).then_some(nearest)))
        })
    }
}

/// Exact except for durations that have both months and seconds.
pub(super) fn beyond(side: Ordering, bound: &Value) -> Bounds<Set> {
    match &bound.0 {
        _ if bound.compare(bound).is_none() => Bounds::exact(Set::nothing()),
        _ if side == Ordering::Equal => Bounds::exact(Set::of([bound.clone()])),
        Repr::Decimal(number) => {
            let canonical = Bounds::exact(Words::matching(digits::CANONICAL_DECIMAL));
            let numerals = digits::compared_with(number, |order| order == side);
            in_words(Primitive::Decimal, &canonical.intersect(&numerals))
        }
        Repr::Float(Float { primitive, rank, .. }) => {
            let (rank, infinity) =
                (i128::from(*rank), i128::from(Float::infinite_rank(*primitive)));
            let ranks = match side {
                Ordering::Less => Intervals::half_open(-infinity, rank),
                _ => Intervals::half_open(rank + 1, infinity + 1),
            };
            Bounds::exact(Set::of_lines([(Line::Float(*primitive), ranks)]))
        }
        Repr::Moment(moment) => Bounds::exact(moments_beyond(side, moment)),
        Repr::Duration(duration) => durations_beyond(side, duration),
        _ => Bounds::exact(Set::nothing()),
    }
}

fn side_of(side: Ordering, cut: Cut) -> Intervals {
    Intervals::new(if side == Ordering::Less { (None, Some(cut)) } else { (Some(cut), None) })
}

fn moments_beyond(side: Ordering, bound: &Moment) -> Set {
    Set::of_lines(Line::of_primitive(bound.primitive).into_iter().filter_map(|line| {
        let Line::Moments(timeline) = line else { return None };
        // Where only one has a zone, the order must hold for every zone that the other might have.
        let margin = if timeline.is_zoned == bound.zone.is_some() { 0 } else { ZONE_REACH };
        let edge = &bound.instant + &Decimal::whole(margin * side as i128);
        Some((line, side_of(side, timeline.cut(&edge, side == Ordering::Greater))))
    }))
}

fn durations_beyond(side: Ordering, bound: &Duration) -> Bounds<Set> {
    let mut lengths = REFERENCE_MONTHS.map(|start| bound.length(start));
    lengths.sort();
    let [shortest, .., longest] = lengths;
    let is_after = side == Ordering::Greater;
    let edge = if is_after { longest.clone() } else { shortest.clone() };
    let bound = duration(bound.months.clone(), bound.seconds.clone());
    let (mut low, mut high) = (-(1i128 << 70), 1 << 70);
    while low < high {
        let middle = (low + high).div_euclid(2);
        let is_beyond =
            duration(Decimal::whole(middle), Decimal::ZERO).compare(&bound) == Some(side);
        if is_beyond == is_after { high = middle } else { low = middle + 1 }
    }
    let mut certain = vec![
        (Line::Seconds, side_of(side, Cut { at: edge, is_after })),
        (Line::Months, side_of(side, Cut::before(Decimal::whole(low)))),
    ];
    let mut undecided = Vec::new();
    // A duration with months and seconds lasts longer than the shortest month.
    let month = Decimal::whole(28 * DAY);
    for (sign, is_past_bound) in
        [(Ordering::Greater, longest <= month), (Ordering::Less, shortest >= -&month)]
    {
        let line = Line::MixedDurations(sign);
        if !is_past_bound {
            undecided.push(line);
        } else if sign == side {
            certain.push((line, line.whole()));
        }
    }
    let certain = Bounds::exact(Set::of_lines(certain));
    if undecided.is_empty() {
        certain
    } else {
        certain.union(&Bounds::at_most(Set::of_whole_lines(undecided)))
    }
}

/// The decimals that compare so with a float or double once they are rounded to one.
fn decimals_rounding(ordering: Ordering, bound: Float) -> ValueSpace {
    let infinity = Float::infinite_rank(bound.primitive);
    let finite = |rank| {
        // No double has more digits after the point.
        let digits = format!("{:.1074}", Float::at(bound.primitive, rank).to_f64());
        Decimal::parse(&digits).unwrap_or(Decimal::ZERO)
    };
    // For rounding, infinity is where the next float would be.
    let exact = |rank: i64| match rank.abs() == infinity {
        true => &(&finite(rank - rank.signum()) * &2.into()) - &finite(rank - 2 * rank.signum()),
        false => finite(rank),
    };
    let rounding_past = |side: Ordering| {
        let neighbour = bound.rank + side as i64;
        if neighbour.abs() > infinity {
            return ValueSpace::empty();
        }
        let middle =
            Value::decimal(&(&exact(bound.rank) + &exact(neighbour)) * &Decimal::scaled(5, 1));
        let tie = (neighbour % 2 == 0).then(|| middle.clone());
        ValueSpace::ordered(side, &middle).union(&ValueSpace::of(tie))
    };
    match ordering {
        Ordering::Equal => ValueSpace::primitive(Primitive::Decimal)
            .difference(&rounding_past(Ordering::Less))
            .difference(&rounding_past(Ordering::Greater)),
        side => rounding_past(side),
    }
}
