//! A fault that a front end met and recovered from.

use crate::{Span, Symbol};

#[derive(Clone, Debug)]
pub struct Problem {
    pub kind: ProblemKind,
    pub message: String,
    pub span: Span,
    pub help: Option<String>,
    pub related: Vec<Label>,
    /// The local name of the identity constraint at fault, if one is.
    pub constraint: Option<Symbol>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProblemKind {
    /// Malformed XML, or a breach of the XSD or DTD specification.
    Invalid,
    /// An include, import or external entity that cannot be read.
    Unresolved,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}
