//! Runs keylint, and reads its JSON.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use anyhow::Result;
use serde::Deserialize;

use crate::process::Run;

pub struct Keylint<'a> {
    pub binary: &'a Path,
    /// The working directory.
    pub directory: &'a Path,
    pub catalog: Option<PathBuf>,
    pub time_limit: Duration,
}

/// The members that are measured. All are empty for a run that crashed or ran out of time.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Report {
    pub status: Option<i32>,
    pub verdict: Option<String>,
    pub witness: Option<Witness>,
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Deserialize)]
pub struct Diagnostic {
    pub rule: String,
    /// The first is the one that it is about.
    pub constraints: Vec<String>,
    pub witness: Option<Witness>,
}

#[derive(Deserialize)]
pub struct Witness {
    pub xml: String,
    /// An invalid witness breaks only identity constraints.
    pub expect: Validity,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Validity {
    Valid,
    Invalid,
}

impl Keylint<'_> {
    pub fn run(&self, arguments: &[&str]) -> Result<Report> {
        let mut command = Command::new(self.binary);
        command.args(arguments).args(["--format", "json"]).current_dir(self.directory);
        command.env("XML_CATALOG_FILES", self.catalog.clone().unwrap_or_default());
        let report = command.output_within(self.time_limit)?.and_then(|output| {
            let report: Report = serde_json::from_slice(&output.stdout).ok()?;
            Some(Report { status: output.status.code(), ..report })
        });
        Ok(report.unwrap_or_default())
    }
}
