//! Reads a project's files, and replaces each in one step, so that none is seen half written.

use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use keylint_source::Decoder;
use tempfile::NamedTempFile;

use crate::diagnostic::{Diagnostic, Result};

/// Reads one of keylint's own files, in UTF-8 or UTF-16.
pub fn read_text(path: &Path) -> Result<String> {
    let text = fs::File::open(path).and_then(decode);
    text.map_err(|error| Diagnostic::file_failure("read", path, &error))
}

pub fn decode(bytes: impl Read) -> io::Result<String> {
    io::read_to_string(Decoder::new(bytes))
}

/// New contents, safe on disk beside the file that they are for. Dropping it changes nothing.
pub struct StagedFile {
    temporary: NamedTempFile,
    /// Past any symbolic links, which so stay links.
    target: PathBuf,
}

impl StagedFile {
    pub fn write(path: &Path, bytes: &[u8]) -> Result<StagedFile> {
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        match write_beside(&target, bytes) {
            Ok(temporary) => Ok(StagedFile { temporary, target }),
            Err(error) => Err(Diagnostic::file_failure("write", path, &error)),
        }
    }

    pub fn commit(self) -> Result<()> {
        let renamed = self.temporary.persist(&self.target).map(drop);
        renamed.map_err(|failure| Diagnostic::file_failure("write", &self.target, &failure.error))
    }
}

fn write_beside(target: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(target).ok();
    if let Some(existing) = &existing {
        if !existing.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        // A rename would replace even a file that this user may not write.
        fs::File::options().write(true).open(target)?;
    }
    let directory = target.parent().unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    let mut temporary =
        builder.prefix(".keylint-").make_in(directory, |path| fs::File::create_new(path))?;
    let file = temporary.as_file_mut();
    if let Some(existing) = existing {
        keep_owner(file, &existing);
        file.set_permissions(existing.permissions())?;
    }
    file.write_all(bytes)?;
    file.sync_all()?;
    Ok(temporary)
}

#[cfg(unix)]
fn keep_owner(file: &fs::File, existing: &fs::Metadata) {
    use std::os::unix::fs::{MetadataExt, fchown};
    // Only root may give a file away, but its owner may still keep the group.
    let _ = fchown(file, Some(existing.uid()), Some(existing.gid()))
        .or_else(|_| fchown(file, None, Some(existing.gid())));
}

#[cfg(not(unix))]
fn keep_owner(_: &fs::File, _: &fs::Metadata) {}
