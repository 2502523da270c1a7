//! Every route against the plain enumerator, and against the other routes.

pub mod problem;

use std::collections::BTreeMap;

use keylint_reference::{Search, seeds};
use keylint_solve::{Answer, Options, Reason, Route, Solver, Verdict};
use rayon::prelude::*;

use problem::Problem;

/// The enumerator gives up after so many documents.
const DOCUMENTS: usize = 2_000;

/// A forced route spends all its effort on what it cannot decide, so it gets little.
const EFFORTS: [(Option<Route>, u64); 5] = [
    (None, 10_000_000),
    (Some(Route::Structure), 200_000),
    (Some(Route::Counting), 1_500_000),
    (Some(Route::Datacut), 200_000),
    (Some(Route::Bounded), 600_000),
];

#[test]
fn property_all_routes_agree_with_the_enumerator() {
    // A failure prints itself, and the run goes on so as to show the others too.
    let outcomes =
        seeds(120).into_par_iter().map(|seed| std::panic::catch_unwind(|| try_problem(seed)).ok());
    let outcomes: Vec<Option<Vec<String>>> = outcomes.collect();
    let tallies: Vec<&Vec<String>> = outcomes.iter().flatten().collect();
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    tallies.iter().copied().flatten().for_each(|tally| *counts.entry(tally).or_default() += 1);
    println!("{} problems: {counts:#?}", tallies.len());
    assert_eq!(tallies.len(), outcomes.len(), "problems on which all agree");
    let unknown = counts.get("auto: unknown").copied().unwrap_or(0);
    assert!(unknown <= tallies.len().div_ceil(100), "more than 1% are unknown");
}

/// What each route said.
fn try_problem(seed: u64) -> Vec<String> {
    let problem = Problem::random(seed);
    let expected = problem.enumerate(&problem.question, DOCUMENTS);
    let answer = |(route, effort)| {
        Solver::new(&problem.schema, Options { route, effort, ..Options::default() })
            .answer(&problem.question)
    };
    let answers = EFFORTS.map(answer);
    let names = EFFORTS.map(|(route, _)| route.map_or("auto", Route::name));
    let mut sizes = Sizes::of_search(&expected);
    for (name, answer) in names.iter().zip(&answers) {
        let fail = |why: &str| -> ! {
            let answers: Vec<_> = names.iter().zip(answers.iter().map(describe)).collect();
            panic!("{name} {why}\nKEYLINT_CASE={seed}\n{problem}\n{expected:?}\n{answers:#?}")
        };
        match &answer.verdict {
            Verdict::Unknown(Reason::Rejected(_)) => fail("gave a document that failed its check"),
            Verdict::Unknown(_) => {}
            Verdict::Yes(witness) if !problem.is_answer(&problem.question, &witness.xml) => {
                fail("gave a wrong document")
            }
            Verdict::Yes(witness) => {
                sizes.narrow(witness.elements * u64::from(witness.minimal), witness.elements)
            }
            Verdict::No(core) => {
                sizes.narrow(u64::MAX, u64::MAX);
                let within_core = (*name == "auto")
                    .then(|| problem.enumerate(&problem.within(core), DOCUMENTS / 4));
                if let Some(Search::Found { .. }) = within_core {
                    fail("gave a core that has a document");
                }
            }
        }
        if sizes.at_least > sizes.at_most {
            fail("disagrees");
        }
    }
    if let Verdict::Unknown(reason) = &answers[0].verdict {
        println!("KEYLINT_CASE={seed} is unknown: {reason}\n{problem}\n");
    }
    let found =
        if matches!(expected, Search::Found { .. }) { "yes" } else { "none within its limit" };
    let verdicts =
        names.iter().zip(&answers).map(|(name, answer)| format!("{name}: {}", verdict(answer)));
    let mut tallies: Vec<String> = verdicts.chain([format!("enumerator: {found}")]).collect();
    tallies.extend(
        (verdict(&answers[0]) != "unknown")
            .then(|| format!("auto answered by {}", answers[0].route.name())),
    );
    tallies
}

/// What the answers so far say of the least document's size. `u64::MAX` is no document.
struct Sizes {
    at_least: u64,
    at_most: u64,
}

impl Sizes {
    fn of_search(search: &Search) -> Sizes {
        match *search {
            Search::Found { elements, .. } => {
                Sizes { at_least: elements as u64, at_most: elements as u64 }
            }
            Search::NoneUpTo(elements) => {
                Sizes { at_least: elements as u64 + 1, at_most: u64::MAX }
            }
        }
    }

    fn narrow(&mut self, at_least: u64, at_most: u64) {
        *self = Sizes { at_least: self.at_least.max(at_least), at_most: self.at_most.min(at_most) };
    }
}

fn verdict(answer: &Answer) -> &'static str {
    match &answer.verdict {
        Verdict::Yes(witness) if witness.minimal => "yes, least",
        Verdict::Yes(_) => "yes",
        Verdict::No(_) => "no",
        Verdict::Unknown(_) => "unknown",
    }
}

fn describe(answer: &Answer) -> String {
    let detail = match &answer.verdict {
        Verdict::Yes(witness) => witness.xml.replace('"', "'").split('\n').map(str::trim).collect(),
        Verdict::No(core) => format!("{core:?}"),
        Verdict::Unknown(reason) => reason.to_string(),
    };
    format!("{} by {}: {detail}", verdict(answer), answer.route.name())
}
