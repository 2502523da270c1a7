//! Constraints as arithmetic over the numbers of nodes and the sizes of sets.
//!
//! A one-field constraint in a single scope speaks of sets of values. The others are read as
//! speaking of sets of something richer: tuples, and values or tuples paired with the outermost
//! scope that they are in. Each kind of member has a [`Universe`] of its own. All that ties one
//! universe to another is that leaving out a component cannot make a set larger, and that a set is
//! no larger than the product of its components. These facts hold in every document, but are not
//! enough to make one: that is the relaxation.

use std::collections::BTreeMap;

use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::ValueSpace;
use keylint_logic::{Automaton, FxIndexSet, Linear, PredicateId, Quantity, ValueSet};
use rustc_hash::FxHashSet;
use z3::ast::{Bool, Int};

use super::flow::Flow;
use super::plan::{Key, Plan, Scoped, Table};
use super::product::{Factor, Product};
use super::venn::{Column, Region, Regions, Universe};
use crate::smt::{Smt, sum};

pub(super) struct Facts {
    pub products: Vec<Product>,
    /// Of the plain values.
    pub regions: Regions,
    /// No scope occurs twice. `None` if none can.
    pub single_scopes: Option<Bool>,
}

/// What the members of a universe are.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Members {
    /// The scopes that they are paired with.
    within: Option<PredicateId>,
    fields: usize,
}

const VALUES: Members = Members { within: None, fields: 1 };

/// A table cut down to one of its fields, or whole.
#[derive(Clone, Copy)]
struct View {
    within: Option<PredicateId>,
    field: Option<usize>,
}

impl Facts {
    pub fn new(
        automaton: &Automaton,
        flow: &Flow,
        plan: &Plan,
        budget: &Budget,
    ) -> Result<Facts, Exhausted> {
        let smt = flow.smt;
        let (universes, linked, products, repeating) = Default::default();
        let mut encoder = Encoder { smt, automaton, flow, universes, linked, products, repeating };
        plan.present.iter().for_each(|&predicate| smt.assert(encoder.count(predicate).ge(1)));
        plan.linears.iter().for_each(|linear| encoder.linear(linear));
        for identity in &plan.identities {
            budget.spend(flow.edges.len() as u64 / 4)?;
            encoder.identity(identity);
        }
        let mut regions = Regions::default();
        for (members, universe) in std::mem::take(&mut encoder.universes) {
            let scopes = members.within.map(|scopes| encoder.count(scopes));
            let encoded = universe.encode(automaton, flow, scopes.as_ref(), budget)?;
            if members == VALUES {
                regions = encoded;
            }
        }
        let singles: Vec<Bool> =
            encoder.repeating.iter().map(|&scopes| encoder.count(scopes).le(1)).collect();
        let single_scopes = (!singles.is_empty()).then(|| Bool::and(&singles));
        Ok(Facts { products: encoder.products, regions, single_scopes })
    }
}

struct Encoder<'a> {
    smt: &'a Smt,
    automaton: &'a Automaton<'a>,
    flow: &'a Flow<'a>,
    universes: BTreeMap<Members, Universe<'a>>,
    linked: FxHashSet<(Members, Region)>,
    products: Vec<Product>,
    /// The predicates of scopes that a document can have twice.
    repeating: Vec<PredicateId>,
}

impl<'a> Encoder<'a> {
    fn linear(&mut self, linear: &Linear) {
        let is_emptiness =
            linear.at_least >= 0 && linear.terms.iter().all(|(factor, _)| *factor < 0);
        let mut terms = Vec::new();
        for (factor, quantity) in &linear.terms {
            match quantity {
                Quantity::Nodes(predicate) => terms.push(self.count(*predicate) * *factor),
                Quantity::Values(set) => {
                    let values = self.universes.entry(VALUES).or_default();
                    let region = region_of(set, values);
                    if is_emptiness {
                        values.forbid(region);
                    } else {
                        terms.push(values.size(self.smt, region) * *factor);
                    }
                }
            }
        }
        self.smt.assert(sum(terms).ge(linear.at_least));
    }

