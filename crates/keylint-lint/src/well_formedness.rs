//! One fault gives one diagnostic: a constraint with a fault of its own takes no part in the
//! rules that reason about several.

use keylint_schema::{ConstraintId, ConstraintKind};
use keylint_solve::Premise;

use crate::context::Context;
use crate::outline::{Bounds, Cardinality, Target};
use crate::overlap::is_one_attribute;
use crate::repair::empty_fields;
use crate::rules::{
    keyref_out_of_scope, keyref_type_mismatch, nillable_key_field, non_simple_field,
};

impl Context<'_, '_> {
    /// It selects something, its fields can have values, and if it is a keyref its key is whole.
    pub fn is_well_formed(&self, id: ConstraintId) -> bool {
        *self.well_formedness.get(id.index(), || {
            let (constraint, selection) = (&self.schema[id], self.selection(id));
            let is_doubled = |field: usize| {
                let always_twice = |target| self.field_bounds(id, target, field).least > 1;
                !is_one_attribute(&constraint.fields[field])
                    && selection.targets.iter().any(always_twice)
            };
            let has_fault = |field: usize| {
                non_simple_field::has_no_simple_value(self, id, field)
                    || nillable_key_field::nillable_key_matches(self, id, field).next().is_some()
                    || is_doubled(field)
            };
            !constraint.is_broken
                && !selection.targets.is_empty()
                && empty_fields(constraint, selection).next().is_none()
                && !(0..constraint.fields.len()).any(has_fault)
                && self.key_of(id).is_none_or(|key| self.can_refer(id, key))
        })
    }

    /// It is sound, no branch of its selector is dead, and its scope can occur.
    pub fn is_live(&self, id: ConstraintId) -> bool {
        let (instances, selection) = (self.outline.instances(), self.selection(id));
        self.is_well_formed(id)
            && selection.has_no_dead_branch()
            && self.schema[id].scopes.iter().any(|&scope| instances.exist(scope))
            && selection.targets.iter().any(|target| instances.exist(target.element))
    }

    fn can_refer(&self, keyref: ConstraintId, key: ConstraintId) -> bool {
        !matches!(self.schema[key].kind, ConstraintKind::Keyref(_))
            && self.is_live(key)
            && keyref_out_of_scope::scope_without_key(self, keyref).is_none()
            && keyref_type_mismatch::mismatched_field(self, keyref).is_none()
    }

    /// The constraints whose consequences are not reported.
    pub fn ill_formed_constraints(&self) -> &[Premise] {
        self.ill_formed.get_or_init(|| {
            self.constraints()
                .filter(|&id| !self.is_well_formed(id))
                .map(Premise::Constraint)
                .collect()
        })
    }

    /// How many nodes a field matches under one target.
    pub fn field_bounds(&self, id: ConstraintId, target: &Target, field: usize) -> Bounds {
        Cardinality::new(self.schema, target.element, &self.schema[id].fields[field].branches).total
    }

    /// Whether the target can be without a field, which a unique or keyref then lets pass.
    pub fn can_lack(&self, id: ConstraintId, target: &Target, field: usize) -> bool {
        self.field_bounds(id, target, field).least == 0
            || target.fields[field].matches.iter().any(|matched| matched.is_nillable(self.schema))
    }
}
