//! A keyref and its key compare typed values (`cvc-identity-constraint.4.3`), and here share none.

use keylint_datatypes::{NoNamespaces, Value};
use keylint_schema::{ConstraintId, IdentityConstraint, Schema};

use super::Context;
use super::keyref_out_of_scope::with_reference;
use crate::analysis::key_of;
use crate::analysis::keyrefs::{are_disjoint, better_fields, mismatched_field, scope_without_key};
use crate::analysis::outline::FieldMatch;
use crate::denial::Denial;
use crate::explain::counts::value_label;
use crate::finding::Finding;
use crate::fix::edit::Writer;
use crate::prove::goals;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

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
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:int" use="required"/>"#,
        then: r#"
      <xs:element name="loan" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="book" type="xs:string" use="required"/>
        </xs:complexType>
      </xs:element>"#,
        constraints: r#"
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>
  <xs:keyref name="loanBook" refer="bookId">
    <xs:selector xpath="loan"/>
    <xs:field xpath="@book"/>
  </xs:keyref>"#
    },
    repair: "Give both the same type. If the keyref has several fields, check that they come in \
        the order of the key's. Where another attribute or child already has the type of the key, \
        the guessed fix makes that the field.",
    change: (
        r#"<xs:attribute name="book" type="xs:string" use="required"/>"#,
        r#"<xs:attribute name="book" type="xs:int" use="required"/>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| finding(context, id))
}

fn finding(context: &Context, id: ConstraintId) -> Option<Finding> {
    let (schema, outline) = (context.schema, context.outline);
    let (field, key_id) = (mismatched_field(outline, id)?, key_of(&schema[id])?);
    let sides = [id, key_id].map(|id| (&schema[id], outline.selection(id)));
    let [(keyref, references), (key, keys)] = sides;
    let (own, theirs) = (references.matches(field).next()?, keys.matches(field).next()?);
    let proviso = references.proviso([field]).and(keys.proviso([field]));
    let [title, key_title] = [keyref, key].map(wording::title);
    let message = format!("{title} can never match {key_title}{}", proviso.words());
    let [own_values, their_values] = [own, theirs].map(|matched| wording::values(schema, matched));
    let primary = label(keyref.fields[field].span, format!("this {own_values}"));
    let primitive = |matched: &FieldMatch| matched.datatype(schema)?.primitive();
    let is_disjoint = |own, theirs| are_disjoint(outline, sides, [own, theirs]);
    let is_swapped = |other: usize| {
        is_disjoint(other, other) && !is_disjoint(field, other) && !is_disjoint(other, field)
    };
    let advice =
        format!("give {} the type of {}", wording::field_match(own), wording::field_match(theirs));
    let better = better_fields(outline, id, key_id, field);
    let names = |nodes: &[FieldMatch]| wording::list(nodes.iter().map(wording::field_match), "or");
    let is_swapped = (0..keyref.fields.len()).any(is_swapped);
    let help = if is_swapped {
        "fields are matched by position: list them in the order of the key's".to_owned()
    } else if !better.is_empty() {
        format!(
            "{} already has the type of the key, and may be the field that was meant",
            names(&better)
        )
    } else if let Some(other) = better_key(context, id) {
        format!(
            "{} has the type of this reference, and may be the one that was meant",
            wording::title(other)
        )
    } else if let nodes @ [_, ..] = &better_fields(outline, key_id, id, field)[..] {
        format!(
            "beside the key's field, {} has the type of this reference; use that in a key, or {advice}",
            names(nodes)
        )
    } else if own.datatype(schema).is_some_and(|datatype| datatype.item().is_some()) {
        format!("a list is one value, and its items are not looked up one by one: {advice}")
    } else if primitive(own) == primitive(theirs) {
        format!("the two have no value in common: {advice}")
    } else {
        format!(
            "values of different primitive types are never equal, however they are spelt: {advice}"
        )
    };
    let fix = match &better[..] {
        [only] if !is_swapped => {
            let union = &keyref.fields[field];
            let patch = Writer::new(schema, union).replace(union.span, &[only.path()]);
            patch
                .map(|patch| patch.guess(format!("write the field {}", wording::field_match(only))))
        }
        _ => None,
    };
    let witness = scope_without_key(context.outline, id).is_none().then(|| {
        let caption = "this document is rejected, though the reference is spelt like the key";
        let show = |search, caption| context.witnesses.witness_of(search, caption);
        let alike = look_alikes(schema, own, theirs).and_then(|[reference, key]| {
            let goal = goals::with_lookup(schema, id, field, &reference, &[key]);
            show(context.witnesses.document_breaking(id, goal), caption)
        });
        let caption = "this document is rejected, and no key that is added to it can match";
        alike.or_else(|| show(with_reference(context, id), caption))
    });
    let finding = Finding::on_constraint(Rule::KeyrefTypeMismatch, keyref, message, primary)
        .involving(key)
        .with_related([label(key.fields[field].span, format!("the key's field {their_values}"))])
        .with_related([own, theirs].map(|matched| value_label(schema, matched)))
        .with_cause(format!("the reference {own_values}, and the key {their_values}"));
    let denial = Denial::of_references(schema, id, keyref.clone(), proviso);
    Some(Finding { fix, ..finding }.with_help(help).with_witness(witness.flatten()).denying(denial))
}

/// A key beside the keyref's own whose fields have the very types, of the schema's own, that it has.
fn better_key<'s>(context: &Context<'_, 's>, id: ConstraintId) -> Option<&'s IdentityConstraint> {
    let (schema, own) = (context.schema, context.outline.selection(id));
    let fits = |&other: &ConstraintId| {
        let agrees = |field| {
            context.outline.selection(other).matches(field).any(|theirs| {
                let is_alike =
                    |own: &FieldMatch| own.type_id == theirs.type_id && own.node != theirs.node;
                schema[theirs.type_id].span.is_some() && own.matches(field).any(is_alike)
            })
        };
        let count = schema[id].fields.len();
        key_of(&schema[other]).is_none()
            && schema[other].fields.len() == count
            && (0..count).all(agrees)
    };
    schema[schema[id].scopes[0]].constraints.iter().copied().find(fits).map(|other| &schema[other])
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
