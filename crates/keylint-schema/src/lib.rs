//! The XSD and DTD front ends, and the resolved model that both produce.

pub mod content_model;
mod dtd;
mod error;
mod limits;
mod load;
mod model;
mod report;
mod xsd;

pub use error::LoadError;
pub use keylint_datatypes::Version;
pub use limits::{MAX_DERIVATION_DEPTH, MAX_EXPANSION, MAX_UNION_MEMBERS, MAX_UNION_NESTING};
pub use load::{LoadOptions, load, load_all, load_part, load_text};
pub use model::*;
