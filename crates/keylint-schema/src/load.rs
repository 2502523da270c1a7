//! Reads a schema with the front end that its text calls for.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use keylint_datatypes::Version;
use keylint_source::{Loader, ReadError, SourceFile, XSD_NAMESPACE, is_name_char};

use crate::Schema;

#[derive(Clone, Copy, Debug, Default)]
pub struct LoadOptions {
    /// By default 1.1 if any document uses a feature of it, else 1.0.
    pub xsd_version: Option<Version>,
}

/// Why there is no schema at all. Faults in a schema, malformed XML among them, are not errors:
/// they are in [`Schema::problems`].
#[derive(Clone, Debug, thiserror::Error)]
pub enum LoadError {
    /// An entry file cannot be read, or some file is too large.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// The input is past one of the stated limits.
    #[error("{}: {message}", place(file, *offset))]
    Limit { file: Arc<SourceFile>, offset: u32, message: String },
}

fn place(file: &SourceFile, offset: u32) -> String {
    let position = file.position(offset);
    format!("{}:{}:{}", file.path.display(), position.line, position.column)
}

/// Loads an XSD, a DTD or the DOCTYPE of a document, with all the files that it refers to.
pub fn load(loader: &Loader, entry: &Path, options: &LoadOptions) -> Result<Schema, LoadError> {
    match loader.read(entry) {
        Ok(file) if is_dtd(&file) => todo!("dtd::load(loader, file)"),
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
    let is_dtd = is_dtd(&SourceFile::new("", text));
    let path = Path::new(if is_dtd { "schema.dtd" } else { "schema.xsd" });
    let mut loader = Loader::new();
    loader.set_overlay(path, text.to_owned());
    load(&loader, path, &LoadOptions::default())
}

/// Whether the file is a DTD, or a document whose DOCTYPE is meant.
fn is_dtd(file: &SourceFile) -> bool {
    let has_extension =
        |wanted| file.path.extension().is_some_and(|e| e.eq_ignore_ascii_case(wanted));
    let markup = after_comments(&file.text);
    if let Some(doctype) = markup.strip_prefix("<!DOCTYPE") {
        let root =
            doctype.trim_ascii_start().split(|c| !is_name_char(c)).next().unwrap_or_default();
        let is_schema =
            root.rsplit(':').next() == Some("schema") && doctype.contains(XSD_NAMESPACE);
        return !is_schema && !has_extension("xsd");
    }
    let starts_with_declaration = markup.starts_with("<!") || markup.starts_with('%');
    has_extension("dtd") && !markup.contains(XSD_NAMESPACE)
        || starts_with_declaration && !has_extension("xsd")
}

/// Skips white space, comments and processing instructions.
fn after_comments(mut text: &str) -> &str {
    loop {
        text = text.trim_ascii_start();
        let skip = |open, close| Some(text.strip_prefix(open)?.split_once(close)?.1);
        match skip("<!--", "-->").or_else(|| skip("<?", "?>")) {
            Some(rest) => text = rest,
            None => return text,
        }
    }
}
