//! Collects the faults of a schema.

use std::fmt::Display;

use keylint_source::wording::list;
use keylint_source::{Label, Problem, ProblemKind, Span, Symbol};

#[derive(Clone, Default)]
pub(crate) struct Report {
    problems: Vec<Problem>,
}

/// Adds detail to the problem that was just reported.
pub(crate) struct Details<'a>(&'a mut Problem);

impl Report {
    pub fn invalid(&mut self, span: Span, message: impl Into<String>) -> Details<'_> {
        Details(self.problems.push_mut(Problem::invalid(span, message)))
    }

    /// `question` completes "could not decide whether".
    pub fn undecided(&mut self, span: Span, question: &str) -> Details<'_> {
        let message =
            format!("could not decide whether {question}: the check takes too many steps");
        let details = self.invalid(span, message);
        details.0.kind = ProblemKind::Undecided;
        details
    }

    pub fn extend(&mut self, problems: impl IntoIterator<Item = Problem>) {
        self.problems.extend(problems);
    }

    pub fn count(&self) -> usize {
        self.problems.len()
    }

    /// In order of place. A fault in a shared group or a chameleon is met once for each use, and
    /// kept once.
    pub fn finish(mut self) -> Vec<Problem> {
        self.problems.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
        self.problems.dedup_by(|a, b| a.span == b.span && a.message == b.message);
        self.problems
    }
}

impl Details<'_> {
    pub fn help(self, help: impl Into<String>) -> Self {
        self.maybe_help(Some(help.into()))
    }

    pub fn maybe_help(self, help: Option<String>) -> Self {
        self.0.help = help;
        self
    }

    /// Built-in components have no span, and get no label.
    pub fn label(self, span: impl Into<Option<Span>>, message: impl Into<String>) -> Self {
        if let Some(span) = span.into().filter(|&span| span != Span::default()) {
            self.0.related.push(Label { span, message: message.into() });
        }
        self
    }

    pub fn cause(self, cause: Option<&str>) -> Self {
        self.0.cause = cause.map(String::from);
        self
    }

    pub fn constraint(self, name: Option<Symbol>) -> Self {
        self.0.constraint = name;
        self
    }
}

/// "`a`, `b` or `c`".
pub(crate) fn alternatives(words: impl IntoIterator<Item = impl Display>) -> String {
    list(&Vec::from_iter(words.into_iter().map(|word| format!("`{word}`"))), "or")
}
