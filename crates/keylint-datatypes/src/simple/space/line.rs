//! Families of values that are each in one total order, so that sets of them are intervals.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use super::Values;
use super::intervals::{Cut, Intervals};
use super::timeline::Timeline;
use crate::bounds::Op;
use crate::kinds::Primitive;
use crate::language::Words;
use crate::size::Size;
use crate::value::calendar::{DAY, HOUR, MINUTE};
use crate::value::{Decimal, Duration, Float, Repr, Value};

/// How many round numbers are offered before floats are listed one after another.
const ROUND_FLOATS: u128 = 100_000;

/// The last three are not ordered: a set has all of such a family or none of it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Line {
    Boolean,
    Float(Primitive),
    Moments(Timeline),
    /// The durations without months, zero among them.
    Seconds,
    /// The durations of months alone.
    Months,
    /// The durations with both, of one sign.
    MixedDurations(Ordering),
    Names(Primitive),
    /// The lists of any length but one.
    Lists,
}

impl Line {
    /// None for a primitive whose sets are regular languages.
    pub fn of_primitive(primitive: Primitive) -> Vec<Line> {
        match primitive {
            Primitive::Boolean => vec![Line::Boolean],
            Primitive::Float | Primitive::Double => vec![Line::Float(primitive)],
            Primitive::Duration => {
                let mixed = [Ordering::Greater, Ordering::Less].map(Line::MixedDurations);
                [[Line::Seconds, Line::Months], mixed].concat()
            }
            Primitive::QName | Primitive::Notation => vec![Line::Names(primitive)],
            _ if primitive.is_moment() => [false, true]
                .map(|is_zoned| Line::Moments(Timeline { primitive, is_zoned }))
                .to_vec(),
            _ => Vec::new(),
        }
    }

    /// The line of a value, and its place on it.
    pub fn locate(value: &Value) -> Option<(Line, Decimal)> {
        Some(match &value.0 {
            Repr::Boolean(value) => (Line::Boolean, i64::from(!value).into()),
            Repr::Float(float) => (Line::Float(float.primitive), float.rank.into()),
            Repr::Moment(moment) => {
                let line =
                    Timeline { primitive: moment.primitive, is_zoned: moment.zone.is_some() };
                (Line::Moments(line), line.cut(&moment.instant, false).at)
            }
            Repr::Duration(Duration { months, seconds, .. }) => match months.cmp(&Decimal::ZERO) {
                Ordering::Equal => (Line::Seconds, seconds.clone()),
                _ if *seconds == Decimal::ZERO => (Line::Months, months.clone()),
                sign => (Line::MixedDurations(sign), Decimal::ZERO),
            },
            Repr::Name(primitive, _) => (Line::Names(*primitive), Decimal::ZERO),
            Repr::List(_) => (Line::Lists, Decimal::ZERO),
            Repr::Text(..) | Repr::Decimal(_) | Repr::Binary(..) => return None,
        })
    }

    /// The places that have a value.
    pub fn whole(self) -> Intervals {
        let all = Intervals::new((None, None));
        match self {
            Line::Boolean => Intervals::half_open(0, 2),
            Line::Float(primitive) => {
                let infinity = i128::from(Float::infinite_rank(primitive));
                Intervals::half_open(-infinity, infinity + 2)
            }
            Line::Moments(timeline) => timeline.whole(),
            Line::Months => all.combine(Op::Difference, &Intervals::half_open(0, 1)),
            _ => all,
        }
    }

    pub fn count(self, places: &Intervals) -> Size {
        if self.is_dense() {
            let points = Size::of(places.pieces().len() as u128);
            return if places.is_scattered() { points } else { Size::INFINITE };
        }
        places.pieces().into_iter().fold(Size::of(0), |total, piece| {
            let (Some(start), Some(end)) = piece else { return Size::INFINITE };
            total.plus(
                (&end.at - &start.at).to_i128().map_or(Size::INFINITE, |n| Size::of(n as u128)),
            )
        })
    }

