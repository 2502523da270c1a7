//! Typed values, and the literals of each primitive.

mod arithmetic;
pub(crate) mod binary;
pub(crate) mod calendar;
mod decimal;
mod detail;
pub(crate) mod duration;
mod float;
mod key;
pub(crate) mod moment;
pub(crate) mod names;

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

pub use decimal::Decimal;
pub(crate) use detail::Detail;
pub(crate) use duration::Duration;
pub use duration::DurationKind;
pub(crate) use float::Float;
pub(crate) use key::write_text_key;
pub use moment::DateParts;
pub(crate) use moment::Moment;

use keylint_source::split_qname;

use crate::kinds::{Primitive, Version};
use crate::namespaces::Namespaces;

/// The most digits in a year, or in one field of a duration.
pub(crate) const MAX_FIELD_DIGITS: usize = 18;
/// The most digits in a fraction of a second.
pub(crate) const MAX_SECOND_DIGITS: usize = 1000;

/// A typed value. `Eq` and `Hash` are the equality of identity constraints and of `fixed`; `Ord`
/// is an arbitrary fixed order that agrees with it. `Display` is the canonical literal, except
/// that a QName in a namespace shows as `{namespace}local`.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub(crate) Repr);

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Repr {
    Text(Primitive, Arc<str>),
    Decimal(Decimal),
    Boolean(bool),
    Float(Float),
    Moment(Moment),
    Duration(Duration),
    Binary(Primitive, Arc<[u8]>),
    /// A namespace and a local name.
    Name(Primitive, Arc<(String, String)>),
    /// Never of one item, since such a list equals its item.
    List(Arc<[Value]>),
}

impl Value {
    pub fn string(text: &str) -> Value {
        Value::text(Primitive::String, text)
    }

    pub fn boolean(value: bool) -> Value {
        Value(Repr::Boolean(value))
    }

    pub fn integer(value: i64) -> Value {
        Value::decimal(value.into())
    }

    pub fn double(value: f64) -> Value {
        Value(Repr::Float(Float::nearest(Primitive::Double, value)))
    }

    /// The nearest `xs:float`.
    pub fn float(value: f64) -> Value {
        Value(Repr::Float(Float::nearest(Primitive::Float, value)))
    }

    /// An XPath numeric literal, signed or not: a decimal, or a double if it has an exponent.
    pub fn number(literal: &str) -> Option<Value> {
        if literal.contains(['e', 'E']) {
            Float::parse(Primitive::Double, literal, Version::Xsd10).map(Repr::Float).map(Value)
        } else {
            Decimal::parse(literal).map(Value::decimal)
        }
    }

    pub fn decimal(value: Decimal) -> Value {
        Value(Repr::Decimal(value))
    }

    /// The empty namespace is no namespace.
    pub fn qname(namespace: &str, local: &str) -> Value {
        Value::name(Primitive::QName, namespace, local)
    }

    /// `None` for a list.
    pub fn primitive(&self) -> Option<Primitive> {
        Some(match &self.0 {
            Repr::Text(primitive, _) | Repr::Binary(primitive, _) | Repr::Name(primitive, _) => {
                *primitive
            }
            Repr::Decimal(_) => Primitive::Decimal,
            Repr::Boolean(_) => Primitive::Boolean,
            Repr::Float(float) => float.primitive,
            Repr::Moment(moment) => moment.primitive,
            Repr::Duration(_) => Primitive::Duration,
            Repr::List(_) => return None,
        })
    }

    /// The text of a string or an anyURI.
    pub fn as_str(&self) -> Option<&str> {
        if let Repr::Text(_, text) = &self.0 { Some(text) } else { None }
    }

    pub fn as_boolean(&self) -> Option<bool> {
        if let Repr::Boolean(value) = self.0 { Some(value) } else { None }
    }

    pub fn as_decimal(&self) -> Option<&Decimal> {
        if let Repr::Decimal(number) = &self.0 { Some(number) } else { None }
    }

    /// Whether it is a decimal, float or double.
    pub fn is_number(&self) -> bool {
        matches!(self.0, Repr::Decimal(_) | Repr::Float(_))
    }

    /// A decimal, float or double.
    pub fn as_f64(&self) -> Option<f64> {
        match &self.0 {
            Repr::Decimal(number) => Some(number.to_f64()),
            Repr::Float(float) if float.is_negative_zero.0 => Some(-0.0),
            Repr::Float(float) => Some(float.to_f64()),
            _ => None,
        }
    }

    /// The namespace (empty for none) and local name of a QName or NOTATION.
    pub fn as_qname(&self) -> Option<(&str, &str)> {
        if let Repr::Name(_, name) = &self.0 { Some((&name.0, &name.1)) } else { None }
    }

    pub fn date_parts(&self) -> Option<DateParts> {
        if let Repr::Moment(moment) = &self.0 { Some(moment.parts()) } else { None }
    }

    /// The same value, but in UTC if it is a date or time without a time zone.
    pub fn in_utc_by_default(&self) -> Value {
        match &self.0 {
            Repr::Moment(moment) => Value(Repr::Moment(Moment {
                zone: moment.zone.or(Some(Detail(0))),
                ..moment.clone()
            })),
            _ => self.clone(),
        }
    }

