//! The functions and operators on dates, times and durations. The implicit time zone is UTC.

use std::time::SystemTime;

use keylint_datatypes::{DateParts, Decimal, DurationKind, Primitive, Value};

use super::cast::{convert, type_name};
use super::number::{self, Rounding};
use super::{Answer, Atom, Evaluator, Focus, error, optional, unknown};
use crate::function::Function::{self, *};
use crate::syntax::{Arithmetic, Term};

/// The digits of a second that the product of a duration and a number keeps.
const SECOND_DIGITS: i64 = 9;

pub fn is_temporal(value: &Value) -> bool {
    value.instant().is_some() || value.as_duration().is_some()
}

/// The type of the first argument of a function on dates, or of the result if it has none.
pub fn subject(function: Function) -> Primitive {
    match function {
        YearOfDate | MonthOfDate | DayOfDate | ZoneOfDate | AdjustDate | CurrentDate
        | FormatDate => Primitive::Date,
        HoursOfTime | MinutesOfTime | SecondsOfTime | ZoneOfTime | AdjustTime | CurrentTime
        | FormatTime => Primitive::Time,
        YearsOfDuration | MonthsOfDuration | DaysOfDuration | HoursOfDuration
        | MinutesOfDuration | SecondsOfDuration => Primitive::Duration,
        _ => Primitive::DateTime,
    }
}

impl Evaluator<'_> {
    pub(super) fn now(&self, function: Function) -> Value {
        let read = || SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        Value::since_epoch(subject(function), *self.now.get_or_init(read))
    }

    pub(super) fn on_date(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer {
        let Some(atom) = self.atom(&arguments[0], focus)? else { return Ok(Vec::new()) };
        let value = self.expect(&atom, subject(function))?;
        optional(match (function, value.date_parts(), value.as_duration()) {
            (AdjustDate | AdjustDateTime | AdjustTime, ..) => {
                let zone = arguments.get(1).map_or(Ok(Some(0)), |zone| self.zone(zone, focus))?;
                value.in_timezone(zone)
            }
            (_, Some(parts), _) => date_part(function, parts),
            (_, _, lengths) => {
                lengths.and_then(|(months, seconds)| duration_part(function, months, seconds))
            }
        })
    }

    /// In minutes.
    fn zone(&mut self, term: &Term, focus: &Focus) -> Answer<Option<i16>> {
        let Some(atom) = self.atom(term, focus)? else { return Ok(None) };
        let value = self.expect(&atom, Primitive::Duration)?;
        let seconds = value
            .as_duration()
            .filter(|(months, _)| **months == 0.into())
            .and_then(|it| it.1.to_i64());
        match seconds.filter(|seconds| seconds % 60 == 0 && seconds.abs() <= 14 * 3600) {
            Some(seconds) => Ok(Some((seconds / 60) as i16)),
            None => error(format!("`{value}` is not a time zone")),
        }
    }

    /// `dateTime()`
    pub(super) fn combine(&mut self, pair: &[Term], focus: &Focus) -> Answer {
        let (Some(date), Some(time)) = (self.atom(&pair[0], focus)?, self.atom(&pair[1], focus)?)
        else {
            return Ok(Vec::new());
        };
        let parts = [self.expect(&date, Primitive::Date)?, self.expect(&time, Primitive::Time)?];
        let zones =
            parts.each_ref().map(|part| part.date_parts().and_then(|it| it.timezone_minutes));
        if matches!(zones, [Some(one), Some(other)] if one != other) {
            return error("the date and the time are in different time zones");
        }
        let [date, time] = parts.map(|part| part.in_timezone(None).unwrap_or(part));
        let local = convert(
            &Value::string(&format!("{date}T{time}")),
            "dateTime",
            &self.expression.namespaces,
        )?;
        optional(local.in_timezone(zones[0].or(zones[1])))
    }

    /// One of the operands is a date, time or duration (XPath 2.0, B.2).
    pub(super) fn calculate_in_time(
        &self,
        operation: Arithmetic,
        left: Atom,
        right: Atom,
    ) -> Answer<Value> {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        let typed = |atom: Atom| {
            if is_temporal(atom.value()) { Ok(atom.value().clone()) } else { self.number(atom) }
        };
        let (mut left, mut right) = (typed(left)?, typed(right)?);
        self.spend(20)?;
        if operation == Add && right.instant().is_some()
            || operation == Multiply && left.is_number()
        {
            (left, right) = (right, left);
        }
        let is_clock = matches!(
            left.primitive(),
            Some(Primitive::Date | Primitive::DateTime | Primitive::Time)
        );
        let result = match (operation, length(&left), length(&right)) {
            (Add | Subtract, Some((kind, one)), Some((other_kind, other)))
                if kind == other_kind =>
            {
                duration(kind, if operation == Add { one + other } else { one - other })
            }
            (Divide, Some((kind, one)), Some((other_kind, other))) if kind == other_kind => {
                Some(Value::decimal(number::exactly(Divide, one, other)?))
            }
            (Multiply | Divide, Some((kind, one)), None) if right.is_number() => {
                match number::shortest_decimal(&right) {
                    Some(factor) => {
                        let digits = if kind == DurationKind::DayTime { SECOND_DIGITS } else { 0 };
                        duration(
                            kind,
                            number::rounded(
                                &number::exactly(operation, one, &factor)?,
                                digits,
                                Rounding::HalfUp,
                            ),
                        )
                    }
                    None if operation == Divide && right.as_f64().is_some_and(f64::is_infinite) => {
                        duration(kind, 0.into())
                    }
                    None => return error(format!("a duration cannot be scaled by {right}")),
                }
            }
            (Add | Subtract, None, Some((kind, span)))
                if is_clock
                    && (kind == DurationKind::DayTime
                        || left.primitive() != Some(Primitive::Time)) =>
            {
                duration(kind, if operation == Add { span.clone() } else { -span })
                    .and_then(|span| left.plus_duration(&span))
            }
            (Subtract, None, None) if is_clock && left.primitive() == right.primitive() => left
                .instant()
                .zip(right.instant())
                .and_then(|(one, other)| Value::day_time_duration(one - other)),
            _ => {
                let (own, other) = (type_name(&left), type_name(&right));
                return error(format!(
                    "this arithmetic is not defined on the {own} `{left}` and the {other} `{right}`"
                ));
            }
        };
        result.map_or_else(|| unknown("a date or duration grows too large"), Ok)
    }
}

