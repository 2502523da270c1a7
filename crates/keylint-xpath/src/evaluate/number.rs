//! Arithmetic: exact on decimals, and otherwise in the wider of the operands' floating types.

use std::cmp::Ordering;

use keylint_datatypes::{Decimal, Primitive, Value};

use keylint_source::is_xml_space;

use super::cast::{STEPS_PER_FLOAT, convert};
use super::dates::is_temporal;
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

/// Whether XPath 1.0 has values of this type.
pub fn is_of_version_1(value: &Value) -> bool {
    value.is_number() || value.as_str().is_some() || value.as_boolean().is_some()
}

/// The `number()` of XPath 1.0, with the exponents that most processors take too.
pub fn of_version_1(value: &Value) -> f64 {
    let text = value.as_str().map(|text| text.trim_matches(is_xml_space));
    let is_numeral = |text: &&str| {
        text.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit() || c == '.')
    };
    let written = || text.filter(is_numeral)?.parse().ok();
    value.as_f64().or(value.as_boolean().map(f64::from)).or_else(written).unwrap_or(f64::NAN)
}

/// The decimal that a number is written as. `None` if it is not finite.
pub fn shortest_decimal(value: &Value) -> Option<Decimal> {
    match value.as_decimal() {
        Some(exact) => Some(exact.clone()),
        None => Decimal::parse(&value.to_string().parse::<f64>().ok()?.to_string()),
    }
}

/// Where a half goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Rounding {
    HalfUp,
    HalfToEven,
}

/// To this many digits after the point, which may be negative.
pub fn rounded(number: &Decimal, digits: i64, rounding: Rounding) -> Decimal {
    if digits >= number.fraction_digits() as i64 {
        return number.clone();
    }
    let digits = digits.max(-1 - number.total_digits() as i64);
    let power = |exponent: i64| {
        let zeros = "0"
            .repeat((exponent.unsigned_abs() as usize).saturating_sub(usize::from(exponent < 0)));
        Decimal::parse(&if exponent < 0 { format!("0.{zeros}1") } else { format!("1{zeros}") })
            .unwrap_or(1.into())
    };
    let scaled = number * &power(digits);
    let below = scaled.floor();
    let is_even = || exactly(Arithmetic::Modulo, &below, &2.into()) == Ok(0.into());
    let goes_up = match (&(&scaled - &below) * &2.into()).cmp(&1.into()) {
        Ordering::Equal => rounding == Rounding::HalfUp || !is_even(),
        order => order.is_gt(),
    };
    &(&below + &i64::from(goes_up).into()) * &power(-digits)
}

impl Evaluator<'_> {
    /// An operand of arithmetic. In XPath 1.0 a missing one is NaN.
    pub(super) fn operand(&mut self, term: &Term, focus: &Focus) -> Answer<Option<Atom>> {
        let missing = self.is_version_1().then(|| Atom::Computed(Value::double(f64::NAN)));
        Ok(self.atom(term, focus)?.or(missing))
    }

    pub(super) fn integer(&self, atom: Atom) -> Answer<i64> {
        let is_cast = matches!(atom, Atom::Untyped(_)) || self.is_version_1();
        let value = if is_cast {
            convert(atom.value(), "integer", &self.expression.namespaces)?
        } else {
            atom.value().clone()
        };
        match value.as_decimal().filter(|number| number.is_integer()).map(Decimal::to_i64) {
            Some(Some(number)) => Ok(number),
            Some(None) => unknown(format!("`{value}` is too large for a position")),
            None => error(format!("`{value}` is not an integer")),
        }
    }

    pub(super) fn number(&self, atom: Atom) -> Answer<Value> {
        match atom {
            _ if self.is_version_1() => Ok(Value::double(of_version_1(atom.value()))),
            Atom::Untyped(text) => convert(&text, "double", &self.expression.namespaces),
            _ if atom.value().is_number() => Ok(atom.value().clone()),
            _ => error(format!("`{}` is not a number", atom.value())),
        }
    }

    pub(super) fn calculate(
        &mut self,
        operation: Arithmetic,
        left: Atom,
        right: Atom,
    ) -> Answer<Value> {
        if is_temporal(left.value()) || is_temporal(right.value()) {
            return self.calculate_in_time(operation, left, right);
        }
        let (left, right) = (self.number(left)?, self.number(right)?);
        if let (Some(left), Some(right)) = (left.as_decimal(), right.as_decimal()) {
            let digits = left.total_digits() + right.total_digits();
            self.spend((digits.saturating_mul(digits) / 4096 + digits / 8) as usize)?;
            let result = exactly(operation, left, right)?;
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

    pub(super) fn round(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: &Focus,
    ) -> Answer {
        let Some(atom) = self.operand(&arguments[0], focus)? else { return Ok(Vec::new()) };
        self.spend(atom.cost().saturating_pow(2) / 16)?;
        let value = self.number(atom)?;
        let digits = arguments
            .get(1)
            .map_or(Ok(0), |it| self.required(it, focus).and_then(|it| self.integer(it)))?;
        let rounding =
            if function == Function::Round { Rounding::HalfUp } else { Rounding::HalfToEven };
        let rounded = match (value.as_decimal(), value.as_f64().unwrap_or(f64::NAN)) {
            (Some(exact), _) => Value::decimal(match function {
                Function::Abs => exact.clone().max(-exact),
                Function::Ceiling => exact.ceiling(),
                Function::Floor => exact.floor(),
                _ => rounded(exact, digits, rounding),
            }),
            (None, number) => {
                let number = match function {
                    Function::Abs => number.abs(),
                    Function::Ceiling => number.ceil(),
                    Function::Floor => number.floor(),
                    Function::Round if digits == 0 && number - number.floor() >= 0.5 => {
                        number.ceil()
                    }
                    Function::Round if digits == 0 => number.floor(),
                    _ if !number.is_finite() => number,
                    _ => {
                        self.spend(STEPS_PER_FLOAT)?;
                        let exact = convert(&value, "decimal", &self.expression.namespaces)?;
                        exact.as_decimal().map_or(number, |exact| {
                            rounded(exact, digits, rounding).to_f64().copysign(number)
                        })
                    }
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
        let range = self.integer(first)?..=self.integer(last)?;
        self.spend(range.size_hint().0.saturating_mul(STEPS_PER_KEPT_VALUE))?;
        Ok(range.map(|number| Item::value(Value::integer(number))).collect())
    }
}

pub fn exactly(operation: Arithmetic, left: &Decimal, right: &Decimal) -> Answer<Decimal> {
    let quotient =
        |digits| left.divide(right, digits).map_or_else(|| error("division by zero"), Ok);
    Ok(match operation {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => {
            let digits = QUOTIENT_DIGITS + left.fraction_digits() as u32;
            rounded(&quotient(digits + 2)?, digits.into(), Rounding::HalfToEven)
        }
        Arithmetic::IntegerDivide => quotient(0)?,
        Arithmetic::Modulo => left - &(&quotient(0)? * right),
    })
}
