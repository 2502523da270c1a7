//! A restriction adds no attribute, and keeps the required ones (`derivation-ok-restriction`).

use keylint_datatypes::Version;
use keylint_source::Span;
use rustc_hash::FxHashMap;

use crate::content_model::subsumption::{is_as_strict, keeps_fixed_value, type_restricts};
use crate::model::{AttributeUse, ComplexType, Schema, wildcard};
use crate::report::Report;

pub fn check(
    schema: &Schema,
    derived: &ComplexType,
    base: &ComplexType,
    span: Span,
    report: &mut Report,
) {
    let name_of = |usage: &AttributeUse| schema[usage.attribute].name;
    let mut unmatched: FxHashMap<_, _> =
        base.attributes.iter().map(|usage| (name_of(usage), usage)).collect();
    for usage in &derived.attributes {
        let name = name_of(usage);
        let original = unmatched.remove(&name);
        let fault = match original {
            Some(original) => use_restricts(schema, usage, original).err(),
            None if base.has_unresolved_attributes => None,
            None if base
                .attribute_wildcard
                .is_some_and(|id| schema.wildcard_admits_attribute(id, name)) =>
            {
                None
            }
            None => Some("is not allowed by the base, and a restriction cannot add it".to_owned()),
        };
        if let Some(fault) = fault {
            let place = if usage.span == Span::default() { span } else { usage.span };
            report
                .invalid(place, format!("attribute `{}` {fault}", schema.display_name(name)))
                .label(original.map(|original| original.span), "in the base");
        }
    }
    for lost in
        unmatched.into_values().filter(|usage| usage.required && !derived.has_unresolved_attributes)
    {
        let message = format!(
            "attribute `{}` is required by the base, so a restriction must keep it",
            schema.display_name(name_of(lost))
        );
        report.invalid(span, message).label(lost.span, "required here");
    }
    let Some(own) = derived.attribute_wildcard.map(|id| &schema[id]) else { return };
    let original = base.attribute_wildcard.map(|id| &schema[id]);
    let fault = match original {
        _ if base.has_unresolved_attributes || derived.has_unresolved_attributes => return,
        None => "a restriction cannot have an attribute wildcard where its base has none",
        Some(original) if !wildcard::is_subset(own, original) => {
            "this attribute wildcard allows names that the base's does not"
        }
        Some(original) if !is_as_strict(own, original) => {
            "the `processContents` of this attribute wildcard is weaker than the base's"
        }
        Some(_) => return,
    };
    report
        .invalid(own.span.unwrap_or(span), fault)
        .label(original.and_then(|original| original.span), "the base's wildcard");
}

fn use_restricts(
    schema: &Schema,
    derived: &AttributeUse,
    base: &AttributeUse,
) -> Result<(), String> {
    if base.required && !derived.required {
        return Err("is required by the base, so it cannot become optional".to_owned());
    }
    if schema.version() == Version::Xsd11 && derived.inheritable != base.inheritable {
        return Err("must have the same `inheritable` as in the base".to_owned());
    }
    type_restricts(schema, schema[derived.attribute].type_id, schema[base.attribute].type_id)?;
    keeps_fixed_value(derived.value.as_ref(), base.value.as_ref())
}
