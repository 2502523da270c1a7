//! `keylint validate`: streams documents through the validator, several at a time.

mod documents;
mod faults;
mod rules;
mod verdicts;

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use clap::Args;
use indicatif::ProgressBar;
use keylint_lint::Level;
use keylint_validate::{DEFAULT_MAX_FAULTS, Validator};

use super::arguments::Common;
use crate::diagnostic::{Diagnostic, Result};
use crate::paths;
use crate::project::{LoadedSchema, RuleFlags, SchemaReader, Workspace, is_entry_file};
use crate::render::Format;
use crate::runtime::{self, Status, lock, terminal, watchdog};
use documents::{Document, Hinted, SchemaSource};
use verdicts::Record;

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
    rules: RuleFlags,
    #[command(flatten)]
    pub common: Common,
}

/// The documents that have one schema, with their positions among the arguments.
struct Batch {
    reader: SchemaReader,
    source: SchemaSource,
    documents: Vec<(usize, Mutex<Document>)>,
}

struct Run<'a> {
    arguments: &'a Arguments,
    record: Mutex<Record>,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let files: Vec<_> = arguments.files.iter().map(|file| paths::of_argument(file)).collect();
    if files.iter().filter(|file| paths::is_stdin(file)).count() > 1 {
        return Err(Diagnostic::failure("standard input, `-`, can be named only once"));
    }
    let is_svrl = arguments.common.output.format == Format::Svrl;
    if is_svrl && files.len() > 1 + usize::from(starts_with_schema(&files)) {
        return Err(Diagnostic::failure("`--format svrl` reports on one document at a time"));
    }
    let run = Run { arguments, record: Mutex::default() };
    watchdog::guard(|| run.conclude(&files), || run.validate_files(&files))?;
    Ok(run.conclude(&files))
}

impl Run<'_> {
    fn validate_files(&self, files: &[PathBuf]) -> Result<()> {
        let mut workspace = Workspace::new(&self.arguments.common.schema)?;
        if !starts_with_schema(files) {
            let batches = batches(files, &mut workspace, self);
            lock(&self.record).schemas = batches.len();
            terminal::with_progress("validating", |progress| {
                progress.set_length(batches.iter().map(|batch| batch.documents.len() as u64).sum());
                runtime::map_in_parallel(&batches, |batch| match batch.load() {
                    Ok(loaded) => self.validate_all(&loaded, &batch.documents, progress),
                    Err(error) => self.give_up(&batch.documents, Err(error)),
                })
            });
            return Ok(());
        }
        if files.len() == 1 {
            let help = "name documents after it, or use `keylint check` on the schema itself";
            let message =
                format!("there is no document to validate against {}", paths::shown(&files[0]));
            return Err(Diagnostic::failure(message).with_help(help.to_owned()));
        }
        *lock(&self.record) = Record { starts_with_schema: true, schemas: 1, ..Record::default() };
        let loaded = workspace.load(&self.arguments.files[0])?;
        let documents: Vec<_> =
            files[1..].iter().map(|path| Mutex::new(Document::at(path))).enumerate().collect();
        terminal::with_progress("validating", |progress| {
            progress.set_length(documents.len() as u64);
            self.validate_all(&loaded, &documents, progress)
        });
        std::mem::forget(loaded);
        Ok(())
    }

    /// There is at least one document.
    fn validate_all(
        &self,
        loaded: &LoadedSchema,
        documents: &[(usize, Mutex<Document>)],
        progress: &ProgressBar,
    ) {
        if loaded.is_unusable() {
            return self.give_up(documents, Ok(loaded.problems().collect()));
        }
        let rule_set = match self.arguments.rules.load_usable(loaded) {
            Ok(rule_set) => rule_set,
            Err(error) => return self.give_up(documents, Err(error)),
        };
        lock(&self.record).constraints += loaded.schema.constraints.len();
        self.warn(documents[0].0, loaded.warnings());
        let validator = Validator::new(&loaded.schema);
        runtime::map_in_parallel(documents, |(position, document)| {
            let mut document = lock(document);
            let mut faults = faults::find(&mut document, loaded, &validator, self.arguments);
            if let (Some(rule_set), Ok(found)) = (&rule_set, &mut faults) {
                match rules::apply(rule_set, &mut document, loaded, self.arguments, found) {
                    Ok(trace) => lock(&self.record).trace = trace,
                    Err(error) => faults = Err(error),
                }
            }
            self.finish(*position, faults);
            progress.inc(1);
        });
    }

    fn give_up(&self, documents: &[(usize, Mutex<Document>)], failure: Result<Vec<Diagnostic>>) {
        let mut record = lock(&self.record);
        record.schema_failures.insert(documents[0].0, failure);
        record.faults.extend(documents.iter().map(|(position, _)| (*position, None)));
    }

    fn warn(&self, position: usize, warnings: Vec<Diagnostic>) {
        lock(&self.record).warnings.entry(position).or_default().extend(warnings);
    }

    fn finish(&self, position: usize, faults: Result<Vec<Diagnostic>>) {
        lock(&self.record).faults.insert(position, Some(faults));
    }

    fn conclude(&self, files: &[PathBuf]) -> Status {
        let record = std::mem::take(&mut *lock(&self.record));
        record.print(files, self.arguments.common.output)
    }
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

/// Groups documents by the schemas that they name. The others are finished at once.
fn batches(files: &[PathBuf], workspace: &mut Workspace, run: &Run) -> Vec<Batch> {
    let mut batches: Vec<Batch> = Vec::new();
    for (position, path) in files.iter().enumerate() {
        let mut document = Document::at(path);
        let hinted = workspace
            .reader_of(path)
            .and_then(|mut reader| Ok((document.hinted(&mut reader)?, reader)));
        match hinted {
            Err(error) => run.finish(position, Err(error)),
            Ok((Hinted::Malformed(fault), _)) => {
                let mut found = vec![faults::describe(fault, path)];
                document.quote(&mut found);
                run.finish(position, Ok(found));
            }
            Ok((Hinted::Schema(source, warnings), reader)) => {
                run.warn(position, warnings);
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
    fn load(&self) -> Result<LoadedSchema> {
        let loaded = match &self.source {
            SchemaSource::Xsd(files) => self.reader.load_together(files)?.with_roots_known()?,
            SchemaSource::Doctype(document) => self.reader.load(document)?.with_roots_known()?,
        };
        // Without its DTD, a document would be blamed for every element.
        let is_bare = matches!(self.source, SchemaSource::Doctype(_))
            && loaded.schema.global_elements.is_empty();
        let unread = loaded.problems().find(|problem| is_bare && problem.level == Level::Warning);
        match unread {
            Some(problem) => Err(Box::new(Diagnostic { level: Level::Error, ..problem })),
            None => Ok(loaded),
        }
    }
}
