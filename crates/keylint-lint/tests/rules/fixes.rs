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
fn a_guessed_constraint_rejects_the_witness_of_its_note() {
    for (name, source) in
        [Rule::UncoveredSibling, Rule::UntargetedIdref].into_iter().flat_map(fixtures_of)
    {
        for finding in check(&load(&source)).iter().filter(|finding| finding.fix.is_some()) {
            let (fixed, xml) =
                (load(&apply(&source, [finding])), &finding.witness.as_ref().expect(&name).xml);
            let report = Validator::new(&fixed).validate_text(xml, &Default::default()).unwrap();
            assert!(fixed.problems.is_empty() && !report.is_valid(), "{name}: {xml}");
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

#[test]
fn a_fix_is_not_safe_if_the_revived_constraint_has_another_fault() {
    let schema = |content: &str, reference: &str, constraints: &str| {
        format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' xmlns:t='urn:t'
               targetNamespace='urn:t' elementFormDefault='qualified'>
             <xs:element name='r'><xs:complexType><xs:sequence>
               <xs:element name='item' maxOccurs='9'><xs:complexType>
                 <xs:sequence>{content}</xs:sequence><xs:attribute name='to' type='{reference}'/>
               </xs:complexType></xs:element>
             </xs:sequence></xs:complexType>{constraints}</xs:element></xs:schema>"
        )
    };
    let key = |selector: &str, field: &str| {
        format!(
            "<xs:key name='k'><xs:selector xpath='{selector}'/><xs:field xpath='{field}'/></xs:key>"
        )
    };
    let keyref = key("t:item", "t:id")
        + "<xs:keyref name='f' refer='t:k'><xs:selector xpath='item'/><xs:field xpath='@to'/></xs:keyref>";
    let plain = "<xs:element name='id' type='xs:int'/>";
    let cases = [
        (plain, "xs:int", key("t:item", "id"), None),
        (plain, "xs:int", keyref.clone(), None),
        (plain, "xs:string", keyref, Some("shares no value")),
        (
            "<xs:element name='id' type='xs:int' maxOccurs='2'/>",
            "xs:int",
            key("t:item", "id"),
            Some("several nodes"),
        ),
        (
            "<xs:element name='id' type='xs:int' maxOccurs='2'/>",
            "xs:int",
            key("item", "t:id"),
            Some("several nodes"),
        ),
        (
            "<xs:element name='id' type='xs:int' nillable='true'/>",
            "xs:int",
            key("item", "id"),
            Some("nillable"),
        ),
        (
            "<xs:element name='id'><xs:complexType/></xs:element>",
            "xs:int",
            key("item", "id"),
            Some("without a value"),
        ),
    ];
    for (content, reference, constraints, fault) in cases {
        let text = schema(content, reference, &constraints);
        let finding =
            check(&load(&text)).into_iter().find(|finding| finding.fix.is_some()).unwrap();
        assert_eq!(finding.fix.unwrap().safe, fault.is_none(), "{text}");
        assert!(finding.help.unwrap().contains(fault.unwrap_or_default()), "{text}");
    }
}
