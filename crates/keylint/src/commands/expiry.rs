//! What a command prints when its time runs out before it has settled anything.

use serde_json::{Value, json};

use super::Status;
use crate::arguments::Output;
use crate::report::{Diagnostic, Report};
use crate::scope::Scope;
use crate::watchdog;

/// Runs `work`. If time runs out, `conclude` prints what is settled and the process ends.
pub fn guard<T>(conclude: impl FnOnce() -> Status + Send, work: impl FnOnce() -> T) -> T {
    watchdog::guard(|| conclude() as i32, work)
}

/// The verdict `unknown`. JSON also gets the command's own `members`.
pub fn unknown(output: Output, members: Value) -> Status {
    let note = Diagnostic::timed_out("the run");
    let mut report =
        Report { conclusion: "unknown: the time ran out\n".into(), ..Report::default() };
    let usual = json!({
        "verdict": "unknown", "route": "structure", "witness": null, "core": [],
        "reason": "the time ran out", "message": note.message, "help": note.help,
    });
    for members in [usual, members] {
        report.fields.extend(members.as_object().cloned().unwrap_or_default());
    }
    Scope { roots: Vec::new(), unread: Vec::new() }.add_to(&mut report);
    report.diagnostics = Some(vec![note]);
    report.print(output);
    Status::Unknown
}
