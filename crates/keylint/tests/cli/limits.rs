//! `--timeout` when the work never returns, and running out of memory.

use std::process::Command;

use crate::sandbox::{BINARY, Run, Sandbox, items, text};
use crate::schemas::schema;

/// Reading `stuck.xml` blocks for ever, as nothing writes to that pipe.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with("a.xsd", schema("<xs:element name='r' type='xs:int'/>"));
    sandbox.write("good.xml", "<r>1</r>");
    assert!(Command::new("mkfifo").arg(sandbox.path("stuck.xml")).status().unwrap().success());
    sandbox
}

#[test]
fn every_command_is_unknown_when_loading_never_ends() {
    let sandbox = &sandbox();
    std::thread::scope(|scope| {
        for (command, member) in [
            ("check stuck.xml", "summary"),
            ("witness stuck.xml", "witness"),
            ("implies stuck.xml a", "core"),
            ("diff a.xsd stuck.xml", "changes"),
            ("probes stuck.xml --out out", "probes"),
            ("generate stuck.xml --out out", "documents"),
            ("validate stuck.xml good.xml --threads 1", "documents"),
        ] {
            scope.spawn(move || {
                let report =
                    sandbox.run(&format!("{command} --timeout 0 --format json")).exits(3).json();
                assert!(report.get(member).is_some(), "{command}: {report}");
                assert_eq!(report["diagnostics"][0]["rule"], "undecided", "{command}");
            });
        }
        for format in ["human", "short", "sarif", "github"] {
            let line = format!("check stuck.xml --timeout 0 --format {format}");
            scope.spawn(move || sandbox.run(&line).exits(3).prints("the time ran out"));
        }
    });
}

#[test]
fn documents_that_are_finished_keep_their_verdicts() {
    let line = "validate a.xsd good.xml stuck.xml --timeout 1 --threads 2 --format json";
    let report = sandbox().run(line).exits(3).json();
    let verdicts = items(&report["documents"]).iter().map(|document| text(&document["verdict"]));
    assert_eq!(Vec::from_iter(verdicts), ["valid", "unknown"]);
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_an_error() {
    let sandbox = sandbox();
    // The text of one element is held whole. The lower limit leaves no room for the stack.
    for limit in ["-d 30000", "-d 120000"] {
        let script = format!(
            "(echo '<r>'; head -c 200000000 /dev/zero | tr '\\0' 1) | (ulimit {limit}; \"$0\" validate a.xsd - --format json)"
        );
        let mut shell = Command::new("sh");
        let run = Run::of(shell.args(["-c", &script, BINARY]).current_dir(sandbox.path("")), b"")
            .exits(2);
        assert_eq!(run.json()["errors"][0]["message"], "out of memory");
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
    }
}
