//! A few documents that together use all of the schema.

use keylint_budget::{Budget, Exhausted};
use keylint_generate::{Component, Omission};
use keylint_solve::Reason;
use rustc_hash::FxHashMap;

use super::Job;
use super::fallback::NoDocument;
use super::reply::Outcome;
use crate::diagnostic::Result;
use crate::runtime::timings::timed;
use crate::runtime::{lock, terminal};

/// Covering a schema may take the effort of this many questions.
const QUESTIONS_OF_EFFORT: u64 = 4;
/// The solver is asked about this many of the elements that the generator did not reach.
const MAX_QUESTIONS: usize = 16;

pub fn write(job: &Job) -> Result<Outcome> {
    terminal::with_progress("generating", |_| cover(job))
}

fn cover(job: &Job) -> Result<Outcome> {
    let (schema, limits) = (&job.loaded.schema, job.loaded.solver_options);
    let budget = Budget::new(limits.effort.saturating_mul(QUESTIONS_OF_EFFORT), limits.deadline);
    let save = |document: &_| {
        let number = lock(&job.saved).len() as u64 + 1;
        job.save("cover", number, document)
    };
    let mut outcome = Ok(());
    let mut coverage = timed("generate", || {
        job.solver.generator().cover(&job.options, job.amendment, &budget, &mut |document| {
            if outcome.is_ok() {
                outcome = save(&document);
            }
        })
    });
    outcome?;
    if coverage.exhausted == Some(Exhausted::Time) {
        return Ok(Outcome::timed_out());
    }
    if lock(&job.saved).is_empty() {
        match job.any_witness() {
            Ok(document) => {
                coverage.add_document(schema, &document, document.root);
                save(&document)?;
            }
            Err(cause) => return Ok(Outcome::NoDocument(cause)),
        }
    }
    let mut missing: Vec<_> = (coverage.components())
        .filter_map(|entry| match entry {
            (Component::Element(id), Some(Omission::NotFound)) => Some(id),
            _ => None,
        })
        .collect();
    missing.sort_by_key(|id| !job.options.roots.contains(id));
    let (mut impossible, mut asked) = (FxHashMap::default(), 0);
    for id in missing {
        if asked == MAX_QUESTIONS || coverage.is_used(Component::Element(id)) {
            continue;
        }
        asked += 1;
        match job.witness_with(id) {
            Ok(document) => {
                coverage.add_document(schema, &document, id);
                save(&document)?;
            }
            Err(NoDocument::Impossible(core)) => _ = impossible.insert(id, core),
            Err(NoDocument::Unknown(Reason::Timeout)) => return Ok(Outcome::timed_out()),
            // A schema that is too large for this question is too large for the next.
            Err(NoDocument::Unknown(Reason::Effort)) => {
                asked = MAX_QUESTIONS.min(asked + MAX_QUESTIONS / 2)
            }
            Err(NoDocument::Unknown(_)) => {}
        }
    }
    Ok(Outcome::Covered { coverage, impossible })
}
