//! Static analyses: facts about a schema that a walk over its model finds, without the solver.
//!
//! Each is a plain function of the [`Outline`] or the [`Analysis`], and knows nothing of rules.

pub mod dead_paths;
pub mod expressions;
pub mod fields;
pub mod ids;
pub mod keyrefs;
pub mod names;
pub mod navigate;
pub mod outline;
pub mod overlap;
pub mod prefilter;
pub mod siblings;
pub mod slots;
pub mod well_formedness;

use std::sync::OnceLock;

use keylint_schema::{
    Assertion, ConstraintId, ConstraintKind, ElementId, IdentityConstraint, Schema,
};
use rustc_hash::FxHashMap;

use crate::analysis::outline::{Contents, DeclaredNode, Depth, Memo, Outline, Selection};

/// A schema with its roots, and the caches of the analyses. They fill on first use, so that a rule
/// which does not run costs nothing.
pub struct Analysis<'s> {
    pub schema: &'s Schema,
    pub outline: Outline<'s>,
    /// When empty, any global element will do.
    pub roots: Vec<ElementId>,
    well_formedness: Memo<bool>,
    exclusion_candidates: Memo<Vec<ElementId>>,
    has_large_domain: Memo<bool>,
    largest_minimum: OnceLock<u64>,
    has_idrefs: OnceLock<bool>,
    assertion_faults: OnceLock<Vec<expressions::Fault<'s>>>,
    dangling_idrefs: OnceLock<Vec<ids::DanglingIdref>>,
    default_roots: OnceLock<Vec<ElementId>>,
    occurring: OnceLock<Contents>,
    readers: OnceLock<FxHashMap<DeclaredNode, Vec<ConstraintId>>>,
    referrers: OnceLock<FxHashMap<ConstraintId, Vec<ConstraintId>>>,
}

impl<'s> Analysis<'s> {
    pub fn new(schema: &'s Schema, roots: &[ElementId]) -> Analysis<'s> {
        Analysis {
            schema,
            outline: Outline::new(schema),
            roots: roots.to_vec(),
            well_formedness: Memo::new(schema.constraints.len()),
            exclusion_candidates: Memo::new(schema.constraints.len()),
            has_large_domain: Memo::new(schema.types.len()),
            largest_minimum: OnceLock::new(),
            has_idrefs: OnceLock::new(),
            assertion_faults: OnceLock::new(),
            dangling_idrefs: OnceLock::new(),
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

    pub fn selection(&self, id: ConstraintId) -> &Selection<'s> {
        self.outline.selection(id)
    }

    /// Those of `xs:assert` and `xs:alternative`.
    pub fn assertion_faults(&self) -> &[expressions::Fault<'s>] {
        self.assertion_faults.get_or_init(|| expressions::assertion_faults(self.schema))
    }

    /// Whether another rule reports a mistake in this assertion.
    pub fn is_mistaken(&self, assertion: &Assertion) -> bool {
        self.assertion_faults()
            .iter()
            .any(|fault| fault.is_mistake() && fault.site.span() == assertion.span)
    }

    /// The elements that documents are meant to start with.
    pub fn intended_roots(&self) -> &[ElementId] {
        match &self.roots[..] {
            [] => self.default_roots.get_or_init(|| self.schema.default_roots()),
            given => given,
        }
    }

    /// The elements that a document may start with.
    pub fn possible_roots(&self) -> Vec<ElementId> {
        if self.roots.is_empty() { self.schema.all_roots() } else { self.roots.clone() }
    }

    /// All that can occur below those roots.
    pub fn occurring(&self) -> &Contents {
        let roots = self.intended_roots();
        self.occurring.get_or_init(|| Contents::below(self.schema, roots, Depth::Descendants))
    }

    /// The constraints with a field that reads the node.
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
                if let Some(key) = key_of(&self.schema[id]) {
                    referrers.entry(key).or_default().push(id);
                }
            }
            referrers
        });
        referrers.get(&key).map_or(&[], Vec::as_slice)
    }
}

/// The key or unique that a keyref refers to.
pub fn key_of(constraint: &IdentityConstraint) -> Option<ConstraintId> {
    if let ConstraintKind::Keyref(key) = constraint.kind { key } else { None }
}
