//! Whether a constraint is free of faults of its own. One fault gives one diagnostic, so the rules
//! that reason about several constraints leave out those that are not.

use keylint_schema::{ConstraintId, ConstraintKind};

use super::fields::{empty_fields, field_bounds, has_no_simple_value, nillable_key_matches};
use super::keyrefs::{mismatched_field, scope_without_key};
use super::outline::Target;
use super::{Analysis, key_of};

/// It selects something, its fields can have one value each, and as a keyref it can find its key.
pub fn is_well_formed(analysis: &Analysis, id: ConstraintId) -> bool {
    *analysis.well_formedness.get(id.index(), || {
        let (schema, outline) = (analysis.schema, &analysis.outline);
        let (constraint, selection) = (&schema[id], outline.selection(id));
        let has_fault = |field: usize| {
            let always_twice = |target| field_bounds(schema, id, target, field).least > 1;
            has_no_simple_value(outline, id, field)
                || nillable_key_matches(outline, id, field).next().is_some()
                || !constraint.fields[field].is_one_attribute()
                    && selection.targets.iter().any(always_twice)
        };
        let can_refer_to = |key: ConstraintId| {
            !matches!(schema[key].kind, ConstraintKind::Keyref(_))
                && is_live(analysis, key)
                && scope_without_key(outline, id).is_none()
                && mismatched_field(outline, id).is_none()
        };
        !constraint.is_broken
            && !selection.targets.is_empty()
            && empty_fields(constraint, selection).next().is_none()
            && !(0..constraint.fields.len()).any(has_fault)
            && key_of(constraint).is_none_or(can_refer_to)
    })
}

/// It is well-formed, no branch of its selector is dead, and its scope and a target can occur.
pub fn is_live(analysis: &Analysis, id: ConstraintId) -> bool {
    let (instances, selection) = (analysis.outline.instances(), analysis.selection(id));
    is_well_formed(analysis, id)
        && selection.has_no_dead_branch()
        && analysis.schema[id].scopes.iter().any(|&scope| instances.exist(scope))
        && selection.targets.iter().any(|target| instances.exist(target.element))
}

/// Whether the content models leave the target, and a scope around it, an instance.
pub fn can_occur(analysis: &Analysis, id: ConstraintId, target: &Target) -> bool {
    let (schema, instances) = (analysis.schema, analysis.outline.instances());
    instances.exist(target.element)
        && schema[id]
            .scopes
            .iter()
            .any(|&scope| !schema[scope].is_abstract && instances.exist(scope))
}
