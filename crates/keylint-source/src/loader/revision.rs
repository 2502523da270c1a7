//! Files as they were at another time.

use std::fmt::Debug;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::disk::Disk;
use super::{Catalogs, Contents, Loader, ReadError, decode, lock, read_bytes};

/// Supplies files as they were at another time, such as in a commit.
pub trait Revision: Debug + Send + Sync {
    fn read(&self, path: &Path) -> io::Result<Stored>;
}

/// Where a path led at that time.
pub enum Stored {
    /// `identity` is the path without symbolic links among its directories.
    Inside { identity: PathBuf, bytes: Vec<u8> },
    /// To a place that the revision does not cover, which is read from the disk.
    Outside(PathBuf),
}

#[derive(Debug)]
pub(super) struct Past {
    revision: Arc<dyn Revision>,
    /// By identity.
    files: Mutex<FxHashMap<PathBuf, Contents>>,
    pub catalogs: Catalogs,
}

impl Loader {
    /// Reads from the revision in place of the disk. A catalog that it lacks is still read from disk.
    pub fn set_revision(&mut self, revision: Arc<dyn Revision>) {
        let (files, catalogs) = Default::default();
        self.past = Some(Arc::new(Past { revision, files, catalogs }));
    }
}

impl Past {
    pub fn read(&self, path: &Path, disk: &Disk) -> Contents {
        match self.revision.read(path).map_err(|error| ReadError::io(path, &error))? {
            Stored::Outside(target) => disk.read(&target),
            Stored::Inside { identity, bytes } => {
                let contents = || decode(path, read_bytes(path, &bytes[..], bytes.len())?);
                lock(&self.files).entry(identity).or_insert_with(contents).clone()
            }
        }
    }

    pub fn has(&self, path: &Path) -> bool {
        match self.revision.read(path) {
            Ok(Stored::Inside { .. }) => true,
            Ok(Stored::Outside(target)) => target.is_file(),
            Err(_) => false,
        }
    }
}
