//! Merges an element's attribute lists, and checks them.

use keylint_datatypes::NoNamespaces;
use keylint_source::Symbol;
use keylint_source::dtd::{AttributeDeclaration, AttributeKind, AttributeList, ContentSpec};
use keylint_source::dtd::{ElementDeclaration, Presence, Word};
use rustc_hash::FxHashSet;

use super::{Builder, plain_name};
use crate::model::{Attribute, AttributeUse, TypeId, ValueConstraint};

impl Builder<'_> {
    /// Where an attribute is declared twice, the first declaration wins.
    pub(super) fn attributes(
        &mut self,
        element: &ElementDeclaration,
        lists: &[&AttributeList],
    ) -> Vec<AttributeUse> {
        let count = lists.iter().map(|list| list.attributes.len()).sum();
        let mut seen = FxHashSet::with_capacity_and_hasher(count, Default::default());
        let declared: Vec<_> = (lists.iter().flat_map(|list| &list.attributes))
            .filter(|attribute| seen.insert(attribute.name.text))
            .collect();
        let names_of = |is_kind: fn(&AttributeKind) -> bool| -> Vec<Word> {
            declared
                .iter()
                .filter(|attribute| is_kind(&attribute.kind))
                .map(|attribute| attribute.name)
                .collect()
        };
        let ids = names_of(|kind| matches!(kind, AttributeKind::Id));
        let notations = names_of(|kind| matches!(kind, AttributeKind::Notation(_)));
        self.require_at_most_one(element.name.text, "ID", &ids);
        self.require_at_most_one(element.name.text, "NOTATION", &notations);
        if let (ContentSpec::Empty, Some(notation)) = (&element.content, notations.first()) {
            let message =
                format!("`{}` is EMPTY, so it cannot have a NOTATION attribute", element.name.text);
            self.report.invalid(notation.span, message).label(element.span, "declared EMPTY here");
        }
        declared.into_iter().map(|attribute| self.attribute(attribute)).collect()
    }

    fn require_at_most_one(&mut self, element: Symbol, kind: &str, attributes: &[Word]) {
        if let [first, second, ..] = attributes {
            let message = format!(
                "`{element}` has two {kind} attributes, `{}` and `{}`, and can have only one",
                first.text, second.text
            );
            self.report.invalid(second.span, message).label(first.span, "the first is here");
        }
    }

    fn attribute(&mut self, declaration: &AttributeDeclaration) -> AttributeUse {
        let type_id = self.attribute_type(declaration);
        let value = self.default_value(declaration, type_id);
        let span = declaration.name.span;
        let name = plain_name(declaration.name.text);
        let attribute =
            Attribute { name, span, type_id, value: value.clone(), ..Attribute::default() };
        let attribute = self.schema.add_attribute(attribute);
        let required = matches!(declaration.presence, Presence::Required);
        AttributeUse { attribute, span, required, value, inheritable: false }
    }

    fn attribute_type(&mut self, declaration: &AttributeDeclaration) -> TypeId {
        let (AttributeKind::Enumeration(words) | AttributeKind::Notation(words)) =
            &declaration.kind
        else {
            return self.keyword_type(&declaration.kind);
        };
        if let AttributeKind::Notation(_) = declaration.kind {
            words.iter().for_each(|&notation| self.require_notation(notation));
        }
        let words = self.distinct(words, "the values of one attribute");
        self.enumeration_type(words.iter().map(|word| word.text).collect(), declaration.name.span)
    }

    /// A faulty default is left out. Its message does not name the element, so that a fault in a
    /// parameter entity is reported once, however many elements use it.
    fn default_value(
        &mut self,
        declaration: &AttributeDeclaration,
        type_id: TypeId,
    ) -> Option<ValueConstraint> {
        let Presence::Default { value: lexical, is_fixed, span } = &declaration.presence else {
            return None;
        };
        let name = declaration.name.text;
        if let AttributeKind::Id = declaration.kind {
            self.report
                .invalid(
                    *span,
                    format!("the ID attribute `{name}` cannot have a default or fixed value"),
                )
                .help("write `#IMPLIED` or `#REQUIRED`");
            return None;
        }
        match self.schema.datatype(type_id)?.parse(lexical, &NoNamespaces) {
            Ok(value) => Some(ValueConstraint {
                fixed: *is_fixed,
                lexical: lexical.clone(),
                value: Some(value),
            }),
            Err(_) => {
                let message = format!(
                    "the default `{lexical}` of `{name}` is not {}",
                    expectation(&declaration.kind)
                );
                self.report.invalid(*span, message);
                None
            }
        }
    }
}

fn expectation(kind: &AttributeKind) -> String {
    let words = match kind {
        AttributeKind::Enumeration(values) | AttributeKind::Notation(values)
            if values.len() <= 8 =>
        {
            return crate::report::alternatives(values.iter().map(|value| value.text));
        }
        AttributeKind::Enumeration(_) | AttributeKind::Notation(_) => "one of its listed values",
        AttributeKind::Cdata => "text",
        AttributeKind::Id | AttributeKind::IdRef | AttributeKind::Entity => "an XML name",
        AttributeKind::IdRefs | AttributeKind::Entities => "a list of one or more XML names",
        AttributeKind::NmToken => "a name token",
        AttributeKind::NmTokens => "a list of one or more name tokens",
    };
    words.to_owned()
}
