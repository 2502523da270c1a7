//! Published schemas, whose dead and live paths were found by other means.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use serde::Deserialize;

use super::keylint::{Diagnostic, Keylint};
use super::{Score, read_table, xmllint};

const LOADED: &str = "Schemas that are rightly called valid or invalid";
const DEAD: &str = "Constraints with a dead path that are reported";
const LIVE: &str = "Other constraints that are not called dead";
const DECIDED: &str = "Constraints with no `undecided` note";
const FOUND: &str = "Schemas for which `witness` prints a document";
const CONFIRMED: &str = "Witnesses that xmllint confirms, where it loads the schema";
const SAMPLES: &str = "Sample documents that `validate` accepts";

/// A row of `MANIFEST.tsv`.
#[derive(Deserialize)]
struct Schema {
    family: String,
    entry: String,
    invalid: Invalid,
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Invalid {
    Yes,
    No,
    /// It breaks the specification, yet some validators load it.
    Disputed,
}

/// A row of `PATHS.tsv`.
#[derive(Deserialize)]
struct Constraint {
    family: String,
    constraint: String,
    /// `live`, or the rule that reports its dead path.
    verdict: String,
}

pub fn run(binary: &Path, directory: &Path) -> Result<()> {
    let schemas: Vec<Schema> = read_table(&directory.join("MANIFEST.tsv"))?;
    let constraints: Vec<Constraint> = read_table(&directory.join("PATHS.tsv"))?;
    let catalog = Some(directory.join("catalog.xml")).filter(|catalog| catalog.exists());
    let keylint = Keylint { binary, directory, catalog, time_limit: Duration::from_secs(120) };
    let has_xmllint = xmllint::is_installed();
    let mut score = Score::new(&[LOADED, DEAD, LIVE, DECIDED, FOUND, CONFIRMED, SAMPLES]);
    eprintln!("Checking {} schemas", schemas.len());
    for Schema { family, entry, invalid } in &schemas {
        let checked = keylint.run(&["check", entry])?;
        let has_run = matches!(checked.status, Some(0 | 1));
        let is_invalid = checked.diagnostics.iter().any(|found| found.rule == "invalid-schema");
        let is_right = *invalid == Invalid::Disputed || is_invalid == (*invalid == Invalid::Yes);
        score.record(LOADED, has_run && is_right, family);
        if !has_run || *invalid == Invalid::Yes {
            continue;
        }
        for constraint in constraints.iter().filter(|constraint| constraint.family == *family) {
            constraint.score(&checked.diagnostics, &mut score);
        }

        let smallest = keylint.run(&["witness", entry])?.witness;
        score.record(FOUND, smallest.is_some(), family);
        if has_xmllint {
            let found = checked.diagnostics.iter().map(|found| (&*found.rule, &found.witness));
            let all = found.chain([("witness", &smallest)]);
            let (sources, witnesses): (Vec<_>, Vec<_>) =
                all.filter_map(|(source, witness)| Some((source, witness.as_ref()?))).unzip();
            let verdicts = xmllint::confirm(&keylint, entry, &witnesses)?;
            for (source, is_confirmed) in sources.into_iter().zip(verdicts) {
                score.record(CONFIRMED, is_confirmed, &format!("{family} {source}"));
            }
        }

        for sample in directory.join(family).join("samples").read_dir().into_iter().flatten() {
            let sample = sample?.path().display().to_string();
            let status = keylint.run(&["validate", entry, &sample])?.status;
            score.record(SAMPLES, status == Some(0), &sample);
        }
    }
    score.print();
    Ok(())
}

impl Constraint {
    fn score(&self, diagnostics: &[Diagnostic], score: &mut Score) {
        let is_own = |found: &&Diagnostic| found.constraints.first() == Some(&self.constraint);
        let has = |rule: &str| diagnostics.iter().filter(is_own).any(|found| found.rule == rule);
        let is_called_dead = has("dead-selector") || has("dead-field");
        let case = format!("{} {}", self.family, self.constraint);
        match self.verdict.as_str() {
            "live" => score.record(LIVE, !is_called_dead, &case),
            _ => score.record(DEAD, is_called_dead, &case),
        }
        score.record(DECIDED, !has("undecided"), &case);
    }
}
