//! Is every document that an old schema accepts still valid under a new one?
//!
//! The schemas are walked side by side, over the *pairs* of components that govern one node of some
//! document. Each field of a pair is equal, or a lemma shows that its change is harmless, or it
//! leaves a *proof obligation*: no old document has such a node. The solver *discharges* that with a
//! no. A *counterexample* is a document that the validator accepts under the old schema and rejects
//! under the new. Any other obligation is undecided, and so is every cut-off.
//!
//! # Why `compatible` is true
//!
//! Take an old document, and let every obligation be discharged. By induction from the root, each of
//! its elements has a pair, or lies in one that the new schema skips. These are all the ways in which
//! the validator could then reject it, each with the module that excludes it.
//!
//! | The validator rejects | Excluded in |
//! |---|---|
//! | A reference to an entity that is gone or has another text | `compare::schemas` |
//! | A root that is undeclared or abstract | `compare::schemas` |
//! | A child that no particle takes, or content that ends too early | `content` |
//! | A child that is abstract, undeclared under a strict wildcard, or newly assessed | `content`, `compare::elements` |
//! | A wildcard's child whose type does not suit its namesake | `compare::consistency` |
//! | An abstract type, or an `xsi:type` that is unknown, blocked or not derived | `compare::elements` |
//! | `xsi:nil` | `compare::elements`, `compare::types` |
//! | An attribute that is missing, not allowed, or a second ID | `compare::attributes` |
//! | Text, or a literal that its type or fixed value does not accept | `compare::literals` |
//! | A default that does not suit the governing type | `compare::types`, `compare::literals`, `compare::typed_tree` |
//! | An ENTITY or NOTATION that names nothing | `compare::literals` |
//! | An assertion on a value, an item or a member | `compare::simple` |
//! | An assertion on an element | `compare::assertions` |
//! | A key, unique or keyref | `identity` |
//! | A duplicate ID, an ID on the root, or a dangling IDREF | `identity::ids`, `compare::typed_tree` |
//!
//! The last three read the typed tree, so it is not enough that they are unchanged. The walk records
//! every node whose value, default, role or visibility differs, and they are kept only if they read
//! none. Type alternatives read inherited attributes, and are treated likewise. A lemma about one
//! such change applies only where no other change interferes.
//!
//! As a last check, `search` attacks the proof with generated documents.

mod alphabet;
mod change;
mod compare;
mod content;
mod counterexample;
mod discharge;
mod goals;
mod graph;
mod identity;
mod locate;
mod losses;
mod namespaces;
mod naming;
mod obligation;
mod options;
mod placement;
mod search;
mod versions;

use std::time::Instant;

use keylint_budget::{Budget, Exhausted};
use keylint_generate::Generator;
use keylint_schema::Schema;
use keylint_solve::{DEFAULT_EFFORT, Reason, Route, Solver};
use keylint_validate::Validator;
use rayon::prelude::*;

pub use change::{Break, Change, Comparison, Kind, Undecided};
use counterexample::Oracle;
use discharge::{Finding, Prover};
pub use losses::{Loss, Losses};
pub use namespaces::likely_moves;
use obligation::{Obligation, Survey};
pub use options::Options;
use search::GeneratorSearch;
use versions::Versions;

/// The walk through both schemas gets the effort of this many questions.
const QUESTIONS_FOR_WALK: u64 = 4;

/// Of the time that is left, the solver leaves one part in this many to the generator.
const TIME_PARTS: u32 = 8;

pub fn compare(old: &Schema, new: &Schema, options: &Options) -> Comparison {
    compare_noting(old, new, options, &|_| {})
}

/// `on_break` hears of each break as soon as it is confirmed, on any thread.
pub fn compare_noting(
    old: &Schema,
    new: &Schema,
    options: &Options,
    on_break: &(dyn Fn(&Break) + Sync),
) -> Comparison {
    settle(&Versions::new(old, new, &options.namespaces), options, Interest::AllChanges, on_break)
}

