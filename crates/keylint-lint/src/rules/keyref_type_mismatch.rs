use keylint_datatypes::{NoNamespaces, Value, ValueSpace};
use keylint_logic::{CompiledIdentity, Formula, Predicates};
use keylint_schema::{ConstraintId, IdentityConstraint, Schema};
use keylint_solve::{Goal, Premise};

use super::keyref_out_of_scope::{scope_without_key, with_reference};
use crate::context::Context;
use crate::denial::Denial;
use crate::evidence::WitnessSearch;
use crate::explain::value_label;
use crate::outline::{FieldMatch, Selection};
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "keyref-type-mismatch",
    level: Level::Error,
    summary: "A keyref field and its key field share no value",
    what: "No value of a keyref's field equals any value of the key's field at the same \
        position: their types derive from different primitives, or their facets or fixed \
        values do not overlap. Types that share some values, such as `xs:int` and \
        `xs:decimal`, are not reported.",
    why: "Identity constraints compare typed values, not text. The `xs:int` 1 never equals the \
        `xs:string` \"1\", so every reference dangles. Some validators compare more loosely, \
        which hides the fault until another validator is used.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:int" use="required"/>
        </xs:complexType>
      </xs:element>
      <xs:element name="loan" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="book" type="xs:string" use="required"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>
  <xs:keyref name="loanBook" refer="bookId">
    <xs:selector xpath="loan"/>
    <xs:field xpath="@book"/>
  </xs:keyref>
</xs:element>"#,
    repair: "Give both the same type. If the keyref has several fields, check that they come in \
        the order of the key's.",
    change: (
        r#"<xs:attribute name="book" type="xs:string" use="required"/>"#,
        r#"<xs:attribute name="book" type="xs:int" use="required"/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| finding(context, id))
}

/// The position of a field that shares no value with the key's.
pub fn mismatched_field(context: &Context, id: ConstraintId) -> Option<usize> {
    let key = context.key_of(id).filter(|&key| !context.schema[key].is_broken)?;
    let (keyref, key) = (Side::of(context, id), Side::of(context, key));
    (0..context.schema[id].fields.len())
        .find(|&field| are_disjoint(context, (keyref, field), (key, field)))
}

/// A keyref or its key, and what it selects.
#[derive(Clone, Copy)]
pub struct Side<'a, 's>(pub &'a IdentityConstraint, pub &'a Selection<'s>);

impl<'a, 's> Side<'a, 's> {
    pub fn of(context: &'a Context<'_, 's>, id: ConstraintId) -> Self {
        Side(&context.schema[id], context.selection(id))
    }
}

pub fn are_disjoint<'s>(
    context: &Context<'_, 's>,
    own: (Side<'_, 's>, usize),
    key: (Side<'_, 's>, usize),
) -> bool {
    let (Side(_, references), Side(_, keys)) = (own.0, key.0);
    let share_none = |[ones, others]: [Vec<FieldMatch>; 2]| {
        ones.iter()
            .all(|one| others.iter().all(|other| !may_share_value(context.schema, one, other)))
    };
    let sides = [own, key];
    let declared = sides.map(|(side, field)| Vec::from_iter(side.1.matches(field).copied()));
    let with_retyped =
        || sides.map(|(side, field)| context.outline.matches_by_name(side.0, side.1, field));
    references.is_known(own.1)
        && keys.has_no_dead_branch()
        && keys.is_known(key.1)
        && share_none(declared)
        && share_none(with_retyped())
}

pub fn may_share_value(schema: &Schema, one: &FieldMatch, other: &FieldMatch) -> bool {
    let spaces = || one.space(schema).zip(other.space(schema));
    one.has_same_values(other)
        || spaces().is_none_or(|(one, other)| !one.intersect(&other).is_nothing())
}

