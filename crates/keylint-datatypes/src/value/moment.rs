//! The eight date and time types, as points on one time line.

use std::cmp::Ordering;
use std::fmt;

use super::calendar::{DAY, HOUR, MINUTE, days_in_month, first_day, month_of};
use super::{Decimal, Detail, MAX_FIELD_DIGITS, MAX_SECOND_DIGITS};
use crate::kinds::{Primitive, Version};

/// The furthest that a time zone is from UTC, in minutes.
pub(crate) const MAX_ZONE: i16 = 14 * 60;
/// The same in seconds.
pub(crate) const ZONE_REACH: i128 = 14 * HOUR;
/// The leap year in which the types that lack a year are placed.
pub(crate) const REFERENCE_YEAR: i64 = 1972;

/// The fields of a date or time as written; those that its type lacks are `None`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DateParts {
    pub year: Option<i64>,
    pub month: Option<u8>,
    pub day: Option<u8>,
    pub hour: Option<u8>,
    pub minute: Option<u8>,
    pub second: Option<Decimal>,
    pub timezone_minutes: Option<i16>,
}

/// Two moments with time zones are equal when they start at the same instant.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Moment {
    pub primitive: Primitive,
    /// Minutes ahead of UTC.
    pub zone: Option<Detail<i16>>,
    /// Seconds from the start of year zero (for a time, from midnight); in UTC if there is a zone.
    pub instant: Decimal,
}

/// The fields that a primitive has.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub year: bool,
    pub month: bool,
    pub day: bool,
    pub time: bool,
}

impl Layout {
    pub fn of(primitive: Primitive) -> Layout {
        use Primitive::{Date, DateTime, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time};
        Layout {
            year: matches!(primitive, Date | DateTime | GYearMonth | GYear),
            month: matches!(primitive, Date | DateTime | GYearMonth | GMonthDay | GMonth),
            day: matches!(primitive, Date | DateTime | GMonthDay | GDay),
            time: matches!(primitive, DateTime | Time),
        }
    }
}

impl Moment {
    pub fn parse(primitive: Primitive, literal: &str, version: Version) -> Option<Moment> {
        let layout = Layout::of(primitive);
        let mut reader = Reader(literal.as_bytes());
        let (mut seconds, mut fraction) = (0, None);
        if primitive != Primitive::Time {
            seconds = reader.date(layout, version)? * DAY;
        }
        if layout.time {
            if layout.day {
                reader.expect(b'T')?;
            }
            let time;
            (time, fraction) = reader.time()?;
            seconds += if layout.day || time < DAY { time } else { 0 };
        }
        let zone = if reader.0.is_empty() { None } else { Some(reader.zone()?) };
        let whole = Decimal::whole(seconds - i128::from(zone.unwrap_or(0)) * MINUTE);
        let instant = match fraction {
            Some(fraction) => &whole + &fraction,
            None => whole,
        };
        reader.0.is_empty().then_some(Moment { primitive, instant, zone: zone.map(Detail) })
    }

    /// The value that starts at an instant, in the plainest zone that can write it.
    pub fn at(primitive: Primitive, instant: Decimal, zoned: bool) -> Option<Moment> {
        let moment = Moment { primitive, instant, zone: zoned.then_some(Detail(0)) };
        if zoned { moment.in_every_zone().next() } else { Some(moment) }
    }

    /// The ways to write a value that has a time zone: UTC first, and whole hours before others.
    pub fn in_every_zone(&self) -> impl Iterator<Item = Moment> + use<> {
        let (moment, primitive) = (self.clone(), self.primitive);
        let utc = self.whole_seconds();
        let hours = (1..=14).map(|hour| hour * 60);
        let offsets = hours.chain((1..MAX_ZONE).filter(|minutes| minutes % 60 != 0));
        std::iter::once(0)
            .chain(offsets.flat_map(|offset| [offset, -offset]))
            .filter(move |&zone| is_local_value(primitive, utc + i128::from(zone) * MINUTE))
            .map(move |zone| Moment { zone: Some(Detail(zone)), ..moment.clone() })
    }

    pub fn compare(&self, other: &Moment) -> Option<Ordering> {
        if self.primitive != other.primitive {
            return None;
        }
        if self.zone.is_some() == other.zone.is_some() {
            return Some(self.instant.cmp(&other.instant));
        }
        let gap = &self.instant - &other.instant;
        let is_decided = gap > Decimal::whole(ZONE_REACH) || gap < Decimal::whole(-ZONE_REACH);
        is_decided.then(|| gap.cmp(&Decimal::ZERO))
    }

    pub fn parts(&self) -> DateParts {
        let layout = Layout::of(self.primitive);
        let timezone_minutes = self.zone.map(|zone| zone.0);
        let local = self.whole_seconds() + i128::from(timezone_minutes.unwrap_or(0)) * MINUTE;
        let (day, time) = (local.div_euclid(DAY), local.rem_euclid(DAY));
        let month = month_of(day);
        let fraction = &self.instant - &self.instant.floor();
        DateParts {
            year: layout.year.then_some(month.div_euclid(12) as i64),
            month: layout.month.then_some(month.rem_euclid(12) as u8 + 1),
            day: layout.day.then_some((day - first_day(month)) as u8 + 1),
            hour: layout.time.then_some((time / HOUR) as u8),
            minute: layout.time.then_some((time % HOUR / MINUTE) as u8),
            second: layout.time.then(|| &Decimal::whole(time % MINUTE) + &fraction),
            timezone_minutes,
        }
    }

