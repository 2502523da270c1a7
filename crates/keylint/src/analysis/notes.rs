//! Finds the notes that `--notes` would add, so that a clean summary can say how many there are.

use keylint_lint::{CheckOptions, Finding, Level, Linter, NoteWitnesses, Rule};

use crate::diagnostic::Diagnostic;
use crate::project::Config;

/// What a run of `check` does with notes, beyond what the flags that choose rules say.
#[derive(Clone, Copy, Default)]
pub struct NoteUse {
    pub wants_every_witness: bool,
    /// A summary will be printed.
    pub is_counted: bool,
    /// The flags name a baseline, which may yet make the run clean.
    pub has_baseline: bool,
}

impl NoteUse {
    pub fn witnesses(self) -> NoteWitnesses {
        if self.wants_every_witness { NoteWitnesses::All } else { NoteWitnesses::First }
    }

    /// Only a clean summary gives the count. `shown` is what one schema has before any baseline.
    pub(super) fn needs_count(self, config: &Config, shown: &[Diagnostic]) -> bool {
        let has_baseline = self.has_baseline || config.baseline.is_some();
        self.is_counted && (has_baseline || shown.iter().all(|own| own.level == Level::Note))
    }
}

/// What `rules` find beyond those of `options`, which found `shown`.
pub(super) fn hidden(
    linter: &Linter,
    options: &CheckOptions,
    mut rules: Vec<Rule>,
    shown: &[Diagnostic],
) -> Vec<Finding> {
    rules.retain(|rule| *rule == Rule::Undecided || !options.rules.contains(rule));
    let options = CheckOptions { rules, note_witnesses: NoteWitnesses::None, ..options.clone() };
    let mut notes = linter.check(&options, |_| {});
    // What the front end left undecided is shown already.
    notes.retain(|note| {
        note.rule != Rule::Undecided || shown.iter().all(|own| own.message != note.message)
    });
    notes
}
