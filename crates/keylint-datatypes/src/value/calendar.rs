//! The proleptic Gregorian calendar. Months and days are numbered from the start of year zero.

pub(crate) const MINUTE: i128 = 60;
pub(crate) const HOUR: i128 = 3600;
pub(crate) const DAY: i128 = 86_400;

/// The calendar repeats after 400 years.
const CYCLE_DAYS: i128 = 146_097;
const CYCLE_MONTHS: i128 = 4800;

pub(super) fn days_in_month(year: i64, month: u8) -> u8 {
    match month {
        2 => 28 + u8::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}

/// The number of the first day of a month.
#[inline]
pub(crate) fn first_day(month: i128) -> i128 {
    const BEFORE: [u32; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
    // Dividing an `i128` is slow, and validation comes through here for each date.
    let (cycles, month) = match u32::try_from(month) {
        Ok(month) => (0, month),
        Err(_) => (month.div_euclid(CYCLE_MONTHS), month.rem_euclid(CYCLE_MONTHS) as u32),
    };
    let (year, month) = (u64::from(month / 12), month as usize % 12);
    let februaries = year + u64::from(month >= 2);
    let leap_days = februaries.div_ceil(4) - februaries.div_ceil(100) + februaries.div_ceil(400);
    cycles * CYCLE_DAYS + i128::from(year * 365 + leap_days + u64::from(BEFORE[month]))
}

/// The number of the month that holds a day.
pub(crate) fn month_of(day: i128) -> i128 {
    let estimate = (day * CYCLE_MONTHS).div_euclid(CYCLE_DAYS);
    (estimate - 1..=estimate + 1).rfind(|&month| first_day(month) <= day).unwrap_or(estimate)
}
