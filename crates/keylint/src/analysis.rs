//! Runs the rules on the requested files, for `check`, its fixes and the language server.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use keylint_lint::{CheckOptions, Finding, Level, Rule};
use keylint_solve::Solver;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::arguments::Selection;
use crate::paths;
use crate::project::{Entry, Plan, Suppressions};
use crate::report::{Diagnostic, Result};
use crate::runtime::{self, timed};
use crate::subject::Subject;
use crate::terminal::Progress;
use crate::workspace::Workspace;

#[derive(Clone, Copy)]
pub struct Task<'a> {
    /// Absolute paths of files and directories.
    pub requested: &'a [PathBuf],
    pub selection: &'a Selection,
    pub memory: Memory,
    pub settled: Option<&'a Settled>,
}

/// What is known of each schema so far, in case the time runs out.
#[derive(Default)]
pub struct Settled(Mutex<BTreeMap<PathBuf, Partial>>);

#[derive(Default)]
struct Partial {
    found: Option<Result<Contribution>>,
    is_finished: bool,
}

impl Settled {
    /// The analysis so far, and a note on each schema that is not finished.
    pub fn take(&self) -> (Analysis, Vec<Diagnostic>) {
        let (mut analysis, mut contributions, mut open) =
            (Analysis::default(), Vec::new(), Vec::new());
        for (path, Partial { found, is_finished }) in std::mem::take(&mut *self.schemas()) {
            if !is_finished {
                let note = Diagnostic::timed_out(&format!("the check of {}", paths::shown(&path)));
                open.push(Diagnostic { schema: Some(path.into()), ..note });
            }
            match found {
                Some(Ok(contribution)) => contributions.push(contribution),
                Some(Err(error)) => analysis.errors.push(*error),
                None => {}
            }
        }
        if !open.is_empty() {
            // A schema that is not loaded yet may have the root.
            contributions.iter_mut().for_each(|one| one.unknown_roots.clear());
        }
        analysis.merge(contributions);
        (analysis, open)
    }

    fn schemas(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Partial>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Task<'_> {
    fn note(
        &self,
        entry: &Entry,
        is_finished: bool,
        found: impl FnOnce() -> Option<Result<Contribution>>,
    ) {
        if let Some(settled) = self.settled {
            let partial = Partial { found: found(), is_finished };
            settled.schemas().insert(entry.path.clone(), partial);
        }
    }
}

/// What becomes of a schema once it is checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    Free,
    Keep,
    /// The process is about to exit, so freeing the last schema would be wasted time.
    Abandon,
}

#[derive(Default)]
pub struct Analysis {
    /// In order of file and place.
    pub diagnostics: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
    pub errors: Vec<Diagnostic>,
    pub schemas: Vec<Checked>,
    pub excluded: Vec<PathBuf>,
    /// Findings that a comment silenced.
    pub suppressed: usize,
    /// Findings that a baseline accepted.
    pub baselined: usize,
}

pub struct Checked {
    pub entry: Entry,
    /// Every file that it was loaded from.
    pub files: BTreeSet<PathBuf>,
    pub rules: Vec<Rule>,
    pub constraints: usize,
    /// Breaches of the specification and unread files, whether or not their rules ran.
    pub problems: usize,
    pub subject: Option<Subject>,
}

/// What one schema adds to an analysis.
struct Contribution {
    checked: Checked,
    diagnostics: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    unknown_roots: BTreeMap<String, Diagnostic>,
    suppressed: usize,
}

