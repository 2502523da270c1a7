use keylint_lint::{Expect, Level, Rule};
use keylint_validate::Validator;

use crate::render::render;
use crate::{check, check_by, fixtures_of, load, rules_of};

#[test]
fn findings_match_their_snapshots() {
    for &rule in Rule::ALL {
        let mut text = String::new();
        for (name, source) in fixtures_of(rule) {
            let schema = load(&source);
            text += &format!("== {name}\n");
            text.extend(check(&schema).iter().map(|finding| render(&schema, finding).unwrap()));
        }
        insta::assert_snapshot!(rule.name(), text);
    }
}

#[test]
fn a_fault_is_reported_by_its_rule_alone_and_a_near_miss_by_none() {
    for &rule in Rule::ALL {
        for (name, source) in fixtures_of(rule) {
            let mut rules = rules_of(&check(&load(&source)));
            rules.retain(|&other| {
                other == rule || other.level() > Level::Note || other == Rule::Undecided
            });
            rules.dedup();
            let expected = if name.starts_with("ok-") { Vec::new() } else { vec![rule] };
            assert_eq!(rules, expected, "{}/{name}", rule.name());
        }
    }
}

#[test]
fn a_rule_finds_the_same_when_it_runs_alone() {
    for &rule in Rule::ALL.iter().filter(|&&rule| rule != Rule::Undecided) {
        for (name, source) in fixtures_of(rule) {
            let schema = load(&source);
            let alone = check_by(&schema, &[rule]);
            let among_all = check(&schema).into_iter().filter(|finding| finding.rule == rule);
            assert!(
                alone
                    .into_iter()
                    .map(|finding| finding.message)
                    .eq(among_all.map(|finding| finding.message)),
                "{name}"
            );
        }
    }
}

#[test]
fn witnesses_are_what_they_claim_to_be() {
    for (name, source) in Rule::ALL.iter().flat_map(|&rule| fixtures_of(rule)) {
        let schema = load(&source);
        for witness in check(&schema).into_iter().filter_map(|finding| finding.witness) {
            let report =
                Validator::new(&schema).validate_text(&witness.xml, &Default::default()).unwrap();
            assert_eq!(
                report.is_valid(),
                witness.expect == Expect::Valid,
                "{name}: {}",
                witness.xml
            );
            assert!(
                report.faults.iter().all(|fault| fault.kind.is_identity()),
                "{name}: {}",
                witness.xml
            );
            assert!(
                witness.marks.iter().all(|mark| witness.xml.get(mark.range.clone()).is_some()),
                "{name}"
            );
        }
    }
}
