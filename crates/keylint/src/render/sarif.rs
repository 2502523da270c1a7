//! `--format sarif`: a SARIF 2.1.0 log.

use std::collections::BTreeMap;
use std::path::Path;

use keylint_lint::Rule;
use keylint_source::Fix;
use serde_json::{Value, json};

use super::{Report, witness_json};
use crate::diagnostic::{Code, Diagnostic, Location};
use crate::paths;
use crate::runtime::terminal::Appearance;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// Stands for the working directory.
const BASE: &str = "%SRCROOT%";

pub fn results(report: &Report, _: Appearance) -> String {
    let diagnostics = report.results();
    let rules = BTreeMap::from_iter(diagnostics.iter().map(|one| (one.code.name, one.code)));
    let index = |rule| rules.keys().position(|name| *name == rule);
    let results =
        diagnostics.iter().map(|diagnostic| result(diagnostic, index(diagnostic.code.name)));
    let notifications = report.warnings.iter().chain(&report.errors).map(notification);
    let base = paths::to_uri(paths::working_directory());
    let log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "keylint",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": rules.values().copied().map(descriptor).collect::<Value>(),
            } },
            "invocations": [{
                "executionSuccessful": report.errors.is_empty(),
                "toolExecutionNotifications": notifications.collect::<Value>(),
            }],
            "originalUriBaseIds": { BASE: { "uri": base + "/" } },
            "columnKind": "unicodeCodePoints",
            "results": results.collect::<Value>(),
        }],
    });
    format!("{log:#}\n")
}

fn descriptor(code: Code) -> Value {
    let markdown = code.markdown();
    let mut descriptor = json!({
        "id": code.name,
        "shortDescription": { "text": code.summary },
        "help": { "text": markdown, "markdown": markdown },
    });
    if let Some(page) = code.rule().map(Rule::page) {
        descriptor["fullDescription"] = json!({ "text": page.what });
        descriptor["defaultConfiguration"] = json!({ "level": page.level.name() });
    }
    descriptor
}

fn notification(diagnostic: &Diagnostic) -> Value {
    json!({
        "level": diagnostic.level.name(),
        "message": message(&diagnostic.message_with_help()),
        "locations": diagnostic.location.iter().map(location).collect::<Value>(),
    })
}

fn result(diagnostic: &Diagnostic, rule_index: Option<usize>) -> Value {
    let related = diagnostic.related.iter().enumerate().map(|(id, related)| {
        let mut entry = location(&related.span);
        entry["id"] = id.into();
        entry["message"] = message(&related.message);
        entry
    });
    let mut result = notification(diagnostic);
    result["ruleId"] = diagnostic.code.name.into();
    result["ruleIndex"] = rule_index.into();
    result["relatedLocations"] = related.collect();
    result["fixes"] = diagnostic.fix.iter().map(fix).collect();
    result["properties"] = json!({
        "constraints": diagnostic.constraints,
        "witness": diagnostic.witness.as_ref().map(witness_json),
    });
    result
}

fn fix(fix: &Fix<Location>) -> Value {
    let mut files: BTreeMap<&Path, Vec<Value>> = BTreeMap::new();
    for edit in &fix.edits {
        files.entry(edit.span.path()).or_default().push(json!({
            "deletedRegion": region(&edit.span),
            "insertedContent": { "text": edit.text },
        }));
    }
    let changes = files.into_iter().map(|(path, replacements)| {
        json!({ "artifactLocation": artifact(path), "replacements": replacements })
    });
    json!({
        "description": message(&fix.description),
        "artifactChanges": changes.collect::<Value>(),
        "properties": { "safe": fix.safe },
    })
}

/// Square brackets would make a link, and braces a placeholder (sections 3.11.5 and 3.11.6).
fn message(text: &str) -> Value {
    let mut text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('[', "\\[").replace(']', "\\]");
    }
    json!({ "text": text })
}

fn location(location: &Location) -> Value {
    let artifact = artifact(location.path());
    json!({ "physicalLocation": { "artifactLocation": artifact, "region": region(location) } })
}

fn artifact(path: &Path) -> Value {
    match paths::below_working_directory(path) {
        Some(relative) => json!({ "uri": paths::to_uri(relative), "uriBaseId": BASE }),
        None => json!({ "uri": paths::to_uri(path) }),
    }
}

fn region(location: &Location) -> Value {
    let (start, end) = (location.place.start, location.place.end);
    json!({
        "startLine": start.line,
        "startColumn": start.column,
        "endLine": end.line,
        "endColumn": end.column,
    })
}
