//! Conversions between atomic types.

use keylint_datatypes::{
    DateParts, DurationKind, NoNamespaces, Primitive, SimpleType, Value, Version,
};
use keylint_source::{Namespaces, Symbol};

use super::number::{floating, truncated};
use super::{Answer, Atom, Evaluator, Item, Stop, atom, error, unknown};
use crate::syntax::{AtomicType, Axis, CastTarget, ItemType, Scope, SequenceType};

pub(super) const STEPS_PER_CAST: usize = 4;
/// The exact value of a double can have a thousand digits.
pub(super) const STEPS_PER_FLOAT: usize = 50;

impl Evaluator<'_> {
    pub(super) fn cast(&self, atoms: Vec<Atom>, target: &CastTarget) -> Answer {
        match &atoms[..] {
            [] if target.allows_empty => Ok(Vec::new()),
            [atom] => Ok(vec![Item::Atom(self.cast_atom(atom, &target.atomic)?)]),
            _ => error(format!("a cast needs one value, and there are {}", atoms.len())),
        }
    }

    fn cast_atom(&self, atom: &Atom, atomic: &AtomicType) -> Answer<Atom> {
        let (AtomicType::Builtin(_, datatype) | AtomicType::Declared(_, datatype)) = atomic else {
            return Ok(Atom::Untyped(Value::string(&atom.text()?)));
        };
        let is_floating = atom.value().is_number() && atom.value().as_decimal().is_none();
        let length = atom.value().as_str().map_or(0, str::len);
        self.spend(if is_floating { STEPS_PER_FLOAT } else { STEPS_PER_CAST + length / 16 })?;
        let namespaces = &self.expression.namespaces;
        let value = match atom {
            Atom::Prefixed(_, written) if datatype.primitive() == Some(Primitive::String) => {
                to_atomic(&Value::string(written), atomic, namespaces)?
            }
            _ => to_atomic(atom.value(), atomic, namespaces)?,
        };
        Ok(match atom.text() {
            Ok(written) if value.as_qname().is_some() => {
                Atom::Prefixed(value, written.trim().into())
            }
            _ => Atom::Computed(value),
        })
    }

    /// A value of this built-in type, as an argument of a function. Untyped text is cast.
    pub(super) fn expect(&self, atom: &Atom, primitive: Primitive) -> Answer<Value> {
        match atom {
            Atom::Untyped(text) => convert(text, primitive.name(), &self.expression.namespaces),
            _ if atom.value().primitive() == Some(primitive) => Ok(atom.value().clone()),
            _ => error(format!("`{}` is not an xs:{}", atom.value(), primitive.name())),
        }
    }

    /// The function conversion rules (XPath 2.0, 3.1.5).
    pub(super) fn coerce(&self, mut items: Vec<Item>, wanted: &SequenceType) -> Answer {
        if let ItemType::Atomic(atomic @ AtomicType::Builtin(_, datatype)) = &wanted.item {
            let promoted = |atom: Atom| match (atom.value().primitive(), datatype.primitive()) {
                (_, None) => Ok(atom),
                _ if matches!(atom, Atom::Untyped(_)) => self.cast_atom(&atom, atomic),
                (Some(Primitive::Decimal), Some(Primitive::Float | Primitive::Double))
                | (Some(Primitive::Float), Some(Primitive::Double))
                | (Some(Primitive::AnyUri), Some(Primitive::String)) => {
                    self.cast_atom(&atom, atomic)
                }
                _ => Ok(atom),
            };
            let atoms = self.atomize(items)?.into_iter().map(promoted);
            items = atoms.map(|atom| atom.map(Item::Atom)).collect::<Answer>()?;
        }
        match self.is_instance(&items, wanted) {
            Ok(false) => error("a value is not of the type that its `as` declares"),
            // The value lies in the derived type, and the author expects no error.
            Err(_) if matches!(wanted.item, ItemType::Atomic(AtomicType::Builtin(..))) => Ok(items),
            fits => fits.map(|_| items),
        }
    }

    pub(super) fn is_instance(&self, items: &[Item], wanted: &SequenceType) -> Answer<bool> {
        if items.is_empty() && !wanted.allows_empty || items.len() > 1 && !wanted.allows_many {
            return Ok(false);
        }
        let mut answer = Ok(true);
        for item in items {
            let is_member = match (item, &wanted.item) {
                (_, ItemType::Any) => Ok(true),
                (_, ItemType::Unknown(name)) => {
                    unknown(format!("the type `{}` is not supported", name.local))
                }
                (Item::Node(node), ItemType::Node(test)) => self.passes(*node, Axis::Itself, *test),
                (Item::Atom(atom), ItemType::Atomic(atomic)) => is_of_type(atom, atomic),
                _ => Ok(false),
            };
            if is_member == Ok(false) {
                return Ok(false);
            }
            answer = answer.and(is_member);
        }
        answer
    }
}

