//! An expression of a rule set, and the places that its text comes from.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use keylint_source::{Sources, Span};
use keylint_xpath::Expression;

use crate::tree::Attribute;

/// An XPath expression in an attribute.
#[derive(Clone)]
pub struct Formula {
    /// With the parameters of its abstract pattern filled in.
    pub text: String,
    /// The error says that it is broken, which is also a problem of the rule set, or that it is
    /// not supported.
    pub expression: Result<Arc<Expression>, String>,
    /// Of the attribute's value.
    pub span: Span,
    pub(crate) origin: Origin,
}

/// The attribute that a text is from, and the parameters that were put into it.
#[derive(Clone)]
pub(crate) struct Origin {
    /// `None` if the attribute is missing.
    pub attribute: Option<Arc<Attribute>>,
    /// Where the text starts in the attribute's value.
    pub start: usize,
    pub substitutions: Vec<Substitution>,
}

#[derive(Clone)]
pub(crate) struct Substitution {
    /// Of `$name`, in the attribute's value.
    pub reference: Range<usize>,
    /// Of the parameter's value, in the text.
    pub range: Range<usize>,
    pub value: Arc<Attribute>,
}

impl Formula {
    /// Where a range of the text is written: in a parameter's value if it is all from there.
    pub fn span_of(&self, range: Range<usize>) -> Span {
        let Origin { attribute: Some(attribute), start, substitutions } = &self.origin else {
            return self.span;
        };
        let holds = |it: &&Substitution| it.range.start <= range.start && range.end <= it.range.end;
        if let Some(Substitution { range: whole, value, .. }) = substitutions.iter().find(holds) {
            return value.places.span(range.start - whole.start..range.end - whole.start);
        }
        let after =
            |it: &Substitution, at: usize| it.reference.end + at.saturating_sub(it.range.end);
        let first = match substitutions.iter().rfind(|it| it.range.start <= range.start) {
            Some(it) if range.start < it.range.end => it.reference.start,
            Some(it) => after(it, range.start),
            None => start + range.start,
        };
        let last = substitutions.iter().rfind(|it| it.range.start < range.end);
        attribute
            .places
            .span(first..last.map_or(start + range.end, |it| after(it, range.end)).max(first))
    }

    /// The same, if the file has just that text there, so that an edit may replace it.
    pub fn verbatim(&self, range: Range<usize>, sources: &Sources) -> Option<Span> {
        let span = self.span_of(range.clone());
        (self.text.get(range) == Some(sources.text(span))).then_some(span)
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(out)
    }
}
