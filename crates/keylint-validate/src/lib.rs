//! Streaming validation of documents against the schema model.

mod error;
mod hints;
mod options;
mod place;
mod report;
mod validator;

pub use error::Error;
pub use hints::{Doctype, Hints, SchemaLocation};
pub use options::{DEFAULT_MAX_FAULTS, Options};
pub use place::{Place, Position};
pub use report::{ConstraintRef, Fault, FaultKind, Manner, Related, Report, Unchecked};
pub use validator::Validator;
