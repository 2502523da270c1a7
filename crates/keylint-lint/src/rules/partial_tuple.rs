//! A unique or keyref checks only the qualified node set: the targets that have every field.

use keylint_logic::{Constraint, Formula, PredicateId};
use keylint_schema::{ConstraintId, ConstraintKind, Schema};
use keylint_solve::Goal;

use super::Context;
use crate::analysis::fields::field_bounds;
use crate::analysis::key_of;
use crate::analysis::well_formedness::is_live;
use crate::finding::Finding;
use crate::prove::goals;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "partial-tuple",
    level: Level::Note,
    summary: "An optional field switches off a multi-field unique or keyref",
    what: "A unique or keyref has several fields, one of them can be absent, and a valid \
        document exists in which that lets the others repeat or dangle. A field with a \
        default value is never absent.",
    why: "An element that lacks any field is skipped altogether. Authors often expect an \
        absent field to count as one more value, so that the remaining fields are still \
        checked.",
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:string" use="required"/>
          <xs:attribute name="edition" type="xs:int"/>"#,
        constraints: r#"
  <xs:unique name="bookEdition">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
    <xs:field xpath="@edition"/>
  </xs:unique>"#
    },
    repair: "Give the field a default value, or make it required.",
    change: (
        r#"<xs:attribute name="edition" type="xs:int"/>"#,
        r#"<xs:attribute name="edition" type="xs:int" default="1"/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| {
        let constraint = &context.schema[id];
        let applies = constraint.kind != ConstraintKind::Key
            && constraint.fields.len() > 1
            && is_live(context.analysis, id);
        if !applies || super::vacuous_constraint::is_vacuous(context, id) != Ok(false) {
            return None;
        }
        // With the last field optional, the first is usually the identifier.
        (0..constraint.fields.len()).rev().find_map(|field| finding(context, id, field))
    })
}

fn finding(context: &Context, id: ConstraintId, field: usize) -> Option<Finding> {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let mut targets = context.outline.selection(id).qualified();
    let target = targets.find(|target| field_bounds(schema, id, target, field).least == 0)?;
    let (path, name) = (constraint.fields[field].span, wording::element(schema, target.element));
    let (written, title) = (wording::quoted(schema, path), wording::title(constraint));
    let mut rest = constraint.clone();
    rest.fields.remove(field);
    let others = wording::fields(schema, &rest.fields);
    let effect = if key_of(constraint).is_some() { "is not looked up" } else { "may repeat" };
    let message = format!("{title} skips each {name} without {written}");
    let matches = target.fields[field].matches.iter();
    let primary = label(path, format!("when this is absent, {others} {effect}"));
    let finding = Finding::on_constraint(Rule::PartialTuple, constraint, message, primary)
        .with_related(matches.map(|matched| label(matched.span, "this can be left out")))
        .with_help(format!("give {written} a default value, or make it required"))
        .with_cause(format!("{written} is optional"));
    let caption = format!("this document is valid: without {written}, {others} {effect}");
    let question = format!("some {name} without {written} escapes {title}");
    let search = context.witnesses.valid_document(&constraint.scopes, escaping(schema, id, field));
    let meant = Some(&rest).filter(|_| key_of(constraint).is_none());
    context.confirmed(finding, search, meant, &question, &caption)
}

/// Targets that lack the field, and that the other fields alone would reject.
fn escaping(schema: &Schema, id: ConstraintId, field: usize) -> Goal {
    let (mut tests, mut identity) = goals::compile(schema, id);
    let present = tests.reaches(1, &identity.fields.remove(field), PredicateId::TRUE);
    let absent = tests.not(present);
    if let Some(key) = &mut identity.key {
        key.fields.remove(field);
    }
    let has_steps = identity.selector.iter().any(|path| !path.is_empty());
    identity.selector.retain(|path| path.is_empty() != has_steps);
    for last in identity.selector.iter_mut().filter_map(|path| path.last_mut()) {
        last.predicate = tests.all([last.predicate, absent]);
    }
    if !has_steps {
        identity.scope = tests.all([identity.scope, absent]);
    }
    Goal::Satisfies(tests, Formula::Holds(Constraint::Violated(identity)))
}
