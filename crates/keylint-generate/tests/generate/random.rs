//! Random documents: their size, their values, and the constraints that they honour.

use keylint_budget::Budget;
use keylint_generate::{Document, Failure, Generator};
use keylint_schema::Schema;
use keylint_validate::Options;

use crate::{ANY_NUMBER, ample, assert_valid, constraint, record, root, roots, schema};

fn attempt(schema: &Schema, size: u64, seed: u64, budget: &Budget) -> Result<Document, Failure> {
    let options = Options { roots: &roots(schema), ..Options::default() };
    Generator::new(schema).random(&options, None, size, seed, budget, &|_| {})
}

/// A valid document of about this size for each of a few seeds, all in one text.
#[track_caller]
fn sized(text: &str, size: u64) -> String {
    let schema = schema(text);
    let one = |seed| {
        let Document { xml, elements, .. } = attempt(&schema, size, seed, &ample()).unwrap();
        assert_valid(&schema, &xml);
        assert!((size * 3 / 4..=size * 5 / 4).contains(&elements), "{elements} elements in\n{xml}");
        xml
    };
    (0..3).map(one).collect()
}

fn sequence(parts: &[String]) -> String {
    format!("<xs:sequence>{}</xs:sequence>", parts.concat())
}

fn restricted(name: &str, base: &str, facets: &str) -> String {
    format!(
        "<xs:simpleType name='{name}'><xs:restriction base='{base}'>{facets}</xs:restriction></xs:simpleType>"
    )
}

fn ledger() -> String {
    let content = sequence(&[
        record("account", ANY_NUMBER, &["id:code", "year:xs:gYear"]),
        record(
            "entry",
            ANY_NUMBER,
            &["n:xs:ID", "account:xs:token", "year:xs:gYear", "after:xs:IDREF"],
        ),
    ]);
    let constraints = constraint("key name='k'", "account", &["@id", "@year"])
        + &constraint("keyref name='f' refer='k'", ".//entry", &["@account", "@year"]);
    root(&content, &constraints)
        + &restricted("code", "xs:string", r"<xs:pattern value='[A-Z]{2}-\d{4}'/>")
}

#[test]
fn the_seed_decides_the_document() {
    let schema = schema(&ledger());
    let of = |seed| attempt(&schema, 40, seed, &ample()).unwrap();
    assert_eq!(of(1), of(1));
    assert_ne!(of(1), of(2));
}

#[test]
fn effort_grows_linearly_with_keys_and_references() {
    let schema = schema(&ledger());
    let effort = |size| {
        let budget = ample();
        let document = attempt(&schema, size, 0, &budget).unwrap();
        assert!(document.xml.matches("<entry").count() as u64 > size / 4);
        (ample().effort_left() - budget.effort_left()) / document.elements
    };
    assert!(effort(4000) <= effort(250) * 3 / 2);
}

#[test]
fn values_suit_their_names() {
    let fields = [
        "email:xs:string",
        "website:xs:string",
        "firstName:xs:string",
        "price:xs:decimal",
        "born:xs:date",
    ];
    let text = sized(&root(&sequence(&[record("person", ANY_NUMBER, &fields)]), ""), 10);
    let values = |name: &str| -> Vec<String> {
        text.split(&format!(" {name}=\""))
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap().into())
            .collect()
    };
    assert!(
        values("email").len() > 20
            && values("email").iter().all(|own| own.ends_with("@example.com"))
    );
    assert!(values("website").iter().all(|own| own.starts_with("https://")));
    assert!(values("firstName").iter().all(|own| own.starts_with(char::is_uppercase)));
    assert!(values("price").iter().all(|own| own.split_once('.').unwrap().1.len() == 2));
    assert!(values("born").iter().all(|own| own.starts_with("20")));
}

#[test]
fn every_built_in_type_and_facet_gets_a_value() {
    let built_in = "duration dateTime time date gYearMonth gYear gMonthDay gDay gMonth boolean base64Binary hexBinary float
        double anyURI QName language NMTOKENS Name negativeInteger unsignedByte dateTimeStamp yearMonthDuration dayTimeDuration";
    let narrowed = [
        ("xs:decimal", "<xs:minExclusive value='0.001'/><xs:maxExclusive value='0.002'/>"),
        ("xs:decimal", "<xs:totalDigits value='2'/><xs:maxInclusive value='-5'/>"),
        ("xs:date", "<xs:maxExclusive value='1900-01-02'/><xs:minInclusive value='1900-01-01'/>"),
        ("xs:dateTime", "<xs:explicitTimezone value='prohibited'/>"),
        ("xs:string", r"<xs:length value='30'/><xs:pattern value='\i\c*&lt;'/>"),
        ("xs:base64Binary", "<xs:length value='20'/>"),
        ("xs:QName", "<xs:enumeration value='xs:int'/>"),
        (
            "xs:string",
            "<xs:assertion test=\"ends-with($value, 'xyz') and string-length($value) gt 3\"/>",
        ),
    ];
    let types: String = narrowed
        .iter()
        .enumerate()
        .map(|(n, (base, facets))| restricted(&format!("t{n}"), base, facets))
        .collect();
    let fields: Vec<_> = (built_in.split_whitespace().map(|name| format!("{name}:xs:{name}")))
        .chain((0..narrowed.len()).map(|n| format!("a{n}:t{n}")))
        .collect();
    let fields: Vec<_> = fields.iter().map(String::as_str).collect();
    assert!(
        sized(&(root(&sequence(&[record("e", ANY_NUMBER, &fields)]), "") + &types), 8).is_ascii()
    );
}

