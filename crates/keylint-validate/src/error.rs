//! Why a document got no verdict.

use std::{fmt, io};

use crate::Position;

/// The validator could not run. Malformed XML is not an error but a fault.
#[derive(Debug)]
pub enum Error {
    Io(io::Error),
    /// The document is past one of the stated limits.
    Limit {
        message: String,
        position: Position,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Io(error) => error.fmt(f),
            Error::Limit { message, position } => {
                write!(f, "{message} (line {}, column {})", position.line, position.column)
            }
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Error::Io(error)
    }
}
