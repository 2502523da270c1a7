//! The values that stand in a relation to a constant.

use std::cmp::Ordering;

use keylint_datatypes::{NoNamespaces, Primitive, SimpleType, Value, ValueSpace, Version};
use keylint_xpath::{Dialect, Relation};

/// What is known of `value RELATION constant`.
pub struct Solutions {
    pub accepted: ValueSpace,
    /// The values, if any, for which `accepted` does not tell. Outside the constraint language
    /// the comparison may also be an error for them.
    pub unclear: Option<ValueSpace>,
}

pub fn solutions(dialect: Dialect, relation: Relation, constant: &Value) -> Option<Solutions> {
    if dialect != Dialect::Constraint {
        return standard_solutions(relation, constant);
    }
    let unclear =
        constant.primitive().filter(|_| relation.is_order() && constant.as_str().is_some());
    let accepted = related(relation, constant, &ValueSpace::everything());
    Some(Solutions { accepted, unclear: unclear.map(ValueSpace::primitive) })
}

/// The values with one of these primitives.
pub fn primitives(listed: &[Primitive]) -> ValueSpace {
    let spaces = listed.iter().map(|&primitive| ValueSpace::primitive(primitive));
    spaces.reduce(|all, space| all.union(&space)).unwrap_or_else(ValueSpace::empty)
}

/// A string is unclear beside anything but a string, since it may be untyped text that is cast.
fn standard_solutions(relation: Relation, constant: &Value) -> Option<Solutions> {
    let comparable = match constant.primitive()? {
        Primitive::Decimal | Primitive::Float | Primitive::Double => {
            primitives(&[Primitive::Decimal, Primitive::Float, Primitive::Double])
        }
        _ if constant.compare(constant).is_some() => {
            let sides = [Ordering::Less, Ordering::Greater].map(|side| beside(side, constant));
            sides[0].union(&sides[1]).union(&ValueSpace::of([constant.clone()]))
        }
        Primitive::AnyUri => return None,
        _ if relation.is_order() => return None,
        Primitive::String => primitives(&[Primitive::String, Primitive::AnyUri]),
        primitive => ValueSpace::primitive(primitive),
    };
    let accepted = match constant.as_str().and_then(uri) {
        Some(uri) if relation == Relation::Equal => ValueSpace::of([constant.clone(), uri]),
        Some(uri) => comparable.difference(&ValueSpace::of([constant.clone(), uri])),
        None => related(relation, constant, &comparable),
    };
    Some(Solutions { accepted, unclear: Some(ValueSpace::everything().difference(&comparable)) })
}

/// `comparable` holds the values that `!=` speaks of.
pub fn related(relation: Relation, constant: &Value, comparable: &ValueSpace) -> ValueSpace {
    let on = |side| beside(side, constant);
    match relation {
        Relation::Equal | Relation::NotEqual => {
            let is_number = constant.as_f64().is_some();
            let equal =
                if is_number { on(Ordering::Equal) } else { ValueSpace::of([constant.clone()]) };
            if relation == Relation::Equal { equal } else { comparable.difference(&equal) }
        }
        Relation::Less => on(Ordering::Less),
        Relation::Greater => on(Ordering::Greater),
        Relation::LessOrEqual => on(Ordering::Less).union(&on(Ordering::Equal)),
        Relation::GreaterOrEqual => on(Ordering::Greater).union(&on(Ordering::Equal)),
    }
}

fn beside(side: Ordering, constant: &Value) -> ValueSpace {
    match constant.as_f64() {
        Some(_) => ValueSpace::numeric(side, constant),
        None => ValueSpace::ordered(side, constant),
    }
}

/// The anyURI with exactly this text.
fn uri(text: &str) -> Option<Value> {
    let uri = SimpleType::builtin("anyURI", Version::Xsd11)?.parse(text, &NoNamespaces).ok();
    uri.filter(|uri| uri.as_str() == Some(text))
}
