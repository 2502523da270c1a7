//! Reads ISO Schematron (ISO/IEC 19757-3) into a [`RuleSet`], and runs its rules on a document.

mod build;
mod error;
mod files;
mod formula;
mod load;
mod model;
mod run;
mod tree;

pub use error::LoadError;
pub use formula::Formula;
pub use load::{Options, embedded, is_schematron, load};
pub use model::*;
pub use run::{Match, Run, Verdict};
