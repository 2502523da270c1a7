//! `--format short`: one line for each diagnostic.

use super::{Report, inert};
use crate::diagnostic::Diagnostic;
use crate::runtime::terminal::{Appearance, printable};

pub fn results(report: &Report, look: Appearance) -> String {
    diagnostics(report.results(), look)
}

pub fn diagnostics(diagnostics: &[Diagnostic], _: Appearance) -> String {
    diagnostics.iter().map(|diagnostic| inert(&printable(&line(diagnostic))) + "\n").collect()
}

fn line(diagnostic: &Diagnostic) -> String {
    let Diagnostic { code, level, message, location, .. } = diagnostic;
    let place = location.as_ref().map_or("keylint".into(), ToString::to_string);
    format!("{place}: {}[{}]: {message}", level.name(), code.name)
}
