//! Which documents a comparison speaks of.

use std::sync::Arc;

use keylint_schema::ElementId;
use keylint_source::Symbol;
use keylint_xpath::Expression;

use crate::change::Kind;
use crate::obligation::{Evidence, Obligation};

/// Which documents and changes a comparison covers, and the effort that it may take.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The old schema's document elements.
    pub roots: Vec<ElementId>,
    /// Expressions that hold in every old document.
    pub assumptions: Vec<Arc<Expression>>,
    /// Namespaces of the old schema, each with the one that takes its place. None may occur twice
    /// on the same side.
    pub namespaces: Vec<(Symbol, Symbol)>,
    pub ignored: Vec<Kind>,
    pub solver: keylint_solve::Options,
}

impl Options {
    /// Whether a candidate change is not to be ignored. Content or attributes that could not be
    /// compared may hide a break of any kind.
    pub(crate) fn counts(&self, obligations: &[Obligation]) -> bool {
        let kind = obligations[0].change.kind;
        let is_beyond =
            |obligation: &Obligation| matches!(obligation.evidence, Evidence::Beyond(_));
        !self.ignored.contains(&kind)
            || matches!(kind, Kind::Content | Kind::Attribute) && obligations.iter().any(is_beyond)
    }
}
