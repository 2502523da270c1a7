//! Paths that select one node each.

use rustc_hash::FxHashMap;

use super::{Document, Kind, NodeId};

/// Writes XPath 1.0 expressions that select single nodes, whatever prefixes are bound.
pub struct Locations<'a> {
    document: &'a Document,
    /// Of each node, among its siblings of the same kind and name.
    positions: Vec<usize>,
}

impl<'a> Locations<'a> {
    pub fn new(document: &'a Document) -> Locations<'a> {
        let mut counts = FxHashMap::default();
        let position = |id| {
            let name = document.name(id);
            let key = (document.parent(id), document.kind(id) as u8, name.namespace, name.local());
            *counts.entry(key).and_modify(|count| *count += 1).or_insert(1)
        };
        Locations { document, positions: document.ids().map(position).collect() }
    }

    pub fn of(&self, id: NodeId) -> String {
        let line = std::iter::successors(Some(id), |&id| self.document.parent(id));
        let steps: Vec<_> =
            line.filter(|&id| id != Document::ROOT).map(|id| self.step(id)).collect();
        if steps.is_empty() { "/".to_owned() } else { steps.into_iter().rev().collect() }
    }

    fn step(&self, id: NodeId) -> String {
        let (kind, name) = (self.document.kind(id), self.document.name(id));
        let test = match kind {
            Kind::Text => "text()".to_owned(),
            Kind::Comment => "comment()".to_owned(),
            Kind::Instruction => format!("processing-instruction('{}')", name.written),
            _ if name.namespace.is_empty() => name.written.to_owned(),
            _ => {
                let quote = if name.namespace.contains('\'') { '"' } else { '\'' };
                let (local, namespace) = (name.local(), name.namespace);
                format!("*[local-name()='{local}' and namespace-uri()={quote}{namespace}{quote}]")
            }
        };
        if kind == Kind::Attribute {
            format!("/@{test}")
        } else {
            format!("/{test}[{}]", self.positions[id])
        }
    }
}
