//! Expressions that only the direct evaluator understands.

use keylint_solve::Witness;

use super::*;

/// `r` holds `a`s, which have three numbers, a string and perhaps a date.
fn items(min: u32, assertions: &[&str], constraints: &str) -> String {
    let assertions: String =
        assertions.iter().map(|a| format!("<xs:assert test=\"{a}\"/>")).collect();
    let number = |name| format!("<xs:attribute name='{name}' type='xs:int' use='required'/>");
    xsd(&format!(
        "<xs:element name='r'><xs:complexType><xs:sequence>
           <xs:element name='a' minOccurs='{min}' maxOccurs='unbounded'><xs:complexType>
             {}<xs:attribute name='s' type='xs:string' use='required'/>
             <xs:attribute name='d' type='xs:date'/>{assertions}
           </xs:complexType></xs:element>
         </xs:sequence></xs:complexType>{constraints}</xs:element>",
        ["x", "y", "z"].map(number).concat()
    ))
}

#[track_caller]
fn witness(schema: &str, assumptions: &[&str]) -> Witness {
    match search(schema, assumptions) {
        Verdict::Yes(witness) => witness,
        other => panic!("{other:?}"),
    }
}

#[test]
fn values_are_found_for_arithmetic_and_string_functions() {
    for assertion in [
        "@x lt @y and @y lt @z",
        "@x + @y eq @z and @x ne @y",
        "@x * 2 eq 84",
        "string-length(@s) eq 12",
        "starts-with(@s, 'AB') and ends-with(@s, '-9')",
        "year-from-date(@d) gt @x",
    ] {
        let found = witness(&items(1, &[assertion], ""), &[]);
        assert!(found.minimal && found.elements == 2, "{assertion}: {}", found.xml);
    }
}

#[test]
fn many_assertions_are_met_one_by_one_beside_a_key() {
    let key = "<xs:key name='k'><xs:selector xpath='a'/><xs:field xpath='@x'/></xs:key>";
    let found = witness(&items(8, &["@x lt @y", "string-length(@s) gt 3"], key), &[]);
    assert!(found.minimal && found.elements == 9 && found.broken.is_empty(), "{}", found.xml);
}

#[test]
fn a_document_grows_when_it_must_and_is_not_then_called_least() {
    let found = witness(&items(0, &[], ""), &["count(//a) * count(//a) > 20"]);
    assert_eq!((found.elements, found.minimal), (6, false), "{}", found.xml);
}

#[test]
fn refusals_prove_nothing() {
    let schema = items(1, &["@x * @x eq 1522756"], "").replace("unbounded", "1");
    let verdict = search_with(500_000, &schema, &[]);
    assert!(!matches!(verdict, Verdict::No(_)), "{verdict:?}");
}

#[test]
fn assertion_facets_lend_their_literals() {
    let schema = xsd("<xs:element name='r'><xs:simpleType><xs:restriction base='xs:string'>
          <xs:assertion test=\"contains($value, 'needle')\"/>
        </xs:restriction></xs:simpleType></xs:element>");
    assert!(witness(&schema, &[]).xml.contains("needle"));
}

#[test]
fn the_walk_needs_no_solution_of_costly_constraints() {
    let tests: Vec<String> = (1..=24).map(|n| format!("//a/@x = {n}")).collect();
    let costly = format!("not({})", tests.join(" and "));
    let verdict = search_with(3_000_000, &items(1, &[], ""), &[&costly, "//a[@x * 2 = 6]"]);
    assert!(matches!(verdict, Verdict::Yes(Witness { elements: 2, .. })), "{verdict:?}");
}
