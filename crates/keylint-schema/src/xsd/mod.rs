//! The XSD 1.0 and 1.1 front end.
//!
//! `files` finds and parses the files, `documents` gives each its namespace, `definitions` names
//! the top-level components, `build` turns them into the model, and `check` tests the rules that
//! need the whole model.

mod build;
mod check;
mod definitions;
mod documents;
mod files;
mod misplaced;
mod path;
mod syntax;
mod written;

use std::path::PathBuf;

use keylint_datatypes::Version;
use keylint_source::Loader;

use crate::error::LoadError;
use crate::limits::Limits;
use crate::model::{Language, Schema};
use crate::report::Report;
use definitions::Definitions;
use documents::Documents;
use files::Files;

pub(crate) fn load(
    loader: &Loader,
    entries: &[PathBuf],
    version: Option<Version>,
) -> Result<Schema, LoadError> {
    let files = Files::read(loader, entries, version)?;
    let (mut report, mut limits) = (Report::default(), Limits::new());
    report.extend(files.problems());
    let documents = Documents::collect(&files, &mut report);
    let definitions = Definitions::collect(&documents, &mut report);

    let mut schema = Schema::new(Language::Xsd(files.version));
    schema.sources = files.sources.clone();
    schema.documents = documents.all.iter().map(|document| document.summary()).collect();
    schema.missing_namespaces.clone_from(&documents.missing_namespaces);
    let built = build::build(&mut schema, &documents, &definitions, &mut report, &mut limits);
    if built.needs_xsd11 && version.is_none() {
        return load(loader, entries, Some(Version::Xsd11));
    }
    if let Some((span, message)) = limits.refusal {
        let file = schema.sources.file(span.file).clone();
        return Err(LoadError::Limit { file, offset: span.start, message });
    }
    check::check(&schema, &built.claims, version, &mut report);
    schema.problems = report.finish();
    for constraint in files.misplaced_constraints().take(misplaced::MAX_ADVISED) {
        misplaced::advise(&mut schema, &constraint);
    }
    Ok(schema)
}
