//! Runs the commands that the README and the manual show.
//!
//! Each page gets a scratch directory with a copy of `schemas/` and `fixtures/`, and its blocks run
//! in order:
//!
//! - In a `console` block, each `$ keylint …` must print the lines that follow it, standard error
//!   first. A line of `...` stands for any number of lines, and `...` at an end for the rest of one.
//! - In a `sh` block, each `keylint …` must run without exit status 2.
//! - A block under `<!-- file: NAME -->` is saved as that file.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::sandbox::{Run, Sandbox, repository};

#[test]
fn the_rule_reference_is_current() {
    let generated = Sandbox::new().run("explain --all").exits(0).stdout;
    let saved = fs::read_to_string(repository().join("docs/rules.md")).unwrap();
    assert!(
        saved.replace("\r\n", "\n") == generated,
        "docs/rules.md is stale; run `cargo run -q -- explain --all > docs/rules.md`"
    );
}

#[test]
fn every_flag_is_documented() {
    let reference: String = pages().map(|page| fs::read_to_string(page).unwrap()).collect();
    let manual = Sandbox::new().run("man").exits(0).stdout.replace("\\-", "-");
    let words = manual.split(|character: char| !character.is_ascii_lowercase() && character != '-');
    let flags: Vec<_> = words.filter(|word| word.starts_with("--")).collect();
    assert!(flags.contains(&"--unsafe-fixes"));
    let missing: Vec<_> = flags.into_iter().filter(|flag| !reference.contains(flag)).collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn the_commands_in_the_docs_run_as_shown() {
    assert!(pages().map(|page| run_page(&page)).sum::<usize>() > 0);
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let pages = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.chain([repository().join("README.md")]);
    pages.filter(|page| page.is_file() && page.extension().is_some_and(|own| own == "md"))
}

/// Returns the number of commands.
fn run_page(page: &Path) -> usize {
    let sandbox = Sandbox::new();
    for directory in ["schemas", "fixtures/cases", "fixtures/invoice"] {
        sandbox.copy(Path::new(directory), directory);
    }
    let text = fs::read_to_string(page).unwrap().replace("\r\n", "\n").replace("\\\n", "");
    let parts: Vec<_> = text.split("\n```").collect();
    let mut count = 0;
    for pair in parts.chunks_exact(2) {
        let (language, block) = pair[1].split_once('\n').unwrap_or_default();
        let marker = pair[0].trim_end().rsplit_once("<!-- file: ");
        if let Some(name) = marker.and_then(|(_, rest)| rest.strip_suffix(" -->")) {
            sandbox.write(name, format!("{block}\n"));
        }
        let block = format!("\n{block}");
        let examples: Vec<_> = match language {
            "console" => block.split("\n$ ").collect(),
            "sh" => block.lines().collect(),
            _ => continue,
        };
        for example in examples {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            let Some(run) = run_command(&sandbox, command) else { continue };
            let printed = run.stderr + &run.stdout;
            let is_right = match language {
                "console" => matches(&lines(shown), &lines(&printed)),
                _ => run.status != 2,
            };
            assert!(is_right, "{}: `{command}` printed\n{printed}", page.display());
            count += 1;
        }
    }
    count
}

/// `None` for a command that is not keylint. Those with which the tutorial prepares one must succeed.
fn run_command(sandbox: &Sandbox, command: &str) -> Option<Run> {
    if command.starts_with("git ") || command.starts_with("sed ") {
        let words = shlex::split(command).unwrap();
        let mut tool = Command::new(&words[0]);
        tool.args(&words[1..]).current_dir(sandbox.path("")).env_clear();
        tool.env("PATH", std::env::var_os("PATH").unwrap());
        for role in ["AUTHOR", "COMMITTER"] {
            tool.envs(["NAME", "EMAIL"].map(|part| (format!("GIT_{role}_{part}"), "test")));
        }
        Run::of(&mut tool, b"").exits(0);
        return None;
    }
    let through_cargo = || Some(command.strip_prefix("cargo run ")?.split_once("-- ")?.1);
    let mut words = shlex::split(command.strip_prefix("keylint ").or_else(through_cargo)?).unwrap();
    let operator = words.iter().position(|word| word == ">" || word == "|");
    let tail = words.split_off(operator.unwrap_or(words.len()));
    let mut run = Run::of(&mut sandbox.command(words), b"");
    if let [operator, file] = tail.as_slice()
        && operator == ">"
    {
        // Only the name is kept, so that nothing is written outside the scratch directory.
        sandbox.write(file.rsplit('/').next().unwrap(), std::mem::take(&mut run.stdout));
    }
    Some(run)
}

fn lines(text: &str) -> Vec<&str> {
    text.lines().map(str::trim_end).filter(|line| !line.is_empty()).collect()
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((line, rest)) if line.trim() == "..." => {
            (0..=printed.len()).any(|skipped| matches(rest, &printed[skipped..]))
        }
        Some((line, rest)) => {
            let fits = |own: &&str| {
                line.strip_suffix("...").map_or(own == line, |start| own.starts_with(start))
            };
            printed.first().is_some_and(fits) && matches(rest, &printed[1..])
        }
    }
}
