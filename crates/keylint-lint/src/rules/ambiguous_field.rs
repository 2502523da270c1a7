use keylint_schema::{ConstraintId, NameTest, Path};

use crate::context::Context;
use crate::outline::{Cardinality, Target};
use crate::overlap::is_one_attribute;
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "ambiguous-field",
    level: Level::Warning,
    summary: "A field can match two nodes at once",
    what: "Under one selected element, a field can match two declared nodes at once: an element \
        on its path repeats, or two branches of a union can both be present. Alternatives of \
        a choice, and nodes that an assertion keeps apart, are not reported.",
    why: "Such a document is rejected, even though its content model allows it and all its \
        values differ. The JDK's validator overlooks two attributes, so the fault can show \
        only on some systems.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:sequence>
            <xs:element name="isbn" type="xs:string" maxOccurs="unbounded"/>
          </xs:sequence>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:unique name="bookIsbn">
    <xs:selector xpath="book"/>
    <xs:field xpath="isbn"/>
  </xs:unique>
</xs:element>"#,
    repair: "If each of the values must be unique, select the repeating element itself. If only \
        one was meant to occur, say so in the content model.",
    change: (
        r#"<xs:selector xpath="book"/>
    <xs:field xpath="isbn"/>"#,
        r#"<xs:selector xpath="book/isbn"/>
    <xs:field xpath="."/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_field(|id, field| finding(context, id, field))
}

/// A target under which the content models may let the field match twice.
pub fn ambiguous_target<'a>(
    context: &'a Context,
    id: ConstraintId,
    field: usize,
) -> Option<(&'a Target<'a>, Cardinality)> {
    let path = &context.schema[id].fields[field];
    let is_wide =
        |branch: &Path| branch.steps.iter().any(|step| !matches!(step.test, NameTest::Name(_)));
    let targets = context.selection(id).targets.iter();
    targets.filter(|target| !target.flags.via_wildcard && !is_one_attribute(path)).find_map(
        |target| {
            let cardinality = Cardinality::new(context.schema, target.element, &path.branches);
            let may_be_more = !cardinality.is_exact
                || target.fields[field].is_open && path.branches.iter().any(is_wide);
            (cardinality.total.most > 1 || cardinality.total.most == 1 && may_be_more)
                .then_some((target, cardinality))
        },
    )
}

fn finding(context: &Context, id: ConstraintId, field: usize) -> Option<Finding> {
    let (target, cardinality) = ambiguous_target(context, id, field)?;
    if super::non_simple_field::has_no_simple_value(context, id, field) {
        return None;
    }
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let (path, name) = (constraint.fields[field].span, wording::element(schema, target.element));
    let subject =
        format!("the field {} of {}", wording::quoted(schema, path), wording::title(constraint));
    let repeating = cardinality.particles.iter().filter(|particle| particle.max != Some(1));
    let mut labels: Vec<_> =
        repeating.map(|particle| label(particle.span, "this can repeat")).collect();
    let help = if labels.is_empty() {
        let matches = target.fields[field].matches.iter();
        labels.extend(matches.map(|matched| {
            label(matched.span, format!("it matches {}", wording::field_match(matched)))
        }));
        "write one constraint for each of the nodes, or let only one of them occur"
    } else {
        "select the repeating element itself, or let it occur only once"
    };
    let primary = label(path, format!("more than one can occur in one {name}"));
    let finding = Finding::on_constraint(
        Rule::AmbiguousField,
        constraint,
        format!("{subject} can match two nodes"),
        primary,
    )
    .with_related(labels)
    .with_help(help)
    .with_cause(format!("{} can match twice in one {name}", wording::quoted(schema, path)));
    let caption = "this document is rejected, whatever its values";
    context.confirmed(
        finding,
        context.document_with_field(id, field, 2),
        &format!("{subject} can match two nodes"),
        caption,
    )
}
