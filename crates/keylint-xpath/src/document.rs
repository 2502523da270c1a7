//! A tree of typed nodes, filled in document order.

use std::ops::Range;

use keylint_datatypes::Value;

/// Ids follow document order, with attributes right after their element.
pub type NodeId = usize;

/// What validation found in an element or attribute.
#[derive(Clone, Debug)]
pub enum Content {
    /// An attribute, or an element with simple content.
    Typed(Value),
    /// Text without a type: mixed content, `xs:anySimpleType`, or a node with no declaration.
    Untyped,
    /// `xs:anySimpleType`: untyped in XPath, and a string in identity constraints.
    AnySimple,
    /// An element whose type allows only elements.
    Elements,
    /// An element whose type allows nothing.
    Empty,
    Nil,
}

/// An element's or attribute's namespace, and its name as written.
#[derive(Clone, Copy, Debug, Default)]
pub struct NodeName<'a> {
    pub namespace: &'a str,
    /// With its prefix, as the document has it.
    pub written: &'a str,
}

impl<'a> NodeName<'a> {
    /// Under a DTD nothing is in a namespace, and a prefix is part of the name.
    pub fn local(self) -> &'a str {
        match self.written.split_once(':') {
            Some((_, local)) if !self.namespace.is_empty() => local,
            _ => self.written,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Document,
    Element,
    Attribute,
    Text,
}

#[derive(Debug)]
pub(crate) struct Node {
    pub kind: Kind,
    pub parent: NodeId,
    /// The first node after its descendants.
    pub end: NodeId,
    pub content: Content,
    namespace: Range<usize>,
    written: Range<usize>,
    /// In `labels` for an attribute, and otherwise in `text`.
    string: Range<usize>,
}

/// The typed tree that an expression is evaluated on.
#[derive(Debug)]
pub struct Document {
    nodes: Vec<Node>,
    /// The names, and the values of attributes.
    labels: String,
    /// All text in order, so that the string value of an element is one slice.
    text: String,
    open: NodeId,
}

impl Default for Document {
    fn default() -> Document {
        let mut document = Document {
            nodes: Vec::new(),
            labels: String::new(),
            text: String::new(),
            open: Document::ROOT,
        };
        document.push(Kind::Document, NodeName::default(), Content::Elements);
        document
    }
}

impl Document {
    /// The document node.
    pub const ROOT: NodeId = 0;

    /// Opens an element inside the one that is open. Its attributes come next.
    pub fn start_element(&mut self, name: NodeName) -> NodeId {
        self.open = self.push(Kind::Element, name, Content::Untyped);
        self.open
    }

    pub fn attribute(&mut self, name: NodeName, text: &str, content: Content) {
        let id = self.push(Kind::Attribute, name, content);
        self.nodes[id].string = self.label(text);
    }

    pub fn text(&mut self, text: &str) {
        let continues = self
            .nodes
            .last()
            .is_some_and(|last| last.kind == Kind::Text && last.parent == self.open);
        if !text.is_empty() {
            let id = if continues {
                self.nodes.len() - 1
            } else {
                self.push(Kind::Text, NodeName::default(), Content::Untyped)
            };
            self.text.push_str(text);
            self.nodes[id].string.end = self.text.len();
        }
    }

    /// Closes the open element, on which expressions can then be evaluated.
    pub fn end_element(&mut self, content: Content) -> NodeId {
        let closed = self.open;
        self.nodes[closed].content = content;
        for id in [closed, Document::ROOT] {
            self.nodes[id].end = self.nodes.len();
            self.nodes[id].string.end = self.text.len();
        }
        self.open = self.nodes[closed].parent;
        closed
    }

    pub(crate) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }

    pub(crate) fn name(&self, id: NodeId) -> NodeName<'_> {
        let node = &self.nodes[id];
        NodeName {
            namespace: &self.labels[node.namespace.clone()],
            written: &self.labels[node.written.clone()],
        }
    }

    pub(crate) fn string(&self, id: NodeId) -> &str {
        let node = &self.nodes[id];
        let store = if node.kind == Kind::Attribute { &self.labels } else { &self.text };
        &store[node.string.clone()]
    }

    fn push(&mut self, kind: Kind, name: NodeName, content: Content) -> NodeId {
        let id = self.nodes.len();
        let shared = self.nodes.get(self.open).map(|parent| parent.namespace.clone());
        let shared = shared.filter(|range| self.labels[range.clone()] == *name.namespace);
        let namespace = shared.unwrap_or_else(|| self.label(name.namespace));
        let (written, string) = (self.label(name.written), self.text.len()..self.text.len());
        self.nodes.push(Node {
            kind,
            parent: self.open,
            end: id + 1,
            content,
            namespace,
            written,
            string,
        });
        id
    }

    fn label(&mut self, text: &str) -> Range<usize> {
        self.labels.push_str(text);
        self.labels.len() - text.len()..self.labels.len()
    }
}
