//! The probes of a rule set: for each assertion, a document in which it holds and one in which it
//! fires.

use keylint_conform::{AssertionId, Probe, RuleSolver, Side};
use keylint_lint::Expect;
use keylint_schema::ElementId;
use serde_json::{Value, json};

use crate::commands::out_directory::OutDirectory;
use crate::diagnostic::{Location, Result};
use crate::render::{Report, add_location};
use crate::runtime::map_in_parallel;
use crate::runtime::terminal::{self, printable};
use crate::runtime::timings::timed;

/// How many assertions were probed, and what became of their sides.
#[derive(Default)]
pub struct Totals {
    pub assertions: usize,
    pub found: usize,
    pub impossible: usize,
    pub unknown: usize,
}

/// Saves the documents, and adds a few lines to the report and an entry for each assertion.
pub fn save(
    solver: RuleSolver,
    roots: &[ElementId],
    directory: &mut OutDirectory,
    report: &mut Report,
    entries: &mut Vec<Value>,
) -> Result<Totals> {
    let (rules, ids) = (solver.rules, solver.assertions());
    let probes = terminal::with_progress("probing assertions", |progress| {
        progress.set_length(ids.len() as u64);
        let probe = |&id: &AssertionId| {
            let probe = solver.probe(roots, id);
            progress.inc(1);
            probe
        };
        timed("solve", || map_in_parallel(&ids, probe))
    });
    let names = |ids: &[AssertionId]| ids.iter().map(|id| id.name(rules)).collect::<Vec<_>>();
    let mut totals = Totals { assertions: ids.len(), ..Totals::default() };
    for (id, Probe { valid, invalid }) in ids.into_iter().zip(probes) {
        let (name, assertion) = (id.name(rules), id.of(rules));
        let (stem, kind) =
            (directory.stem(&name), if assertion.is_report { "report" } else { "assert" });
        let mut entry = json!({ "constraint": name, "kind": kind, "also_broken": [] });
        add_location(&mut entry, Some(&Location::of(&rules.sources, assertion.span)));
        report.add_line(&name);
        let sides = [
            (
                "valid",
                valid,
                "its rule sees no node in any valid document in which it does not fire",
            ),
            ("invalid", invalid, "it fires in no valid document"),
        ];
        for (label, side, proved) in sides {
            let mut none = |verdict, reason: String| {
                report.add_line(&format!("  {label:<8} {verdict}: {}", printable(&reason)));
                json!({ "verdict": verdict, "file": null, "witness": null, "reason": reason })
            };
            entry[label] = match side {
                Side::Impossible => {
                    totals.impossible += 1;
                    none("impossible", proved.into())
                }
                Side::Unknown(reason) => {
                    totals.unknown += 1;
                    none("unknown", reason.to_string())
                }
                Side::Found { witness, also_fired, undecided } => {
                    totals.found += 1;
                    let file = directory.save(&format!("{stem}.{label}.xml"), &witness.xml)?;
                    report.add_line(&format!("  {label:<8} {}", printable(&file)));
                    json!({
                        "verdict": "found", "file": file, "reason": null,
                        "witness": {
                            "xml": witness.xml, "expect": Expect::Valid.name(),
                            "minimal": witness.minimal, "elements": witness.elements,
                        },
                        "also_fired": names(&also_fired), "undecided": names(&undecided),
                    })
                }
            };
        }
        entries.push(entry);
    }
    Ok(totals)
}
