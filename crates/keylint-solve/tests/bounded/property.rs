//! Random problems whose least tree will not do, so that z3 has to search.

use keylint_reference::{Search, seeds};
use keylint_solve::Reason;

use super::*;
use crate::differential::problem::Problem;

#[test]
fn bounded_agrees_with_the_enumerator_and_counting() {
    let settled: Vec<bool> = seeds(30).map(is_settled).collect();
    let count = settled.iter().filter(|&&is_settled| is_settled).count();
    println!("bounded settled {count} of {}", settled.len());
    assert!(count * 2 >= settled.len(), "{count} of {}", settled.len());
}

fn is_settled(seed: u64) -> bool {
    let mut problem = Problem::random(seed);
    let growth = format!("count(//*) >= {}", 3 + seed % 5);
    problem.question.assumptions.push(expression(&growth));
    let ask = |route| {
        let options = Options { route: Some(route), effort: 1_500_000, ..Options::default() };
        Solver::new(&problem.schema, options).answer(&problem.question).verdict
    };
    let verdict = ask(Route::Bounded);
    let context = format!("KEYLINT_CASE={seed} with {growth}\n{problem}");
    let own = match &verdict {
        Verdict::Unknown(Reason::Rejected(fault)) => panic!("{fault}\n{context}"),
        Verdict::Unknown(_) => return false,
        settled => sizes(settled),
    };
    let enumerated = match problem.enumerate(&problem.question, 500) {
        Search::Found { elements, .. } => [elements as u64; 2],
        Search::NoneUpTo(elements) => [elements as u64 + 1, u64::MAX],
    };
    for other in [enumerated, sizes(&ask(Route::Counting))] {
        assert!(own[0] <= other[1] && other[0] <= own[1], "{own:?} against {other:?}\n{context}");
    }
    true
}

/// Bounds on the size of the least document. `u64::MAX` is no document.
fn sizes(verdict: &Verdict) -> [u64; 2] {
    match verdict {
        Verdict::Yes(witness) => [witness.elements * u64::from(witness.minimal), witness.elements],
        Verdict::No(_) => [u64::MAX; 2],
        Verdict::Unknown(_) => [0, u64::MAX],
    }
}
