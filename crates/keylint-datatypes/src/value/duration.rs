//! Durations: a number of months and a number of seconds, which never differ in sign.

use std::cmp::Ordering;
use std::fmt;

use super::calendar::{DAY, HOUR, MINUTE, first_day};
use super::detail::Detail;
use super::{Decimal, MAX_FIELD_DIGITS, MAX_SECOND_DIGITS};

/// The months from which the specification measures durations to order them.
pub(crate) const REFERENCE_MONTHS: [i128; 4] =
    [1696 * 12 + 8, 1697 * 12 + 1, 1903 * 12 + 2, 1903 * 12 + 6];

/// The built-in type that read a duration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DurationKind {
    General,
    YearMonth,
    DayTime,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Duration {
    /// An integer.
    pub months: Decimal,
    pub seconds: Decimal,
    pub kind: Detail<DurationKind>,
}

impl Duration {
    pub fn new(months: Decimal, seconds: Decimal) -> Duration {
        Duration { months, seconds, kind: Detail(DurationKind::General) }
    }

    pub fn parse(literal: &str) -> Option<Duration> {
        let unsigned = literal.strip_prefix('-');
        let fields = unsigned.unwrap_or(literal).strip_prefix('P')?;
        if fields.is_empty() || fields.ends_with('T') {
            return None;
        }
        let (mut date, mut time) = fields.split_once('T').unwrap_or((fields, ""));
        let months = take(&mut date, 'Y')? * 12 + take(&mut date, 'M')?;
        let whole = take(&mut date, 'D')? * DAY
            + take(&mut time, 'H')? * HOUR
            + take(&mut time, 'M')? * MINUTE;
        let mut seconds = Decimal::whole(whole);
        if !time.is_empty() {
            seconds = &seconds + &parse_seconds(time.strip_suffix('S')?)?;
        }
        let signed = |number: Decimal| if unsigned.is_some() { -&number } else { number };
        date.is_empty().then(|| Duration::new(signed(Decimal::whole(months)), signed(seconds)))
    }

    pub fn compare(&self, other: &Duration) -> Option<Ordering> {
        if self.months == other.months {
            return Some(self.seconds.cmp(&other.seconds));
        }
        let orders = REFERENCE_MONTHS.map(|start| self.length(start).cmp(&other.length(start)));
        orders.iter().all(|order| *order == orders[0] && order.is_ne()).then_some(orders[0])
    }

    /// How many seconds it lasts from the start of a month.
    pub fn length(&self, start: i128) -> Decimal {
        let days = first_day(start + self.month_count()) - first_day(start);
        &Decimal::whole(days * DAY) + &self.seconds
    }

    pub fn month_count(&self) -> i128 {
        self.months.to_i128().unwrap_or(0)
    }

    pub fn is_negative(&self) -> bool {
        self.months.is_negative() || self.seconds.is_negative()
    }

    /// Months, whole seconds and the fraction of a second, without the sign.
    pub fn magnitude(&self) -> (i128, i128, Decimal) {
        let seconds = if self.is_negative() { -&self.seconds } else { self.seconds.clone() };
        let whole = seconds.floor();
        (self.month_count().abs(), whole.to_i128().unwrap_or(0), &seconds - &whole)
    }
}

/// Takes a leading field with this designator: zero if there is none, `None` if it is too long.
fn take(text: &mut &str, designator: char) -> Option<i128> {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let Some(rest) = rest.strip_prefix(designator).filter(|_| !digits.is_empty()) else {
        return Some(0);
    };
    *text = rest;
    digits.parse().ok().filter(|_| digits.trim_start_matches('0').len() <= MAX_FIELD_DIGITS)
}

fn parse_seconds(text: &str) -> Option<Decimal> {
    let is_digit = |character: char| character.is_ascii_digit();
    let seconds = Decimal::parse(text)?;
    let fraction = seconds.fraction_digits();
    let fits = fraction <= MAX_SECOND_DIGITS as u64
        && seconds.total_digits() - fraction <= MAX_FIELD_DIGITS as u64;
    (fits && text.starts_with(is_digit) && text.ends_with(is_digit)).then_some(seconds)
}

impl fmt::Display for Duration {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (months, whole, fraction) = self.magnitude();
        let field = |count: i128, designator: char| match count {
            0 => String::new(),
            _ => format!("{count}{designator}"),
        };
        let date = field(months / 12, 'Y') + &field(months % 12, 'M') + &field(whole / DAY, 'D');
        let mut time = field(whole % DAY / HOUR, 'H') + &field(whole % HOUR / MINUTE, 'M');
        let seconds = &Decimal::whole(whole % MINUTE) + &fraction;
        if seconds != Decimal::ZERO || date.is_empty() && time.is_empty() {
            time += &format!("{seconds}S");
        }
        let sign = if self.is_negative() { "-" } else { "" };
        write!(out, "{sign}P{date}{}{time}", if time.is_empty() { "" } else { "T" })
    }
}
