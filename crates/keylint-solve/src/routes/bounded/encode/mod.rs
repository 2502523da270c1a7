//! Constraints as formulas over slots and their values. Each is exact.

mod identity;
mod pattern;
mod values;

use keylint_budget::{Budget, Exhausted};
use keylint_logic::{Automaton, Constraint, Linear, Quantity, ValueSet};
use z3::ast::Bool;

use super::slots::{Selection, SlotId, Slots, merged};
use super::terms::{all, any, at_most, both, not};
use crate::smt::Smt;
use crate::task::sources;
use values::Comparisons;
pub(super) use values::ValueDecoder;

struct Encoder<'a> {
    automaton: &'a Automaton<'a>,
    slots: &'a Slots<'a>,
    budget: &'a Budget,
    values: Comparisons<'a>,
}

/// Asserts the constraints, whose predicates must be observed, and that values fit their types.
pub(super) fn assert_all(
    constraints: &[Constraint],
    automaton: &Automaton,
    slots: &Slots,
    smt: &Smt,
    budget: &Budget,
) -> Result<ValueDecoder, Exhausted> {
    let mut encoder =
        Encoder { automaton, slots, budget, values: Comparisons::new(slots, smt, budget) };
    for constraint in constraints {
        budget.spend(slots.count() as u64)?;
        smt.assert(match constraint {
            Constraint::Everywhere(_) => continue,
            Constraint::Linear(linear) => encoder.linear(linear)?,
            Constraint::Forbidden(pattern) => not(&encoder.matches(pattern)?),
            Constraint::Demanded(pattern) => encoder.matches(pattern)?,
            Constraint::Obeyed(identity) => not(&encoder.is_violated(identity)?),
            Constraint::Violated(identity) => encoder.is_violated(identity)?,
        });
    }
    encoder.values.confine(automaton)
}

impl Encoder<'_> {
    fn linear(&mut self, linear: &Linear) -> Result<Bool, Exhausted> {
        let mut negated = Vec::new();
        for (factor, quantity) in &linear.terms {
            let units = match quantity {
                Quantity::Nodes(predicate) => self.slots.select(*predicate),
                Quantity::Values(set) => self.representatives(set)?,
            };
            negated.extend(units.into_iter().map(|(_, unit)| (unit, -i128::from(*factor))));
        }
        Ok(at_most(negated, -i128::from(linear.at_least)))
    }

    /// The first slot with each value of the set.
    fn representatives(&mut self, set: &ValueSet) -> Result<Selection, Exhausted> {
        let predicates = sources(set);
        let mut holders =
            merged(predicates.iter().flat_map(|&predicate| self.slots.select(predicate)).collect());
        holders.retain(|&(slot, _)| {
            self.automaton[self.slots[slot].labels[0].0.symbol].domain.is_some()
        });
        let mut firsts = Vec::new();
        for (at, (slot, holds)) in holders.iter().enumerate() {
            self.values.read(*slot);
            let is_repeat = self.is_among(*slot, &holders[..at])?;
            let parts = [holds.clone(), not(&is_repeat), self.is_in(*slot, set, &holders)?];
            firsts.push((*slot, all(parts)));
        }
        Ok(firsts)
    }

    fn is_in(
        &mut self,
        slot: SlotId,
        set: &ValueSet,
        holders: &Selection,
    ) -> Result<Bool, Exhausted> {
        let mut is_in = |part| self.is_in(slot, part, holders);
        Ok(match set {
            ValueSet::Intersection(one, other) => both(&is_in(one)?, &is_in(other)?),
            ValueSet::Difference(kept, removed) => both(&is_in(kept)?, &not(&is_in(removed)?)),
            ValueSet::Of(predicate) => {
                let passes = |&(other, _): &(SlotId, Bool)| {
                    Some((other, self.slots.passes(other, *predicate)?))
                };
                let members: Selection = holders.iter().filter_map(passes).collect();
                self.is_among(slot, &members)?
            }
        })
    }

    /// One of the `others` has the slot's value.
    fn is_among(&mut self, slot: SlotId, others: &[(SlotId, Bool)]) -> Result<Bool, Exhausted> {
        let mut ways = Vec::new();
        for (other, belongs) in others {
            ways.push(both(belongs, &self.values.equal(slot, *other)?));
        }
        Ok(any(ways))
    }
}
