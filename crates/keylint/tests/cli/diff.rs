//! `diff`

use std::process::Command;

use crate::sandbox::{Sandbox, items, text};
use crate::schemas::{clean, constraint, library, schema, schema_for};

fn order(items: &str) -> String {
    format!("<!ELEMENT order ({items})>\n<!ELEMENT item EMPTY>\n<!ELEMENT note EMPTY>\n")
}

fn versions(old: &str, new: &str) -> Sandbox {
    let sandbox = Sandbox::with("old.dtd", order(old));
    sandbox.write("new.dtd", order(new));
    sandbox
}

#[test]
fn every_break_has_both_places_and_a_document_that_only_the_old_schema_accepts() {
    let sandbox = versions("item*, note*", "item+, note?");
    let report = sandbox.run("diff old.dtd new.dtd --format json").exits(1).json();
    assert_eq!((text(&report["verdict"]), items(&report["changes"]).len()), ("breaking", 2));
    assert_eq!(report["witness"]["elements"], 1);
    for change in items(&report["changes"]) {
        assert_eq!([&change["old"]["file"], &change["new"]["file"]], ["old.dtd", "new.dtd"]);
        sandbox.feed("validate old.dtd -", text(&change["witness"]["xml"])).exits(0);
        sandbox.feed("validate new.dtd -", text(&change["witness"]["xml"])).exits(1);
    }
}

#[test]
fn all_formats_apply() {
    let sandbox = versions("item*, note?", "item+, note?");
    sandbox
        .run("diff old.dtd new.dtd --format short")
        .exits(1)
        .prints("new.dtd:1:18: error[changed-content]");
    sandbox
        .run("diff old.dtd new.dtd --format github")
        .exits(1)
        .prints("(changed-content),file=new.dtd");
    let log = sandbox.run("diff old.dtd new.dtd --format sarif").exits(1).json();
    assert_eq!(log["runs"][0]["results"][0]["ruleId"], "changed-content");
}

#[test]
fn both_directions_give_a_relation() {
    let relation = |old, new| {
        versions(old, new).json("diff old.dtd new.dtd --both --root order")["relation"].clone()
    };
    assert_eq!(relation("item+", "item, item*"), "equivalent");
    assert_eq!(relation("item+", "item*"), "looser");
    assert_eq!(relation("item*", "item+"), "stricter");
    assert_eq!(relation("item", "note"), "incomparable");
    versions("item+", "item*")
        .run("diff old.dtd new.dtd --both")
        .exits(0)
        .prints("relation: looser");
}

#[test]
fn an_assumption_narrows_the_old_documents() {
    versions("item*, note?", "item+, note?")
        .run("diff old.dtd new.dtd --assume 'exists(//item)'")
        .exits(0);
}

#[test]
fn an_undecided_change_is_named_and_never_compatible() {
    let items = |max: &str| {
        schema(&format!(
            r#"<xs:element name="r"><xs:complexType><xs:sequence>
            <xs:element name="a" type="xs:int" maxOccurs="{max}"/></xs:sequence></xs:complexType></xs:element>"#
        ))
    };
    let sandbox = Sandbox::with("old.xsd", items("unbounded"));
    sandbox.write("new.xsd", items("9000000"));
    let report = sandbox.run("diff old.xsd new.xsd --format json").exits(3).json();
    assert!(text(&report["reason"]).contains("`r` no longer allows `a` as often"), "{report}");
}

#[test]
fn a_mapped_namespace_must_be_the_old_schemas() {
    let within = |namespace: &str| {
        schema(r#"<xs:element name="r" type="xs:int"/>"#).replacen(
            "<xs:schema",
            &format!("<xs:schema targetNamespace='{namespace}'"),
            1,
        )
    };
    let sandbox = Sandbox::with("old.xsd", within("urn:a?v=1"));
    sandbox.write("new.xsd", within("urn:a?v=2"));
    sandbox.run("diff old.xsd new.xsd").exits(1).prints("removed-root");
    sandbox
        .run("diff old.xsd new.xsd --both --map-namespace urn:a?v=1=urn:a?v=2")
        .exits(0)
        .prints("equivalent");
    sandbox
        .run("diff old.xsd new.xsd --map-namespace urn:b=urn:c")
        .exits(2)
        .remarks("no namespace `urn:b`");
}

