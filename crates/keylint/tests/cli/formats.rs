//! The output formats of `check`.

use serde_json::json;

use crate::sandbox::{Run, Sandbox, items};
use crate::schemas::{missing_at, unprefixed, utf16};

const ESCAPE: char = '\u{1b}';

#[test]
fn json_has_every_member_of_the_contract() {
    let report = Sandbox::with("a.xsd", missing_at()).json("check a.xsd");
    let found = &report["diagnostics"][0];
    let members =
        ["rule", "severity", "file", "line", "column", "end_line", "end_column", "constraints"];
    assert_eq!(
        json!(members.map(|member| &found[member])),
        json!(["dead-field", "warning", "a.xsd", 10, 70, 10, 72, ["bookId"]])
    );
    assert!(
        found["message"].is_string() && found["related"].is_array() && found.get("help").is_some()
    );
    assert_eq!(
        (&found["witness"]["expect"], &found["witness"]["minimal"]),
        (&json!("valid"), &json!(true))
    );
    assert_eq!(
        (&found["fix"]["safe"], &found["fix"]["edits"][0]["line"]),
        (&json!(true), &json!(10))
    );
    let summary = ["schemas", "constraints", "undecided"].map(|member| &report["summary"][member]);
    assert_eq!(json!(summary), json!([1, 1, 0]));
}

#[test]
fn places_are_in_characters_in_any_encoding() {
    let text = missing_at().replace("bookId", "bøk€Id");
    let crlf = text.replace('\n', "\r\n");
    for bytes in [text.clone().into(), format!("\u{feff}{crlf}").into(), utf16(&crlf)] {
        let sandbox = Sandbox::with("a.xsd", bytes);
        let short = sandbox.run("check a.xsd --format short").stdout;
        assert!(
            short.starts_with("a.xsd:10:70: warning[dead-field]: ") && short.lines().count() == 1
        );
        assert_eq!(sandbox.run("check a.xsd"), Sandbox::with("a.xsd", &text).run("check a.xsd"));
    }
}

#[test]
fn sarif_has_rules_places_and_fixes() {
    let log =
        Sandbox::with("my schema.xsd", missing_at()).run("check --format sarif").exits(1).json();
    assert_eq!(log["version"], "2.1.0");
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!(run["tool"]["driver"]["rules"][0]["id"], result["ruleId"]);
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "my%20schema.xsd");
    assert_eq!(
        place["region"],
        json!({ "startLine": 10, "startColumn": 70, "endLine": 10, "endColumn": 72 })
    );
    let replacements = items(&result["fixes"][0]["artifactChanges"][0]["replacements"]);
    assert!(replacements[0]["insertedContent"]["text"].as_str().unwrap().starts_with('@'));
}

#[test]
fn sarif_says_when_the_run_failed() {
    let log = Sandbox::new().run("check absent.xsd --format sarif").exits(2).json();
    assert_eq!(log["runs"][0]["invocations"][0]["executionSuccessful"], false);
}

#[cfg(unix)]
#[test]
fn odd_text_stays_text() {
    let sandbox = Sandbox::with("a,b:\n::error::%\u{1b}[2J.xsd", missing_at());
    let annotation = sandbox.run("check --format github").exits(1).stdout;
    assert!(
        annotation.starts_with(
            "::warning title=keylint (dead-field),file=a%2Cb%3A%0A%3A%3Aerror%3A%3A%25"
        )
    );
    assert_eq!(annotation.lines().count(), 1);
    assert_eq!(sandbox.run("check --format short").stdout.lines().count(), 1);
    assert!(!sandbox.run("check").stdout.contains(ESCAPE));
}

#[test]
fn colour_follows_the_flag_and_then_the_environment() {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    let is_coloured = |when, variables: &[&str]| {
        let mut command = sandbox.command(["check", "--color", when]);
        Run::of(command.envs(variables.iter().map(|name| (name, "1"))), b"").stdout.contains(ESCAPE)
    };
    assert!(!is_coloured("auto", &[]));
    assert!(is_coloured("auto", &["CLICOLOR_FORCE"]));
    assert!(!is_coloured("auto", &["CLICOLOR_FORCE", "NO_COLOR"]));
    assert!(is_coloured("always", &["NO_COLOR"]));
    assert!(!is_coloured("never", &["CLICOLOR_FORCE"]));
}

#[test]
fn one_mistake_made_a_hundred_times_is_shown_once() {
    let sandbox = Sandbox::with("a.xsd", unprefixed(100));
    let run = sandbox.run("check a.xsd").exits(1).prints("99 more").prints("100 warnings");
    assert!(run.stdout.lines().count() < 40, "{}", run.stdout);
    assert_eq!(sandbox.run("check a.xsd --format short").stdout.lines().count(), 100);
}

#[test]
fn a_line_of_megabytes_is_cut_to_the_place() {
    let padding = format!("<!--{}-->", "é ".repeat(1 << 19));
    let one_line =
        missing_at().replace('\n', "").replace("<xs:unique", &format!("{padding}<xs:unique"));
    let run = Sandbox::with("a.xsd", one_line + &padding).run("check a.xsd");
    assert!(
        run.exits(1).prints("xpath=\"id\"").stdout.lines().all(|line| line.chars().count() < 200)
    );
}
