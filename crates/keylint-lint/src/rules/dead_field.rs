//! A field that matches no declaration. Its help and fix are made as for a dead selector.

use keylint_logic::PredicateId;
use keylint_schema::{ConstraintId, ConstraintKind};

use super::Context;
use super::dead_selector::{dead_path_finding, wrongly_accepted_document};
use crate::analysis::key_of;
use crate::analysis::keyrefs::better_fields;
use crate::analysis::outline::Proviso;
use crate::denial::Denial;
use crate::finding::{Finding, Witness};
use crate::registry::{Level, Page, Rule};
use crate::{explain, wording};

pub const PAGE: Page = Page {
    name: "dead-field",
    level: Level::Warning,
    summary: "A field matches nothing under any selected element",
    what: "A field matches no attribute or element under any of the elements that the selector \
        matches, whichever type `xsi:type` gives them. A field under a dead selector is \
        repaired together with that selector, and is not reported apart.",
    why: "A unique or keyref skips every element that lacks a field, so it checks nothing. A \
        key demands its fields, so it rejects every document that has a selected element.",
    bad: library! {
        constraints: r#"
  <xs:unique name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="id"/>
  </xs:unique>"#
    },
    repair: "Correct the field. If it lies inside a repeating child, select that child. Documents \
        that passed before may be rejected once the constraint works.",
    change: (r#"<xs:field xpath="id"/>"#, r#"<xs:field xpath="@id"/>"#),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| finding(context, id))
}

fn finding(context: &Context, id: ConstraintId) -> Option<Finding> {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let dead: Vec<_> = context.repairer.diagnosis(id).fields.iter().collect();
    if dead.is_empty() || context.outline.selection(id).targets.is_empty() {
        return None;
    }
    let (title, is_key) = (wording::title(constraint), constraint.kind == ConstraintKind::Key);
    let fields = wording::fields(schema, dead.iter().map(|dead| dead.union(constraint)));
    let proviso = context.outline.selection(id).proviso(dead.iter().filter_map(|dead| dead.field));
    let matched = match proviso {
        Proviso::NONE => "nothing".to_owned(),
        _ => format!("no node{}", proviso.words()),
    };
    let fault = match dead.iter().all(|other| other.field == dead[0].field) {
        true => format!("the field {fields} of {title} matches {matched}"),
        false => format!("the fields {fields} of {title} match {matched}"),
    };
    let effect = match (is_key, proviso) {
        (true, Proviso::NONE) => "rejects every element that it selects",
        (true, _) => "rejects all else that it selects",
        (false, Proviso::NONE) => "checks nothing",
        (false, _) => "checks nothing else",
    };
    let message = format!("{fault}, so the {} {effect}", wording::kind(constraint));
    let mut finding = dead_path_finding(context, Rule::DeadField, id, message, &dead)?;
    if let (Some(key), None, Some(help)) = (key_of(constraint), &finding.fix, &mut finding.help)
        && let nodes @ [_, ..] = &better_fields(context.outline, id, key, dead[0].field?)[..]
    {
        let names = wording::list(nodes.iter().map(wording::field_match), "or");
        *help += &format!("; {names} has the type of the key");
    }
    let witness = if is_key {
        let search = context.witnesses.document_without_field(id, dead[0].field?, None);
        let caption = "this document is rejected, and no field can be added to save it";
        context.witnesses.witness_of(search, caption)
    } else {
        wrongly_accepted_document(context, id).or_else(|| unchecked_targets(context, id))
    };
    let denial = Denial::of_values(schema, constraint, dead[0].field?, proviso);
    Some(finding.with_witness(witness).denying(denial))
}

/// A valid document with elements that the constraint selects, and skips for its dead field.
fn unchecked_targets(context: &Context, id: ConstraintId) -> Option<Witness> {
    let search = context.witnesses.document_exercising(id, |_, _| PredicateId::TRUE);
    let names = explain::targets(context.outline, id);
    let caption = format!("this document is valid whatever its {names} elements hold");
    context.witnesses.witness_of(search, caption)
}
