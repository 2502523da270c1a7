//! Elements of one name in one content model must have one type (`cos-element-consistent`).

use keylint_datatypes::Version;

use crate::content_model::competition::Occurrence;
use crate::content_model::subsumption::have_same_alternatives;
use crate::model::{Process, Schema, Term, TypeId, WildcardId};
use crate::report::Report;

pub fn check(schema: &Schema, first: Occurrence, second: Occurrence, report: &mut Report) {
    let (one, other) = (&schema[first.0], &schema[second.0]);
    let difference = match one.type_id == other.type_id {
        _ if schema.is_unresolved(one.type_id) || schema.is_unresolved(other.type_id) => return,
        true if have_same_alternatives(schema, one, other) => return,
        true => "type alternatives",
        false => "types",
    };
    let message = format!(
        "element `{}` has two different {difference} in one content model",
        schema.display_name(one.name)
    );
    let describe = |(id, particle): Occurrence| {
        let how = if particle.term == Term::Element(id) { "" } else { ", as a substitute," };
        format!("here{how} it has {}", schema.describe_type(schema[id].type_id))
    };
    report
        .invalid(second.1.span, message)
        .label(first.1.span, describe(first))
        .help("give both the same named type, or refer to one global element");
}

/// In XSD 1.1 a wildcard that validates brings in global elements, whose alternatives must agree
/// with those of their local namesakes.
pub fn check_wildcards(
    schema: &Schema,
    owner: TypeId,
    wildcards: &[WildcardId],
    report: &mut Report,
) {
    let open = schema.open_content(owner).map(|open| open.wildcard);
    let mut wildcards: Vec<_> = wildcards.iter().copied().chain(open).collect();
    wildcards.retain(|&id| schema[id].process != Process::Skip);
    if wildcards.is_empty() || schema.version() == Version::Xsd10 {
        return;
    }
    for leaf in schema.particle(owner).map(|particle| schema.leaves(particle)).unwrap_or_default() {
        if let Term::Element(local) = leaf.term
            && let name = schema[local].name
            && let Some(&global) = schema.global_elements.get(&name)
            && !have_same_alternatives(schema, &schema[local], &schema[global])
            && wildcards.iter().any(|&id| schema.wildcard_admits(id, name, owner))
        {
            let message = format!(
                "a wildcard beside this element admits the global `{}`, which has other type alternatives",
                schema.display_name(name)
            );
            report.invalid(leaf.span, message).label(schema[global].span, "the global element");
        }
    }
}
