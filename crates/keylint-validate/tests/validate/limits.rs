//! Large and hostile documents are answered or refused.

use keylint_schema::{Schema, Version};
use keylint_validate::limits::{MAX_ASSERTED_DEPTH, MAX_ATTRIBUTES, MAX_DEPTH};
use keylint_validate::{Options, Validator};

use crate::identity::constraint;
use crate::{faulty_xsd, report, report_with, root, xsd10, xsd11};

fn nested(depth: usize, attributes: impl Fn(usize) -> String) -> String {
    let starts: String = (0..depth).map(|level| format!("<r{}>", attributes(level))).collect();
    starts + &"</r>".repeat(depth)
}

fn numbered(level: usize) -> String {
    format!(" x='{level}'")
}

fn scope_of(constraints: &str) -> Schema {
    xsd10(&format!("<xs:element name='r'>{constraints}</xs:element>"))
}

#[track_caller]
fn assert_refused(schema: &Schema, document: &str, cause: &str) {
    let error = Validator::new(schema).validate_text(document, &Options::default()).unwrap_err();
    assert!(error.to_string().contains(cause), "{error}");
}

#[test]
fn deep_nesting_needs_no_stack() {
    let schema = scope_of(&constraint("key", ".//r", &["@x"]));
    assert!(report(&schema, &nested(200_000, numbered)).is_valid());
}

#[test]
fn nesting_past_the_limit_is_refused() {
    assert_refused(&scope_of(""), &"<r>".repeat(MAX_DEPTH + 1), "nested more than");
}

#[test]
fn nested_scopes_that_would_take_quadratic_work_are_refused() {
    let schema = scope_of(&constraint("unique", "a | .//r", &["@x"]));
    assert_refused(&schema, &nested(10_000, numbered), "elements were matched");
}

#[test]
fn work_beyond_one_pass_is_charged_to_a_budget_that_is_lent() {
    let nested_scopes = scope_of(&constraint("unique", "a | .//r", &["@x"]));
    let ambiguous = xsd10(&root(
        "<xs:sequence maxOccurs='50'><xs:element name='a' minOccurs='2' maxOccurs='3'/></xs:sequence>",
    ));
    let children = format!("<r>{}</r>", "<a/>".repeat(90));
    for (schema, document) in [(nested_scopes, nested(30, numbered)), (ambiguous, children)] {
        let validate = || Validator::new(&schema).validate_text(&document, &Options::default());
        assert!(validate().unwrap().is_valid());
        assert!(keylint_budget::Budget::new(50, None).lend(validate).is_err());
    }
}

#[test]
fn nested_assertions_are_refused_past_the_limit() {
    let schema = xsd11(&root(
        "<xs:sequence><xs:element ref='r' minOccurs='0'/></xs:sequence><xs:assert test='true()'/>",
    ));
    assert!(report(&schema, &nested(MAX_ASSERTED_DEPTH, |_| String::new())).is_valid());
    assert_refused(&schema, &nested(MAX_ASSERTED_DEPTH + 1, |_| String::new()), "assertions");
}

#[test]
fn entity_bombs_are_refused() {
    let level = |n: usize| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
    let levels: String = (0..9).map(level).collect();
    let doctype = format!("<!DOCTYPE r [<!ENTITY e0 '{}'>{levels}]>", "x".repeat(500));
    for element in ["<r>&e9;</r>", "<r a='&e9;'/>"] {
        assert_refused(&scope_of(""), &format!("{doctype}{element}"), "entities expand");
    }
}

#[test]
fn a_tag_with_too_many_attributes_is_refused() {
    let attributes: String = (0..=MAX_ATTRIBUTES).map(|n| format!(" a{n}=''")).collect();
    assert_refused(&scope_of(""), &format!("<r{attributes}/>"), "attributes");
}

#[test]
fn validation_stops_after_the_most_faults() {
    let schema = scope_of(&constraint("key", "a", &["@x"]));
    let outcome = |count| {
        let options = Options { max_faults: 3, ..Options::default() };
        let report = report_with(&schema, &format!("<r>{}</r>", "<a/>".repeat(count)), &options);
        (report.faults.len(), report.is_truncated)
    };
    assert_eq!([outcome(3), outcome(9)], [(3, false), (3, true)]);
}

#[test]
fn too_many_open_fields_are_refused() {
    let schema = scope_of(&constraint("unique", ".", &["@x"; 100]));
    assert_refused(&schema, &"<r>".repeat(6000), "fields and tables are open");
}

#[test]
fn children_with_too_many_readings_are_refused() {
    let optional = "<xs:element ref='r' minOccurs='0'/>".repeat(2000);
    let schema =
        faulty_xsd(Version::Xsd10, &root(&format!("<xs:sequence>{optional}</xs:sequence>")));
    assert_refused(&schema, &format!("<r>{}</r>", "<r/>".repeat(9)), "ambiguous content model");
}