impl Analysis {
    pub fn run(workspace: &mut Workspace, task: &Task, progress: &Progress) -> Result<Analysis> {
        let plan = timed("discover", || Plan::new(workspace, task.requested))?;
        let mut analysis =
            Analysis { errors: plan.errors, excluded: plan.excluded, ..Analysis::default() };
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
    pub fn schema_of(&self, diagnostic: &Diagnostic) -> Option<&Checked> {
        let entry = diagnostic.schema.as_deref()?;
        self.schemas.iter().find(|checked| checked.entry.path == entry)
    }

    fn check_all(
        &mut self,
        entries: &[Entry],
        task: &Task,
        progress: &Progress,
    ) -> Vec<Contribution> {
        let is_crowd = task.memory == Memory::Abandon && entries.len() > 1;
        let memory = if is_crowd { Memory::Free } else { task.memory };
        progress.expect(entries.len());
        entries.iter().for_each(|entry| task.note(entry, false, || None));
        let results = runtime::map_in_parallel(entries, |entry| {
            let result = runtime::contain_panic(|| check(entry, &Task { memory, ..*task }));
            if let Err(error) = &result {
                task.note(entry, true, || Some(Err(error.clone())));
            }
            progress.advance();
            result
        });
        let succeeded = |result: Result<_>| result.map_err(|error| self.errors.push(*error)).ok();
        results.into_iter().filter_map(succeeded).collect()
    }

    fn merge(&mut self, contributions: Vec<Contribution>) {
        let mut unknown_everywhere = contributions.first().map(|one| one.unknown_roots.clone());
        let mut found = Vec::new();
        for contribution in contributions {
            if let Some(unknown) = &mut unknown_everywhere {
                unknown.retain(|name, _| contribution.unknown_roots.contains_key(name));
            }
            self.schemas.push(contribution.checked);
            self.warnings.extend(contribution.warnings);
            self.suppressed += contribution.suppressed;
            found.push(contribution.diagnostics);
        }
        for complaint in unknown_everywhere.unwrap_or_default().into_values() {
            let is_error = complaint.level == Level::Error;
            if is_error { &mut self.errors } else { &mut self.warnings }.push(complaint);
        }
        for remarks in [&mut self.warnings, &mut self.errors] {
            let mut seen = FxHashSet::default();
            remarks.retain(|remark| seen.insert((remark.message.clone(), position(remark))));
        }
        self.diagnostics = match found.len() {
            1 => found.remove(0),
            _ => self.once_each(found),
        };
        self.diagnostics.sort_by_cached_key(position);
    }

    /// A file that several schemas load has its findings reported for the first of them. A fix
    /// there is safe only if they all call for it, since it changes the file for all.
    fn once_each(&self, found: Vec<Vec<Diagnostic>>) -> Vec<Diagnostic> {
        let mut kept: Vec<(Diagnostic, usize)> = Vec::new();
        let mut earlier = FxHashMap::<_, usize>::default();
        for diagnostics in found {
            let mut added = Vec::new();
            for diagnostic in diagnostics {
                let key = (
                    diagnostic.rule,
                    position(&diagnostic),
                    diagnostic.constraints.first().cloned(),
                );
                if let Some(&index) = earlier.get(&key) {
                    let (first, supporters) = &mut kept[index];
                    let fixes = first.fix.as_ref().zip(diagnostic.fix.as_ref());
                    let agrees =
                        fixes.is_some_and(|(one, other)| other.safe && one.edits == other.edits);
                    *supporters += usize::from(agrees);
                } else {
                    added.push((key, kept.len()));
                    kept.push((diagnostic, 1));
                }
            }
            earlier.extend(added);
        }
        let users =
            |file: &Path| self.schemas.iter().filter(|one| one.files.contains(file)).count();
        let settled = |(mut diagnostic, supporters): (Diagnostic, usize)| {
            if let Some((fix, location)) = diagnostic.fix.as_mut().zip(diagnostic.location.as_ref())
            {
                fix.safe &= supporters >= users(location.path());
            }
            diagnostic
        };
        kept.into_iter().map(settled).collect()
    }
}

impl Entry {
    /// Whether findings in a file of this schema are reported.
    pub fn reports(&self, file: &Path) -> bool {
        self.reports_only.as_ref().is_none_or(|wanted| wanted.contains(file))
            && !self.reader.project.excludes(file, false)
    }
}

fn check(entry: &Entry, task: &Task) -> Result<Contribution> {
    let Task { selection, memory, .. } = *task;
    let subject = entry.reader.load(&entry.path)?;
    let (schema, config) = (&subject.schema, &entry.reader.project.config);
    let options = CheckOptions {
        rules: selection.rules(config),
        roots: subject.chosen_roots.clone(),
        assumptions: subject.assumed(),
    };
    let solver = Solver::new(schema, subject.solver_options);
    let note = |findings: &[Finding], is_finished| {
        task.note(entry, is_finished, || {
            Some(contribution(entry, &subject, &options.rules, findings.to_vec()))
        });
    };
    let rules = || keylint_lint::check_noting(&solver, &options, |so_far| note(so_far, false));
    let findings = timed("rules", rules);
    note(&findings, true);
    runtime::count_questions(solver.statistics());
    let refutations = solver.refutations();
    if memory == Memory::Abandon {
        std::mem::forget(solver)
    } else {
        drop(solver)
    }

    let mut contribution = contribution(entry, &subject, &options.rules, findings)?;
    contribution.warnings.extend(refutations.iter().map(|one| Diagnostic::refuted_proof(&one.xml)));
    contribution.checked.subject = (memory != Memory::Free).then_some(subject);
    Ok(contribution)
}

fn contribution(
    entry: &Entry,
    subject: &Subject,
    rules: &[Rule],
    mut findings: Vec<Finding>,
) -> Result<Contribution> {
    let (schema, config) = (&subject.schema, &entry.reader.project.config);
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
    warnings.extend(subject.expression_warnings());
    if subject.is_unusable() && !rules.contains(&Rule::InvalidSchema) {
        // Silence would pass for a clean result, although nothing was checked.
        return Err(Box::new(subject.problems().next().expect("it has a problem")));
    }
    let unknown_roots = subject.unknown_roots.iter();
    Ok(Contribution {
        diagnostics: findings.into_iter().map(diagnostic).collect(),
        warnings,
        unknown_roots: unknown_roots
            .map(|root| (root.name.clone(), root.complaint.clone()))
            .collect(),
        suppressed,
        checked: Checked {
            entry: entry.clone(),
            files: files.into_iter().collect(),
            rules: rules.to_vec(),
            constraints: schema.constraints.len(),
            problems: schema.problems.len(),
            subject: None,
        },
    })
}

fn position(diagnostic: &Diagnostic) -> Option<(PathBuf, u64)> {
    let location = diagnostic.location.as_ref()?;
    Some((location.path().into(), location.place.start.offset))
}
