//! Reads one schema document and checks its structure. Nothing here looks at another file.

mod conditions;
mod grammar;
mod read;
mod tree;
mod value;
mod vocabulary;

pub use read::read;
pub use tree::{MisplacedConstraint, Node, Tree};
pub use value::{Value, qname};
pub use vocabulary::{Method, Methods, Property, Tag};
