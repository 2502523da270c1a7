//! Copies nodes from one tree into another, as `xsl:copy-of` does.

use super::{Content, Document, Kind, NodeId};

impl Document {
    /// Adds a node with all that is in it, or the content of a document node.
    pub(crate) fn copy(&mut self, from: &Document, top: NodeId) {
        let mut ends = Vec::new();
        for id in top..from.node(top).end {
            let (name, text) = (from.name(id), from.string(id));
            match from.kind(id) {
                Kind::Element => {
                    self.start_element(name);
                    ends.push(from.node(id).end);
                }
                Kind::Attribute => self.attribute(name, text, Content::Untyped),
                Kind::Text => self.text(text),
                kind @ (Kind::Comment | Kind::Instruction) => self.remark(kind, name.written, text),
                Kind::Document | Kind::Namespace => {}
            }
            while ends.pop_if(|end| *end == id + 1).is_some() {
                self.end_element(Content::Untyped);
            }
        }
    }

    /// Whether the open element has no content yet.
    pub(crate) fn takes_attribute(&self) -> bool {
        let last = self.nodes.len() - 1;
        self.open != Document::ROOT
            && (last == self.open
                || self.kind(last) == Kind::Attribute && self.node(last).parent == self.open)
    }
}
