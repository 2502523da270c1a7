//! Random schemas with keys, uniques and keyrefs, against the plain enumerator.

use std::collections::BTreeMap;

use fastrand::Rng;
use keylint_reference::{Model, Search, seeds};
use keylint_solve::{Enforced, Premise, Reason};
use keylint_validate::{ConstraintRef, FaultKind, Manner, Validator};

use super::*;

#[test]
fn counting_agrees_with_the_enumerator() {
    let mut counts = BTreeMap::new();
    seeds(80)
        .filter_map(verdict)
        .for_each(|verdict| *counts.entry(verdict).or_insert(0_usize) += 1);
    println!("counting: {counts:?}");
    assert!(counts.values().sum::<usize>() * 2 > seeds(80).count(), "most cases were discarded");
    assert!(counts.get("unknown").unwrap_or(&0) * 10 <= counts.values().sum(), "{counts:?}");
}

/// `None` if the generator made a schema that is not valid.
fn verdict(seed: u64) -> Option<&'static str> {
    let mut random = Rng::with_seed(seed);
    let model = Model::random(&mut random);
    let schema = load_text(&model.to_string()).ok().filter(|schema| schema.problems.is_empty())?;
    let clashing = random.choice(schema.constraint_ids()).filter(|_| random.bool());
    let contained = random.choice(schema.element_ids())?;
    let goal = clashing
        .map_or(Goal::Contains(contained), |id| Goal::Clashes(Box::new(schema[id].clone())));
    let enforced = Enforced::AllBut(clashing.map(Premise::Constraint).into_iter().collect());
    let verdict = count(&schema, &Question { enforced, ..question(&schema, goal) });

    let validator = Validator::new(&schema);
    let mut is_wanted = |xml: &str| {
        let faults = validator.validate_text(xml, &Default::default()).unwrap().faults;
        let is_clash = |kind| {
            matches!(kind, FaultKind::Identity(ConstraintRef::Declared(id), Manner::Duplicate | Manner::DanglingKeyref)
                if Some(id) == clashing)
        };
        faults.iter().all(|fault| is_clash(fault.kind))
            && if clashing.is_some() {
                !faults.is_empty()
            } else {
                xml.contains(&format!("<{}", schema[contained].name))
            }
    };
    let reference = model.search("", 1_000, &mut is_wanted);
    let context = || {
        format!(
            "KEYLINT_CASE={seed} clashing {clashing:?} or {contained:?}\n{model}\n{reference:?}"
        )
    };
    let is_exact = schema.constraints.iter().all(|constraint| {
        constraint.fields.len() == 1 && schema[constraint.scopes[0]].name.local.as_str() == "r"
    });
    Some(match (verdict, &reference) {
        (Verdict::Yes(witness), _) => {
            let elements = witness.elements as usize;
            let fits = match reference {
                Search::Found { elements: least, .. } => {
                    elements == least || elements > least && !witness.minimal
                }
                Search::NoneUpTo(searched) => elements > searched,
            };
            assert!(fits && is_wanted(&witness.xml), "{}\n{}", witness.xml, context());
            if witness.minimal { "least" } else { "found" }
        }
        (Verdict::No(_), Search::NoneUpTo(_)) => "impossible",
        (Verdict::Unknown(Reason::Inexact(_)), _) if !is_exact => "unknown",
        (verdict, _) => panic!("{verdict:?}\n{}", context()),
    })
}
