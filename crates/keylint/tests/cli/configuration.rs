//! `keylint.toml`, suppression comments and baselines.

use serde_json::json;

use crate::sandbox::{Run, Sandbox, items};
use crate::schemas::{clean, constraint, including, library, missing_at, schema, utf16};

fn configured(configuration: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    sandbox.write("keylint.toml", configuration);
    sandbox
}

fn two_faults(between: &str) -> String {
    let (first, second) = (
        constraint("unique", "bookId", "book", "id"),
        constraint("unique", "once", "loan", "book"),
    );
    library(&format!("{first}\n{between}\n{second}"))
}

#[test]
fn levels_decide_the_exit_status() {
    let level = |level| configured(format!("version = 1\n[rules]\ndead-field = '{level}'"));
    level("error").run("check").exits(1).prints("error[dead-field]");
    level("note").run("check").exits(0).prints("note[dead-field]");
    level("off").run("check").exits(0).prints("no findings");
    level("off").run("check --select dead-field").exits(1);
    level("off").run("check --isolated").exits(1);
}

#[test]
fn a_configuration_may_be_saved_in_any_usual_way() {
    let text = "version = 1\r\n[rules]\r\ndead-field = 'off'\r\n";
    for bytes in [format!("\u{feff}{text}").into(), utf16(text)] {
        configured(bytes).run("check").exits(0);
    }
}

#[test]
fn mistakes_are_shown_with_their_place_and_a_suggestion() {
    let mistakes = [
        ("excludes = []", "did you mean `exclude`?"),
        ("rules.dead-feild = 'off'", "did you mean `dead-field`?"),
        ("rules.dead-field = 'warn'", "did you mean `warning`?"),
        ("schemas.'a.xsd'.root = []", "did you mean `roots`?"),
        ("version = 2\nnovelty = true", "upgrade keylint"),
        ("entries = ['absent.xsd']", "no file absent.xsd"),
        ("xsd-version = '2'", "1.0 and 1.1"),
        ("entries = [", "keylint.toml"),
    ];
    for (configuration, wanted) in mistakes {
        configured(configuration).run("check").exits(2).remarks("keylint.toml:1:").remarks(wanted);
    }
}

