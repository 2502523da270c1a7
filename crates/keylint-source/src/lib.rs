//! Reads and decodes files, resolves catalogs, and names places in them.

pub mod dtd;
mod encoding;
mod escape;
mod file;
mod label;
mod lexical;
pub mod limits;
mod loader;
mod mapped;
mod name;
mod problem;
mod resolver;
mod span;
mod unread;
mod vocabulary;
pub mod wording;
pub mod xml;

pub use encoding::{DecodeError, Decoder, Encoding};
pub use escape::{escape_attribute, escape_attribute_as_ascii, escape_text};
pub use file::{Position, SourceFile};
pub use label::{Edit, Fix, Label};
pub use lexical::{
    NAME_REST, NAME_START, is_name, is_name_char, is_name_start_char, is_ncname, is_nmtoken,
    is_xml_char, is_xml_space, split_qname,
};
pub use loader::{Loader, ProjectCatalogs, Revision, Stored};
pub use name::{Name, Namespaces, Symbol, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};
pub use problem::{ParseError, Problem, ProblemKind};
pub use resolver::{CATALOG_NAMESPACE, ReadError, Reference, ResolveError, Resolver};
pub use span::{FileId, Sources, Span};
pub use unread::{Purpose, UnreadFile, location_segments};
pub use wording::nearest;
