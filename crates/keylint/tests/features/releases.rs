//! `diff` never calls a change compatible that a document shows to break.

use fastrand::Rng;
use keylint_diff::{Options, compare};
use keylint_reference::RichSchema;
use keylint_validate::{Report, Validator};

use crate::{SOLVER, count, documents, load, root, run};

const DOCUMENTS: usize = 150;

#[test]
fn property_no_document_breaks_under_a_compatible_change() {
    let counts = run(100, case);
    let decided = count(&counts, "compatible") + count(&counts, "breaking");
    assert!(count(&counts, "unknown") * 8 <= decided.max(8), "too many are unknown");
}

fn case(seed: u64) -> Option<Vec<String>> {
    let (sample, mut random) = (RichSchema::random(seed), Rng::with_seed(seed));
    // Two changes that are harmless apart may not be harmless together.
    let changes = *random.choice(&[1, 1, 2, 3])?;
    let changed = (0..changes).fold(sample.clone(), |sample, _| sample.mutated(&mut random));
    let schemas = [load(&sample)?, load(&changed)?];
    let mut events = Vec::new();
    for [old, new] in [[&schemas[0], &schemas[1]], [&schemas[1], &schemas[0]]] {
        let roots = vec![root(old)];
        let comparison = compare(
            old,
            new,
            &Options { roots: roots.clone(), solver: SOLVER, ..Options::default() },
        );
        let validators = [Validator::new(old), Validator::new(new)];
        let report = |side: usize, xml: &str| -> Report {
            validators[side].validate_text(xml, &Default::default()).unwrap()
        };
        let breaks = |xml: &str| report(0, xml).is_valid() && !report(1, xml).faults.is_empty();
        let direction = if events.is_empty() { "first to second" } else { "second to first" };
        let context = format!("KEYLINT_CASE={seed}, {direction}\n{sample}\n{changed}");
        assert!(!comparison.is_proof_refuted, "{:#?}\n{context}", comparison.breaks);
        for found in &comparison.breaks {
            assert!(breaks(&found.xml), "{} is no break\n{context}", found.xml);
        }
        events.push(match (comparison.breaks.is_empty(), comparison.undecided.first()) {
            (false, _) => "breaking".to_owned(),
            (true, Some(open)) => {
                println!(
                    "KEYLINT_CASE={seed} is unknown: {} ({})",
                    open.change.message, open.reason
                );
                "unknown".to_owned()
            }
            (true, None) => {
                let options = keylint_validate::Options { roots: &roots, ..Default::default() };
                let refuting =
                    documents(old, &options, seed, DOCUMENTS).into_iter().find(|xml| breaks(xml));
                assert_eq!(refuting, None, "a false proof\n{context}");
                "compatible".to_owned()
            }
        });
    }
    Some(events)
}
