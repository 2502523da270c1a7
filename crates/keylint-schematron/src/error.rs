//! Why no rule set could be loaded.

use std::sync::Arc;

use keylint_source::{ReadError, SourceFile};

/// A refusal to run. Every other fault is one of the rule set's `problems`.
#[derive(Clone, Debug, thiserror::Error)]
pub enum LoadError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error("{message}")]
    Limit { file: Arc<SourceFile>, offset: u32, message: String },
    /// No file declares the phase that was asked for.
    #[error("{0}")]
    Phase(String),
}
