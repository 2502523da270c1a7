//! The XSD and DTD front ends, and the resolved model that both produce.

mod dtd;
mod limits;
mod load;
mod model;
mod report;
mod xsd;

pub use keylint_datatypes::Version;
pub use limits::{MAX_DERIVATION_DEPTH, MAX_EXPANSION, MAX_UNION_MEMBERS, MAX_UNION_NESTING};
pub use load::{LoadError, LoadOptions, load, load_all, load_text};
pub use model::*;
