//! Which files `check` reads, and through which entries.

use serde_json::json;

use crate::sandbox::Sandbox;
use crate::schemas::{clean, including, missing_at, schema};

/// `parts/part.xsd` has one finding, and needs a type that only its includers declare.
fn split_project() -> Sandbox {
    let sandbox = Sandbox::with("parts/part.xsd", missing_at().replace("xs:string", "Code"));
    let code = r#"<xs:simpleType name="Code"><xs:restriction base="xs:token"/></xs:simpleType>"#;
    for entry in ["main/one.xsd", "main/two.xsd"] {
        sandbox.write(entry, including("../parts/part.xsd", code));
    }
    sandbox.write(".git/HEAD", "");
    sandbox
}

#[test]
fn the_walk_skips_what_git_ignores() {
    for is_repository in [true, false] {
        let sandbox = Sandbox::with(".gitignore", "build/\n");
        if is_repository {
            sandbox.write(".git/HEAD", "");
        }
        for name in ["a.xsd", "sub/B.XSD", "build/c.xsd", ".hidden/d.xsd", "e.txt"] {
            sandbox.write(name, missing_at());
        }
        assert_eq!(sandbox.findings("check"), ["a.xsd dead-field", "sub/B.XSD dead-field"]);
        assert_eq!(sandbox.findings("check build/c.xsd"), ["build/c.xsd dead-field"]);
    }
}

#[test]
fn finding_no_schema_is_said() {
    Sandbox::new().run("check").exits(0).remarks("found no .xsd or .dtd file");
}

#[test]
fn a_part_is_checked_through_its_includers_and_reported_once() {
    let sandbox = split_project();
    for line in [
        "check",
        "check parts",
        "check parts/part.xsd",
        "check parts/part.xsd main/one.xsd main/two.xsd",
    ] {
        assert_eq!(sandbox.findings(line), ["parts/part.xsd dead-field"], "{line}");
        assert_eq!(sandbox.json(line)["summary"]["schemas"], 2, "{line}");
    }
    sandbox.run("check parts/part.xsd").prints("was checked through main");
    sandbox.run("check parts/part.xsd --isolated").prints("invalid-schema");
}

#[test]
fn without_a_project_includers_are_sought_nearby() {
    let sandbox = Sandbox::with("parts/part.xsd", schema(r#"<xs:element name="a" type="T"/>"#));
    sandbox.write("main.xsd", including("parts/part.xsd", r#"<xs:complexType name="T"/>"#));
    sandbox.run("check parts/part.xsd").exits(0).prints("through main.xsd");
}

#[test]
fn an_importer_keeps_its_own_faults_to_itself() {
    let sandbox = Sandbox::with(".git/HEAD", "");
    sandbox.write("base.xsd", missing_at());
    let importer =
        schema(r#"<xs:import schemaLocation="base.xsd"/><xs:element name="a" colour="red"/>"#);
    sandbox.write("user.xsd", importer.replacen('>', r#" targetNamespace="urn:user">"#, 1));
    assert_eq!(sandbox.findings("check base.xsd"), ["base.xsd dead-field"]);
    assert_eq!(sandbox.findings("check"), ["base.xsd dead-field", "user.xsd invalid-schema"]);
}

#[test]
fn files_in_a_cycle_have_one_entry() {
    let sandbox = Sandbox::with("a.xsd", including("b.xsd", ""));
    sandbox.write("b.xsd", including("a.xsd", ""));
    assert_eq!(sandbox.json("check")["summary"]["entries"], json!(["a.xsd"]));
    assert_eq!(sandbox.json("check b.xsd")["summary"]["entries"], json!(["b.xsd"]));
}

#[test]
fn a_part_of_a_malformed_includer_is_still_checked() {
    let sandbox = Sandbox::with("main.xsd", including("part.xsd", "<unclosed>"));
    sandbox.write("part.xsd", missing_at());
    assert_eq!(sandbox.findings("check"), ["main.xsd invalid-schema", "part.xsd dead-field"]);
}

#[test]
fn a_dtd_module_is_checked_through_its_dtd() {
    let sandbox =
        Sandbox::with("main.dtd", "<!ENTITY % kind 'EMPTY'><!ENTITY % m SYSTEM 'a.mod'>%m;");
    sandbox.write("a.mod", "<!ELEMENT a %kind;>");
    sandbox.write("unused.ent", "%undeclared;");
    sandbox.run("check a.mod").exits(0).prints("through main.dtd");
    assert_eq!(sandbox.json("check")["summary"]["entries"], json!(["main.dtd"]));
}

#[test]
fn listed_entries_replace_the_search() {
    let sandbox = split_project();
    sandbox.write("draft.xsd", missing_at());
    sandbox.write("keylint.toml", "entries = ['main/two.xsd']");
    for line in ["check", "check parts/part.xsd"] {
        assert_eq!(sandbox.findings(line), ["parts/part.xsd dead-field"]);
        assert_eq!(sandbox.json(line)["summary"]["schemas"], 1);
    }
    assert_eq!(sandbox.findings("check draft.xsd"), ["draft.xsd dead-field"]);
}

#[test]
fn excluded_files_are_read_but_not_reported() {
    let sandbox = split_project();
    sandbox.write("keylint.toml", "exclude = ['parts/']");
    sandbox.run("check").exits(0).prints("2 schemas");
    sandbox.run("check parts/part.xsd").exits(0).remarks("excludes");
}

#[test]
fn each_file_has_its_nearest_configuration() {
    let sandbox = Sandbox::with("keylint.toml", "");
    sandbox.write("old/keylint.toml", "rules.dead-field = 'off'");
    for name in ["a.xsd", "old/b.xsd"] {
        sandbox.write(name, missing_at());
    }
    assert_eq!(sandbox.findings("check"), ["a.xsd dead-field"]);
    sandbox.run("check a.xsd --config old/keylint.toml").exits(0);
}

#[cfg(unix)]
#[test]
fn links_neither_loop_nor_double_a_file() {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    sandbox.write("b.xsd", clean());
    for (target, name) in [(".", "loop"), ("a.xsd", "again.xsd"), ("absent", "broken.xsd")] {
        std::os::unix::fs::symlink(target, sandbox.path(name)).unwrap();
    }
    assert_eq!(sandbox.findings("check"), ["a.xsd dead-field"]);
}
