//! `init`

use serde_json::json;

use crate::sandbox::Sandbox;
use crate::schemas::{importing, including, schema, schema_for};

#[test]
fn what_init_writes_makes_the_project_check() {
    let sandbox = Sandbox::with("main.xsd", importing("urn:p", "http://example.org/p?v=1&amp;w=2"));
    let nested = "<xs:include schemaLocation='urn:vendor:q.xsd'/><xs:import namespace='urn:r'/>";
    sandbox.write("my copies/p.xsd", schema_for("urn:p", nested));
    sandbox.write("my copies/q.xsd", schema(""));
    sandbox.write("r.xsd", schema_for("urn:r", ""));
    sandbox.write("a.dtd", "<!ENTITY % e PUBLIC '-//E//EN' 'e.ent'>%e;<!ELEMENT a %kind;>");
    sandbox.write("entities/e.ent", "<!ENTITY % kind 'EMPTY'>");
    sandbox.run("check").exits(1);
    sandbox.run("init").exits(0).prints("Mapped 4 locations");
    assert_eq!(sandbox.run("check").exits(0).stderr, "");
    assert_eq!(sandbox.json("init")["written"], json!([]));
}

#[test]
fn what_has_no_one_copy_is_listed_and_not_mapped() {
    let sandbox = Sandbox::with("a.xsd", importing("urn:p", "http://example.org/p.xsd"));
    sandbox.write("b.xsd", importing("urn:q", "http://example.org/---q.xsd"));
    sandbox.write("c.xsd", including("moved.xsd", ""));
    sandbox.write("one/moved.xsd", schema(""));
    sandbox.write("one/p.xsd", schema_for("urn:p", ""));
    sandbox.write("two/p.xsd", schema_for("urn:p", "<xs:element name='a'/>"));
    let report = sandbox.json("init");
    assert_eq!(report["mapped"], json!([]));
    assert_eq!(report["unmapped"][0]["candidates"], json!([]));
    assert_eq!(report["unmapped"][1]["candidates"].as_array().unwrap().len(), 2);
    assert_eq!(sandbox.findings("check").len(), 3);
}

#[test]
fn the_nearest_copy_is_mapped_unless_the_schemas_disagree() {
    for (importers, mapped) in [(&["one"][..], 1), (&["one", "two"], 0)] {
        let sandbox = Sandbox::with("one/p.xsd", schema_for("urn:p", ""));
        sandbox.write("two/p.xsd", schema_for("urn:p", "<xs:element name='a'/>"));
        for directory in importers {
            sandbox.write(
                &format!("{directory}/a.xsd"),
                importing("urn:p", "http://example.org/p.xsd"),
            );
        }
        assert_eq!(sandbox.json("init")["mapped"].as_array().unwrap().len(), mapped);
    }
}

#[test]
fn nothing_is_overwritten() {
    let sandbox = Sandbox::with("main.xsd", importing("urn:p", "http://example.org/p.xsd"));
    sandbox.write("p.xsd", schema_for("urn:p", ""));
    sandbox.write("catalog.xml", "<products/>");
    sandbox.write("keylint.toml", "# ours");
    sandbox.run("init").exits(0).prints("Kept keylint.toml").prints("Wrote keylint-catalog.xml");
    assert_eq!(
        [sandbox.read("catalog.xml"), sandbox.read("keylint.toml")],
        ["<products/>", "# ours"]
    );
    sandbox.run("check").exits(0);
    sandbox.run("init absent").exits(2).remarks("not a directory");
}
