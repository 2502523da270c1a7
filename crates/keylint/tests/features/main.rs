//! Proofs against generated documents, on random schemas that use every feature of the model.
//!
//! Cross-examination is off in the product here. A proof that a document refutes fails the test.

mod claims;
mod coverage;
mod expressions;
mod findings;
mod registers;
mod releases;

use std::collections::BTreeMap;

use keylint_budget::Budget;
use keylint_generate::{Focus, Generator};
use keylint_reference::{RichSchema, seeds};
use keylint_schema::{ElementId, Schema, load_text};
use keylint_source::ProblemKind;
use rayon::prelude::*;

/// How often each thing happened.
type Counts = BTreeMap<String, usize>;

const SOLVER: keylint_solve::Options = keylint_solve::Options {
    route: None,
    effort: 1_000_000,
    deadline: None,
    cross_examination: false,
};

/// `None` if the schema breaks the specification.
fn load(sample: &RichSchema) -> Option<Schema> {
    let schema = load_text(&sample.to_string()).unwrap();
    schema.problems.iter().all(|problem| problem.kind != ProblemKind::Invalid).then_some(schema)
}

fn root(schema: &Schema) -> ElementId {
    schema.find_root("r").unwrap()
}

/// Runs every case, so that all failures show. A case names what happened in it, or is discarded.
fn run(
    quick: u64,
    case: impl Fn(u64) -> Option<Vec<String>> + Sync + std::panic::RefUnwindSafe,
) -> Counts {
    let outcomes: Vec<_> = seeds(quick)
        .into_par_iter()
        .map(|seed| (seed, std::panic::catch_unwind(|| case(seed))))
        .collect();
    let (mut counts, mut failed, mut discarded) = (Counts::new(), Vec::new(), 0);
    for (seed, outcome) in &outcomes {
        match outcome {
            Ok(Some(events)) => {
                events.iter().for_each(|event| *counts.entry(event.clone()).or_default() += 1)
            }
            Ok(None) => discarded += 1,
            Err(_) => failed.push(seed),
        }
    }
    println!("{} cases, {discarded} discarded: {counts:#?}", outcomes.len());
    assert!(failed.is_empty(), "these values of KEYLINT_CASE fail: {failed:?}");
    assert!(outcomes.len() == 1 || discarded * 2 < outcomes.len(), "most cases were discarded");
    counts
}

fn count(counts: &Counts, event: &str) -> usize {
    counts.get(event).copied().unwrap_or(0)
}

/// Documents aimed at everything in a small schema. Most of them are valid. A long run takes more.
fn documents(
    schema: &Schema,
    options: &keylint_validate::Options,
    seed: u64,
    count: usize,
) -> Vec<String> {
    let is_long_run =
        std::env::var_os("KEYLINT_CASES").or(std::env::var_os("KEYLINT_CASE")).is_some();
    let count = if is_long_run { 4 * count } else { count };
    let mut focus = Focus { elements: schema.element_ids().collect(), ..Focus::default() };
    focus.literals.extend(["a", " a ", "b", "1", "01", "2", ""].map(String::from));
    schema
        .constraints
        .iter()
        .chain(options.extra_constraints)
        .for_each(|one| focus.add_constraint(one));
    let (generator, budget) = (Generator::new(schema), Budget::new(20_000 * count as u64, None));
    generator.candidates(options, &focus, seed, &budget).take(count).collect()
}
