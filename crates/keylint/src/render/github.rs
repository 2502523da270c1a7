//! `--format github`: workflow commands, which GitHub Actions turns into annotations.

use keylint_lint::Level;

use super::Report;
use crate::diagnostic::Diagnostic;
use crate::runtime::terminal::{Appearance, printable};

pub fn results(report: &Report, look: Appearance) -> String {
    diagnostics(report.results(), look)
}

pub fn diagnostics(diagnostics: &[Diagnostic], _: Appearance) -> String {
    diagnostics.iter().map(annotation).collect()
}

fn annotation(diagnostic: &Diagnostic) -> String {
    let command = match diagnostic.level {
        Level::Error => "error",
        Level::Warning => "warning",
        Level::Note => "notice",
    };
    let mut properties = format!("title=keylint ({})", diagnostic.code.name);
    let mut message = diagnostic.message_with_help();
    if let Some(location) = &diagnostic.location {
        let (start, end) = (location.place.start, location.place.end);
        let file = escape_property(&location.name());
        properties += &format!(",file={file},line={},endLine={}", start.line, end.line);
        // GitHub takes columns only within one line.
        if start.line == end.line {
            properties += &format!(",col={},endColumn={}", start.column, end.column);
        }
        // The job's log shows the message without its properties.
        message = format!("{location}: {message}");
    }
    format!("::{command} {properties}::{}\n", escape_message(&message))
}

fn escape_message(text: &str) -> String {
    let lines = text.split('\n').map(|line| printable(line).replace('%', "%25"));
    lines.collect::<Vec<_>>().join("%0A")
}

fn escape_property(text: &str) -> String {
    escape_message(text).replace(':', "%3A").replace(',', "%2C")
}
