//! `validate --schematron`, and expressions that use the types of the schema.

use serde_json::json;

use crate::sandbox::{Sandbox, items};
use crate::schemas::utf16;

const SCHEMA: &str = r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="r"><xs:complexType>
  <xs:sequence><xs:element name="n" type="xs:int" minOccurs="0" maxOccurs="unbounded"/></xs:sequence>
</xs:complexType></xs:element></xs:schema>"#;

fn rules(body: &str) -> String {
    format!(
        r#"<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">{body}</schema>"#
    )
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with("s.xsd", SCHEMA);
    let body = r#"<phase id="loose"><active pattern="count"/></phase>
      <pattern id="size"><rule context="n">
        <assert id="small" test=". &lt; 10" diagnostics="d"><value-of select="."/> is &lt;big&gt;</assert></rule></pattern>
      <pattern id="count"><rule context="r"><report id="one" role="info" test="count(n) = 1" subject="n"/></rule></pattern>
      <diagnostics><diagnostic id="d">in <name path=".."/></diagnostic></diagnostics>"#;
    sandbox.write("r.sch", rules(body));
    sandbox.write("good.xml", "<r><n>1</n></r>");
    sandbox.write("bad.xml", "<r><n>1</n>\n  <n>12</n><other/></r>");
    sandbox
}

#[test]
fn rules_are_applied_even_where_the_schema_fails() {
    let sandbox = sandbox();
    let report =
        sandbox.run("validate s.xsd bad.xml --schematron r.sch --format json").exits(1).json();
    let [structure, rule] = items(&report["diagnostics"]) else { panic!("{report}") };
    assert_eq!(structure["rule"], "invalid-structure");
    let fields = ["rule", "severity", "message", "help", "constraints", "line", "column"]
        .map(|field| rule[field].clone());
    assert_eq!(
        json!(fields),
        json!(["failed-rule", "error", "12 is <big>", "in r", ["small"], 2, 3])
    );
    assert_eq!(rule["related"][0]["file"], "r.sch");

    sandbox
        .run("validate s.xsd good.xml --schematron r.sch")
        .exits(0)
        .prints("`count(n) = 1` is true")
        .prints("good.xml: valid");
    sandbox
        .feed("validate s.xsd - --schematron r.sch", utf16("<r><n>12</n></r>"))
        .exits(1)
        .prints("12 is <big>");
    sandbox.write("cut.xml", "<r><n>12</n>");
    assert_eq!(
        sandbox.findings("validate s.xsd cut.xml --schematron r.sch"),
        ["cut.xml malformed-xml"]
    );
}

#[test]
fn a_limit_on_faults_keeps_the_verdict() {
    let sandbox = sandbox();
    sandbox.write("one.xml", "<r><n>12</n></r>");
    let found = sandbox.findings("validate s.xsd one.xml --schematron r.sch --max-faults 1");
    assert_eq!(found, ["one.xml failed-rule", "one.xml more-faults"]);
    sandbox.run("validate s.xsd one.xml --schematron r.sch --max-faults 1").exits(1);
}

#[test]
fn the_configuration_names_rules_and_flags_outweigh_it() {
    let sandbox = sandbox();
    sandbox.write("big.xml", "<r><n>12</n><n>1</n></r>");
    sandbox
        .write("keylint.toml", "[schemas.\"s.xsd\"]\nschematron = [\"r.sch\"]\nphase = \"loose\"");
    sandbox.run("validate s.xsd big.xml").exits(0);
    sandbox.run("validate s.xsd big.xml --phase '#ALL'").exits(1);
    sandbox.run("validate s.xsd big.xml --schematron r.sch").exits(1);
    sandbox.run("validate s.xsd big.xml --phase lose").exits(2).remarks("choose `loose`");
    sandbox.run("validate s.xsd big.xml --phase loose --isolated").exits(2).remarks("no rules");
    sandbox.write("keylint.toml", "[schemas.\"s.xsd\"]\nschematron = [\"gone.sch\"]");
    sandbox.run("validate s.xsd big.xml").exits(2).remarks("no file gone.sch");
}

