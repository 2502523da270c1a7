//! `check` on Schematron files, and the same rules on claims.

use serde_json::json;

use crate::sandbox::Sandbox;

const SHOP: &str = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:shop" elementFormDefault="qualified">
  <element name="order"><complexType><sequence>
    <element name="line" maxOccurs="9"><complexType>
      <sequence><element name="price" type="int" minOccurs="0"/></sequence>
      <attribute name="gift" type="boolean"/>
    </complexType></element>
  </sequence></complexType></element>
</schema>"#;

fn rules(body: &str) -> String {
    format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'>\n\
         <ns prefix='s' uri='urn:shop'/>\n{body}\n</schema>"
    )
}

fn one_test(test: &str) -> String {
    rules(&format!(
        "<pattern><rule context='s:line'>\n<assert id='A' test=\"{test}\"/></rule></pattern>"
    ))
}

/// A project whose faulty text is in a parameter, two files away from the rule set's entry.
fn project() -> Sandbox {
    let sandbox = Sandbox::with("schema/shop.xsd", SHOP);
    let namespace = "xmlns='http://purl.oclc.org/dsdl/schematron'";
    sandbox.write("schema/other.xsd", SHOP.replace("urn:shop", "urn:other"));
    sandbox.write("rules/all.sch", rules("<include href='model.sch'/><include href='shop.sch'/>"));
    sandbox.write(
        "rules/model.sch",
        format!("<pattern {namespace} abstract='true' id='m'><rule context='$line'>\n<assert id='A' test='$cheap'/></rule></pattern>"),
    );
    sandbox.write(
        "rules/shop.sch",
        format!("<pattern {namespace} is-a='m'><param name='line' value='s:line'/>\n\n<param name='cheap' value='price &gt; 0 and price &lt; 9'/></pattern>"),
    );
    sandbox
}

#[test]
fn rules_find_their_schema_from_any_of_their_files() {
    let sandbox = project();
    for arguments in
        ["", "rules", "rules/all.sch", "rules/model.sch", "schema --schematron rules/all.sch"]
    {
        assert_eq!(
            sandbox.findings(&format!("check {arguments}")),
            ["rules/shop.sch dead-step"],
            "{arguments}"
        );
    }
    assert_eq!(sandbox.findings("check schema/shop.xsd"), [""; 0]);
}

#[test]
fn a_finding_leads_to_the_parameter_and_to_its_assertion() {
    let found = &project().json("check")["diagnostics"][0];
    let used = &found["related"][0];
    assert_eq!(
        json!([found["line"], found["column"], found["constraints"]]),
        json!([3, 28, ["A"]])
    );
    assert_eq!(json!([used["file"], used["line"]]), json!(["rules/model.sch", 2]));
}

#[test]
fn a_fix_repairs_every_copy_of_the_step() {
    let sandbox = project();
    sandbox.run("check --fix").exits(0).prints("Fixed 1 finding");
    assert!(sandbox.read("rules/shop.sch").contains("s:price &gt; 0 and s:price &lt; 9"));
}

#[test]
fn a_guess_or_a_name_that_may_be_forbidden_is_no_safe_fix() {
    let sandbox = Sandbox::with("shop.xsd", SHOP);
    for (test, repaired) in
        [("s:prise", "s:price"), ("not(s:line)", "not(self::s:line)"), ("../s:price", "s:price")]
    {
        sandbox.write("a.sch", one_test(test));
        sandbox.run("check --fix").exits(1);
        sandbox.run("check --fix --unsafe-fixes").exits(0);
        assert_eq!(sandbox.read("a.sch"), one_test(repaired));
    }
}

#[test]
fn comments_and_baselines_silence_findings() {
    let sandbox = project();
    sandbox.run("check --write-baseline known.json");
    sandbox.write("rules/shop.sch", format!("\n{}", sandbox.read("rules/shop.sch")));
    sandbox.run("check --baseline known.json").exits(0).prints("1 in the baseline");
    let model = sandbox.read("rules/model.sch");
    for tag in ["<assert", "<rule"] {
        sandbox.write(
            "rules/model.sch",
            model.replace(tag, &format!("<!-- keylint: ignore dead-step -->{tag}")),
        );
        sandbox.run("check").exits(0).prints("1 suppressed");
    }
}

#[test]
fn rules_without_one_schema_say_what_to_pass() {
    let sandbox = project();
    sandbox.write("schema/copy.xsd", SHOP);
    sandbox.write("board.sch", "EESchema Schematic File Version 4");
    let report = sandbox.run("check").exits(0).remarks("--schematron rules/all.sch");
    assert!(!report.stderr.contains("board"));
    sandbox.write("keylint.toml", "[schemas.'schema/copy.xsd']\nschematron = ['rules/all.sch']");
    for path in ["rules/shop.sch", "schema/copy.xsd"] {
        assert_eq!(
            sandbox.json(&format!("check {path}"))["diagnostics"][0]["schema"],
            "schema/copy.xsd"
        );
    }
}

#[test]
fn a_step_that_one_of_its_schemas_declares_is_not_reported() {
    let sandbox = Sandbox::with("one.xsd", SHOP);
    sandbox.write("two.xsd", SHOP.replace("price", "prices"));
    sandbox.write("a.sch", one_test("s:prices"));
    assert_eq!(sandbox.findings("check one.xsd --schematron a.sch"), ["a.sch dead-step"]);
    assert_eq!(sandbox.findings("check one.xsd two.xsd --schematron a.sch"), [""; 0]);
}

