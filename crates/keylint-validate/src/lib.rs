//! Streaming validation of documents against the schema model.

mod advice;
mod assess;
mod compiled;
mod content;
mod error;
mod findings;
mod hints;
mod identity;
pub mod limits;
mod options;
mod place;
mod report;
mod validator;
mod wording;
mod xml;

pub use error::Error;
pub use hints::{Hints, SchemaLocation};
pub use options::{DEFAULT_MAX_FAULTS, Options};
pub use place::{Place, Position};
pub use report::{ConstraintRef, Fault, FaultKind, Manner, Report, Unchecked};
pub use validator::Validator;
