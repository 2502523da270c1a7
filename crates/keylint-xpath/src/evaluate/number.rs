//! Arithmetic: exact on decimals, and otherwise in the wider of the operands' floating types.

use std::cmp::Ordering;

use keylint_datatypes::{Decimal, Primitive, Value};

use super::cast::convert;
use super::{Answer, Atom, Evaluator, Focus, Item, STEPS_PER_KEPT_VALUE, error, unknown};
use crate::function::Function;
use crate::syntax::{Arithmetic, Term};

/// The fraction digits that a quotient of decimals keeps beyond those of the dividend.
const QUOTIENT_DIGITS: u32 = 18;
/// Multiplying in a loop can double the length of a number each time.
const MAX_DIGITS: u64 = 10_000;

pub fn order(left: &Value, right: &Value) -> Option<Ordering> {
    match (left.as_decimal(), right.as_decimal()) {
        (Some(left), Some(right)) => Some(left.cmp(right)),
        _ => promoted(left, right)?.partial_cmp(&promoted(right, left)?),
    }
}

/// A decimal is rounded to a float that it meets.
fn promoted(value: &Value, other: &Value) -> Option<f64> {
    promoted_to(other.primitive()?, value)
}

pub fn promoted_to(primitive: Primitive, value: &Value) -> Option<f64> {
    match (value.as_decimal(), primitive) {
        (Some(exact), Primitive::Float) => exact.to_string().parse::<f32>().ok().map(f64::from),
        _ => value.as_f64(),
    }
}

/// The nearest float, or else double.
pub fn floating(primitive: Primitive, number: f64) -> Value {
    if primitive == Primitive::Float { Value::float(number) } else { Value::double(number) }
}

pub fn truncated(number: &Decimal) -> Decimal {
    if *number < 0.into() { number.ceiling() } else { number.floor() }
}

impl Evaluator<'_> {
    pub(super) fn number(&self, atom: Atom) -> Answer<Value> {
        match atom {
            Atom::Untyped(text) => convert(&text, "double", &self.expression.namespaces),
            _ if atom.value().is_number() => Ok(atom.value().clone()),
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
            let digits = left.total_digits() + right.total_digits();
            self.spend((digits.saturating_mul(digits) / 4096 + digits / 8) as usize)?;
            let result =
                exactly(operation, left, right).map_or_else(|| error("division by zero"), Ok)?;
            return if result.total_digits() > MAX_DIGITS {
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
            Arithmetic::Divide | Arithmetic::IntegerDivide => one / other,
            Arithmetic::Modulo => one % other,
        };
        let is_double = [left.primitive(), right.primitive()].contains(&Some(Primitive::Double));
        let result = floating(if is_double { Primitive::Double } else { Primitive::Float }, result);
        match operation {
            Arithmetic::IntegerDivide => convert(&result, "integer", &self.expression.namespaces),
            _ => Ok(result),
        }
    }

    pub(super) fn round(&mut self, function: Function, argument: &Term, focus: &Focus) -> Answer {
        let Some(atom) = self.atom(argument, focus)? else { return Ok(Vec::new()) };
        self.spend(atom.cost().saturating_pow(2) / 16)?;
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
                floating(value.primitive().unwrap_or(Primitive::Double), number)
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
                convert(text, "integer", &self.expression.namespaces)?
            } else {
                atom.value().clone()
            };
            match value.as_decimal().filter(|number| number.is_integer()).map(Decimal::to_i64) {
                Some(Some(end)) => Ok(end),
                Some(None) => unknown(format!("`{value}` is too large for the end of a range")),
                None => error(format!("`{value}` cannot be the end of a range")),
            }
        };
        let range = integer(first)?..=integer(last)?;
        self.spend(range.size_hint().0.saturating_mul(STEPS_PER_KEPT_VALUE))?;
        Ok(range.map(|number| Item::value(Value::integer(number))).collect())
    }
}

/// `None` on division by zero.
fn exactly(operation: Arithmetic, left: &Decimal, right: &Decimal) -> Option<Decimal> {
    Some(match operation {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => {
            left.divide(right, QUOTIENT_DIGITS + left.fraction_digits() as u32)?
        }
        Arithmetic::IntegerDivide => left.divide(right, 0)?,
        Arithmetic::Modulo => left - &(&left.divide(right, 0)? * right),
    })
}
