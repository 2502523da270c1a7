//! `validate`

use serde_json::json;

use crate::sandbox::{Sandbox, items};
use crate::schemas::{clean, schema, utf16};

const VALID: &str = r#"<library><book id="a"/><loan book="a"/></library>"#;
const DUPLICATE: &str = "<library>\n  <book id=\"é\"/>\n  <book id=\"é\"/>\n</library>\n";
const DTD: &str = "<!ELEMENT list (item*)> <!ELEMENT item EMPTY> <!ATTLIST item id ID #REQUIRED>";

fn hinted(document: &str, location: &str) -> String {
    let hint = format!(
        r#"<library xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="{location}">"#
    );
    document.replace("<library>", &hint)
}

#[test]
fn each_document_gets_a_verdict() {
    let sandbox = Sandbox::with("a.xsd", clean());
    sandbox.write("good.xml", VALID);
    sandbox.write("bad.xml", DUPLICATE);
    sandbox.write("cut.xml", "<library><book");
    sandbox.run("validate a.xsd good.xml").exits(0).prints("good.xml: valid");
    sandbox.run("validate a.xsd good.xml bad.xml cut.xml").exits(1).prints("1 valid, 2 invalid");
    assert_eq!(
        sandbox.findings("validate a.xsd bad.xml cut.xml"),
        ["bad.xml duplicate-key", "cut.xml malformed-xml"]
    );
    sandbox
        .run("validate a.xsd absent.xml bad.xml")
        .exits(2)
        .prints("duplicate-key")
        .remarks("absent.xml");
    sandbox.run("validate a.xsd").exits(2).remarks("no document");
}

#[test]
fn a_duplicate_shows_both_places_however_it_is_read() {
    let sandbox = Sandbox::with("a.xsd", clean());
    let far_apart = DUPLICATE.replacen("/>", &format!("/><!--{}-->", "€\n".repeat(50_000)), 1);
    sandbox.write("doc.xml", utf16(&far_apart));
    for run in [sandbox.run("validate a.xsd doc.xml"), sandbox.feed("validate a.xsd -", &far_apart)]
    {
        run.exits(1)
            .prints("2 │ <book id=\"é\"/>")
            .prints("50003 │ <book id=\"é\"/>")
            .prints("a.xsd:10:1");
    }
    let fault = &sandbox.json("validate a.xsd doc.xml")["diagnostics"][0];
    assert_eq!(
        json!([fault["line"], fault["related"][0]["line"], fault["constraints"]]),
        json!([50003, 2, ["bookId"]])
    );
}

#[test]
fn a_document_may_name_its_schema() {
    let sandbox = Sandbox::with("the schemas/a.xsd", clean());
    sandbox.write("docs/good.xml", hinted(VALID, "../the%20schemas/a.xsd"));
    sandbox.write("docs/bad.xml", hinted(DUPLICATE, "../the%20schemas/a.xsd"));
    sandbox.run("validate docs/good.xml").exits(0);
    assert_eq!(
        sandbox.findings("validate docs/good.xml docs/bad.xml"),
        ["docs/bad.xml duplicate-key"]
    );
    sandbox
        .feed("validate -", hinted(DUPLICATE, "the%20schemas/a.xsd"))
        .exits(1)
        .prints("<stdin>:3:");
}

#[test]
fn documents_with_different_schemas_keep_their_order() {
    let sandbox = Sandbox::with("a.xsd", clean());
    sandbox.write("cut.xsd", "<xs:schema");
    sandbox.write("1.xml", hinted(DUPLICATE, "a.xsd"));
    sandbox.write("2.xml", format!("<!DOCTYPE list [{DTD}]><list/>"));
    sandbox.write("3.xml", hinted(VALID, "cut.xsd"));
    sandbox.write("4.xml", hinted(VALID, "a.xsd"));
    let report = sandbox.json("validate 1.xml 2.xml 3.xml 4.xml");
    let verdicts: Vec<_> = items(&report["documents"]).iter().map(|one| &one["verdict"]).collect();
    assert_eq!(verdicts, ["invalid", "valid", "unread", "valid"]);
    assert_eq!(report["summary"]["schemas"], 3);
}

#[test]
fn a_hint_that_leads_nowhere_is_a_failure() {
    let sandbox = Sandbox::new();
    sandbox.feed("validate -", VALID).exits(2).remarks("keylint validate SCHEMA");
    sandbox.feed("validate -", hinted(VALID, "absent.xsd")).exits(2).remarks("absent.xsd");
    sandbox
        .feed("validate -", hinted(VALID, "https://example.invalid/a.xsd"))
        .exits(2)
        .remarks("catalog");
    sandbox
        .feed("validate -", "<!DOCTYPE list SYSTEM 'absent.dtd'><list/>")
        .exits(2)
        .remarks("absent.dtd");
    sandbox.feed("validate -", "<library").exits(1).prints("malformed-xml");
}

#[test]
fn a_doctype_is_followed() {
    let sandbox = Sandbox::with("list.dtd", DTD);
    let items = r#"<list><item id="a"/><item id="a"/></list>"#;
    sandbox.write("external.xml", format!("<!DOCTYPE list SYSTEM 'list.dtd'>{items}"));
    sandbox.run("validate external.xml").exits(1).prints("duplicate-id");
    sandbox
        .feed("validate -", format!("<!DOCTYPE list [{DTD}]>{items}"))
        .exits(1)
        .prints("duplicate-id");
    sandbox.feed("validate -", format!("<!DOCTYPE list [{DTD}]><list/>")).exits(0);
}

#[test]
fn roots_and_assumptions_are_enforced() {
    let sandbox = Sandbox::with(
        "a.xsd",
        clean().replace("</xs:schema>", r#"<xs:element name="x"/></xs:schema>"#),
    );
    sandbox.feed("validate a.xsd - --root x", VALID).exits(1);
    sandbox.feed("validate a.xsd - --assume 'count(//book) = 1'", VALID).exits(0);
    sandbox
        .feed("validate a.xsd - --assume 'empty(//loan)'", VALID)
        .exits(1)
        .prints("empty(//loan)");
}

#[test]
fn what_cannot_be_checked_is_not_called_valid() {
    let body = r#"<xs:element name="a"><xs:complexType>
        <xs:assert test="doc-available('other.xml')"/></xs:complexType></xs:element>"#;
    Sandbox::with("a.xsd", schema(body))
        .feed("validate a.xsd -", "<a/>")
        .exits(3)
        .prints("undecided");
}

#[test]
fn many_faults_are_folded_and_then_cut_off() {
    let sandbox = Sandbox::with("a.xsd", clean());
    sandbox.write("doc.xml", format!("<library>{}</library>", "<book id='a'/>\n".repeat(5000)));
    let run = sandbox.run("validate a.xsd doc.xml").exits(1).prints("--max-faults");
    assert!(run.stdout.lines().count() < 50, "{}", run.stdout);
    assert_eq!(
        items(&sandbox.json("validate a.xsd doc.xml --max-faults 2")["diagnostics"]).len(),
        3
    );
}

#[test]
fn an_entity_bomb_is_refused() {
    let level = |n: usize| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
    let entities: String = (0..10).map(level).collect();
    let bomb = format!(
        "<!DOCTYPE library [<!ENTITY e0 '{}'>{entities}]><library><book id='&e10;'/></library>",
        "x".repeat(999)
    );
    Sandbox::with("a.xsd", clean()).feed("validate a.xsd -", bomb).exits(2).remarks("<stdin>:1:");
}
