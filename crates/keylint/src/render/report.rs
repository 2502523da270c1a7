//! All that a command has to say, in no format yet.

use keylint_lint::Level;
use serde_json::{Map, Value};

use crate::diagnostic::Diagnostic;
use crate::runtime::Status;
use crate::runtime::terminal::printable;

#[derive(Default)]
pub struct Report {
    /// The results. `None` for a command whose JSON has no such list.
    pub diagnostics: Option<Vec<Diagnostic>>,
    /// Remarks about the run, such as a misspelt name in an expression.
    pub warnings: Vec<Diagnostic>,
    /// Why a part of the work, or all of it, could not be done.
    pub errors: Vec<Diagnostic>,
    /// Further members of the JSON object.
    pub fields: Map<String, Value>,
    /// What the human format ends with.
    pub conclusion: String,
    /// What Schematron rules did, for the SVRL format.
    pub trace: Option<super::Trace>,
}

impl Report {
    pub fn failed(error: Box<Diagnostic>) -> Report {
        Report { diagnostics: Some(Vec::new()), errors: vec![*error], ..Report::default() }
    }

    pub fn results(&self) -> &[Diagnostic] {
        self.diagnostics.as_deref().unwrap_or_default()
    }

    /// Errors outweigh findings, and notes are not findings.
    pub fn status(&self) -> Status {
        if !self.errors.is_empty() {
            Status::Failed
        } else if self.results().iter().any(|diagnostic| diagnostic.level > Level::Note) {
            Status::No
        } else {
            Status::Yes
        }
    }

    pub fn set(&mut self, field: &str, value: impl Into<Value>) {
        self.fields.insert(field.into(), value.into());
    }

    /// Sets each member of a JSON object.
    pub fn set_all(&mut self, object: Value) {
        if let Value::Object(members) = object {
            self.fields.extend(members);
        }
    }

    /// Adds a line to the conclusion. It may hold text from a file.
    pub fn add_line(&mut self, line: &str) {
        self.conclusion += &(printable(line) + "\n");
    }
}
