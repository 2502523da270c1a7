//! What can stand in each place of a valid document.
//!
//! The linter, the automaton and `diff` all read this one account, so none of them can forget a
//! feature that another knows. The validator and the generator do not read it, because they check
//! what is proved from it.
//!
//! Components are taken apart here with no `..`. A new field in the model is then a compile error,
//! until someone has said what it lets a document do.

mod attribute;
mod child;
mod typing;
mod value;

pub use attribute::AttributeAssessment;
pub use child::{Assessment, Occupants};
pub use typing::{Body, GoverningType, NilRule, Typing};
pub use value::ValueRule;
