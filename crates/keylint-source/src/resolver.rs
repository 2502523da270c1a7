//! How a parser gets the files that its input names, and why that can fail.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::escape::escape_attribute;
use crate::file::SourceFile;
use crate::limits::MAX_FILE_BYTES;

pub const CATALOG_NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// All that the XML and DTD parsers know of the [`Loader`](crate::Loader), which itself needs them
/// to read catalogs.
pub trait Resolver {
    fn resolve(&self, base: &Path, reference: Reference<'_>) -> Result<PathBuf, ResolveError>;
    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, ReadError>;
}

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

/// Why a [`Reference`] leads to no local file.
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
        let (name, copy) = match self {
            ResolveError::Remote(location) => {
                let last =
                    location.rsplit(['/', '\\', ':']).next().filter(|last| last.contains('.'));
                let name = escape_attribute(location);
                (name, last.and_then(|last| last.split(['?', '#', '&', '<', '"']).next()))
            }
            ResolveError::NoLocation => ("NAMESPACE".to_owned(), None),
        };
        format!(
            "save a local copy, map it in a catalog file, and pass that with `--catalog`: \
             <catalog xmlns=\"{CATALOG_NAMESPACE}\"><uri name=\"{name}\" uri=\"{}\"/></catalog>",
            copy.unwrap_or("copy.xsd"),
        )
    }
}

/// Why a file gives no text.
#[derive(Clone, Debug, thiserror::Error)]
pub enum ReadError {
    #[error("cannot read {}: {reason}", path.display())]
    Unreadable { path: PathBuf, reason: String },
    #[error("{} is larger than the limit of {} MiB", path.display(), MAX_FILE_BYTES >> 20)]
    TooLarge { path: PathBuf },
    /// A finding, where the others are failures to run. `file` holds the text before the fault,
    /// which is at `offset`.
    #[error("{message}")]
    Malformed { file: Arc<SourceFile>, offset: u32, message: String },
}