/// The error is the reason if the cast certainly fails.
pub fn cast_literal(
    value: &Value,
    target: &AtomicType,
    scope: Scope,
) -> Result<Value, Option<String>> {
    match to_atomic(value, target, scope.namespaces) {
        // A literal cannot keep its prefix.
        Ok(name) if name.as_qname().is_some() && scope.dialect.is_schematron() => Err(None),
        Ok(value) => Ok(value),
        Err(Stop::Error(reason)) => Err(Some(reason)),
        Err(Stop::Unknown(_)) => Err(None),
    }
}

/// A type of the schema is reached by way of its built-in ancestor (Functions and Operators, 17.5).
fn to_atomic(value: &Value, target: &AtomicType, namespaces: &Namespaces) -> Answer<Value> {
    let (datatype, literal) = match target {
        AtomicType::Builtin(_, datatype) => return to_type(value, datatype, namespaces),
        AtomicType::Declared(_, datatype) if value.primitive() == Some(Primitive::String) => {
            (datatype, value.to_string())
        }
        AtomicType::Declared(_, datatype) if datatype.primitive().is_some() => {
            (datatype, atom::text(&convert(value, datatype.builtin_name(), namespaces)?)?)
        }
        _ => return unknown("this cast is not supported"),
    };
    datatype
        .parse(&literal, &Prefixes(namespaces))
        .map_err(|reason| Stop::Error(reason.to_string()))
}

/// Casts to the built-in type of this name.
pub(super) fn convert(value: &Value, name: &str, namespaces: &Namespaces) -> Answer<Value> {
    match SimpleType::builtin(name, Version::Xsd11) {
        Some(datatype) => to_type(value, &datatype, namespaces),
        None => unknown(format!("a cast to xs:{name} is not supported")),
    }
}

/// The name of the built-in type that XPath's operators know a value by.
pub(super) fn type_name(value: &Value) -> &'static str {
    match value.duration_kind() {
        Some(DurationKind::YearMonth) => "yearMonthDuration",
        Some(DurationKind::DayTime) => "dayTimeDuration",
        _ => value.primitive().map_or("list", Primitive::name),
    }
}

struct Prefixes<'a>(&'a Namespaces);

impl keylint_datatypes::Namespaces for Prefixes<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.0.resolve(prefix).filter(|_| !prefix.is_empty()).map(Symbol::as_str)
    }
}

