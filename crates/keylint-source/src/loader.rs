//! Finds and reads files.
#![allow(unused)]
use crate::SourceFile;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Finds files through catalogs, and reads each once. A clone shares the cache of files on disk,
/// and has overlays of its own.
#[derive(Clone, Debug, Default)]
pub struct Loader {}

/// What a schema or a document says about a file that it needs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reference<'a> {
    /// A `schemaLocation` or a system identifier.
    pub location: Option<&'a str>,
    pub public_id: Option<&'a str>,
    /// The namespace of an import.
    pub namespace: Option<&'a str>,
}

impl<'a> Reference<'a> {
    pub fn location(location: &'a str) -> Reference<'a> {
        Reference { location: Some(location), ..Reference::default() }
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum ReadError {
    #[error("cannot read {}: {reason}", path.display())]
    Unreadable { path: PathBuf, reason: String },
    #[error("{} is too large", path.display())]
    TooLarge { path: PathBuf },
    /// A finding, where the others are failures to run. `file` holds the text before the fault,
    /// which is at `offset`.
    #[error("{message}")]
    Malformed { file: Arc<SourceFile>, offset: u32, message: String },
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ResolveError {
    #[error("`{0}` is a remote location, and keylint never fetches one")]
    Remote(String),
    #[error("no location is given, and no catalog supplies one")]
    NoLocation,
}

impl ResolveError {
    /// How to map the location with a catalog.
    pub fn help(&self) -> String {
        todo!()
    }
}

impl Loader {
    pub fn new() -> Loader {
        Loader::default()
    }
    /// Adds an OASIS catalog, which is consulted after those added before it.
    pub fn add_catalog(&mut self, path: &Path) -> Result<(), ReadError> {
        todo!()
    }
    /// Adds the catalogs that `XML_CATALOG_FILES` lists, skipping those that cannot be read.
    pub fn add_environment_catalogs(&mut self) {
        todo!()
    }
    /// The one spelling of `path` that this loader uses: relative if it is in the working directory.
    pub fn normalize(&self, path: &Path) -> PathBuf {
        todo!()
    }
    /// The normalised path that `reference` means in the file `base`. The file is not read.
    pub fn resolve(&self, base: &Path, reference: Reference<'_>) -> Result<PathBuf, ResolveError> {
        todo!()
    }
    /// One file reached in two ways gives the same `Arc`.
    pub fn read(&self, path: &Path) -> Result<Arc<SourceFile>, ReadError> {
        todo!()
    }
    /// Makes `path` read as `text`, whatever is on disk.
    pub fn set_overlay(&mut self, path: &Path, text: String) {
        todo!()
    }
    /// Makes `path` read as the bytes of `input`, such as standard input.
    pub fn set_overlay_from(
        &mut self,
        path: &Path,
        input: impl std::io::Read,
    ) -> Result<(), ReadError> {
        todo!()
    }
    /// Drops the overlay and the cached text of `path`.
    pub fn forget(&mut self, path: &Path) {
        todo!()
    }
    /// Drops the cached text of each file that has changed on disk.
    pub fn forget_changed(&self) {
        todo!()
    }
}
