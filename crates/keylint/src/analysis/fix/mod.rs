//! Applies fixes in memory, checks the result, and only then saves it or shows it as a patch.

mod edited_file;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use keylint_source::{Edit, Fix};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Analysis;
use crate::diagnostic::{Code, Diagnostic, Location, Result};
use crate::project::Workspace;
use crate::project::files::StagedFile;
use edited_file::EditedFile;

/// One repair can uncover the next, so they are made in rounds. This ends any cycle.
const MAX_ROUNDS: usize = 100;

/// The fixes that passed their check, applied in memory.
#[derive(Default)]
pub struct Repairs {
    /// How many findings were repaired.
    pub count: usize,
    /// About fixes that failed their check.
    pub refusals: Vec<Diagnostic>,
    edited_files: BTreeMap<PathBuf, EditedFile>,
}

/// Knows a finding again after the text around it has moved.
type Identity = (Option<PathBuf>, &'static str, String, String);

/// Returns the repairs, and the analysis of the repaired files if there are any.
pub fn repair(
    workspace: &mut Workspace,
    original: &Analysis,
    takes_guesses: bool,
    analyse: impl Fn(&mut Workspace) -> Result<Analysis>,
) -> Result<(Repairs, Option<Analysis>)> {
    let (mut repairs, mut repaired) = (Repairs::default(), None);
    let mut refused = FxHashSet::default();
    let mut most_at_once = usize::MAX;
    for _ in 0..MAX_ROUNDS {
        let current = repaired.as_ref().unwrap_or(original);
        let mut batch = compatible(current.diagnostics.iter().filter(|diagnostic| {
            offered(current, diagnostic).is_some_and(|fix| fix.safe || takes_guesses)
                && !refused.contains(&identity(diagnostic))
        }));
        batch.truncate(most_at_once);
        if batch.is_empty() {
            break;
        }
        let edited_files = repairs.edited(&batch)?;
        for (path, edited_file) in &edited_files {
            workspace.files.set_overlay(path, edited_file.text.clone());
        }
        let trial = analyse(workspace)?;
        let failed = match is_damaged(current, &trial) {
            true => batch.clone(),
            false => persisting(&batch, current, &trial),
        };
        if failed.is_empty() {
            repairs.count += batch.len();
            repairs.edited_files.extend(edited_files);
            repaired = Some(trial);
            continue;
        }
        repairs.withdraw(workspace, edited_files.keys());
        if is_damaged(current, &trial) && batch.len() > 1 {
            // Nothing says which fix did the damage, so fewer are tried together.
            most_at_once = batch.len() / 2;
            continue;
        }
        most_at_once = usize::MAX;
        refused.extend(failed.iter().map(|diagnostic| identity(diagnostic)));
        repairs.refusals.extend(failed.into_iter().map(refusal));
    }
    Ok((repairs, repaired))
}

/// The diagnostic's fix, unless it would edit a file that is not the project's own.
pub fn offered<'d>(analysis: &Analysis, diagnostic: &'d Diagnostic) -> Option<&'d Fix<Location>> {
    let fix = diagnostic.fix.as_ref()?;
    let project = &analysis.schema_of(diagnostic)?.entry.reader.project;
    let mut files = fix.edits.iter().map(|edit| edit.span.path());
    files.all(|file| project.owns(file) && !project.excludes(file, false)).then_some(fix)
}

/// Leaves out each diagnostic whose fix collides with an earlier one.
pub fn compatible<'d>(diagnostics: impl Iterator<Item = &'d Diagnostic>) -> Vec<&'d Diagnostic> {
    let mut taken: BTreeMap<(&Path, usize), &Edit<Location>> = BTreeMap::new();
    let fits = |diagnostic: &&'d Diagnostic| {
        let is_free = edits_of(diagnostic).all(|edit| {
            let (path, range) = (edit.span.path(), edit.span.range());
            let last_start = range.start.max(range.end.saturating_sub(1));
            let before = taken.range((path, 0)..=(path, last_start)).next_back();
            before.is_none_or(|(_, &other)| {
                let other_range = other.span.range();
                other == edit || other_range.start != range.start && other_range.end <= range.start
            })
        });
        if is_free {
            let key = |edit: &'d Edit<Location>| (edit.span.path(), edit.span.range().start);
            taken.extend(edits_of(diagnostic).map(|edit| (key(edit), edit)));
        }
        is_free
    };
    diagnostics.filter(fits).collect()
}

/// The edits of compatible fixes, file by file and in order. One that fixes share comes once.
pub fn edits_by_file<'d>(
    diagnostics: &[&'d Diagnostic],
) -> BTreeMap<&'d Path, Vec<&'d Edit<Location>>> {
    let mut files: BTreeMap<_, Vec<&Edit<Location>>> = BTreeMap::new();
    for edit in diagnostics.iter().flat_map(|diagnostic| edits_of(diagnostic)) {
        files.entry(edit.span.path()).or_default().push(edit);
    }
    for edits in files.values_mut() {
        edits.sort_by_key(|edit| edit.span.place);
        edits.dedup();
    }
    files
}

impl Repairs {
    pub fn file_count(&self) -> usize {
        self.edited_files.len()
    }

    /// Writes every file beside its original before it replaces any, so a refusal changes none.
    pub fn save(&self) -> Result<()> {
        let staged = self.edited_files.iter().map(|(path, edited_file)| edited_file.stage(path));
        staged.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(StagedFile::commit)
    }

