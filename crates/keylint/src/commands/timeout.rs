//! What a command prints when its time runs out before it has settled anything.

use serde_json::{Value, json};

use super::scope::VerdictScope;
use crate::diagnostic::Diagnostic;
use crate::render::{Output, Report};
use crate::runtime::Status;

/// The verdict `unknown`. JSON also gets the command's own `members`.
pub fn unknown(output: Output, members: Value) -> Status {
    let note = Diagnostic::timed_out("the run");
    let mut report =
        Report { conclusion: "unknown: the time ran out\n".into(), ..Report::default() };
    report.set_all(json!({
        "verdict": "unknown", "route": "structure", "witness": null, "core": [],
        "reason": "the time ran out", "message": note.message, "help": note.help,
    }));
    report.set_all(members);
    VerdictScope { roots: Vec::new(), unread: Vec::new() }.add_to(&mut report);
    report.diagnostics = Some(vec![note]);
    output.print(&report);
    Status::Unknown
}
