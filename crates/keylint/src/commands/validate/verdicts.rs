//! The verdicts of a run of `validate`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use keylint_lint::Level;
use serde_json::{Value, json};

use crate::diagnostic::{Code, Diagnostic, Result};
use crate::paths;
use crate::render::{Output, Report, Trace};
use crate::runtime::Status;
use crate::spelling::counted;

/// What a run has found so far.
#[derive(Default)]
pub struct Record {
    /// Whether the first argument is the schema, and so no document.
    pub starts_with_schema: bool,
    pub schemas: usize,
    pub constraints: usize,
    /// By the position of the first document that they concern.
    pub warnings: BTreeMap<usize, Vec<Diagnostic>>,
    /// Why a schema was of no use, by the position of its first document.
    pub schema_failures: BTreeMap<usize, Result<Vec<Diagnostic>>>,
    /// By position. `None` for a document that was not read, as its schema was of no use.
    pub faults: BTreeMap<usize, Option<Result<Vec<Diagnostic>>>>,
    /// Of the only document, for `--format svrl`.
    pub trace: Option<Trace>,
}

impl Record {
    /// A document that is not finished, as the time has run out, is unknown.
    pub fn print(mut self, files: &[PathBuf], output: Output) -> Status {
        let paths = &files[self.starts_with_schema.into()..];
        let mut results: Vec<_> = self.schema_failures.into_values().collect();
        let mut documents = Vec::new();
        for (position, name) in paths.iter().map(|path| paths::shown(path)).enumerate() {
            let open = || Diagnostic::timed_out(&format!("the validation of {name}"));
            let result = self.faults.remove(&position).unwrap_or_else(|| Some(Ok(vec![open()])));
            let status = match result.as_ref().map(Result::as_deref) {
                None | Some(Err(_)) => Status::Failed,
                Some(Ok(found)) if found.iter().any(|one| one.level > Level::Note) => Status::No,
                Some(Ok(found)) if found.iter().all(is_remark) => Status::Yes,
                Some(Ok(_)) => Status::Unknown,
            };
            documents.push((name, status));
            results.extend(result);
        }
        let mut report =
            Report { diagnostics: Some(Vec::new()), trace: self.trace, ..Report::default() };
        report.warnings.extend(self.warnings.into_values().flatten());
        for result in results {
            match result {
                Ok(found) => report.diagnostics.get_or_insert_default().extend(found),
                Err(error) => report.errors.push(*error),
            }
        }

        let with = |wanted| documents.iter().filter(|(_, status)| *status == wanted).count();
        let counts =
            [Status::Yes, Status::No, Status::Unknown].map(|one| (with(one), verdict(one)));
        let [(valid, _), (invalid, _), (undecided, _)] = counts;
        let counts = counts.iter().filter(|(count, _)| *count > 0);
        let counts = counts.map(|(count, verdict)| format!("{count} {verdict}"));
        let counts = counts.collect::<Vec<_>>().join(", ");
        match documents.as_slice() {
            _ if counts.is_empty() => {}
            [(name, status)] => report.add_line(&format!("{name}: {}", verdict(*status))),
            all => report.add_line(&format!("{}: {counts}", counted(all.len(), "document"))),
        }
        let summary = json!({
            "schemas": self.schemas,
            "constraints": self.constraints,
            "documents": documents.len(),
            "valid": valid,
            "invalid": invalid,
            "undecided": undecided,
        });
        report.set("summary", summary);
        let entry = |(name, status)| json!({ "file": name, "verdict": verdict(status) });
        report.set("documents", documents.into_iter().map(entry).collect::<Value>());
        output.print(&report);
        match report.status() {
            Status::Yes if undecided > 0 => Status::Unknown,
            status => status,
        }
    }
}

/// Whether a note leaves the verdict alone, as what a rule says for information does.
fn is_remark(note: &Diagnostic) -> bool {
    note.code == Code::FAILED_RULE || note.code == Code::MORE_FAULTS
}

fn verdict(status: Status) -> &'static str {
    match status {
        Status::Yes => "valid",
        Status::No => "invalid",
        Status::Unknown => "unknown",
        Status::Failed => "unread",
    }
}
