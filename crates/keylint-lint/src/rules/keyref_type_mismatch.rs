use keylint_schema::{ConstraintId, Schema};

use super::keyref_out_of_scope::{blind_scope, with_reference};
use crate::context::Context;
use crate::explain::value_label;
use crate::outline::Holder;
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
    (0..context.schema[id].fields.len())
        .find(|&field| are_apart(context, (id, field), (key, field)))
}

fn are_apart(context: &Context, own: (ConstraintId, usize), key: (ConstraintId, usize)) -> bool {
    let (references, keys) = (context.selection(own.0), context.selection(key.0));
    let is_apart =
        |holder| keys.holders(key.1).all(|other| !may_share_value(context.schema, holder, other));
    references.is_known(own.1)
        && keys.is_whole()
        && keys.is_known(key.1)
        && references.holders(own.1).all(is_apart)
}

pub fn may_share_value(schema: &Schema, one: &Holder, other: &Holder) -> bool {
    let spaces = || one.space(schema).zip(other.space(schema));
    one.has_same_values(other)
        || spaces().is_none_or(|(one, other)| one.intersect(&other).is_empty() != Some(true))
}

fn finding(context: &Context, id: ConstraintId) -> Option<Finding> {
    let (schema, field, key_id) =
        (context.schema, mismatched_field(context, id)?, context.key_of(id)?);
    let (keyref, key) = (&schema[id], &schema[key_id]);
    let own = context.selection(id).holders(field).next()?;
    let theirs = context.selection(key_id).holders(field).next()?;
    let message = format!("{} can never match {}", wording::title(keyref), wording::title(key));
    let (own_values, their_values) =
        (wording::values(schema, own), wording::values(schema, theirs));
    let primary = label(keyref.fields[field].span, format!("this {own_values}"));
    let primitive = |holder: &Holder| holder.datatype(schema)?.primitive();
    let is_swapped = |other: usize| {
        are_apart(context, (id, other), (key_id, other))
            && !are_apart(context, (id, field), (key_id, other))
            && !are_apart(context, (id, other), (key_id, field))
    };
    let advice = format!("give {} the type of {}", wording::holder(own), wording::holder(theirs));
    let help = match primitive(own) == primitive(theirs) {
        _ if (0..keyref.fields.len()).any(is_swapped) => {
            "fields are matched by position: list them in the order of the key's".to_owned()
        }
        true => format!("the two have no value in common: {advice}"),
        false => format!(
            "values of different primitive types are never equal, however they are spelt: {advice}"
        ),
    };
    let search = blind_scope(context, id).is_none().then(|| with_reference(context, id));
    let caption = "this document is rejected, and no key that is added to it can match";
    let finding = Finding::on_constraint(Rule::KeyrefTypeMismatch, keyref, message, primary)
        .involving(key)
        .with_related([label(key.fields[field].span, format!("the key's field {their_values}"))])
        .with_related([own, theirs].map(|holder| value_label(schema, holder)))
        .with_cause(format!("the reference {own_values}, and the key {their_values}"));
    Some(
        finding
            .with_help(help)
            .with_witness(search.and_then(|search| context.shown(search, caption))),
    )
}
