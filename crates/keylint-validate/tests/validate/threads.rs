//! A long document gives the same result on two threads as on one.

use keylint_schema::Schema;
use keylint_validate::{Options, Validator};

use crate::identity::constraint;
use crate::{messages, xsd10};

const RECORDS: usize = 12_000;

fn ledger(constraints: &str) -> Schema {
    xsd10(&format!(
        "<xs:element name='r'><xs:complexType><xs:sequence>
           <xs:element name='a' maxOccurs='unbounded'><xs:complexType>
             <xs:sequence><xs:element name='t' type='xs:int' nillable='true'/></xs:sequence>
             <xs:attribute name='x' type='xs:int'/><xs:anyAttribute processContents='lax'/>
           </xs:complexType></xs:element>
         </xs:sequence></xs:complexType>{constraints}</xs:element>"
    ))
}

/// Distinct records, and then the given text.
fn document(tail: &str) -> String {
    let records: String =
        (0..RECORDS).map(|n| format!("<a x='{n}' y='{n}'><t>{n}</t></a>\n")).collect();
    format!("<r xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'>{records}{tail}")
}

#[track_caller]
fn outcome(schema: &Schema, document: &str, max_faults: usize) -> Vec<String> {
    let [one, two] = [false, true].map(|has_second_thread| {
        let options = Options { max_faults, has_second_thread, ..Options::default() };
        Validator::new(schema).validate_text(document, &options)
    });
    assert_eq!(format!("{one:?}"), format!("{two:?}"));
    two.map_or_else(|error| vec![error.to_string()], |report| messages(&report))
}

#[test]
fn late_faults_are_found_in_every_kind_of_field() {
    let keyref = "<xs:keyref name='ref' refer='k'><xs:selector xpath='a'/>\
                  <xs:field xpath='@to'/></xs:keyref>";
    for (kind, field, tail, wanted) in [
        ("key", "@x", "</r>", None),
        ("key", "@x", "<a x='07'><t>-1</t></a></r>", Some("duplicate value \"7\"")),
        ("key", "@x", "<a><t>-1</t></a></r>", Some("is missing")),
        ("key", "@x", "<a x='?'><t>-1</t></a></r>", Some("the attribute `x`")),
        ("key", "@y", "<a y='-1' to='-2'><t>-1</t></a></r>", Some("no such value")),
        ("unique", "t", "<a><t>7</t></a></r>", Some("duplicate value \"7\"")),
        ("unique", "t", "<a><t xsi:nil='true'/></a><a><t xsi:nil='true'/></a></r>", None),
        ("unique", "t/@*|@z", "<a z='1'><t>1</t></a><a z='1'><t>1</t></a></r>", Some("duplicate")),
    ] {
        let schema = ledger(&(constraint(kind, "a", &[field]) + keyref));
        let found = outcome(&schema, &document(tail), 10);
        assert_eq!(found.len(), usize::from(wanted.is_some()), "{tail}: {found:?}");
        assert!(wanted.is_none_or(|wanted| found[0].contains(wanted)), "{tail}: {found:?}");
    }
}

#[test]
fn a_document_that_ends_early_keeps_its_duplicates() {
    let schema = ledger(&constraint("key", "a", &["@x"]));
    let found = outcome(&schema, &document("<a x='7'><t>1</t></a><"), 10);
    assert!(found[0].contains("duplicate") && found[1].contains("no closing"), "{found:?}");
}

#[test]
fn the_earliest_faults_of_both_threads_are_reported() {
    let schema = ledger(&constraint("key", "a", &["@x"]));
    let tail = "<a><t>1</t></a><a x='?'><t>1</t></a>".repeat(RECORDS) + "</r>";
    let found = outcome(&schema, &document(&tail), 4);
    let missing: Vec<bool> = found.iter().map(|message| message.contains("is missing")).collect();
    assert_eq!(missing, [true, false, true, false]);
}

#[test]
fn a_limit_of_the_identity_checks_is_an_error_on_either_thread() {
    let fields = constraint("unique", ".", &["@x"; 50]);
    let schema = xsd10(&format!("<xs:element name='r'>{fields}</xs:element>"));
    let found = outcome(&schema, &"<r>".repeat(100_000), 10);
    assert!(found[0].contains("fields and tables are open"), "{found:?}");
}
