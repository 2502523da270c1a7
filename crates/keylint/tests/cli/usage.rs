//! Arguments, exit statuses, bad input and the small commands.

use std::process::Stdio;

use crate::sandbox::{Sandbox, items, text};
use crate::schemas::{clean, missing_at, schema, unprefixed};

#[test]
fn check_exits_by_what_it_found() {
    let sandbox = Sandbox::with("clean.xsd", clean());
    sandbox.write("faulty.xsd", missing_at());
    sandbox.run("check clean.xsd").exits(0).prints("1 schema with 2 constraints: no findings");
    sandbox.run("check faulty.xsd").exits(1).prints("1 warning");
    sandbox.run("check faulty.xsd absent.xsd").exits(2).prints("dead-field").remarks("absent.xsd");
}

#[test]
fn a_file_that_is_no_schema_is_a_finding_only_for_check_and_validate() {
    for contents in ["", "<xs:schema", "<html/>", "\0\u{1}\u{2}"] {
        let sandbox = Sandbox::with("a.xsd", contents);
        sandbox.write("a.xml", "<a/>");
        sandbox.run("check a.xsd").exits(1).prints("a.xsd:1:");
        sandbox.run("validate a.xsd a.xml").exits(1).prints("invalid-schema");
        sandbox.run("check a.xsd --select dead-field").exits(2).remarks("a.xsd:1:");
        for command in ["witness a.xsd", "implies a.xsd 'true()'", "probes a.xsd --out probes"] {
            sandbox.run(command).exits(2).remarks("a.xsd:1:");
        }
    }
}

#[test]
fn input_past_a_limit_is_refused() {
    let depth = 200_000;
    let nested = "<a>".repeat(depth) + &"</a>".repeat(depth);
    let deep = schema(&format!("<xs:annotation><xs:appinfo>{nested}</xs:appinfo></xs:annotation>"));
    let sandbox = Sandbox::with("deep.xsd", deep);
    for command in ["check deep.xsd", "witness deep.xsd"] {
        assert!(sandbox.run(command).exits(2).remarks("deep.xsd:2:").stderr.len() < 2000);
    }
}

#[test]
fn failures_are_json_when_json_is_asked_for() {
    let sandbox = Sandbox::new();
    for command in ["check absent.xsd", "witness absent.xsd", "check --no-such-flag"] {
        let report = sandbox.run(&format!("{command} --format json")).exits(2).json();
        assert_eq!(report["errors"][0]["rule"], "cannot-run");
        assert_eq!(report["version"], 1);
    }
}

#[test]
fn flags_may_stand_anywhere() {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    assert_eq!(
        sandbox.run("--format short check a.xsd"),
        sandbox.run("check a.xsd --format short")
    );
}

#[test]
fn rules_are_chosen_by_flags() {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    sandbox.run("check a.xsd --ignore dead-selector,dead-field").exits(0);
    sandbox.run("check a.xsd --select dead-selector").exits(0);
    sandbox.run("check a.xsd --select dead-selector --select dead-field").exits(1);
    sandbox.run("check a.xsd --select dead-feild").exits(2).remarks("did you mean `dead-field`?");
}

#[test]
fn a_schema_can_come_from_standard_input() {
    let sandbox = Sandbox::new();
    sandbox.feed("check - --format short", missing_at()).exits(1).prints("<stdin>:10:");
    sandbox.feed("check --stdin-filename a.xsd --format short", missing_at()).prints("a.xsd:10:");
    sandbox.feed("witness -", clean()).exits(0).prints("<library/>");
    sandbox.feed("check - --fix", missing_at()).exits(2).remarks("standard input");
    sandbox.feed("validate - -", clean()).exits(2).remarks("only once");
}

#[cfg(unix)]
#[test]
fn a_pipe_can_be_named_like_a_file() {
    let sandbox = Sandbox::with("a.xsd", clean());
    sandbox.feed("check /dev/stdin", missing_at()).exits(1).prints("dead-field");
    sandbox.feed("check /dev/stdin --fix", missing_at()).exits(2).remarks("pipe");
    sandbox.feed("validate a.xsd /dev/stdin", "<library><x/></library>").exits(1).prints("<x/>");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output =
        sandbox.command(["check", "a.xsd"]).stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));
}

