//! How many nodes a field matches, and which values they can have.

use keylint_datatypes::ValueSpace;
use keylint_schema::{ConstraintId, ConstraintKind, IdentityConstraint, Schema};

use super::Analysis;
use super::outline::{
    Bounds, Cardinality, Field, FieldMatch, Outline, Selection, Target, union_of,
};
use super::overlap::is_self;

/// No content model forces this many elements, unless by a `minOccurs` above one.
const LARGE_DOMAIN: u128 = 1 << 24;

/// The steps that a rule may spend on picking a few values of a type.
pub const VALUE_STEPS: u64 = 2_000_000;

/// How many nodes a field matches under one target.
pub fn field_bounds(schema: &Schema, id: ConstraintId, target: &Target, field: usize) -> Bounds {
    Cardinality::new(schema, target.element, &schema[id].fields[field].branches).total
}

/// Whether the target can be without a field, which a unique or keyref then lets pass.
pub fn can_lack(schema: &Schema, id: ConstraintId, target: &Target, field: usize) -> bool {
    field_bounds(schema, id, target, field).least == 0
        || target.fields[field].matches.iter().any(|matched| matched.is_nillable(schema))
}

/// The idiom for "exactly one of these", or with a unique "at most one": the selector `.` and a
/// field of alternatives, none of which is always there. It compares no values, and is not meant to.
pub fn is_either_or(outline: &Outline, id: ConstraintId, field: usize) -> bool {
    let (schema, constraint) = (outline.schema, &outline.schema[id]);
    let branches = &constraint.fields[field].branches;
    let restricts = |target: &Target| {
        let Bounds { least, most, .. } = field_bounds(schema, id, target, field);
        let is_optional =
            |branch| Cardinality::new(schema, target.element, branch).total.least == 0;
        (most > 1 || least == 0 && constraint.kind == ConstraintKind::Key)
            && least < 2
            && branches.chunks(1).all(is_optional)
    };
    branches.len() > 1
        && is_self(&constraint.selector)
        && !matches!(constraint.kind, ConstraintKind::Keyref(_))
        && outline.selection(id).targets.iter().any(restricts)
}

/// The fields that match no declaration under any target.
pub fn empty_fields(
    constraint: &IdentityConstraint,
    selection: &Selection,
) -> impl Iterator<Item = usize> {
    let is_empty = |field: &Field| field.matches.is_empty();
    (0..constraint.fields.len()).filter(move |&field| {
        selection.targets.iter().all(|target| is_empty(&target.fields[field]))
    })
}

/// Whether the field matches something, and nothing that can have a simple value.
pub fn has_no_simple_value(outline: &Outline, id: ConstraintId, field: usize) -> bool {
    let selection = outline.selection(id);
    selection.matches(field).all(|matched| !matched.may_have_value(outline.schema))
        && selection.is_known(field)
}

/// The nillable elements that a field of a key matches.
pub fn nillable_key_matches<'a>(
    outline: &'a Outline,
    id: ConstraintId,
    field: usize,
) -> impl Iterator<Item = &'a FieldMatch<'a>> {
    let (schema, is_key) = (outline.schema, outline.schema[id].kind == ConstraintKind::Key);
    let targets = outline.selection(id).declared_targets().filter(move |_| is_key);
    let matches = targets.flat_map(move |target| &target.fields[field].matches);
    matches.filter(move |matched| matched.is_nillable(schema) && matched.may_have_value(schema))
}

pub fn may_share_value(schema: &Schema, one: &FieldMatch, other: &FieldMatch) -> bool {
    let spaces = || one.space(schema).zip(other.space(schema));
    one.has_same_values(other)
        || spaces().is_none_or(|(one, other)| !one.intersect(&other).is_nothing())
}

/// At most how many different tuples the targets can have, if that is finite.
pub fn capacity(schema: &Schema, targets: &[&Target]) -> Option<u128> {
    let size = |field: usize| {
        let mut spaces = vec![ValueSpace::empty()];
        for target in targets {
            let field = Some(&target.fields[field]).filter(|field| !field.is_open)?;
            for matched in &field.matches {
                spaces.push(matched.space(schema)?);
            }
        }
        union_of(spaces)?.at_most()
    };
    (0..targets.first()?.fields.len())
        .try_fold(1_u128, |product, field| product.checked_mul(size(field)?))
}

/// Whether the node has more values than any document can be forced to use.
pub fn has_large_domain(analysis: &Analysis, matched: &FieldMatch) -> bool {
    let schema = analysis.schema;
    let largest_minimum = || {
        let particles = schema.groups.iter().flat_map(|group| &group.particles);
        let outermost = schema.type_ids().filter_map(|id| schema.particle(id));
        particles.chain(outermost).map(|particle| particle.min).fold(1, u64::max)
    };
    let compute = || {
        let largest = *analysis.largest_minimum.get_or_init(largest_minimum);
        let threshold = LARGE_DOMAIN * u128::from(largest);
        matched.datatype(schema).is_none_or(|datatype| datatype.space().has_at_least(threshold))
    };
    matched.fixed.is_none() && *analysis.has_large_domain.get(matched.type_id.index(), compute)
}
