//! Writes a tree as XML.

mod literal;
mod prefixes;
mod write;

pub(crate) use write::document;
pub use write::{Respelling, Spelling};
