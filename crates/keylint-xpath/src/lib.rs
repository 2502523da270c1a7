//! XPath 2.0: its parser and a direct evaluator, with what XSLT adds for Schematron.
//!
//! The evaluator shares nothing with the engine, so it can check the engine's witnesses.

mod document;
mod equality;
mod evaluate;
mod forms;
mod function;
mod library;
mod parse;
mod ranges;
mod syntax;

pub use document::{Content, Document, Identifier, Kind, Locations, NodeId, NodeName};
pub use evaluate::{At, Operand, Outcome, Session, Stop};
pub use forms::{may_fail, selects_nodes};
pub use function::Function;
pub use library::{Definition, Instruction, Key, Library, Module, UserFunction};
pub use parse::{Declarations, FUNCTION_NAMESPACE, MAX_NESTING, ParseError, SchemaTypes};
pub use ranges::Ranges;
pub use syntax::*;
