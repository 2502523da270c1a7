//! What the rules share during one run.

use std::sync::{Arc, OnceLock};

use keylint_schema::{ConstraintId, ElementId, Schema};
use keylint_solve::{Premise, Solver};
use keylint_xpath::Expression;
use rustc_hash::FxHashMap;

use crate::outline::{Contents, DeclaredNode, Memo, Outline, Selection};
use crate::repair::Diagnosis;
use crate::satisfiability::Conflict;
use crate::{Finding, parallel};

/// Everything in it is computed on first use, so that a rule which does not run costs nothing.
pub struct Context<'a, 's> {
    pub solver: &'a Solver<'s>,
    pub schema: &'s Schema,
    pub outline: Outline<'s>,
    /// When empty, any global element will do.
    pub roots: &'a [ElementId],
    pub assumptions: &'a [Arc<Expression>],
    pub diagnoses: Memo<Diagnosis>,
    pub well_formedness: Memo<bool>,
    pub conflicts: Memo<Option<Box<Conflict>>>,
    pub exclusion_candidates: Memo<Vec<ElementId>>,
    pub has_large_domain: Memo<bool>,
    pub ill_formed: OnceLock<Vec<Premise>>,
    pub has_idrefs: OnceLock<bool>,
    pub dangling_idrefs: OnceLock<Vec<crate::ids::DanglingIdref>>,
    pub largest_minimum: OnceLock<u64>,
    default_roots: OnceLock<Vec<ElementId>>,
    occurring: OnceLock<Contents>,
    readers: OnceLock<FxHashMap<DeclaredNode, Vec<ConstraintId>>>,
    referrers: OnceLock<FxHashMap<ConstraintId, Vec<ConstraintId>>>,
}

impl<'a, 's> Context<'a, 's> {
    pub fn new(
        solver: &'a Solver<'s>,
        roots: &'a [ElementId],
        assumptions: &'a [Arc<Expression>],
    ) -> Context<'a, 's> {
        let schema = solver.schema;
        Context {
            solver,
            schema,
            outline: Outline::new(schema),
            roots,
            assumptions,
            diagnoses: Memo::new(schema.constraints.len()),
            well_formedness: Memo::new(schema.constraints.len()),
            conflicts: Memo::new(schema.elements.len()),
            exclusion_candidates: Memo::new(schema.constraints.len()),
            has_large_domain: Memo::new(schema.types.len()),
            ill_formed: OnceLock::new(),
            has_idrefs: OnceLock::new(),
            dangling_idrefs: OnceLock::new(),
            largest_minimum: OnceLock::new(),
            default_roots: OnceLock::new(),
            occurring: OnceLock::new(),
            readers: OnceLock::new(),
            referrers: OnceLock::new(),
        }
    }

    /// The constraints that validators enforce.
    pub fn constraints(&self) -> impl Iterator<Item = ConstraintId> {
        let is_in_force =
            |&id: &ConstraintId| !self.schema[id].is_broken && !self.schema[id].scopes.is_empty();
        self.schema.constraint_ids().filter(is_in_force)
    }

    pub fn each_constraint<I: IntoIterator<Item = Finding>>(
        &self,
        check: impl Fn(ConstraintId) -> I + Sync,
    ) -> Vec<Finding> {
        parallel::flat_map(&self.constraints().collect::<Vec<_>>(), |&id| check(id))
    }

    pub fn each_field(
        &self,
        check: impl Fn(ConstraintId, usize) -> Option<Finding> + Sync,
    ) -> Vec<Finding> {
        let check = &check;
        self.each_constraint(|id| {
            (0..self.schema[id].fields.len()).filter_map(move |field| check(id, field))
        })
    }

    pub fn selection(&self, id: ConstraintId) -> &Selection<'s> {
        self.outline.selection(id)
    }

    /// The elements that documents are meant to start with.
    pub fn intended_roots(&self) -> &[ElementId] {
        match self.roots {
            [] => self.default_roots.get_or_init(|| self.schema.default_roots()),
            given => given,
        }
    }

    /// The elements that a document may start with.
    pub fn possible_roots(&self) -> Vec<ElementId> {
        if self.roots.is_empty() { self.schema.all_roots() } else { self.roots.to_vec() }
    }

    /// All that can occur below those roots.
    pub fn occurring(&self) -> &Contents {
        self.occurring.get_or_init(|| Contents::below(self.schema, self.intended_roots(), true))
    }

    /// The constraints with a field that reads the site.
    pub fn readers(&self, node: DeclaredNode) -> &[ConstraintId] {
        let readers = self.readers.get_or_init(|| {
            let mut readers: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for id in self.constraints() {
                for node in self.selection(id).nodes() {
                    let known = readers.entry(node).or_default();
                    if known.last() != Some(&id) {
                        known.push(id);
                    }
                }
            }
            readers
        });
        readers.get(&node).map_or(&[], Vec::as_slice)
    }

    /// The keyrefs that refer to a key or unique.
    pub fn referrers(&self, key: ConstraintId) -> &[ConstraintId] {
        let referrers = self.referrers.get_or_init(|| {
            let mut referrers: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for id in self.schema.constraint_ids() {
                if let Some(key) = self.key_of(id) {
                    referrers.entry(key).or_default().push(id);
                }
            }
            referrers
        });
        referrers.get(&key).map_or(&[], Vec::as_slice)
    }

    pub fn key_of(&self, keyref: ConstraintId) -> Option<ConstraintId> {
        key_of(&self.schema[keyref])
    }
}

pub fn key_of(constraint: &keylint_schema::IdentityConstraint) -> Option<ConstraintId> {
    match constraint.kind {
        keylint_schema::ConstraintKind::Keyref(key) => key,
        _ => None,
    }
}
