//! Names and lists as messages spell them.

use keylint_schema::{ConstraintKind, ElementId, IdentityConstraint, PathUnion, Schema, TypeId};
pub use keylint_source::wording::counted as count;
use keylint_source::{Label, Name, Span, Symbol};

use crate::analysis::outline::{DeclaredNode, FieldMatch};
use crate::analysis::slots::Slot;

/// Longer lists are cut short.
const LIST_LIMIT: usize = 6;

pub fn label(span: Span, message: impl Into<String>) -> Label {
    Label { span, message: message.into() }
}

pub fn kind(constraint: &IdentityConstraint) -> &'static str {
    match constraint.kind {
        ConstraintKind::Key => "key",
        ConstraintKind::Unique => "unique",
        ConstraintKind::Keyref(_) => "keyref",
    }
}

/// Such as "key `bookId`".
pub fn title(constraint: &IdentityConstraint) -> String {
    format!("{} `{}`", kind(constraint), constraint.name.local)
}

pub fn element(schema: &Schema, id: ElementId) -> String {
    format!("`{}`", schema[id].name.local)
}

/// Such as "`book` or `journal`".
pub fn any_of(schema: &Schema, ids: impl IntoIterator<Item = ElementId>) -> String {
    list(ids.into_iter().map(|id| element(schema, id)), "or")
}

/// Such as "`book` and `journal`".
pub fn all_of(schema: &Schema, ids: impl IntoIterator<Item = ElementId>) -> String {
    list(ids.into_iter().map(|id| element(schema, id)), "and")
}

/// Such as "the field `@id` of key `bookId`".
pub fn field_of(schema: &Schema, constraint: &IdentityConstraint, field: usize) -> String {
    format!("the field {} of {}", quoted(schema, constraint.fields[field].span), title(constraint))
}

pub fn field_match(matched: &FieldMatch) -> String {
    let at = if matches!(matched.node, DeclaredNode::Attribute(..)) { "@" } else { "" };
    format!("`{at}{}`", matched.name.local)
}

/// Such as "book/@id", without quotes.
pub fn slot(schema: &Schema, slot: &Slot) -> String {
    let at = if slot.is_attribute() { "@" } else { "" };
    format!("{}/{at}{}", schema[slot.owner].name.local, slot.node.name.local)
}

/// What a matched node may contain, as in "is xs:int from 1 to 5".
pub fn values(schema: &Schema, matched: &FieldMatch) -> String {
    match (matched.fixed, matched.datatype(schema)) {
        (Some(value), _) => format!("is fixed to \"{value}\""),
        (None, Some(datatype)) => format!("is {}", datatype.describe()),
        (None, None) => "has no simple type".to_owned(),
    }
}

/// "type `Name`", or `otherwise` for an anonymous one.
pub fn type_name(schema: &Schema, id: TypeId, otherwise: &str) -> String {
    let named = |name: Name| format!("type `{}`", schema.display_name(name));
    schema[id].name.map_or_else(|| otherwise.to_owned(), named)
}

/// Source text on one line.
pub fn quoted(schema: &Schema, span: Span) -> String {
    let words: Vec<_> = schema.sources.text(span).split_ascii_whitespace().collect();
    format!("`{}`", words.join(" "))
}

/// Such as "`@id` and `@version`".
pub fn fields<'a>(schema: &Schema, fields: impl IntoIterator<Item = &'a PathUnion>) -> String {
    list(fields.into_iter().map(|field| quoted(schema, field.span)), "and")
}

pub fn namespace(uri: Symbol) -> String {
    if uri.is_empty() { "no namespace".to_owned() } else { format!("the namespace \"{uri}\"") }
}

/// "a", "a or b", "a, b or c", with each item once.
pub fn list(items: impl IntoIterator<Item = String>, conjunction: &str) -> String {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut items: Vec<_> = items.into_iter().filter(|item| seen.insert(item.clone())).collect();
    if items.len() > LIST_LIMIT {
        let others = items.split_off(LIST_LIMIT - 1).len();
        items.push(format!("{others} others"));
    }
    keylint_source::wording::list(&items, conjunction)
}

#[cfg(test)]
mod tests {
    use super::list;

    #[test]
    fn lists_drop_repeats_and_are_cut_short() {
        let listed = |text: &str| list(text.chars().map(String::from), "or");
        assert_eq!(listed("a"), "a");
        assert_eq!(listed("abca"), "a, b or c");
        assert_eq!(listed("abcdefgh"), "a, b, c, d, e or 3 others");
    }
}
