//! Arithmetic: exact on decimals, and otherwise in the wider of the operands' floating types.

use std::cmp::Ordering;

use keylint_datatypes::{Decimal, Primitive, Value};
use keylint_source::Namespaces;

use super::cast::convert;
use super::{Answer, Atom, Evaluator, Focus, Item, error, unknown};
use crate::{Arithmetic, Function, Term};

/// The fraction digits that a quotient of decimals keeps.
const QUOTIENT_DIGITS: u32 = 18;
/// Multiplying in a loop can double the length of a number each time.
const MAX_DIGITS: usize = 10_000;

pub fn order(left: &Value, right: &Value) -> Option<Ordering> {
    match (left.as_decimal(), right.as_decimal()) {
        (Some(left), Some(right)) => Some(left.cmp(right)),
        _ => promoted(left, right)?.partial_cmp(&promoted(right, left)?),
    }
}

/// A decimal is rounded to a float that it meets.
fn promoted(value: &Value, other: &Value) -> Option<f64> {
    match (value.as_decimal(), other.primitive()) {
        (Some(exact), Some(Primitive::Float)) => {
            exact.to_string().parse::<f32>().ok().map(f64::from)
        }
        _ => value.as_f64(),
    }
}

pub fn floating(primitive: Primitive, number: f64) -> Answer<Value> {
    let double = Value::double(number);
    convert(&Value::string(&double.to_string()), primitive, &Namespaces::default())
}

pub fn truncated(number: &Decimal) -> Decimal {
    if *number < 0.into() { number.ceiling() } else { number.floor() }
}

impl Evaluator<'_> {
    pub(super) fn number(&self, atom: Atom) -> Answer<Value> {
        match atom {
            Atom::Untyped(text) => convert(&text, Primitive::Double, &self.expression.namespaces),
            _ if atom.value().as_f64().is_some() => Ok(atom.value().clone()),
            _ if atom.value().date_parts().is_some()
                || atom.value().primitive() == Some(Primitive::Duration) =>
            {
                unknown("arithmetic on dates and durations is not supported")
            }
            _ => error(format!("`{}` is not a number", atom.value())),
        }
    }

    pub(super) fn calculate(
        &mut self,
        operation: Arithmetic,
        left: Atom,
        right: Atom,
    ) -> Answer<Value> {
        let (left, right) = (self.number(left)?, self.number(right)?);
        if let (Some(left), Some(right)) = (left.as_decimal(), right.as_decimal()) {
            let result =
                exactly(operation, left, right).map_or_else(|| error("division by zero"), Ok)?;
            let is_long = result.to_i64().is_none() && result.to_string().len() > MAX_DIGITS;
            return if is_long {
                unknown("a number grows too long")
            } else {
                Ok(Value::decimal(result))
            };
        }
        let [one, other] = [promoted(&left, &right), promoted(&right, &left)]
            .map(|number| number.unwrap_or(f64::NAN));
        let result = match operation {
            Arithmetic::Add => one + other,
            Arithmetic::Subtract => one - other,
            Arithmetic::Multiply => one * other,
            Arithmetic::Divide => one / other,
            Arithmetic::Modulo => one % other,
            Arithmetic::IntegerDivide => {
                return convert(
                    &Value::double((one / other).trunc()),
                    Primitive::Decimal,
                    &self.expression.namespaces,
                );
            }
        };
        let is_double = [left.primitive(), right.primitive()].contains(&Some(Primitive::Double));
        floating(if is_double { Primitive::Double } else { Primitive::Float }, result)
    }

    pub(super) fn round(&mut self, function: Function, argument: &Term, focus: &Focus) -> Answer {
        let Some(atom) = self.atom(argument, focus)? else { return Ok(Vec::new()) };
        let value = self.number(atom)?;
        let rounded = match (value.as_decimal(), value.as_f64().unwrap_or(f64::NAN)) {
            (Some(exact), _) => Value::decimal(match function {
                Function::Abs => exact.clone().max(-exact),
                Function::Ceiling => exact.ceiling(),
                Function::Round if &(exact + exact).floor() - &exact.floor() > exact.floor() => {
                    exact.ceiling()
                }
                _ => exact.floor(),
            }),
            (None, number) => {
                let number = match function {
                    Function::Abs => number.abs(),
                    Function::Ceiling => number.ceil(),
                    Function::Round if number - number.floor() >= 0.5 => number.ceil(),
                    _ => number.floor(),
                };
                floating(value.primitive().unwrap_or(Primitive::Double), number)?
            }
        };
        Ok(vec![Item::value(rounded)])
    }

    pub(super) fn range(&mut self, ends: &[Term; 2], focus: &Focus) -> Answer {
        let (Some(first), Some(last)) = (self.atom(&ends[0], focus)?, self.atom(&ends[1], focus)?)
        else {
            return Ok(Vec::new());
        };
        let integer = |atom: Atom| {
            let value = if let Atom::Untyped(text) = &atom {
                convert(text, Primitive::Decimal, &self.expression.namespaces)?
            } else {
                atom.value().clone()
            };
            value
                .as_decimal()
                .and_then(Decimal::to_i64)
                .map_or_else(|| error(format!("`{value}` cannot be the end of a range")), Ok)
        };
        let range = integer(first)?..=integer(last)?;
        // Each is kept in memory, which is dearer than a step.
        self.spend(range.size_hint().0.saturating_mul(16))?;
        Ok(range.map(|number| Item::value(Value::integer(number))).collect())
    }
}

/// `None` on division by zero.
fn exactly(operation: Arithmetic, left: &Decimal, right: &Decimal) -> Option<Decimal> {
    Some(match operation {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => left.divide(right, QUOTIENT_DIGITS)?,
        Arithmetic::IntegerDivide => left.divide(right, 0)?,
        Arithmetic::Modulo => left - &(&left.divide(right, 0)? * right),
    })
}
