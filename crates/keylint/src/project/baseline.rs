//! Baselines: the findings that a project has accepted for now.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use keylint_lint::Rule;
use serde::{Deserialize, Serialize};

use super::files::{self, StagedFile};
use super::wrong_version;
use crate::diagnostic::{Diagnostic, Result};
use crate::paths;

const VERSION: i64 = 1;

pub struct Baseline {
    path: PathBuf,
    /// How often each finding may occur.
    accepted: BTreeMap<Entry, usize>,
}

/// No line number takes part, so an entry survives edits around it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    /// From the baseline's directory, with forward slashes.
    file: String,
    rule: String,
    /// The constraint; else the declaration; else the message.
    subject: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    version: i64,
    findings: Vec<Entry>,
}

#[derive(Deserialize)]
struct Versioned {
    version: i64,
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Baseline> {
        let text = files::read_text(path).map_err(|error| {
            error.with_help(format!("`check --write-baseline {}` creates it", paths::shown(path)))
        })?;
        let malformed = |error| {
            Diagnostic::failure(format!("{} is not a baseline: {error}", paths::shown(path)))
        };
        let Versioned { version } = serde_json::from_str(&text).map_err(malformed)?;
        if version != VERSION {
            let what = format!("baseline {}", paths::shown(path));
            return Err(wrong_version(&what, version, VERSION));
        }
        let mut baseline = Baseline::empty(path);
        let written: Written = serde_json::from_str(&text).map_err(malformed)?;
        for entry in written.findings {
            // A person who edits the file may spell a path in another way.
            let file = paths::absolute(&baseline.directory().join(entry.file.replace('\\', "/")));
            baseline.accept(Entry { file: paths::relative(&file, baseline.directory()), ..entry });
        }
        Ok(baseline)
    }

    /// Any other file at `path` is refused, so that it is not overwritten.
    pub fn read_or_start(path: &Path) -> Result<Baseline> {
        let has_content = path.metadata().is_ok_and(|metadata| metadata.len() > 0);
        if has_content { Baseline::read(path) } else { Ok(Baseline::empty(path)) }
    }

    fn empty(path: &Path) -> Baseline {
        Baseline { path: paths::absolute(path), accepted: BTreeMap::new() }
    }

    /// Removes the accepted findings and returns their number. Where a rule now reports a
    /// subject more often than was accepted, all stay, since nothing says which one is new.
    pub fn filter(
        &self,
        diagnostics: &mut Vec<Diagnostic>,
        is_covered: impl Fn(&Diagnostic) -> bool,
    ) -> usize {
        let mut found = Baseline::empty(&self.path);
        diagnostics.iter().for_each(|diagnostic| found.accept(self.stored_entry(diagnostic)));
        let before = diagnostics.len();
        diagnostics.retain(|diagnostic| {
            let entry = self.stored_entry(diagnostic);
            !is_covered(diagnostic) || self.accepted.get(&entry) < found.accepted.get(&entry)
        });
        before - diagnostics.len()
    }

    /// Replaces the entries that a run could have reported, and those of deleted files, by what
    /// it did report. So checking one file does not lose the entries of the others.
    pub fn update(
        &mut self,
        diagnostics: &[Diagnostic],
        was_checked: impl Fn(&Path, Rule) -> bool,
    ) {
        let directory = self.directory().to_path_buf();
        self.accepted.retain(|entry, _| {
            let file = paths::absolute(&directory.join(&entry.file));
            file.exists()
                && Rule::from_name(&entry.rule).is_none_or(|rule| !was_checked(&file, rule))
        });
        diagnostics.iter().for_each(|diagnostic| self.accept(self.entry(diagnostic)));
    }

    pub fn save(&self) -> Result<()> {
        let entries = self.accepted.iter();
        let findings = entries.flat_map(|(entry, &count)| vec![entry.clone(); count]).collect();
        let written = Written { version: VERSION, findings };
        let text = serde_json::to_string_pretty(&written).expect("the keys are strings") + "\n";
        StagedFile::write(&self.path, text.as_bytes())?.commit()
    }

    fn accept(&mut self, entry: Entry) {
        *self.accepted.entry(entry).or_default() += 1;
    }

    fn directory(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    /// A fault of the schema itself is known by its message, in which another release may have
    /// given other advice, or none.
    fn stored_entry(&self, diagnostic: &Diagnostic) -> Entry {
        let entry = self.entry(diagnostic);
        if entry.subject != diagnostic.message || self.accepted.contains_key(&entry) {
            return entry;
        }
        let first = Entry { subject: String::new(), ..entry.clone() };
        let later = self.accepted.range(first..).map(|(stored, _)| stored);
        let mut peers = later.take_while(|peer| peer.file == entry.file && peer.rule == entry.rule);
        let has_same_fault = |stored: &&Entry| {
            let fault = stored.subject.split("; ").next().unwrap_or_default();
            let advice = entry.subject.strip_prefix(fault);
            advice.is_some_and(|advice| advice.is_empty() || advice.starts_with([':', ';']))
        };
        peers.find(has_same_fault).cloned().unwrap_or(entry)
    }

    fn entry(&self, diagnostic: &Diagnostic) -> Entry {
        let file = diagnostic.path().map(|file| paths::relative(file, self.directory()));
        Entry {
            file: file.unwrap_or_default(),
            rule: diagnostic.code.name.into(),
            subject: diagnostic.subject.clone(),
        }
    }
}
