//! The failures of loading a schema.

use std::sync::Arc;

use keylint_source::{ReadError, SourceFile};

/// Why there is no schema at all. Faults in a schema, malformed XML among them, are not errors:
/// they are in [`crate::Schema::problems`].
#[derive(Clone, Debug, thiserror::Error)]
pub enum LoadError {
    /// An entry file cannot be read, or some file is too large.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The input is past one of the stated limits.
    #[error("{}: {message}", place(file, *offset))]
    Limit { file: Arc<SourceFile>, offset: u32, message: String },
}

fn place(file: &SourceFile, offset: u32) -> String {
    let position = file.position(offset);
    format!("{}:{}:{}", file.path.display(), position.line, position.column)
}
