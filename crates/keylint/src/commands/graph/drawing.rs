//! Lays a graph out as boxes and arrows, in no notation yet. A box stands for the elements that a
//! selector matches, and lists their keys. An arrow is a reference.

use std::collections::{BTreeMap, BTreeSet};

use keylint_lint::GraphEntry;
use keylint_schema::{ElementId, Schema};

use super::neighbours::is_named;

const MAX_NAMES: usize = 5;
const MAX_LINE_CHARACTERS: usize = 70;

#[derive(Default)]
pub struct Drawing {
    pub boxes: Vec<Node>,
    pub arrows: Vec<Arrow>,
}

#[derive(Default)]
pub struct Node {
    pub title: Vec<String>,
    pub rows: Vec<Text>,
    /// It stands for no declaration.
    pub is_missing: bool,
}

pub struct Arrow {
    pub from: usize,
    pub to: usize,
    pub text: Text,
    /// Any ID satisfies it.
    pub is_idref: bool,
}

pub struct Text {
    pub lines: Vec<String>,
    pub is_faulty: bool,
}

impl Drawing {
    /// The key of each shown reference is shown too. `picked` names come first in a long list.
    pub fn new(
        schema: &Schema,
        entries: &[GraphEntry],
        shown: &BTreeSet<usize>,
        picked: &[String],
    ) -> Drawing {
        let mut drawing = Drawing::default();
        let (mut known, mut box_of) = (BTreeMap::new(), BTreeMap::new());
        for &at in shown {
            let entry = &entries[at];
            let dead = entry.targets.is_empty().then_some((&entry.selector, &entry.scopes));
            let position = *known.entry((&entry.targets, dead)).or_insert_with(|| {
                drawing.add(
                    match dead {
                        Some((selector, _)) => {
                            vec![cut(selector), "(matches no declaration)".to_owned()]
                        }
                        None => names(schema, &entry.targets, picked),
                    },
                    dead.is_some(),
                )
            });
            box_of.insert(at, position);
            if !entry.is_reference {
                drawing.boxes[position].rows.push(text(schema, entry, None));
            }
        }
        for (&at, &from) in box_of.iter().filter(|&(&at, _)| entries[at].is_reference) {
            let (entry, is_idref) = (&entries[at], entries[at].kind == "IDREF");
            let to = match entry.key {
                Some(key) => box_of[&key],
                None => drawing
                    .add(vec![if is_idref { "no ID" } else { "no such key" }.to_owned()], true),
            };
            let key = entry.key.filter(|_| !is_idref && drawing.boxes[to].rows.len() > 1);
            let text = text(schema, entry, key.map(|key| &entries[key]));
            drawing.arrows.push(Arrow { from, to, text, is_idref });
        }
        if drawing.boxes.is_empty() {
            drawing.add(vec!["no keys, IDs or references".to_owned()], false);
        }
        drawing
    }

    fn add(&mut self, title: Vec<String>, is_missing: bool) -> usize {
        self.boxes.push(Node { title, rows: Vec::new(), is_missing });
        self.boxes.len() - 1
    }
}

/// `key` is named where the box that the arrow ends on has several.
fn text(schema: &Schema, entry: &GraphEntry, key: Option<&GraphEntry>) -> Text {
    let fields = entry.fields.join(", ");
    let mut lines = match &entry.scopes[..] {
        [] => vec![format!("{} {fields}", entry.kind)],
        scopes => {
            let scopes = names(schema, scopes, &[]).join(", ");
            vec![format!("{} {}", entry.kind, entry.name), format!("{fields} in {scopes}")]
        }
    };
    lines.extend(key.map(|key| format!("to {}", key.name)));
    lines.extend(entry.faults.iter().map(|rule| format!("✗ {}", rule.name())));
    Text {
        lines: lines.iter().map(|line| cut(line)).collect(),
        is_faulty: !entry.faults.is_empty(),
    }
}

fn names(schema: &Schema, elements: &[ElementId], picked: &[String]) -> Vec<String> {
    let mut names: Vec<_> = elements.iter().map(|&id| schema[id].name.local.as_str()).collect();
    names.sort_by_key(|&name| (!picked.iter().any(|own| is_named(own, name)), name));
    names.dedup();
    let kept = if names.len() > MAX_NAMES { MAX_NAMES - 1 } else { names.len() };
    let others = (kept < names.len()).then(|| format!("and {} others", names.len() - kept));
    names[..kept].iter().map(|name| cut(name)).chain(others).collect()
}

fn cut(line: &str) -> String {
    match line.char_indices().nth(MAX_LINE_CHARACTERS) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.to_owned(),
    }
}
