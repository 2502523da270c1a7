//! A tree of typed nodes, filled in document order.

mod copy;
mod locations;
mod read;

use std::ops::Range;
use std::path::PathBuf;

use keylint_datatypes::Value;
use keylint_source::{Span, XML_NAMESPACE};

pub use locations::Locations;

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

    pub(crate) fn is(self, other: NodeName) -> bool {
        self.local() == other.local() && self.namespace == other.namespace
    }
}

/// The kinds of node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    Instruction,
    /// These have no [`NodeId`].
    Namespace,
}

/// An attribute that a DTD declares as an ID, or as references to IDs.
#[derive(Clone, Debug)]
pub struct Identifier {
    /// As written, like `attribute`.
    pub element: &'static str,
    pub attribute: &'static str,
    pub is_reference: bool,
}

/// A namespace declaration.
#[derive(Debug)]
struct Binding {
    element: NodeId,
    prefix: Range<usize>,
    namespace: Range<usize>,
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
    /// In `text` for an element, a text or the document, and otherwise in `labels`.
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
    /// In the order of their elements.
    bindings: Vec<Binding>,
    /// Where each node is written, if the document was read from a file.
    spans: Vec<Span>,
    pub path: Option<PathBuf>,
    /// What `id()` and `idref()` know of, besides `xml:id`.
    pub identifiers: Vec<Identifier>,
}

impl Default for Document {
    fn default() -> Document {
        let mut document = Document {
            nodes: Vec::new(),
            labels: String::new(),
            text: String::new(),
            open: Document::ROOT,
            bindings: Vec::new(),
            spans: Vec::new(),
            path: None,
            identifiers: Vec::new(),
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
            self.nodes[Document::ROOT].string.end = self.text.len();
        }
    }

    /// Declares a namespace on the element that was opened last.
    pub fn bind(&mut self, prefix: &str, namespace: &str) {
        let (prefix, namespace) = (self.label(prefix), self.label(namespace));
        self.bindings.push(Binding { element: self.open, prefix, namespace });
    }

    /// Adds a comment, or a processing instruction with its target.
    fn remark(&mut self, kind: Kind, target: &str, text: &str) {
        let id = self.push(kind, NodeName { namespace: "", written: target }, Content::Untyped);
        self.nodes[id].string = self.label(text);
    }

    /// Closes the open element, on which expressions can then be evaluated.
    pub fn end_element(&mut self, content: Content) -> NodeId {
        let closed = self.open;
        self.nodes[closed].content = content;
        self.nodes[closed].end = self.nodes.len();
        self.nodes[closed].string.end = self.text.len();
        self.open = self.nodes[closed].parent;
        closed
    }

    pub fn ids(&self) -> Range<NodeId> {
        0..self.nodes.len()
    }

    pub fn kind(&self, id: NodeId) -> Kind {
        self.nodes[id].kind
    }

    pub fn parent(&self, id: NodeId) -> Option<NodeId> {
        (id != Document::ROOT).then(|| self.nodes[id].parent)
    }

    /// For an element, its start tag. `None` unless the document was read from a file.
    pub fn span(&self, id: NodeId) -> Option<Span> {
        self.spans.get(id).copied()
    }

    pub(crate) fn attributes(&self, id: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        (id + 1..self.nodes[id].end).take_while(|&inner| self.kind(inner) == Kind::Attribute)
    }

    pub(crate) fn children(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        self.siblings(id + 1..self.nodes[id].end).filter(|&id| self.kind(id) != Kind::Attribute)
    }

    /// The first node of the range, and its following siblings in it.
    pub(crate) fn siblings(&self, range: Range<NodeId>) -> impl Iterator<Item = NodeId> {
        let within = move |id: NodeId| (id < range.end).then_some(id);
        std::iter::successors(within(range.start), move |&id| within(self.nodes[id].end))
    }

    /// The numbers of the bindings that are in force on an element, in ascending order.
    pub(crate) fn bindings_on(&self, element: NodeId) -> Vec<u32> {
        let (mut numbers, mut seen) = (vec![1], rustc_hash::FxHashSet::from_iter(["xml"]));
        for owner in std::iter::successors(Some(element), |&id| self.parent(id)) {
            let first = self.bindings.partition_point(|binding| binding.element < owner);
            let own = self.bindings[first..].iter().take_while(|binding| binding.element == owner);
            numbers.extend((first as u32 + 2..).take(own.count()).filter(|&number| {
                let (prefix, namespace) = self.binding(number);
                seen.insert(prefix) && !namespace.is_empty()
            }));
        }
        numbers.sort_unstable();
        numbers
    }

    /// A prefix and its namespace. Number 1 is `xml`, and the declared ones follow.
    pub(crate) fn binding(&self, number: u32) -> (&str, &str) {
        let Some(index) = number.checked_sub(2) else { return ("xml", XML_NAMESPACE) };
        let Binding { prefix, namespace, .. } = &self.bindings[index as usize];
        (&self.labels[prefix.clone()], &self.labels[namespace.clone()])
    }

    pub(crate) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id]
    }

    pub fn name(&self, id: NodeId) -> NodeName<'_> {
        let node = &self.nodes[id];
        NodeName {
            namespace: &self.labels[node.namespace.clone()],
            written: &self.labels[node.written.clone()],
        }
    }

    pub fn string(&self, id: NodeId) -> &str {
        let node = &self.nodes[id];
        let is_text = matches!(node.kind, Kind::Document | Kind::Element | Kind::Text);
        let store = if is_text { &self.text } else { &self.labels };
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
        self.nodes[Document::ROOT].end = id + 1;
        id
    }

    fn label(&mut self, text: &str) -> Range<usize> {
        self.labels.push_str(text);
        self.labels.len() - text.len()..self.labels.len()
    }
}
