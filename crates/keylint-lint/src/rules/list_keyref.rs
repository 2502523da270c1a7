//! A list is one value (`cvc-identity-constraint.4.3`), so a keyref does not look up its items.

use keylint_datatypes::{NoNamespaces, SimpleType, Value};
use keylint_schema::{ConstraintId, Schema};

use super::Context;
use crate::analysis::fields::VALUE_STEPS;
use crate::analysis::key_of;
use crate::analysis::outline::FieldMatch;
use crate::analysis::well_formedness::is_live;
use crate::explain::counts::value_label;
use crate::finding::Finding;
use crate::prove::goals;
use crate::prove::witness::WitnessSearch;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "list-keyref",
    level: Level::Warning,
    summary: "A keyref reads a list, and its key does not",
    what: "A field of a keyref has a list type, such as `xs:IDREFS`, that allows several items, \
        and no field of its key at that position can be a list. A list of one item at most is \
        not reported.",
    why: "A keyref compares the whole list, as one value, with the values of the key. So a \
        reference with two items dangles even when each of them is there. Some validators \
        reject a single item too.",
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:NMTOKEN" use="required"/>"#,
        then: r#"
      <xs:element name="loan" type="xs:NMTOKENS" minOccurs="0" maxOccurs="unbounded"/>"#,
        constraints: r#"
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>
  <xs:keyref name="loanBook" refer="bookId">
    <xs:selector xpath="loan"/>
    <xs:field xpath="."/>
  </xs:keyref>"#
    },
    repair: "Repeat an element that holds one reference. To keep the list, drop the keyref and use \
        `xs:IDREFS`, or in XSD 1.1 an assertion: `every $item in data(loan) satisfies \
        $item = book/@id`.",
    change: (r#"name="loan" type="xs:NMTOKENS""#, r#"name="loan" type="xs:NMTOKEN""#),
};

/// How many values are tried, and how long a list of them can get.
const MAX_TRIED: usize = 16;

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_field(|id, field| finding(context, id, field))
}

fn finding(context: &Context, id: ConstraintId, field: usize) -> Option<Finding> {
    let (schema, key_id) = (context.schema, key_of(&context.schema[id])?);
    let (references, keys) = (context.outline.selection(id), context.outline.selection(key_id));
    let is_list = |own: &FieldMatch| own.datatype(schema).map(SimpleType::holds_list);
    let mut lists = references.declared_targets().flat_map(|target| &target.fields[field].matches);
    let own = lists.find(|own| is_list(own) == Some(true))?;
    if !keys.is_known(field)
        || keys.matches(field).any(|theirs| is_list(theirs) != Some(false))
        || !is_live(context.analysis, id)
    {
        return None;
    }
    let theirs = keys.matches(field).next()?;
    let list = keylint_budget::at_most(VALUE_STEPS, || several_items(schema, own, theirs))?;
    let (keyref, key) = (&schema[id], &schema[key_id]);
    let message = format!(
        "{} reads the list {} as one value, so several items never match {}",
        wording::title(keyref),
        wording::field_match(own),
        wording::title(key),
    );
    let primary = label(keyref.fields[field].span, "its items are not looked up one by one");
    let help = match theirs.is_id(schema) {
        true => "repeat an element that holds one reference, or drop the keyref and rely on IDREFS",
        false => "repeat an element that holds one reference, or check the items with an assertion",
    };
    let finding = Finding::on_constraint(Rule::ListKeyref, keyref, message, primary)
        .involving(key)
        .with_related([own, theirs].map(|matched| value_label(schema, matched)))
        .with_help(help)
        .with_cause(format!("{} is a list", wording::field_match(own)));

    let search = |keys: &[Value]| {
        context.witnesses.document_breaking(id, goals::with_lookup(schema, id, field, &list, keys))
    };
    let (search, caption) = match search(list.items()) {
        found @ WitnessSearch::Found(_) => {
            (found, "this document is rejected, though each item is a key")
        }
        _ => (search(&[]), "this document is rejected, and no key that is added to it can match"),
    };
    let question = format!("{} can hold several items", wording::field_match(own));
    context.confirmed(finding, search, &question, caption)
}

/// A value of the list with several items: values of the key if that can be.
fn several_items(schema: &Schema, own: &FieldMatch, theirs: &FieldMatch) -> Option<Value> {
    let is_several = |value: &Value| value.items().len() > 1;
    if let Some(fixed) = own.fixed {
        return Some(fixed.clone()).filter(is_several);
    }
    let (list, key) = (own.datatype(schema)?, theirs.datatype(schema)?);
    let literals =
        theirs.space(schema)?.values().take(MAX_TRIED).filter_map(|value| key.literal_for(&value));
    let words: Vec<_> =
        literals.filter(|word| !word.is_empty() && !word.contains(char::is_whitespace)).collect();
    let of_keys = (2..=words.len())
        .filter_map(|count| list.parse(&words[..count].join(" "), &NoNamespaces).ok());
    let doubled =
        list.sample().and_then(|one| list.parse(&format!("{one} {one}"), &NoNamespaces).ok());
    let mut candidates = of_keys.chain(doubled).chain(list.space().values().take(MAX_TRIED));
    candidates.find(is_several)
}
