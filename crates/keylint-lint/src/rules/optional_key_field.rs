use keylint_schema::{ConstraintId, ConstraintKind};

use crate::context::Context;
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "optional-key-field",
    level: Level::Note,
    summary: "A key makes an optional node required",
    what: "A field of a key matches an attribute or element that the selected element's type \
        lets it leave out. An attribute with a default or fixed value is never absent.",
    why: "A key demands all its fields, so the node is required after all. People and code \
        generators that read only the type will leave it out, and their documents are \
        rejected.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:string"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>
</xs:element>"#,
    repair: "Declare the node as required, or use `xs:unique` if it may really be left out.",
    change: (
        r#"<xs:attribute name="id" type="xs:string"/>"#,
        r#"<xs:attribute name="id" type="xs:string" use="required"/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_field(|id, field| {
        (context.schema[id].kind == ConstraintKind::Key && context.is_well_formed(id))
            .then(|| finding(context, id, field))?
    })
}

fn finding(context: &Context, id: ConstraintId, field: usize) -> Option<Finding> {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let mut targets =
        context.selection(id).targets.iter().filter(|target| !target.flags.via_wildcard);
    let target = targets.find(|target| {
        !target.fields[field].matches.is_empty()
            && context.field_bounds(id, target, field).least == 0
    })?;
    let (path, name) = (constraint.fields[field].span, wording::element(schema, target.element));
    let written = wording::quoted(schema, path);
    let message =
        format!("{} makes the optional {written} of {name} required", wording::title(constraint));
    let matches = target.fields[field].matches.iter();
    let finding = Finding::on_constraint(
        Rule::OptionalKeyField,
        constraint,
        message,
        label(path, "a key demands this field"),
    )
    .with_related(matches.map(|matched| label(matched.span, "the type lets this be left out")))
    .with_help("declare it as required, or use `xs:unique` if it may be left out")
    .with_cause(format!("{written} is optional"));
    let search = context.document_without_field(id, field, Some(target.element));
    context.confirmed(
        finding,
        search,
        &format!("{name} can lack {written}"),
        "this document fits the types, and is rejected",
    )
}
