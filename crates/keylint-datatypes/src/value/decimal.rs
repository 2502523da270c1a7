//! Exact decimal numbers.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_bigint::{BigInt, Sign};

/// Any number of this many digits fits an `i64`.
const SMALL_DIGITS: usize = 18;

/// An exact decimal number of any size. `&a + &b`, `&a - &b`, `&a * &b` and `-&a` are exact.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Decimal {
    /// The number times ten to the `scale`. It ends in a zero only if `scale` is zero.
    pub(super) units: Units,
    pub(super) scale: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Units {
    Small(i64),
    /// More than `SMALL_DIGITS` digits, kept as text so that parsing and comparing take linear time.
    Large {
        negative: bool,
        digits: Arc<String>,
    },
}

impl Decimal {
    pub(crate) const ZERO: Decimal = Decimal { units: Units::Small(0), scale: 0 };

    /// Reads a literal of `xs:decimal` that has no white space around it.
    pub fn parse(literal: &str) -> Option<Decimal> {
        let (negative, unsigned) = split_sign(literal);
        let whole_length = unsigned.bytes().take_while(u8::is_ascii_digit).count();
        let (whole, rest) = unsigned.split_at(whole_length);
        let fraction = if rest.is_empty() { rest } else { rest.strip_prefix('.')? };
        if whole.len() + fraction.len() == 0 || !fraction.bytes().all(|b| b.is_ascii_digit()) {
            return None;
        }
        let fraction = fraction.trim_end_matches('0');
        let scale = u32::try_from(fraction.len()).ok()?;
        if whole.len() + fraction.len() > SMALL_DIGITS {
            return Some(Decimal::from_digits(negative, &[whole, fraction].concat(), scale));
        }
        let push = |units: i64, digit: u8| units * 10 + i64::from(digit - b'0');
        let units = fraction.bytes().fold(whole.bytes().fold(0, push), push);
        Some(Decimal { units: Units::Small(if negative { -units } else { units }), scale })
    }

    pub fn is_integer(&self) -> bool {
        self.scale == 0
    }

    /// `None` unless it is an integer in range.
    pub fn to_i64(&self) -> Option<i64> {
        self.to_i128()?.try_into().ok()
    }

    pub fn to_f64(&self) -> f64 {
        self.to_string().parse().unwrap_or(f64::NAN)
    }

    pub fn floor(&self) -> Decimal {
        if self.is_integer() {
            return self.clone();
        }
        let whole = Decimal::from_digits(self.is_negative(), &self.magnitude().0, 0);
        if self.is_negative() { &whole - &Decimal::from(1) } else { whole }
    }

    pub fn ceiling(&self) -> Decimal {
        -&(-self).floor()
    }

    /// The quotient, cut off towards zero after `digits` fraction digits; `None` for a zero divisor.
    pub fn divide(&self, divisor: &Decimal, digits: u32) -> Option<Decimal> {
        if *divisor == Decimal::ZERO {
            return None;
        }
        let scale = self.scale.max(divisor.scale);
        Some(Decimal::from_big(&(self.big(scale + digits) / divisor.big(scale)), digits))
    }

    /// `units` divided by ten to the `scale`.
    pub(crate) fn scaled(mut units: i128, mut scale: u32) -> Decimal {
        while scale > 0 && units % 10 == 0 {
            (units, scale) = (units / 10, scale - 1);
        }
        if units.unsigned_abs() < 10u128.pow(SMALL_DIGITS as u32) {
            return Decimal { units: Units::Small(units as i64), scale };
        }
        Decimal::from_digits(units < 0, &units.unsigned_abs().to_string(), scale)
    }

    pub fn whole(value: i128) -> Decimal {
        Decimal::scaled(value, 0)
    }

    pub(crate) fn to_i128(&self) -> Option<i128> {
        self.narrow_units().filter(|_| self.is_integer())
    }

    pub(crate) fn is_negative(&self) -> bool {
        match self.units {
            Units::Small(units) => units < 0,
            Units::Large { negative, .. } => negative,
        }
    }

    /// The least value of the `totalDigits` facet that admits it.
    pub fn total_digits(&self) -> u64 {
        let length = match &self.units {
            Units::Small(units) => units.unsigned_abs().checked_ilog10().map_or(1, |log| log + 1),
            Units::Large { digits, .. } => digits.len() as u32,
        };
        length.max(self.scale).into()
    }

    pub fn fraction_digits(&self) -> u64 {
        self.scale.into()
    }

    /// The canonical digits before and after the point.
    pub(crate) fn magnitude(&self) -> (String, String) {
        let digits = self.digits();
        let scale = self.scale as usize;
        let mut whole = "0".repeat((scale + 1).saturating_sub(digits.len())) + &digits;
        let fraction = whole.split_off(whole.len() - scale);
        (whole, fraction)
    }

