//! Files as they were at another time.

use std::fmt::Debug;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::{Contents, Loader, ReadError, decode, lock, read_bytes};

pub trait Revision: Debug + Send + Sync {
    /// `None` for a path that it does not cover, which is then read from the disk.
    fn read(&self, path: &Path) -> Option<io::Result<Vec<u8>>>;
}

#[derive(Debug)]
pub(super) struct Past {
    revision: Arc<dyn Revision>,
    files: Mutex<FxHashMap<PathBuf, Option<Contents>>>,
}

impl Loader {
    /// Reads from the revision in place of the disk.
    pub fn set_revision(&mut self, revision: Arc<dyn Revision>) {
        self.past = Some(Arc::new(Past { revision, files: Mutex::default() }));
    }
}

impl Past {
    pub fn read(&self, path: &Path) -> Option<Contents> {
        let fetch = || {
            let bytes = self.revision.read(path)?.map_err(|error| ReadError::io(path, &error));
            Some(bytes.and_then(|bytes| decode(path, read_bytes(path, &bytes[..], bytes.len())?)))
        };
        lock(&self.files).entry(path.to_owned()).or_insert_with(fetch).clone()
    }
}
