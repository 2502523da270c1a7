//! `keylint check`: finds what is wrong with schemas, and repairs it.

mod summary;

use std::path::{Path, PathBuf};

use clap::Args;

use super::arguments::Common;
use super::out_directory::OutDirectory;
use crate::analysis::fix::{self, Repairs};
use crate::analysis::{
    Analysis, BaselineFlags, NoteUse, PartialAnalysis, Retention, RuleSelection, Task,
};
use crate::diagnostic::{Diagnostic, Result};
use crate::paths;
use crate::project::Workspace;
use crate::render::{Format, Report};
use crate::runtime::{Status, terminal, watchdog};
use summary::Summary;

#[derive(Args)]
#[group(skip)]
pub struct Arguments {
    /// Schemas and directories; - is standard input [default: the working directory]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Check standard input as the contents of this file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["fix", "diff"])]
    stdin_filename: Option<PathBuf>,
    /// As a hook: with the paths, if any, check what the staged deletions and settings affect
    #[arg(long)]
    pre_commit: bool,
    /// Save each witness as a file in this directory
    #[arg(long, value_name = "DIR")]
    witness_dir: Option<PathBuf>,

    /// Apply the safe repairs
    #[arg(long, help_heading = "Fix options")]
    fix: bool,
    /// Print the safe repairs as a patch, and change no file
    #[arg(long, help_heading = "Fix options", conflicts_with = "write_baseline")]
    diff: bool,
    /// With --fix or --diff, include the repairs that are guesses
    #[arg(long, help_heading = "Fix options")]
    unsafe_fixes: bool,

    #[command(flatten)]
    selection: RuleSelection,
    #[command(flatten)]
    baseline: BaselineFlags,
    #[command(flatten)]
    pub common: Common,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let partial = PartialAnalysis::default();
    watchdog::guard(|| report_partial(arguments, &partial), || run_checks(arguments, &partial))
}

/// Prints the findings so far, and changes no file.
fn report_partial(arguments: &Arguments, partial: &PartialAnalysis) -> Status {
    let (mut analysis, mut open) = partial.take();
    if open.is_empty() {
        open.push(Diagnostic::timed_out(if arguments.fix { "the repair" } else { "the run" }));
    }
    if let Err(error) = arguments.baseline.filter(&mut analysis) {
        analysis.errors.push(*error);
    }
    analysis.diagnostics.extend(open);
    let summary =
        Summary { arguments, requested: &[], analysis: &analysis, repairs: &Repairs::default() };
    let mut report = Report { conclusion: summary.text(), ..Report::default() };
    report.set("summary", summary.json());
    report.diagnostics = Some(analysis.diagnostics);
    (report.warnings, report.errors) = (analysis.warnings, analysis.errors);
    arguments.common.output.print(&report);
    match report.status() {
        Status::Yes => Status::Unknown,
        status => status,
    }
}

