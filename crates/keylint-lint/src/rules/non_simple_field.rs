//! A field must select a node with a simple value (`cvc-identity-constraint.3`).

use keylint_schema::{ConstraintId, Content};

use super::Context;
use crate::analysis::fields::has_no_simple_value;
use crate::denial::Denial;
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "non-simple-field",
    level: Level::Error,
    summary: "A field can only match an element without a simple value",
    what: "Every node that a field can match is an element with child elements, mixed content \
        or empty content, whichever type `xsi:type` gives it.",
    why: "A field needs a simple value to compare. Each document in which the field matches is \
        rejected, for keys, uniques and keyrefs alike.",
    bad: library! {
        book: r#"
          <xs:sequence>
            <xs:element name="isbn">
              <xs:complexType>
                <xs:attribute name="value" type="xs:string" use="required"/>
              </xs:complexType>
            </xs:element>
          </xs:sequence>"#,
        constraints: r#"
  <xs:key name="bookIsbn">
    <xs:selector xpath="book"/>
    <xs:field xpath="isbn"/>
  </xs:key>"#
    },
    repair: "Lead the field on to the attribute or child that holds the value, with one field for \
        each if there are several.",
    change: (r#"<xs:field xpath="isbn"/>"#, r#"<xs:field xpath="isbn/@value"/>"#),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_field(|id, field| finding(context, id, field))
}

fn finding(context: &Context, id: ConstraintId, field: usize) -> Option<Finding> {
    if !has_no_simple_value(context.outline, id, field) {
        return None;
    }
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let matched = context.outline.selection(id).matches(field).next()?;
    let content = match schema.complex_type(matched.type_id).map(|complex| &complex.content) {
        Some(Content::Elements { mixed: true, .. }) => "has mixed content",
        Some(Content::Elements { .. }) => "holds elements, not a value",
        _ => "is always empty",
    };
    let (path, name) = (constraint.fields[field].span, wording::field_match(matched));
    let proviso = context.outline.selection(id).proviso([field]);
    let subject = wording::field_of(schema, constraint, field);
    let message = format!("{subject} has no simple value{}", proviso.words());
    let inside = context.outline.values_inside(matched.node.element());
    let help = match inside.is_empty() {
        true => format!("give {name} a simple type, or simple content"),
        false => format!(
            "lead the field on to a value inside it: {}",
            wording::list(inside.iter().map(wording::field_match), "or")
        ),
    };
    let search = context.witnesses.document_with_field(id, field, 1);
    let caption = format!("this document is rejected because of its {name}");
    let witness = context.witnesses.witness_of(search, caption);
    let primary = label(path, format!("{name} {content}"));
    let finding = Finding::on_constraint(Rule::NonSimpleField, constraint, message, primary)
        .with_related([label(matched.span, format!("{name} is declared here"))])
        .with_cause(format!("{name} {content}"));
    let denial = Denial::of_values(schema, constraint, field, proviso);
    Some(finding.with_help(help).with_witness(witness).denying(denial))
}
