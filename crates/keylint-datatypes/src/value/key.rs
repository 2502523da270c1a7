//! Values as short strings of bytes, for the tables of identity constraints.

use super::decimal::Units;
use super::{Decimal, Duration, Float, Moment, Repr, Value};
use crate::kinds::Primitive;

/// The first byte of a key is the number of its primitive, or this.
const LIST: u8 = 0x3F;
/// Added to the first byte of a moment with a time zone.
const ZONED: u8 = 0x40;

impl Value {
    /// Appends bytes that are equal exactly when the values are. No key is a prefix of another,
    /// so keys can be concatenated into tuples.
    pub fn write_key(&self, key: &mut Vec<u8>) {
        let is_zoned = matches!(&self.0, Repr::Moment(moment) if moment.zone.is_some());
        let tag = self.primitive().map_or(LIST, |primitive| primitive as u8);
        key.push(if is_zoned { tag | ZONED } else { tag });
        match &self.0 {
            Repr::Text(_, text) => write_bytes(text.as_bytes(), key),
            Repr::Decimal(number) => write_decimal(number, key),
            Repr::Boolean(value) => key.push(u8::from(*value)),
            Repr::Float(float) => write_signed(float.rank, key),
            Repr::Moment(moment) => write_decimal(&moment.instant, key),
            Repr::Duration(duration) => {
                write_decimal(&duration.months, key);
                write_decimal(&duration.seconds, key);
            }
            Repr::Binary(_, octets) => write_bytes(octets, key),
            Repr::Name(_, name) => {
                write_bytes(name.0.as_bytes(), key);
                write_bytes(name.1.as_bytes(), key);
            }
            Repr::List(items) => {
                write_number(items.len() as u64, key);
                items.iter().for_each(|item| item.write_key(key));
            }
        }
    }

    /// Reads back one value that `write_key` wrote, and advances `key` past it.
    pub fn read_key(key: &mut &[u8]) -> Option<Value> {
        if key.first() != Some(&LIST) {
            return read_atom(key);
        }
        key.split_off_first();
        (0..read_number(key)?).map(|_| read_atom(key)).collect::<Option<_>>().map(Value::list)
    }
}

/// Writes the key of a string or an anyURI without building the value.
#[inline]
pub(crate) fn write_text_key(primitive: Primitive, text: &str, key: &mut Vec<u8>) {
    key.push(primitive as u8);
    write_bytes(text.as_bytes(), key);
}

#[inline]
fn write_number(mut number: u64, key: &mut Vec<u8>) {
    while number >= 0x80 {
        key.push(number as u8 | 0x80);
        number >>= 7;
    }
    key.push(number as u8);
}

fn write_signed(number: i64, key: &mut Vec<u8>) {
    write_number(((number << 1) ^ (number >> 63)) as u64, key);
}

#[inline]
fn write_bytes(bytes: &[u8], key: &mut Vec<u8>) {
    write_number(bytes.len() as u64, key);
    key.extend_from_slice(bytes);
}

fn write_decimal(number: &Decimal, key: &mut Vec<u8>) {
    let header = u64::from(number.scale) << 2;
    match &number.units {
        Units::Small(units) => {
            write_number(header, key);
            write_signed(*units, key);
        }
        Units::Large { negative, digits } => {
            write_number(header | 2 | u64::from(*negative), key);
            write_bytes(digits.as_bytes(), key);
        }
    }
}

fn read_atom(key: &mut &[u8]) -> Option<Value> {
    let tag = *key.split_off_first()?;
    let primitive = *Primitive::ALL.get(usize::from(tag & !ZONED))?;
    Some(match primitive {
        Primitive::String | Primitive::AnyUri => Value::text(primitive, read_text(key)?),
        Primitive::Decimal => Value::decimal(read_decimal(key)?),
        Primitive::Boolean => Value::boolean(*key.split_off_first()? != 0),
        Primitive::Float | Primitive::Double => {
            Value(Repr::Float(Float::at(primitive, read_signed(key)?)))
        }
        Primitive::Duration => {
            let (months, seconds) = (read_decimal(key)?, read_decimal(key)?);
            Value(Repr::Duration(Duration::new(months, seconds)))
        }
        Primitive::HexBinary | Primitive::Base64Binary => {
            Value(Repr::Binary(primitive, read_bytes(key)?.into()))
        }
        Primitive::QName | Primitive::Notation => {
            Value::name(primitive, read_text(key)?, read_text(key)?)
        }
        _ => Value(Repr::Moment(Moment::at(primitive, read_decimal(key)?, tag & ZONED != 0)?)),
    })
}

fn read_number(key: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *key.split_off_first()?;
        number |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

fn read_signed(key: &mut &[u8]) -> Option<i64> {
    read_number(key).map(|number| (number >> 1) as i64 ^ -((number & 1) as i64))
}

fn read_bytes<'a>(key: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(read_number(key)?).ok()?;
    key.split_off(..length)
}

fn read_text<'a>(key: &mut &'a [u8]) -> Option<&'a str> {
    std::str::from_utf8(read_bytes(key)?).ok()
}

fn read_decimal(key: &mut &[u8]) -> Option<Decimal> {
    let header = read_number(key)?;
    let scale = u32::try_from(header >> 2).ok()?;
    Some(match header & 2 {
        0 => Decimal::scaled(read_signed(key)?.into(), scale),
        _ => Decimal::from_digits(header & 1 == 1, read_text(key)?, scale),
    })
}
