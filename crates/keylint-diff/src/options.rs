//! Which documents a comparison speaks of.

use std::sync::Arc;

use keylint_schema::ElementId;
use keylint_source::Symbol;
use keylint_xpath::Expression;

use crate::change::Kind;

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
