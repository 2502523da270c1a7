//! What `check` says after its findings.

use std::collections::BTreeSet;
use std::path::PathBuf;

use keylint_lint::{Level, Rule};
use serde_json::{Value, json};

use super::Arguments;
use crate::analysis::Analysis;
use crate::analysis::fix::{self, Repairs};
use crate::diagnostic::{Code, Diagnostic};
use crate::paths;
use crate::runtime::terminal::printable;
use crate::spelling::{counted, listed};

const MAX_INCLUDERS_NAMED: usize = 3;

pub struct Summary<'a> {
    pub arguments: &'a Arguments,
    pub requested: &'a [PathBuf],
    pub analysis: &'a Analysis,
    pub repairs: &'a Repairs,
}

impl Summary<'_> {
    pub fn json(&self) -> Value {
        let schemas = &self.analysis.schemas;
        let files: BTreeSet<_> = schemas.iter().flat_map(|checked| &checked.files).collect();
        json!({
            "schemas": schemas.len(),
            "entries": schemas.iter().map(|checked| paths::shown(&checked.entry.path)).collect::<Value>(),
            "files": files.len(),
            "constraints": self.constraints(),
            "schematron_rules": self.schematron_rules(),
            "errors": self.count(|diagnostic| diagnostic.level == Level::Error),
            "warnings": self.count(|diagnostic| diagnostic.level == Level::Warning),
            "notes": self.count(|diagnostic| diagnostic.level == Level::Note),
            "undecided": self.count(|diagnostic| diagnostic.code == Rule::Undecided.into()),
            "suppressed": self.analysis.suppressed,
            "baselined": self.analysis.baselined,
            "fixable": self.fixable(true),
            "fixed": if self.arguments.diff { 0 } else { self.repairs.count },
        })
    }

    pub fn text(&self) -> String {
        if self.analysis.schemas.is_empty() {
            return String::new();
        }
        let lines = self.checked_through_includers().chain([self.totals()]);
        let lines =
            lines.chain(self.without_constraints()).chain(self.hidden_notes()).chain(self.offer());
        let text: String = lines.map(|line| printable(&line) + "\n").collect();
        text + &repair_notice(self.arguments, self.repairs)
    }

    /// A run that checked nothing must not pass for a clean one without a word.
    pub fn nothing_checked(&self) -> Option<Diagnostic> {
        let Analysis { schemas, errors, warnings, excluded, .. } = self.analysis;
        let is_said = warnings.iter().any(|warning| warning.code == Code::UNPAIRED_RULES);
        if is_said || !schemas.is_empty() || !errors.is_empty() || self.requested.is_empty() {
            return None;
        }
        let names = |files: &[PathBuf]| {
            listed(&files.iter().map(|file| paths::shown(file)).collect::<Vec<_>>())
        };
        let message = match excluded.is_empty() {
            true => format!("found no .xsd or .dtd file to check in {}", names(self.requested)),
            false => format!("the configuration excludes {}", names(excluded)),
        };
        Some(*Diagnostic::warning(Code::NOTHING_CHECKED, message))
    }

    /// Says which named files were checked as parts of schemas that were not named.
    fn checked_through_includers(&self) -> impl Iterator<Item = String> {
        self.requested.iter().filter_map(|file| {
            let users = self.analysis.schemas.iter().filter(|checked| checked.files.contains(file));
            let users: Vec<_> = users.map(|checked| &checked.entry.path).collect();
            let through = match users.len() {
                _ if users.iter().any(|entry| self.requested.contains(entry)) => return None,
                0 => return None,
                1..=MAX_INCLUDERS_NAMED => {
                    listed(&users.iter().map(|entry| paths::shown(entry)).collect::<Vec<_>>())
                }
                count => counted(count, "schema"),
            };
            Some(format!("{} was checked through {through}.", paths::shown(file)))
        })
    }

    fn totals(&self) -> String {
        let levels = [Level::Error, Level::Warning, Level::Note].into_iter();
        let counts =
            levels.map(|level| (self.count(|diagnostic| diagnostic.level == level), level));
        let counts: Vec<_> = counts
            .filter(|(count, _)| *count > 0)
            .map(|(count, level)| counted(count, level.name()))
            .collect();
        let found = if counts.is_empty() { "no findings".into() } else { listed(&counts) };
        let hidden = [
            (self.analysis.suppressed, "suppressed"),
            (self.analysis.baselined, "in the baseline"),
        ];
        let hidden = hidden.iter().filter(|(count, _)| *count > 0);
        let rules = match self.schematron_rules() {
            0 => String::new(),
            count => format!(" and {}", counted(count, "Schematron rule")),
        };
        format!(
            "Checked {} with {}{rules}: {found}{}.",
            counted(self.analysis.schemas.len(), "schema"),
            match self.constraints() {
                0 => "no key, keyref or unique".to_owned(),
                count => counted(count, "constraint"),
            },
            hidden.map(|(count, how)| format!(", {count} {how}")).collect::<String>(),
        )
    }

    fn is_clean(&self) -> bool {
        self.count(|diagnostic| diagnostic.level > Level::Note) == 0
    }

    /// With no constraint to find fault with, "no findings" alone would read as praise.
    fn without_constraints(&self) -> Option<String> {
        let schemas = &self.analysis.schemas;
        if self.constraints() + self.schematron_rules() > 0 || !self.is_clean() {
            return None;
        }
        let has_ids = schemas.iter().any(|checked| checked.has_ids);
        let checks = [
            (Rule::InvalidSchema, "conformance to the specification"),
            (Rule::UnresolvedImport, "imports"),
            (Rule::UnsatisfiableElement, "whether each element can be valid"),
            (Rule::IdrefWithoutId, "whether each IDREF can find an ID"),
        ];
        let ran = checks.iter().filter(|(rule, _)| {
            (has_ids || *rule != Rule::IdrefWithoutId)
                && schemas.iter().any(|checked| checked.rules.contains(rule))
        });
        let ran: Vec<_> = ran.map(|(_, words)| words.to_string()).collect();
        let covered = (!ran.is_empty()).then(|| format!("That covers {}.", listed(&ran)));
        let warning = (!has_ids).then(|| {
            "There is no ID either, so no identity constraint stops a duplicate or a dangling reference.".to_owned()
        });
        Some(covered.into_iter().chain(warning).collect::<Vec<_>>().join(" "))
            .filter(|line| !line.is_empty())
    }

    fn hidden_notes(&self) -> Option<String> {
        let count = self.analysis.hidden_notes.as_ref().map_or(0, Vec::len);
        let noun = if self.analysis.diagnostics.is_empty() { "note" } else { "more note" };
        let (verb, them) = if count == 1 { ("is", "it") } else { ("are", "them") };
        (count > 0 && self.is_clean())
            .then(|| format!("{} {verb} hidden; `--notes` shows {them}.", counted(count, noun)))
    }

    fn offer(&self) -> Option<String> {
        let is_repairing = self.arguments.fix || self.arguments.diff;
        let safe = if is_repairing { 0 } else { self.fixable(true) };
        let guesses =
            if is_repairing && self.arguments.unsafe_fixes { 0 } else { self.fixable(false) };
        match (safe, guesses) {
            (0, 0) => None,
            (_, 0) => Some(format!("`--fix` repairs {safe}.")),
            (0, _) => Some(format!("`--fix --unsafe-fixes` repairs {guesses} by guessing.")),
            _ => Some(format!("`--fix` repairs {safe}, and with `--unsafe-fixes` {guesses} more.")),
        }
    }

    fn fixable(&self, safe: bool) -> usize {
        self.count(|diagnostic| {
            fix::offered(self.analysis, diagnostic).is_some_and(|fix| fix.safe == safe)
        })
    }

    fn constraints(&self) -> usize {
        self.analysis.schemas.iter().map(|checked| checked.constraints).sum()
    }

    fn schematron_rules(&self) -> usize {
        self.analysis.schemas.iter().map(|checked| checked.schematron_rules).sum()
    }

    fn count(&self, is_counted: impl Fn(&Diagnostic) -> bool) -> usize {
        self.analysis.diagnostics.iter().filter(|diagnostic| is_counted(diagnostic)).count()
    }
}

/// Empty if nothing was repaired.
pub fn repair_notice(arguments: &Arguments, repairs: &Repairs) -> String {
    if repairs.count == 0 {
        return String::new();
    }
    format!(
        "{} {} in {}.\nA repaired constraint is enforced from now on, and may reject documents \
         that used to pass.\n",
        if arguments.diff { "Would fix" } else { "Fixed" },
        counted(repairs.count, "finding"),
        counted(repairs.file_count(), "file"),
    )
}
