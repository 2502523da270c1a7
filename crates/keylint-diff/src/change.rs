//! What a comparison reports.

use keylint_solve::{Route, Statistics};
use keylint_source::{Span, Symbol};

/// Compatible if there are neither breaks nor undecided parts.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub breaks: Vec<Break>,
    pub undecided: Vec<Undecided>,
    /// Every obligation was discharged, and cross-examination then found the break. That is a bug
    /// in keylint.
    pub is_proof_refuted: bool,
    /// The heaviest route that a proof took.
    pub route: Route,
    pub statistics: Statistics,
}

/// A difference between the schemas.
#[derive(Clone, Debug)]
pub struct Change {
    pub kind: Kind,
    /// A sentence without a full stop.
    pub message: String,
    pub old: Span,
    pub new: Span,
    /// The local name of the new schema's constraint, if the change is one.
    pub constraint: Option<Symbol>,
}

/// A change, with a document that the old schema accepts and the new one rejects.
#[derive(Clone, Debug)]
pub struct Break {
    pub change: Change,
    /// The old schema accepts it.
    pub xml: String,
    /// The same document in the new namespaces, where they differ.
    pub mapped_xml: Option<String>,
    pub elements: u64,
    /// Proved: no document with fewer elements shows this change.
    pub minimal: bool,
    /// What the new schema holds against the document.
    pub rejection: String,
    pub route: Route,
}

/// A change that was shown neither to be harmless nor to break a document.
#[derive(Clone, Debug)]
pub struct Undecided {
    pub change: Change,
    /// A clause.
    pub reason: String,
}

/// The part of a schema that a change affects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Root,
    Content,
    Attribute,
    Value,
    Nil,
    Assertion,
    Identity,
    Wildcard,
    XsiType,
    Entity,
}

impl Comparison {
    /// The break with the smallest document, one that needs no `xsi:type` if there is a tie.
    pub fn smallest(&self) -> Option<&Break> {
        self.breaks.iter().min_by_key(|found| (found.elements, found.change.kind == Kind::XsiType))
    }
}

impl Kind {
    pub const ALL: [Kind; 10] = [
        Kind::Root,
        Kind::Content,
        Kind::Attribute,
        Kind::Value,
        Kind::Nil,
        Kind::Assertion,
        Kind::Identity,
        Kind::Wildcard,
        Kind::XsiType,
        Kind::Entity,
    ];

    /// The stable name that diagnostics carry.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Root => "removed-root",
            Kind::Content => "changed-content",
            Kind::Attribute => "changed-attribute",
            Kind::Value => "narrowed-value",
            Kind::Nil => "no-longer-nillable",
            Kind::Assertion => "added-assertion",
            Kind::Identity => "stricter-constraint",
            Kind::Wildcard => "stricter-wildcard",
            Kind::XsiType => "xsi-type",
            Kind::Entity => "changed-entity",
        }
    }

    pub fn summary(self) -> &'static str {
        match self {
            Kind::Root => "A document element is gone",
            Kind::Content => "A content model no longer admits some children",
            Kind::Attribute => "An attribute is gone, or has become required",
            Kind::Value => "An attribute or text no longer admits some value",
            Kind::Nil => "An element can no longer be nil",
            Kind::Assertion => "An assertion rejects documents that were valid",
            Kind::Identity => {
                "A key, unique, keyref, ID or IDREF rejects documents that were valid"
            }
            Kind::Wildcard => "Content that a wildcard left unchecked is now validated",
            Kind::XsiType => "A change breaks only documents that name a type in xsi:type",
            Kind::Entity => "An entity that documents may refer to is gone, or has another text",
        }
    }

    /// How the break comes about, and how to avoid it.
    pub fn advice(self) -> &'static str {
        match self {
            Kind::Root => {
                "Keep a concrete global element of that name. If the release has a new namespace, \
                 `--map-namespace OLD=NEW` compares the rest."
            }
            Kind::Content => {
                "Keep a child that is no longer wanted as an optional one, make a new child \
                 optional, and leave the order and the bounds as wide as they were."
            }
            Kind::Attribute => {
                "Keep the attribute as an optional one, or give a new one a default."
            }
            Kind::Value => {
                "A facet, a fixed value or another type rejects a literal that was valid. A union \
                 with the old type keeps it."
            }
            Kind::Nil => "Keep `nillable`, and give the element no fixed value.",
            Kind::Assertion => "If no real document breaks the assertion, say so with `--assume`.",
            Kind::Identity => {
                "The constraint is new or wider, or a new type or default has changed which of \
                 its values are equal. Repairing a dead path has this effect too."
            }
            Kind::Wildcard => {
                "Under a lax wildcard, or in an element without a type, each new global \
                 declaration does this. It matters only if documents already use the name there."
            }
            Kind::XsiType => {
                "Renaming a type, or changing what it derives from, does this. It matters only if \
                 documents name that type."
            }
            Kind::Entity => "Keep the entity's declaration as it was.",
        }
    }
}

impl Change {
    pub(crate) fn new(kind: Kind, [old, new]: [Span; 2], message: String) -> Change {
        Change { kind, message, old, new, constraint: None }
    }
}