#[test]
fn the_old_schema_and_its_includes_can_come_from_git() {
    let part = |datatype: &str| schema(&format!(r#"<xs:element name="r" type="xs:{datatype}"/>"#));
    let sandbox =
        Sandbox::with("s/main.xsd", schema(r#"<xs:include schemaLocation="../old parts/r.xsd"/>"#));
    sandbox.write("old parts/r.xsd", part("long"));
    for words in
        ["init -q", "add .", "-c user.name=test -c user.email=test@example.com commit -qm first"]
    {
        let mut git = Command::new("git");
        git.env_clear()
            .env("PATH", std::env::var_os("PATH").unwrap())
            .current_dir(sandbox.path("."));
        assert!(git.args(words.split(' ')).status().unwrap().success());
    }
    sandbox.run("diff --against HEAD s/main.xsd").exits(0);

    std::fs::remove_dir_all(sandbox.path("old parts")).unwrap();
    sandbox.write("s/main.xsd", part("int"));
    let report = sandbox
        .run("diff --against HEAD s/main.xsd --ignore xsi-type --format json")
        .exits(1)
        .json();
    assert_eq!(report["changes"][0]["old"]["file"], "HEAD:old parts/r.xsd");
    sandbox.run("diff --against v9 s/main.xsd").exits(2).remarks("no commit `v9`");
    sandbox.write("added.xsd", part("int"));
    sandbox.run("diff --against HEAD added.xsd").exits(2).remarks("no such file in `HEAD`");
}

#[test]
fn dropping_the_last_assertion_does_not_change_the_version_of_xsd() {
    let dated = |assertion: &str| {
        schema(&format!(
            "<xs:element name='r'><xs:complexType><xs:attribute name='on' type='xs:date'/>\
             {assertion}</xs:complexType></xs:element>"
        ))
    };
    let sandbox = Sandbox::with("old.xsd", dated("<xs:assert test='@on'/>"));
    sandbox.write("new.xsd", dated(""));
    sandbox.run("diff old.xsd new.xsd").exits(0);
}

#[test]
fn every_raised_namespace_is_offered_as_a_mapping() {
    let sandbox = Sandbox::new();
    for version in [1, 2] {
        let body = format!(
            "<xs:import namespace='urn:b?{version}' schemaLocation='b{version}.xsd'/>\
             <xs:element name='a' type='xs:int'/>"
        );
        sandbox.write(&format!("a{version}.xsd"), schema_for(&format!("urn:a{version}"), &body));
        let imported =
            schema_for(&format!("urn:b?{version}"), "<xs:element name='b' type='xs:int'/>");
        sandbox.write(&format!("b{version}.xsd"), imported);
    }
    let flags = "--map-namespace 'urn:b?1=urn:b?2' --map-namespace urn:a1=urn:a2";
    sandbox.run("diff a1.xsd a2.xsd").exits(1).prints(flags);
    assert!(!sandbox.run(&format!("diff a1.xsd a2.xsd {flags}")).exits(0).stdout.contains("help"));
}

#[test]
fn breaks_that_few_documents_show_come_with_the_flag_that_ignores_them() {
    let sandbox =
        Sandbox::with("old.xsd", schema("<xs:element name='r'/><xs:complexType name='T'/>"));
    sandbox.write("new.xsd", schema("<xs:element name='r'/><xs:element name='n' type='xs:int'/>"));
    let flag = "--ignore xsi-type,stricter-wildcard";
    sandbox.run("diff old.xsd new.xsd").exits(1).prints(&format!("`{flag}` leaves none"));
    sandbox.run(&format!("diff old.xsd new.xsd {flag}")).exits(0);
}

#[test]
fn a_lost_constraint_is_a_note_unless_it_is_to_fail() {
    let sandbox = Sandbox::with("old.xsd", clean());
    sandbox.write("new.xsd", library(&constraint("key", "bookId", "book", "@id")));
    let report = sandbox.run("diff old.xsd new.xsd --format json").exits(0).json();
    let witness = text(&report["diagnostics"][0]["witness"]["xml"]);
    sandbox.feed("validate new.xsd -", witness).exits(0);
    sandbox.feed("validate old.xsd -", witness).exits(1).prints("dangling-keyref");
    assert_eq!(sandbox.findings("diff old.xsd new.xsd --both"), ["new.xsd lost-constraint"]);
    assert_eq!(sandbox.findings("diff old.xsd new.xsd --ignore lost-constraint"), [""; 0]);
    let failing = sandbox.run("diff old.xsd new.xsd --fail-on-lost-constraint").exits(1);
    failing.prints("error[lost-constraint]: keyref `loanBook`").prints("compatible");
    sandbox.run("diff old.xsd old.xsd --fail-on-lost-constraint").exits(0);
}

#[test]
fn a_library_of_types_has_no_document_to_compare() {
    let types = |base: &str| {
        schema(&format!("<xs:simpleType name='S'><xs:restriction base='{base}'/></xs:simpleType>"))
    };
    let sandbox = Sandbox::with("old.xsd", types("xs:string"));
    sandbox.write("new.xsd", types("xs:int"));
    sandbox.run("diff old.xsd new.xsd").prints("covers: no document");
}
