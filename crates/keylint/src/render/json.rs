//! `--format json`: one object for each run, also for one that fails.

use keylint_lint::Witness;
use keylint_source::Fix;
use serde_json::{Map, Value, json};

use super::Report;
use crate::diagnostic::{Diagnostic, Location};
use crate::paths;
use crate::runtime::terminal::{self, Appearance};

/// It rises only when a member goes away or changes its meaning.
const VERSION: u32 = 1;

/// Prints an object of the version and `members`.
pub fn print_json(members: Map<String, Value>) {
    terminal::print(render(members));
}

fn render(members: Map<String, Value>) -> String {
    let mut object = Map::from_iter([("version".into(), VERSION.into())]);
    object.extend(members);
    serde_json::to_string_pretty(&object).expect("the keys are strings") + "\n"
}

pub fn results(report: &Report, _: Appearance) -> String {
    let list = |diagnostics: &[Diagnostic]| diagnostics.iter().map(diagnostic_json).collect();
    let mut members = Map::new();
    if let Some(diagnostics) = &report.diagnostics {
        members.insert("diagnostics".into(), list(diagnostics));
    }
    members.extend(report.fields.clone());
    members.insert("warnings".into(), list(&report.warnings));
    members.insert("errors".into(), list(&report.errors));
    render(members)
}

pub fn witness_json(witness: &Witness) -> Value {
    json!({ "xml": witness.xml, "expect": witness.expect.name(), "minimal": witness.minimal })
}

fn diagnostic_json(diagnostic: &Diagnostic) -> Value {
    let mut object = json!({
        "rule": diagnostic.code.name,
        "severity": diagnostic.level.name(),
        "message": diagnostic.message,
        "help": diagnostic.help,
    });
    add_location(&mut object, diagnostic.location.as_ref());
    let related = diagnostic.related.iter();
    object["constraints"] = json!(diagnostic.constraints);
    object["related"] =
        related.map(|related| located("message", &related.message, &related.span)).collect();
    object["schema"] = diagnostic.schema.as_deref().map(paths::shown).into();
    object["witness"] = diagnostic.witness.as_ref().map(witness_json).into();
    if let Some(file) = &diagnostic.witness_file {
        object["witness"]["file"] = file.as_str().into();
    }
    object["fix"] = diagnostic.fix.as_ref().map(fix_json).into();
    object
}

fn fix_json(fix: &Fix<Location>) -> Value {
    let edits: Value =
        fix.edits.iter().map(|edit| located("text", &edit.text, &edit.span)).collect();
    json!({ "safe": fix.safe, "description": fix.description, "edits": edits })
}

fn located(key: &str, text: &str, location: &Location) -> Value {
    let mut object = json!({ key: text });
    add_location(&mut object, Some(location));
    object
}

pub fn add_location(object: &mut Value, location: Option<&Location>) {
    let place = location.map(|location| location.place);
    object["file"] = location.map(Location::name).into();
    object["line"] = place.map(|place| place.start.line).into();
    object["column"] = place.map(|place| place.start.column).into();
    object["end_line"] = place.map(|place| place.end.line).into();
    object["end_column"] = place.map(|place| place.end.column).into();
}
