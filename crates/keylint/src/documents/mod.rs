//! The documents that `validate` reads. They are streamed, and never held whole.

mod hints;
mod windows;

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::SpooledTempFile;

use crate::paths;
use crate::report::{Diagnostic, Location, Result};
pub use hints::{Hinted, SchemaSource};

/// A pipe's bytes beyond these are kept in a temporary file.
const SPOOL_BYTES: usize = 8 << 20;

/// Can be read more than once: for its hints, to validate it, and to quote from it.
pub struct Document {
    pub path: PathBuf,
    input: Input,
}

enum Input {
    File(File),
    Pipe(Pipe),
}

/// Keeps what it reads, to give it again.
struct Pipe {
    source: Box<dyn Read + Send>,
    /// `None` once keeping has failed, as on a full disk. Reading on is still possible.
    kept: Option<SpooledTempFile>,
}

impl Document {
    pub fn open(path: &Path) -> Result<Document> {
        let pipe =
            |source| Input::Pipe(Pipe { source, kept: Some(SpooledTempFile::new(SPOOL_BYTES)) });
        let input = if paths::is_stdin(path) {
            pipe(Box::new(io::stdin()))
        } else {
            let file =
                File::open(path).map_err(|error| Diagnostic::file_failure("read", path, &error))?;
            match file.metadata().is_ok_and(|metadata| metadata.is_file()) {
                true => Input::File(file),
                false => pipe(Box::new(file)),
            }
        };
        Ok(Document { path: path.into(), input })
    }

    pub fn read_from_start(&mut self) -> io::Result<&mut (dyn Read + Send)> {
        match &mut self.input {
            Input::File(file) => file.rewind().map(|()| file as _),
            Input::Pipe(pipe) => {
                let lost = || io::Error::other("a temporary copy could not be written");
                pipe.kept.as_mut().ok_or_else(lost)?.rewind().map(|()| pipe as _)
            }
        }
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
