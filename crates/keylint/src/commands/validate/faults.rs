//! Validates one document, and turns its faults into diagnostics.

use std::path::Path;
use std::thread;

use keylint_lint::{Level, Rule};
use keylint_source::Label;
use keylint_validate::{ConstraintRef, Fault, FaultKind, Options, Validator};

use super::Arguments;
use super::documents::Document;
use crate::diagnostic::{Code, Diagnostic, Location, Result};
use crate::project::LoadedSchema;
use crate::render::Format;
use crate::runtime::timings::timed;
use crate::spelling::counted;

pub fn find(
    document: &mut Document,
    loaded: &LoadedSchema,
    validator: &Validator,
    arguments: &Arguments,
) -> Result<Vec<Diagnostic>> {
    let assumptions: Vec<_> = loaded.assumptions.iter().map(|parsed| &*parsed.expression).collect();
    let threads = arguments.common.threads.or_else(|| thread::available_parallelism().ok());
    let options = Options {
        roots: &loaded.chosen_roots,
        assumptions: &assumptions,
        max_faults: arguments.max_faults as usize,
        has_second_thread: threads.is_some_and(|count| count.get() > 1),
        advises: true,
        ..Options::default()
    };
    let report =
        timed("validate", || validator.validate_stream(document.read_from_start()?, &options));
    let mut report = report.map_err(|error| document.failure(error))?;
    validator.advise(&mut report, || document.read_from_start().ok());

    let path = &document.path;
    let explained = |fault: Fault| {
        let (name, declaration) = match fault.kind {
            FaultKind::Identity(ConstraintRef::Declared(id), _) => {
                let schema = &loaded.schema;
                (schema[id].name.local.to_string(), Location::of(&schema.sources, schema[id].span))
            }
            FaultKind::Assumption(index) => {
                let assumption = &loaded.assumptions[index];
                (assumption.name.clone(), assumption.location.clone())
            }
            _ => return describe(fault, path),
        };
        let mut diagnostic = describe(fault, path);
        diagnostic.related.push(Label { span: declaration, message: "declared here".into() });
        // Only the first help of one cause is shown, so faults with different advice stay apart.
        diagnostic.cause = Some(match &diagnostic.help {
            Some(help) => format!("they break `{name}`: {help}"),
            None => format!("they break `{name}`"),
        });
        Diagnostic { constraints: vec![name], ..diagnostic }
    };
    let mut diagnostics: Vec<_> = report.faults.into_iter().map(explained).collect();
    if let Some(last) = diagnostics.last().filter(|_| report.is_truncated) {
        let faults = counted(diagnostics.len(), "fault");
        let message = format!("stopped after {faults}; `--max-faults` raises that");
        let location = last.location.clone();
        diagnostics.push(Diagnostic {
            location,
            ..Diagnostic::new(Code::MORE_FAULTS, Level::Note, message)
        });
    }
    diagnostics.extend(report.unchecked.into_iter().map(|unchecked| Diagnostic {
        location: Some(Location::in_stream(path, unchecked.place)),
        ..Diagnostic::new(Rule::Undecided, Level::Note, unchecked.message)
    }));
    diagnostics.iter_mut().for_each(|one| one.schema = Some(loaded.entry.as_path().into()));
    if arguments.common.output.format == Format::Human {
        document.quote(&mut diagnostics);
    }
    Ok(diagnostics)
}

pub fn describe(fault: Fault, path: &Path) -> Diagnostic {
    let locate = |place| Location::in_stream(path, place);
    Diagnostic {
        location: Some(locate(fault.place)),
        related: fault.related.into_iter().map(|label| label.map_span(locate)).collect(),
        cause: Some(fault.message.clone()),
        help: fault.help,
        ..Diagnostic::new(fault.kind, Level::Error, fault.message)
    }
}
