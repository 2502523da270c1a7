//! Floats and doubles, held as their places in numeric order.

use std::cmp::Ordering;
use std::fmt;

use super::decimal::split_sign;
use super::detail::Detail;
use crate::kinds::{Primitive, Version};

/// There is one zero and one NaN, as identity constraints see them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Float {
    pub primitive: Primitive,
    /// Zero for zero, and one more for each greater value. NaN comes right after infinity.
    pub rank: i64,
    pub is_negative_zero: Detail<bool>,
}

impl Float {
    pub fn at(primitive: Primitive, rank: i64) -> Float {
        Float { primitive, rank, is_negative_zero: Detail(false) }
    }

    pub fn parse(primitive: Primitive, literal: &str, version: Version) -> Option<Float> {
        let number = match literal {
            "INF" => f64::INFINITY,
            "+INF" if version == Version::Xsd11 => f64::INFINITY,
            "-INF" => f64::NEG_INFINITY,
            "NaN" => f64::NAN,
            // Rust reads the same numerals as XSD, and words such as `infinity` besides.
            _ if split_sign(literal).1.starts_with(char::is_alphabetic) => return None,
            _ if primitive == Primitive::Float => literal.parse::<f32>().ok()?.into(),
            _ => literal.parse().ok()?,
        };
        Some(Float::nearest(primitive, number))
    }

    pub fn nearest(primitive: Primitive, number: f64) -> Float {
        if number.is_nan() {
            return Float::at(primitive, Float::infinite_rank(primitive) + 1);
        }
        let magnitude = match primitive {
            Primitive::Float => (number.abs() as f32).to_bits().into(),
            _ => number.abs().to_bits() as i64,
        };
        let rank = if number < 0.0 { -magnitude } else { magnitude };
        Float { primitive, rank, is_negative_zero: Detail(rank == 0 && number.is_sign_negative()) }
    }

    pub fn infinite_rank(primitive: Primitive) -> i64 {
        Float::nearest(primitive, f64::INFINITY).rank
    }

    pub fn to_f64(self) -> f64 {
        let magnitude = match self.primitive {
            Primitive::Float => f32::from_bits(self.rank.unsigned_abs() as u32).into(),
            _ => f64::from_bits(self.rank.unsigned_abs()),
        };
        if self.rank < 0 { -magnitude } else { magnitude }
    }

    pub fn compare(self, other: Float) -> Option<Ordering> {
        self.to_f64().partial_cmp(&other.to_f64()).filter(|_| self.primitive == other.primitive)
    }

    /// The shortest numeral without an exponent that reads back as this finite value.
    pub fn plain(self) -> String {
        match self.primitive {
            Primitive::Float => (self.to_f64() as f32).to_string(),
            _ => self.to_f64().to_string(),
        }
    }

    /// The same with one digit before the point, and an exponent.
    pub fn scientific(self) -> String {
        match self.primitive {
            Primitive::Float => format!("{:E}", self.to_f64() as f32),
            _ => format!("{:E}", self.to_f64()),
        }
    }
}

impl fmt::Display for Float {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = self.to_f64();
        if number.is_nan() {
            out.write_str("NaN")
        } else if number.is_infinite() {
            out.write_str(if number < 0.0 { "-INF" } else { "INF" })
        } else if number == 0.0 || (1e-6..1e16).contains(&number.abs()) {
            out.write_str(&self.plain())
        } else {
            out.write_str(&self.scientific())
        }
    }
}
