use keylint_schema::{ConstraintId, Content, NameTest};

use crate::context::Context;
use crate::denial::Denial;
use crate::outline::{DeclaredNode, FieldMatch, Reached};
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "non-simple-field",
    level: Level::Error,
    summary: "A field can only match an element without a simple value",
    what: "Every node that a field can match is an element with child elements, mixed content \
        or empty content, whichever type `xsi:type` gives it.",
    why: "A field needs a simple value to compare. Each document in which the field matches is \
        rejected, for keys, uniques and keyrefs alike.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:sequence>
            <xs:element name="isbn">
              <xs:complexType>
                <xs:attribute name="value" type="xs:string" use="required"/>
              </xs:complexType>
            </xs:element>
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
    repair: "Lead the field on to the attribute or child that holds the value, with one field for \
        each if there are several.",
    change: (r#"<xs:field xpath="isbn"/>"#, r#"<xs:field xpath="isbn/@value"/>"#),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_field(|id, field| {
        has_no_simple_value(context, id, field).then(|| finding(context, id, field))?
    })
}

pub fn has_no_simple_value(context: &Context, id: ConstraintId, field: usize) -> bool {
    let selection = context.selection(id);
    selection.matches(field).all(|matched| !matched.may_have_value(context.schema))
        && selection.is_known(field)
}

fn finding(context: &Context, id: ConstraintId, field: usize) -> Option<Finding> {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let matched = context.selection(id).matches(field).next()?;
    let content = match schema.complex_type(matched.type_id).map(|complex| &complex.content) {
        Some(Content::Elements { mixed: true, .. }) => "has mixed content",
        Some(Content::Elements { .. }) => "holds elements, not a value",
        _ => "is always empty",
    };
    let (path, name) = (constraint.fields[field].span, wording::field_match(matched));
    let proviso = context.selection(id).proviso([field]);
    let message = format!(
        "the field {} of {} has no simple value{}",
        wording::quoted(schema, path),
        wording::title(constraint),
        proviso.words()
    );
    let help = match values_inside(context, matched) {
        none if none.is_empty() => format!("give {name} a simple type, or simple content"),
        some => format!("lead the field on to a value inside it: {some}"),
    };
    let witness = context.witness_of(
        context.document_with_field(id, field, 1),
        format!("this document is rejected because of its {name}"),
    );
    let finding = Finding::on_constraint(
        Rule::NonSimpleField,
        constraint,
        message,
        label(path, format!("{name} {content}")),
    )
    .with_related([label(matched.span, format!("{name} is declared here"))])
    .with_cause(format!("{name} {content}"));
    let denial = Denial::of_values(schema, constraint, field, proviso);
    Some(finding.with_help(help).with_witness(witness).denying(denial))
}

fn values_inside(context: &Context, matched: &FieldMatch) -> String {
    let (schema, DeclaredNode::Element(element)) = (context.schema, matched.node) else {
        return String::new();
    };
    let attributes = context
        .outline
        .advance(&Reached::origins(&[element]), NameTest::Any, true, false)
        .attributes;
    let children = context.outline.children(element).elements.iter();
    let inside = attributes
        .into_iter()
        .chain(children.map(|child| FieldMatch::element(schema, child.element)));
    wording::list(
        inside
            .filter(|inner| inner.may_have_value(schema))
            .map(|inner| wording::field_match(&inner)),
        "or",
    )
}
