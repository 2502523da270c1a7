//! Changes to the text of a schema that remove a fault.

pub mod cover;
pub mod declare;
pub mod edit;
pub mod expression;
pub mod repair;