/// The keys, keyrefs, IDs and IDREFs of the old schema that some document of the new one breaks.
/// `options` are those of [`compare`], but with assumptions about the new schema's documents.
pub fn lost_constraints(old: &Schema, new: &Schema, options: &Options) -> Losses {
    let forward = Versions::new(old, new, &options.namespaces);
    if forward.are_copies() || !losses::has_constraints(old) {
        return Losses::default();
    }
    let reversed = losses::reversed(&forward, options);
    let backward = Versions::new(new, old, &reversed.namespaces);
    losses::among(settle(&backward, &reversed, Interest::Constraints, &|_| {}), &forward, options)
}

#[derive(Clone, Copy, PartialEq)]
enum Interest {
    AllChanges,
    Constraints,
}

fn settle(
    versions: &Versions,
    options: &Options,
    interest: Interest,
    on_break: &(dyn Fn(&Break) + Sync),
) -> Comparison {
    let [old, new] = versions.both();
    let (survey, cut_off) = match survey(versions, options) {
        Ok(survey) => (survey, None),
        Err(exhausted) => {
            let spans = [old, new].map(compare::entry_span);
            let change = Change::new(Kind::Content, spans, "the schemas may differ".into());
            (Survey::new(), Some(Undecided { change, reason: Reason::from(exhausted).to_string() }))
        }
    };
    let earlier = |deadline: Instant| {
        deadline - deadline.saturating_duration_since(Instant::now()) / TIME_PARTS
    };
    let deadline = options.solver.deadline.map(earlier);
    let solver = Solver::with_child_sequences(
        old,
        keylint_solve::Options { deadline, ..options.solver },
        &survey.rows,
    );
    let oracle = Oracle {
        versions,
        assumptions: options.assumptions.iter().map(|assumption| &**assumption).collect(),
        solver: &solver,
        validator: Validator::new(new),
    };
    let prover = Prover::new(&survey, options, &oracle);
    let counts = |all: &&[Obligation]| match interest {
        Interest::AllChanges => options.counts(all),
        Interest::Constraints => all[0].change.kind == Kind::Identity,
    };
    let counted = Vec::from_iter(survey.candidates.iter().map(Vec::as_slice).filter(counts));
    let settle = |obligations: &&[Obligation]| {
        let finding = prover.settle(obligations);
        if let Finding::Break(found) = &finding {
            on_break(found);
        }
        finding
    };
    let mut comparison = Comparison {
        breaks: Vec::new(),
        undecided: Vec::from_iter(cut_off),
        is_proof_refuted: false,
        route: Route::Structure,
        statistics: Default::default(),
    };
    let mut open = Vec::new();
    for (finding, obligations) in
        counted.par_iter().map(settle).collect::<Vec<_>>().into_iter().zip(counted)
    {
        match finding {
            Finding::Discharged(route) => comparison.route = comparison.route.max(route),
            Finding::Break(found) => comparison.breaks.push(found),
            Finding::Undecided(undecided) => {
                comparison.undecided.push(undecided);
                open.push(obligations);
            }
        }
    }
    if interest == Interest::AllChanges {
        let search = GeneratorSearch {
            survey: &survey,
            options,
            oracle: &oracle,
            generator: Generator::new(old),
        };
        search.examine(&mut comparison, &open, on_break);
    }

    let place = |change: &Change| (change.new, change.old, change.kind);
    comparison.breaks.sort_by_key(|found| place(&found.change));
    comparison.undecided.sort_by_key(|open| place(&open.change));
    Comparison { statistics: solver.statistics(), ..comparison }
}

fn survey(versions: &Versions, options: &Options) -> Result<Survey, Exhausted> {
    // A low `--effort` is meant for the solver, and should not keep equal schemas from being compared.
    let effort = options.solver.effort.max(DEFAULT_EFFORT).saturating_mul(QUESTIONS_FOR_WALK);
    let budget = Budget::new(effort, options.solver.deadline);
    let has_assumptions = !options.assumptions.is_empty();
    let mut survey = compare::survey(versions, &options.roots, has_assumptions, &budget)?;
    budget.lend(|| identity::add_obligations(versions, &mut survey))?;
    Ok(survey)
}
