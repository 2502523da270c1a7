//! Finds and reads files.

mod catalog;
mod disk;
mod location;
mod project;
mod resolve;
mod revision;

use std::io::{self, BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::encoding::{DecodeError, Decoder};
use crate::file::SourceFile;
use crate::limits::MAX_FILE_BYTES;
use crate::resolver::ReadError;
use crate::{dtd, encoding};
use catalog::Catalog;
use disk::Disk;
use project::Fallback;
pub use project::ProjectCatalogs;
use revision::Past;
pub use revision::{Revision, Stored};

/// Finds files through catalogs, and reads each once. A clone shares the cache of files on disk,
/// and has overlays of its own.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    shared: Arc<Shared>,
    overlays: FxHashMap<PathBuf, Contents>,
    catalogs: Vec<PathBuf>,
    fallback: Option<Arc<Fallback>>,
    past: Option<Arc<Past>>,
}

#[derive(Debug, Default)]
struct Shared {
    working_directory: OnceLock<PathBuf>,
    disk: Disk,
    catalogs: Catalogs,
}

/// `None` for a catalog that cannot be used.
type Catalogs = Mutex<FxHashMap<PathBuf, Option<Arc<Catalog>>>>;

type Contents = Result<Arc<SourceFile>, ReadError>;

impl ReadError {
    fn io(path: &Path, error: &io::Error) -> ReadError {
        let reason = match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => {
                match disk::in_other_case(path) {
                    Some(other) => {
                        format!("no such file; {} differs only in case", other.display())
                    }
                    None => "no such file".to_owned(),
                }
            }
            io::ErrorKind::PermissionDenied => "permission denied".to_owned(),
            _ => error.to_string(),
        };
        ReadError::Unreadable { path: path.to_owned(), reason }
    }
}

impl Loader {
    pub fn new() -> Loader {
        Loader::default()
    }

    /// One file reached in two ways gives the same `Arc`, unless it is linked into two
    /// directories, where its relative locations mean different things.
    pub fn read(&self, path: &Path) -> Result<Arc<SourceFile>, ReadError> {
        let path = self.normalize(path);
        match (self.overlays.get(&path), &self.past) {
            (Some(contents), _) => contents.clone(),
            (None, Some(past)) => past.read(&path, &self.shared.disk),
            (None, None) => self.shared.disk.read(&path),
        }
    }

    /// The one spelling of `path` that this loader uses: relative if it is in the working directory.
    pub fn normalize(&self, path: &Path) -> PathBuf {
        self.shorten(location::join_as_system(self.working_directory(), path))
    }

    /// Makes `path` read as `text`, whatever is on disk.
    pub fn set_overlay(&mut self, path: &Path, mut text: String) {
        let path = self.normalize(path);
        if text.starts_with('\u{FEFF}') {
            text.remove(0);
        }
        let contents = match self.overlays.remove(&path) {
            // Keeping the file keeps what has been parsed from it.
            Some(Ok(file)) if file.text == text => Ok(file),
            _ if text.len() as u64 > MAX_FILE_BYTES => {
                Err(ReadError::TooLarge { path: path.clone() })
            }
            _ => Ok(Arc::new(SourceFile::new(&path, text))),
        };
        self.overlays.insert(path, contents);
    }

    /// Makes `path` read as the bytes of `input`, such as standard input. Bytes that are not text
    /// are reported when `path` is read.
    pub fn set_overlay_from(&mut self, path: &Path, input: impl Read) -> Result<(), ReadError> {
        let path = self.normalize(path);
        let contents = decode(&path, read_bytes(&path, input, 0)?);
        self.overlays.insert(path, contents);
        Ok(())
    }

    /// Makes the document at `path` read as no more than the part that holds its DOCTYPE, so that
    /// a document of any size can name its DTD.
    pub fn keep_to_prolog(&mut self, path: &Path) -> Result<(), ReadError> {
        let path = self.normalize(path);
        let text = match self.overlays.get(&path) {
            None => read_prolog(&path)?,
            Some(Err(ReadError::Malformed { file, .. })) => file.text.clone(),
            Some(_) => return Ok(()),
        };
        self.set_overlay(&path, text);
        Ok(())
    }

    /// Drops the overlay and the cached text of `path`.
    pub fn forget(&mut self, path: &Path) {
        let path = self.normalize(path);
        self.overlays.remove(&path);
        self.shared.disk.forget(&path);
        lock(&self.shared.catalogs).remove(&path);
    }

    /// Drops the cached text of each file that has changed on disk.
    pub fn forget_changed(&self) {
        self.shared.disk.forget_changed();
        lock(&self.shared.catalogs).clear();
    }

    fn is_file(&self, path: &Path) -> bool {
        self.overlays.contains_key(&self.normalize(path))
            || self.past.as_ref().map_or_else(|| path.is_file(), |past| past.has(path))
    }

    fn working_directory(&self) -> &Path {
        self.shared.working_directory.get_or_init(|| std::env::current_dir().unwrap_or_default())
    }

    fn shorten(&self, absolute: PathBuf) -> PathBuf {
        match absolute.strip_prefix(self.working_directory()) {
            Ok(inside) if inside.as_os_str().is_empty() => PathBuf::from("."),
            Ok(inside) => inside.to_owned(),
            Err(_) => absolute,
        }
    }
}

fn read_bytes(path: &Path, input: impl Read, expected: usize) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::with_capacity(expected + 1);
    match input.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes) {
        Ok(length) if length as u64 > MAX_FILE_BYTES => {
            Err(ReadError::TooLarge { path: path.into() })
        }
        Ok(_) => Ok(bytes),
        Err(error) => Err(ReadError::io(path, &error)),
    }
}

fn decode(path: &Path, bytes: Vec<u8>) -> Contents {
    let (encoding, decoded) = encoding::decode(bytes);
    let offset = decoded.text.len() as u32;
    let mut file = SourceFile::new(path, decoded.text);
    file.encoding = encoding;
    match decoded.fault {
        None => Ok(Arc::new(file)),
        Some(DecodeError { message }) => {
            Err(ReadError::Malformed { file: Arc::new(file), offset, message })
        }
    }
}

fn read_prolog(path: &Path) -> Result<String, ReadError> {
    let mut decoder = Decoder::new(disk::open(path)?.0);
    let (mut text, mut next_look) = (String::new(), 0);
    while text.len() as u64 <= MAX_FILE_BYTES {
        let more = match decoder.fill_text() {
            Ok("") => break,
            Ok(more) => more,
            Err(error) if DecodeError::inside(&error).is_some() => break,
            Err(error) => return Err(ReadError::io(path, &error)),
        };
        let length = more.len();
        text.push_str(more);
        decoder.consume(length);
        if text.len() >= next_look {
            if dtd::holds_whole_prolog(&text) {
                break;
            }
            next_look = 2 * text.len();
        }
    }
    Ok(text)
}

/// The caches are whole between any two statements, so a panic elsewhere does not spoil them.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
