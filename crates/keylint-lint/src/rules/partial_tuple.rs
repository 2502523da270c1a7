use keylint_logic::{CompiledIdentity, Constraint, Formula, PredicateId, Predicates};
use keylint_schema::{ConstraintId, ConstraintKind};
use keylint_solve::Goal;

use crate::context::Context;
use crate::evidence::WitnessSearch;
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule};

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
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:string" use="required"/>
          <xs:attribute name="edition" type="xs:int"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:unique name="bookEdition">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
    <xs:field xpath="@edition"/>
  </xs:unique>
</xs:element>"#,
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
            && context.is_live(id);
        let compares_tuples = || super::vacuous_constraint::is_vacuous(context, id) == Ok(false);
        // With the last field optional, the first is usually the identifier.
        (applies && compares_tuples()).then(|| {
            (0..constraint.fields.len()).rev().find_map(|field| finding(context, id, field))
        })?
    })
}

fn finding(context: &Context, id: ConstraintId, field: usize) -> Option<Finding> {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let target = context
        .selection(id)
        .qualified()
        .find(|target| context.field_bounds(id, target, field).least == 0)?;
    let (path, name) = (constraint.fields[field].span, wording::element(schema, target.element));
    let (written, title) = (wording::quoted(schema, path), wording::title(constraint));
    let mut rest = constraint.clone();
    rest.fields.remove(field);
    let others = wording::fields(schema, &rest.fields);
    let effect = if context.key_of(id).is_some() { "is not looked up" } else { "may repeat" };
    let message = format!("{title} skips each {name} without {written}");
    let matches = target.fields[field].matches.iter();
    let finding = Finding::on_constraint(
        Rule::PartialTuple,
        constraint,
        message,
        label(path, format!("when this is absent, {others} {effect}")),
    )
    .with_related(matches.map(|matched| label(matched.span, "this can be left out")))
    .with_help(format!("give {written} a default value, or make it required"))
    .with_cause(format!("{written} is optional"));
    let caption = format!("this document is valid: without {written}, {others} {effect}");
    match context.valid_document(&constraint.scopes, escaping(context, id, field)) {
        WitnessSearch::Found(document) if context.key_of(id).is_none() => {
            Some(finding.with_witness(Some(context.witness(*document, Some(&rest), caption))))
        }
        search => context.confirmed(
            finding,
            search,
            &format!("some {name} without {written} escapes {title}"),
            &caption,
        ),
    }
}

/// Targets that lack the field, and that the other fields alone would reject.
fn escaping(context: &Context, id: ConstraintId, field: usize) -> Goal {
    let mut tests = Predicates::default();
    let mut identity =
        CompiledIdentity::new(context.schema, &mut tests, &context.schema[id]).values;
    let present = tests.reaches(1, &identity.fields.remove(field), PredicateId::TRUE);
    let absent = tests.not(present);
    if let Some(key) = &mut identity.key {
        key.fields.remove(field);
    }
    let has_steps = identity.selector.iter().any(|path| !path.is_empty());
    identity.selector.retain(|path| path.is_empty() != has_steps);
    for last in identity.selector.iter_mut().filter_map(|path| path.last_mut()) {
        last.test = tests.all([last.test, absent]);
    }
    if !has_steps {
        identity.scope = tests.all([identity.scope, absent]);
    }
    Goal::Satisfies(tests, Formula::Holds(Constraint::Violated(identity)))
}
