//! The XSD and DTD front ends, and the resolved model that both produce.

mod model;

pub use model::*;
