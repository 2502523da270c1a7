use std::collections::BTreeMap;

use fastrand::Rng;
use keylint_diff::{Kind, Options, compare};
use keylint_reference::{Model, Search, seeds};
use keylint_schema::load_text;
use keylint_validate::Validator;
use rayon::prelude::*;

const DOCUMENTS: usize = 1_500;

#[test]
fn diff_agrees_with_the_enumerator_on_mutated_schemas() {
    let tried: Vec<Option<&str>> = seeds(200).into_par_iter().map(verdict).collect();
    let (cases, verdicts) = (tried.len(), Vec::from_iter(tried.into_iter().flatten()));
    let mut counts = BTreeMap::new();
    verdicts.iter().for_each(|verdict| *counts.entry(*verdict).or_insert(0_usize) += 1);
    println!("diff: {counts:?}");
    assert!(verdicts.len() * 2 > cases, "most cases were discarded: {counts:?}");
    assert!(counts.get("unknown").unwrap_or(&0) * 25 <= verdicts.len(), "{counts:?}");
}

/// `None` if the generator made a schema that is not valid.
fn verdict(seed: u64) -> Option<&'static str> {
    let mut random = Rng::with_seed(seed);
    let model = Model::random(&mut random);
    let changed =
        (0..random.usize(1..=2)).fold(model.clone(), |model, _| model.mutated(&mut random));
    let (old, new) =
        (load_text(&model.to_string()).unwrap(), load_text(&changed.to_string()).unwrap());
    if !old.problems.is_empty() || !new.problems.is_empty() {
        return None;
    }
    let roots = vec![old.find_root("r").unwrap()];
    let solver = keylint_solve::Options { effort: 5_000_000, ..Default::default() };
    let comparison = compare(
        &old,
        &new,
        &Options { roots, solver, ignored: vec![Kind::XsiType], ..Options::default() },
    );

    let validators = [Validator::new(&old), Validator::new(&new)];
    let accepts = |side: usize, xml: &str| {
        validators[side].validate_text(xml, &Default::default()).unwrap().is_valid()
    };
    let mut breaks = |xml: &str| accepts(0, xml) && !accepts(1, xml);
    let context = format!("KEYLINT_CASE={seed}\n{model}\n{changed}\n{comparison:#?}");
    assert!(!comparison.is_proof_refuted, "{context}");
    assert!(comparison.breaks.iter().all(|found| breaks(&found.xml)), "{context}");
    if let Search::Found { elements, xml } =
        model.search(&changed.to_string(), DOCUMENTS, &mut breaks)
    {
        let may_be_smaller = !comparison.undecided.is_empty()
            || comparison.breaks.iter().any(|found| !found.minimal);
        let has_as_small =
            comparison.smallest().is_some_and(|found| found.elements <= elements as u64);
        assert!(has_as_small || may_be_smaller, "missed {xml}\n{context}");
    }
    for open in &comparison.undecided {
        println!("KEYLINT_CASE={seed} is undecided: {} ({})", open.change.message, open.reason);
    }
    Some(match (comparison.breaks.is_empty(), comparison.undecided.is_empty()) {
        (false, _) => "breaking",
        (true, false) => "unknown",
        (true, true) => "compatible",
    })
}
