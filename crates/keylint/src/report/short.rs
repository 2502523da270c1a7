//! `--format short`: one line for each diagnostic.

use super::Diagnostic;
use crate::terminal::printable;

pub fn render(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(|diagnostic| printable(&line(diagnostic)) + "\n").collect()
}

fn line(diagnostic: &Diagnostic) -> String {
    let Diagnostic { rule, level, message, location, .. } = diagnostic;
    let place = location.as_ref().map_or("keylint".into(), ToString::to_string);
    format!("{place}: {}[{rule}]: {message}", level.name())
}
