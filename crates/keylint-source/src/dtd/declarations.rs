//! The declarations of a DTD as written, with parameter entities expanded.

use super::Entities;
use crate::name::Symbol;
use crate::problem::Problem;
use crate::span::Span;

/// All that one DTD declares, with the faults met in reading it.
#[derive(Debug, Default)]
pub struct Declarations {
    /// The document element that a DOCTYPE names.
    pub root: Option<Word>,
    pub elements: Vec<ElementDeclaration>,
    pub attribute_lists: Vec<AttributeList>,
    pub notations: Vec<Word>,
    /// The notations that unparsed entities name.
    pub entity_notations: Vec<Word>,
    pub entities: Entities,
    /// Some text could not be read or understood, and may declare anything.
    pub has_gap: bool,
    pub problems: Vec<Problem>,
    /// The DTD is written in SGML. Its one problem says so, and no other is worth reporting.
    pub is_sgml: bool,
}

/// A name or a name token, and the place where its letters are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    pub text: Symbol,
    pub span: Span,
}

/// An `<!ELEMENT>` declaration.
#[derive(Debug)]
pub struct ElementDeclaration {
    pub name: Word,
    /// From `<!ELEMENT` to the name.
    pub span: Span,
    pub content: ContentSpec,
}

/// What an element may hold (`contentspec`).
#[derive(Debug)]
pub enum ContentSpec {
    Empty,
    Any,
    /// Text, and these elements in any order.
    Mixed(Vec<Word>),
    Children(ContentParticle),
    /// The content model is faulty, or uses an entity that is not known.
    Unknown,
}

/// A name or a group in a content model, with its `?`, `*` or `+` (`cp`).
#[derive(Debug)]
pub struct ContentParticle {
    pub term: ContentTerm,
    /// `?` or `*`
    pub is_optional: bool,
    /// `+` or `*`
    pub repeats: bool,
    pub span: Span,
}

/// A content particle without its count.
#[derive(Debug)]
pub enum ContentTerm {
    Name(Symbol),
    Sequence(Vec<ContentParticle>),
    Choice(Vec<ContentParticle>),
}

/// An `<!ATTLIST>` declaration.
#[derive(Debug)]
pub struct AttributeList {
    pub element: Word,
    pub attributes: Vec<AttributeDeclaration>,
    /// The rest of the list is faulty, or uses an entity that is not known.
    pub is_cut_short: bool,
    /// The list comes after a gap, which may have declared the same attributes first.
    pub follows_gap: bool,
}

/// One attribute of an attribute list (`AttDef`).
#[derive(Debug)]
pub struct AttributeDeclaration {
    pub name: Word,
    pub kind: AttributeKind,
    pub presence: Presence,
}

/// An attribute's declared type (`AttType`).
#[derive(Debug)]
pub enum AttributeKind {
    Cdata,
    Id,
    IdRef,
    IdRefs,
    Entity,
    Entities,
    NmToken,
    NmTokens,
    Notation(Vec<Word>),
    Enumeration(Vec<Word>),
}

/// Whether an attribute is required, optional or defaulted (`DefaultDecl`).
#[derive(Debug)]
pub enum Presence {
    Required,
    Implied,
    /// `value` is normalised as the attribute's kind asks, and `span` is the text between the quotes.
    Default {
        value: String,
        is_fixed: bool,
        span: Span,
    },
}
