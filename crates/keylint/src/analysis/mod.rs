//! Runs the rules on the requested files, for `check`, its fixes and the language server.

mod baselines;
pub mod fix;
mod merge;
mod notes;
mod partial;
mod selection;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indicatif::ProgressBar;
use keylint_lint::{CheckOptions, Finding, Linter, Rule};
use keylint_solve::Solver;
use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, Result};
use crate::project::{Entry, LoadedSchema, Plan, Suppressions, Workspace};
use crate::runtime::timings::{count_questions, timed};
use crate::{paths, runtime};
pub use baselines::BaselineFlags;
pub use notes::NoteUse;
pub use partial::PartialAnalysis;
pub use selection::RuleSelection;

/// What to check, and how.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    /// Absolute paths of files and directories.
    pub requested: &'a [PathBuf],
    pub selection: &'a RuleSelection,
    pub retention: Retention,
    pub partial: Option<&'a PartialAnalysis>,
}

/// What becomes of a schema once it is checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Retention {
    Free,
    Keep,
    /// The process is about to exit, so freeing the last schema would be wasted time.
    Abandon,
}

/// The findings in all the schemas of a run.
#[derive(Default)]
pub struct Analysis {
    /// In order of file and place.
    pub diagnostics: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub errors: Vec<Diagnostic>,
    pub schemas: Vec<CheckedSchema>,
    pub excluded: Vec<PathBuf>,
    /// Findings that a comment silenced.
    pub suppressed: usize,
    /// Findings that a baseline accepted.
    pub baselined: usize,
    /// What `--notes` would add, if that was found for every schema.
    pub hidden_notes: Option<Vec<Diagnostic>>,
}

/// A schema that the rules ran on.
pub struct CheckedSchema {
    pub entry: Entry,
    /// Every file that it was loaded from.
    pub files: BTreeSet<PathBuf>,
    pub rules: Vec<Rule>,
    pub constraints: usize,
    /// It has no constraints, but has IDs.
    pub has_ids: bool,
    pub schematron_rules: usize,
    /// Breaches of the specification and unread files, whether or not their rules ran.
    pub problems: usize,
    pub loaded: Option<LoadedSchema>,
}

/// What one schema adds to an analysis.
struct SchemaFindings {
    checked: CheckedSchema,
    diagnostics: Vec<Diagnostic>,
    hidden_notes: Option<Vec<Diagnostic>>,
    warnings: Vec<Diagnostic>,
    unknown_roots: BTreeMap<String, Diagnostic>,
    suppressed: usize,
}

impl Analysis {
    pub fn run(workspace: &mut Workspace, task: &Task, progress: &ProgressBar) -> Result<Analysis> {
        let plan =
            timed("discover", || Plan::new(workspace, task.requested, &task.selection.schematron))?;
        let mut analysis = Analysis {
            errors: plan.errors,
            warnings: plan.warnings,
            excluded: plan.excluded,
            ..Analysis::default()
        };
        let mut contributions = analysis.check_all(&plan.entries, task, progress);

        let loaded: FxHashSet<_> =
            contributions.iter().flat_map(|one| &one.checked.files).collect();
        let mut left_out = plan.parts;
        left_out.retain(|part| {
            // The loader may know the file by another path, through a link.
            let known_as =
                || part.reader.loader.read(&part.path).map(|file| paths::absolute(&file.path));
            !loaded.contains(&part.path) && !known_as().is_ok_and(|path| loaded.contains(&path))
        });
        contributions.extend(analysis.check_all(&left_out, task, progress));
        analysis.merge(contributions);
        Ok(analysis)
    }

    /// The checked schema that a diagnostic was found in.
    pub fn schema_of(&self, diagnostic: &Diagnostic) -> Option<&CheckedSchema> {
        let entry = diagnostic.schema.as_deref()?;
        self.schemas.iter().find(|checked| checked.entry.path == entry)
    }

    fn check_all(
        &mut self,
        entries: &[Entry],
        task: &Task,
        progress: &ProgressBar,
    ) -> Vec<SchemaFindings> {
        let must_free = task.retention == Retention::Abandon && entries.len() > 1;
        let retention = if must_free { Retention::Free } else { task.retention };
        progress.inc_length(entries.len() as u64);
        entries.iter().for_each(|entry| task.note(entry, false, || None));
        let results = runtime::map_in_parallel(entries, |entry| {
            let result = runtime::contain_panic(|| check(entry, &Task { retention, ..*task }));
            if let Err(error) = &result {
                task.note(entry, true, || Some(Err(error.clone())));
            }
            progress.inc(1);
            result
        });
        let succeeded = |result: Result<_>| result.map_err(|error| self.errors.push(*error)).ok();
        results.into_iter().filter_map(succeeded).collect()
    }
}

