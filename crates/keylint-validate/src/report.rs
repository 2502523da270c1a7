//! What validation found.

use keylint_schema::ConstraintId;
use keylint_source::Label;

use crate::place::Place;

/// The result of validating one document.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// In document order.
    pub faults: Vec<Fault>,
    /// The document has more faults than [`Options::max_faults`](crate::Options::max_faults).
    pub is_truncated: bool,
    /// Each cause appears once, at its first place.
    pub unchecked: Vec<Unchecked>,
    /// How many elements were read.
    pub elements: u64,
    /// A wildcard took some element or attribute, or `xsi:type` replaced `xs:anyType`.
    pub has_wildcard_content: bool,
}

impl Report {
    /// There is no fault, and everything was checked.
    pub fn is_valid(&self) -> bool {
        self.faults.is_empty() && self.unchecked.is_empty() && !self.is_truncated
    }
}

/// One way in which a document is malformed or invalid.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fault {
    pub kind: FaultKind,
    pub message: String,
    pub place: Place,
    pub related: Vec<Label<Place>>,
    /// The likely cause, if [`Options::advises`](crate::Options::advises).
    pub help: Option<String>,
    /// The value of a dangling reference, if it is worth seeking in the rest of the document.
    pub(crate) value: Option<String>,
}

/// A part of the document that may be valid or not.
#[derive(Clone, Debug)]
pub struct Unchecked {
    pub message: String,
    pub place: Place,
}

/// The kind of rule that a fault breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FaultKind {
    /// Nothing after this fault is read.
    Malformed,
    /// An element, attribute or text is missing or out of place.
    Structure,
    Value,
    Assertion,
    /// The index in [`Options::assumptions`](crate::Options::assumptions).
    Assumption(usize),
    DuplicateId,
    DanglingIdref,
    Identity(ConstraintRef, Manner),
}

/// An identity constraint of the schema, or one that the options add.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ConstraintRef {
    Declared(ConstraintId),
    /// The index in [`Options::extra_constraints`](crate::Options::extra_constraints).
    Extra(usize),
}

/// How an identity constraint is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Manner {
    Duplicate,
    MissingField,
    SeveralNodes,
    NonSimpleField,
    NillableField,
    DanglingKeyref,
}

impl Fault {
    pub(crate) fn new(kind: FaultKind, place: Place, message: String) -> Fault {
        Fault { kind, message, place, related: Vec::new(), help: None, value: None }
    }

    pub(crate) fn relating(mut self, place: Place, message: &str) -> Fault {
        self.related.push(Label { span: place, message: message.to_owned() });
        self
    }
}

impl FaultKind {
    /// The stable name that diagnostics carry.
    pub fn rule(self) -> &'static str {
        match self {
            FaultKind::Malformed => "malformed-xml",
            FaultKind::Structure => "invalid-structure",
            FaultKind::Value => "invalid-value",
            FaultKind::Assertion => "failed-assertion",
            FaultKind::Assumption(_) => "failed-assumption",
            FaultKind::DuplicateId => "duplicate-id",
            FaultKind::DanglingIdref => "dangling-idref",
            FaultKind::Identity(_, Manner::Duplicate) => "duplicate-key",
            FaultKind::Identity(_, Manner::MissingField) => "missing-key-field",
            FaultKind::Identity(_, Manner::SeveralNodes) => "repeated-field",
            FaultKind::Identity(_, Manner::NonSimpleField) => "field-without-value",
            FaultKind::Identity(_, Manner::NillableField) => "nillable-key-value",
            FaultKind::Identity(_, Manner::DanglingKeyref) => "dangling-keyref",
        }
    }

    /// The fault breaks an identity constraint, ID and IDREF included, and nothing else.
    pub fn is_identity(self) -> bool {
        matches!(self, FaultKind::DuplicateId | FaultKind::DanglingIdref | FaultKind::Identity(..))
    }
}
