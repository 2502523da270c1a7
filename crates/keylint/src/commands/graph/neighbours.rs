//! Picks the part of a graph that lies around some constraints and elements.

use std::collections::BTreeSet;

use keylint_lint::GraphEntry;
use keylint_schema::{ElementId, Schema};
use keylint_source::nearest;

use crate::diagnostic::{Diagnostic, Result};

/// The positions of the entries within `depth` references of the names; all if there is no name.
pub fn around(
    schema: &Schema,
    entries: &[GraphEntry],
    names: &[String],
    depth: usize,
) -> Result<BTreeSet<usize>> {
    let mut shown = BTreeSet::new();
    if names.is_empty() {
        return Ok((0..entries.len()).collect());
    }
    for name in names {
        shown.extend(named(schema, entries, name)?);
    }
    for step in 0..depth {
        let elements: BTreeSet<_> = shown.iter().flat_map(|&at| &entries[at].targets).collect();
        // After the first step, the way leads on through all that the elements have. Nearly
        // every element may have an ID, so that leads nowhere in particular.
        let is_beside = |entry: &GraphEntry| {
            step > 0 && entry.kind != "ID" && entry.targets.iter().any(|own| elements.contains(own))
        };
        let mut next = shown.clone();
        next.extend((0..entries.len()).filter(|&at| is_beside(&entries[at])));
        let refers = |&at: &usize| entries[at].key.is_some_and(|key| next.contains(&key));
        let referrers: Vec<_> = (0..entries.len()).filter(refers).collect();
        next.extend(referrers);
        next.extend(keys_of(entries, &next));
        if std::mem::replace(&mut shown, next).len() == shown.len() && step > 0 {
            break;
        }
    }
    shown.extend(keys_of(entries, &shown));
    Ok(shown)
}

fn keys_of(entries: &[GraphEntry], references: &BTreeSet<usize>) -> Vec<usize> {
    references.iter().filter_map(|&at| entries[at].key).collect()
}

/// The name without a prefix or namespace. In a DTD a colon is part of the name.
pub fn is_named(written: &str, local: &str) -> bool {
    written == local || written.rsplit(['}', ':']).next() == Some(local)
}

/// The constraint of this name and those that select such an element, or else those declared on one.
fn named(schema: &Schema, entries: &[GraphEntry], name: &str) -> Result<Vec<usize>> {
    let is_element = |&id: &ElementId| is_named(name, &schema[id].name.local);
    let positions = |test: &dyn Fn(&GraphEntry) -> bool| {
        (0..entries.len()).filter(|&at| test(&entries[at])).collect::<Vec<_>>()
    };
    let mut found = positions(&|entry| {
        !name.is_empty() && is_named(name, &entry.name) || entry.targets.iter().any(is_element)
    });
    if found.is_empty() {
        found = positions(&|entry| entry.scopes.iter().any(is_element));
    }
    if !found.is_empty() {
        return Ok(found);
    }
    if schema.element_ids().any(|id| is_element(&id)) {
        return Err(Diagnostic::failure(format!(
            "--around: no key or reference involves the element `{name}`"
        )));
    }
    let elements =
        entries.iter().flat_map(|entry| &entry.targets).map(|&id| schema[id].name.local.as_str());
    let near = nearest(name, entries.iter().map(|entry| entry.name.as_str()).chain(elements));
    let message = format!("--around: the schema has no constraint or element `{name}`");
    Err(Diagnostic::failure(message).with_help(near.map(|near| format!("did you mean `{near}`?"))))
}
