//! The folders in `fixtures/scenarios`. Each line of a `steps.txt` is a check, its argument, and a
//! command:
//!
//! - `exits STATUS`, where the status is a regular expression;
//! - `says REGEX` and `omits REGEX`, on both outputs as one line, ignoring case;
//! - `advises REGEX`: the same, on the messages and help of the diagnostics alone;
//! - `has-members NAME`: the JSON has each member that `members.json` lists under that name.

use std::collections::BTreeSet;
use std::path::Path;

use regex_automata::meta::Regex;
use serde_json::Value;

use crate::sandbox::{Run, Sandbox, items, repository, text};

/// Each once ended in a false proof or another wrong answer. A generated document must not be what
/// puts it right.
#[test]
fn proofs_are_true_without_cross_examination() {
    run_topic("proofs", &["--no-cross-examination"]);
}

#[test]
fn the_problems_that_authors_report_are_solved() {
    run_topic("reports", &[]);
}

#[test]
fn released_commands_and_stored_files_keep_working() {
    run_topic("promises", &[]);
}

#[test]
fn repositories_work_with_no_flags() {
    run_topic("repositories", &[]);
}

#[test]
fn assertions_are_checked_against_their_types() {
    run_topic("assertions", &[]);
}

fn run_topic(topic: &str, flags: &[&str]) {
    let folder = Path::new("fixtures/scenarios").join(topic);
    let entries = repository().join(&folder).read_dir().unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
    assert!(!names.is_empty());
    names.retain(|name| std::panic::catch_unwind(|| run(&folder.join(name), flags)).is_err());
    assert!(names.is_empty(), "{names:?} failed");
}

fn run(folder: &Path, flags: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.copy(folder, ".");
    for line in sandbox.read("steps.txt").lines().filter(|line| !line.starts_with('#')) {
        let words = shlex::split(line).unwrap();
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let (check, argument, command, input) = match words[..] {
            [check, argument, "keylint", ref command @ .., "<", file] => {
                (check, argument, command, sandbox.read(file))
            }
            [check, argument, "keylint", ref command @ ..] => {
                (check, argument, command, String::new())
            }
            _ => panic!("cannot read `{line}`"),
        };
        let format: &[&str] = if check == "advises" { &["--format", "json"] } else { &[] };
        let run = Run::of(sandbox.command(command).args(flags).args(format), input.as_bytes());
        let said = format!("{} {}", run.stdout, run.stderr);
        let said = said.split_whitespace().collect::<Vec<_>>().join(" ");
        let is_met = match check {
            "exits" => matches(&format!("^{argument}$"), &run.status.to_string()),
            "says" => matches(argument, &said),
            "omits" => !matches(argument, &said),
            "advises" => items(&run.json()["diagnostics"]).iter().any(|diagnostic| {
                matches(argument, &format!("{} {}", diagnostic["message"], diagnostic["help"]))
            }),
            "has-members" => {
                let listed: Value = serde_json::from_str(&sandbox.read("members.json")).unwrap();
                let found = members(&run.json(), "");
                items(&listed[argument]).iter().all(|member| found.contains(text(member)))
                    && listed[argument].is_array()
            }
            _ => panic!("`{check}` is no check"),
        };
        assert!(is_met, "{}: {line}\n{run:#?}", folder.display());
    }
}

fn matches(pattern: &str, text: &str) -> bool {
    Regex::new(&format!("(?i){pattern}")).unwrap().is_match(text)
}

/// The path of each value inside this one, with `[]` for the items of an array.
fn members(value: &Value, path: &str) -> BTreeSet<String> {
    let named = value.as_object().into_iter().flatten().map(|(key, item)| (key.as_str(), item));
    let inside = named.chain(items(value).iter().map(|item| ("[]", item)));
    let below = inside.flat_map(|(key, item)| members(item, &format!("{path}/{key}")));
    below.chain([path.to_owned()]).collect()
}
