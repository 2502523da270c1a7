//! One module for each command.

pub mod check;
pub mod diff;
pub mod explain;
pub mod generate;
mod out_directory;
pub mod probes;
pub mod question;
pub mod validate;

use serde_json::Value;

use crate::arguments::{Command, Common, Output};
use crate::report::{Report, Result};
use crate::{lsp, runtime, terminal};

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
        Command::Probes(arguments) => on_schemas(&arguments.common, || probes::run(arguments)),
        Command::Lsp(arguments) => on_schemas(&arguments.common, || lsp::run(arguments)),
        Command::Explain(arguments) => {
            reporting_failure(arguments.output, || explain::run(arguments))
        }
        Command::Completions(arguments) => generate::completions(arguments),
        Command::Man => generate::manual(),
    }
}

fn on_schemas(flags: &Common, command: impl FnOnce() -> Result<Status>) -> Status {
    runtime::limit_threads(flags.threads);
    let status = reporting_failure(flags.output, command);
    if flags.output.timings {
        terminal::print_error(&runtime::describe_timings());
    }
    status
}

fn reporting_failure(output: Output, command: impl FnOnce() -> Result<Status>) -> Status {
    runtime::contain_panic(command).unwrap_or_else(|error| {
        let mut report = Report::failed(error);
        report.set("verdict", Value::Null);
        report.print(output);
        Status::Failed
    })
}
