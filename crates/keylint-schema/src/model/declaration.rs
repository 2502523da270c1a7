//! Element and attribute declarations.

use keylint_datatypes::Value;
use keylint_source::{Name, Span};

use super::{Assertion, AttributeId, ConstraintId, Derivations, ElementId, TypeId};

/// An element declaration, global or local.
#[derive(Clone, Debug, Default)]
pub struct Element {
    pub name: Name,
    /// The start tag of the declaration.
    pub span: Span,
    pub is_global: bool,
    pub type_id: TypeId,
    pub is_abstract: bool,
    pub nillable: bool,
    pub value: Option<ValueConstraint>,
    pub block: Derivations,
    pub heads: Vec<ElementId>,
    /// Every other concrete element that may stand in for this one, `block` applied.
    pub substitutes: Vec<ElementId>,
    pub constraints: Vec<ConstraintId>,
    pub alternatives: Vec<TypeAlternative>,
}

/// An `xs:alternative`: the type that an element has if its attributes pass a test.
#[derive(Clone, Debug)]
pub struct TypeAlternative {
    /// `None` for the default alternative.
    pub test: Option<Assertion>,
    pub type_id: TypeId,
}

/// An attribute declaration, global or local.
#[derive(Clone, Debug, Default)]
pub struct Attribute {
    pub name: Name,
    pub span: Span,
    pub is_global: bool,
    pub type_id: TypeId,
    pub value: Option<ValueConstraint>,
    pub inheritable: bool,
}

/// An attribute declaration as one complex type uses it.
#[derive(Clone, Debug, Default)]
pub struct AttributeUse {
    pub attribute: AttributeId,
    pub span: Span,
    pub required: bool,
    /// The use's own default or fixed value, or else the declaration's.
    pub value: Option<ValueConstraint>,
    pub inheritable: bool,
}

/// A default or fixed value.
#[derive(Clone, Debug)]
pub struct ValueConstraint {
    pub fixed: bool,
    pub lexical: String,
    /// `None` on mixed content, where the text is compared as a string.
    pub value: Option<Value>,
}

impl ValueConstraint {
    /// The prefixes in the literal, each with its namespace in the schema document. `None` if the
    /// declared type reads no QName in it.
    pub fn prefixes(&self) -> Option<Vec<(&str, &str)>> {
        let words = self.lexical.split_ascii_whitespace().zip(self.value.as_ref()?.items());
        let bound = words.filter_map(|(word, item)| {
            Some((word.split_once(':').unwrap_or_default().0, item.as_qname()?.0))
        });
        Some(bound.collect::<Vec<_>>()).filter(|bound| !bound.is_empty())
    }
}
