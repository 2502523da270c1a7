//! Numbers the values of a date or time type in the order of their first instants.
//!
//! A type with a time of day is dense, and its places are seconds. The others have consecutive
//! integers as places, so that intervals can be counted.

use super::intervals::{Cut, Intervals};
use crate::kinds::Primitive;
use crate::value::calendar::{DAY, HOUR, MINUTE, first_day, month_of};
use crate::value::moment::{Layout, MAX_ZONE, REFERENCE_YEAR, ZONE_REACH};
use crate::value::{Decimal, Moment};

/// The number of time zones, each of which makes a month or a year another value.
const ZONES: i128 = 2 * MAX_ZONE as i128 + 1;
const READABLE_YEAR: i128 = 2024;

/// The values of a primitive with a time zone, or those without one.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Timeline {
    pub primitive: Primitive,
    pub is_zoned: bool,
}

impl Timeline {
    pub fn is_dense(self) -> bool {
        Layout::of(self.primitive).time
    }

    /// The cut just before an instant, or just after it.
    pub fn cut(self, instant: &Decimal, is_after: bool) -> Cut {
        if self.is_dense() {
            return Cut { at: instant.clone(), is_after };
        }
        let second = if is_after { instant.floor() } else { instant.ceiling() };
        let second = second.to_i128().unwrap_or(0) + i128::from(is_after);
        Cut::before(Decimal::whole(self.first_place_from(second)))
    }

    pub fn whole(self) -> Intervals {
        let layout = Layout::of(self.primitive);
        let start = year_start(REFERENCE_YEAR.into());
        match self.primitive {
            _ if layout.year => Intervals::new((None, None)),
            Primitive::Time => Intervals::half_open(-self.reach(), DAY + self.reach()),
            _ => {
                let length = if layout.month { 366 * DAY } else { 31 * DAY };
                let last = self.period_start(self.first_period_from(start + length) - 1);
                self.between(start - self.reach(), last + self.reach() + 1)
            }
        }
    }

    /// The values that can only be written with the year 0000, which XSD 1.0 lacks.
    pub fn year_zero(self) -> Intervals {
        let start = match self.is_dense() {
            true => self.reach(),
            false => self.period_start(-1) + self.reach() + 1,
        };
        self.between(start, year_start(1) - self.reach())
    }

    /// The steps between round places, coarsest first, and the most readable place.
    pub fn round_places(self) -> (&'static [i128], Decimal) {
        let layout = Layout::of(self.primitive);
        let year = year_start(if layout.year { READABLE_YEAR } else { REFERENCE_YEAR.into() });
        let steps: &[i128] = match self.primitive {
            Primitive::Time => return (&[HOUR, MINUTE, 1], Decimal::whole(12 * HOUR)),
            Primitive::DateTime => &[DAY, HOUR, MINUTE, 1],
            _ if !self.is_zoned => &[1],
            _ if layout.day => &[DAY / MINUTE, HOUR / MINUTE, 1],
            _ => &[ZONES, 1],
        };
        (steps, self.cut(&Decimal::whole(year), false).at)
    }

    pub fn moment_at(self, place: Decimal) -> Option<Moment> {
        if self.is_dense() {
            return Moment::at(self.primitive, place, self.is_zoned);
        }
        let place = place.to_i128()?;
        let second = match (self.is_zoned, self.months()) {
            (false, _) => self.period_start(place),
            (true, None) => place * MINUTE,
            (true, Some(_)) => {
                let period = (place + i128::from(MAX_ZONE)).div_euclid(ZONES);
                self.period_start(period) + (place - period * ZONES) * MINUTE
            }
        };
        Moment::at(self.primitive, Decimal::whole(second), self.is_zoned)
    }

    /// The values from one second up to and without another.
    fn between(self, start: i128, end: i128) -> Intervals {
        let cut = |second| Some(self.cut(&Decimal::whole(second), false));
        Intervals::new((cut(start), cut(end)))
    }

    fn first_place_from(self, second: i128) -> i128 {
        match (self.is_zoned, self.months()) {
            (false, _) => self.first_period_from(second),
            // The zones span more than a day, so a day starts at every minute.
            (true, None) => divide_up(second, MINUTE),
            (true, Some(_)) => {
                let period = self.first_period_from(second - ZONE_REACH);
                let minutes = divide_up(second - self.period_start(period), MINUTE);
                period * ZONES + minutes.max((-MAX_ZONE).into())
            }
        }
    }

    /// The length of a value in months; `None` for a day.
    fn months(self) -> Option<i128> {
        let layout = Layout::of(self.primitive);
        (!layout.day).then_some(if layout.month { 1 } else { 12 })
    }

    fn period_start(self, period: i128) -> i128 {
        self.months().map_or(period, |months| first_day(period * months)) * DAY
    }

    fn first_period_from(self, second: i128) -> i128 {
        let day = divide_up(second, DAY);
        self.months().map_or(day, |months| divide_up(month_of(day - 1) + 1, months))
    }

    fn reach(self) -> i128 {
        if self.is_zoned { ZONE_REACH } else { 0 }
    }
}

fn year_start(year: i128) -> i128 {
    first_day(year * 12) * DAY
}

fn divide_up(dividend: i128, divisor: i128) -> i128 {
    -(-dividend).div_euclid(divisor)
}
