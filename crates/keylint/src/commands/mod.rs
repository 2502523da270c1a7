//! One module for each command. Each loads schemas, asks a library, and prints a report.

mod arguments;
mod check;
mod diff;
mod explain;
mod generate;
mod graph;
mod init;
mod manual;
mod out_directory;
mod premises;
mod probes;
mod question;
mod scope;
mod timeout;
mod validate;

use serde_json::{Value, json};

use crate::diagnostic::{Diagnostic, Result};
use crate::lsp;
use crate::render::{Output, Report};
use crate::runtime::memory::{self, OutOfMemoryReport};
use crate::runtime::timings::describe_timings;
use crate::runtime::{self, Status, terminal, watchdog};
use arguments::{Arguments, Command, Common};

/// Runs the command that the command line names.
pub fn run() -> Status {
    match &Arguments::from_command_line().command {
        Command::Check(flags) => on_schemas(&flags.common, || {
            flags.common.output.refuse_svrl().and_then(|()| check::run(flags))
        }),
        Command::Witness(flags) => on_schemas(&flags.common, || question::witness(flags)),
        Command::Implies(flags) => on_schemas(&flags.common, || question::implies(flags)),
        Command::Diff(flags) => on_schemas(&flags.common, || {
            flags.common.output.refuse_svrl().and_then(|()| diff::run(flags))
        }),
        Command::Validate(flags) => on_schemas(&flags.common, || validate::run(flags)),
        Command::Probes(flags) => on_schemas(&flags.common, || {
            let conclude = || timeout::unknown(flags.common.output, json!({ "probes": [] }));
            watchdog::guard(conclude, || probes::run(flags))
        }),
        Command::Generate(flags) => on_schemas(&flags.common, || generate::run(flags)),
        Command::Graph(flags) => on_schemas(&flags.common, || graph::run(flags)),
        // The server has no watchdog, since its `--timeout` is the time of each check.
        Command::Lsp(flags) => {
            with_flags(&flags.common, || lsp::run(&flags.common.schema, &flags.selection))
        }
        Command::Init(flags) => reporting_failure(flags.output, || init::run(flags)),
        Command::Explain(flags) => reporting_failure(flags.output, || explain::run(flags)),
        Command::Completions(flags) => manual::completions(flags),
        Command::Man => manual::manual(),
    }
}

fn on_schemas(flags: &Common, command: impl FnOnce() -> Result<Status>) -> Status {
    watchdog::start(flags.schema.timeout);
    with_flags(flags, || watchdog::guard(|| timeout::unknown(flags.output, json!({})), command))
}

/// Runs a command under the flags that concern the whole process.
fn with_flags(flags: &Common, command: impl FnOnce() -> Result<Status>) -> Status {
    let status = reporting_failure(flags.output, || {
        flags.debugging.install()?;
        runtime::limit_threads(flags.threads)?;
        command()
    });
    if flags.output.timings {
        terminal::print_error(&describe_timings());
    }
    status
}

fn reporting_failure(output: Output, command: impl FnOnce() -> Result<Status>) -> Status {
    let help = "allow the process more memory, or lower `--threads` or `--effort`".to_owned();
    let report = failed(Diagnostic::failure("out of memory").with_help(help));
    memory::on_exhaustion(OutOfMemoryReport {
        stdout: output.results(&report),
        stderr: output.remarks(&report.errors),
    });
    runtime::contain_panic(|| runtime::on_large_stack(command)).unwrap_or_else(|error| {
        output.print(&failed(error));
        Status::Failed
    })
}

fn failed(error: Box<Diagnostic>) -> Report {
    let mut report = Report::failed(error);
    report.set("verdict", Value::Null);
    report
}
