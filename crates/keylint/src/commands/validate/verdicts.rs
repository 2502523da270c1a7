//! The verdicts of a run of `validate`.

use std::path::{Path, PathBuf};

use keylint_lint::Level;
use serde_json::{Value, json};

use super::Arguments;
use crate::diagnostic::{Diagnostic, Result};
use crate::paths;
use crate::render::Report;
use crate::runtime::{Status, terminal};
use crate::spelling::counted;

#[derive(Default)]
pub struct Verdicts {
    pub report: Report,
    pub schemas: usize,
    pub constraints: usize,
    documents: Vec<(PathBuf, Status)>,
}

impl Verdicts {
    /// `None` is for a document that was not read.
    pub fn add(&mut self, path: &Path, result: Option<Result<Vec<Diagnostic>>>) {
        let Some(result) = result else {
            return self.documents.push((path.into(), Status::Failed));
        };
        let status = match result.as_deref() {
            Err(_) => Status::Failed,
            Ok([]) => Status::Yes,
            Ok(found) if found.iter().any(|diagnostic| diagnostic.level > Level::Note) => {
                Status::No
            }
            Ok(_) => Status::Unknown,
        };
        self.documents.push((path.into(), status));
        self.record(result);
    }

    pub fn record(&mut self, result: Result<Vec<Diagnostic>>) {
        match result {
            Ok(found) => self.report.diagnostics.get_or_insert_default().extend(found),
            Err(error) => self.report.errors.push(*error),
        }
    }

    pub fn print(mut self, arguments: &Arguments) -> Status {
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
        arguments.common.output.print(&self.report);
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
