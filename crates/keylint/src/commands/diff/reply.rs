//! What `diff` prints.

use keylint_diff::Kind;
use keylint_lint::Level;

use super::direction::Direction;
use super::losses::LostConstraints;
use crate::diagnostic::Diagnostic;
use crate::render::{Output, Report};
use crate::runtime::Status;

/// The verdict is that of the forward direction.
pub fn print(
    forward: &Direction,
    backward: Option<&Direction>,
    losses: &LostConstraints,
    warnings: Vec<Diagnostic>,
    output: Output,
) -> Status {
    let mut report = Report { warnings, ..Report::default() };
    report.set_all(forward.members());
    for Direction { comparison, .. } in [forward].into_iter().chain(backward) {
        let refuting = comparison.smallest().filter(|_| comparison.is_proof_refuted);
        report.warnings.extend(refuting.map(|found| Diagnostic::refuted_proof(&found.xml)));
    }
    let mut diagnostics = forward.diagnostics(Level::Error);
    let lost = losses.diagnostics(forward);
    diagnostics.extend(lost.iter().cloned());
    report.set("lost_constraints", losses.lost().len());
    report.conclusion = forward.conclusion();
    losses.conclusion().inspect(|line| report.add_line(line));
    if let Some(backward) = backward {
        let relation = match [forward, backward].map(Direction::verdict).map(|verdict| verdict.1) {
            [Status::Yes, Status::Yes] => "equivalent",
            [Status::Yes, Status::No] => "looser",
            [Status::No, Status::Yes] => "stricter",
            [Status::No, Status::No] => "incomparable",
            _ => "unknown",
        };
        let is_told = |going_back: &Diagnostic| {
            let in_old = lost.iter().flat_map(|loss| &loss.related);
            going_back.code == Kind::Identity.into() && { in_old }
                .any(|label| Some(&label.span) == going_back.location.as_ref())
        };
        let going_back = backward.diagnostics(Level::Note).into_iter().filter(|one| !is_told(one));
        diagnostics.extend(going_back.map(|mut diagnostic| {
            diagnostic.message.insert_str(0, "going back to the old schema: ");
            diagnostic
        }));
        report.conclusion +=
            &format!("in reverse, {}relation: {relation}\n", backward.conclusion());
        report.set("relation", relation);
        report.set("reverse", backward.members());
    }
    report.diagnostics = Some(diagnostics);
    output.print(&report);
    losses.status(forward.verdict().1)
}
