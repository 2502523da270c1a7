use keylint_lint::{Expect, Finding, Rule};
use keylint_validate::Validator;

use crate::{check, fixtures_of, load, read, rules_of};

fn apply<'a>(source: &str, findings: impl IntoIterator<Item = &'a Finding>) -> String {
    let fixes = findings.into_iter().filter_map(|finding| finding.fix.as_ref());
    let mut edits: Vec<_> = fixes.flat_map(|fix| &fix.edits).collect();
    edits.sort();
    edits.dedup();
    let mut fixed = source.to_owned();
    edits.iter().rev().for_each(|edit| fixed.replace_range(edit.span.range(), &edit.text));
    fixed
}

fn is_safely_fixed(finding: &&Finding) -> bool {
    finding.fix.as_ref().is_some_and(|fix| fix.safe)
}

#[test]
fn one_round_of_fixes_leaves_nothing_to_fix_however_lines_end() {
    for (name, source) in Rule::ALL.iter().flat_map(|&rule| fixtures_of(rule)) {
        let findings = check(&load(&source));
        if findings.iter().all(|finding| finding.fix.is_none()) {
            continue;
        }
        let fixed = apply(&source, &findings);
        let left = check(&load(&fixed));
        let unfixable =
            findings.iter().filter(|finding| finding.fix.is_none()).map(|finding| finding.rule);
        assert_eq!(rules_of(&left), unfixable.collect::<Vec<_>>(), "{name}:\n{fixed}");

        let crlf = source.replace('\n', "\r\n");
        assert_eq!(apply(&crlf, &check(&load(&crlf))), fixed.replace('\n', "\r\n"), "{name}");
    }
}

#[test]
fn a_safe_fix_rejects_the_document_that_slipped_through() {
    for (name, source) in [Rule::DeadSelector, Rule::DeadField].into_iter().flat_map(fixtures_of) {
        let findings = check(&load(&source));
        let fixed = load(&apply(&source, findings.iter().filter(is_safely_fixed)));
        for finding in findings.iter().filter(is_safely_fixed) {
            let witness = finding.witness.as_ref().expect(&name);
            let report =
                Validator::new(&fixed).validate_text(&witness.xml, &Default::default()).unwrap();
            assert!(
                witness.expect == Expect::Invalid || !report.is_valid(),
                "{name}: {}",
                witness.xml
            );
        }
    }
}

#[test]
fn text_from_an_entity_is_not_edited() {
    let source = read("fixtures/rules/dead-selector/missing-wrapper.xsd")
        .replace("xpath=\"book\"", "xpath=\"&path;\"");
    let findings = check(&load(&format!("<!DOCTYPE xs:schema [<!ENTITY path 'book'>]>{source}")));
    assert_eq!(rules_of(&findings), [Rule::DeadSelector]);
    assert!(findings[0].fix.is_none());
}

#[test]
fn a_declared_namespace_is_escaped() {
    let source = read("fixtures/rules/dead-selector/missing-prefix.xsd")
        .replace("urn:library", "urn:a&amp;b");
    assert_eq!(rules_of(&check(&load(&apply(&source, &check(&load(&source)))))), []);
}
