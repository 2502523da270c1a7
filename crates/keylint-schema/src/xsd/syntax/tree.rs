//! A schema document without its annotations, and with its attribute values parsed.

use std::ops::Range;

use keylint_source::{FileId, Name, Namespaces, Problem, Span, Symbol};

use super::{Methods, Property, Tag, Value};

/// Holds no [`FileId`], so that it can serve every schema that the file belongs to.
#[derive(Debug, Default)]
pub struct Tree {
    /// In document order; empty if the file is not a schema document.
    pub(super) nodes: Vec<NodeData>,
    pub(super) properties: Vec<PropertyData>,
    pub(super) scopes: Vec<Namespaces>,
    /// The namespaces of the `xs:import` elements.
    pub(super) imports: Vec<Symbol>,
    /// The files of their spans are to be filled in.
    pub problems: Vec<Problem>,
    pub misplaced_constraints: Vec<MisplacedConstraint>,
    pub uses_xsd11: bool,
    /// The other version of XSD may read the file differently.
    pub depends_on_version: bool,
}

/// A key, unique or keyref that is no child of an element declaration, and so was left out.
#[derive(Clone, Copy, Debug)]
pub struct MisplacedConstraint {
    /// The start tag.
    pub span: Span,
    /// All of the innermost type or named group around it.
    pub holder: Option<Span>,
    /// The local name of the child with which its selector starts.
    pub first_step: Option<Symbol>,
}

#[derive(Debug)]
pub(super) struct NodeData {
    pub tag: Tag,
    pub start: u32,
    pub start_tag_end: u32,
    pub end: u32,
    /// The first node that is not a descendant.
    pub after: u32,
    pub properties: Range<u32>,
    pub scope: u32,
    /// A child was left out because of a fault.
    pub is_incomplete: bool,
}

#[derive(Debug)]
pub(super) struct PropertyData {
    pub property: Property,
    /// Between the quotes.
    pub range: Range<u32>,
    pub value: Value,
}

impl Tree {
    /// The tree of a file that is not well formed.
    pub fn malformed(problem: Problem) -> Tree {
        Tree { problems: vec![problem], ..Tree::default() }
    }

    /// The element in whose start tag the span begins.
    pub fn node_at(&self, span: Span) -> Option<Node<'_>> {
        let index = self.nodes.partition_point(|node| node.start <= span.start).checked_sub(1)?;
        let node = Node { tree: self, file: span.file, index: index as u32 };
        (span.start < node.data().start_tag_end).then_some(node)
    }

    /// The `xs:schema` element.
    pub fn root(&self, file: FileId) -> Option<Node<'_>> {
        (!self.nodes.is_empty()).then_some(Node { tree: self, file, index: 0 })
    }
}

/// An element of a schema document. The accessors give `None` for an attribute that is absent, and
/// for one whose value was reported as faulty.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    file: FileId,
    index: u32,
}

impl<'a> Node<'a> {
    pub fn file(self) -> FileId {
        self.file
    }

    pub fn tag(self) -> Tag {
        self.data().tag
    }

