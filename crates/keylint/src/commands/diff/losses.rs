//! What `diff` prints of the constraints that a release loses.

use keylint_diff::{Change, Loss, Losses, Undecided};
use keylint_lint::{Level, Rule, Witness};

use super::direction::Direction;
use crate::diagnostic::{Code, Diagnostic, valid_witness};
use crate::runtime::Status;
use crate::spelling::counted;

pub struct LostConstraints {
    /// `None` if the time ran out first.
    pub losses: Option<Losses>,
    pub must_fail: bool,
}

impl LostConstraints {
    pub fn lost(&self) -> &[Loss] {
        self.losses.as_ref().map_or(&[], |losses| &losses.lost)
    }

    /// A note needs no proof that nothing else is lost, so what is open shows only with the flag.
    pub fn diagnostics(&self, forward: &Direction) -> Vec<Diagnostic> {
        let level = if self.must_fail { Level::Error } else { Level::Note };
        let lost = self.lost().iter().map(|Loss { change, xml, minimal, rejection }| {
            let caption = format!("the new schema accepts this, and the old one says: {rejection}");
            Diagnostic {
                witness: Some(Witness { minimal: *minimal, ..valid_witness(xml, caption) }),
                ..located(
                    forward,
                    change,
                    Diagnostic::new(Code::LOST_CONSTRAINT, level, &change.message),
                )
            }
        });
        let open = self.losses.iter().flat_map(|losses| &losses.undecided);
        let open = open.filter(|_| self.must_fail).map(|Undecided { change, reason }| {
            let message = format!(
                "could not decide whether this loses a check: {} ({reason})",
                change.message
            );
            located(forward, change, Diagnostic::new(Rule::Undecided, Level::Warning, message))
        });
        let unfinished = (self.must_fail && self.losses.is_none())
            .then(|| Diagnostic::timed_out("the search for lost constraints"));
        lost.chain(open).chain(unfinished).collect()
    }

    pub fn conclusion(&self) -> Option<String> {
        let advice =
            if self.must_fail { "" } else { "; `--fail-on-lost-constraint` makes that a failure" };
        let count = self.lost().len();
        (count > 0)
            .then(|| format!("  lost: {} of the old schema{advice}", counted(count, "check")))
    }

    /// `verdict` is the status of the comparison itself.
    pub fn status(&self, verdict: Status) -> Status {
        match &self.losses {
            _ if !self.must_fail || verdict == Status::No => verdict,
            Some(losses) if !losses.lost.is_empty() => Status::No,
            Some(losses) if losses.undecided.is_empty() => verdict,
            _ => Status::Unknown,
        }
    }
}

/// The witness is a document of the new schema.
fn located(forward: &Direction, change: &Change, diagnostic: Diagnostic) -> Diagnostic {
    let schema = Some(forward.to.loaded.entry.as_path().into());
    Diagnostic { schema, ..forward.located(change, diagnostic) }
}
