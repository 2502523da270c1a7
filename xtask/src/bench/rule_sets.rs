//! `check` on Schematron rule sets, beside the time that Saxon needs to compile them.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use serde::Deserialize;

use super::measure::measure;
use crate::process::{Run, fetch_python_package, workspace};
use crate::suites::read_table;

const PACKAGES: [(&str, &str); 2] = [("saxonche", "saxonche==13.1.1"), ("lxml", "lxml")];
const RUNS: usize = 3;

/// A row of `MANIFEST.tsv`. `;` separates files and roots, the root `*` is any, and `-` is no catalog.
#[derive(Deserialize)]
struct RuleSet {
    name: String,
    rules: String,
    schema: String,
    root: String,
    catalog: String,
}

pub fn compare(keylint: &Path, scratch: &Path, folder: &Path) -> Result<()> {
    for (name, requirement) in PACKAGES {
        fetch_python_package(requirement, &scratch.join(name))?;
    }
    let packages = std::env::join_paths(PACKAGES.map(|(name, _)| scratch.join(name)))?;
    println!("| Rule set | `check` | Saxon, compiling | Time ratio |\n|---|---|---|---|");
    for set in read_table::<RuleSet>(&folder.join("MANIFEST.tsv"))? {
        let mut check = Command::new(keylint);
        check.current_dir(folder).args(["check", &set.schema, "--isolated", "--format", "json"]);
        check.args(set.rules.split(';').flat_map(|file| ["--schematron", file]));
        check.args(
            set.root.split(';').filter(|root| *root != "*").flat_map(|root| ["--root", root]),
        );
        if set.catalog != "-" {
            check.args(["--catalog", &set.catalog]);
        }
        let ours = measure(&mut check, &[0, 1])?;

        // Saxon's time leaves out the start of its process, and the making of its stylesheet.
        let mut saxon = Command::new("python3");
        saxon.arg(workspace().join("xtask/src/bench/saxon.py")).args(set.rules.split(';'));
        saxon.current_dir(folder).env("PYTHONPATH", &packages);
        let times: Option<Vec<f64>> = (0..RUNS).map(|_| saxon.read()?.parse().ok()).collect();
        let mut times = times.with_context(|| format!("Saxon cannot compile {}", set.name))?;
        times.sort_by(f64::total_cmp);
        let seconds = times[RUNS / 2];
        println!(
            "| {} | {ours} | {:.0} ms | {:.2} |",
            set.name,
            seconds * 1000.0,
            ours.seconds / seconds
        );
    }
    Ok(())
}
