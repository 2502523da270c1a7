//! Has z3 choose the numbers of a document, so that sums balance.
//!
//! The shape of the document stays as it is. Each node that a condition reads as a number becomes
//! an unknown, and each part that is not arithmetic becomes the constant that it is now. In a
//! product of two unknowns, one keeps its value.

use keylint_datatypes::{Decimal, Primitive};
use keylint_generate::Handle;
use keylint_solve::arithmetic::{Amount, Fact, Unknown};
use keylint_xpath::{Arithmetic, Function, LoopKind, Relation, Term};

use super::{Held, Repairer, Site};
use crate::forms::selects_nodes;

/// The digits after the point of a new number, where its type allows them.
const FRACTION_DIGITS: u64 = 2;
const MAX_DEPTH: u32 = 100;

struct Encoder<'e, 'r, 'a> {
    repairer: &'e mut Repairer<'r, 'a>,
    nodes: Vec<Handle>,
    unknowns: Vec<Unknown>,
    depth: u32,
}

impl<'r> Repairer<'r, '_> {
    /// Changes few numbers, so that the conditions that are as wanted stay so, and as many of the
    /// others as possible become so. Returns whether it changed any.
    pub fn balance(&mut self, goals: &[(Site<'r>, bool)]) -> bool {
        let mut encoder =
            Encoder { repairer: self, nodes: Vec::new(), unknowns: Vec::new(), depth: 0 };
        let (mut holding, mut failing) = (Vec::new(), Vec::new());
        for (site, wanted) in goals {
            let fact = encoder.fact(site);
            if !matches!(fact, Fact::Constant(_)) {
                let holds = encoder.repairer.truth(site) == Some(*wanted);
                if holds { &mut holding } else { &mut failing }.push(if *wanted {
                    fact
                } else {
                    fact.negated()
                });
            }
        }
        let Encoder { nodes, unknowns, .. } = encoder;
        if failing.is_empty() {
            return false;
        }
        holding.append(&mut failing);
        let values = keylint_solve::arithmetic::solve(&unknowns, &holding, self.editor.budget());
        let changes = nodes.iter().zip(&unknowns).zip(values.unwrap_or_default());
        let changed = changes.filter(|((_, unknown), value)| unknown.value != *value);
        changed
            .filter(|((node, _), value)| self.editor.set_text(**node, &value.to_string()))
            .count()
            > 0
    }
}

impl<'r> Encoder<'_, 'r, '_> {
    fn fact(&mut self, site: &Site<'r>) -> Fact {
        let site = &self.repairer.resolved(site);
        let fact = self.nested(|this| this.symbolic_fact(site));
        fact.unwrap_or_else(|| Fact::Constant(self.repairer.truth(site) == Some(true)))
    }

    fn nested<T>(&mut self, encode: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.depth == MAX_DEPTH || self.repairer.is_exhausted() {
            return None;
        }
        self.depth += 1;
        let encoded = keylint_budget::with_stack(|| encode(self));
        self.depth -= 1;
        encoded
    }

    fn symbolic_fact(&mut self, site: &Site<'r>) -> Option<Fact> {
        let mut facts =
            |sites: &[Site<'r>]| sites.iter().map(|part| self.fact(part)).collect::<Vec<_>>();
        let parts: Vec<_> = site.term.parts().into_iter().map(|part| site.part(part)).collect();
        Some(match site.term {
            Term::And(_) | Term::Call(Function::Boolean, _) => Fact::all(facts(&parts)),
            Term::Or(_) => Fact::any(facts(&parts)),
            Term::Call(Function::Not, _) => Fact::all(facts(&parts)).negated(),
            Term::If(_) => {
                let [condition, then, otherwise] = facts(&parts).try_into().ok()?;
                let ways = [vec![condition.clone(), then], vec![condition.negated(), otherwise]];
                Fact::any(ways.map(Fact::all).into())
            }
            Term::Loop(inner) if inner.kind != LoopKind::For => {
                let bodies = self.bodies(site);
                let facts = bodies.iter().map(|body| self.fact(body)).collect();
                if inner.kind == LoopKind::Some { Fact::any(facts) } else { Fact::all(facts) }
            }
            Term::Compare(comparison, _) => {
                // Two untyped nodes are compared as strings in Schematron, but for their order in XPath 1.0.
                let is_typed = !site.expression.dialect.is_schematron();
                let is_numeric =
                    |part| self.repairer.items(part).first().is_some_and(Held::is_number);
                if !(is_typed || comparison.relation.is_order() || parts.iter().any(is_numeric)) {
                    return None;
                }
                let (left, right) = (self.amounts(&parts[0])?, self.amounts(&parts[1])?);
                if left.iter().chain(&right).all(|amount| amount.unknowns().is_empty()) {
                    return None;
                }
                let pairs = left.iter().flat_map(|one| right.iter().map(move |other| (one, other)));
                Fact::any(
                    pairs
                        .map(|(one, other)| {
                            Fact::Compare(comparison.relation, one.clone(), other.clone())
                        })
                        .collect(),
                )
            }
            _ => return None,
        })
    }

    /// The body of a loop for each item. The values of a domain are constants in it.
    fn bodies(&mut self, site: &Site<'r>) -> Vec<Site<'r>> {
        let mut subsites = self.repairer.subsites(site);
        let domain = subsites.remove(0);
        if !selects_nodes(self.repairer.resolved(&domain).term) {
            self.amounts(&domain)
                .into_iter()
                .flatten()
                .for_each(|amount| self.hold_constant(&amount));
        }
        subsites
    }

    /// `None` if an item is no number.
    fn amounts(&mut self, site: &Site<'r>) -> Option<Vec<Amount>> {
        let site = &self.repairer.resolved(site);
        self.nested(|this| this.computed_amounts(site)).or_else(|| {
            self.repairer.count(site)?;
            self.repairer.items(site).iter().map(|item| self.amount_of(item)).collect()
        })
    }

    fn computed_amounts(&mut self, site: &Site<'r>) -> Option<Vec<Amount>> {
        use Function::*;
        let sites = match site.term {
            Term::Path(steps) if !selects_nodes(site.term) => {
                let mut sites = self.repairer.subsites(site);
                sites.retain(|step| steps.last().is_some_and(|last| std::ptr::eq(last, step.term)));
                sites
            }
            Term::Sequence(_) | Term::Cast(..) | Term::Call(Number | Data, _) => {
                self.repairer.subsites(site)
            }
            Term::If(_) => self.repairer.subsites(site).split_off(1),
            Term::Loop(inner) if inner.kind == LoopKind::For => {
                self.repairer.subsites(site).split_off(1)
            }
            Term::Call(Sum, arguments) => {
                return Some(vec![Amount::Sum(self.amounts(&site.operand(arguments))?)]);
            }
            Term::Call(function @ (Round | Floor | Ceiling | Abs), arguments)
                if arguments.len() == 1 =>
            {
                let half = Amount::Constant(Decimal::parse("0.5")?);
                let apply = |amount: Amount| match function {
                    Round => Amount::Sum(vec![amount, half.clone()]).floor(),
                    Floor => amount.floor(),
                    Ceiling => amount.negated().floor().negated(),
                    _ => Amount::Absolute(Box::new(amount)),
                };
                return Some(
                    self.amounts(&site.operand(arguments))?.into_iter().map(apply).collect(),
                );
            }
            Term::Arithmetic(operation, pair) => {
                let (left, right) =
                    (self.amounts(&site.part(&pair[0]))?, self.amounts(&site.part(&pair[1]))?);
                let operands = left.into_iter().zip(right).take(1);
                return operands
                    .map(|(left, right)| self.calculate(*operation, left, right))
                    .collect();
            }
            _ => return None,
        };
        Some(sites.iter().map(|part| self.amounts(part)).collect::<Option<Vec<_>>>()?.concat())
    }

    fn calculate(&mut self, operation: Arithmetic, left: Amount, right: Amount) -> Option<Amount> {
        match operation {
            Arithmetic::Add => return Some(Amount::Sum(vec![left, right])),
            Arithmetic::Subtract => return Some(Amount::Sum(vec![left, right.negated()])),
            Arithmetic::Multiply if left.unknowns().is_empty() => return Some(left.times(right)),
            _ => self.hold_constant(&right),
        }
        let right = right.with_values(&self.unknowns);
        let quotient = || Amount::Quotient(Box::new([left.clone(), right.clone()]));
        // The last two are right for operands that are not negative.
        Some(match operation {
            Arithmetic::Multiply => right.times(left),
            Arithmetic::IntegerDivide => quotient().floor(),
            Arithmetic::Modulo => {
                Amount::Sum(vec![left.clone(), right.clone().times(quotient().floor()).negated()])
            }
            _ => quotient(),
        })
    }

    fn hold_constant(&mut self, amount: &Amount) {
        for unknown in amount.unknowns() {
            let Unknown { value, bounds, .. } = &mut self.unknowns[unknown];
            bounds.push((Relation::Equal, value.clone()));
        }
    }

    fn amount_of(&mut self, item: &Held) -> Option<Amount> {
        let value = Decimal::parse(self.repairer.string_of(item).trim())?;
        let Some(node) = item.handle() else { return Some(Amount::Constant(value)) };
        let node = if let Handle::Text(owner) = node { Handle::Element(owner) } else { node };
        if let Some(known) = self.nodes.iter().position(|&other| other == node) {
            return Some(Amount::Unknown(known));
        }
        let datatype = self.repairer.editor.datatype(node);
        let is_free = datatype.is_none_or(|datatype| {
            let is_text =
                datatype.primitive().is_none_or(|primitive| primitive == Primitive::String);
            datatype.enumeration().is_none() && !(is_text && datatype.has_pattern())
        });
        if !is_free || self.repairer.editor.is_fixed(node) {
            return Some(Amount::Constant(value));
        }
        let range = datatype.map(|datatype| datatype.value_range()).unwrap_or_default();
        let bounds = [Relation::GreaterOrEqual, Relation::LessOrEqual]
            .into_iter()
            .zip(range)
            .filter_map(|(relation, end)| {
                let end = end?.as_decimal()?;
                let is_excluded =
                    datatype?.check(&end.to_string(), &keylint_datatypes::NoNamespaces).is_err();
                let strict = if relation == Relation::LessOrEqual {
                    Relation::Less
                } else {
                    Relation::Greater
                };
                Some((if is_excluded { strict } else { relation }, end.clone()))
            });
        let allowed = datatype.and_then(|datatype| datatype.digit_limits().1).unwrap_or(u64::MAX);
        let fraction_digits = FRACTION_DIGITS.max(value.fraction_digits()).min(allowed);
        self.unknowns.push(Unknown { value, fraction_digits, bounds: bounds.collect() });
        self.nodes.push(node);
        Some(Amount::Unknown(self.nodes.len() - 1))
    }
}
