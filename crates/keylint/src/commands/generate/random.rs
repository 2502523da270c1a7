//! Random documents.

use std::cell::Cell;
use std::sync::OnceLock;

use indicatif::ProgressBar;
use keylint_budget::{Budget, Exhausted};
use keylint_generate::{Document, Failure};
use keylint_solve::Reason;
use keylint_validate::Options;

use super::Job;
use super::fallback::NoDocument;
use super::reply::Outcome;
use crate::diagnostic::Result;
use crate::runtime::timings::timed;
use crate::runtime::{self, terminal};

const DEFAULT_ELEMENTS: u64 = 100;
/// Each element that is asked for adds this to the effort of its document.
const STEPS_PER_ELEMENT: u64 = 5000;
/// The documents that are begun before any failure among them is acted on.
const BATCH: usize = 64;

pub fn write(job: &Job, count: u64, seed: u64, size: Option<u64>) -> Result<Outcome> {
    let (wanted, witness) = (size.unwrap_or(DEFAULT_ELEMENTS), OnceLock::new());
    let numbers: Vec<u64> = (1..=count).collect();
    terminal::with_progress("generating", |progress| {
        progress.set_length(count * wanted);
        let mut witnesses = 0;
        for batch in numbers.chunks(BATCH) {
            let outcomes = runtime::map_in_parallel(batch, |&number| {
                let found = document(job, seed.rotate_left(32) ^ number, wanted, progress);
                found.map(|document| job.save("random", number, &document))
            });
            for (&number, outcome) in batch.iter().zip(outcomes) {
                match outcome {
                    Ok(saved) => saved?,
                    Err(Failure::Exhausted(Exhausted::Time)) => return Ok(Outcome::timed_out()),
                    Err(failure) => match witness.get_or_init(|| job.any_witness()) {
                        Err(cause) => return Ok(Outcome::NoDocument(cause.clone())),
                        Ok(_) if failure != Failure::NotFound => {
                            return Ok(Outcome::NoDocument(NoDocument::Unknown(Reason::Effort)));
                        }
                        Ok(document) => {
                            job.save("random", number, document)?;
                            witnesses += 1;
                        }
                    },
                }
            }
        }
        Ok(Outcome::Random { seed, size, witnesses })
    })
}

fn document(job: &Job, seed: u64, size: u64, progress: &ProgressBar) -> Result<Document, Failure> {
    let (schema, limits) = (&job.loaded.schema, job.loaded.solver_options);
    let budget =
        Budget::new(limits.effort.saturating_add(size * STEPS_PER_ELEMENT), limits.deadline);
    let shown = Cell::new(0);
    let show = |elements: u64| {
        let before = shown.replace(shown.get().max(elements.min(size)));
        progress.inc(shown.get() - before);
    };
    let generate = |roots| {
        let options = Options { roots, ..job.options };
        timed("generate", || {
            job.solver.generator().random(&options, job.amendment, size, seed, &budget, &show)
        })
    };
    // The roots that other files bring are most often parts of a library that nothing uses.
    let entry = schema.documents.first().map(|document| document.file);
    let mut own = job.options.roots.to_vec();
    own.retain(|&root| {
        !job.loaded.chosen_roots.is_empty() || Some(schema[root].span.file) == entry
    });
    let found = match own.len() {
        count if count == 0 || count == job.options.roots.len() => generate(job.options.roots),
        _ => generate(&own).or_else(|_| generate(job.options.roots)),
    };
    show(size);
    found
}
