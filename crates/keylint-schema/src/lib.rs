//! The XSD and DTD front ends, and the resolved model that both produce.

mod budget;
mod dtd;
mod load;
mod model;
mod report;
mod xsd;

pub use budget::{MAX_DERIVATION_DEPTH, MAX_EXPANSION, MAX_UNION_MEMBERS, MAX_UNION_NESTING};
pub use keylint_datatypes::Version;
pub use load::{LoadError, LoadOptions, load, load_all, load_text};
pub use model::*;