/// Goes through a literal that the target type reads as the wanted value. The cases are those of
/// Functions and Operators, 17.1.
fn to_type(value: &Value, datatype: &SimpleType, namespaces: &Namespaces) -> Answer<Value> {
    use Primitive::*;
    let (Some(from), Some(to)) = (value.primitive(), datatype.primitive()) else {
        return unknown("this cast is not supported");
    };
    let accepts = |literal| datatype.check(literal, &NoNamespaces).is_ok();
    let number = || value.as_f64().unwrap_or(f64::NAN);
    let literal = match (from, to) {
        (QName, QName) => return Ok(value.clone()),
        (Float | Double, Float | Double) => return Ok(floating(to, number())),
        (String, _) | (Decimal, Float | Double) => value.to_string(),
        (_, String) => atom::text(value)?,
        (Boolean, Decimal | Float | Double) => {
            u8::from(value.as_boolean() == Some(true)).to_string()
        }
        (Decimal | Float | Double, Boolean) => {
            atom::truth(&[Item::value(value.clone())])?.to_string()
        }
        (Decimal | Float | Double, Decimal) => {
            // No double has more digits after the point.
            let plain =
                if from == Decimal { value.to_string() } else { format!("{:.1074}", number()) };
            match keylint_datatypes::Decimal::parse(&plain) {
                Some(exact) if accepts("0.5") => exact.to_string(),
                Some(exact) => truncated(&exact).to_string(),
                None => value.to_string(),
            }
        }
        (Duration, Duration) if let Some((months, seconds)) = value.as_duration() => {
            let signed = |text: std::string::String| match text.contains('-') {
                true => format!("-{}", text.replace('-', "")),
                false => text,
            };
            match (accepts("P1M"), accepts("P1D")) {
                (true, false) => signed(format!("P{months}M")),
                (false, true) => signed(format!("PT{seconds}S")),
                _ => value.to_string(),
            }
        }
        _ if from == to => value.to_string(),
        _ if let Some(octets) = value.as_binary(to) => return Ok(octets),
        (DateTime, _) | (Date, DateTime | GYearMonth | GYear | GMonthDay | GDay | GMonth)
            if let Some(literal) = value.date_parts().and_then(|parts| date_literal(parts, to)) =>
        {
            literal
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

/// The fields of a date that another date or time type has, with midnight for a missing time.
fn date_literal(parts: DateParts, to: Primitive) -> Option<String> {
    let (year, month, day) = (parts.year?, parts.month?, parts.day?);
    let year = format!("{}{:04}", if year < 0 { "-" } else { "" }, year.unsigned_abs());
    let (hour, minute) = (parts.hour.unwrap_or(0), parts.minute.unwrap_or(0));
    let second = parts.second.unwrap_or(0.into());
    let time =
        format!("{hour:02}:{minute:02}:{}{second}", if second < 10.into() { "0" } else { "" });
    let fields = match to {
        Primitive::DateTime => format!("{year}-{month:02}-{day:02}T{time}"),
        Primitive::Date => format!("{year}-{month:02}-{day:02}"),
        Primitive::Time => time,
        Primitive::GYearMonth => format!("{year}-{month:02}"),
        Primitive::GYear => year,
        Primitive::GMonthDay => format!("--{month:02}-{day:02}"),
        Primitive::GDay => format!("---{day:02}"),
        Primitive::GMonth => format!("--{month:02}"),
        _ => return None,
    };
    let zone = parts.timezone_minutes.map(|zone| {
        format!("{}{:02}:{:02}", if zone < 0 { '-' } else { '+' }, zone.abs() / 60, zone.abs() % 60)
    });
    Some(fields + &zone.unwrap_or_default())
}

/// A value keeps only its primitive type, so membership of a derived type can at most be ruled out.
fn is_of_type(atom: &Atom, atomic: &AtomicType) -> Answer<bool> {
    let (value, is_untyped) = (atom.value(), matches!(atom, Atom::Untyped(_)));
    let (name, datatype) = match atomic {
        AtomicType::Untyped => return Ok(is_untyped),
        AtomicType::Builtin(_, datatype) if datatype.primitive().is_none() => return Ok(true),
        _ if is_untyped => return Ok(false),
        AtomicType::Builtin(name, datatype) => match value.primitive() {
            primitive if primitive != datatype.primitive() => return Ok(false),
            Some(primitive) if primitive.name() == name.as_str() => return Ok(true),
            Some(Primitive::Duration) => return Ok(type_name(value) == name.as_str()),
            _ => (format!("xs:{name}"), datatype),
        },
        AtomicType::Declared(name, datatype) => (name.local.to_string(), datatype),
    };
    if matches!(atomic, AtomicType::Builtin(..)) && datatype.literal_for(value).is_none() {
        return Ok(false);
    }
    unknown(format!("`instance of {name}` is not supported"))
}