fn run_checks(arguments: &Arguments, partial: &PartialAnalysis) -> Result<Status> {
    let output = arguments.common.output;
    let mut workspace = Workspace::new(&arguments.common.schema)?;
    let requested = requested(arguments, &mut workspace)?;
    let repairs_wanted = arguments.fix || arguments.diff;
    let retention = if repairs_wanted { Retention::Free } else { Retention::Abandon };
    let mut selection = arguments.selection.clone();
    selection.note_use = NoteUse {
        wants_every_witness: arguments.witness_dir.is_some(),
        is_counted: output.format == Format::Human,
        has_baseline: arguments.baseline.names_a_baseline(),
    };
    let task = Task { requested: &requested, selection: &selection, retention, partial: None };
    let analyse = |workspace: &mut Workspace, partial| {
        let mut analysis = terminal::with_progress("checking", |progress| {
            Analysis::run(workspace, &Task { partial, ..task }, progress)
        })?;
        arguments.baseline.filter(&mut analysis)?;
        Ok(analysis)
    };

    let mut analysis = analyse(&mut workspace, arguments.common.schema.timeout.map(|_| partial))?;
    let mut report = Report::default();
    let mut repairs = Repairs::default();
    let mut patch = None;
    if repairs_wanted {
        let repaired;
        (repairs, repaired) =
            fix::repair(&mut workspace, &analysis, arguments.unsafe_fixes, |workspace| {
                analyse(workspace, None)
            })?;
        watchdog::disarm();
        report.warnings.append(&mut repairs.refusals);
        if arguments.diff {
            report.set("diff", repairs.patch_text());
            patch = Some(repairs.patch());
        } else if let Err(error) = repairs.save() {
            report.errors.push(*error);
            repairs = Repairs::default();
        } else if let Some(repaired) = repaired {
            analysis = repaired;
        }
    }
    watchdog::disarm();
    let recorded = arguments.baseline.write(&mut analysis)?;
    if let Some(directory) = &arguments.witness_dir {
        save_witnesses(&mut analysis.diagnostics, directory)?;
    }

    let summary =
        Summary { arguments, requested: &requested, analysis: &analysis, repairs: &repairs };
    report.set("summary", summary.json());
    report.conclusion = summary.text() + &recorded;
    report.warnings.extend(summary.nothing_checked());
    report.warnings.append(&mut analysis.warnings);
    report.errors.append(&mut analysis.errors);
    report.diagnostics = Some(std::mem::take(&mut analysis.diagnostics));
    match patch.filter(|_| matches!(output.format, Format::Human | Format::Short)) {
        Some(patch) => {
            output.print_remarks(&report.warnings);
            terminal::print(patch);
            output.print_remarks(&report.errors);
            terminal::print_error(&report.conclusion);
        }
        None => {
            output.print(&report);
            if output.format != Format::Human {
                terminal::print_error(&summary::repair_notice(arguments, &repairs));
            }
        }
    }
    let status = report.status();
    std::mem::forget((report, analysis, workspace));
    Ok(status)
}

fn requested(arguments: &Arguments, workspace: &mut Workspace) -> Result<Vec<PathBuf>> {
    let is_stdin = |path: &PathBuf| path == Path::new("-");
    let is_stream =
        |path: &PathBuf| is_stdin(path) || path.exists() && !path.is_file() && !path.is_dir();
    if (arguments.fix || arguments.diff) && arguments.paths.iter().any(is_stream) {
        return Err(Diagnostic::failure(
            "`--fix` and `--diff` need files, not standard input or a pipe",
        ));
    }
    let mut requested = Vec::new();
    if let Some(name) = &arguments.stdin_filename {
        requested.push(paths::of_argument(name));
        workspace.read_stdin_as(&requested[0])?;
    }
    for path in &arguments.paths {
        if !(is_stdin(path) && arguments.stdin_filename.is_some()) {
            requested.push(workspace.open(path)?);
        }
    }
    if arguments.pre_commit {
        requested.extend(crate::project::staged::affected(workspace)?);
    } else if requested.is_empty() {
        requested.push(paths::working_directory().into());
    }
    Ok(requested)
}

fn save_witnesses(diagnostics: &mut [Diagnostic], directory: &Path) -> Result<()> {
    let mut directory = OutDirectory::create(directory)?;
    for diagnostic in diagnostics {
        let Some(witness) = &diagnostic.witness else { continue };
        let schema = diagnostic.schema.as_deref().and_then(Path::file_stem).unwrap_or_default();
        let subject = diagnostic.constraints.first().unwrap_or(&diagnostic.subject);
        let stem =
            directory.stem(&format!("{}.{}.{subject}", schema.display(), diagnostic.code.name));
        let name = format!("{stem}.{}.xml", witness.expect.name());
        diagnostic.witness_file = Some(directory.save(&name, &witness.xml)?);
    }
    Ok(())
}