#[test]
fn what_cannot_be_evaluated_never_passes() {
    let sandbox = sandbox();
    for (test, status, words) in
        [("doc('gone.xml')", 3, "gone.xml"), ("xs:date(.)", 1, "rule-error")]
    {
        sandbox.write(
            "t.sch",
            rules(&format!(
                r#"<pattern><rule context="n"><assert test="{test}"/></rule></pattern>"#
            )),
        );
        sandbox.run("validate s.xsd good.xml --schematron t.sch").exits(status).prints(words);
        sandbox
            .run("validate s.xsd good.xml --schematron t.sch --format svrl")
            .exits(status)
            .prints("failed-assert");
    }
    sandbox.write("t.sch", rules(r#"<pattern><rule context="n["/></pattern>"#));
    sandbox.run("validate s.xsd good.xml --schematron t.sch").exits(2).remarks("invalid XPath");
    sandbox.run("validate s.xsd good.xml --schematron gone.sch").exits(2).remarks("gone.sch");
}

#[test]
fn a_rule_that_visits_other_nodes_is_undecided() {
    let sandbox = sandbox();
    let body = r#"<pattern><rule context="r" visit-each="n"><assert test="n"/></rule></pattern>"#;
    sandbox.write("r.sch", rules(body));
    let report = sandbox.json("validate s.xsd good.xml --schematron r.sch");
    assert_eq!(report["diagnostics"][0]["rule"], "undecided");
}

#[test]
fn a_phase_that_starts_from_other_nodes_is_refused() {
    let sandbox = sandbox();
    let body = r#"<phase id="p" from="//n"><active pattern="q"/></phase>
        <pattern id="q"><rule context="r"><assert test="n"/></rule></pattern>"#;
    sandbox.write("r.sch", rules(body));
    sandbox.run("validate s.xsd good.xml --schematron r.sch --phase p").exits(2).remarks("`from`");
}

#[test]
fn svrl_is_xml_with_every_rule_that_fired() {
    let sandbox = sandbox();
    let text =
        sandbox.run("validate s.xsd bad.xml --schematron r.sch --format svrl").exits(1).stdout;
    let report = roxmltree::Document::parse(&text).unwrap();
    let children: Vec<_> =
        report.root_element().children().filter(|node| node.is_element()).collect();
    let outline: Vec<_> = children
        .iter()
        .map(|node| node.attribute("id").unwrap_or(node.tag_name().name()))
        .collect();
    assert_eq!(
        outline.join(" "),
        "size fired-rule fired-rule small count fired-rule keylint fired-rule invalid-structure"
    );
    assert_eq!(children[3].attribute("location"), Some("/r[1]/n[2]"));
    assert_eq!(children[3].last_element_child().unwrap().text(), Some("12 is <big>"));
    sandbox.run("validate s.xsd bad.xml good.xml --format svrl").exits(2).remarks("one document");
    sandbox.run("check s.xsd --format svrl").exits(2).remarks("only `validate`");
}

#[test]
fn the_ids_of_a_dtd_are_known() {
    let sandbox = Sandbox::with(
        "s.dtd",
        "<!ELEMENT r (n*)><!ELEMENT n EMPTY><!ATTLIST n key ID #IMPLIED to IDREFS #IMPLIED>",
    );
    sandbox.write("r.sch", rules(r#"<pattern><rule context="r"><assert test="id('a') is n[1] and idref('a')/.. is n[2]"/></rule></pattern>"#));
    sandbox.write("d.xml", "<r><n key='a'/><n to='b a' key='b'/></r>");
    sandbox.run("validate s.dtd d.xml --schematron r.sch").exits(0);
}

fn asserting(most: u32, test: &str) -> String {
    format!(
        r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="r"><xs:complexType>
             <xs:sequence><xs:element name="a" minOccurs="0" maxOccurs="2"><xs:complexType>
               <xs:attribute name="d" type="xs:int" default="{most}"/></xs:complexType></xs:element></xs:sequence>
             <xs:attribute name="v"/><xs:assert test="{test}"/></xs:complexType></xs:element>
           <xs:simpleType name="small"><xs:restriction base="xs:int"><xs:maxInclusive value="{most}"/></xs:restriction></xs:simpleType>
           </xs:schema>"#
    )
}

#[test]
fn expressions_cast_to_the_types_of_the_schema() {
    let sandbox =
        Sandbox::with("s.xsd", asserting(9, "@v castable as small and 2.5 cast as small = 2"));
    sandbox.feed("validate s.xsd -", "<r v='9'/>").exits(0);
    sandbox.feed("validate s.xsd -", "<r v='10'/>").exits(1);
    sandbox.feed("validate s.xsd - --assume 'not(10 castable as small)'", "<r v='9'/>").exits(0);
}

#[test]
fn diff_sees_what_casts_and_functions_read() {
    let sandbox = Sandbox::new();
    for test in
        ["@v castable as small", "@v castable as small or strange()", "deep-equal(*[1], *[last()])"]
    {
        // The default of `@d` changes only for the test that reads it.
        let new = asserting(5, test);
        sandbox.write("old.xsd", asserting(9, test));
        sandbox.write(
            "new.xsd",
            if test.starts_with('@') { new.replace("default=\"5\"", "default=\"9\"") } else { new },
        );
        assert_ne!(
            sandbox.json("diff old.xsd new.xsd --effort 300000")["verdict"],
            "compatible",
            "{test}"
        );
        assert_eq!(
            sandbox.json("diff old.xsd old.xsd --effort 300000")["verdict"] == "compatible",
            !test.contains("strange"),
            "{test}"
        );
    }
}