fn finding(context: &Context, id: ConstraintId) -> Option<Finding> {
    let (schema, field, key_id) =
        (context.schema, mismatched_field(context, id)?, context.key_of(id)?);
    let (keyref, key) = (&schema[id], &schema[key_id]);
    let own = context.selection(id).matches(field).next()?;
    let theirs = context.selection(key_id).matches(field).next()?;
    let proviso =
        context.selection(id).proviso([field]).and(context.selection(key_id).proviso([field]));
    let message = format!(
        "{} can never match {}{}",
        wording::title(keyref),
        wording::title(key),
        proviso.words()
    );
    let (own_values, their_values) =
        (wording::values(schema, own), wording::values(schema, theirs));
    let primary = label(keyref.fields[field].span, format!("this {own_values}"));
    let primitive = |matched: &FieldMatch| matched.datatype(schema)?.primitive();
    let sides = [id, key_id].map(|id| Side::of(context, id));
    let is_disjoint = |own, theirs| are_disjoint(context, (sides[0], own), (sides[1], theirs));
    let is_swapped = |other: usize| {
        is_disjoint(other, other) && !is_disjoint(field, other) && !is_disjoint(other, field)
    };
    let advice =
        format!("give {} the type of {}", wording::field_match(own), wording::field_match(theirs));
    let help = match primitive(own) == primitive(theirs) {
        _ if (0..keyref.fields.len()).any(is_swapped) => {
            "fields are matched by position: list them in the order of the key's".to_owned()
        }
        true => format!("the two have no value in common: {advice}"),
        false => format!(
            "values of different primitive types are never equal, however they are spelt: {advice}"
        ),
    };
    let witness = scope_without_key(context, id).is_none().then(|| {
        let caption = "this document is rejected, though the reference is spelt like the key";
        let alike = look_alikes(schema, own, theirs).and_then(|values| {
            context.witness_of(with_values(context, id, field, values), caption)
        });
        let caption = "this document is rejected, and no key that is added to it can match";
        alike.or_else(|| context.witness_of(with_reference(context, id), caption))
    });
    let finding = Finding::on_constraint(Rule::KeyrefTypeMismatch, keyref, message, primary)
        .involving(key)
        .with_related([label(key.fields[field].span, format!("the key's field {their_values}"))])
        .with_related([own, theirs].map(|matched| value_label(schema, matched)))
        .with_cause(format!("the reference {own_values}, and the key {their_values}"));
    Some(finding.with_help(help).with_witness(witness.flatten()).denying(Denial::of_references(
        schema,
        id,
        keyref.clone(),
        proviso,
    )))
}

/// The two values of one literal that both types accept.
fn look_alikes(schema: &Schema, own: &FieldMatch, theirs: &FieldMatch) -> Option<[Value; 2]> {
    let (own, theirs) = (own.datatype(schema)?, theirs.datatype(schema)?);
    let read = |literal| {
        let values =
            [own.parse(literal, &NoNamespaces).ok()?, theirs.parse(literal, &NoNamespaces).ok()?];
        (own.literal_for(&values[0]) == theirs.literal_for(&values[1])).then_some(values)
    };
    theirs.sample().and_then(read).or_else(|| own.sample().and_then(read))
}

/// A document in which one scope has a reference and a key with these values in a field.
fn with_values(
    context: &Context,
    id: ConstraintId,
    field: usize,
    values: [Value; 2],
) -> WitnessSearch {
    let mut tests = Predicates::default();
    let keyref = CompiledIdentity::new(context.schema, &mut tests, &context.schema[id]).values;
    let mut parts = vec![keyref.scope];
    for (identity, value) in [&keyref].into_iter().chain(keyref.key.as_deref()).zip(values) {
        let has_value = tests.value_in(ValueSpace::of([value]));
        let target =
            [identity.has_tuple(&mut tests), tests.reaches(1, &identity.fields[field], has_value)];
        let target = tests.all(target);
        let holds_target = [identity.scope, tests.reaches(1, &identity.selector, target)];
        let here = tests.all(holds_target);
        let here_or_below = [here, tests.descendant(here)];
        parts.push(if identity.scope == keyref.scope { here } else { tests.any(here_or_below) });
    }
    let wanted = tests.all(parts);
    let formula = Formula::somewhere(&mut tests, wanted);
    context.invalid_document(
        &context.schema[id].scopes,
        Goal::Satisfies(tests, formula),
        &[Premise::Constraint(id)],
    )
}
