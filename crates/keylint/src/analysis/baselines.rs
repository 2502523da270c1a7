//! Applies and records baselines, as the flags of `check` and each project's configuration say.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use clap::Args;

use super::{Analysis, CheckedSchema};
use crate::diagnostic::{Diagnostic, Result};
use crate::paths;
use crate::project::Baseline;
use crate::spelling::counted;

#[derive(Args, Default)]
#[command(next_help_heading = "Baseline options")]
pub struct BaselineFlags {
    /// Report only the findings that this file does not list
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Record the findings in this file, and succeed
    #[arg(long, value_name = "FILE", conflicts_with = "baseline")]
    write_baseline: Option<PathBuf>,
    /// Ignore the baseline that the configuration names
    #[arg(long, conflicts_with = "baseline")]
    no_baseline: bool,
}

impl BaselineFlags {
    pub fn names_a_baseline(&self) -> bool {
        self.baseline.is_some()
    }

    /// Removes the findings that the baseline of their project accepts.
    pub fn filter(&self, analysis: &mut Analysis) -> Result<()> {
        if self.no_baseline || self.write_baseline.is_some() {
            return Ok(());
        }
        let baseline_of = |checked: &CheckedSchema| {
            self.baseline.clone().or_else(|| checked.entry.reader.project.config.baseline.clone())
        };
        let mut entries: BTreeMap<PathBuf, Vec<&Path>> = BTreeMap::new();
        for checked in &analysis.schemas {
            if let Some(baseline) = baseline_of(checked) {
                entries.entry(baseline).or_default().push(&checked.entry.path);
            }
        }
        for (path, entries) in entries {
            let is_covered = |diagnostic: &Diagnostic| {
                diagnostic.schema.as_deref().is_some_and(|entry| entries.contains(&entry))
            };
            let baseline = Baseline::read(&path)?;
            analysis.baselined += baseline.filter(&mut analysis.diagnostics, is_covered);
            if let Some(notes) = &mut analysis.hidden_notes {
                baseline.filter(notes, is_covered);
            }
        }
        Ok(())
    }

    /// Moves the findings into the baseline if that is asked for, and returns a line that says so.
    pub fn write(&self, analysis: &mut Analysis) -> Result<String> {
        let Some(path) = &self.write_baseline else { return Ok(String::new()) };
        let mut baseline = Baseline::read_or_start(path)?;
        baseline.update(&analysis.diagnostics, |file, rule| {
            analysis.schemas.iter().any(|checked| {
                checked.files.contains(file)
                    && checked.entry.reports(file)
                    && checked.rules.contains(&rule)
            })
        });
        baseline.save()?;
        analysis.baselined = std::mem::take(&mut analysis.diagnostics).len();
        let findings = counted(analysis.baselined, "finding");
        Ok(format!("Recorded {findings} in {}.\n", paths::shown(path)))
    }
}
