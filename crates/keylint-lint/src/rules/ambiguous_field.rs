//! A field may select at most one node (`cvc-identity-constraint.3`).

use keylint_schema::{ConstraintId, NameTest, Path, Schema};

use super::Context;
use crate::analysis::fields::{has_no_simple_value, is_either_or};
use crate::analysis::outline::{Cardinality, FieldMatch, Target, attribute_uses};
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "ambiguous-field",
    level: Level::Warning,
    summary: "A field can match two nodes at once",
    what: "Under one selected element, a field can match two declared nodes at once: an element \
        on its path repeats, or two branches of a union can both be present. Alternatives of \
        a choice, and nodes that an assertion keeps apart, are not reported. Nor is the \
        idiom for \"either or\": a key or unique with the selector `.` and a field such as \
        `@a|@b`, unless a default or `use=\"required\"` puts one of them on every element.",
    why: "Such a document is rejected, even though its content model allows it and all its \
        values differ. The JDK's validator overlooks two attributes, so the fault can show \
        only on some systems.",
    bad: library! {
        book: r#"
          <xs:sequence>
            <xs:element name="isbn" type="xs:string" maxOccurs="unbounded"/>
          </xs:sequence>"#,
        constraints: r#"
  <xs:unique name="bookIsbn">
    <xs:selector xpath="book"/>
    <xs:field xpath="isbn"/>
  </xs:unique>"#
    },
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
    let targets = context.outline.selection(id).declared_targets();
    targets.filter(|_| !path.is_one_attribute()).find_map(|target| {
        let cardinality = Cardinality::new(context.schema, target.element, &path.branches);
        let is_open = target.fields[field].is_open && path.branches.iter().any(is_wide);
        let (most, may_be_more) = (cardinality.total.most, is_open || !cardinality.is_exact);
        (most > 1 || most == 1 && may_be_more).then_some((target, cardinality))
    })
}

fn finding(context: &Context, id: ConstraintId, field: usize) -> Option<Finding> {
    let (target, cardinality) = ambiguous_target(context, id, field)?;
    if has_no_simple_value(context.outline, id, field) || is_either_or(context.outline, id, field) {
        return None;
    }
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let (path, name) = (constraint.fields[field].span, wording::element(schema, target.element));
    let message = format!("{} can match two nodes", wording::field_of(schema, constraint, field));
    let repeating = cardinality.particles.iter().filter(|particle| particle.max != Some(1));
    let mut labels: Vec<_> = repeating.map(|own| label(own.span, "this can repeat")).collect();
    let (matches, defaulted) = (&target.fields[field].matches, defaulted(schema, target, field));
    let help = if !defaulted.is_empty() {
        labels.extend(defaulted.iter().map(|own| label(own.span, "its default fills this in")));
        let names = wording::list(defaulted.iter().copied().map(wording::field_match), "and");
        let effect = match cardinality.total.least {
            0 | 1 => "no other can be used beside it".to_owned(),
            _ => format!("every {name} is rejected"),
        };
        format!(
            "a default or fixed value counts as present, so each {name} has {names}, and {effect}: \
             remove the {}, or write one constraint for each node",
            if defaulted.len() > 1 { "defaults" } else { "default" }
        )
    } else if labels.is_empty() {
        let mark =
            |own: &FieldMatch| label(own.span, format!("it matches {}", wording::field_match(own)));
        labels.extend(matches.iter().map(mark));
        "write one constraint for each of the nodes, or let only one of them occur".to_owned()
    } else {
        "select the repeating element itself, or let it occur only once".to_owned()
    };
    let primary = label(path, format!("more than one can occur in one {name}"));
    let finding =
        Finding::on_constraint(Rule::AmbiguousField, constraint, message.clone(), primary)
            .with_related(labels)
            .with_help(help)
            .with_cause(format!("{} can match twice in one {name}", wording::quoted(schema, path)));
    let search = context.witnesses.document_with_field(id, field, 2);
    let caption = "this document is rejected, whatever its values";
    context.confirmed(finding, search, &message, caption)
}

/// The optional attributes of the target that the field matches, and that have a value anyway.
fn defaulted<'t, 's>(
    schema: &Schema,
    target: &'t Target<'s>,
    field: usize,
) -> Vec<&'t FieldMatch<'s>> {
    let uses = attribute_uses(schema, schema[target.element].type_id).iter();
    let filled: Vec<_> = uses.filter(|used| used.value.is_some() && !used.required).collect();
    let matches = target.fields[field].matches.iter();
    matches.filter(|own| filled.iter().any(|used| used.span == own.span)).collect()
}
