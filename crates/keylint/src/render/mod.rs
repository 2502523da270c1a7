//! The output formats. A new one is a module here, and a line in the table of `formats!`.

mod report;

use std::io::{stderr, stdout};

use clap::{Args, ColorChoice, ValueEnum};

use crate::diagnostic::{Diagnostic, Result};
use crate::runtime::terminal::{self, Appearance};
use crate::runtime::timings::timed;
use crate::runtime::watchdog;
pub use json::{add_location, print_json, witness_json};
pub use report::Report;
pub use svrl::Trace;

/// Each line names a value of `--format`, the module whose `results` writes a report to standard
/// output, and the module whose `diagnostics` writes warnings and errors to standard error.
macro_rules! formats {
    ($($(#[$default:ident])? $format:ident => $results:ident, $remarks:ident;)*) => {
        $(mod $results;)*

        #[derive(ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
        pub enum Format {
            $($(#[$default])? $format),*
        }

        impl Output {
            pub fn results(self, report: &Report) -> String {
                let look = Appearance::of(stdout(), self.color);
                match self.format { $(Format::$format => $results::results(report, look)),* }
            }

            pub fn remarks(self, remarks: &[Diagnostic]) -> String {
                let look = Appearance::of(stderr(), self.color);
                match self.format { $(Format::$format => $remarks::diagnostics(remarks, look)),* }
            }
        }
    };
}

formats! {
    #[default]
    Human => human, human;
    Json => json, short;
    Short => short, short;
    Sarif => sarif, short;
    Github => github, github;
    Svrl => svrl, short;
}

/// The flags that say how a report is written.
#[derive(Args, Clone, Copy, Default)]
#[command(next_help_heading = "Output options")]
pub struct Output {
    /// How results are written
    #[arg(long, value_enum, default_value_t, overrides_with = "format")]
    pub format: Format,
    /// When to use colour; auto honours NO_COLOR
    #[arg(long, value_name = "WHEN", default_value_t, overrides_with = "color")]
    pub color: ColorChoice,
    /// Show on standard error where the time went, and which routes answered
    #[arg(long)]
    pub timings: bool,
}

impl Output {
    /// Results go to standard output, and warnings and errors to standard error.
    pub fn print(self, report: &Report) {
        watchdog::disarm();
        timed("report", || {
            if self.format != Format::Json {
                self.print_remarks(&report.warnings);
            }
            terminal::print(self.results(report));
            self.print_remarks(&report.errors);
        });
    }

    pub fn print_remarks(self, remarks: &[Diagnostic]) {
        terminal::print_error(&self.remarks(remarks));
    }

    pub fn refuse_svrl(self) -> Result<()> {
        if self.format == Format::Svrl {
            return Err(Diagnostic::failure("only `validate` takes `--format svrl`"));
        }
        Ok(())
    }

    /// Refuses the formats that can hold nothing but diagnostics.
    pub fn require_human_or_json(self, command: &str) -> Result<()> {
        if matches!(self.format, Format::Human | Format::Json) {
            return Ok(());
        }
        Err(Diagnostic::failure(format!("`{command}` takes only `--format human` or `json`")))
    }
}

/// GitHub Actions takes a line of a log that starts with `::` for a command, even after spaces. A
/// value or a file name can come to stand there, and then gets a backslash.
fn inert(text: &str) -> String {
    let escape = |line: &str| match line.trim_start().starts_with("::") {
        true => line.replacen("::", "\\::", 1),
        false => line.to_owned(),
    };
    text.split_inclusive('\n').map(escape).collect()
}