    fn whole_seconds(&self) -> i128 {
        self.instant.floor().to_i128().unwrap_or(0)
    }
}

/// Whether some literal without a zone starts at this whole second.
fn is_local_value(primitive: Primitive, seconds: i128) -> bool {
    let layout = Layout::of(primitive);
    if layout.time {
        return layout.year || (0..DAY).contains(&seconds);
    }
    if seconds % DAY != 0 {
        return false;
    }
    let month = month_of(seconds / DAY);
    (layout.year || month.div_euclid(12) == REFERENCE_YEAR.into())
        && (layout.month || month % 12 == 0)
        && (layout.day || first_day(month) == seconds / DAY)
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    /// The number of the day.
    fn date(&mut self, layout: Layout, version: Version) -> Option<i128> {
        let year = if layout.year {
            self.year().filter(|&year| year != 0 || version == Version::Xsd11)?
        } else {
            self.expect(b'-').map(|()| REFERENCE_YEAR)?
        };
        if layout.month || layout.day {
            self.expect(b'-')?;
        }
        let month = if layout.month { self.field(1, 12)? } else { 1 };
        let day = if layout.day {
            self.expect(b'-')?;
            self.field(1, days_in_month(year, month))?
        } else {
            1
        };
        Some(first_day(i128::from(year) * 12 + i128::from(month - 1)) + i128::from(day - 1))
    }

    fn year(&mut self) -> Option<i64> {
        let negative = self.expect(b'-').is_some();
        let digits = self.digits();
        if !(4..=MAX_FIELD_DIGITS).contains(&digits.len()) || digits.len() > 4 && digits[0] == b'0'
        {
            return None;
        }
        let year = digits.iter().fold(0, |year, digit| year * 10 + i64::from(digit - b'0'));
        Some(if negative { -year } else { year })
    }

    /// Whole seconds from midnight, and the fraction unless it is zero.
    fn time(&mut self) -> Option<(i128, Option<Decimal>)> {
        let mut seconds = i128::from(self.field(0, 24)?);
        for _ in 0..2 {
            self.expect(b':')?;
            seconds = seconds * 60 + i128::from(self.field(0, 59)?);
        }
        let mut fraction = None;
        if self.expect(b'.').is_some() {
            let digits = std::str::from_utf8(self.digits()).ok().filter(|d| !d.is_empty())?;
            let digits = digits.trim_end_matches('0');
            if digits.len() > MAX_SECOND_DIGITS {
                return None;
            }
            fraction = (!digits.is_empty())
                .then(|| Decimal::from_digits(false, digits, digits.len() as u32));
        }
        (seconds < DAY || seconds == DAY && fraction.is_none()).then_some((seconds, fraction))
    }

    fn zone(&mut self) -> Option<i16> {
        if self.expect(b'Z').is_some() {
            return Some(0);
        }
        let sign = self.expect(b'+').map(|()| 1).or_else(|| self.expect(b'-').map(|()| -1))?;
        let hours = i16::from(self.field(0, 14)?);
        self.expect(b':')?;
        let minutes = hours * 60 + i16::from(self.field(0, 59)?);
        (minutes <= MAX_ZONE).then_some(sign * minutes)
    }

    fn field(&mut self, least: u8, most: u8) -> Option<u8> {
        let [tens @ b'0'..=b'9', ones @ b'0'..=b'9', rest @ ..] = self.0 else { return None };
        self.0 = rest;
        Some((tens - b'0') * 10 + (ones - b'0')).filter(|value| (least..=most).contains(value))
    }

    fn digits(&mut self) -> &'a [u8] {
        let digits;
        (digits, self.0) =
            self.0.split_at(self.0.iter().take_while(|b| b.is_ascii_digit()).count());
        digits
    }

    fn expect(&mut self, byte: u8) -> Option<()> {
        let (&first, rest) = self.0.split_first()?;
        (first == byte).then(|| self.0 = rest)
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self.parts();
        match parts.year {
            Some(year) if year < 0 => write!(out, "-{:04}", year.unsigned_abs())?,
            Some(year) => write!(out, "{year:04}")?,
            None if parts.month.is_some() => out.write_str("-")?,
            None if parts.day.is_some() => out.write_str("--")?,
            None => {}
        }
        for field in [parts.month, parts.day].into_iter().flatten() {
            write!(out, "-{field:02}")?;
        }
        if let (Some(hour), Some(minute), Some(second)) = (parts.hour, parts.minute, parts.second) {
            let separator = if parts.day.is_some() { "T" } else { "" };
            let padding = if second < Decimal::from(10) { "0" } else { "" };
            write!(out, "{separator}{hour:02}:{minute:02}:{padding}{second}")?;
        }
        match parts.timezone_minutes {
            None => Ok(()),
            Some(0) => out.write_str("Z"),
            Some(zone) => {
                let sign = if zone < 0 { '-' } else { '+' };
                write!(out, "{sign}{:02}:{:02}", zone.abs() / 60, zone.abs() % 60)
            }
        }
    }
}
