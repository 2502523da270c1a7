//! `witness` and `implies`

use serde_json::json;

use crate::sandbox::Sandbox;
use crate::schemas::{clean, constraint, library, schema, unprefixed};

#[test]
fn witness_prints_only_the_document() {
    let sandbox = Sandbox::with("a.xsd", clean());
    let run = sandbox.run("witness a.xsd --assume 'exists(//loan)'").exits(0).remarks("3 elements");
    sandbox.feed("validate a.xsd -", run.stdout).exits(0);
}

#[test]
fn witness_answers_for_the_first_root_with_a_document() {
    let endless = r#"<xs:element name="a" type="T"/>
        <xs:complexType name="T"><xs:sequence><xs:element name="t" type="T"/></xs:sequence></xs:complexType>"#;
    let larger = r#"<xs:element name="b"><xs:complexType><xs:sequence><xs:element name="x"/>
        </xs:sequence></xs:complexType></xs:element>"#;
    let sandbox =
        Sandbox::with("a.xsd", schema(&format!(r#"{endless}{larger}<xs:element name="small"/>"#)));
    sandbox.run("witness a.xsd").exits(0).prints("<b>");
    sandbox.run("witness a.xsd --root small --root b").exits(0).prints("<small/>");
    assert_eq!(sandbox.run("witness a.xsd --root a").exits(1).remarks("unsatisfiable").stdout, "");
    sandbox.run("witness a.xsd --root smal").exits(2).remarks("did you mean `small`?");
}

#[test]
fn a_schema_without_elements_has_no_document() {
    Sandbox::with("a.xsd", schema("")).run("witness a.xsd").exits(1).remarks("no global element");
}

#[test]
fn a_core_names_the_assumptions_in_it() {
    let sandbox = Sandbox::with("a.xsd", clean());
    let line = "witness a.xsd --assume 'exists(/library)' --assume 'exists(//loan)' --assume 'empty(//book)'";
    assert_eq!(
        sandbox.json(line)["core"],
        json!(["bookId", "loanBook", "--assume 2", "--assume 3"])
    );
    sandbox.run(line).exits(1).remarks("empty(//book)").remarks("a.xsd:");
}

#[test]
fn implies_shows_a_counterexample_or_its_grounds() {
    let sandbox = Sandbox::with("a.xsd", clean());
    let inclusion = |from, to| format!("implies a.xsd 'every $v in {from} satisfies $v = {to}'");
    sandbox
        .run(&inclusion("//loan/@book", "//book/@id"))
        .exits(0)
        .prints("implied:")
        .prints("`loanBook`");
    sandbox
        .run(&inclusion("//book/@id", "//loan/@book"))
        .exits(1)
        .prints("not-implied:")
        .prints("<book id=");
}

#[test]
fn implies_names_what_a_constraint_follows_from() {
    let constraints = constraint("key", "bookId", "book", "@id")
        + &constraint("unique", "again", ".//book", "@id")
        + &constraint("unique", "lentOnce", "loan", "@book");
    let sandbox = Sandbox::with("a.xsd", library(&constraints));
    sandbox
        .run("implies a.xsd --constraint again")
        .exits(0)
        .prints("`again` follows from `bookId`");
    assert_eq!(sandbox.json("implies a.xsd --constraint again")["core"], json!(["bookId"]));
    let report = sandbox.json("implies a.xsd --constraint lentOnce");
    assert_eq!(
        (&report["verdict"], &report["witness"]["expect"]),
        (&json!("not-implied"), &json!("invalid"))
    );
    sandbox.run("implies a.xsd --constraint lentonce").exits(2).remarks("did you mean `lentOnce`?");
}

#[test]
fn a_faulty_expression_is_shown_with_its_place() {
    let sandbox = Sandbox::with("a.xsd", clean());
    sandbox
        .run("implies a.xsd 'exists(//book]'")
        .exits(2)
        .remarks("CLAIM:1:14")
        .remarks("exists(//book]");
    sandbox
        .run("check a.xsd --assume 'true()' --assume '//x:book'")
        .exits(2)
        .remarks("--assume 2:1:3");
    sandbox.run("implies a.xsd ''").exits(2).remarks("CLAIM:1:1");
}

#[test]
fn a_vacuous_proof_comes_with_a_warning() {
    let sandbox = Sandbox::with("a.xsd", clean());
    sandbox.run("implies a.xsd 'empty(//boko)'").exits(0).remarks("did you mean `book`?");
    sandbox.run("implies a.xsd 'empty(//book/id)'").exits(0).remarks("write it with `@`");
    assert_eq!(sandbox.json("implies a.xsd 'empty(//boko)'")["warnings"][0]["column"], 9);
    sandbox
        .run("implies a.xsd 'false()' --assume 'empty(/library)'")
        .exits(0)
        .remarks("every claim");
    assert_eq!(sandbox.run("implies a.xsd 'empty(//book/loan)'").exits(0).stderr, "");
}

#[test]
fn prefixes_come_from_the_schema_and_from_ns() {
    let sandbox = Sandbox::with("a.xsd", unprefixed(1));
    sandbox.run("witness a.xsd --assume 'exists(//t:r0)'").exits(0).prints("r0");
    sandbox.run("witness a.xsd --ns my=urn:t --root my:table --assume 'exists(//my:r0)'").exits(0);
    sandbox.run("witness a.xsd --assume 'exists(//r0)'").remarks("`t:r0`");
}

#[test]
fn unknown_says_which_question_why_and_what_to_try() {
    let sandbox = Sandbox::with("a.xsd", clean());
    let line = "witness a.xsd --assume 'count(//loan) > 2 * count(//book)' --route counting";
    let run = sandbox.run(&format!("{line} --effort 1")).exits(3);
    run.remarks("whether there is a valid document")
        .remarks("effort limit")
        .remarks("raise --effort");
    let report = sandbox.json(&format!("{line} --timeout 0"));
    assert_eq!(
        (&report["verdict"], &report["reason"]),
        (&json!("unknown"), &json!("the time limit was reached"))
    );
}

#[test]
fn an_invalid_schema_gets_a_warning_and_an_answer() {
    let sandbox = Sandbox::with("a.xsd", schema(r#"<xs:element name="a" colour="red"/>"#));
    sandbox.run("witness a.xsd").exits(0).prints("<a/>").remarks("warning[invalid-schema]");
    sandbox.feed("validate a.xsd -", "<a/>").exits(0).remarks("going on");
}

#[test]
fn formats_for_diagnostics_are_refused() {
    Sandbox::with("a.xsd", clean()).run("witness a.xsd --format short").exits(2).remarks("human");
}

#[test]
fn a_literal_of_another_type_than_its_node_gets_a_warning() {
    let attributes = "<xs:attribute name='on' type='xs:boolean'/><xs:attribute name='n' type='xs:double'/>\
        <xs:attribute name='day' type='xs:date'/><xs:attribute name='code' type='xs:token'/>";
    let root =
        format!("<xs:element name='r'><xs:complexType>{attributes}</xs:complexType></xs:element>");
    let sandbox = Sandbox::with("r.xsd", crate::schemas::schema(&root));
    for (comparison, help) in [
        ("/r/@on='true'", Some("write `true()`")),
        ("/r['2024-01-01'=@day]", Some("write `xs:date('2024-01-01')`")),
        ("/r/@code=(1,2)", Some("write `'1'`")),
        ("/r/@n='1'", Some("write `1`")),
        ("/r/@n=1", None),
        ("/r/@on=true()", None),
    ] {
        let report =
            sandbox.run(&format!("implies r.xsd \"not({comparison})\" --format json")).json();
        assert_eq!(report["warnings"][0]["help"].as_str(), help, "{report}");
    }
}

#[test]
fn a_verdict_names_its_roots() {
    let dtd = "<!ELEMENT topic (title, section*)><!ELEMENT section (topic?)><!ELEMENT title EMPTY>
               <!ELEMENT spare EMPTY>";
    let sandbox = Sandbox::with("s.dtd", dtd);
    let claim = "implies s.dtd 'not(/title)'";
    assert_eq!(sandbox.json(claim)["roots"], serde_json::json!(["topic", "section", "spare"]));
    sandbox.run(claim).exits(0).prints("with the root `topic` or `section` or `spare`");
    sandbox.run(&format!("{claim} --all-roots")).exits(1).prints("<title/>");
    sandbox.run(&format!("{claim} --all-roots --root topic")).exits(2);
}

#[test]
fn the_prefix_xs_needs_no_declaration_inside_a_qname() {
    let schema =
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='r' type='int'/></schema>";
    let run = Sandbox::with("s.xsd", schema)
        .run("witness s.xsd --assume \"/r/@xsi:type = xs:QName('xs:byte')\"");
    run.exits(0).prints("xsi:type=\"xs:byte\"");
}
