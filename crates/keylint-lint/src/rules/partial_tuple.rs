//! A unique or keyref checks only the qualified node set: the targets that have every field.

use keylint_logic::{Constraint, Formula, PredicateId};
use keylint_schema::{ConstraintId, ConstraintKind, Schema};
use keylint_solve::Goal;

use super::Context;
use super::notes::Note;
use crate::analysis::fields::field_bounds;
use crate::analysis::key_of;
use crate::analysis::outline::{Cardinality, FieldMatch, Target};
use crate::analysis::overlap::{flags_to_scope, is_self, overlapping_constraints};
use crate::analysis::well_formedness::{can_occur, is_live};
use crate::finding::Finding;
use crate::prove::goals;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "partial-tuple",
    level: Level::Note,
    summary: "An optional field switches off a multi-field unique or keyref",
    what: "A unique or keyref has several fields, one of them can be absent, and no other \
        constraint then checks the rest. A field with a default value, or one that a key \
        demands, is never absent.",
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
    context.findings_of(context.each_constraint(|id| {
        let constraint = &context.schema[id];
        let applies = constraint.kind != ConstraintKind::Key
            && constraint.fields.len() > 1
            && (key_of(constraint).is_some() || !is_self(&constraint.selector))
            && is_live(context.analysis, id);
        // With the last field optional, the first is usually the identifier.
        let mut fields = (0..constraint.fields.len()).rev().filter(|_| applies);
        let note = fields.find_map(|field| note(context, id, field))?;
        (super::vacuous_constraint::is_vacuous(context, id) == Ok(false)).then_some(note)
    }))
}

/// Whether the target can lack the field, and then nothing else checks its other fields.
fn escapes(context: &Context, id: ConstraintId, target: &Target, field: usize) -> bool {
    let (schema, analysis) = (context.schema, context.analysis);
    let readers = |own: &FieldMatch| overlapping_constraints(analysis, id, own.node);
    let rest = || {
        target
            .matches()
            .filter(|own| target.fields[field].matches.iter().all(|absent| absent.node != own.node))
    };
    let is_keyref = |id: ConstraintId| key_of(&schema[id]).is_some();
    let checks_rest = |other: ConstraintId| {
        let is_within =
            |theirs: &Target| theirs.nodes().all(|node| rest().any(|own| own.node == node));
        is_keyref(other) == is_keyref(id)
            && flags_to_scope(analysis, id, other).is_none_or(|flags| !flags.repeats)
            && analysis.selection(other).target(target.element).is_some_and(is_within)
    };
    !target.flags.via_wildcard
        && !target.fields[field]
            .matches
            .iter()
            .flat_map(readers)
            .any(|other| schema[other].kind == ConstraintKind::Key)
        && field_bounds(schema, id, target, field).least == 0
        && rest().all(|own| own.may_have_value(schema))
        && !rest().flat_map(readers).any(checks_rest)
        && (is_keyref(id) || !rest().any(|own| own.is_id(schema)))
        && can_occur(analysis, id, target)
}

/// Whether the field may come and go with another, as in one optional wrapper or group.
fn may_be_tied(schema: &Schema, id: ConstraintId, target: &Target, field: usize) -> bool {
    let (path, mut others) =
        (&schema[id].fields[field], (0..target.fields.len()).filter(|&at| at != field));
    let is_optional_itself = || {
        let particles = Cardinality::new(schema, target.element, &path.branches).particles;
        path.branches.iter().all(|branch| branch.steps.len() == 1)
            && particles.first().is_some_and(|own| own.min == 0)
    };
    !path.is_one_attribute()
        && !is_optional_itself()
        && others.any(|other| field_bounds(schema, id, target, other).least == 0)
}

fn note<'c>(context: &'c Context, id: ConstraintId, field: usize) -> Option<Note<'c>> {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let target =
        context.outline.selection(id).qualified().find(|own| escapes(context, id, own, field))?;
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
    let is_doubted = context.is_asserted(constraint) || may_be_tied(schema, id, target, field);
    let doubt = is_doubted.then(|| format!("some {name} without {written} escapes {title}"));
    let meant = Vec::from_iter(key_of(constraint).is_none().then_some(rest));
    let witness = move || {
        let search =
            context.witnesses.valid_document(&constraint.scopes, escaping(schema, id, field));
        context.witnesses.shown(search, &meant, &caption)
    };
    Some(Note::new(finding, witness).doubted(doubt))
}

/// Targets that lack the field, and that the other fields alone would reject.
fn escaping(schema: &Schema, id: ConstraintId, field: usize) -> Goal {
    let (mut predicates, mut identity) = goals::compile(schema, id);
    let present = predicates.reaches(1, &identity.fields.remove(field), PredicateId::TRUE);
    let absent = predicates.not(present);
    if let Some(key) = &mut identity.key {
        key.fields.remove(field);
    }
    let has_steps = identity.selector.iter().any(|path| !path.is_empty());
    identity.selector.retain(|path| path.is_empty() != has_steps);
    for last in identity.selector.iter_mut().filter_map(|path| path.last_mut()) {
        last.predicate = predicates.all([last.predicate, absent]);
    }
    if !has_steps {
        identity.scope = predicates.all([identity.scope, absent]);
    }
    Goal::Satisfies(Box::new(predicates), Formula::Holds(Constraint::Violated(identity)))
}
