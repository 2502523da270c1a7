//! The values that stand in a relation to a constant.

use std::cmp::Ordering;

use keylint_datatypes::{NoNamespaces, Primitive, SimpleType, Value, ValueSpace, Version};
use keylint_xpath::{Dialect, Relation};

/// What is known of `value RELATION constant`.
pub struct Solutions {
    pub accepted: ValueSpace,
    /// The values, if any, for which `accepted` does not tell.
    pub unclear: Option<ValueSpace>,
    /// The values, if any, for which the comparison is an error, unless they are untyped text.
    pub refused: Option<ValueSpace>,
}

pub fn solutions(dialect: Dialect, relation: Relation, constant: &Value) -> Option<Solutions> {
    if dialect != Dialect::Constraint {
        return standard_solutions(relation, constant);
    }
    let unclear =
        constant.primitive().filter(|_| relation.is_order() && constant.as_str().is_some());
    let accepted = related(relation, constant, &ValueSpace::everything());
    Some(Solutions { accepted, unclear: unclear.map(ValueSpace::primitive), refused: None })
}

/// The values with one of these primitives.
pub fn primitives(listed: &[Primitive]) -> ValueSpace {
    let spaces = listed.iter().map(|&primitive| ValueSpace::primitive(primitive));
    spaces.reduce(|all, space| all.union(&space)).unwrap_or_else(ValueSpace::empty)
}

/// The lists of any length but one. A list of one item is that item.
pub fn lists() -> ValueSpace {
    ValueSpace::everything().difference(&primitives(&Primitive::ALL))
}

/// For a function that takes a string.
pub fn text_solutions(dialect: Dialect, accepted: ValueSpace) -> Solutions {
    let strings = ValueSpace::primitive(Primitive::String);
    if dialect != Dialect::Constraint {
        return Solutions::among(accepted, &strings, Primitive::AnyUri);
    }
    let unclear = Some(ValueSpace::everything().difference(&strings));
    Solutions { accepted, unclear, refused: None }
}

impl Solutions {
    /// Outside `settled`, only lists and the values of `akin` can avoid a type error.
    fn among(accepted: ValueSpace, settled: &ValueSpace, akin: Primitive) -> Solutions {
        let others = ValueSpace::everything().difference(settled);
        let unclear = lists().union(&ValueSpace::primitive(akin).difference(settled));
        Solutions { accepted, refused: Some(others.difference(&unclear)), unclear: Some(unclear) }
    }

    /// For a comparison with either of two constants.
    pub fn or(self, other: Solutions) -> Solutions {
        let join = |spaces: [Option<ValueSpace>; 2]| {
            spaces.into_iter().flatten().reduce(|one, other| one.union(&other))
        };
        Solutions {
            accepted: self.accepted.union(&other.accepted),
            unclear: join([self.unclear, other.unclear]),
            refused: join([self.refused, other.refused]),
        }
    }
}

fn standard_solutions(relation: Relation, constant: &Value) -> Option<Solutions> {
    let comparable = match constant.primitive()? {
        Primitive::Decimal | Primitive::Float | Primitive::Double => {
            primitives(&[Primitive::Decimal, Primitive::Float, Primitive::Double])
        }
        // XPath orders no partial dates, and durations only by a type that their value lacks.
        Primitive::GYear
        | Primitive::GYearMonth
        | Primitive::GMonth
        | Primitive::GMonthDay
        | Primitive::GDay
        | Primitive::Duration
            if relation.is_order() =>
        {
            return None;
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
    Some(Solutions::among(accepted, &comparable, constant.primitive()?))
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