#[test]
fn a_key_may_use_up_its_values() {
    let content =
        sequence(&[record("e", "minOccurs='256' maxOccurs='256'", &["id:xs:unsignedByte"])]);
    sized(&root(&content, &constraint("key name='k'", "e", &["@id"])), 257);
}

#[test]
fn growth_goes_elsewhere_when_a_key_is_full() {
    let content =
        sequence(&[record("flag", ANY_NUMBER, &["on:xs:boolean"]), record("e", ANY_NUMBER, &[])]);
    assert!(
        sized(&root(&content, &constraint("key name='k'", "flag", &["@on"])), 200)
            .contains("<flag")
    );
}

#[test]
fn references_may_be_unique_narrower_or_keys_themselves() {
    let content = sequence(&[
        record("a", ANY_NUMBER, &["id:xs:int"]),
        record("b", "minOccurs='5' maxOccurs='unbounded'", &["a:large"]),
        record("c", "minOccurs='5' maxOccurs='unbounded'", &["b:xs:int"]),
    ]);
    let constraints = [
        constraint("keyref name='cb' refer='b'", "c", &["@b"]),
        constraint("keyref name='ba' refer='a'", "b", &["@a"]),
        constraint("key name='a'", "a", &["@id"]),
        constraint("key name='b'", "b", &["@a"]),
    ];
    sized(
        &(root(&content, &constraints.concat())
            + &restricted("large", "xs:int", "<xs:minInclusive value='70000'/>")),
        80,
    );
}

#[test]
fn the_element_of_a_key_is_below_every_scope_of_its_keyref() {
    let keyed = format!(
        "<xs:element name='keys' minOccurs='0'><xs:complexType>{}</xs:complexType>{}</xs:element>",
        sequence(&[record("key", ANY_NUMBER, &["id:xs:int"])]),
        constraint("key name='k'", "key", &["@id"])
    );
    let scope = format!(
        "<xs:element name='scope' {ANY_NUMBER}><xs:complexType>{}</xs:complexType>{}</xs:element>",
        sequence(&[keyed, record("use", ANY_NUMBER, &["of:xs:int"])]),
        constraint("keyref name='f' refer='k'", "use", &["@of"])
    );
    let text = sized(&root(&sequence(&[scope]), ""), 100);
    assert_eq!(text.matches("<scope").count(), text.matches("<keys").count());
    assert!(text.contains("<use"));
}

#[test]
fn assertions_on_values_counts_and_every_child() {
    let range = record("range", ANY_NUMBER, &["low:xs:int", "high:xs:int"]);
    sized(
        &root(
            &(sequence(&[range])
                + "<xs:assert test='every $e in range satisfies $e/@low lt $e/@high'/>"),
            "",
        ),
        100,
    );
    let tests = [
        "@count = count(line)",
        "@count = sum(line/@n)",
        "count(line) ge 3",
        "(@plan = 'A' and @count = 500) or (@plan = 'B' and @count = 650)",
        "if (@plan) then line else not(line)",
    ];
    for test in tests {
        let order = format!(
            "<xs:element name='order' {ANY_NUMBER}><xs:complexType>{}<xs:attribute name='count' type='xs:int'/>
             <xs:attribute name='plan'/><xs:assert test=\"{test}\"/></xs:complexType></xs:element>",
            sequence(&[record("line", ANY_NUMBER, &["n:xs:int"])])
        );
        sized(&root(&sequence(&[order]), ""), 60);
    }
}

#[test]
fn recursion_is_deep_only_where_nothing_else_gives_the_size() {
    sized("<!ELEMENT r (r?)>", 5000);
    assert!(!sized("<!ELEMENT r (r*)>", 2000).contains(&" ".repeat(60)));
}

#[test]
fn the_largest_occurrence_bounds_cost_nothing() {
    let huge = "minOccurs='2147483647' maxOccurs='2147483647'";
    sized(&root(&sequence(&[record("e", "maxOccurs='2147483647'", &[])]), ""), 20);
    sized(
        &root(
            &format!("<xs:sequence {huge}>{}</xs:sequence>", record("e", "minOccurs='0'", &[])),
            "",
        ),
        20,
    );
    let forced = schema(&root(&sequence(&[record("e", huge, &[])]), ""));
    assert_eq!(attempt(&forced, 20, 0, &Budget::new(100, None)), Err(Failure::NotFound));
}

#[test]
fn an_impossible_branch_gives_way_to_the_other() {
    let pair = |name, occurs| record(name, occurs, &["on:xs:boolean"]);
    let content = format!(
        "<xs:choice>{}{}</xs:choice>",
        pair("a", "minOccurs='3' maxOccurs='3'"),
        pair("b", "minOccurs='7' maxOccurs='7'")
    );
    assert!(!sized(&root(&content, &constraint("key name='k'", "a", &["@on"])), 8).contains("<a"));
}
