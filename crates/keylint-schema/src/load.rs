//! Reads a schema with the front end that its text calls for.

use std::path::{Path, PathBuf};

use keylint_datatypes::Version;
use keylint_source::{Loader, SourceFile};

use crate::dtd;
use crate::error::LoadError;
use crate::model::Schema;

/// How to read a schema.
#[derive(Clone, Copy, Debug, Default)]
pub struct LoadOptions {
    /// By default 1.1 if any document uses a feature of it, else 1.0.
    pub xsd_version: Option<Version>,
}

/// Loads an XSD, a DTD or the DOCTYPE of a document, with all the files that it refers to.
pub fn load(loader: &Loader, entry: &Path, options: &LoadOptions) -> Result<Schema, LoadError> {
    match loader.read(entry) {
        Ok(file) if dtd::claims(&file) => dtd::load(loader, &file),
        _ => load_all(loader, &[entry.to_owned()], options),
    }
}

/// Loads several XSD documents as one schema. The first is its entry document.
pub fn load_all(
    loader: &Loader,
    entries: &[PathBuf],
    options: &LoadOptions,
) -> Result<Schema, LoadError> {
    crate::xsd::load(loader, entries, options.xsd_version)
}

/// Loads an XSD or a DTD that is not on disk, with the default options.
pub fn load_text(text: &str) -> Result<Schema, LoadError> {
    let is_dtd = dtd::claims(&SourceFile::new("", text));
    let path = Path::new(if is_dtd { "schema.dtd" } else { "schema.xsd" });
    let mut loader = Loader::new();
    loader.set_overlay(path, text.to_owned());
    load(&loader, path, &LoadOptions::default())
}
