//! Whether one declaration (`rcase-NameAndTypeOK`) or wildcard allows no more than another.

use keylint_datatypes::Version;

use crate::model::{
    Derivations, Element, ElementId, Schema, TypeAlternative, TypeId, ValueConstraint, Wildcard,
};

/// The error completes the sentence "element `name` ...".
pub fn element_restricts(
    schema: &Schema,
    derived: ElementId,
    base: ElementId,
) -> Result<(), String> {
    if derived == base {
        return Ok(());
    }
    let (derived, base) = (&schema[derived], &schema[base]);
    type_restricts(schema, derived.type_id, base.type_id)?;
    keeps_fixed_value(derived.value.as_ref(), base.value.as_ref())?;
    let has_all = |one: &Element, other: &Element| {
        other.constraints.iter().all(|id| one.constraints.contains(id))
    };
    let fault = match schema.version() {
        _ if derived.nillable && !base.nillable => "is nillable, and in the base it is not",
        _ if derived.block.union(base.block) != derived.block => {
            "must `block` all that it blocks in the base"
        }
        Version::Xsd10 if !has_all(base, derived) => {
            "has an identity constraint that it lacks in the base, which XSD 1.0 forbids"
        }
        Version::Xsd11 if !has_all(derived, base) => {
            "must keep, by `ref`, the identity constraints that it has in the base"
        }
        _ if !have_same_alternatives(schema, derived, base) => {
            "must have the same type alternatives as in the base"
        }
        _ => return Ok(()),
    };
    Err(fault.to_owned())
}

pub fn type_restricts(schema: &Schema, derived: TypeId, base: TypeId) -> Result<(), String> {
    if schema.may_derive_from(
        derived,
        base,
        Derivations { extension: true, ..Derivations::default() },
    ) {
        return Ok(());
    }
    let (derived, base) = (schema.describe_type(derived), schema.describe_type(base));
    Err(format!("has {derived}, which is not a restriction of what it has in the base, {base}"))
}

pub fn keeps_fixed_value(
    derived: Option<&ValueConstraint>,
    base: Option<&ValueConstraint>,
) -> Result<(), String> {
    match base {
        Some(base) if base.fixed && !derived.is_some_and(|derived| derived.keeps_fixed(base)) => {
            Err(format!("must stay fixed to `{}`, as in the base", base.lexical))
        }
        _ => Ok(()),
    }
}

/// The wildcards of `xs:anyType` can be restricted by any other.
pub fn is_as_strict(derived: &Wildcard, base: &Wildcard) -> bool {
    derived.process >= base.process || base.span.is_none()
}

pub fn have_same_alternatives(schema: &Schema, one: &Element, other: &Element) -> bool {
    let is_same = |(one, other): (&TypeAlternative, &TypeAlternative)| {
        let text = |alternative: &TypeAlternative| {
            alternative.test.as_ref().map(|test| test.text.trim().to_owned())
        };
        let derives = |one, other| schema.may_derive_from(one, other, Derivations::default());
        text(one) == text(other)
            && derives(one.type_id, other.type_id)
            && derives(other.type_id, one.type_id)
    };
    one.alternatives.len() == other.alternatives.len()
        && one.alternatives.iter().zip(&other.alternatives).all(is_same)
}