    pub(super) fn from_digits(negative: bool, digits: &str, scale: u32) -> Decimal {
        let digits = digits.trim_start_matches('0');
        if digits.is_empty() {
            return Decimal::ZERO;
        }
        let zeros = digits.bytes().rev().take(scale as usize).take_while(|&b| b == b'0').count();
        let digits = &digits[..digits.len() - zeros];
        let units = match digits.parse::<i64>() {
            Ok(units) if digits.len() <= SMALL_DIGITS => {
                Units::Small(if negative { -units } else { units })
            }
            _ => Units::Large { negative, digits: Arc::new(digits.to_owned()) },
        };
        Decimal { units, scale: scale - zeros as u32 }
    }

    fn digits(&self) -> String {
        match &self.units {
            Units::Small(units) => units.unsigned_abs().to_string(),
            Units::Large { digits, .. } => digits.to_string(),
        }
    }

    fn narrow_units(&self) -> Option<i128> {
        match &self.units {
            Units::Small(units) => Some((*units).into()),
            Units::Large { negative, digits } => {
                digits.parse::<i128>().ok().map(|units| if *negative { -units } else { units })
            }
        }
    }

    /// The units at a scale that is at least its own, if they fit.
    fn narrow(&self, scale: u32) -> Option<i128> {
        if scale == self.scale {
            return self.narrow_units();
        }
        self.narrow_units()?.checked_mul(10i128.checked_pow(scale - self.scale)?)
    }

    fn big(&self, scale: u32) -> BigInt {
        let magnitude = BigInt::parse_bytes(self.digits().as_bytes(), 10).unwrap_or_default();
        let magnitude = magnitude * BigInt::from(10).pow(scale - self.scale);
        if self.is_negative() { -magnitude } else { magnitude }
    }

    fn from_big(units: &BigInt, scale: u32) -> Decimal {
        Decimal::from_digits(units.sign() == Sign::Minus, &units.magnitude().to_string(), scale)
    }

    fn compare_as_text(&self, other: &Decimal) -> Ordering {
        let key = |number: &Decimal| {
            let (whole, fraction) = number.magnitude();
            (whole.len(), whole, fraction)
        };
        match (self.is_negative(), other.is_negative()) {
            (false, false) => key(self).cmp(&key(other)),
            (true, true) => key(other).cmp(&key(self)),
            (left, right) => right.cmp(&left),
        }
    }
}

/// Whether the literal starts with a minus, and what follows its sign.
pub(super) fn split_sign(literal: &str) -> (bool, &str) {
    match literal.as_bytes().first() {
        Some(b'-') => (true, &literal[1..]),
        Some(b'+') => (false, &literal[1..]),
        _ => (false, literal),
    }
}

impl Ord for Decimal {
    #[inline]
    fn cmp(&self, other: &Decimal) -> Ordering {
        if self.scale == other.scale {
            match (&self.units, &other.units) {
                (Units::Small(left), Units::Small(right)) => return left.cmp(right),
                (Units::Small(_), Units::Large { negative, .. }) => {
                    return negative.cmp(&!negative);
                }
                _ => {}
            }
        }
        let scale = self.scale.max(other.scale);
        match (self.narrow(scale), other.narrow(scale)) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => self.compare_as_text(other),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Decimal) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<i64> for Decimal {
    fn from(value: i64) -> Decimal {
        Decimal::whole(value.into())
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (whole, fraction) = self.magnitude();
        let sign = if self.is_negative() { "-" } else { "" };
        let point = if fraction.is_empty() { "" } else { "." };
        write!(formatter, "{sign}{whole}{point}{fraction}")
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::ops::Add for &Decimal {
    type Output = Decimal;
    fn add(self, other: &Decimal) -> Decimal {
        let scale = self.scale.max(other.scale);
        match self.narrow(scale).zip(other.narrow(scale)).and_then(|(a, b)| a.checked_add(b)) {
            Some(sum) => Decimal::scaled(sum, scale),
            None => Decimal::from_big(&(self.big(scale) + other.big(scale)), scale),
        }
    }
}

impl std::ops::Sub for &Decimal {
    type Output = Decimal;
    fn sub(self, other: &Decimal) -> Decimal {
        std::ops::Add::add(self, &-other)
    }
}

impl std::ops::Mul for &Decimal {
    type Output = Decimal;
    fn mul(self, other: &Decimal) -> Decimal {
        let scale = self.scale.saturating_add(other.scale);
        match self.narrow_units().zip(other.narrow_units()).and_then(|(a, b)| a.checked_mul(b)) {
            Some(product) => Decimal::scaled(product, scale),
            None => Decimal::from_big(&(self.big(self.scale) * other.big(other.scale)), scale),
        }
    }
}

impl std::ops::Neg for &Decimal {
    type Output = Decimal;
    fn neg(self) -> Decimal {
        let units = match &self.units {
            Units::Small(units) => Units::Small(-units),
            Units::Large { negative, digits } => {
                Units::Large { negative: !negative, digits: digits.clone() }
            }
        };
        Decimal { units, scale: self.scale }
    }
}
