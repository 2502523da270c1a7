//! Arithmetic on dates, times and durations (XPath Functions and Operators, 10.6 to 10.8).
//! A result that is too large for a literal is `None`.

use super::calendar::{DAY, MINUTE, first_day, month_of};
use super::detail::Detail;
use super::{Decimal, Duration, DurationKind, MAX_FIELD_DIGITS, Moment, Repr, Value};
use crate::kinds::Primitive;

impl Value {
    /// `months` is an integer.
    pub fn year_month_duration(months: Decimal) -> Option<Value> {
        duration(DurationKind::YearMonth, months, Decimal::ZERO)
    }

    pub fn day_time_duration(seconds: Decimal) -> Option<Value> {
        duration(DurationKind::DayTime, Decimal::ZERO, seconds)
    }

    /// The date or time in UTC that holds this second since the start of 1970.
    pub fn since_epoch(primitive: Primitive, seconds: u64) -> Value {
        let local = Decimal::whole(first_day(1970 * 12) * DAY + i128::from(seconds));
        on_clock(primitive, &local, Some(0))
    }

    /// The seconds from a fixed start to that of a date or time, in UTC if it has no time zone.
    pub fn instant(&self) -> Option<&Decimal> {
        if let Repr::Moment(moment) = &self.0 { Some(&moment.instant) } else { None }
    }

    /// A date or time, moved by a duration. A day that the new month lacks becomes its last.
    pub fn plus_duration(&self, duration: &Value) -> Option<Value> {
        let (Repr::Moment(moment), Repr::Duration(duration)) = (&self.0, &duration.0) else {
            return None;
        };
        let local = &moment.instant + &offset(minutes_of(moment));
        let day = local.floor().to_i128()?.div_euclid(DAY);
        let (old, new) = (month_of(day), month_of(day) + duration.month_count());
        let new_day = (first_day(new) + day - first_day(old)).min(first_day(new + 1) - 1);
        let moved = &(&local + &Decimal::whole((new_day - day) * DAY)) + &duration.seconds;
        fits(&moved).then(|| on_clock(moment.primitive, &moved, minutes_of(moment)))
    }

    /// The same instant in another time zone. Adding or removing a zone keeps the local time.
    pub fn in_timezone(&self, minutes: Option<i16>) -> Option<Value> {
        let Repr::Moment(moment) = &self.0 else { return None };
        let local = &moment.instant + &offset(minutes_of(moment).map(|own| minutes.unwrap_or(own)));
        Some(on_clock(moment.primitive, &local, minutes))
    }
}

fn duration(kind: DurationKind, months: Decimal, seconds: Decimal) -> Option<Value> {
    let is_moderate = fits(&months) && fits(&seconds);
    is_moderate.then_some(Value(Repr::Duration(Duration { months, seconds, kind: Detail(kind) })))
}

fn fits(number: &Decimal) -> bool {
    number.floor().total_digits() <= MAX_FIELD_DIGITS as u64
}

fn minutes_of(moment: &Moment) -> Option<i16> {
    moment.zone.map(|zone| zone.0)
}

fn offset(zone: Option<i16>) -> Decimal {
    Decimal::whole(i128::from(zone.unwrap_or(0)) * MINUTE)
}

/// The value that a clock or calendar in the zone shows at these local seconds.
fn on_clock(primitive: Primitive, local: &Decimal, zone: Option<i16>) -> Value {
    let midnight = Decimal::whole(local.floor().to_i128().unwrap_or(0).div_euclid(DAY) * DAY);
    let local = match primitive {
        Primitive::Date => midnight,
        Primitive::Time => local - &midnight,
        _ => local.clone(),
    };
    Value(Repr::Moment(Moment {
        primitive,
        instant: &local - &offset(zone),
        zone: zone.map(Detail),
    }))
}
