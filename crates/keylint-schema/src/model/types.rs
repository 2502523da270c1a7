//! Type definitions.

use std::sync::Arc;

use keylint_datatypes::SimpleType;
use keylint_source::{Name, Span};
use keylint_xpath::Expression;

use super::{AttributeUse, OpenContent, Particle, TypeId, WildcardId};

/// A type definition, named or anonymous.
#[derive(Clone, Debug)]
pub struct Type {
    pub name: Option<Name>,
    /// `None` for a built-in type.
    pub span: Option<Span>,
    /// `None` for `xs:anyType` alone.
    pub base: Option<TypeId>,
    pub derivation: Derivation,
    pub is_abstract: bool,
    pub block: Derivations,
    /// Inherited assertions included. On a simple type these are the `xs:assertion` facets.
    pub assertions: Vec<Assertion>,
    pub kind: TypeKind,
}

/// Whether a type is simple or complex, or could not be resolved.
#[derive(Clone, Debug)]
pub enum TypeKind {
    Simple(SimpleDefinition),
    Complex(ComplexType),
    /// A type that could not be resolved. It may be anything, so nothing is proved from it.
    Unresolved,
}

/// A simple type, with the types of its items or members.
#[derive(Clone, Debug)]
pub struct SimpleDefinition {
    pub datatype: SimpleType,
    pub item: Option<TypeId>,
    pub members: Vec<TypeId>,
}

/// The content and attributes of a complex type, inherited ones included.
#[derive(Clone, Debug, Default)]
pub struct ComplexType {
    pub content: Content,
    /// Inherited uses included, prohibited ones left out.
    pub attributes: Vec<AttributeUse>,
    pub attribute_wildcard: Option<WildcardId>,
    /// An attribute, attribute group or base type could not be resolved, so any further
    /// attribute may be allowed.
    pub has_unresolved_attributes: bool,
    /// The start tags of those references, inherited ones included. A DTD lists none.
    pub unresolved_references: Vec<Span>,
}

/// What a complex type allows between the tags.
#[derive(Clone, Debug, Default)]
pub enum Content {
    #[default]
    Empty,
    /// Text of a simple type.
    Simple(TypeId),
    /// The whole content model, the base type's part included.
    Elements { particle: Particle, mixed: bool, open: Option<OpenContent> },
}

/// How a type derives from its base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derivation {
    Extension,
    Restriction,
}

/// The value of a `block` attribute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Derivations {
    pub extension: bool,
    pub restriction: bool,
    pub substitution: bool,
}

/// An `xs:assert`, or an `xs:assertion` facet.
#[derive(Clone, Debug)]
pub struct Assertion {
    pub span: Span,
    pub text: String,
    /// `Err` says why the test lies outside the supported XPath.
    pub expression: Result<Arc<Expression>, String>,
}
