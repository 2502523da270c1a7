//! The flags that show what the solver does. Without them, no event is even formatted.

use std::path::PathBuf;

use clap::{ArgAction, Args};
use tracing_subscriber::filter::LevelFilter;

use crate::diagnostic::{Diagnostic, Result};

#[derive(Args)]
#[command(next_help_heading = "Debugging options")]
pub struct DebugFlags {
    /// Log each question, and what each route made of it, to standard error; twice for more
    #[arg(long, short, action = ArgAction::Count)]
    verbose: u8,
    /// Save each problem that is sent to Z3 as an SMT-LIB file in this directory
    #[arg(long, value_name = "DIR")]
    dump_smt: Option<PathBuf>,
}

impl DebugFlags {
    pub fn install(&self) -> Result<()> {
        let level = match self.verbose {
            0 if self.dump_smt.is_none() => return Ok(()),
            // A file that cannot be saved is a warning.
            0 => LevelFilter::WARN,
            1 => LevelFilter::DEBUG,
            _ => LevelFilter::TRACE,
        };
        let log = tracing_subscriber::fmt().with_max_level(level).with_writer(std::io::stderr);
        // Its complaint about a closed pipe would go to that pipe, and panic.
        log.without_time().with_target(false).log_internal_errors(false).init();
        let Some(directory) = &self.dump_smt else { return Ok(()) };
        keylint_solve::dump_smt_to(directory.clone())
            .map_err(|error| Diagnostic::file_failure("create", directory, &error))
    }
}

pub fn is_verbose() -> bool {
    LevelFilter::current() >= LevelFilter::DEBUG
}
