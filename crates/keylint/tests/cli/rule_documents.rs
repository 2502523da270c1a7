//! `probes`, `witness`, `implies` and `generate` under Schematron rules.

use std::path::Path;

use keylint_source::escape_attribute;
use serde_json::{Value, json};

use crate::sandbox::{Sandbox, items, text};

const INVOICE: &str = "in/invoice.xsd --schematron in/invoice.sch";

/// Where a side stays unknown, its search takes all the effort that it is given.
const SMALL_EFFORT: u64 = 2_000_000;

/// It has each feature on which text and typed values, or written and supplied nodes, differ.
const SCHEMA: &str = r###"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">
  <xs:element name="r"><xs:complexType><xs:sequence>
    <xs:element name="head" type="xs:string"/>
    <xs:element name="a" type="A" minOccurs="0" maxOccurs="unbounded"/>
    <xs:choice><xs:element name="left" type="xs:date" nillable="true"/><xs:element name="right" type="Base"/></xs:choice>
    <xs:element name="open" minOccurs="0"><xs:complexType><xs:sequence>
      <xs:any namespace="##other" processContents="skip"/>
    </xs:sequence></xs:complexType></xs:element>
  </xs:sequence></xs:complexType></xs:element>
  <xs:complexType name="A">
    <xs:sequence>
      <xs:element name="n" type="xs:positiveInteger"/>
      <xs:element name="b" type="xs:string" minOccurs="0" maxOccurs="2" nillable="true"/>
      <xs:element name="d" type="xs:int" default="7" minOccurs="0"/>
    </xs:sequence>
    <xs:attribute name="id" type="xs:ID"/>
    <xs:attribute name="ref" type="xs:IDREF"/>
    <xs:attribute name="fixed" type="xs:string" fixed="f"/>
    <xs:attribute name="token"><xs:simpleType><xs:restriction base="xs:token">
      <xs:enumeration value="t"/>
    </xs:restriction></xs:simpleType></xs:attribute>
    <xs:attribute name="string"><xs:simpleType><xs:restriction base="xs:string">
      <xs:enumeration value="s"/><xs:enumeration value="z"/>
    </xs:restriction></xs:simpleType></xs:attribute>
  </xs:complexType>
  <xs:complexType name="Base"/>
  <xs:complexType name="Derived"><xs:complexContent><xs:extension base="Base">
    <xs:sequence><xs:element name="more" type="xs:string"/></xs:sequence>
  </xs:extension></xs:complexContent></xs:complexType>
</xs:schema>"###;

fn invoices() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy(Path::new("fixtures/invoice"), "in");
    sandbox
}

