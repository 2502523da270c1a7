//! `keylint probes`: saves a passing and a failing document for each identity constraint, and
//! for each Schematron assertion.

mod assertions;

use std::path::PathBuf;

use clap::Args;
use keylint_conform::RuleSolver;
use keylint_lint::{Probe, Witness};
use keylint_solve::Solver;
use serde_json::{Value, json};

use super::arguments::Common;
use super::out_directory::OutDirectory;
use super::scope::VerdictScope;
use crate::diagnostic::{Diagnostic, Result};
use crate::paths;
use crate::project::{RuleFlags, Workspace};
use crate::render::{Report, witness_json};
use crate::runtime::Status;
use crate::runtime::terminal::{self, printable};
use crate::runtime::timings::{count_questions, timed};
use crate::spelling::{counted, listed};

#[derive(Args)]
pub struct Arguments {
    /// An XSD or a DTD; - is standard input
    schema: PathBuf,
    /// Where to save NAME.valid.xml and NAME.invalid.xml for each constraint and assertion
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    rules: RuleFlags,
    #[command(flatten)]
    pub common: Common,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    arguments.common.output.require_human_or_json("probes")?;
    if !arguments.common.schema.assumptions.is_empty() {
        return Err(Diagnostic::failure(
            "`probes` tests the schema alone, and takes no `--assume`",
        ));
    }
    let loaded = Workspace::new(&arguments.common.schema)?.load(&arguments.schema)?.usable()?;
    let rules = arguments.rules.load_usable(&loaded)?;
    let mut directory = OutDirectory::create(&arguments.out)?;
    let solver = Solver::new(&loaded.schema, loaded.solver_options);
    let probes = terminal::with_progress("building probes", |_| {
        timed("solve", || keylint_lint::probes(&solver, &loaded.chosen_roots))
    });

    let mut report = Report { warnings: loaded.warnings(), ..Report::default() };
    let (mut entries, mut saved) = (Vec::new(), 0);
    for Probe { constraint, passing, failing, also_broken, .. } in &probes {
        let name = loaded.schema[*constraint].name.local.as_str();
        let stem = directory.stem(name);
        let mut entry = json!({ "constraint": name, "also_broken": also_broken });
        report.conclusion += &format!("{name}\n");
        let sides = [("valid", passing, &[][..]), ("invalid", failing, also_broken)];
        for (side, document, also_broken) in sides {
            let (line, value) = save(&directory, &format!("{stem}.{side}.xml"), document)?;
            let remark = match also_broken {
                [] => String::new(),
                names => format!(" (also breaks {})", listed(names)),
            };
            report.conclusion += &format!("  {side:<8} {}{remark}\n", printable(&line));
            entry[side] = value;
            saved += usize::from(document.is_ok());
        }
        entries.push(entry);
    }
    let mut probed = vec![counted(probes.len(), "constraint")];
    if let Some(rules) = &rules {
        let (solver, roots) = (RuleSolver { solver: &solver, rules }, loaded.question_roots());
        let totals = assertions::save(solver, &roots, &mut directory, &mut report, &mut entries)?;
        let scope = VerdictScope::new(&loaded.schema, &roots);
        report.add_line(&format!(
            "With {}: {} found, {} impossible, {} unknown.",
            scope.root_phrase(),
            totals.found,
            totals.impossible,
            totals.unknown
        ));
        scope.caveat().into_iter().for_each(|caveat| report.add_line(&format!("note: {caveat}")));
        scope.add_to(&mut report);
        saved += totals.found;
        probed.retain(|_| !probes.is_empty());
        probed.push(counted(totals.assertions, "assertion"));
    }
    count_questions(solver.statistics());
    report
        .warnings
        .extend(solver.refutations().iter().map(|one| Diagnostic::refuted_proof(&one.xml)));
    report.conclusion += &format!(
        "Saved {} for {} in {}.\n",
        counted(saved, "document"),
        listed(&probed),
        paths::shown(&arguments.out)
    );
    report.set("probes", entries);
    arguments.common.output.print(&report);
    Ok(Status::Yes)
}

/// Returns what to say about the document, in the human format and in JSON.
fn save(
    directory: &OutDirectory,
    name: &str,
    document: &Result<Witness, String>,
) -> Result<(String, Value)> {
    Ok(match document {
        Ok(witness) => {
            let file = directory.save(name, &witness.xml)?;
            let value = json!({ "file": file, "witness": witness_json(witness), "reason": null });
            (file, value)
        }
        Err(reason) => {
            (format!("none: {reason}"), json!({ "file": null, "witness": null, "reason": reason }))
        }
    })
}
