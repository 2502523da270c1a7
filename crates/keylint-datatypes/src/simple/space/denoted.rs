//! Which dates, durations and floats can be written when only some literals are allowed.
//!
//! These values are not regular sets of their literals, so they are judged a region at a time.

use std::cmp::Ordering;

use super::intervals::{Cut, Intervals};
use super::line::Line;
use super::set::Set;
use super::timeline::Timeline;
use crate::bounds::{Algebra, Bounds, Op};
use crate::kinds::{Primitive, Version};
use crate::language::Words;
use crate::simple::literals::grammar::{self, matching};
use crate::value::calendar::DAY;
use crate::value::{Decimal, Float};

/// Part of a line.
struct Region {
    places: Intervals,
    /// Holds every literal of every value in it.
    literals: Bounds<Words>,
    /// Each matches some literal of every value in it.
    styles: &'static [&'static str],
}

/// A region is certain if all its literals in some style are allowed, and is excluded if none of
/// its literals is. `literals` are those of the type's form.
pub(super) fn denoted(
    primitive: Primitive,
    version: Version,
    literals: &Bounds<Words>,
    allowed: &Bounds<Words>,
) -> Bounds<Set> {
    let (mut certain, mut possible) = (Vec::new(), Vec::new());
    for line in Line::of_primitive(primitive) {
        let (mut inside, mut not_outside) = (Intervals::half_open(0, 0), line.whole());
        let whole = Region { places: line.whole(), literals: literals.clone(), styles: &[] };
        for region in [whole].into_iter().chain(regions(line, version)) {
            let own = literals.intersect(&region.literals);
            let is_allowed = |words: &Bounds<Words>| words.upper().is_within(allowed.lower());
            if own.upper().is_disjoint(allowed.upper()) {
                not_outside = not_outside.combine(Op::Difference, &region.places);
            } else if is_allowed(&own)
                || region.styles.iter().any(|style| is_allowed(&own.intersect(&matching(style))))
            {
                inside = inside.combine(Op::Union, &region.places);
            }
        }
        certain.push((line, inside));
        possible.push((line, not_outside));
    }
    Bounds::between(Set::of_lines(certain), Set::of_lines(possible))
}

fn regions(line: Line, version: Version) -> Vec<Region> {
    let signs = [Ordering::Greater, Ordering::Less];
    match line {
        Line::Moments(timeline) => moment_regions(timeline, version),
        Line::Float(primitive) => signs.map(|sign| float_region(primitive, sign)).into(),
        Line::Seconds | Line::Months => signs.map(|sign| duration_region(line, sign)).into(),
        Line::MixedDurations(sign) => vec![duration_region(line, sign)],
        _ => Vec::new(),
    }
}

fn signed(sign: Ordering) -> Bounds<Words> {
    matching(if sign == Ordering::Less { "-.*" } else { r"[^\-].*" })
}

/// Zero, the infinities and NaN are in no region; they are few enough to be tested.
fn float_region(primitive: Primitive, sign: Ordering) -> Region {
    let infinity = i128::from(Float::infinite_rank(primitive));
    Region {
        places: match sign {
            Ordering::Less => Intervals::half_open(1 - infinity, 0),
            _ => Intervals::half_open(1, infinity),
        },
        literals: signed(sign).intersect(&matching("[^Ee]*[1-9].*")),
        styles: &[
            r"-?(0|[1-9][0-9]*)(\.[0-9]*[1-9])?",
            r"-?(0|[1-9][0-9]*)\.([0-9]*[1-9]|0)",
            r"-?[1-9]\.([0-9]*[1-9]|0)E(0|-?[1-9][0-9]*)",
        ],
    }
}

fn duration_region(line: Line, sign: Ordering) -> Region {
    let months = matching("[^T]*[1-9][0-9]*[YM].*");
    let seconds = matching(".*([1-9][0-9]*D|T.*[1-9]).*");
    let zero = |is_after| Some(Cut { at: Decimal::ZERO, is_after });
    let half = match sign {
        Ordering::Less => Intervals::new((None, zero(false))),
        _ if line == Line::Months => Intervals::new((Some(Cut::before(1.into())), None)),
        _ => Intervals::new((zero(true), None)),
    };
    let (places, literals, styles): (_, _, &[&str]) = match line {
        Line::Seconds => (half, seconds.difference(&months), &["-?PT[^HM]*", "-?P(T|[0-9]+D).*"]),
        Line::Months => (half, months.difference(&seconds), &["-?P[0-9]+M", "-?P[0-9]+Y[0-9]+M"]),
        _ => (line.whole(), months.intersect(&seconds), &[]),
    };
    Region { places, literals: literals.intersect(&signed(sign)), styles }
}

fn moment_regions(timeline: Timeline, version: Version) -> Vec<Region> {
    let Timeline { primitive, is_zoned } = timeline;
    let literals = grammar::moments(primitive, version, if is_zoned { grammar::ZONE } else { "" });
    let whole = timeline.whole();
    if !is_zoned || !timeline.is_dense() {
        let styles: &[&str] =
            if timeline.is_dense() { &["(.*T)?([01].|2[0-3]):[^T]*"] } else { &[] };
        return vec![Region { places: whole, literals, styles }];
    }
    // The instants that UTC can write, and the rest.
    let in_utc = match (primitive, version) {
        (Primitive::Time, _) => Intervals::half_open(0, DAY),
        (_, Version::Xsd10) => {
            whole.combine(Op::Difference, &Timeline { is_zoned: false, ..timeline }.year_zero())
        }
        _ => whole.clone(),
    };
    let elsewhere = Region {
        places: whole.combine(Op::Difference, &in_utc),
        literals: literals.difference(&matching(r"(.*T([01].|2[0-3])|..):[^T]*(Z|[+\-]00:00)")),
        styles: &[],
    };
    vec![Region { places: in_utc, literals, styles: &["(.*T)?([01].|2[0-3]):[^T]*Z"] }, elsewhere]
}
