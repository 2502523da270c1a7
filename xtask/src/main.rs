//! Developer commands. Each that builds sets up Z3 first, so that it works on a fresh machine.

mod bench;
mod dist;
mod process;
mod suites;
mod z3;

use std::ffi::OsString;
use std::path::{Path, PathBuf, absolute};
use std::process::ExitCode;

use anyhow::{Result, ensure};
use clap::{Args, Parser, Subcommand};

use process::{Run, workspace};
use z3::Z3;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
struct Arguments {
    /// Use a current Z3 from the `z3-solver` Python package, even if the system has one
    #[arg(long)]
    current_z3: bool,
    #[command(subcommand)]
    task: Task,
}

#[derive(Subcommand)]
enum Task {
    /// Build keylint and run it with the arguments
    #[command(disable_help_flag = true)]
    Run(Forwarded),
    /// Build target/release/keylint
    Build,
    /// Run the tests; the arguments go to `cargo test`
    Test(Forwarded),
    /// Run rustfmt on every source file
    Format,
    /// Run rustfmt's check, and clippy with warnings denied
    Lint,
    /// Run the property tests on many more cases than `test` does
    Property(Cases),
    /// Feed mutated input to the parsers of DTDs, patterns, XPath and literals
    Fuzz(Cases),
    /// Measure speed and memory beside xmllint and the JDK, and how each route scales
    Bench(bench::Options),
    /// Run the W3C XML Schema test suite
    Conformance(suites::Options),
    /// Check published schemas, and compare with what is known of their constraints
    Corpus(suites::Options),
    /// Build a release archive and a Python wheel that carry Z3, in dist/
    Dist,
}

#[derive(Args)]
struct Forwarded {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

#[derive(Args)]
struct Cases {
    /// For each test
    #[arg(long, default_value_t = 20_000)]
    cases: u64,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Only this crate's tests
    #[arg(long, short)]
    package: Option<String>,
}

fn main() -> Result<ExitCode> {
    let Arguments { current_z3, task } = Arguments::parse();
    let z3 = || if current_z3 { Z3::current() } else { Z3::any() };
    let run_suite = |options: suites::Options, run: fn(&Path, &Path) -> Result<()>| {
        let directory = absolute(options.directory)?;
        ensure!(directory.is_dir(), "{} is not a folder", directory.display());
        let binary = options.binary.map_or_else(|| build(&z3()?), |path| Ok(absolute(path)?))?;
        run(&binary, &directory)
    };
    match task {
        Task::Run(Forwarded { arguments }) => {
            let status = z3()?.cargo("run --package keylint --").args(arguments).status()?;
            let code = status.code().and_then(|code| u8::try_from(code).ok());
            return Ok(code.map_or(ExitCode::FAILURE, ExitCode::from));
        }
        Task::Build => println!("{}", build(&z3()?)?.display()),
        Task::Test(Forwarded { arguments }) => {
            let has_package = arguments.iter().any(|word| word == "-p" || word == "--package");
            let scope = (!has_package).then_some("--workspace");
            z3()?.cargo("test").args(scope).args(arguments).run()?;
        }
        Task::Format => format(&z3()?, "--")?,
        Task::Lint => {
            format(&z3()?, "--check --")?;
            z3()?.cargo("clippy --workspace --all-targets -- --deny warnings").run()?;
        }
        Task::Property(cases) => long_run(&z3()?, "property", cases)?,
        Task::Fuzz(cases) => long_run(&z3()?, "fuzz", cases)?,
        Task::Bench(options) => bench::run(&build(&z3()?)?, &options)?,
        Task::Conformance(options) => run_suite(options, suites::conformance::run)?,
        Task::Corpus(options) => run_suite(options, suites::corpus::run)?,
        Task::Dist => dist::run(&Z3::current()?)?,
    }
    Ok(ExitCode::SUCCESS)
}

/// `cargo fmt` misses the modules that the tables of rules, routes and formats declare.
fn format(z3: &Z3, flags: &str) -> Result<()> {
    let mut modules = Vec::new();
    for table in ["keylint-lint/src/rules", "keylint-solve/src/routes", "keylint/src/render"] {
        let paths = workspace().join("crates").join(table).read_dir()?.flatten().map(|e| e.path());
        modules.extend(paths.map(|path| if path.is_dir() { path.join("mod.rs") } else { path }));
    }
    z3.cargo(&format!("fmt --all {flags}")).args(modules).run()
}

fn build(z3: &Z3) -> Result<PathBuf> {
    z3.cargo("build --release --package keylint").run()?;
    Ok(built_binary())
}

fn built_binary() -> PathBuf {
    let target = std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into());
    workspace().join(target).join(Path::new("release/keylint"))
}

/// Runs the tests that have `word` in their name.
fn long_run(z3: &Z3, word: &str, Cases { cases, seed, package }: Cases) -> Result<()> {
    z3.cargo("test --profile long --tests")
        .args(package.iter().flat_map(|package| ["--package", package]))
        .args([word, "--", "--nocapture"])
        .env("KEYLINT_CASES", cases.to_string())
        .env("KEYLINT_SEED", seed.to_string())
        .run()
}
