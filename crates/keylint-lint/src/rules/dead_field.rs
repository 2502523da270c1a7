use keylint_schema::{ConstraintId, ConstraintKind};

use crate::context::Context;
use crate::denial::Denial;
use crate::outline::Proviso;
use crate::wording;
use crate::{Finding, Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "dead-field",
    level: Level::Warning,
    summary: "A field matches nothing under any selected element",
    what: "A field matches no attribute or element under any of the elements that the selector \
        matches, whichever type `xsi:type` gives them. A field under a dead selector is \
        repaired together with that selector, and is not reported apart.",
    why: "A unique or keyref skips every element that lacks a field, so it checks nothing. A \
        key demands its fields, so it rejects every document that has a selected element.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:string" use="required"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:unique name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="id"/>
  </xs:unique>
</xs:element>"#,
    repair: "Correct the field. If it lies inside a repeating child, select that child. Documents \
        that passed before may be rejected once the constraint works.",
    change: (r#"<xs:field xpath="id"/>"#, r#"<xs:field xpath="@id"/>"#),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| finding(context, id))
}

fn finding(context: &Context, id: ConstraintId) -> Option<Finding> {
    let (schema, constraint) = (context.schema, &context.schema[id]);
    let dead: Vec<_> = context.diagnosis(id).fields.iter().collect();
    if dead.is_empty() || context.selection(id).targets.is_empty() {
        return None;
    }
    let (title, is_key) = (wording::title(constraint), constraint.kind == ConstraintKind::Key);
    let fields = wording::fields(schema, dead.iter().map(|dead| dead.union(constraint)));
    let proviso = context.selection(id).proviso(dead.iter().filter_map(|dead| dead.field));
    let matched = if proviso == Proviso::NONE {
        "nothing".into()
    } else {
        format!("no node{}", proviso.words())
    };
    let fault = match dead.iter().all(|other| other.field == dead[0].field) {
        true => format!("the field {fields} of {title} matches {matched}"),
        false => format!("the fields {fields} of {title} match {matched}"),
    };
    let effect = match (is_key, proviso) {
        (true, Proviso::NONE) => "rejects every element that it selects",
        (true, _) => "rejects all else that it selects",
        (false, Proviso::NONE) => "checks nothing",
        (false, _) => "checks nothing else",
    };
    let message = format!("{fault}, so the {} {effect}", wording::kind(constraint));
    let finding = context.dead_path_finding(Rule::DeadField, id, message, &dead)?;
    let witness = if is_key {
        let search = context.document_without_field(id, dead[0].field?, None);
        context
            .witness_of(search, "this document is rejected, and no field can be added to save it")
    } else {
        context.wrongly_accepted_document(id).or_else(|| context.unchecked_targets(id))
    };
    let denial = Denial::of_values(schema, constraint, dead[0].field?, proviso);
    Some(finding.with_witness(witness).denying(denial))
}
