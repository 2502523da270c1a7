//! Documents with which authors can test their own validators.

use keylint_schema::{ConstraintId, ElementId};
use keylint_solve::{Goal, Premise, Solver};

use crate::analysis::Analysis;
use crate::finding::Witness;
use crate::prove::witness::{WitnessFinder, WitnessSearch};
use crate::{parallel, wording};

/// Two documents that test a validator's handling of one constraint.
#[derive(Clone, Debug)]
pub struct Probe {
    pub constraint: ConstraintId,
    /// A valid document that exercises the constraint, or why there is none.
    pub passing: Result<Witness, String>,
    /// A document that breaks the constraint, or why there is none.
    pub failing: Result<Witness, String>,
    /// The names of whatever else the failing document cannot help breaking.
    pub also_broken: Vec<String>,
}

/// One probe for each constraint, in the order of declaration.
pub fn probes(solver: &Solver, roots: &[ElementId]) -> Vec<Probe> {
    let analysis = Analysis::new(solver.schema, roots);
    let finder = WitnessFinder { solver, analysis: &analysis, assumptions: &[] };
    let ids: Vec<_> = solver.schema.constraint_ids().collect();
    parallel::flat_map(&ids, |&id| [probe(&finder, id)])
}

fn probe(finder: &WitnessFinder, id: ConstraintId) -> Probe {
    let schema = finder.solver.schema;
    let without = |why: &str| {
        let (passing, failing) = (Err(why.to_owned()), Err(why.to_owned()));
        Probe { constraint: id, passing, failing, also_broken: Vec::new() }
    };
    if schema[id].is_broken {
        return without("it breaks the specification, and is not enforced");
    } else if finder.analysis.selection(id).targets.is_empty() {
        return without("its selector matches no declared element");
    }
    let title = wording::title(&schema[id]);
    let failing = breaking(finder, id);
    let broken =
        if let WitnessSearch::Found(document) = &failing { &document.broken[..] } else { &[] };
    let others = broken.iter().filter(|&&premise| premise != Premise::Constraint(id));
    let also_broken = others.map(|&premise| match premise {
        Premise::Constraint(other) => schema[other].name.local.to_string(),
        Premise::Idrefs => "IDREF".to_owned(),
        _ => "ID".to_owned(),
    });
    let outcome = |search: WitnessSearch, caption: String, impossible: &str| match search {
        WitnessSearch::Found(document) => Ok(finder.witness(*document, None, caption)),
        WitnessSearch::Impossible => Err(impossible.to_owned()),
        WitnessSearch::Undecided(reason) => Err(reason.to_string()),
    };
    Probe {
        constraint: id,
        also_broken: also_broken.collect(),
        passing: outcome(
            finder.document_exercising(id, |predicates, identity| identity.has_tuple(predicates)),
            format!("this document obeys {title}"),
            "no valid document gives it a value to check",
        ),
        failing: outcome(failing, format!("this document breaks {title}"), "no document breaks it"),
    }
}

/// Prefers a document that breaks nothing else, and then duplicates to a missing field.
fn breaking(finder: &WitnessFinder, id: ConstraintId) -> WitnessSearch {
    let constraint = &finder.solver.schema[id];
    let search = |goal| finder.document_breaking(id, goal);
    let is_alone = |search: &WitnessSearch| matches!(search, WitnessSearch::Found(document) if document.broken.len() == 1);
    let clash = search(Goal::Clashes(Box::new(constraint.clone())));
    if is_alone(&clash) {
        return clash;
    }
    match (search(Goal::Breaks(Box::new(constraint.clone()))), clash) {
        (other, _) if is_alone(&other) => other,
        (other, WitnessSearch::Impossible | WitnessSearch::Undecided(_)) => other,
        (_, clash) => clash,
    }
}
