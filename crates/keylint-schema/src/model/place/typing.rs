//! The types that an element can have, and what each lets it hold (`cvc-elt`, `cvc-type`).

use super::ValueRule;
use crate::model::{
    Assertion, ComplexType, Content, Derivations, Element, ElementId, Language, OpenContent,
    Particle, Schema, Type, TypeAlternative, TypeId, TypeKind, ValueConstraint,
};

/// A type that an element can have before any `xsi:type`.
#[derive(Clone, Copy, Debug)]
pub struct Typing<'s> {
    /// Its position in the declaration's type table, one past the last alternative for the
    /// declared type. `None` if there is no table.
    pub alternative: Option<usize>,
    /// It applies if this is true and every earlier test is not.
    pub test: Option<&'s Assertion>,
    pub declared: TypeId,
    /// What the declaration keeps `xsi:type` from doing.
    pub block: Derivations,
}

/// A type against which an instance is validated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GoverningType {
    pub id: TypeId,
    /// The instance names it in `xsi:type`.
    pub is_named: bool,
}

/// What `xsi:nil` may say of an element (`cvc-elt.3`).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NilRule {
    Forbidden,
    /// The element is nillable, but has a fixed value.
    OnlyFalse,
    /// A nil element has the attributes of its type, and no content.
    Allowed,
    /// Without a declaration it is a boolean attribute like any other, and excuses nothing.
    Ignored,
}

/// The content of an element that is not nil (`cvc-elt.5`, `cvc-complex-type.1`).
#[derive(Clone, Copy, Debug)]
pub enum Body<'s> {
    Empty,
    Simple(ValueRule<'s>),
    Elements {
        particle: &'s Particle,
        open: Option<OpenContent>,
        mixed: bool,
        /// The text of the element when it is empty.
        default: Option<&'s str>,
    },
    /// Mixed content with a fixed value: no child element, and this text or none.
    FixedText(&'s str),
    /// The type could not be read, so the content may be anything.
    Unread,
}

impl Schema {
    /// In the order of the type table. `None` is an element that is assessed without a declaration.
    pub fn typings(&self, element: Option<ElementId>) -> impl Iterator<Item = Typing<'_>> + Clone {
        let (declared, block, alternatives) = match element.map(|id| &self[id]) {
            None => (self.any_type, Derivations::default(), &[][..]),
            Some(Element {
                name: _,
                span: _,
                is_global: _,
                type_id,
                // These three say where the element can stand: see `occupants`.
                is_abstract: _,
                heads: _,
                substitutes: _,
                // See `nil_rule` and `body`.
                nillable: _,
                value: _,
                block,
                // They only ever reject, and each user of this account weighs them itself.
                constraints: _,
                alternatives,
            }) => (*type_id, *block, &alternatives[..]),
        };
        let listed = alternatives.iter().enumerate().map(
            move |(position, TypeAlternative { test, type_id })| Typing {
                alternative: Some(position),
                test: test.as_ref(),
                declared: *type_id,
                block,
            },
        );
        let has_default = alternatives.iter().any(|alternative| alternative.test.is_none());
        let alternative = (!alternatives.is_empty()).then_some(alternatives.len());
        listed.chain((!has_default).then_some(Typing { alternative, test: None, declared, block }))
    }

    /// The declared type unless it is abstract, then each that `xsi:type` may name (`cvc-elt.4`),
    /// which can be the declared type again.
    pub fn governing_types(
        &self,
        declared: TypeId,
        block: Derivations,
    ) -> impl Iterator<Item = GoverningType> + Clone + '_ {
        let own = (!self[declared].is_abstract).then_some(declared);
        let knows_xsi = self.language != Language::Dtd;
        let others = if knows_xsi { self.types_in_place_of(declared, block) } else { &[] };
        let named = own.filter(|&id| knows_xsi && self.is_global_type(id)).into_iter();
        let named = named.chain(others.iter().copied());
        (own.into_iter().map(|id| GoverningType { id, is_named: false }))
            .chain(named.map(|id| GoverningType { id, is_named: true }))
    }

    /// An abstract type from which nothing concrete derives. Another schema is meant to.
    pub fn awaits_derivation(&self, id: TypeId) -> bool {
        self[id].is_abstract && self.types_in_place_of(id, Derivations::default()).is_empty()
    }

    /// Whether a schema document that could not be read may hold the types that are meant to stand
    /// in for this one.
    pub fn may_have_unread_derivations(&self, id: TypeId) -> bool {
        self[id].is_abstract && !self.missing_namespaces.is_empty()
    }

    pub fn nil_rule(&self, element: Option<ElementId>) -> NilRule {
        match element.map(|id| &self[id]) {
            _ if self.language == Language::Dtd => NilRule::Forbidden,
            None => NilRule::Ignored,
            Some(element) if !element.nillable => NilRule::Forbidden,
            Some(element) if element.value.as_ref().is_some_and(|value| value.fixed) => {
                NilRule::OnlyFalse
            }
            Some(_) => NilRule::Allowed,
        }
    }

    /// `value` is the default or fixed value of the element's declaration. Where it does not suit
    /// the type, this admits more than is valid.
    pub fn body<'s>(&'s self, governing: TypeId, value: Option<&'s ValueConstraint>) -> Body<'s> {
        let Type {
            name: _,
            span: _,
            // These say where the type can stand: see `governing_types`.
            base: _,
            derivation: _,
            is_abstract: _,
            block: _,
            // They only ever reject, except in a union: see `ValueRule`.
            assertions: _,
            kind,
        } = &self[governing];
        let content = match kind {
            TypeKind::Unresolved => return Body::Unread,
            TypeKind::Simple(_) => return Body::Simple(self.value_rule(governing, value)),
            // See `attribute_assessment` for the rest.
            TypeKind::Complex(ComplexType {
                content,
                attributes: _,
                attribute_wildcard: _,
                has_unresolved_attributes: _,
                unresolved_references: _,
            }) => content,
        };
        match (content, value) {
            (Content::Empty, _) => Body::Empty,
            (&Content::Simple(simple), _) => Body::Simple(self.value_rule(simple, value)),
            (Content::Elements { .. }, Some(value)) if value.fixed => {
                Body::FixedText(&value.lexical)
            }
            (Content::Elements { particle, mixed, open }, _) => Body::Elements {
                particle,
                open: *open,
                mixed: *mixed,
                default: value.map(|value| value.lexical.as_str()),
            },
        }
    }
}