#[test]
fn roots_and_named_assumptions_apply_to_questions() {
    let sandbox = configured("roots = ['library']\n[assumptions]\nlent = 'exists(//loan)'");
    sandbox
        .write("a.xsd", clean().replacen("<xs:element", r#"<xs:element name="x"/><xs:element"#, 1));
    sandbox.run("witness a.xsd").exits(0).prints("<loan");
    assert!(
        items(&sandbox.json("implies a.xsd 'exists(//book)'")["core"]).contains(&json!("lent"))
    );
    sandbox.feed("validate a.xsd -", "<library/>").exits(1).prints("lent");
}

#[test]
fn a_schema_may_have_settings_of_its_own() {
    let sandbox = configured("roots = ['library']\n[schemas.'b.xsd']\nroots = ['y']");
    sandbox.write("b.xsd", schema(r#"<xs:element name="x"/><xs:element name="y"/>"#));
    sandbox.run("witness b.xsd").exits(0).prints("<y/>");
    sandbox.run("check --root library").exits(1);
    sandbox.run("check --root libary").exits(2).remarks("did you mean `library`?");
}

#[test]
fn catalogs_come_from_the_flag_the_environment_and_the_configuration() {
    let sandbox = Sandbox::with("a.xsd", including("https://example.invalid/part.xsd", ""));
    sandbox.write("local/part.xsd", clean());
    sandbox.write(
        "local/catalog.xml",
        r#"<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">
           <uri name="https://example.invalid/part.xsd" uri="part.xsd"/></catalog>"#,
    );
    sandbox.run("check a.xsd --isolated").exits(1).prints("unresolved-import");
    sandbox.run("check a.xsd --isolated --catalog local/catalog.xml").exits(0);
    sandbox.run("check a.xsd --catalog absent.xml").exits(2).remarks("absent.xml");
    Run::of(
        sandbox
            .command(["check", "a.xsd", "--isolated"])
            .env("XML_CATALOG_FILES", "local/catalog.xml"),
        b"",
    )
    .exits(0);
    sandbox.write("keylint.toml", "catalogs = ['local/catalog.xml']");
    assert_eq!(sandbox.run("check").exits(0).prints("1 schema").stderr, "");
}

#[test]
fn a_comment_silences_one_rule_for_one_constraint() {
    let comment = "<!-- keylint: ignore dead-selector, dead-field: kept for version 1 -->";
    let inside = two_faults("").replace("name=\"once\">", &format!("name=\"once\">{comment}"));
    for text in [two_faults(comment), inside] {
        let report = Sandbox::with("a.xsd", text).json("check");
        let left: Vec<_> =
            items(&report["diagnostics"]).iter().map(|one| &one["constraints"][0]).collect();
        assert_eq!(json!([left, report["summary"]["suppressed"]]), json!([["bookId"], 1]));
    }
    let other_rule = Sandbox::with("a.xsd", two_faults("<!-- keylint: ignore dead-selector -->"));
    other_rule.run("check").prints("2 warnings");
}

#[test]
fn a_misspelt_suppression_is_pointed_out() {
    let sandbox = Sandbox::with("a.xsd", two_faults("<!-- keylint: ignore dead-feild -->"));
    sandbox
        .run("check")
        .prints("2 warnings")
        .remarks("did you mean `dead-field`?")
        .remarks("a.xsd:11:1");
}

#[test]
fn a_baseline_accepts_old_findings_wherever_they_move() {
    let sandbox = configured("baseline = 'known.json'");
    sandbox.run("check").exits(2).remarks("--write-baseline known.json");
    sandbox.run("check --write-baseline known.json").exits(0).prints("Recorded 1 finding");
    sandbox.write("a.xsd", format!("<!--\n\n-->{}", missing_at()));
    sandbox.run("check").exits(0).prints("1 in the baseline");
    sandbox.run("check --no-baseline").exits(1);
    sandbox.write("a.xsd", two_faults(""));
    assert_eq!(sandbox.json("check")["diagnostics"][0]["constraints"][0], "once");
    sandbox.run("check --fix").exits(0).prints("Fixed 1");
    assert!(sandbox.read("a.xsd").contains("xpath=\"id\""));
}

#[test]
fn a_baseline_may_be_edited_and_saved_by_hand() {
    let sandbox = Sandbox::with("sub/a.xsd", missing_at());
    sandbox.run("check --write-baseline known.json").exits(0);
    let edited = sandbox.read("known.json").replace("sub/", r".\\sub\\").replace('\n', "\r\n");
    sandbox.write("known.json", utf16(&edited));
    sandbox.run("check --baseline known.json").exits(0);
}

#[test]
fn recording_one_file_keeps_the_entries_of_the_others() {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    sandbox.write("b.xsd", missing_at());
    sandbox.run("check --write-baseline known.json").exits(0);
    sandbox.write("a.xsd", clean());
    sandbox.run("check a.xsd --write-baseline known.json").exits(0);
    sandbox.write("a.xsd", missing_at());
    assert_eq!(sandbox.findings("check --baseline known.json"), ["a.xsd dead-field"]);
}

#[test]
fn only_a_baseline_of_this_version_is_read_or_replaced() {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    sandbox.write("new.json", r#"{ "version": 2 }"#);
    sandbox.run("check --baseline new.json").exits(2).remarks("upgrade keylint");
    sandbox.run("check --write-baseline a.xsd").exits(2).remarks("not a baseline");
    assert_eq!(sandbox.read("a.xsd"), missing_at());
}

#[test]
fn a_baseline_accepts_a_fault_whose_message_has_gained_advice() {
    let defaulted = |value: &str| {
        crate::schemas::schema(&format!(
            "<xs:attribute name='a' type='xs:IDREF' default='{value}'/>"
        ))
    };
    let sandbox = Sandbox::with("a.xsd", defaulted("1a"));
    sandbox.write(
        "base.json",
        r#"{"version": 1, "findings": [{"file": "a.xsd", "rule": "invalid-schema",
            "subject": "the default value does not fit the type: `1a` is not a valid xs:IDREF"}]}"#,
    );
    sandbox.run("check a.xsd").exits(1).prints("digit");
    sandbox.run("check a.xsd --baseline base.json").exits(0);
    sandbox.write("a.xsd", defaulted("1b"));
    sandbox.run("check a.xsd --baseline base.json").exits(1);
}
