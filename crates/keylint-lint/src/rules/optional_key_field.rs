//! Each target of a key must have every field (`cvc-identity-constraint.4.2.1`).

use keylint_schema::{ConstraintId, ConstraintKind};

use super::Context;
use super::notes::Note;
use crate::analysis::fields::{field_bounds, is_either_or};
use crate::analysis::well_formedness::{can_occur, is_well_formed};
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "optional-key-field",
    level: Level::Note,
    summary: "A key makes an optional node required",
    what: "A field of a key matches an attribute or element that the selected element's type \
        lets it leave out. An attribute with a default or fixed value is never absent.",
    why: "A key demands all its fields, so the node is required after all. People and code \
        generators that read only the type will leave it out, and their documents are \
        rejected.",
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:string"/>"#,
        constraints: r#"
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>"#
    },
    repair: "Declare the node as required, or use `xs:unique` if it may really be left out.",
    change: (
        r#"<xs:attribute name="id" type="xs:string"/>"#,
        r#"<xs:attribute name="id" type="xs:string" use="required"/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.findings_of(context.each_field(|id, field| note(context, id, field)))
}

fn note<'c>(context: &'c Context, id: ConstraintId, field: usize) -> Option<Note<'c>> {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    if constraint.kind != ConstraintKind::Key
        || !is_well_formed(context.analysis, id)
        || is_either_or(context.outline, id, field)
    {
        return None;
    }
    let target = context.outline.selection(id).declared_targets().find(|target| {
        !target.fields[field].matches.is_empty()
            && field_bounds(schema, id, target, field).least == 0
            && can_occur(context.analysis, id, target)
    })?;
    let (path, name) = (constraint.fields[field].span, wording::element(schema, target.element));
    let written = wording::quoted(schema, path);
    let message =
        format!("{} makes the optional {written} of {name} required", wording::title(constraint));
    let matches = target.fields[field].matches.iter();
    let primary = label(path, "a key demands this field");
    let finding = Finding::on_constraint(Rule::OptionalKeyField, constraint, message, primary)
        .with_related(matches.map(|matched| label(matched.span, "the type lets this be left out")))
        .with_help("declare it as required, or use `xs:unique` if it may be left out")
        .with_cause(format!("{written} is optional"));
    let doubt = context.is_asserted(constraint).then(|| format!("{name} can lack {written}"));
    let witness = move || {
        let search = context.witnesses.document_without_field(id, field, Some(target.element));
        context.witnesses.shown(search, &[], "this document fits the types, and is rejected")
    };
    Some(Note::new(finding, witness).doubted(doubt))
}
