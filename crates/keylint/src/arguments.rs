//! The command line.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ColorChoice, CommandFactory, Parser, Subcommand, ValueEnum};
use keylint_datatypes::Version;
use keylint_lint::Rule;
use keylint_solve::Route;

use crate::commands::{check, diff, explain, generate, manual, probes, question, validate};
use crate::project::{Config, rule_named};
use crate::report::{Diagnostic, Report};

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
    /// Describe a rule, or list them all
    Explain(explain::Arguments),
    /// Run the language server on standard input and output
    Lsp(crate::lsp::Arguments),
    /// Print a shell's completion script
    Completions(manual::CompletionsArguments),
    /// Print the manual page
    Man,
}

/// The flags of every command that reads a schema.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Schema options")]
pub struct Common {
    /// Document element: local, prefix:local or {uri}local; repeatable
    #[arg(long = "root", value_name = "NAME")]
    pub roots: Vec<String>,
    /// Take every concrete global element as a document element
    #[arg(long, conflicts_with = "roots")]
    pub all_roots: bool,
    /// OASIS catalog, searched before XML_CATALOG_FILES; repeatable
    #[arg(long = "catalog", value_name = "FILE")]
    pub catalogs: Vec<PathBuf>,
    /// 1.0 or 1.1 [default: 1.1 if the schema uses a 1.1 feature]
    #[arg(long, value_name = "VERSION", value_parser = parse_version)]
    pub xsd_version: Option<Version>,
    /// XPath expression that holds in every document; repeatable
    #[arg(long = "assume", value_name = "EXPR", allow_hyphen_values = true)]
    pub assumptions: Vec<String>,
    /// Bind a prefix for expressions and --root; repeatable
    #[arg(long = "ns", value_name = "PREFIX=URI", value_parser = parse_binding)]
    pub namespaces: Vec<(String, String)>,
    /// Use this configuration instead of the nearest keylint.toml
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Ignore the project: no keylint.toml, and no search for files that include the given ones
    #[arg(long, conflicts_with = "config")]
    pub isolated: bool,

    /// Steps that one question may take; the same on every machine with the same Z3
    #[arg(long, value_name = "STEPS", help_heading = "Limits")]
    pub effort: Option<u64>,
    /// Time for the whole run, after which open questions are unknown
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, help_heading = "Limits")]
    pub timeout: Option<Duration>,
    /// Report a proof without first looking for a document that refutes it
    #[arg(long, hide = true)]
    pub no_cross_examination: bool,
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "COUNT", help_heading = "Limits")]
    pub threads: Option<NonZeroUsize>,

    #[command(flatten)]
    pub output: Output,
}

/// The flags that choose rules.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Rule options")]
pub struct Selection {
    /// Run only these rules
    #[arg(long, value_name = "RULE,…", value_delimiter = ',', value_parser = rule_named)]
    select: Vec<Rule>,
    /// Do not run these rules
    #[arg(long, value_name = "RULE,…", value_delimiter = ',', value_parser = rule_named)]
    ignore: Vec<Rule>,
    /// Also run the note-level rules
    #[arg(long)]
    notes: bool,
}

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

#[derive(ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Human,
    Json,
    Short,
    Sarif,
    Github,
}

/// The value of `--route`; `None` is `auto`.
#[derive(Clone, Copy)]
pub struct RouteChoice(pub Option<Route>);

impl Arguments {
    /// Exits after `--help`, `--version` or a usage error.
    pub fn from_command_line() -> Arguments {
        let words = with_command_first(std::env::args_os().collect());
        Arguments::try_parse_from(&words).unwrap_or_else(|error| {
            if error.use_stderr() && asks_for_json(&words) {
                let text = error.render().to_string();
                let cause = text.split("\n\n").next().unwrap_or_default();
                let failure = Diagnostic::failure(cause.trim_start_matches("error: "));
                Report::failed(failure).print(Output { format: Format::Json, ..Output::default() });
            }
            error.exit()
        })
    }
}

impl Selection {
    /// The flags outweigh the configuration.
    pub fn rules(&self, config: &Config) -> Vec<Rule> {
        let is_chosen = |rule: &Rule| match config.levels.get(rule) {
            _ if self.ignore.contains(rule) => false,
            _ if self.select.contains(rule) => true,
            Some(None) => false,
            _ if *rule == Rule::Undecided || self.notes && !rule.is_default() => true,
            level => self.select.is_empty() && (level.is_some() || rule.is_default()),
        };
        Rule::ALL.iter().copied().filter(is_chosen).collect()
    }
}

impl Output {
    /// Refuses the formats that can hold nothing but diagnostics.
    pub fn require_human_or_json(self, command: &str) -> crate::report::Result<()> {
        if matches!(self.format, Format::Human | Format::Json) {
            return Ok(());
        }
        Err(Diagnostic::failure(format!("`{command}` takes only `--format human` or `json`")))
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

pub fn route_parser() -> impl TypedValueParser<Value = RouteChoice> {
    let names = std::iter::once("auto").chain(Route::ALL.map(Route::name));
    PossibleValuesParser::new(names)
        .map(|name| RouteChoice(Route::ALL.into_iter().find(|route| route.name() == name)))
}

pub fn parse_version(text: &str) -> Result<Version, String> {
    match text {
        "1.0" => Ok(Version::Xsd10),
        "1.1" => Ok(Version::Xsd11),
        _ => Err("the XSD versions are 1.0 and 1.1".into()),
    }
}

fn parse_binding(text: &str) -> Result<(String, String), String> {
    let (prefix, uri) = text.split_once('=').ok_or("write PREFIX=URI, such as a=urn:example")?;
    Ok((prefix.into(), uri.into()))
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    let duration = seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "write a number of seconds, such as 30 or 0.5".into())
}