/// The months or seconds of a duration that has only the one or the other.
fn length(value: &Value) -> Option<(DurationKind, &Decimal)> {
    match (value.duration_kind()?, value.as_duration()?) {
        (kind @ DurationKind::YearMonth, (months, _)) => Some((kind, months)),
        (kind @ DurationKind::DayTime, (_, seconds)) => Some((kind, seconds)),
        (DurationKind::General, _) => None,
    }
}

fn duration(kind: DurationKind, length: Decimal) -> Option<Value> {
    if kind == DurationKind::DayTime {
        Value::day_time_duration(length)
    } else {
        Value::year_month_duration(length)
    }
}

fn date_part(function: Function, parts: DateParts) -> Option<Value> {
    let small = match function {
        YearOfDate | YearOfDateTime => return parts.year.map(Value::integer),
        SecondsOfTime | SecondsOfDateTime => return parts.second.map(Value::decimal),
        MonthOfDate | MonthOfDateTime => parts.month,
        DayOfDate | DayOfDateTime => parts.day,
        HoursOfTime | HoursOfDateTime => parts.hour,
        MinutesOfTime | MinutesOfDateTime => parts.minute,
        _ => return Value::day_time_duration((i64::from(parts.timezone_minutes?) * 60).into()),
    };
    small.map(|number| Value::integer(number.into()))
}

fn duration_part(function: Function, months: &Decimal, seconds: &Decimal) -> Option<Value> {
    let rest = |length, unit: i64| number::exactly(Arithmetic::Modulo, length, &unit.into()).ok();
    let whole = |length: &Decimal, unit: i64| length.divide(&unit.into(), 0);
    let part = match function {
        YearsOfDuration => whole(months, 12),
        MonthsOfDuration => rest(months, 12),
        DaysOfDuration => whole(seconds, 86_400),
        HoursOfDuration => whole(&rest(seconds, 86_400)?, 3600),
        MinutesOfDuration => whole(&rest(seconds, 3600)?, 60),
        _ => rest(seconds, 60),
    };
    part.map(Value::decimal)
}
