//! No field of a key may be declared nillable (`cvc-identity-constraint.4.2.3`).

use keylint_logic::{Tag, compile_paths};
use keylint_schema::ConstraintId;

use super::Context;
use crate::analysis::fields::nillable_key_matches;
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "nillable-key-field",
    level: Level::Error,
    summary: "A key field is declared nillable",
    what: "A field of a key matches an element whose declaration has `nillable=\"true\"`. \
        Uniques and keyrefs may have nillable fields.",
    why: "The specification rejects every document in which the field matches, even when the \
        element is not nil. The JDK's validator does so; libxml2 and the xmlschema package \
        do not, so the fault shows only on some systems.",
    bad: library! {
        book: r#"
          <xs:sequence>
            <xs:element name="isbn" type="xs:string" nillable="true"/>
          </xs:sequence>"#,
        constraints: r#"
  <xs:key name="bookIsbn">
    <xs:selector xpath="book"/>
    <xs:field xpath="isbn"/>
  </xs:key>"#
    },
    repair: "Remove `nillable`, or use `xs:unique` if the value may really be missing.",
    change: (
        r#"<xs:element name="isbn" type="xs:string" nillable="true"/>"#,
        r#"<xs:element name="isbn" type="xs:string"/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_field(|id, field| finding(context, id, field))
}

fn finding(context: &Context, id: ConstraintId, field: usize) -> Option<Finding> {
    let nillable: Vec<_> = nillable_key_matches(context.outline, id, field).collect();
    let name = wording::field_match(nillable.first()?);
    let (constraint, path) = (&context.schema[id], context.schema[id].fields[field].span);
    let message = format!("{} is nillable", wording::field_of(context.schema, constraint, field));
    let search = context.witnesses.document_with_target(id, |predicates, _| {
        let paths = compile_paths(predicates, &constraint.fields[field]);
        let is_nillable = predicates.has(Tag::Nillable);
        predicates.reaches(1, &paths, is_nillable)
    });
    let caption = "the specification and the JDK reject this document; libxml2 accepts it";
    let primary = label(path, format!("a key cannot use {name}, even when it is not nil"));
    let help =
        format!("remove `nillable` from {name}, or use `xs:unique` if the value may be missing");
    let finding = Finding::on_constraint(Rule::NillableKeyField, constraint, message, primary)
        .with_related(nillable.iter().map(|matched| label(matched.span, "declared nillable")))
        .with_cause(format!("{name} is nillable"));
    Some(finding.with_help(help).with_witness(context.witnesses.witness_of(search, caption)))
}
