//! `keylint generate`: saves valid documents, which cover the schema or are random.

mod covering;
mod fallback;
mod random;
mod reply;

use std::path::PathBuf;
use std::sync::Mutex;

use clap::{Args, value_parser};
use keylint_conform::RuleSolver;
use keylint_generate::{Amendment, Document, Editor};
use keylint_schematron::RuleSet;
use keylint_solve::{Goal, Solver};
use serde_json::json;

use super::arguments::Common;
use super::out_directory::OutDirectory;
use super::timeout;
use crate::diagnostic::Result;
use crate::project::{LoadedSchema, RuleFlags, Workspace};
use crate::runtime::timings::count_questions;
use crate::runtime::{Status, lock, watchdog};
use reply::{Outcome, Reply, Saved};

const MAX_COUNT: u64 = 1_000_000;
const MAX_ELEMENTS: u64 = 10_000_000;

#[derive(Args)]
pub struct Arguments {
    /// An XSD or a DTD; - is standard input
    schema: PathBuf,
    /// Where to save the documents
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Write this many random documents, instead of a few that cover the schema [default: 1]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..=MAX_COUNT))]
    count: Option<u64>,
    /// The number that decides the random documents [default: 0]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// About how many elements each random document has [default: 100]
    #[arg(long, value_name = "SIZE", value_parser = value_parser!(u64).range(1..=MAX_ELEMENTS))]
    elements: Option<u64>,
    #[command(flatten)]
    rules: RuleFlags,
    #[command(flatten)]
    pub common: Common,
}

/// What both ways of generating work with.
struct Job<'s, 'l> {
    loaded: &'s LoadedSchema,
    /// What the validator asks of each document.
    options: keylint_validate::Options<'s>,
    rules: Option<&'s RuleSet>,
    /// Makes a document obey the rules, and with them the assumptions.
    amendment: Option<Amendment<'s>>,
    solver: &'s Solver<'l>,
    directory: OutDirectory,
    saved: Mutex<Vec<Saved>>,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let output = arguments.common.output;
    output.require_human_or_json("generate")?;
    let loaded = watchdog::guard(
        || timeout::unknown(output, json!({ "documents": [] })),
        || Workspace::new(&arguments.common.schema)?.load(&arguments.schema)?.usable(),
    )?;
    let rules = arguments.rules.load_usable(&loaded)?;
    let (roots, solver) = (loaded.roots(), &Solver::new(&loaded.schema, loaded.solver_options));
    let question = &loaded.question(&roots, Goal::Exists);
    let amend = rules
        .as_ref()
        .map(|rules| move |editor: Editor| RuleSolver { solver, rules }.amend(editor, question));
    let assumed = question.assumptions.iter().filter(|_| amend.is_none());
    let assumptions: Vec<_> = assumed.map(|expression| &**expression).collect();
    let job = Job {
        loaded: &loaded,
        options: keylint_validate::Options {
            roots: &roots,
            assumptions: &assumptions,
            ..Default::default()
        },
        rules: rules.as_ref(),
        amendment: amend.as_ref().map(|amend| amend as Amendment),
        solver,
        directory: OutDirectory::create(&arguments.out)?,
        saved: Mutex::default(),
    };
    let print = |outcome| {
        let mut saved = lock(&job.saved).clone();
        saved.sort_by_key(|document| document.number);
        Reply { loaded: &loaded, roots: &roots, out: &arguments.out, saved, outcome }.print(output)
    };
    let generate = || match (arguments.count, arguments.seed, arguments.elements) {
        (None, None, None) => covering::write(&job),
        (count, seed, size) => random::write(&job, count.unwrap_or(1), seed.unwrap_or(0), size),
    };
    let outcome = watchdog::guard(|| print(Outcome::timed_out()), generate)?;
    count_questions(job.solver.statistics());
    Ok(print(outcome))
}

impl Job<'_, '_> {
    fn save(&self, stem: &str, number: u64, document: &Document) -> Result<()> {
        let file = self.directory.save(&format!("{stem}-{number:04}.xml"), &document.xml)?;
        lock(&self.saved).push(Saved {
            number,
            file,
            root: document.root,
            elements: document.elements,
        });
        Ok(())
    }
}
