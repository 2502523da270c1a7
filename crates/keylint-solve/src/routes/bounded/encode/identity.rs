//! Keys, uniques and keyrefs (`cvc-identity-constraint.4`) as formulas over slots.

use std::collections::BTreeMap;

use keylint_budget::Exhausted;
use keylint_logic::Identity;
use z3::ast::Bool;

use super::Encoder;
use crate::routes::bounded::slots::{Selection, SlotId};
use crate::routes::bounded::terms::{
    STEPS_PER_TERM, all, any, at_most_one, both, is_possible, not,
};

struct Tuple {
    /// The scope is one, the target is selected, and it has every field.
    exists: Bool,
    /// For each field, the slots that may hold its value. No two do at once.
    fields: Vec<Selection>,
}

/// The tuples of each scope that can have some.
type Tables = BTreeMap<SlotId, Vec<Tuple>>;

impl Encoder<'_> {
    pub(super) fn is_violated(&mut self, identity: &Identity) -> Result<Bool, Exhausted> {
        let keys = identity.key.as_deref().map(|key| self.tables(key)).transpose()?;
        let mut faults = Vec::new();
        for (scope, tuples) in self.tables(identity)? {
            let Some(keys) = &keys else {
                for (at, tuple) in tuples.iter().enumerate() {
                    for earlier in &tuples[..at] {
                        faults.push(both(&tuple.exists, &self.is_matched(tuple, earlier)?));
                    }
                }
                continue;
            };
            let below = self.slots.below(scope, true);
            self.budget.spend(below.len() as u64)?;
            let offering = below.into_iter().chain([scope]).filter_map(|s| keys.get_key_value(&s));
            let offering: Vec<_> = offering.collect();
            for tuple in &tuples {
                faults.push(both(&tuple.exists, &not(&self.is_in_table(tuple, scope, &offering)?)));
            }
        }
        Ok(any(faults))
    }

    fn tables(&self, identity: &Identity) -> Result<Tables, Exhausted> {
        let mut tables = Tables::new();
        for (scope, is_scope) in self.slots.select(identity.scope) {
            for (target, is_target) in self.slots.follow(scope, &identity.selector, self.budget)? {
                let fields =
                    identity.fields.iter().map(|f| self.slots.follow(target, f, self.budget));
                let fields: Vec<Selection> = fields.collect::<Result<_, _>>()?;
                let has_fields = fields.iter().map(|field| any(field.iter().map(|f| f.1.clone())));
                let exists = all([is_scope.clone(), is_target].into_iter().chain(has_fields));
                if is_possible(&exists) {
                    tables.entry(scope).or_default().push(Tuple { exists, fields });
                }
            }
        }
        Ok(tables)
    }

    /// A node's table has a tuple if its own targets do, or the table of exactly one child.
    fn is_in_table(
        &mut self,
        tuple: &Tuple,
        scope: SlotId,
        offering: &[(&SlotId, &Vec<Tuple>)],
    ) -> Result<Bool, Exhausted> {
        // For a slot: whether each own target has the tuple, and whether each child's table does.
        let mut pending: BTreeMap<SlotId, (Vec<Bool>, Vec<Bool>)> = BTreeMap::new();
        for &(&slot, keys) in offering {
            let own = keys.iter().map(|key| self.is_matched(tuple, key));
            pending.insert(slot, (own.collect::<Result<_, _>>()?, Vec::new()));
        }
        while let Some((slot, (own, children))) = pending.pop_last() {
            self.budget.spend(STEPS_PER_TERM)?;
            let is_inherited = both(&at_most_one(&children), &any(children));
            let is_in = any(own.into_iter().chain([is_inherited]));
            match self.slots[slot].parent.filter(|_| slot != scope) {
                Some(parent) => pending.entry(parent).or_default().1.push(is_in),
                None => return Ok(is_in),
            }
        }
        Ok(Bool::from_bool(false))
    }

    /// Given that `tuple` exists: `other` does too, and is equal.
    fn is_matched(&mut self, tuple: &Tuple, other: &Tuple) -> Result<Bool, Exhausted> {
        let mut parts = vec![other.exists.clone()];
        for (own, others) in tuple.fields.iter().zip(&other.fields) {
            parts.push(match (&own[..], &others[..]) {
                ([(one, _)], [(other, _)]) => self.values.equal(*one, *other)?,
                _ => {
                    let mut ways = Vec::new();
                    for (slot, holds) in own {
                        ways.push(both(holds, &self.is_among(*slot, others)?));
                    }
                    any(ways)
                }
            });
        }
        Ok(all(parts))
    }
}