fn check(entry: &Entry, task: &Task) -> Result<SchemaFindings> {
    let Task { selection, retention, .. } = *task;
    let config = &entry.reader.project.config;
    let (mut selected, mut with_notes) =
        (selection.rules(config), selection.with_notes().rules(config));
    let mut loaded = entry.load(&mut with_notes)?;
    let schematron = entry.load_rules(&mut loaded, &selection.schematron)?;
    selected.retain(|rule| with_notes.contains(rule));
    let schema = &loaded.schema;
    let options = CheckOptions {
        rules: selected,
        roots: loaded.chosen_roots.clone(),
        assumptions: loaded.assumed(),
        note_witnesses: selection.note_use.witnesses(),
        schematron,
    };
    let solver = Solver::new(schema, loaded.solver_options);
    let note = |findings: &[Finding], is_finished| {
        task.note(entry, is_finished, || {
            Some(contribution(entry, &loaded, &options, findings.to_vec()))
        });
    };
    let linter = Linter::new(&solver, &options);
    let findings = timed("rules", || linter.check(&options, |so_far| note(so_far, false)));
    note(&findings, true);
    let of = |findings| contribution(entry, &loaded, &options, findings);
    let mut contribution = of(findings)?;
    if selection.note_use.needs_count(config, &contribution.diagnostics) {
        let hidden = || notes::hidden(&linter, &options, with_notes, &contribution.diagnostics);
        let notes = timed("notes", hidden);
        contribution.hidden_notes =
            Some(if notes.is_empty() { Vec::new() } else { of(notes)?.diagnostics });
    }
    drop(linter);
    count_questions(solver.statistics());
    let refutations = solver.refutations();
    match retention {
        Retention::Abandon => std::mem::forget(solver),
        Retention::Free | Retention::Keep => drop(solver),
    }

    contribution.warnings.extend(refutations.iter().map(|one| Diagnostic::refuted_proof(&one.xml)));
    contribution.checked.loaded = (retention != Retention::Free).then_some(loaded);
    Ok(contribution)
}

fn contribution(
    entry: &Entry,
    loaded: &LoadedSchema,
    options: &CheckOptions,
    mut findings: Vec<Finding>,
) -> Result<SchemaFindings> {
    let (schema, config) = (&loaded.schema, &entry.reader.project.config);
    let files: Vec<_> =
        schema.sources.iter().map(|(_, file)| paths::absolute(&file.path)).collect();
    findings.retain(|finding| entry.reports(&files[finding.primary.span.file.0 as usize]));
    let (suppressions, unsuppressed) = (Suppressions::of(schema), findings.len());
    findings.retain(|finding| !suppressions.covers(finding));
    let suppressed = unsuppressed - findings.len();
    let found_in: Arc<Path> = entry.path.as_path().into();
    let diagnostic = |finding: Finding| Diagnostic {
        level: config.levels.get(&finding.rule).copied().flatten().unwrap_or(finding.rule.level()),
        schema: Some(found_in.clone()),
        ..Diagnostic::from_finding(finding, &schema.sources)
    };

    let mut warnings = suppressions.warnings;
    warnings.retain(|warning| warning.path().is_none_or(|file| entry.reports(file)));
    warnings.extend(loaded.expression_warnings().chain(loaded.notes.iter().cloned()));
    if loaded.is_unusable() && !options.rules.contains(&Rule::InvalidSchema) {
        // Silence would pass for a clean result, although nothing was checked.
        return Err(Box::new(loaded.problems().next().expect("it has a problem")));
    }
    let sets = &options.schematron;
    let patterns = sets.iter().flat_map(|set| &set.patterns).filter(|pattern| pattern.is_active);
    Ok(SchemaFindings {
        diagnostics: findings.into_iter().map(diagnostic).collect(),
        hidden_notes: None,
        warnings,
        unknown_roots: loaded.unknown_roots.iter().cloned().collect(),
        suppressed,
        checked: CheckedSchema {
            entry: entry.clone(),
            files: files.into_iter().collect(),
            rules: options.rules.clone(),
            constraints: schema.constraints.len(),
            has_ids: schema.constraints.is_empty() && keylint_lint::has_ids(schema),
            schematron_rules: patterns.map(|pattern| pattern.rules.len()).sum(),
            problems: schema.problems.len()
                + sets.iter().map(|set| set.problems.len()).sum::<usize>(),
            loaded: None,
        },
    })
}