    fn identity(&mut self, identity: &Scoped<'a>) {
        let within = (!self.flow.has_at_most_one(identity.outermost)).then_some(identity.outermost);
        let inner_scopes = self.count(identity.scopes) - self.count(identity.outermost);
        let can_nest = self.flow.passing(identity.scopes) != self.flow.passing(identity.outermost);
        if within.is_some() || can_nest {
            self.repeating.push(identity.scopes);
        }
        let (whole, rows) = (View { within, field: None }, self.count(identity.own.rows));
        let size = self.linked_size(&identity.own, whole);
        match (&identity.key, identity.is_obeyed) {
            (None, false) => self.smt.assert(size.lt(rows)),
            (None, true) if identity.is_deep || !can_nest => self.smt.assert(size.ge(rows)),
            (None, true) => {
                self.smt.assert(inner_scopes.le(0).implies(size.ge(&rows)));
                let (_, most) = self.capacity(&identity.own);
                let factors = vec![(self.count(identity.scopes), None), (size, most)];
                self.products.push(Product::new(self.smt, rows, factors));
            }
            (Some(key), true) => self.inclusion(&identity.own, key, within),
            (Some(key), false) => {
                self.linked_size(&key.table, whole);
                let (universe, dangling) = self.dangling(&identity.own, &key.table, whole);
                let dangling = self.universes.entry(universe).or_default().size(self.smt, dangling);
                // Among several tables, a reference can also miss a key that is there.
                let has_one_table = Bool::and(&[
                    inner_scopes.le(0),
                    if key.scopes == identity.scopes {
                        Bool::from_bool(true)
                    } else {
                        self.count(key.scopes).le(1)
                    },
                ]);
                self.smt.assert(rows.ge(1));
                self.smt.assert(has_one_table.implies(dangling.ge(1)));
            }
        }
    }

    /// Each reference is among the keys, and so it is in every coarser view.
    fn inclusion(&mut self, references: &Table<'a>, key: &Key<'a>, within: Option<PredicateId>) {
        self.linked_size(&key.table, View { within, field: None });
        if !self.flow.has_at_most_one(key.scopes) {
            self.repeating.push(key.scopes);
        }
        let field_count = references.fields.len().min(key.table.fields.len());
        for within in [within, None] {
            for field in (0..field_count).map(Some).chain([None]) {
                let (universe, dangling) =
                    self.dangling(references, &key.table, View { within, field });
                self.universes.entry(universe).or_default().forbid(dangling);
            }
        }
    }

    fn dangling(
        &mut self,
        references: &Table<'a>,
        keys: &Table<'a>,
        view: View,
    ) -> (Members, Region) {
        let (members, own) = self.region(references, view);
        let (key_members, key) = self.region(keys, view);
        // Tuples of different lengths are never equal.
        (members, if members == key_members { own.without(key) } else { own })
    }

    /// The size of a view, tied to those of all the coarser views.
    fn linked_size(&mut self, table: &Table<'a>, view: View) -> Int {
        let (members, region) = self.region(table, view);
        let size = self.universes.entry(members).or_default().size(self.smt, region.clone());
        if members == VALUES || !self.linked.insert((members, region)) {
            return size;
        }
        let (caps, most) = self.capacity(table);
        if let Some(scopes) = view.within {
            let unscoped = self.linked_size(table, View { within: None, ..view });
            let most = view.field.map_or(most, |field| caps[field]);
            self.smt.assert(size.ge(&unscoped));
            let factors = vec![(self.count(scopes), None), (unscoped, most)];
            self.products.push(Product::new(self.smt, size.clone(), factors));
        }
        if members.fields > 1 {
            let mut factors: Vec<Factor> = Vec::new();
            for (field, cap) in caps.into_iter().enumerate() {
                let column = self.linked_size(table, View { field: Some(field), ..view });
                self.smt.assert(size.ge(&column));
                factors.push((column, cap));
            }
            if view.within.is_none() {
                self.products.push(Product::new(self.smt, size.clone(), factors));
            }
        }
        size
    }

    fn region(&mut self, table: &Table<'a>, view: View) -> (Members, Region) {
        let (fields, column) = match (view.field, &table.holders[..]) {
            (Some(field), holders) => (1, Column::Values(holders[field])),
            (None, [only]) => (1, Column::Values(*only)),
            (None, all) => (all.len(), Column::Tuples(table.rows, table.fields)),
        };
        let members = Members { within: view.within, fields };
        (members, self.universes.entry(members).or_default().column(column))
    }

    /// How many values each field can have, and how many tuples that makes.
    fn capacity(&self, table: &Table) -> (Vec<Option<u64>>, Option<u64>) {
        let of_field = |&holders: &PredicateId| {
            let labels = self.flow.passing(holders).iter().flat_map(|&at| self.flow.label(at));
            let spaces = FxIndexSet::from_iter(labels.flat_map(|l| self.automaton.space(l)));
            let all = spaces.iter().fold(ValueSpace::empty(), |all, space| all.union(space));
            u64::try_from(all.at_most()?).ok()
        };
        let caps: Vec<Option<u64>> = table.holders.iter().map(of_field).collect();
        let most = caps.iter().try_fold(1_u64, |product, &cap| product.checked_mul(cap?));
        (caps, most)
    }

    fn count(&self, predicate: PredicateId) -> Int {
        self.flow.count(self.flow.passing(predicate))
    }
}

fn region_of(set: &ValueSet, values: &mut Universe) -> Region {
    match set {
        ValueSet::Intersection(one, other) => {
            Region::All(vec![region_of(one, values), region_of(other, values)])
        }
        ValueSet::Difference(kept, removed) => {
            region_of(kept, values).without(region_of(removed, values))
        }
        ValueSet::Of(predicate) => values.column(Column::Values(*predicate)),
    }
}