    pub fn root(self) -> Node<'a> {
        Node { index: 0, ..self }
    }

    /// Whether this node's file has an `xs:import` of the namespace.
    pub fn imports(self, namespace: Symbol) -> bool {
        self.tree.imports.contains(&namespace)
    }

    pub fn namespaces(self) -> &'a Namespaces {
        &self.tree.scopes[self.data().scope as usize]
    }

    pub fn is_incomplete(self) -> bool {
        self.data().is_incomplete
    }

    /// The start tag.
    pub fn span(self) -> Span {
        Span { file: self.file, start: self.data().start, end: self.data().start_tag_end }
    }

    pub fn extent(self) -> Span {
        Span { end: self.data().end, ..self.span() }
    }

    /// The attribute's value, or the start tag if it is absent.
    pub fn span_of(self, property: Property) -> Span {
        match self.property(property) {
            Some(data) => Span { file: self.file, start: data.range.start, end: data.range.end },
            None => self.span(),
        }
    }

    pub fn children(self) -> impl Iterator<Item = Node<'a>> {
        let end = self.data().after;
        let at = move |index| (index < end).then_some(Node { index, ..self });
        std::iter::successors(at(self.index + 1), move |child| at(child.data().after))
    }

    /// The first child whose tag passes the test.
    pub fn child(self, test: impl Fn(Tag) -> bool) -> Option<Node<'a>> {
        self.children().find(|child| test(child.tag()))
    }

    pub fn is_faulty(self, property: Property) -> bool {
        matches!(self.value(property), Some(Value::Faulty))
    }

    /// Whether the value of an attribute, here or on a descendant, was reported as faulty.
    pub fn has_faulty_value(self) -> bool {
        let last = &self.tree.nodes[self.data().after as usize - 1];
        let range = self.data().properties.start as usize..last.properties.end as usize;
        self.tree.properties[range].iter().any(|data| matches!(data.value, Value::Faulty))
    }

    pub fn has(self, property: Property) -> bool {
        self.property(property).is_some()
    }

    pub fn text(self, property: Property) -> Option<&'a str> {
        match self.value(property)? {
            Value::Text(text) => Some(text),
            Value::Symbol(symbol) => Some(symbol.as_str()),
            _ => None,
        }
    }

    /// A name, a namespace or a keyword.
    pub fn symbol(self, property: Property) -> Option<Symbol> {
        match self.value(property)? {
            Value::Symbol(symbol) => Some(*symbol),
            _ => None,
        }
    }

    /// The QName, or the list of them, as written: a chameleon's namespace is not applied.
    pub fn qnames(self, property: Property) -> Option<&'a [Name]> {
        match self.value(property)? {
            Value::QName(name) => Some(std::slice::from_ref(name)),
            Value::QNames(names) => Some(names),
            _ => None,
        }
    }

    pub fn boolean(self, property: Property) -> Option<bool> {
        match self.value(property)? {
            Value::Boolean(value) => Some(*value),
            _ => None,
        }
    }

    pub fn is(self, property: Property) -> bool {
        self.boolean(property) == Some(true)
    }

    /// `minOccurs` or `maxOccurs`, 1 by default; `None` is unbounded.
    pub fn occurs(self, property: Property) -> Option<u64> {
        match self.value(property) {
            Some(Value::Occurs(count)) => *count,
            _ => Some(1),
        }
    }

    pub fn methods(self, property: Property) -> Option<Methods> {
        match self.value(property)? {
            Value::Methods(methods) => Some(*methods),
            _ => None,
        }
    }

    /// The namespace of the unprefixed element names in an expression on this element.
    pub fn xpath_default_namespace(self, target_namespace: Symbol) -> Symbol {
        let property = Property::XpathDefaultNamespace;
        let written =
            self.symbol(property).or_else(|| self.root().symbol(property)).unwrap_or_default();
        match written.as_str() {
            "##defaultNamespace" => self.namespaces().resolve("").unwrap_or_default(),
            "##targetNamespace" => target_namespace,
            "##local" => Symbol::EMPTY,
            _ => written,
        }
    }

    pub fn properties(self) -> impl Iterator<Item = (Property, &'a Value)> {
        let Range { start, end } = self.data().properties;
        let properties = &self.tree.properties[start as usize..end as usize];
        properties.iter().map(|data| (data.property, &data.value))
    }

    fn value(self, property: Property) -> Option<&'a Value> {
        self.property(property).map(|data| &data.value)
    }

    fn property(self, property: Property) -> Option<&'a PropertyData> {
        let Range { start, end } = self.data().properties;
        let properties = &self.tree.properties[start as usize..end as usize];
        properties.iter().find(|data| data.property == property)
    }

    fn data(self) -> &'a NodeData {
        &self.tree.nodes[self.index as usize]
    }
}