fn rule(context: &str, id: &str, test: &str) -> String {
    let (context, test) = (escape_attribute(context), escape_attribute(test));
    format!(r#"<rule context="{context}"><assert id="{id}" test="{test}"/></rule>"#)
}

fn with_patterns(binding: &str, patterns: &[String]) -> Sandbox {
    let sandbox = Sandbox::with("s.xsd", SCHEMA);
    let patterns: String =
        patterns.iter().map(|rules| format!("<pattern>{rules}</pattern>")).collect();
    sandbox.write(
        "s.sch",
        format!(
            r#"<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="{binding}">
          <ns prefix="o" uri="urn:other"/><ns prefix="xs" uri="http://www.w3.org/2001/XMLSchema"/>
          <ns prefix="xsi" uri="http://www.w3.org/2001/XMLSchema-instance"/>
          <key xmlns="http://www.w3.org/1999/XSL/Transform" name="ids" match="a" use="@id"/>
          <let name="isLong" value="string-length(/r/head) > 30"/>{patterns}</schema>"#
        ),
    );
    sandbox
}

/// The entries, once `validate` has confirmed each document and no proof was refuted.
fn confirmed_probes(sandbox: &Sandbox, effort: u64) -> Vec<Value> {
    let report =
        sandbox.json(&format!("probes s.xsd --schematron s.sch --out out --effort {effort}"));
    assert_eq!((&report["errors"], &report["warnings"]), (&json!([]), &json!([])));
    let files: Vec<_> = sandbox.list("out").iter().map(|name| format!("out/{name}")).collect();
    let checked = sandbox.json(&format!("validate s.xsd {} --schematron s.sch", files.join(" ")));
    let faults = items(&checked["diagnostics"]);
    assert!(faults.iter().all(|fault| fault["rule"] == "failed-rule"), "{checked:#}");
    for entry in items(&report["probes"]) {
        for side in
            ["valid", "invalid"].into_iter().filter(|side| entry[side]["verdict"] == "found")
        {
            let is_own = |fault: &Value| {
                fault["file"] == entry[side]["file"]
                    && fault["constraints"][0] == entry["constraint"]
            };
            assert_eq!(faults.iter().any(is_own), side == "invalid", "{entry:#}");
        }
    }
    items(&report["probes"]).to_vec()
}

/// Each case is a context, a test, and for each side the number of elements or the verdict.
fn check_probes(binding: &str, cases: &[(&str, &str, &str, &str)]) {
    let patterns: Vec<_> =
        (0..).zip(cases).map(|(at, case)| rule(case.0, &format!("c{at}"), case.1)).collect();
    let outcome = |side: &Value| match text(&side["verdict"]) {
        "found" => side["witness"]["elements"].to_string(),
        verdict => verdict.to_owned(),
    };
    let probes = confirmed_probes(&with_patterns(binding, &patterns), 20_000_000);
    assert_eq!(probes.len(), cases.len());
    let wrong = probes.iter().zip(cases).filter_map(|(entry, &(context, test, valid, invalid))| {
        let found = [outcome(&entry["valid"]), outcome(&entry["invalid"])];
        (found != [valid, invalid]).then(|| format!("{context}: {test}: {found:?}"))
    });
    assert_eq!(wrong.collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn probes_follow_paths_through_the_whole_model() {
    check_probes(
        "xslt2",
        &[
            ("/r", "a/b", "6", "3"),
            ("/r", "left", "3", "3"),
            ("/r", "not(right/more)", "3", "4"),
            ("/r", "count(a/b) < 3", "3", "10"),
            ("/r", "not(a[2]/@id)", "3", "7"),
            ("/r/a", "not(preceding-sibling::a/d)", "5", "8"),
            ("/r/a/b", "not(@xsi:nil = 'true')", "6", "6"),
            ("/r/a[@ref]", "key('ids', @ref)/d", "6", "5"),
            ("/r/a/@string", ". = 's'", "5", "5"),
            ("/r", "name(right/*) = 'more'", "4", "3"),
            ("/r", "count(a) = count(a[not(n = preceding-sibling::a/n)])", "3", "7"),
            ("o:x/o:y", "@z = 'v'", "6", "6"),
            ("*[ends-with(name(), 'ft')]", "not(parent::r)", "5", "3"),
        ],
    );
}

#[test]
fn probes_invert_functions_of_values() {
    check_probes(
        "xslt2",
        &[
            ("/r", "contains(' AB CD ', concat(' ', normalize-space(head), ' '))", "3", "3"),
            (
                "/r",
                "matches(head, '^[A-Z]{2}-[0-9]{4}$') and substring(head, 1, 2) = 'NO'",
                "3",
                "3",
            ),
            ("/r", "string-length(substring-after(head, '.')) <= 2", "3", "3"),
            ("/r", r"tokenize(head, '\|')[3] = 'c'", "3", "3"),
            ("/r/left[. != '']", "xs:date(.) > xs:date('2100-01-01')", "3", "3"),
            ("/r/left", ". = ''", "3", "3"),
            ("/r[$isLong]/head", "starts-with(., 'x')", "3", "3"),
            ("/r/a", "n + xs:int(d[. != '']) = 100 and n - xs:int(d[. != '']) = 58", "6", "5"),
            ("/r", "every $a in a satisfies some $b in $a/b satisfies $b = head", "3", "5"),
        ],
    );
}

#[test]
fn a_probe_is_impossible_only_where_no_text_can_differ_from_its_value() {
    check_probes(
        "xslt2",
        &[
            ("/r", "head", "3", "impossible"),
            ("/r", "true()", "3", "impossible"),
            ("/r/a", "count(b) <= 2", "5", "impossible"),
            ("/r/a", "normalize-space(missing) != ''", "impossible", "5"),
            ("/r/missing", "a", "impossible", "impossible"),
            ("/r/a", "n > 0", "5", "impossible"),
            ("/r/a/@string", ". = ('s', 'z')", "5", "impossible"),
            ("/r/a[upper-case(b[1]) = 'X']", "b", "6", "impossible"),
            ("/r", "upper-case(head) = 'X' or not(upper-case(head) = 'X')", "3", "impossible"),
            // Schematron sees white space, leading zeros, no defaults, and the content of wildcards.
            ("/r/a/@token", ". = 't'", "5", "5"),
            ("/r/a[n = 1]", "n = '1'", "5", "5"),
            ("/r/a", "@fixed", "5", "5"),
            ("a", "n", "5", "6"),
        ],
    );
}

#[test]
fn a_variable_with_an_atomic_type_is_not_its_nodes() {
    // Each fires: `head` may be empty, or not be the position of any `a`.
    let cases = [("xs:string", "$v"), ("xs:boolean", "$v"), ("xs:integer", "not(a) or a[$v]")];
    for (wanted, test) in cases {
        let sandbox = with_patterns("xslt2", &[rule("/r", "typed", test)]);
        let variable = format!(r#"<let name="v" value="/r/head" as="{wanted}"/><pattern>"#);
        sandbox.write("s.sch", sandbox.read("s.sch").replace("<pattern>", &variable));
        let report = sandbox
            .json(&format!("probes s.xsd --schematron s.sch --out out --effort {SMALL_EFFORT}"));
        assert_eq!(report["warnings"], json!([]), "{wanted}");
        assert_ne!(report["probes"][0]["invalid"]["verdict"], "impossible", "{wanted}");
    }
}

#[test]
fn only_the_first_matching_rule_sees_a_node() {
    let patterns = [
        rule("/r/a[not(d)]", "first", "b")
            + &rule("/r/a", "second", "b")
            + &rule("/r/a[b]", "third", "d"),
        // Where the comparison raises an error, neither of the first two rules matches.
        rule("/r[head = 1]", "one", "a")
            + &rule("/r[not(head = 1)]", "other", "a")
            + &rule("/r", "text", "a"),
    ];
    let probes = confirmed_probes(&with_patterns("xslt2", &patterns), SMALL_EFFORT);
    let verdicts: Vec<_> = probes.iter().map(|entry| text(&entry["invalid"]["verdict"])).collect();
    assert_eq!(verdicts, ["found", "found", "impossible", "found", "found", "found"]);
    assert!(text(&probes[1]["invalid"]["witness"]["xml"]).contains("<d"));
    assert_eq!(probes[1]["invalid"]["witness"]["minimal"], true);
}

#[test]
fn a_cast_in_a_context_can_fail_under_xpath_1_too() {
    let pattern = rule("/r[xs:integer(head) > 5]", "large", "a")
        + &rule("/r[not(xs:integer(head) > 5)]", "small", "a")
        + &rule("/r", "text", "a");
    let probes = confirmed_probes(&with_patterns("xslt", &[pattern]), SMALL_EFFORT);
    assert_ne!(probes[2]["invalid"]["verdict"], "impossible");
}

#[test]
fn a_document_on_which_any_rule_raises_an_error_is_no_probe() {
    let patterns = [
        rule("/r", "cast", "xs:integer(head) > 0"),
        rule("/r/a", "single", "normalize-space(b) != 'x'"),
        rule("/r/a", "count", "count(b) < 2"),
    ];
    let probes = confirmed_probes(&with_patterns("xslt2", &patterns), SMALL_EFFORT);
    assert_eq!(probes[1]["invalid"]["verdict"], "found");
    assert_eq!(probes[2]["invalid"]["verdict"], "unknown");
    assert!(text(&probes[2]["invalid"]["reason"]).contains("`single` raises an error"));
    // XPath 1.0 takes the first of the nodes.
    let probes = confirmed_probes(&with_patterns("xslt", &patterns[1..]), SMALL_EFFORT);
    assert_eq!(probes[1]["invalid"]["verdict"], "found");
}

/// The search and the engine both answer each side, so a false proof shows as a warning.
#[test]
fn property_no_probe_refutes_a_proof() {
    const CONTEXTS: [&str; 8] =
        ["/r", "/r/a", "a", "/r/a[b]", "/r/a[1]", "/r/*", "/r/a[n = 1]", "/r/a[@token != 't']"];
    const PATHS: [&str; 14] = [
        "a", "b", "d", "n", "head", "a/b", "../head", "b[1]", "@fixed", "@token", "@string",
        "//more", "*", "b/text()",
    ];
    const FORMS: [&str; 9] = [
        "#",
        "#",
        "count(#) > 1",
        "count(#) = 1",
        "# = 't'",
        "# != 's'",
        "# = 'f'",
        "#[. = '7']",
        "string-length((#)[1]) > 1",
    ];
    let mut verdicts = Vec::new();
    for seed in keylint_reference::seeds(1) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut random_rule = |id: String| {
            let mut atom = || {
                let atom = rng.choice(FORMS).unwrap().replace('#', rng.choice(PATHS).unwrap());
                if rng.bool() { atom } else { format!("not({atom})") }
            };
            let (one, other) = (atom(), atom());
            let test = format!("{one} {} {other}", rng.choice(["and", "or"]).unwrap());
            rule(rng.choice(CONTEXTS).unwrap(), &id, &test)
        };
        let patterns: Vec<_> = (0..8)
            .map(|at| random_rule(format!("p{at}")) + &random_rule(format!("q{at}")))
            .collect();
        let probes = confirmed_probes(
            &with_patterns(["xslt2", "xslt"][seed as usize % 2], &patterns),
            SMALL_EFFORT,
        );
        let sides = probes.iter().flat_map(|entry| [&entry["valid"], &entry["invalid"]]);
        verdicts.extend(sides.map(|side| text(&side["verdict"]).to_owned()));
    }
    let count = |wanted| verdicts.iter().filter(|&verdict| verdict == wanted).count();
    assert!(count("impossible") > 0 && count("unknown") < verdicts.len() / 4);
}

#[test]
fn a_witness_has_sums_that_balance() {
    let sandbox = invoices();
    let assumed = "--assume 'count(//line) = 3' --assume '//total = 119' --assume \"//line[@kind = 'discount']\"";
    let report = sandbox.json(&format!("witness {INVOICE} {assumed}"));
    let xml = text(&report["witness"]["xml"]);
    assert!(xml.contains("<net>100</net>") && xml.contains("<tax>19</tax>"), "{xml}");
    assert_eq!(report["witness"]["elements"], 12);
    sandbox.write("witness.xml", xml);
    sandbox.run(&format!("validate {INVOICE} witness.xml {assumed}")).exits(0);
}

#[test]
fn a_proof_names_the_assertions_that_it_rests_on() {
    let sandbox = invoices();
    let report = sandbox.json(&format!("implies {INVOICE} '//amount and /invoice/@currency'"));
    assert_eq!(
        (&report["verdict"], &report["core"]),
        (&json!("implied"), &json!(["has-line", "currency"]))
    );
    assert_eq!(sandbox.json(&format!("implies {INVOICE} '//reason'"))["verdict"], "not-implied");
    for command in ["witness", "generate --out out"] {
        let report = sandbox.json(&format!("{command} {INVOICE} --assume 'not(//line)'"));
        assert_eq!(
            (&report["verdict"], &report["core"]),
            (&json!("unsatisfiable"), &json!(["--assume 1", "has-line"]))
        );
    }
    // It follows from the sums, of which the engine knows nothing.
    let report =
        sandbox.json(&format!("implies {INVOICE} '//total = //net + //tax' --effort 1000000"));
    assert_eq!(report["verdict"], "unknown");
}

#[test]
fn an_assertion_that_only_informs_is_not_assumed() {
    let informs = r#"<rule context="/r"><report role="info" test="head"/></rule>"#;
    let sandbox = with_patterns("xslt2", &[informs.into()]);
    assert_eq!(sandbox.json("witness s.xsd --schematron s.sch")["verdict"], "satisfiable");
    let sandbox = with_patterns("xslt2", &[informs.replace("info", "error")]);
    assert_eq!(sandbox.json("witness s.xsd --schematron s.sch")["core"], json!(["pattern-1.1.1"]));
}

#[test]
fn generated_documents_obey_the_rules() {
    let sandbox = invoices();
    let report = sandbox.json(&format!("generate {INVOICE} --out out"));
    assert_eq!(report["omitted"], json!([]));
    let report = sandbox.json(&format!("generate {INVOICE} --out out --count 3 --elements 30"));
    assert_eq!(report["warnings"], json!([]));
    let files: Vec<_> = sandbox.list("out").iter().map(|name| format!("out/{name}")).collect();
    assert!(files.len() > 3);
    sandbox.run(&format!("validate {INVOICE} {}", files.join(" "))).exits(0);
}
