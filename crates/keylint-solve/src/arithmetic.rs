//! Linear arithmetic on the values of a document whose shape is settled. It only looks for values,
//! and its callers check them.

use keylint_budget::Budget;
use keylint_datatypes::Decimal;
use keylint_xpath::Relation;
use z3::ast::{Bool, Int, Real};

use crate::smt::{Smt, with_smt};

/// More would overflow the integer that a value is read into.
const MAX_FRACTION_DIGITS: u64 = 9;

/// A decimal that may be changed.
pub struct Unknown {
    pub value: Decimal,
    pub fraction_digits: u64,
    /// It stands in each relation to its constant.
    pub bounds: Vec<(Relation, Decimal)>,
}

/// A term over the rational numbers.
#[derive(Clone, Debug)]
pub enum Amount {
    Constant(Decimal),
    /// A position among the unknowns.
    Unknown(usize),
    Sum(Vec<Amount>),
    /// The first factor has no unknown.
    Product(Box<[Amount; 2]>),
    /// The divisor has no unknown.
    Quotient(Box<[Amount; 2]>),
    Floor(Box<Amount>),
    Absolute(Box<Amount>),
}

/// A formula about amounts.
#[derive(Clone, Debug)]
pub enum Fact {
    Constant(bool),
    Compare(Relation, Amount, Amount),
    Not(Box<Fact>),
    All(Vec<Fact>),
}

impl Amount {
    pub fn negated(self) -> Amount {
        Amount::Constant((-1).into()).times(self)
    }

    pub fn times(self, other: Amount) -> Amount {
        Amount::Product(Box::new([self, other]))
    }

    pub fn floor(self) -> Amount {
        Amount::Floor(Box::new(self))
    }

    pub fn unknowns(&self) -> Vec<usize> {
        match self {
            Amount::Constant(_) => Vec::new(),
            Amount::Unknown(unknown) => vec![*unknown],
            Amount::Sum(parts) => parts.iter().flat_map(Amount::unknowns).collect(),
            Amount::Product(pair) | Amount::Quotient(pair) => {
                pair.iter().flat_map(Amount::unknowns).collect()
            }
            Amount::Floor(inner) | Amount::Absolute(inner) => inner.unknowns(),
        }
    }

    /// With each unknown replaced by its present value.
    pub fn with_values(self, unknowns: &[Unknown]) -> Amount {
        let part = |part: Amount| part.with_values(unknowns);
        match self {
            Amount::Constant(_) => self,
            Amount::Unknown(unknown) => Amount::Constant(unknowns[unknown].value.clone()),
            Amount::Sum(parts) => Amount::Sum(parts.into_iter().map(part).collect()),
            Amount::Product(pair) => Amount::Product(Box::new(pair.map(part))),
            Amount::Quotient(pair) => Amount::Quotient(Box::new(pair.map(part))),
            Amount::Floor(inner) => part(*inner).floor(),
            Amount::Absolute(inner) => Amount::Absolute(Box::new(part(*inner))),
        }
    }
}

impl Fact {
    pub fn all(mut parts: Vec<Fact>) -> Fact {
        parts.retain(|part| !matches!(part, Fact::Constant(true)));
        if parts.is_empty() || parts.iter().any(|part| matches!(part, Fact::Constant(false))) {
            return Fact::Constant(parts.is_empty());
        }
        Fact::All(parts)
    }

    pub fn any(parts: Vec<Fact>) -> Fact {
        Fact::all(parts.into_iter().map(Fact::negated).collect()).negated()
    }

    pub fn negated(self) -> Fact {
        match self {
            Fact::Constant(truth) => Fact::Constant(!truth),
            Fact::Not(inner) => *inner,
            _ => Fact::Not(Box::new(self)),
        }
    }
}

