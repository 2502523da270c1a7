//! The documents that `validate` reads. They are streamed, and never held whole.

mod hints;
mod windows;

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::SpooledTempFile;

use crate::diagnostic::{Diagnostic, Location};
use crate::paths;
pub use hints::{Hinted, SchemaSource};

/// A pipe's bytes beyond these are kept in a temporary file.
const SPOOL_BYTES: usize = 8 << 20;

/// Can be read more than once: for its hints, to validate it, and to quote from it.
pub struct Document {
    pub path: PathBuf,
    /// Set once it is known not to be a regular file.
    pipe: Option<Pipe>,
}

/// Keeps what it reads, to give it again.
struct Pipe {
    source: Box<dyn Read + Send>,
    /// `None` once keeping has failed, as on a full disk. Reading on is still possible.
    kept: Option<SpooledTempFile>,
}

impl Document {
    pub fn at(path: &Path) -> Document {
        Document { path: path.into(), pipe: paths::is_stdin(path).then(|| Pipe::new(io::stdin())) }
    }

    /// A file is opened anew each time, so that thousands of documents do not keep theirs open.
    pub fn read_from_start(&mut self) -> io::Result<Box<dyn Read + '_>> {
        let pipe = match self.pipe.take() {
            Some(pipe) => pipe,
            None => {
                let file = File::open(&self.path)?;
                if file.metadata()?.is_file() {
                    return Ok(Box::new(file));
                }
                Pipe::new(file)
            }
        };
        let pipe = self.pipe.insert(pipe);
        let lost = || io::Error::other("a temporary copy could not be written");
        pipe.kept.as_mut().ok_or_else(lost)?.rewind()?;
        Ok(Box::new(pipe))
    }

    pub fn failure(&self, error: keylint_validate::Error) -> Box<Diagnostic> {
        match error {
            keylint_validate::Error::Io(error) => {
                Diagnostic::file_failure("read", &self.path, &error)
            }
            keylint_validate::Error::Limit { message, position } => {
                let place = keylint_validate::Place { start: position, end: position };
                Diagnostic::failure(message).at(Location::in_stream(&self.path, place))
            }
        }
    }
}

impl Pipe {
    fn new(source: impl Read + Send + 'static) -> Pipe {
        Pipe { source: Box::new(source), kept: Some(SpooledTempFile::new(SPOOL_BYTES)) }
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(kept) = &mut self.kept else { return self.source.read(buffer) };
        let again = kept.read(buffer)?;
        if again > 0 {
            return Ok(again);
        }
        let count = self.source.read(buffer)?;
        if kept.write_all(&buffer[..count]).is_err() {
            self.kept = None;
        }
        Ok(count)
    }
}
