//! `keylint validate`

mod faults;
mod tally;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use clap::Args;
use keylint_lint::Level;
use keylint_validate::{DEFAULT_MAX_FAULTS, Validator};

use super::Status;
use crate::arguments::Common;
use crate::documents::{Document, Hinted, SchemaSource};
use crate::project::is_entry_file;
use crate::report::{Diagnostic, Result};
use crate::subject::Subject;
use crate::terminal::{self, Progress};
use crate::workspace::{Reader, Workspace};
use crate::{paths, runtime};
use tally::Tally;

#[derive(Args)]
pub struct Arguments {
    /// A schema and documents, or only documents that name their schemas; - is standard input
    #[arg(value_name = "[SCHEMA] DOC", required = true)]
    files: Vec<PathBuf>,
    /// Report at most this many faults of a document
    #[arg(long, value_name = "COUNT", default_value_t = DEFAULT_MAX_FAULTS as u64)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    max_faults: u64,
    #[command(flatten)]
    pub common: Common,
}

/// The documents that have one schema, with their positions among the arguments.
struct Batch {
    reader: Reader,
    source: SchemaSource,
    documents: Vec<(usize, Mutex<Document>)>,
}

#[derive(Default)]
struct Outcome {
    constraints: usize,
    warnings: Vec<Diagnostic>,
    /// Why the schema was of no use, so that its documents were not read.
    obstacle: Option<Result<Vec<Diagnostic>>>,
    faults: Vec<(usize, Result<Vec<Diagnostic>>)>,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let files: Vec<_> = arguments.files.iter().map(|file| paths::of_argument(file)).collect();
    if files.iter().filter(|file| paths::is_stdin(file)).count() > 1 {
        return Err(Diagnostic::failure("standard input, `-`, can be named only once"));
    }
    let mut workspace = Workspace::new(&arguments.common)?;
    let mut tally = Tally::default();
    let (documents, mut outcomes) = if starts_with_schema(&files) {
        if files.len() == 1 {
            let help = "name documents after it, or use `keylint check` on the schema itself";
            let message =
                format!("there is no document to validate against {}", paths::shown(&files[0]));
            return Err(Diagnostic::failure(message).with_help(help.to_owned()));
        }
        let subject = workspace.subject(&arguments.files[0])?;
        let documents: Vec<_> =
            files[1..].iter().map(|path| Mutex::new(Document::at(path))).enumerate().collect();
        let outcome = terminal::with_progress("validating", |progress| {
            progress.expect(documents.len());
            validate_all(&subject, &documents, arguments, progress)
        });
        std::mem::forget(subject);
        tally.schemas = 1;
        (&files[1..], vec![outcome])
    } else {
        let mut unbatched = Outcome::default();
        let batches = batches(&files, &mut workspace, &mut unbatched);
        let mut outcomes = terminal::with_progress("validating", |progress| {
            progress.expect(files.len() - unbatched.faults.len());
            runtime::map_in_parallel(&batches, |batch| batch.validate(arguments, progress))
        });
        outcomes.push(unbatched);
        tally.schemas = batches.len();
        (&files[..], outcomes)
    };

    let mut faults = BTreeMap::new();
    for outcome in &mut outcomes {
        tally.constraints += outcome.constraints;
        tally.report.warnings.append(&mut outcome.warnings);
        outcome.obstacle.take().into_iter().for_each(|obstacle| tally.record(obstacle));
        faults.extend(outcome.faults.drain(..));
    }
    for (position, path) in documents.iter().enumerate() {
        tally.add(path, faults.remove(&position));
    }
    Ok(tally.print(arguments))
}

/// Of several files the first is a schema, unless it looks like a document that names its own.
fn starts_with_schema(files: &[PathBuf]) -> bool {
    let names_its_schema = || {
        let hints = std::fs::File::open(&files[0]).map(keylint_validate::Hints::read);
        let is_hinted = |hints: keylint_validate::Hints| {
            let root = hints.doctype.as_ref().map(|doctype| doctype.root.rsplit(':').next());
            root.map_or(!hints.locations.is_empty(), |root| root != Some("schema"))
        };
        hints.is_ok_and(|hints| hints.is_ok_and(is_hinted))
    };
    is_entry_file(&files[0]) || files.len() > 1 && !(files[0].is_file() && names_its_schema())
}

/// Groups documents by the schemas that they name. What becomes of the others goes to `unbatched`.
fn batches(files: &[PathBuf], workspace: &mut Workspace, unbatched: &mut Outcome) -> Vec<Batch> {
    let mut batches: Vec<Batch> = Vec::new();
    for (position, path) in files.iter().enumerate() {
        let mut document = Document::at(path);
        let hinted = workspace
            .reader_of(path)
            .and_then(|mut reader| Ok((document.hinted(&mut reader)?, reader)));
        match hinted {
            Err(error) => unbatched.faults.push((position, Err(error))),
            Ok((Hinted::Malformed(fault), _)) => {
                let mut found = vec![faults::describe(fault, path)];
                document.quote(&mut found);
                unbatched.faults.push((position, Ok(found)));
            }
            Ok((Hinted::Schema(source, warnings), reader)) => {
                unbatched.warnings.extend(warnings);
                let member = (position, Mutex::new(document));
                let is_same = |batch: &&mut Batch| {
                    batch.source == source && Arc::ptr_eq(&batch.reader.project, &reader.project)
                };
                match batches.iter_mut().rev().find(is_same) {
                    Some(batch) => batch.documents.push(member),
                    None => batches.push(Batch { reader, source, documents: vec![member] }),
                }
            }
        }
    }
    batches
}

impl Batch {
    fn validate(&self, arguments: &Arguments, progress: &Progress) -> Outcome {
        match self.subject() {
            Ok(subject) => validate_all(&subject, &self.documents, arguments, progress),
            Err(error) => Outcome { obstacle: Some(Err(error)), ..Outcome::default() },
        }
    }

    fn subject(&self) -> Result<Subject> {
        let subject = self.source.load(&self.reader)?.with_roots_known()?;
        // Without its DTD, a document would be blamed for every element.
        let is_bare = matches!(self.source, SchemaSource::Doctype(_))
            && subject.schema.global_elements.is_empty();
        let unread = subject.problems().find(|problem| is_bare && problem.level == Level::Warning);
        match unread {
            Some(problem) => Err(Box::new(Diagnostic { level: Level::Error, ..problem })),
            None => Ok(subject),
        }
    }
}

fn validate_all(
    subject: &Subject,
    documents: &[(usize, Mutex<Document>)],
    arguments: &Arguments,
    progress: &Progress,
) -> Outcome {
    if subject.is_unusable() {
        return Outcome { obstacle: Some(Ok(subject.problems().collect())), ..Outcome::default() };
    }
    let validator = Validator::new(&subject.schema);
    let faults = runtime::map_in_parallel(documents, |(position, document)| {
        let mut document = document.lock().expect("one thread reads it");
        let found = faults::find(&mut document, subject, &validator, arguments);
        progress.advance();
        (*position, found)
    });
    Outcome {
        constraints: subject.schema.constraints.len(),
        warnings: subject.warnings(),
        obstacle: None,
        faults,
    }
}
