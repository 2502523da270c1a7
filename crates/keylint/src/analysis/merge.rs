//! Joins the findings of several schemas, so that a file that they share is reported on once.

use std::path::{Path, PathBuf};

use keylint_lint::{Level, Rule};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Analysis, SchemaFindings};
use crate::diagnostic::Diagnostic;

impl Analysis {
    pub(super) fn merge(&mut self, contributions: Vec<SchemaFindings>) {
        let mut unknown_everywhere = contributions.first().map(|one| one.unknown_roots.clone());
        let (mut found, mut hidden) = (Vec::new(), Vec::new());
        for contribution in contributions {
            if let Some(unknown) = &mut unknown_everywhere {
                unknown.retain(|name, _| contribution.unknown_roots.contains_key(name));
            }
            self.schemas.push(contribution.checked);
            self.warnings.extend(contribution.warnings);
            self.suppressed += contribution.suppressed;
            found.push(contribution.diagnostics);
            hidden.push(contribution.hidden_notes);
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
        self.hidden_notes =
            hidden.into_iter().collect::<Option<_>>().map(|all| self.once_each(all));
    }

    /// A file that several schemas load has its findings reported for the first of them. A fix
    /// there is safe only if they all call for it, since it changes the file for all.
    fn once_each(&self, found: Vec<Vec<Diagnostic>>) -> Vec<Diagnostic> {
        let mut kept: Vec<(Diagnostic, usize, usize)> = Vec::new();
        let mut earlier = FxHashMap::<_, usize>::default();
        for diagnostics in found {
            let mut added = Vec::new();
            for diagnostic in diagnostics {
                let key = (
                    diagnostic.code.name,
                    position(&diagnostic),
                    diagnostic.constraints.first().cloned(),
                );
                if let Some(&index) = earlier.get(&key) {
                    let (first, reporters, supporters) = &mut kept[index];
                    *reporters += 1;
                    let fixes = first.fix.as_ref().zip(diagnostic.fix.as_ref());
                    let agrees =
                        fixes.is_some_and(|(one, other)| other.safe && one.edits == other.edits);
                    *supporters += usize::from(agrees);
                } else {
                    added.push((key, kept.len()));
                    kept.push((diagnostic, 1, 1));
                }
            }
            earlier.extend(added);
        }
        let users =
            |file: &Path| self.schemas.iter().filter(|one| one.files.contains(file)).count();
        let settled = |(mut diagnostic, _, supporters): (Diagnostic, usize, usize)| {
            if let Some((fix, location)) = diagnostic.fix.as_mut().zip(diagnostic.location.as_ref())
            {
                fix.safe &= supporters >= users(location.path());
            }
            diagnostic
        };
        // An expression that one schema leaves dead may be written for another.
        kept.retain(|(diagnostic, reporters, _)| {
            let rule =
                Rule::from_name(diagnostic.code.name).filter(|rule| rule.is_about_expressions());
            let Some((rule, file)) = rule.zip(diagnostic.path()) else { return true };
            let judges = self.schemas.iter().filter(|one| {
                one.files.contains(file) && one.entry.reports(file) && one.rules.contains(&rule)
            });
            *reporters >= judges.count()
        });
        kept.into_iter().map(settled).collect()
    }
}

fn position(diagnostic: &Diagnostic) -> Option<(PathBuf, u64)> {
    let location = diagnostic.location.as_ref()?;
    Some((location.path().into(), location.place.start.offset))
}
