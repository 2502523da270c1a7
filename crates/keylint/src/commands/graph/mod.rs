//! `keylint graph`: draws the keys and references of a schema.

mod drawing;
mod neighbours;
mod notation;

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use keylint_lint::{CheckOptions, GraphEntry, NoteWitnesses};
use keylint_schema::{ElementId, Schema};
use keylint_solve::Solver;
use serde_json::{Value, json};

use super::arguments::Common;
use crate::analysis::RuleSelection;
use crate::diagnostic::Result;
use crate::project::{Suppressions, Workspace};
use crate::render::{Format, Report};
use crate::runtime::timings::timed;
use crate::runtime::{Status, terminal};
use drawing::Drawing;

/// A larger drawing is hard to read.
const MAX_READABLE_BOXES: usize = 60;

#[derive(Args)]
#[command(mut_arg("format", |shared| shared.long("report-format").hide(true)))]
pub struct Arguments {
    /// An XSD or a DTD; - is standard input
    schema: PathBuf,
    /// The language of the drawing
    #[arg(
        long = "format",
        value_name = "FORMAT",
        value_enum,
        default_value_t,
        overrides_with = "notation"
    )]
    notation: Notation,
    /// Draw only this constraint or element, and its neighbours; repeatable
    #[arg(long, value_name = "NAME")]
    around: Vec<String>,
    /// With --around, how many references to follow
    #[arg(long, value_name = "COUNT", default_value_t = 1, requires = "around")]
    depth: usize,
    #[command(flatten)]
    pub common: Common,
}

#[derive(ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
enum Notation {
    #[default]
    Mermaid,
    Dot,
    Json,
}

impl Arguments {
    /// `--format` is this command's own flag, and with `json` it holds for failures too.
    pub fn share_format(&mut self) {
        self.common.output.format =
            if self.notation == Notation::Json { Format::Json } else { Format::Human };
    }
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    let mut workspace = Workspace::new(&arguments.common.schema)?;
    let loaded = workspace.load(&arguments.schema)?.usable()?;
    let (schema, reader) = (&loaded.schema, workspace.reader_of(&loaded.entry)?);
    let options = CheckOptions {
        rules: RuleSelection::default().rules(&reader.project.config),
        roots: loaded.chosen_roots.clone(),
        assumptions: loaded.assumed(),
        note_witnesses: NoteWitnesses::None,
        schematron: Vec::new(),
    };
    let solver = Solver::new(schema, loaded.solver_options);
    let mut findings = timed("rules", || keylint_lint::check(&solver, &options));
    let suppressions = Suppressions::of(schema);
    findings.retain(|finding| !suppressions.covers(finding));
    let entries = keylint_lint::graph_entries(schema, &loaded.chosen_roots, &findings);
    let shown = neighbours::around(schema, &entries, &arguments.around, arguments.depth)?;

    let drawing = Drawing::new(schema, &entries, &shown, &arguments.around);
    let mut report = Report { warnings: loaded.warnings(), ..Report::default() };
    match arguments.notation {
        Notation::Mermaid => report.conclusion = notation::mermaid(&drawing),
        Notation::Dot => report.conclusion = notation::dot(&drawing),
        Notation::Json => {
            report.set(
                "graph",
                shown.iter().map(|&at| entry_json(schema, &entries, at)).collect::<Value>(),
            );
        }
    }
    arguments.common.output.print(&report);
    let count = drawing.boxes.len();
    if count > MAX_READABLE_BOXES && arguments.notation != Notation::Json {
        terminal::print_error(&format!(
            "The drawing has {count} boxes. `--around NAME` draws one constraint or element and its neighbours.\n"
        ));
    }
    Ok(Status::Yes)
}

fn entry_json(schema: &Schema, entries: &[GraphEntry], at: usize) -> Value {
    let entry = &entries[at];
    let names = |ids: &[ElementId]| {
        ids.iter().map(|&id| schema[id].name.local.as_str()).collect::<Vec<_>>()
    };
    json!({
        "id": at,
        "kind": entry.kind,
        "name": (!entry.name.is_empty()).then_some(&entry.name),
        "scopes": names(&entry.scopes),
        "elements": names(&entry.targets),
        "fields": entry.fields,
        "refers_to": entry.key,
        "faults": entry.faults.iter().map(|rule| rule.name()).collect::<Vec<_>>(),
    })
}