    pub fn values(self, places: &Intervals) -> Values {
        let names = || Words::matching("[a-z]+").texts(&[]);
        let (steps, anchor): (&[i128], Decimal) = match self {
            Line::Names(primitive) => {
                return Box::new(names().map(move |local| Value::name(primitive, "", &local)));
            }
            Line::Lists => {
                return Box::new(names().map(|text| Value::list(vec![Value::string(&text); 2])));
            }
            Line::MixedDurations(sign) => {
                let sign = sign as i128;
                let of_days =
                    move |days| duration(Decimal::whole(sign), Decimal::whole(sign * days * DAY));
                return Box::new((1..).map(of_days));
            }
            Line::Boolean => (&[1], Decimal::ZERO),
            Line::Float(primitive) => (&[1], Float::nearest(primitive, 1.0).rank.into()),
            Line::Moments(timeline) => timeline.round_places(),
            Line::Seconds => (&[DAY, HOUR, MINUTE, 1], Decimal::whole(DAY)),
            Line::Months => (&[12, 1], 12.into()),
        };
        let in_order: Box<dyn Iterator<Item = Decimal> + Send> = if self.is_dense() {
            Box::new(places.numbers(steps, anchor))
        } else {
            let places = places.clone();
            Box::new(
                steps
                    .iter()
                    .flat_map(move |&step| places.multiples(&Decimal::whole(step), &anchor)),
            )
        };
        let mut seen = FxHashSet::default();
        let fresh = self
            .round_floats(places)
            .chain(in_order)
            .filter(move |place| seen.insert(place.clone()));
        Box::new(fresh.filter_map(move |place| self.value_at(place)))
    }

    fn is_dense(self) -> bool {
        matches!(self, Line::Moments(timeline) if timeline.is_dense()) || self == Line::Seconds
    }

    fn value_at(self, place: Decimal) -> Option<Value> {
        Some(match self {
            Line::Boolean => Value::boolean(place == Decimal::ZERO),
            Line::Float(primitive) => Value(Repr::Float(Float::at(primitive, place.to_i64()?))),
            Line::Moments(timeline) => Value(Repr::Moment(timeline.moment_at(place)?)),
            Line::Seconds => duration(Decimal::ZERO, place),
            _ => duration(place, Decimal::ZERO),
        })
    }

    /// The places of floats such as 1, 2 and 0.5, with repeats.
    fn round_floats(self, places: &Intervals) -> Box<dyn Iterator<Item = Decimal> + Send> {
        let Line::Float(primitive) = self else { return Box::new(std::iter::empty()) };
        let number = move |rank: Option<i64>, is_after| {
            let at = Decimal::parse(&Float::at(primitive, rank?).plain())?;
            Some(Cut { at, is_after })
        };
        // Beyond this, neighbouring integers are the same float.
        let limit = i128::from(Float::nearest(primitive, 1e7).rank);
        let near = places.combine(Op::Intersect, &Intervals::half_open(-limit, limit));
        let numbers = near.pieces().into_iter().map(|(start, end)| {
            let rank = |cut: Option<Cut>| cut?.at.to_i64();
            Intervals::new((number(rank(start), false), number(rank(end).map(|end| end - 1), true)))
        });
        let numbers =
            numbers.fold(Intervals::half_open(0, 0), |all, next| all.combine(Op::Union, &next));
        let offered = self.count(&near).at_least.min(ROUND_FLOATS) as usize;
        let round = numbers.numbers(&[1], 1.into()).take(offered);
        let ranks = round.map(move |number| Float::nearest(primitive, number.to_f64()).rank.into());
        Box::new(ranks.filter(move |rank| near.contains(rank)))
    }
}

pub(super) fn duration(months: Decimal, seconds: Decimal) -> Value {
    Value(Repr::Duration(Duration::new(months, seconds)))
}
