//! Every rule runs on every fixture, so that a fault which two rules report shows up.
//!
//! `fixtures/rules/RULE/` holds schemas with that fault, and near misses named `ok-*`.

mod examples;
mod fixes;
mod fixtures;
mod manual;
mod options;
mod property;
mod render;

use std::path::{Path, PathBuf};

use keylint_lint::{CheckOptions, Finding, NoteWitnesses, Rule};
use keylint_schema::Schema;
use keylint_solve::{Options, Solver};

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(repository().join(path)).unwrap()
}

/// The name and text of each fixture of a rule.
fn fixtures_of(rule: Rule) -> Vec<(String, String)> {
    let folder = repository().join("fixtures/rules").join(rule.name());
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| (path.file_name().unwrap().display().to_string(), read(path))).collect()
}

fn load(text: &str) -> Schema {
    keylint_schema::load_text(text).unwrap()
}

fn only(rules: &[Rule]) -> CheckOptions {
    CheckOptions {
        rules: rules.to_vec(),
        roots: Vec::new(),
        assumptions: Vec::new(),
        note_witnesses: NoteWitnesses::All,
    }
}

/// With little effort to spend, the questions that stay open do so quickly.
fn solver(schema: &Schema) -> Solver<'_> {
    Solver::new(schema, Options { effort: 2_000_000, ..Options::default() })
}

fn check(schema: &Schema) -> Vec<Finding> {
    keylint_lint::check(&solver(schema), &only(Rule::ALL))
}

fn rules_of(findings: &[Finding]) -> Vec<Rule> {
    findings.iter().map(|finding| finding.rule).collect()
}
