//! `check` in a repository as it is found: with no flags and no configuration.

use crate::sandbox::{Sandbox, items, text};
use crate::schemas::{importing, including, schema, schema_for, unprefixed};

const REMOTE: &str = "http://example.org/2.0/xsd/p.xsd";

fn catalog(copy: &str) -> String {
    let namespace = "urn:oasis:names:tc:entity:xmlns:xml:catalog";
    format!("<catalog xmlns='{namespace}'><uri name='{REMOTE}' uri='{copy}'/></catalog>")
}

fn declaring(name: &str) -> String {
    schema_for("urn:p", &format!("<xs:element name='{name}' type='xs:int'/>"))
}

#[test]
fn each_schema_takes_the_nearest_catalog_that_leads_to_a_file() {
    let sandbox = Sandbox::with("catalog.xml", "<catalog><book/></catalog>");
    for version in ["v1", "v2"] {
        sandbox.write(&format!("{version}/main.xsd"), importing("urn:p", REMOTE));
        sandbox.write(&format!("{version}/catalog.xml"), catalog("absent.xsd"));
        sandbox.write(&format!("{version}/lib/XMLCatalog.xml"), catalog("copy.xsd"));
        sandbox.write(&format!("{version}/lib/copy.xsd"), declaring(version));
    }
    sandbox.run("check").exits(0).remarks("own catalog, v1");
    let run = sandbox.run("witness v2/main.xsd").exits(0).prints("<v2").remarks("own catalog, v2");
    assert!(!run.stderr.contains("v1"), "{run:?}");
    sandbox.run("check v1/main.xsd --isolated").exits(1);
    let named = sandbox.run("witness v2/main.xsd --catalog v1/lib/XMLCatalog.xml").prints("<v1");
    assert!(!named.stderr.contains("own catalog"), "{named:?}");
}

#[test]
fn an_unnamed_catalog_never_overrules_a_file_that_is_there() {
    let sandbox = Sandbox::with("main.xsd", importing("urn:p", "p.xsd"));
    sandbox.write("p.xsd", declaring("plain"));
    sandbox.write("q.xsd", declaring("mapped"));
    sandbox.write("catalog.xml", catalog("q.xsd").replace(REMOTE, "p.xsd"));
    sandbox.run("witness main.xsd").prints("<plain");
}

#[test]
fn a_copy_has_the_namespace_and_the_likeliest_path() {
    let sandbox = Sandbox::with("main.xsd", importing("urn:p", REMOTE));
    sandbox.write("2.0/xsd/p.xsd", schema_for("urn:other", ""));
    sandbox.run("check").exits(1).prints("save a local copy");
    sandbox.write("renamed.xsd", schema_for("urn:p", "<xs:include schemaLocation='part.xsd'/>"));
    sandbox.write("part.xsd", declaring("a"));
    sandbox.run("check").prints("help: renamed.xsd looks like a copy");
    for version in ["1.0", "2.0", "3.0"] {
        sandbox.write(&format!("vendor/{version}/p.xsd"), declaring("a"));
    }
    sandbox.run("check").prints("2.0/p.xsd looks like a copy");
}

#[test]
fn one_cause_is_one_entry() {
    let sandbox = Sandbox::with("a.xsd", importing("urn:p", REMOTE));
    sandbox.write("deep/b.xsd", importing("urn:p", "../absent/p.xsd"));
    for name in ["a", "b"] {
        let sgml =
            format!("<!element {name} - - (b)>\n<!ATTLIST (a|b) n NUMBER #IMPLIED -- c -->\n<!x>");
        sandbox.write(&format!("{name}.dtd"), sgml);
        let ambiguous = format!(
            "<xs:complexType name='T'><xs:sequence><xs:element name='{name}' minOccurs='0'/>\
             <xs:any/></xs:sequence></xs:complexType>"
        );
        sandbox.write(&format!("wild-{name}.xsd"), schema(&ambiguous));
    }
    assert_eq!(sandbox.findings("check").len(), 6);
    let shown = sandbox.run("check").stdout;
    assert_eq!(shown.matches("1 more has the same fault").count(), 3, "{shown}");
    assert_eq!(shown.matches("error[").count() + shown.matches("warning[").count(), 3, "{shown}");
}

#[test]
fn groups_of_names_make_a_dtd_sgml() {
    let sandbox = Sandbox::with("a.dtd", "<!ELEMENT (a|b) (#PCDATA)><!ELEMENT (c|d) (a & b)>");
    sandbox.write("b.dtd", "<!ELEMENT (a|b) EMPTY><!ELEMENT (c|d) EMPTY>");
    assert_eq!(sandbox.findings("check"), ["a.dtd invalid-schema", "b.dtd invalid-schema"]);
}

#[test]
fn one_slip_does_not_make_a_dtd_sgml() {
    let sandbox = Sandbox::with("a.dtd", "<!ELEMENT a (b & c)><!ELEMENT b EMPTY><!ELEMENT b ANY>");
    assert_eq!(sandbox.findings("check").len(), 2);
}

