//! Changes to the text of a schema that remove a fault.

pub mod edit;
pub mod repair;