    /// In the encodings of the files, so that `patch` and `git apply` take it.
    pub fn patch(&self) -> Vec<u8> {
        self.edited_files.iter().flat_map(|(path, edited_file)| edited_file.patch(path)).collect()
    }

    pub fn patch_text(&self) -> String {
        self.edited_files.iter().map(|(path, edited_file)| edited_file.patch_text(path)).collect()
    }

    fn edited(&self, batch: &[&Diagnostic]) -> Result<BTreeMap<PathBuf, EditedFile>> {
        let edit_file = |(path, edits): (&Path, Vec<&Edit<Location>>)| {
            let edited_file = match self.edited_files.get(path) {
                Some(edited_file) => edited_file.clone(),
                None => EditedFile::read(path, edits[0].span.source())?,
            };
            Ok((path.into(), edited_file.edited(path, &edits)?))
        };
        edits_by_file(batch).into_iter().map(edit_file).collect()
    }

    fn withdraw<'p>(&self, workspace: &mut Workspace, files: impl Iterator<Item = &'p PathBuf>) {
        for path in files {
            match self.edited_files.get(path) {
                Some(edited_file) => workspace.files.set_overlay(path, edited_file.text.clone()),
                None => workspace.files.forget(path),
            }
        }
    }
}

fn edits_of(diagnostic: &Diagnostic) -> impl Iterator<Item = &Edit<Location>> {
    diagnostic.fix.iter().flat_map(|fix| &fix.edits)
}

fn is_damaged(before: &Analysis, after: &Analysis) -> bool {
    let problems = |analysis: &Analysis| {
        analysis.schemas.iter().map(|checked| checked.problems).sum::<usize>()
    };
    after.errors.len() > before.errors.len() || problems(after) > problems(before)
}

/// Those of the batch whose findings are still there.
fn persisting<'d>(
    batch: &[&'d Diagnostic],
    before: &Analysis,
    after: &Analysis,
) -> Vec<&'d Diagnostic> {
    let mut removed: FxHashMap<Identity, isize> = FxHashMap::default();
    for (analysis, change) in [(before, 1), (after, -1)] {
        for diagnostic in &analysis.diagnostics {
            *removed.entry(identity(diagnostic)).or_default() += change;
        }
    }
    batch.iter().copied().filter(|diagnostic| removed[&identity(diagnostic)] <= 0).collect()
}

fn identity(diagnostic: &Diagnostic) -> Identity {
    let Diagnostic { code, subject, message, .. } = diagnostic;
    (diagnostic.path().map(Into::into), code.name, subject.clone(), message.clone())
}

fn refusal(diagnostic: &Diagnostic) -> Diagnostic {
    let message = format!(
        "the fix for this {} was left out, because the schema did not check out with it",
        diagnostic.code.name
    );
    Diagnostic {
        location: diagnostic.location.clone(),
        ..*Diagnostic::warning(Code::FIX_REFUSED, message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::{Retention, RuleSelection, Task};
    use crate::project::SchemaFlags;

    const SCHEMA: &str = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="list">
        <complexType><sequence><element name="row" maxOccurs="9"><complexType>
          <attribute name="a" type="int"/><attribute name="b" type="int"/>
        </complexType></element></sequence></complexType>
        <unique name="first"><selector xpath="row"/><field xpath="a"/></unique>
        <unique name="second"><selector xpath="row"/><field xpath="b"/></unique>
        </element></schema>"#;

    /// Repairs `file`, with the fix for `first` writing what `spoil` makes of its text.
    fn repair_spoilt(file: &Path, spoil: fn(&str) -> String) -> Repairs {
        std::fs::write(file, SCHEMA).unwrap();
        let mut workspace =
            Workspace::new(&SchemaFlags { isolated: true, ..SchemaFlags::default() }).unwrap();
        let task = Task {
            requested: &[file.into()],
            selection: &RuleSelection::default(),
            retention: Retention::Free,
            partial: None,
        };
        let analyse = |workspace: &mut Workspace| {
            let mut analysis = Analysis::run(workspace, &task, &indicatif::ProgressBar::hidden())?;
            let spoilt = analysis.diagnostics.iter_mut().filter(|one| one.constraints == ["first"]);
            for edit in spoilt.flat_map(|one| &mut one.fix).flat_map(|fix| &mut fix.edits) {
                edit.text = spoil(&edit.text);
            }
            Ok(analysis)
        };
        let original = analyse(&mut workspace).unwrap();
        repair(&mut workspace, &original, false, analyse).unwrap().0
    }

    #[test]
    fn a_fix_that_does_harm_or_nothing_is_left_out() {
        let spoilers: [fn(&str) -> String; 2] =
            [|text| text.replace('@', "<"), |text| text.replace('@', "")];
        for spoil in spoilers {
            let directory = tempfile::tempdir().unwrap();
            let file = directory.path().join("a.xsd");
            let repairs = repair_spoilt(&file, spoil);
            repairs.save().unwrap();
            assert_eq!((repairs.count, repairs.refusals.len()), (1, 1));
            assert_eq!(
                std::fs::read_to_string(file).unwrap(),
                SCHEMA.replace("xpath=\"b", "xpath=\"@b")
            );
        }
    }

    #[test]
    fn an_edit_made_meanwhile_is_not_overwritten() {
        let directory = tempfile::tempdir().unwrap();
        let file = directory.path().join("a.xsd");
        let repairs = repair_spoilt(&file, str::to_owned);
        std::fs::write(&file, "newer").unwrap();
        assert!(repairs.save().unwrap_err().message.contains("changed while"));
        assert_eq!(std::fs::read_to_string(file).unwrap(), "newer");
    }
}
