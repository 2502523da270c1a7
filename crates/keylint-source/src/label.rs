//! The parts of a diagnostic that point into a text: labels, and the edits of a fix.
//!
//! `S` is the kind of span: a [`Span`] in a schema's files, or one in a streamed document, or one
//! that is ready to print.

use crate::span::Span;

/// A few words about a range of text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label<S = Span> {
    pub span: S,
    pub message: String,
}

/// A change to the text that repairs a finding.
#[derive(Clone, Debug)]
pub struct Fix<S = Span> {
    /// Exactly one repair fits.
    pub safe: bool,
    pub description: String,
    /// They do not overlap. Several fixes may hold the very same edit, such as the declaration of
    /// a prefix, which is then made once.
    pub edits: Vec<Edit<S>>,
}

/// Replaces `span`, which is empty for an insertion, by `text`, which is already escaped.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edit<S = Span> {
    pub span: S,
    pub text: String,
}

impl<S> Label<S> {
    pub fn map_span<T>(self, convert: impl FnOnce(S) -> T) -> Label<T> {
        Label { span: convert(self.span), message: self.message }
    }
}

impl<S> Fix<S> {
    pub fn map_spans<T>(self, convert: impl Fn(S) -> T) -> Fix<T> {
        let edit = |edit: Edit<S>| Edit { span: convert(edit.span), text: edit.text };
        let edits = self.edits.into_iter().map(edit).collect();
        Fix { safe: self.safe, description: self.description, edits }
    }
}
