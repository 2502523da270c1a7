//! Benchmarks. Every figure is of whole processes, and every target is a ratio within one run.

mod generate;
mod measure;
mod peers;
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
    #[arg(long)]
    only: Option<Part>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Peers,
    Scaling,
}

pub fn run(keylint: &Path, options: &Options) -> Result<()> {
    let scratch = workspace().join("target/bench");
    fs::create_dir_all(&scratch)?;
    if options.only != Some(Part::Scaling) {
        peers::compare(keylint, &scratch, options)?;
    }
    if options.only != Some(Part::Peers) {
        scaling::report(keylint, &scratch)?;
    }
    Ok(())
}
