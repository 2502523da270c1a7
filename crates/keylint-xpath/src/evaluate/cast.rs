//! Conversions between atomic types.

use keylint_datatypes::{NoNamespaces, Primitive, SimpleType, Value, Version};
use keylint_source::{Namespaces, Symbol};

use super::number::truncated;
use super::{Answer, Atom, Evaluator, Item, Stop, atom, error, unknown};
use crate::{AtomicType, CastTarget, SequenceType};

impl Evaluator<'_> {
    pub(super) fn cast(&self, atoms: Vec<Atom>, target: &CastTarget) -> Answer {
        match (&atoms[..], &target.atomic) {
            ([], _) if target.allows_empty => Ok(Vec::new()),
            ([atom], AtomicType::Untyped) => {
                Ok(vec![Item::Atom(Atom::Untyped(Value::string(&atom.text())))])
            }
            ([atom], AtomicType::Builtin(_, datatype)) => {
                Ok(vec![Item::value(to_type(atom.value(), datatype, &self.expression.namespaces)?)])
            }
            _ => error(format!("a cast needs one value, and there are {}", atoms.len())),
        }
    }
}

/// The error is the reason if the cast certainly fails.
pub fn cast_literal(
    value: &Value,
    target: &AtomicType,
    namespaces: &Namespaces,
) -> Result<Value, Option<String>> {
    let AtomicType::Builtin(_, datatype) = target else { return Err(None) };
    to_type(value, datatype, namespaces)
        .map_err(|stop| if let Stop::Error(reason) = stop { Some(reason) } else { None })
}

pub(super) fn convert(
    value: &Value,
    primitive: Primitive,
    namespaces: &Namespaces,
) -> Answer<Value> {
    match SimpleType::builtin(primitive.name(), Version::Xsd11) {
        Some(datatype) => to_type(value, &datatype, namespaces),
        None => unknown(format!("a cast to xs:{} is not supported", primitive.name())),
    }
}

struct Prefixes<'a>(&'a Namespaces);

impl keylint_datatypes::Namespaces for Prefixes<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.0.resolve(prefix).filter(|_| !prefix.is_empty()).map(Symbol::as_str)
    }
}

/// Goes through a literal that the target type reads as the wanted value.
fn to_type(value: &Value, datatype: &SimpleType, namespaces: &Namespaces) -> Answer<Value> {
    use Primitive::*;
    let (Some(from), Some(to)) = (value.primitive(), datatype.primitive()) else {
        return unknown("this cast is not supported");
    };
    let atom = Atom::Computed(value.clone());
    let literal = match (from, to) {
        (QName, QName) => return Ok(value.clone()),
        (String, _) | (Decimal | Float | Double, Float | Double) => value.to_string(),
        (QName | Notation, String) => return unknown("the prefix of a QName is not kept"),
        (_, String) => atom.text(),
        (Boolean, Decimal | Float | Double) => {
            u8::from(value.as_boolean() == Some(true)).to_string()
        }
        (Decimal | Float | Double, Boolean) => atom::truth(&[Item::Atom(atom)])?.to_string(),
        (Decimal | Float | Double, Decimal) => {
            let plain = if from == Decimal {
                value.to_string()
            } else {
                value.as_f64().unwrap_or(f64::NAN).to_string()
            };
            let has_fractions = datatype.check("0.5", &NoNamespaces).is_ok();
            keylint_datatypes::Decimal::parse(&plain)
                .filter(|_| !has_fractions)
                .map_or(plain, |exact| truncated(&exact).to_string())
        }
        _ if from == to && datatype.check(&value.to_string(), &NoNamespaces).is_ok() => {
            value.to_string()
        }
        (DateTime | Date, _)
        | (Duration, Duration)
        | (HexBinary | Base64Binary, HexBinary | Base64Binary) => {
            return unknown(format!(
                "a cast from xs:{} to xs:{} is not supported",
                from.name(),
                to.name()
            ));
        }
        _ => {
            return error(format!(
                "the {} `{value}` cannot be cast to xs:{}",
                from.name(),
                to.name()
            ));
        }
    };
    datatype
        .parse(&literal, &Prefixes(namespaces))
        .map_err(|reason| Stop::Error(reason.to_string()))
}

/// A value keeps only its primitive type, so membership of a derived type can at most be ruled out.
pub(super) fn is_instance(items: &[Item], wanted: &SequenceType) -> Answer<bool> {
    if items.is_empty() && !wanted.allows_empty || items.len() > 1 && !wanted.allows_many {
        return Ok(false);
    }
    for item in items {
        let is_member = match (item, &wanted.atomic) {
            (Item::Node(_), _) => false,
            (Item::Atom(_), AtomicType::Builtin(_, datatype)) if datatype.primitive().is_none() => {
                true
            }
            (Item::Atom(Atom::Untyped(_)), atomic) => matches!(atomic, AtomicType::Untyped),
            (Item::Atom(_), AtomicType::Untyped) => false,
            (Item::Atom(atom), AtomicType::Builtin(name, datatype)) => {
                match atom.value().primitive() {
                    primitive if primitive != datatype.primitive() => false,
                    Some(primitive) if primitive.name() == name.as_str() => true,
                    _ if datatype.literal_for(atom.value()).is_none() => false,
                    _ => return unknown(format!("`instance of xs:{name}` is not supported")),
                }
            }
        };
        if !is_member {
            return Ok(false);
        }
    }
    Ok(true)
}
