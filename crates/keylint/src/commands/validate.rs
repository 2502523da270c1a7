//! `keylint validate`

use std::path::{Path, PathBuf};

use clap::Args;
use keylint_lint::Level;
use keylint_validate::{ConstraintRef, DEFAULT_MAX_FAULTS, Fault, FaultKind, Options, Validator};
use serde_json::{Value, json};

use super::Status;
use crate::arguments::{Common, Format};
use crate::documents::{Document, Hinted, SchemaSource};
use crate::project::is_entry_file;
use crate::report::{Diagnostic, Location, Related, Report, Result};
use crate::spelling::counted;
use crate::subject::Subject;
use crate::workspace::Workspace;
use crate::{paths, runtime, terminal};

#[derive(Args)]
pub struct Arguments {
    /// A schema and documents, or only documents that name their schemas; - is standard input
    #[arg(value_name = "[SCHEMA] DOC", required = true)]
    files: Vec<PathBuf>,
    /// Stop reading a document after this many faults
    #[arg(long, value_name = "COUNT", default_value_t = DEFAULT_MAX_FAULTS as u64)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    max_faults: u64,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Default)]
struct Tally {
    report: Report,
    documents: Vec<(PathBuf, Status)>,
    schemas: usize,
    constraints: usize,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let files: Vec<_> = arguments.files.iter().map(|file| paths::of_argument(file)).collect();
    if files.iter().filter(|file| paths::is_stdin(file)).count() > 1 {
        return Err(Diagnostic::failure("standard input, `-`, can be named only once"));
    }
    let mut workspace = Workspace::new(&arguments.common)?;
    let mut tally = Tally::default();
    if starts_with_schema(&files) {
        if files.len() == 1 {
            let help = "name documents after it, or use `keylint check` on the schema itself";
            let message =
                format!("there is no document to validate against {}", paths::shown(&files[0]));
            return Err(Diagnostic::failure(message).with_help(help.to_owned()));
        }
        let subject = workspace.subject(&arguments.files[0])?;
        let validator = Validator::new(&subject.schema);
        if tally.admit(&subject) {
            let results = terminal::with_progress("validating", |progress| {
                progress.expect(files.len() - 1);
                runtime::map_in_parallel(&files[1..], |path| {
                    let result = Document::open(path).and_then(|mut document| {
                        validate(&mut document, &subject, &validator, arguments)
                    });
                    progress.advance();
                    result
                })
            });
            files[1..].iter().zip(results).for_each(|(path, result)| tally.add(path, result));
        }
        std::mem::forget(validator);
        std::mem::forget(subject);
    } else {
        terminal::with_progress("validating", |progress| {
            progress.expect(files.len());
            let mut last = None;
            for path in &files {
                let result = by_hints(path, &mut workspace, &mut last, &mut tally, arguments);
                tally.add(path, result);
                progress.advance();
            }
        });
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

/// `last` keeps a schema for the next document, which mostly names the same one.
fn by_hints(
    path: &Path,
    workspace: &mut Workspace,
    last: &mut Option<(SchemaSource, Subject)>,
    tally: &mut Tally,
    arguments: &Arguments,
) -> Result<Vec<Diagnostic>> {
    let mut document = Document::open(path)?;
    let mut reader = workspace.reader_of(path)?;
    let source = match document.hinted(&mut reader)? {
        Hinted::Schema(source, warnings) => {
            tally.report.warnings.extend(warnings);
            source
        }
        Hinted::Malformed(fault) => {
            let mut diagnostics = vec![fault_diagnostic(fault, path)];
            document.quote(&mut diagnostics);
            return Ok(diagnostics);
        }
    };
    let subject = match last {
        Some((known, subject)) if *known == source => subject,
        _ => {
            let subject = source.load(&reader)?.with_roots_known()?;
            if matches!(source, SchemaSource::Doctype(_)) {
                require_whole_dtd(&subject)?;
            }
            if subject.is_unusable() {
                return Ok(subject.problems().collect());
            }
            tally.admit(&subject);
            &last.insert((source, subject)).1
        }
    };
    validate(&mut document, subject, &Validator::new(&subject.schema), arguments)
}

/// Without its DTD, a document would be blamed for every element.
fn require_whole_dtd(subject: &Subject) -> Result<()> {
    let unread = subject.problems().find(|problem| problem.level == Level::Warning);
    match unread.filter(|_| subject.schema.global_elements.is_empty()) {
        Some(problem) => Err(Box::new(Diagnostic { level: Level::Error, ..problem })),
        None => Ok(()),
    }
}

fn validate(
    document: &mut Document,
    subject: &Subject,
    validator: &Validator,
    arguments: &Arguments,
) -> Result<Vec<Diagnostic>> {
    let assumptions: Vec<_> =
        subject.assumptions.iter().map(|parsed| &*parsed.expression).collect();
    let options = Options {
        roots: &subject.chosen_roots,
        assumptions: &assumptions,
        max_faults: arguments.max_faults as usize,
        ..Options::default()
    };
    let report = runtime::timed("validate", || {
        validator.validate_stream(document.read_from_start()?, &options)
    });
    let report = report.map_err(|error| document.failure(error))?;

    let path = &document.path;
    let explained = |fault: Fault| {
        let (name, declaration) = match fault.kind {
            FaultKind::Identity(ConstraintRef::Declared(id), _) => {
                let constraint = &subject.schema[id];
                (
                    constraint.name.local.to_string(),
                    Location::of(&subject.schema.sources, constraint.span),
                )
            }
            FaultKind::Assumption(index) => {
                let assumption = &subject.assumptions[index];
                (assumption.name.clone(), assumption.location.clone())
            }
            _ => return fault_diagnostic(fault, path),
        };
        let mut diagnostic = fault_diagnostic(fault, path);
        diagnostic.related.push(Related { location: declaration, message: "declared here".into() });
        diagnostic.cause = Some(format!("they break `{name}`"));
        Diagnostic { constraints: vec![name], ..diagnostic }
    };
    let mut diagnostics: Vec<_> = report.faults.into_iter().map(explained).collect();
    if let Some(last) = diagnostics.last().filter(|_| report.is_truncated) {
        let message = format!(
            "stopped after {}; `--max-faults` raises that",
            counted(diagnostics.len(), "fault")
        );
        let location = last.location.clone();
        diagnostics
            .push(Diagnostic { location, ..Diagnostic::new("more-faults", Level::Note, message) });
    }
    diagnostics.extend(report.unchecked.into_iter().map(|unchecked| Diagnostic {
        location: Some(Location::in_stream(path, unchecked.place)),
        ..Diagnostic::new("undecided", Level::Note, unchecked.message)
    }));
    diagnostics.iter_mut().for_each(|one| one.schema = Some(subject.entry.as_path().into()));
    if arguments.common.output.format == Format::Human {
        document.quote(&mut diagnostics);
    }
    Ok(diagnostics)
}

fn fault_diagnostic(fault: Fault, path: &Path) -> Diagnostic {
    let related = fault.related.into_iter().map(|related| Related {
        location: Location::in_stream(path, related.place),
        message: related.message,
    });
    Diagnostic {
        location: Some(Location::in_stream(path, fault.place)),
        related: related.collect(),
        cause: Some(fault.message.clone()),
        ..Diagnostic::new(fault.kind.rule(), Level::Error, fault.message)
    }
}

impl Tally {
    /// Whether documents can be validated against the schema. If not, its faults are the findings.
    fn admit(&mut self, subject: &Subject) -> bool {
        self.schemas += 1;
        self.constraints += subject.schema.constraints.len();
        if subject.is_unusable() {
            self.report.diagnostics.get_or_insert_default().extend(subject.problems());
        } else {
            self.report.warnings.extend(subject.warnings());
        }
        !subject.is_unusable()
    }

    fn add(&mut self, path: &Path, result: Result<Vec<Diagnostic>>) {
        let status = match result.as_deref() {
            Err(_) => Status::Failed,
            Ok([]) => Status::Yes,
            Ok(found) if found.iter().any(|diagnostic| diagnostic.level > Level::Note) => {
                Status::No
            }
            Ok(_) => Status::Unknown,
        };
        self.documents.push((path.into(), status));
        match result {
            Ok(found) => self.report.diagnostics.get_or_insert_default().extend(found),
            Err(error) => self.report.errors.push(*error),
        }
    }

    fn print(mut self, arguments: &Arguments) -> Status {
        let with = |wanted| self.documents.iter().filter(|(_, status)| *status == wanted).count();
        let counts = [Status::Yes, Status::No, Status::Unknown]
            .map(|status| (with(status), verdict(status)));
        let [(valid, _), (invalid, _), (undecided, _)] = counts;
        let counts = counts.iter().filter(|(count, _)| *count > 0);
        let counts: Vec<_> = counts.map(|(count, verdict)| format!("{count} {verdict}")).collect();
        self.report.conclusion = match self.documents.as_slice() {
            _ if counts.is_empty() => String::new(),
            [(path, status)] => {
                format!("{}: {}\n", terminal::printable(&paths::shown(path)), verdict(*status))
            }
            all => format!("{}: {}\n", counted(all.len(), "document"), counts.join(", ")),
        };
        let documents = self.documents.iter();
        let documents = documents.map(
            |(path, status)| json!({ "file": paths::shown(path), "verdict": verdict(*status) }),
        );
        let summary = json!({
            "schemas": self.schemas,
            "constraints": self.constraints,
            "documents": self.documents.len(),
            "valid": valid,
            "invalid": invalid,
            "undecided": undecided,
        });
        self.report.set("summary", summary);
        self.report.set("documents", documents.collect::<Value>());
        self.report.diagnostics.get_or_insert_default();
        self.report.print(arguments.common.output);
        match self.report.status() {
            Status::Yes if undecided > 0 => Status::Unknown,
            status => status,
        }
    }
}

fn verdict(status: Status) -> &'static str {
    match status {
        Status::Yes => "valid",
        Status::No => "invalid",
        Status::Unknown => "unknown",
        Status::Failed => "unread",
    }
}