/// Values for the unknowns. Where the facts clash, the later one is given up. As far as the facts
/// allow, no value becomes negative, and each stays as it is.
pub fn solve(unknowns: &[Unknown], facts: &[Fact], budget: &Budget) -> Option<Vec<Decimal>> {
    let search = |smt: &Smt, budget: &Budget| {
        let scale =
            |unknown: &Unknown| 10_i64.pow(unknown.fraction_digits.min(MAX_FRACTION_DIGITS) as u32);
        let units: Vec<Int> = unknowns.iter().map(|_| smt.integer()).collect();
        let values = units
            .iter()
            .zip(unknowns)
            .map(|(units, unknown)| units.to_real() / real(&scale(unknown).into()));
        let encoder = Encoder { smt, values: values.collect() };
        let (mut signs, mut kept) = (Vec::new(), Vec::new());
        for (unknown, value) in unknowns.iter().zip(&encoder.values) {
            for (relation, end) in &unknown.bounds {
                smt.assert(compare(*relation, value, &real(end)));
            }
            signs.extend((unknown.value >= 0.into()).then(|| value.ge(real(&0.into()))));
            kept.push(value.eq(real(&unknown.value)));
        }
        let wishes = facts.iter().map(|fact| encoder.fact(fact)).chain(signs).chain(kept);
        let mut switches: Vec<Bool> = wishes.map(|wish| smt.switch(wish)).collect();
        let model = loop {
            if let Some(model) = smt.check(&switches, budget).ok()? {
                break model;
            }
            let core = smt.unsatisfiable_core();
            switches.remove(switches.iter().rposition(|switch| core.contains(switch))?);
        };
        let value = |(units, unknown): (&Int, &Unknown)| {
            let units = Decimal::from(model.eval(units, true)?.as_i64()?);
            units.divide(&scale(unknown).into(), 2 * MAX_FRACTION_DIGITS as u32)
        };
        units.iter().zip(unknowns).map(value).collect()
    };
    with_smt(budget, search).ok().flatten()
}

struct Encoder<'s> {
    smt: &'s Smt,
    values: Vec<Real>,
}

impl Encoder<'_> {
    fn fact(&self, fact: &Fact) -> Bool {
        match fact {
            Fact::Constant(truth) => Bool::from_bool(*truth),
            Fact::Compare(relation, left, right) => {
                compare(*relation, &self.amount(left), &self.amount(right))
            }
            Fact::Not(inner) => self.fact(inner).not(),
            Fact::All(parts) => {
                Bool::and(&parts.iter().map(|part| self.fact(part)).collect::<Vec<_>>())
            }
        }
    }

    fn amount(&self, amount: &Amount) -> Real {
        let zero = || real(&0.into());
        match amount {
            Amount::Constant(value) => real(value),
            Amount::Unknown(unknown) => self.values[*unknown].clone(),
            Amount::Sum(parts) => parts.iter().fold(zero(), |sum, part| sum + self.amount(part)),
            Amount::Product(pair) => self.amount(&pair[0]) * self.amount(&pair[1]),
            Amount::Quotient(pair) => self.amount(&pair[0]) / self.amount(&pair[1]),
            Amount::Floor(inner) if inner.unknowns().is_empty() => {
                self.amount(inner).to_int().to_real()
            }
            Amount::Floor(inner) => {
                let (exact, whole) = (self.amount(inner), self.smt.integer().to_real());
                self.smt.assert(whole.le(&exact) & exact.lt(&whole + real(&1.into())));
                whole
            }
            Amount::Absolute(inner) => {
                let signed = self.amount(inner);
                signed.ge(zero()).ite(&signed, &signed.unary_minus())
            }
        }
    }
}

fn compare(relation: Relation, left: &Real, right: &Real) -> Bool {
    match relation {
        Relation::Equal => left.eq(right),
        Relation::NotEqual => left.eq(right).not(),
        Relation::Less => left.lt(right),
        Relation::LessOrEqual => left.le(right),
        Relation::Greater => left.gt(right),
        Relation::GreaterOrEqual => left.ge(right),
    }
}

fn real(value: &Decimal) -> Real {
    let text = value.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let denominator = format!("1{}", "0".repeat(fraction.len()));
    Real::from_rational_str(&format!("{whole}{fraction}"), &denominator)
        .expect("these are numerals")
}
