//! The two ways in which a keyref can never find its key (`cvc-identity-constraint.4.3`): the key
//! is out of its scope, or their fields share no value.

use keylint_datatypes::Role;
use keylint_schema::{ConstraintId, ElementId, IdentityConstraint};

use super::fields::may_share_value;
use super::key_of;
use super::names::likeness;
use super::outline::{FieldMatch, Outline, Selection, Target};

/// A scope of the keyref from which its key cannot be seen.
pub fn scope_without_key(outline: &Outline, id: ConstraintId) -> Option<ElementId> {
    let schema = outline.schema;
    let key_scopes = &schema[key_of(&schema[id])?].scopes;
    let lacks_key = |&scope: &ElementId| {
        let below = outline.descendants(scope);
        let is_open = below.has_extension_point || !schema.missing_namespaces.is_empty();
        let is_hidden = |&other: &ElementId| {
            let is_above = || {
                outline.descendants(other).flags_to(scope).is_some_and(|flags| !flags.via_wildcard)
            };
            match below.flags_to(other) {
                Some(flags) => flags.via_wildcard && is_above(),
                None => !is_open || is_above(),
            }
        };
        !below.is_unknown && !key_scopes.is_empty() && key_scopes.iter().all(is_hidden)
    };
    schema[id].scopes.iter().copied().filter(|scope| !key_scopes.contains(scope)).find(lacks_key)
}

/// The position of a field that shares no value with the key's.
pub fn mismatched_field(outline: &Outline, id: ConstraintId) -> Option<usize> {
    let schema = outline.schema;
    let key = key_of(&schema[id]).filter(|&key| !schema[key].is_broken)?;
    let sides = [id, key].map(|id| (&schema[id], outline.selection(id)));
    (0..schema[id].fields.len()).find(|&field| are_disjoint(outline, sides, [field, field]))
}

/// Whether a field of a keyref and one of its key share no value. The keyref comes first in both.
pub fn are_disjoint<'s>(
    outline: &Outline<'s>,
    sides: [(&IdentityConstraint, &Selection<'s>); 2],
    fields: [usize; 2],
) -> bool {
    let ([(keyref, references), (key, keys)], [own, theirs]) = (sides, fields);
    let shares = |one: &FieldMatch, other: &FieldMatch| may_share_value(outline.schema, one, other);
    let is_shared_under_xsi_type = || {
        let ones = outline.matches_by_name(keyref, references, own);
        let others = outline.matches_by_name(key, keys, theirs);
        ones.iter().any(|one| others.iter().any(|other| shares(one, other)))
    };
    references.is_known(own)
        && keys.has_no_dead_branch()
        && keys.is_known(theirs)
        && !references.matches(own).any(|one| keys.matches(theirs).any(|other| shares(one, other)))
        && !is_shared_under_xsi_type()
}

/// The nodes beside a field of `id` that seem made to equal the field of `other`, which is its key
/// or a keyref to it. They have its type, and either the schema defines that type or the name fits.
pub fn better_fields<'s>(
    outline: &Outline<'s>,
    id: ConstraintId,
    other: ConstraintId,
    field: usize,
) -> Vec<FieldMatch<'s>> {
    let (schema, own, theirs) = (outline.schema, outline.selection(id), outline.selection(other));
    let fits = |node: &FieldMatch| {
        let is_named_for =
            |target: &Target| likeness(&node.name.local, &schema[target.element].name.local) > 0;
        theirs.matches(field).any(|wanted| {
            let is_defined = schema[wanted.type_id].span.is_some();
            let is_idref = node.has_role(schema, Role::IdRef) && wanted.is_id(schema);
            node.node != wanted.node
                && (is_idref
                    || node.type_id == wanted.type_id
                        && (is_defined || theirs.targets.iter().any(is_named_for)))
        })
    };
    let Some(target) = own.declared_targets().next() else { return Vec::new() };
    let mut nodes = outline.values_inside(target.element);
    nodes.retain(|node| fits(node) && target.nodes().all(|read| read != node.node));
    nodes
}
