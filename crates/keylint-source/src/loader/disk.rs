//! The cache of files on disk.

use std::fs::{self, File, Metadata};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use super::{Contents, ReadError, decode, lock, read_bytes};
use crate::limits::MAX_FILE_BYTES;

#[derive(Debug, Default)]
pub(super) struct Disk(Mutex<Cache>);

#[derive(Debug, Default)]
struct Cache {
    stamps: FxHashMap<PathBuf, Stamp>,
    contents: FxHashMap<Stamp, Contents>,
}

/// One version of one file in one directory, however the path to it is spelled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Stamp {
    directory: Identity,
    file: Identity,
    length: u64,
    modified: Option<SystemTime>,
}

impl Disk {
    pub fn read(&self, path: &Path) -> Contents {
        let cache = lock(&self.0);
        if let Some(contents) = cache.stamps.get(path).and_then(|stamp| cache.contents.get(stamp)) {
            return contents.clone();
        }
        drop(cache);
        let (file, metadata) = open(path)?;
        if metadata.len() > MAX_FILE_BYTES {
            return Err(ReadError::TooLarge { path: path.to_owned() });
        }
        let stamp = Stamp::new(path, &metadata).map_err(|error| ReadError::io(path, &error))?;
        let contents = decode(path, read_bytes(path, file, metadata.len() as usize)?);
        let mut cache = lock(&self.0);
        cache.stamps.insert(path.to_owned(), stamp.clone());
        cache.contents.entry(stamp).or_insert(contents).clone()
    }

    pub fn forget(&self, path: &Path) {
        let mut cache = lock(&self.0);
        if let Some(stamp) = cache.stamps.remove(path) {
            cache.contents.remove(&stamp);
        }
    }

    pub fn forget_changed(&self) {
        let Cache { stamps, contents } = &mut *lock(&self.0);
        stamps.retain(|path, stamp| {
            let now = fs::metadata(path).and_then(|metadata| Stamp::new(path, &metadata));
            let is_same = now.is_ok_and(|now| now == *stamp);
            if !is_same {
                contents.remove(stamp);
            }
            is_same
        });
    }
}

/// Opens a regular file. Anything else is refused unopened, since opening a pipe can block and a
/// device may never end.
pub(super) fn open(path: &Path) -> Result<(File, Metadata), ReadError> {
    let metadata = fs::metadata(path).map_err(|error| ReadError::io(path, &error))?;
    if !metadata.is_file() {
        let reason = if metadata.is_dir() {
            "it is a directory"
        } else {
            "it is a pipe or a device, not a regular file"
        };
        return Err(ReadError::Unreadable { path: path.to_owned(), reason: reason.to_owned() });
    }
    Ok((File::open(path).map_err(|error| ReadError::io(path, &error))?, metadata))
}

/// The file that `path` would name on a file system that ignores case, as its author's may have.
pub(super) fn in_other_case(path: &Path) -> Option<PathBuf> {
    let mut found = PathBuf::new();
    for part in path {
        found.push(part);
        if !found.exists() {
            let entries = fs::read_dir(found.with_file_name(".")).ok()?;
            let names = entries.filter_map(|entry| Some(entry.ok()?.file_name()));
            found.set_file_name(names.filter(|name| name.eq_ignore_ascii_case(part)).min()?);
        }
    }
    found.is_file().then_some(found)
}

impl Stamp {
    fn new(path: &Path, metadata: &Metadata) -> std::io::Result<Stamp> {
        let directory = path.with_file_name(".");
        Ok(Stamp {
            directory: identity(&directory, &fs::metadata(&directory)?),
            file: identity(path, metadata),
            length: metadata.len(),
            modified: metadata.modified().ok(),
        })
    }
}

#[cfg(unix)]
type Identity = (u64, u64);

#[cfg(unix)]
fn identity(_: &Path, metadata: &Metadata) -> Identity {
    use std::os::unix::fs::MetadataExt;
    (metadata.dev(), metadata.ino())
}

#[cfg(not(unix))]
type Identity = PathBuf;

#[cfg(not(unix))]
fn identity(path: &Path, _: &Metadata) -> Identity {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}
