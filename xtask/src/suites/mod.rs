//! Runs keylint on test data that belongs to others, and prints the tables of docs/measurements.md.

pub mod conformance;
pub mod corpus;
mod keylint;
mod xmllint;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

#[derive(Args)]
pub struct Options {
    /// The folder of the data; docs/measurements.md gives its layout
    #[arg(value_name = "DIR")]
    pub directory: PathBuf,
    /// Measure this keylint, instead of building one
    #[arg(long, value_name = "PATH")]
    pub binary: Option<PathBuf>,
}

/// For each measure, how many cases passed and how many there were.
struct Score(Vec<(&'static str, usize, usize)>);

impl Score {
    fn new(measures: &[&'static str]) -> Score {
        Score(measures.iter().map(|&measure| (measure, 0, 0)).collect())
    }

    /// A case that fails is named on standard error at once.
    fn record(&mut self, measure: &str, passed: bool, case: &str) {
        let row =
            self.0.iter_mut().find(|row| row.0 == measure).expect("it is one of the measures");
        row.1 += usize::from(passed);
        row.2 += 1;
        if !passed {
            eprintln!("missed {case} ({measure})");
        }
    }

    fn print(&self) {
        println!("| Measure | Result |\n|---|---|");
        for (measure, passed, total) in self.0.iter().filter(|row| row.2 > 0) {
            println!("| {measure} | {passed} of {total} |");
        }
    }
}

/// The rows of a file of tab-separated text, whose first line names the columns.
pub fn read_table<Row: DeserializeOwned>(path: &Path) -> Result<Vec<Row>> {
    let name = path.display();
    let text = fs::read_to_string(path).with_context(|| format!("cannot read {name}"))?;
    let mut lines = text.lines().zip(1..).filter(|(line, _)| !line.is_empty());
    let (header, _) = lines.next().unwrap_or_default();
    let row = |(line, number): (&str, usize)| {
        let cells = header.split('\t').map(String::from).zip(line.split('\t').map(Value::from));
        let row = serde_json::from_value(Map::from_iter(cells).into());
        row.with_context(|| format!("{name}:{number} does not fit the table's layout"))
    };
    let rows: Vec<Row> = lines.map(row).collect::<Result<_>>()?;
    ensure!(!rows.is_empty(), "{name} has no rows");
    Ok(rows)
}
