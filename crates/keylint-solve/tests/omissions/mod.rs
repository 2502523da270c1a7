//! Documents that the plain automaton leaves out, each the only kind that answers its question.

use keylint_schema::{LoadOptions, Schema, Version};
use keylint_solve::{Goal, Options, Question, Solver, Verdict};
use keylint_source::Loader;

use crate::expression;

fn schema(body: &str) -> Schema {
    let text = format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' \
         xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'>{body}</xs:schema>"
    );
    let (mut loader, path) = (Loader::new(), std::path::Path::new("s.xsd"));
    loader.set_overlay(path, text);
    let options = LoadOptions { xsd_version: Some(Version::Xsd11) };
    let schema = keylint_schema::load(&loader, path, &options).unwrap();
    assert!(schema.problems.is_empty(), "{:?}", schema.problems);
    schema
}

fn root(content: &str, constraints: &str) -> String {
    format!(
        "<xs:element name='r'><xs:complexType>{content}</xs:complexType>{constraints}</xs:element>"
    )
}

fn verdict(body: &str, assumption: &str) -> Verdict {
    let schema = schema(body);
    let mut question = Question::new(vec![schema.find_root("r").unwrap()], Goal::Exists);
    question.assumptions.push(expression(assumption));
    Solver::new(&schema, Options::default()).answer(&question).verdict
}

#[track_caller]
fn assert_witness(body: &str, assumption: &str, part: &str) {
    match verdict(body, assumption) {
        Verdict::Yes(witness) => assert!(witness.xml.contains(part), "{}", witness.xml),
        other => panic!("{other:?}"),
    }
}

fn key(selector: &str, field: &str) -> String {
    format!(
        "<xs:key name='k'><xs:selector xpath='{selector}'/><xs:field xpath='{field}'/></xs:key>"
    )
}

#[test]
fn a_schema_location_can_be_a_field() {
    assert_witness(&root("", &key(".", "@*")), "true()", "chemaLocation=");
    assert!(matches!(verdict(&root("", &key(".", "@x")), "true()"), Verdict::No(_)));
}

#[test]
fn an_undeclared_element_can_have_xsi_nil() {
    let body = root("<xs:sequence><xs:any processContents='lax'/></xs:sequence>", "");
    assert_witness(&body, "/r/*/@xsi:nil = true()", "xsi:nil=\"true\"");
}

#[test]
fn a_claim_sees_a_restricting_type() {
    let body = "<xs:element name='r' type='xs:int'/>";
    assert_witness(body, "/r/@xsi:type = xs:QName('xs:byte')", "xs:byte");
    assert!(matches!(verdict(body, "/r/@xsi:type = xs:QName('xs:long')"), Verdict::No(_)));
}

#[test]
fn a_fixed_value_can_be_spelt_for_a_type_that_rejects_its_literal() {
    let body = "<xs:element name='r' type='xs:decimal' fixed='1.0'/>";
    assert_witness(body, "/r/@xsi:type = xs:QName('xs:int')", ">1<");
}

#[test]
fn a_member_of_a_union_gives_its_role_under_xsi_type() {
    let body = "<xs:simpleType name='U'><xs:union memberTypes='xs:string xs:ID'/></xs:simpleType>"
        .to_owned()
        + &root(
            "<xs:sequence><xs:element name='e' type='U'/></xs:sequence>
             <xs:attribute name='y' type='xs:IDREF' use='required'/>",
            "",
        );
    assert!(!matches!(verdict(&body, "true()"), Verdict::No(_)));
}

#[test]
fn an_id_can_repeat_within_one_element_only() {
    let only_a = "<xs:simpleType name='A'><xs:restriction base='xs:ID'>
                  <xs:enumeration value='a'/></xs:restriction></xs:simpleType>";
    let children =
        "<xs:sequence><xs:element name='e' type='A' minOccurs='2' maxOccurs='2'/></xs:sequence>";
    assert_witness(&(root(children, "") + only_a), "true()", "<e>a</e>");
    let owners = "<xs:sequence><xs:element name='e' minOccurs='2' maxOccurs='2'><xs:complexType>
                  <xs:attribute name='x' type='A' use='required'/></xs:complexType></xs:element></xs:sequence>";
    assert!(matches!(verdict(&(root(owners, "") + only_a), "true()"), Verdict::No(_)));
}

#[test]
fn a_declared_xsi_type_is_one_attribute() {
    let body = "<xs:import namespace='http://www.w3.org/2001/XMLSchema-instance'/>
                <xs:complexType name='T'><xs:attribute ref='xsi:type' use='required'/></xs:complexType>
                <xs:complexType name='U'><xs:complexContent><xs:extension base='T'>
                  <xs:attribute name='x'/></xs:extension></xs:complexContent></xs:complexType>";
    let body =
        format!("{body}<xs:element name='r' type='T'>{}</xs:element>", key(".", "@xsi:type"));
    assert!(!matches!(verdict(&body, "exists(/r/@x)"), Verdict::No(_)));
}

#[test]
fn cross_examination_refutes_a_false_proof_and_spares_a_true_one() {
    let schema = schema(&root("<xs:attribute name='x' type='xs:int'/>", ""));
    let is_refuted = |options, claim: &str| {
        let solver = Solver::new(&schema, options);
        let question = Question::new(schema.default_roots(), Goal::Refutes(expression(claim)));
        (solver.is_refuted(&question, &[], &[], 1, &|_, _| true), solver.refutations().len())
    };
    assert_eq!(is_refuted(Options::default(), "not(/r/@x = 7)"), (true, 1));
    assert_eq!(is_refuted(Options::default(), "not(/r/@x = 'a')"), (false, 0));
    let without = Options { cross_examination: false, ..Options::default() };
    assert_eq!(is_refuted(without, "not(/r/@x = 7)"), (false, 0));
}

#[test]
fn xsi_type_decides_whether_a_fixed_literal_is_a_qname() {
    let untyped = "<xs:element name='r' type='xs:anySimpleType' fixed='xs:a'/>";
    assert_witness(untyped, "/r = xs:QName('xs:a')", "xs:QName");
    let either =
        "<xs:simpleType name='U'><xs:union memberTypes='xs:QName xs:string'/></xs:simpleType>
                  <xs:element name='r' type='U' fixed='xs:a'/>";
    assert_witness(either, "/r = 'xs:a'", "xs:string");
}
