//! Notes are found by local arguments, so that counting them is cheap. The solver is asked for the
//! witnesses of those that are shown, and about the few that a local argument leaves in doubt.

use keylint_schema::{IdentityConstraint, NameTest};
use keylint_source::{Name, is_name_char};
use rustc_hash::FxHashSet;

use super::{Context, undecided};
use crate::analysis::fields::empty_fields;
use crate::analysis::slots::Slot;
use crate::finding::{Finding, NoteWitnesses};
use crate::fix::edit::Patch;
use crate::parallel;
use crate::prove::witness::Shown;

/// A search takes time in proportion to the schema. So each rule gets this many witnesses, divided
/// by the number of element declarations.
const WITNESSES_TIMES_ELEMENTS: usize = 20_000;

/// A finding whose witness has not been searched for.
pub struct Note<'c> {
    finding: Finding,
    /// If the note holds only where it has a witness, the question that the witness answers.
    doubt: Option<String>,
    witness: Box<dyn Fn() -> Shown + Send + Sync + 'c>,
}

impl<'c> Note<'c> {
    pub fn new(finding: Finding, witness: impl Fn() -> Shown + Send + Sync + 'c) -> Self {
        Note { finding, doubt: None, witness: Box::new(witness) }
    }

    pub fn doubted(self, doubt: Option<String>) -> Self {
        Note { doubt, ..self }
    }
}

impl Context<'_, '_> {
    /// The same notes whichever witnesses are wanted. The first note of each cause has the first
    /// claim to one, as it is the one that is shown in full.
    pub(super) fn findings_of(&self, mut notes: Vec<Note>) -> Vec<Finding> {
        notes.sort_by_key(|note| note.finding.primary.span);
        let mut causes = FxHashSet::default();
        let is_repeat =
            |note: &Note| note.finding.cause.clone().is_some_and(|own| !causes.insert(own));
        let mut order: Vec<(bool, usize)> = notes.iter().map(is_repeat).zip(0..).collect();
        order.sort_unstable();
        let allowed = match self.note_witnesses {
            NoteWitnesses::None => 0,
            NoteWitnesses::First => {
                (WITNESSES_TIMES_ELEMENTS / self.schema.elements.len().max(1)).max(1)
            }
            NoteWitnesses::All => usize::MAX,
        };
        let mut searched: Vec<usize> = order.into_iter().take(allowed).map(|(_, at)| at).collect();
        searched.extend((0..notes.len()).filter(|&at| notes[at].doubt.is_some()));
        searched.sort_unstable();
        searched.dedup();
        let outcomes = parallel::flat_map(&searched, |&at| [(at, (notes[at].witness)())]);
        let mut outcomes = outcomes.into_iter().peekable();
        let settle = |(at, Note { finding, doubt, .. })| match (
            outcomes.next_if(|&(own, _)| own == at),
            doubt,
        ) {
            (Some((_, Ok(Some(witness)))), _) => Some(finding.with_witness(Some(witness))),
            (Some((_, Ok(None))), Some(_)) => None,
            (Some((_, Err(why))), Some(doubt)) => {
                Some(undecided::instead_of(finding, &doubt, &why))
            }
            _ => Some(finding),
        };
        notes.into_iter().enumerate().filter_map(settle).collect()
    }

    /// A note that is only counted needs no fix.
    pub(super) fn if_shown(&self, patch: impl FnOnce() -> Option<Patch>) -> Option<Patch> {
        (self.note_witnesses != NoteWitnesses::None).then(patch)?
    }

    /// Whether an assertion or an assumption names a step of the constraint's fields or selector.
    /// It may then exclude what the declarations allow.
    pub(super) fn is_asserted(&self, constraint: &IdentityConstraint) -> bool {
        let unions = constraint.fields.iter().chain([&constraint.selector]);
        let mut steps = unions.flat_map(|union| &union.branches).flat_map(|path| &path.steps);
        steps.any(|step| matches!(step.test, NameTest::Name(name) if self.is_mentioned(name)))
    }

    /// Whether a constraint with a broken or dead path seems meant for the slot. That is reported,
    /// and its repair would cover the slot.
    pub(super) fn is_intended(&self, slot: &Slot) -> bool {
        let names = self.intended_names.get_or_init(|| {
            let mut names = FxHashSet::default();
            for id in self.schema.constraint_ids() {
                let (constraint, selection) = (&self.schema[id], self.outline.selection(id));
                let is_idle =
                    constraint.is_broken || empty_fields(constraint, selection).next().is_some();
                if !is_idle && selection.has_no_dead_branch() {
                    continue;
                }
                let repaired =
                    (!constraint.is_broken).then(|| self.repairer.repaired(id)).flatten();
                let paths =
                    repaired.into_iter().chain([constraint]).flat_map(|own| &own.selector.branches);
                names.extend(paths.filter_map(|path| match path.steps.last()?.test {
                    NameTest::Name(name) => Some(name.local),
                    _ => None,
                }));
            }
            names
        });
        [slot.owner, slot.node.node.element()]
            .iter()
            .any(|&id| names.contains(&self.schema[id].name.local))
    }

    pub(super) fn is_mentioned(&self, name: Name) -> bool {
        let words = self.asserted_words.get_or_init(|| {
            let assertions = self.schema.types.iter().flat_map(|own| &own.assertions);
            let assumed = self.witnesses.assumptions.iter().map(|assumption| &assumption.text[..]);
            let texts = assertions.map(|assertion| &assertion.text[..]).chain(assumed);
            let is_separator = |c| c == ':' || !is_name_char(c);
            texts.flat_map(|text| text.split(is_separator)).map(str::to_owned).collect()
        });
        words.contains(name.local.as_str())
    }
}
