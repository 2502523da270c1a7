//! The commands, and the flags that they share. Each command has its own flags in its module.

use std::ffi::OsString;
use std::num::NonZeroUsize;

use clap::{Args, CommandFactory, Parser, Subcommand};

use super::{check, diff, explain, generate, graph, init, manual, probes, question, validate};
use crate::analysis::RuleSelection;
use crate::diagnostic::Diagnostic;
use crate::project::SchemaFlags;
use crate::render::{Format, Output, Report};
use crate::runtime::debugging::DebugFlags;

/// Proves things about the keys, keyrefs and uniques of an XML schema (XSD or DTD)
#[derive(Parser)]
#[command(name = "keylint", version, after_help = EXIT_STATUSES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

const EXIT_STATUSES: &str = "Exit status: 0 clean or yes, 1 findings or no, 2 could not run, \
                             3 unknown.";

#[derive(Subcommand)]
pub enum Command {
    /// Find what is wrong with schemas
    Check(check::Arguments),
    /// Print the smallest valid document
    Witness(question::WitnessArguments),
    /// Decide whether every valid document satisfies a claim
    Implies(question::ImpliesArguments),
    /// Decide whether every document valid under an old schema is valid under a new one
    Diff(diff::Arguments),
    /// Validate documents
    Validate(validate::Arguments),
    /// Write a passing and a failing document for each constraint
    Probes(probes::Arguments),
    /// Write valid documents: a few that cover the schema, or random ones
    Generate(generate::Arguments),
    /// Draw the keys and references, as Mermaid or DOT
    Graph(graph::Arguments),
    /// Write keylint.toml, and a catalog that maps remote locations to the project's copies
    Init(init::Arguments),
    /// Describe a rule or another code of a diagnostic, or list them all
    Explain(explain::Arguments),
    /// Run the language server on standard input and output
    Lsp(LspArguments),
    /// Print a shell's completion script
    Completions(manual::CompletionsArguments),
    /// Print the manual page
    Man,
}

/// The flags of every command that reads a schema.
#[derive(Args)]
pub struct Common {
    #[command(flatten)]
    pub schema: SchemaFlags,
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "COUNT", help_heading = "Limits")]
    pub threads: Option<NonZeroUsize>,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub debugging: DebugFlags,
}

#[derive(Args)]
pub struct LspArguments {
    /// Accepted because some clients pass it
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    pub selection: RuleSelection,
    #[command(flatten)]
    pub common: Common,
}

impl Arguments {
    /// Exits after `--help`, `--version` or a usage error.
    pub fn from_command_line() -> Arguments {
        let words = with_command_first(std::env::args_os().collect());
        let mut arguments = Arguments::try_parse_from(&words).unwrap_or_else(|error| {
            if error.use_stderr() && asks_for_json(&words) {
                let text = error.render().to_string();
                let cause = text.split("\n\n").next().unwrap_or_default();
                let failure = Diagnostic::failure(cause.trim_start_matches("error: "));
                let output = Output { format: Format::Json, ..Output::default() };
                output.print(&Report::failed(failure));
            }
            error.exit()
        });
        if let Command::Graph(flags) = &mut arguments.command {
            flags.share_format();
        }
        arguments
    }
}

/// Lets flags precede the command. Clap's global flags would do that too, but they drop the
/// earlier values of a flag that is repeated on both sides.
fn with_command_first(mut words: Vec<OsString>) -> Vec<OsString> {
    let is_flag = |word: &OsString| word.as_encoded_bytes().starts_with(b"-");
    if !words.get(1).is_some_and(is_flag) {
        return words;
    }
    let definition = Arguments::command();
    let takes_value = |word: &OsString| {
        let long = word.to_str().and_then(|word| word.strip_prefix("--"));
        let mut flags = definition.get_subcommands().flat_map(|command| command.get_arguments());
        long.is_some()
            && flags.any(|flag| flag.get_long() == long && flag.get_action().takes_values())
    };
    let mut index = 1;
    while let Some(flag) = words.get(index).filter(|word| is_flag(word)) {
        index += 1 + usize::from(takes_value(flag));
    }
    if words.get(index).is_some_and(|word| definition.find_subcommand(word).is_some()) {
        words[1..=index].rotate_right(1);
    }
    words
}

fn asks_for_json(words: &[OsString]) -> bool {
    words.iter().any(|word| word == "--format=json")
        || words.windows(2).any(|pair| pair[0] == "--format" && pair[1] == "json")
}
