//! Reads and decodes files, resolves catalogs, and names places in them.

mod name;
mod problem;
mod span;

pub use name::{Name, Namespaces, Symbol, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};
pub use problem::{Label, Problem, ProblemKind};
pub use span::{FileId, SourceFile, Sources, Span};
