//! A fault that a front end met and recovered from.

use crate::label::Label;
use crate::name::Symbol;
use crate::span::Span;
use crate::unread::UnreadFile;

/// A fault in a schema, after which loading went on.
#[derive(Clone, Debug)]
pub struct Problem {
    pub kind: ProblemKind,
    pub message: String,
    pub span: Span,
    pub help: Option<String>,
    pub related: Vec<Label>,
    /// The local name of the identity constraint at fault, if one is.
    pub constraint: Option<Symbol>,
    /// A phrase that is the same for all problems that repeat one mistake in other words.
    pub cause: Option<String>,
    pub unread: Option<Box<UnreadFile>>,
}

impl Problem {
    pub fn invalid(span: Span, message: impl Into<String>) -> Problem {
        let (kind, message) = (ProblemKind::Invalid, message.into());
        let (help, related, constraint, cause, unread) = Default::default();
        Problem { kind, message, span, help, related, constraint, cause, unread }
    }

    pub fn unresolved(span: Span, message: impl Into<String>) -> Problem {
        Problem { kind: ProblemKind::Unresolved, ..Problem::invalid(span, message) }
    }

    pub fn about(self, file: UnreadFile) -> Problem {
        Problem { cause: Some(file.cause()), unread: Some(Box::new(file)), ..self }
    }

    pub fn with_help(mut self, help: impl Into<String>) -> Problem {
        self.help = Some(help.into());
        self
    }

    pub fn with_related(mut self, span: Span, message: impl Into<String>) -> Problem {
        self.related.push(Label { span, message: message.into() });
        self
    }
}

/// Whether a problem is a broken rule, a missing part, or a check that was cut off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProblemKind {
    /// Malformed XML, or a breach of the XSD or DTD specification.
    Invalid,
    /// An include, import or external entity that cannot be read.
    Unresolved,
    /// An imported file declares again what another file of its namespace has declared.
    Shadowed,
    /// A rule of the specification whose check ran out of steps. It may be kept or broken.
    Undecided,
}

/// Why a text could not be parsed to its end.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ParseError {
    pub message: String,
    pub span: Span,
    /// The text may be well formed, but is past one of the [limits](crate::limits). That is a
    /// refusal to run, where malformed text is a finding.
    pub past_limit: bool,
}

impl ParseError {
    pub(crate) fn malformed(span: Span, message: impl Into<String>) -> ParseError {
        ParseError { message: message.into(), span, past_limit: false }
    }

    pub(crate) fn at(self, span: Span) -> ParseError {
        ParseError { span, ..self }
    }

    pub(crate) fn limit(span: Span, message: impl Into<String>) -> ParseError {
        ParseError { message: message.into(), span, past_limit: true }
    }
}

impl From<ParseError> for Problem {
    fn from(error: ParseError) -> Problem {
        Problem::invalid(error.span, error.message)
    }
}