#[test]
fn output_is_the_same_at_any_thread_count() {
    let sandbox = Sandbox::new();
    (1..6).for_each(|count| sandbox.write(&format!("{count}.xsd"), unprefixed(count * 3)));
    let run =
        |threads| sandbox.run(&format!("check --notes --format json --threads {threads}")).exits(1);
    assert_eq!(run(1), run(7));
}

#[test]
fn timings_count_the_questions_of_each_route() {
    let run = Sandbox::with("a.xsd", clean()).run("witness a.xsd --route counting --timings");
    run.exits(0).remarks("load").remarks("structure 0 counting 1 datacut 0 bounded 0 unknown 0");
}

#[test]
fn verbose_logs_the_routes_and_leaves_the_results_alone() {
    let sandbox = Sandbox::with("a.xsd", clean());
    let [quiet, once, twice] = ["", "-v", "-v --verbose"].map(|flags| {
        sandbox.run(&format!("{flags} witness a.xsd --route counting --format json")).exits(0)
    });
    assert_eq!((&quiet.stdout, &quiet.stdout), (&once.stdout, &twice.stdout));
    assert_eq!(quiet.stderr, "");
    assert!(!once.remarks("question").remarks("route counting").stderr.contains("TRACE"));
    twice.remarks("TRACE");
}

#[test]
fn what_is_sent_to_z3_can_be_saved() {
    let sandbox = Sandbox::with("a.xsd", clean());
    let line = "witness a.xsd --assume 'exists(//loan)' --route counting --format json --dump-smt";
    assert_eq!(sandbox.run(&format!("{line} smt")).exits(0).stderr, "");
    assert!(sandbox.read(&format!("smt/{}", sandbox.list("smt")[0])).contains("(check-sat"));
    sandbox.run(&format!("{line} a.xsd")).exits(2).remarks("cannot create a.xsd");
}

#[test]
fn every_rule_is_explained() {
    let sandbox = Sandbox::new();
    let list = sandbox.json("explain");
    assert_eq!(items(&list["rules"]).len(), keylint_lint::Rule::ALL.len());
    for rule in items(&list["rules"]) {
        sandbox
            .run(&format!("explain {}", text(&rule["name"])))
            .exits(0)
            .prints(text(&rule["markdown"]));
    }
    sandbox.run("explain dead-selectors").exits(2).remarks("did you mean `dead-selector`?");
}

#[test]
fn completions_and_the_manual_page_know_the_flags() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        sandbox.run(&format!("completions {shell}")).exits(0).prints("unsafe-fixes");
    }
    sandbox.run("man").exits(0).prints(".TH keylint 1").prints("KEYLINT IMPLIES");
}

#[test]
fn witnesses_are_saved_as_files() {
    let sandbox = Sandbox::with("a.xsd", missing_at());
    let report = sandbox.json("check a.xsd --witness-dir out");
    assert_eq!(sandbox.list("out"), ["a.dead-field.bookId.valid.xml"]);
    let witness = &report["diagnostics"][0]["witness"];
    assert_eq!(sandbox.read(text(&witness["file"])).trim(), text(&witness["xml"]).trim());
}

#[test]
fn probes_pass_and_fail_as_their_names_say() {
    let sandbox = Sandbox::with("a.xsd", clean());
    sandbox.run("probes a.xsd --out out").exits(0).prints("4 documents for 2 constraints");
    for name in ["bookId", "loanBook"] {
        sandbox.run(&format!("validate a.xsd out/{name}.valid.xml")).exits(0);
        let report = sandbox.json(&format!("validate a.xsd out/{name}.invalid.xml"));
        let faults = items(&report["diagnostics"]);
        assert!(!faults.is_empty() && faults.iter().all(|fault| fault["constraints"][0] == name));
    }
    sandbox.run("probes a.xsd --out a.xsd").exits(2).remarks("cannot create a.xsd");
}
