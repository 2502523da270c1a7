//! Reads a schema with the front end that its text calls for.

use std::path::{Path, PathBuf};

use keylint_datatypes::Version;
use keylint_source::dtd::Extent;
use keylint_source::{Loader, SourceFile, Symbol};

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
        Ok(file) if dtd::claims(&file) => dtd::load(loader, &file, Extent::Whole),
        _ => load_all(loader, &[entry.to_owned()], options),
    }
}

/// Loads a file without the schema that includes it, whose target namespace is `includer`. That
/// schema counts as a document that could not be read, so it may declare whatever is missing.
pub fn load_part(
    loader: &Loader,
    part: &Path,
    includer: Symbol,
    options: &LoadOptions,
) -> Result<Schema, LoadError> {
    match loader.read(part) {
        Ok(file) if dtd::claims(&file) => dtd::load(loader, &file, Extent::Module),
        _ => crate::xsd::load(loader, &[part.to_owned()], options.xsd_version, Some(includer)),
    }
}

/// Loads several XSD documents as one schema. The first is its entry document.
pub fn load_all(
    loader: &Loader,
    entries: &[PathBuf],
    options: &LoadOptions,
) -> Result<Schema, LoadError> {
    crate::xsd::load(loader, entries, options.xsd_version, None)
}

/// Loads an XSD or a DTD that is not on disk, with the default options.
pub fn load_text(text: &str) -> Result<Schema, LoadError> {
    let is_dtd = dtd::claims(&SourceFile::new("", text));
    let path = Path::new(if is_dtd { "schema.dtd" } else { "schema.xsd" });
    let mut loader = Loader::new();
    loader.set_overlay(path, text.to_owned());
    load(&loader, path, &LoadOptions::default())
}