#[test]
fn broken_rules_are_findings_and_the_rest_is_checked() {
    let sandbox = Sandbox::with("shop.xsd", SHOP);
    for test in ["s:price &lt;", "t:price", "$price"] {
        sandbox.write(
            "a.sch",
            one_test(test).replace("</rule>", "<assert test='@gift eq 1'/></rule>"),
        );
        assert_eq!(
            sandbox.findings("check"),
            ["a.sch invalid-schema", "a.sch impossible-value"],
            "{test}"
        );
    }
    sandbox.run("check shop.xsd --schematron missing.sch").exits(2);
}

#[test]
fn a_rule_that_may_not_match_shadows_nothing() {
    let sandbox = Sandbox::with("shop.xsd", SHOP);
    for (earlier, later, is_shadowed) in [
        ("s:line[@gift or s:price]", "s:line[s:price]", true),
        ("s:line[@gift > 0]", "s:line[s:price][@gift > 0]", true),
        // `gift="true"` is no number, and an error means no match.
        ("s:line[@gift > 0 or s:price]", "s:line[s:price]", false),
        ("s:order[s:line[@gift > 0]]", "s:order[s:line[s:price][@gift > 0]]", false),
        ("s:line[@gift > 0]//s:price", "s:line[@gift > 0]/s:price", false),
        ("node()", "document-node()", false),
    ] {
        let both = [earlier, later]
            .map(|context| format!("<rule context='{context}'><assert test='*'/></rule>"));
        sandbox.write("a.sch", rules(&format!("<pattern>{}</pattern>", both.concat())));
        let found = sandbox.findings(
            "check shop.xsd --schematron a.sch --select shadowed-rule --no-cross-examination",
        );
        assert_eq!(found.len(), usize::from(is_shadowed), "{earlier}");
    }
}

#[test]
fn every_phase_is_checked_unless_one_is_named() {
    let sandbox = Sandbox::with("shop.xsd", SHOP);
    let pattern = |id, context| {
        format!("<pattern id='{id}'><rule context='{context}'><assert test='*'/></rule></pattern>")
    };
    let body = format!(
        "<phase id='p'><active pattern='a'/></phase>{}{}",
        pattern("a", "s:line"),
        pattern("b", "s:lines")
    );
    sandbox.write("a.sch", rules(&body).replace("queryBinding", "defaultPhase='p' queryBinding"));
    assert_eq!(sandbox.findings("check"), ["a.sch dead-context"]);
    assert_eq!(sandbox.findings("check --phase p"), [""; 0]);
}

#[test]
fn the_prefixes_of_a_dtd_stand_for_the_namespaces_that_it_fixes() {
    let dtd = "<!ELEMENT order (x:line*)><!ATTLIST order xmlns:x CDATA #FIXED 'urn:shop'>\
               <!ELEMENT x:line EMPTY><!ATTLIST x:line gift (yes|no) #IMPLIED>";
    let sandbox = Sandbox::with("shop.dtd", dtd);
    sandbox.write("a.sch", one_test("@gift = 'yes'"));
    assert_eq!(sandbox.findings("check"), [""; 0]);
    sandbox.write("a.sch", one_test("@gift = 'true'"));
    assert_eq!(sandbox.findings("check"), ["a.sch impossible-value"]);
    sandbox.write("shop.dtd", dtd.replace("urn:shop", "urn:other"));
    assert_eq!(sandbox.findings("check"), ["a.sch dead-context"]);
}

#[test]
fn what_an_unread_import_may_declare_is_not_judged() {
    let import = "<import namespace='urn:far' schemaLocation='far.xsd'/><element name=\"order\">";
    let schema = SHOP.replace("<element name=\"order\">", import);
    let schema = schema.replace(
        "</sequence></complexType></element>\n</schema>",
        "<element xmlns:f='urn:far' ref='f:far'/></sequence></complexType></element></schema>",
    );
    let sandbox = Sandbox::with("shop.xsd", schema);
    sandbox.write("a.sch", one_test("s:prices"));
    assert_eq!(sandbox.findings("check"), ["shop.xsd unresolved-import"]);
    sandbox.write("a.sch", one_test("s:prices").replace("'s:line'", "'/s:order/s:line'"));
    assert_eq!(sandbox.findings("check"), ["a.sch dead-step", "shop.xsd unresolved-import"]);
}

#[test]
fn a_claim_gets_the_same_diagnosis() {
    let sandbox = Sandbox::with("shop.xsd", SHOP);
    for (claim, rule) in [
        ("not(/s:order/s:price)", "dead-step"),
        ("not(//s:prise)", "unknown-name"),
        ("not(//@gift='true')", "literal-type-mismatch"),
        ("not(//s:price=9999999999)", "impossible-value"),
    ] {
        let report = sandbox
            .command(["implies", "shop.xsd", claim, "--ns", "s=urn:shop", "--format", "json"])
            .output()
            .unwrap();
        let report: serde_json::Value = serde_json::from_slice(&report.stdout).unwrap();
        assert_eq!(
            json!([report["warnings"][0]["rule"], report["warnings"][1]]),
            json!([rule, null]),
            "{claim}"
        );
    }
}
