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
use std::sync::Arc;

use keylint_lint::{CheckOptions, Finding, Rule};
use keylint_schema::Schema;
use keylint_solve::{Options, Solver};
use keylint_source::Loader;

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
    CheckOptions { rules: rules.to_vec(), ..CheckOptions::default() }
}

/// With the Schematron that the schema embeds.
fn check_by(schema: &Schema, rules: &[Rule]) -> Vec<Finding> {
    let options =
        keylint_schematron::Options { sources: Some(&schema.sources), ..Default::default() };
    let embedded = keylint_schematron::embedded(&Loader::new(), &options).unwrap();
    let schematron = Vec::from_iter(embedded.map(Arc::new));
    keylint_lint::check(&solver(schema), &CheckOptions { schematron, ..only(rules) })
}

/// With little effort to spend, the questions that stay open do so quickly.
fn solver(schema: &Schema) -> Solver<'_> {
    Solver::new(schema, Options { effort: 2_000_000, ..Options::default() })
}

fn check(schema: &Schema) -> Vec<Finding> {
    check_by(schema, Rule::ALL)
}

fn rules_of(findings: &[Finding]) -> Vec<Rule> {
    findings.iter().map(|finding| finding.rule).collect()
}
