//! The XPath 2.0 subset: its parser and a direct evaluator.
//!
//! The evaluator shares nothing with the engine, so it can check the engine's witnesses.

mod document;
mod equality;
mod evaluate;
mod function;
mod parse;
mod syntax;

pub use document::{Content, Document, NodeId, NodeName};
pub use evaluate::Outcome;
pub use function::Function;
pub use parse::{MAX_NESTING, ParseError, Scope};
pub use syntax::*;
