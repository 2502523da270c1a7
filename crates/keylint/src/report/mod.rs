//! What a command has to say, and the formats that it can be written in.

mod diagnostic;
mod github;
mod human;
mod json;
mod location;
mod sarif;
mod short;

use std::io::{stderr, stdout};

use keylint_lint::Level;
use serde_json::{Map, Value};

use crate::arguments::{Format, Output};
use crate::commands::Status;
use crate::runtime::timed;
use crate::terminal::{self, Look};
use crate::watchdog;

pub use diagnostic::{Diagnostic, Result};
pub use json::{add_location, print_json, witness_json};
pub use location::{Location, Origin, WINDOW_BYTES};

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
}

impl Report {
    pub fn failed(error: Box<Diagnostic>) -> Report {
        Report { diagnostics: Some(Vec::new()), errors: vec![*error], ..Report::default() }
    }

    /// Errors outweigh findings, and notes are not findings.
    pub fn status(&self) -> Status {
        let mut diagnostics = self.diagnostics.iter().flatten();
        if !self.errors.is_empty() {
            Status::Failed
        } else if diagnostics.any(|diagnostic| diagnostic.level > Level::Note) {
            Status::No
        } else {
            Status::Yes
        }
    }

    pub fn set(&mut self, field: &str, value: impl Into<Value>) {
        self.fields.insert(field.into(), value.into());
    }

    /// Results go to standard output, and remarks and errors to standard error.
    pub fn print(&self, output: Output) {
        watchdog::stand_down();
        timed("report", || {
            if output.format != Format::Json {
                print_aside(&self.warnings, output);
            }
            terminal::print(self.results(output));
            print_aside(&self.errors, output);
        });
    }

    /// What goes to standard output.
    pub fn results(&self, output: Output) -> Vec<u8> {
        let diagnostics = self.diagnostics.as_deref().unwrap_or_default();
        let text = match output.format {
            Format::Human => {
                human::render(diagnostics, Look::of(stdout(), output.color)) + &self.conclusion
            }
            Format::Json => return json::render(json::members(self)),
            Format::Short => short::render(diagnostics),
            Format::Sarif => format!("{:#}\n", sarif::log(self)),
            Format::Github => github::render(diagnostics),
        };
        text.into_bytes()
    }
}

/// Writes diagnostics to standard error.
pub fn print_aside(diagnostics: &[Diagnostic], output: Output) {
    if !diagnostics.is_empty() {
        terminal::print_error(&render_aside(diagnostics, output));
    }
}

pub fn render_aside(diagnostics: &[Diagnostic], output: Output) -> String {
    match output.format {
        Format::Human => human::render(diagnostics, Look::of(stderr(), output.color)),
        Format::Github => github::render(diagnostics),
        Format::Json | Format::Short | Format::Sarif => short::render(diagnostics),
    }
}