    /// The months and the seconds of a duration.
    pub fn as_duration(&self) -> Option<(&Decimal, &Decimal)> {
        if let Repr::Duration(own) = &self.0 { Some((&own.months, &own.seconds)) } else { None }
    }

    pub fn duration_kind(&self) -> Option<DurationKind> {
        if let Repr::Duration(duration) = &self.0 { Some(duration.kind.0) } else { None }
    }

    /// The same octets as a `hexBinary` or a `base64Binary`.
    pub fn as_binary(&self, primitive: Primitive) -> Option<Value> {
        let Repr::Binary(_, octets) = &self.0 else { return None };
        let is_binary = matches!(primitive, Primitive::HexBinary | Primitive::Base64Binary);
        is_binary.then(|| Value(Repr::Binary(primitive, octets.clone())))
    }

    /// The items of a list; an atomic value is its own only item.
    pub fn items(&self) -> &[Value] {
        if let Repr::List(items) = &self.0 { items } else { std::slice::from_ref(self) }
    }

    /// The partial order of the range facets; `None` across primitives and when unordered.
    #[inline]
    pub fn compare(&self, other: &Value) -> Option<Ordering> {
        match (&self.0, &other.0) {
            (Repr::Decimal(left), Repr::Decimal(right)) => Some(left.cmp(right)),
            (Repr::Float(left), Repr::Float(right)) => left.compare(*right),
            (Repr::Moment(left), Repr::Moment(right)) => left.compare(right),
            (Repr::Duration(left), Repr::Duration(right)) => left.compare(right),
            _ => None,
        }
    }

    /// The bytes or digits of an atomic value that can be of any length, and otherwise zero.
    pub(crate) fn length(&self) -> usize {
        match &self.0 {
            Repr::Text(_, text) => text.len(),
            Repr::Binary(_, octets) => octets.len(),
            Repr::Decimal(number) => number.total_digits() as usize,
            _ => 0,
        }
    }

    pub(crate) fn text(primitive: Primitive, text: &str) -> Value {
        Value(Repr::Text(primitive, text.into()))
    }

    pub(crate) fn name(primitive: Primitive, namespace: &str, local: &str) -> Value {
        Value(Repr::Name(primitive, Arc::new((namespace.to_owned(), local.to_owned()))))
    }

    pub(crate) fn binary(primitive: Primitive, octets: Vec<u8>) -> Value {
        Value(Repr::Binary(primitive, octets.into()))
    }

    /// The items must be atomic.
    pub fn list(items: Vec<Value>) -> Value {
        match <[Value; 1]>::try_from(items) {
            Ok([only]) => only,
            Err(items) => Value(Repr::List(items.into())),
        }
    }

    /// Reads a normalised literal of a primitive type.
    #[inline]
    pub(crate) fn parse(
        primitive: Primitive,
        literal: &str,
        version: Version,
        namespaces: &dyn Namespaces,
    ) -> Option<Value> {
        Some(Value(match primitive {
            Primitive::String | Primitive::AnyUri => Repr::Text(primitive, literal.into()),
            Primitive::Decimal => Repr::Decimal(Decimal::parse(literal)?),
            Primitive::Boolean => Repr::Boolean(match literal {
                "true" | "1" => true,
                "false" | "0" => false,
                _ => return None,
            }),
            Primitive::Float | Primitive::Double => {
                Repr::Float(Float::parse(primitive, literal, version)?)
            }
            Primitive::Duration => Repr::Duration(Duration::parse(literal)?),
            Primitive::HexBinary => Repr::Binary(primitive, binary::decode_hex(literal)?.into()),
            Primitive::Base64Binary => {
                Repr::Binary(primitive, binary::decode_base64(literal)?.into())
            }
            Primitive::QName | Primitive::Notation => {
                let (prefix, local) = split_qname(literal)?;
                let namespace = match prefix {
                    "" => namespaces.namespace("").unwrap_or(""),
                    "xml" => keylint_source::XML_NAMESPACE,
                    _ => namespaces.namespace(prefix).filter(|name| !name.is_empty())?,
                };
                return Some(Value::name(primitive, namespace, local));
            }
            _ => Repr::Moment(Moment::parse(primitive, literal, version)?),
        }))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Text(_, text) => out.write_str(text),
            Repr::Decimal(number) => number.fmt(out),
            Repr::Boolean(value) => value.fmt(out),
            Repr::Float(float) => float.fmt(out),
            Repr::Moment(moment) => moment.fmt(out),
            Repr::Duration(duration) => duration.fmt(out),
            Repr::Binary(Primitive::HexBinary, octets) => binary::encode_hex(octets).fmt(out),
            Repr::Binary(_, octets) => data_encoding::BASE64.encode(octets).fmt(out),
            Repr::Name(_, name) if name.0.is_empty() => out.write_str(&name.1),
            Repr::Name(_, name) => write!(out, "{{{}}}{}", name.0, name.1),
            Repr::List(items) => {
                items.iter().map(Value::to_string).collect::<Vec<_>>().join(" ").fmt(out)
            }
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}({:?})", self.primitive().map_or("list", Primitive::name), self.to_string())
    }
}
