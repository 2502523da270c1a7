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
mod shadowing;
mod syntax;
mod written;

use std::path::PathBuf;

use keylint_datatypes::Version;
use keylint_source::{Loader, Symbol};
use rustc_hash::FxHashSet;

use crate::error::LoadError;
use crate::limits::Limits;
use crate::model::{Language, Schema};
use crate::report::Report;
use definitions::Definitions;
use documents::Documents;
use files::Files;

/// `unread_includer` is the namespace of a schema that includes the entry and is not at hand.
pub(crate) fn load(
    loader: &Loader,
    entries: &[PathBuf],
    version: Option<Version>,
    unread_includer: Option<Symbol>,
) -> Result<Schema, LoadError> {
    let files = Files::read(loader, entries, version)?;
    let mut report = Report::default();
    report.extend(files.problems());
    let mut documents = Documents::collect(&files, &mut report);
    if let Some((includer, part)) = unread_includer.zip(documents.all.first()) {
        [includer, part.namespace].into_iter().for_each(|namespace| documents.miss(namespace));
    }
    let assemble = |definitions: &Definitions, report| {
        assemble(&files, &documents, definitions, version, report)
    };
    let of_documents = report.clone();
    let definitions = Definitions::collect(&documents, &FxHashSet::default(), &mut report);
    let Some(mut schema) = assemble(&definitions, report)? else {
        return load(loader, entries, Some(Version::Xsd11), unread_includer);
    };
    let rebuild = |preferred: &FxHashSet<usize>| {
        let mut report = of_documents.clone();
        let definitions = Definitions::collect(&documents, preferred, &mut report);
        Some(assemble(&definitions, report).ok()??.problems)
    };
    let (problems, shadowings) = (&mut schema.problems, &definitions.shadowings);
    shadowing::drop_faults_of_order(problems, &documents, &files.sources, shadowings, rebuild);
    Ok(schema)
}

/// `None` if no version was chosen, and the schema turns out to need XSD 1.1.
fn assemble(
    files: &Files,
    documents: &Documents,
    definitions: &Definitions,
    version: Option<Version>,
    mut report: Report,
) -> Result<Option<Schema>, LoadError> {
    let (mut schema, mut limits) = (Schema::new(Language::Xsd(files.version)), Limits::new());
    schema.sources = files.sources.clone();
    schema.documents = documents.all.iter().map(|document| document.summary()).collect();
    schema.missing_namespaces.clone_from(&documents.missing_namespaces);
    let built = build::build(&mut schema, documents, definitions, &mut report, &mut limits);
    if built.needs_xsd11 && version.is_none() {
        return Ok(None);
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
    Ok(Some(schema))
}
