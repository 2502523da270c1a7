//! Keeps what `check` has found so far, to print it if `--timeout` runs out.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Mutex;

use super::{Analysis, SchemaFindings, Task};
use crate::diagnostic::{Diagnostic, Result};
use crate::paths;
use crate::project::Entry;
use crate::runtime::lock;

/// What is known of each schema so far, by the path of its entry.
#[derive(Default)]
pub struct PartialAnalysis(Mutex<BTreeMap<PathBuf, PartialFindings>>);

struct PartialFindings {
    found: Option<Result<SchemaFindings>>,
    is_finished: bool,
}

impl PartialAnalysis {
    /// The analysis so far, and a note on each schema that is not finished.
    pub fn take(&self) -> (Analysis, Vec<Diagnostic>) {
        let (mut analysis, mut contributions, mut open) =
            (Analysis::default(), Vec::new(), Vec::new());
        for (path, PartialFindings { found, is_finished }) in std::mem::take(&mut *lock(&self.0)) {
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
}

impl Task<'_> {
    pub(super) fn note(
        &self,
        entry: &Entry,
        is_finished: bool,
        found: impl FnOnce() -> Option<Result<SchemaFindings>>,
    ) {
        if let Some(partial) = self.partial {
            let findings = PartialFindings { found: found(), is_finished };
            lock(&partial.0).insert(entry.path.clone(), findings);
        }
    }
}
