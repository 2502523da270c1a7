//! Builds documents from the schema model. It shares nothing with the automaton, so its documents
//! can refute the solver's proofs. It proves nothing itself: `keylint-validate` is its judge.
//!
//! A document starts as a root, is extended along walks through the `grammar` and at random, and
//! is then repaired until its keys, references and assertions hold.

mod candidates;
mod cover;
mod draft;
mod focus;
mod generator;
mod grammar;
mod random;
mod selectors;
mod tree;
mod values;
mod walks;
mod write;

pub use candidates::Candidates;
pub use cover::{Component, Coverage, Omission};
pub use draft::{Amendment, Editor, Element, Handle, Route, Snapshot, TreeView, Way};
pub use focus::Focus;
pub use generator::{Document, Failure, Generator};
pub use grammar::MAX_FORCED_ELEMENTS;
