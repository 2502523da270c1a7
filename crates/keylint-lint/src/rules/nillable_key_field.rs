use keylint_logic::Tag;
use keylint_schema::{ConstraintId, ConstraintKind};

use crate::context::Context;
use crate::outline::FieldMatch;
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "nillable-key-field",
    level: Level::Error,
    summary: "A key field is declared nillable",
    what: "A field of a key matches an element whose declaration has `nillable=\"true\"`. \
        Uniques and keyrefs may have nillable fields.",
    why: "The specification rejects every document in which the field matches, even when the \
        element is not nil. The JDK's validator does so; libxml2 and the xmlschema package \
        do not, so the fault shows only on some systems.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:sequence>
            <xs:element name="isbn" type="xs:string" nillable="true"/>
          </xs:sequence>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookIsbn">
    <xs:selector xpath="book"/>
    <xs:field xpath="isbn"/>
  </xs:key>
</xs:element>"#,
    repair: "Remove `nillable`, or use `xs:unique` if the value may really be missing.",
    change: (
        r#"<xs:element name="isbn" type="xs:string" nillable="true"/>"#,
        r#"<xs:element name="isbn" type="xs:string"/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_field(|id, field| finding(context, id, field))
}

/// The nillable elements that a field of a key matches.
pub fn nillable_key_matches<'a>(
    context: &'a Context,
    id: ConstraintId,
    field: usize,
) -> impl Iterator<Item = &'a FieldMatch<'a>> {
    let (schema, is_key) = (context.schema, context.schema[id].kind == ConstraintKind::Key);
    let targets = context
        .selection(id)
        .targets
        .iter()
        .filter(move |target| is_key && !target.flags.via_wildcard);
    let matches = targets.flat_map(move |target| &target.fields[field].matches);
    matches.filter(move |matched| matched.is_nillable(schema) && matched.may_have_value(schema))
}

fn finding(context: &Context, id: ConstraintId, field: usize) -> Option<Finding> {
    let name = wording::field_match(nillable_key_matches(context, id, field).next()?);
    let (constraint, path) = (&context.schema[id], context.schema[id].fields[field].span);
    let message = format!(
        "the field {} of {} is nillable",
        wording::quoted(context.schema, path),
        wording::title(constraint)
    );
    let search = context.document_with_target(id, |tests| {
        let (paths, nillable) = (context.field_paths(tests, id, field), tests.has(Tag::Nillable));
        tests.reaches(1, &paths, nillable)
    });
    let caption = "the specification and the JDK reject this document; libxml2 accepts it";
    let primary = label(path, format!("a key cannot use {name}, even when it is not nil"));
    let finding = Finding::on_constraint(Rule::NillableKeyField, constraint, message, primary)
        .with_related(
            nillable_key_matches(context, id, field)
                .map(|matched| label(matched.span, "declared nillable")),
        )
        .with_help(format!(
            "remove `nillable` from {name}, or use `xs:unique` if the value may be missing"
        ))
        .with_cause(format!("{name} is nillable"));
    Some(finding.with_witness(context.witness_of(search, caption)))
}
