//! One module for each command.

pub mod check;
pub mod diff;
mod expiry;
pub mod explain;
pub mod generate;
pub mod manual;
mod out_directory;
pub mod probes;
pub mod question;
pub mod validate;

use serde_json::{Value, json};

use crate::arguments::{Command, Common, Output};
use crate::memory::{self, LastWords};
use crate::report::{Diagnostic, Report, Result, render_aside};
use crate::{lsp, runtime, terminal, watchdog};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Also: no findings.
    Yes = 0,
    /// Also: findings.
    No = 1,
    Failed = 2,
    Unknown = 3,
}

pub fn run(command: &Command) -> Status {
    match command {
        Command::Check(arguments) => on_schemas(&arguments.common, || check::run(arguments)),
        Command::Witness(arguments) => {
            on_schemas(&arguments.common, || question::witness(arguments))
        }
        Command::Implies(arguments) => {
            on_schemas(&arguments.common, || question::implies(arguments))
        }
        Command::Diff(arguments) => on_schemas(&arguments.common, || diff::run(arguments)),
        Command::Validate(arguments) => on_schemas(&arguments.common, || validate::run(arguments)),
        Command::Probes(arguments) => on_schemas(&arguments.common, || {
            let conclude = || expiry::unknown(arguments.common.output, json!({ "probes": [] }));
            expiry::guard(conclude, || probes::run(arguments))
        }),
        Command::Generate(arguments) => on_schemas(&arguments.common, || generate::run(arguments)),
        // For the server, `--timeout` is the time of each check.
        Command::Lsp(arguments) => {
            on_schemas(&Common { timeout: None, ..arguments.common.clone() }, || {
                lsp::run(arguments)
            })
        }
        Command::Explain(arguments) => {
            reporting_failure(arguments.output, || explain::run(arguments))
        }
        Command::Completions(arguments) => manual::completions(arguments),
        Command::Man => manual::manual(),
    }
}

fn on_schemas(flags: &Common, command: impl FnOnce() -> Result<Status>) -> Status {
    watchdog::start(flags.timeout);
    let status = reporting_failure(flags.output, || {
        runtime::limit_threads(flags.threads)?;
        expiry::guard(|| expiry::unknown(flags.output, json!({})), command)
    });
    if flags.output.timings {
        terminal::print_error(&runtime::describe_timings());
    }
    status
}

fn reporting_failure(output: Output, command: impl FnOnce() -> Result<Status>) -> Status {
    let help = "allow the process more memory, or lower `--threads` or `--effort`".to_owned();
    let report = failed(Diagnostic::failure("out of memory").with_help(help));
    memory::on_exhaustion(LastWords {
        stdout: report.results(output),
        stderr: render_aside(&report.errors, output),
    });
    runtime::contain_panic(|| runtime::on_large_stack(command)).unwrap_or_else(|error| {
        failed(error).print(output);
        Status::Failed
    })
}

fn failed(error: Box<Diagnostic>) -> Report {
    let mut report = Report::failed(error);
    report.set("verdict", Value::Null);
    report
}
