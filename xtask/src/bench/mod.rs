//! Benchmarks. Every figure is of whole processes, and every target is a ratio within one run.

mod generate;
mod measure;
mod peers;
mod rule_sets;
mod scaling;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, ValueEnum};

use crate::process::workspace;

#[derive(Args)]
pub struct Options {
    /// Also compare `check` with the peers on these schemas, or on the entry points of these folders
    schemas: Vec<PathBuf>,
    /// An OASIS catalog for those schemas
    #[arg(long)]
    catalog: Option<PathBuf>,
    /// Also compare `check` with Saxon's compiler, on the Schematron rule sets in this folder
    #[arg(long, value_name = "DIR")]
    rule_sets: Option<PathBuf>,
    #[arg(long)]
    only: Option<Part>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Peers,
    RuleSets,
    Scaling,
}

pub fn run(keylint: &Path, options: &Options) -> Result<()> {
    let scratch = workspace().join("target/bench");
    fs::create_dir_all(&scratch)?;
    let is_wanted = |part| options.only.is_none_or(|only| only == part);
    if is_wanted(Part::Peers) {
        peers::compare(keylint, &scratch, options)?;
    }
    if let Some(folder) = options.rule_sets.as_ref().filter(|_| is_wanted(Part::RuleSets)) {
        rule_sets::compare(keylint, &scratch, folder)?;
    }
    if is_wanted(Part::Scaling) {
        scaling::report(keylint, &scratch)?;
    }
    Ok(())
}