#[test]
fn a_fragment_keeps_its_own_faults_and_no_others() {
    let part = schema("<xs:element name='a' type='Code'/><xs:element name='b' colour='red'/>");
    for (location, name) in [(REMOTE, "vendor/p.xsd"), ("p.xsd", "moved/p.xsd"), ("p.xsd", "q.xsd")]
    {
        let sandbox = Sandbox::with("main.xsd", including(location, ""));
        sandbox.write(name, &part);
        let expected = ["main.xsd unresolved-import".to_owned(), format!("{name} invalid-schema")];
        assert_eq!(sandbox.findings("check"), expected);
        sandbox.run("check").remarks("seems to be a part of main.xsd");
    }
    let sandbox = Sandbox::with("main.xsd", including("p.xsd", ""));
    sandbox.write("unrelated/q.xsd", &part);
    sandbox.run("check").prints("`Code` is not declared");
}

#[test]
fn the_paths_of_an_unlinked_chameleon_are_not_judged() {
    let include = format!("<xs:include schemaLocation='{REMOTE}'/>");
    let sandbox = Sandbox::with("main.xsd", schema_for("urn:t", &include));
    let part = unprefixed(1).replace("targetNamespace=\"urn:t\"", "").replace("h=\"r", "h=\"t:r");
    sandbox.write("p.xsd", part.replace("t:Row", "Row"));
    assert_eq!(sandbox.findings("check"), ["main.xsd unresolved-import"]);
}

#[test]
fn a_dtd_module_may_use_what_its_dtd_declares() {
    let module = "<!ELEMENT table (%rows;, caption)>";
    let sandbox = Sandbox::with("modules/table.dtd", module);
    sandbox.run("check").exits(1).prints("`%rows;` is not declared");
    sandbox.write("main.dtd", "<![IGNORE[<!ENTITY % t SYSTEM 'modules/table.dtd'>%t;]]>");
    sandbox.run("check").exits(0);
    sandbox.write("main.dtd", "<!ENTITY % t PUBLIC '-//T//EN' 'http://example.org/table.dtd'>%t;");
    assert_eq!(sandbox.findings("check"), ["main.dtd unresolved-import"]);
    Sandbox::with("alone.mod", module).run("check alone.mod").exits(0).remarks("part of a DTD");
}

#[test]
fn two_files_for_a_namespace_keep_only_their_own_faults() {
    let import = |location| format!("<xs:import namespace='urn:p' schemaLocation='{location}'/>");
    let sandbox = Sandbox::with("main.xsd", schema(&(import("profile.xsd") + &import("full.xsd"))));
    let version = |base: &str, more: &str| {
        let body = format!(
            "<xs:include schemaLocation='common.xsd'/>\
             <xs:simpleType name='Base'><xs:restriction base='xs:{base}'/></xs:simpleType>{more}"
        );
        schema_for("urn:p", &body)
    };
    let short = "<xs:simpleType name='Short'><xs:restriction base='t:Base'>\
                 <xs:maxLength value='3'/></xs:restriction></xs:simpleType>";
    sandbox.write("common.xsd", declaring("a"));
    sandbox.write("profile.xsd", version("string", ""));
    sandbox.write("full.xsd", version("string", short));
    sandbox.run("check").exits(0);
    sandbox.write("profile.xsd", version("int", ""));
    assert_eq!(sandbox.findings("check"), ["full.xsd unresolved-import"]);
    for name in ["profile.xsd", "full.xsd"] {
        let faulty = format!("<xs:element name='{name}' type='t:Absent'/></xs:schema>");
        sandbox.write(name, sandbox.read(name).replace("</xs:schema>", &faulty));
        assert!(sandbox.findings("check").contains(&format!("{name} invalid-schema")));
    }
}

#[test]
#[cfg(unix)]
fn no_value_starts_a_workflow_command_or_steers_a_terminal() {
    let sandbox =
        Sandbox::with("::a.xsd", schema("<xs:element name='r' type='\u{9b}31m\u{202e}'/>"));
    for format in ["human", "short", "github"] {
        let shown = sandbox.run(&format!("check --format {format}")).exits(1).stdout;
        let commands = shown.lines().filter(|line| line.trim_start().starts_with("::"));
        assert_eq!(commands.count(), usize::from(format == "github"), "{shown}");
        assert!(!shown.contains(['\u{9b}', '\u{202e}']), "{shown}");
    }
}

#[test]
fn every_listed_code_has_a_page() {
    let sandbox = Sandbox::new();
    let listed = sandbox.json("explain");
    for code in items(&listed["codes"]) {
        assert!(text(&code["markdown"]).ends_with(".\n"), "{code}");
    }
    sandbox.run("explain duplicate-key").exits(0).prints("compared by their types");
    sandbox.run("explain xsi-type").exits(0).prints("`--ignore xsi-type`");
    sandbox.run("explain lost-constrant").exits(2).remarks("did you mean `lost-constraint`");
}
