//! `keylint probes`

use std::path::PathBuf;

use clap::Args;
use keylint_lint::{Probe, Witness};
use keylint_solve::Solver;
use serde_json::{Value, json};

use super::Status;
use super::out_directory::OutDirectory;
use crate::arguments::Common;
use crate::report::{Diagnostic, Report, Result, witness_json};
use crate::spelling::{counted, listed};
use crate::terminal::{self, printable};
use crate::workspace::Workspace;
use crate::{paths, runtime};

#[derive(Args)]
pub struct Arguments {
    /// An XSD or a DTD; - is standard input
    schema: PathBuf,
    /// Where to save NAME.valid.xml and NAME.invalid.xml for each constraint
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    pub common: Common,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    arguments.common.output.require_human_or_json("probes")?;
    if !arguments.common.assumptions.is_empty() {
        return Err(Diagnostic::failure(
            "`probes` tests the schema alone, and takes no `--assume`",
        ));
    }
    let subject = Workspace::new(&arguments.common)?.subject(&arguments.schema)?.usable()?;
    let mut directory = OutDirectory::create(&arguments.out)?;
    let solver = Solver::new(&subject.schema, subject.solver_options);
    let probes = terminal::with_progress("building probes", |_| {
        runtime::timed("solve", || keylint_lint::probes(&solver, &subject.chosen_roots))
    });
    runtime::count_questions(solver.statistics());

    let mut report = Report { warnings: subject.warnings(), ..Report::default() };
    let (mut entries, mut saved) = (Vec::new(), 0);
    for Probe { constraint, passing, failing, also_broken, .. } in &probes {
        let name = subject.schema[*constraint].name.local.as_str();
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
    report.conclusion += &format!(
        "Saved {} for {} in {}.\n",
        counted(saved, "document"),
        counted(probes.len(), "constraint"),
        paths::shown(&arguments.out)
    );
    report.set("probes", entries);
    report.print(arguments.common.output);
    Ok(Status::Yes)
}

/// Returns what to say about the document, in the human format and in JSON.
fn save(
    directory: &OutDirectory,
    name: &str,
    document: &std::result::Result<Witness, String>,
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
