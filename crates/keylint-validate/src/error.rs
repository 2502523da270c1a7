//! Why a document got no verdict, or was not read to its end.

use std::io;

use crate::place::{Place, Position};
use crate::report::{Fault, FaultKind};

/// The validator could not run. Malformed XML is not an error but a fault.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The document is past one of the stated [limits](crate::limits).
    #[error("{message} (line {}, column {})", position.line, position.column)]
    Limit { message: String, position: Position },
}

/// Ends the reading of a document early. It is boxed to keep the results of the hot path small.
#[derive(Debug)]
pub(crate) enum Stop {
    Malformed(Box<Fault>),
    Failed(Box<Error>),
    /// The handler has seen all that it wants.
    Enough,
}

impl Stop {
    pub fn malformed(place: Place, message: impl Into<String>) -> Stop {
        Stop::Malformed(Box::new(Fault::new(FaultKind::Malformed, place, message.into())))
    }

    /// An error of the XML layer, which tells the two kinds apart by a flag.
    pub fn of_xml(place: Place, message: String, past_limit: bool) -> Stop {
        if past_limit { Stop::limit(place, message) } else { Stop::malformed(place, message) }
    }

    pub fn relating(self, place: Place, message: &str) -> Stop {
        match self {
            Stop::Malformed(fault) => Stop::Malformed(Box::new(fault.relating(place, message))),
            other => other,
        }
    }

    pub fn limit(place: Place, message: String) -> Stop {
        Stop::Failed(Box::new(Error::Limit { message, position: place.start }))
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Stop::Failed(Box::new(error.into()))
    }
}
