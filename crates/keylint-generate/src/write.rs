//! Writes a tree as XML.

use std::fmt::Write;

use keylint_datatypes::{Role, SimpleType};
use keylint_schema::{Content, Language, Schema};
use keylint_source::{Name, Symbol, XML_NAMESPACE, XSI_NAMESPACE, escape_attribute, escape_text};

use crate::tree::{NodeId, Part, ROOT, Tree};
use crate::values::Values;

/// Deeper elements are indented no further, or the text would grow with the square of the depth.
const MAX_INDENTED_DEPTH: usize = 40;

pub(crate) struct Written {
    pub xml: String,
    /// Where each tag and attribute starts, in order.
    offsets: Vec<(usize, Part)>,
}

impl Written {
    pub fn part_at(&self, offset: u64) -> Part {
        let after = self.offsets.partition_point(|&(start, _)| start as u64 <= offset);
        self.offsets[after.saturating_sub(1)].1
    }
}

pub(crate) fn write(schema: &Schema, tree: &Tree, values: &mut Values, indents: bool) -> Written {
    let written = Written { xml: String::new(), offsets: Vec::new() };
    let nodes = tree.subtree(ROOT);
    let default_namespace = default_namespace(schema, tree, &nodes);
    let mut writer = Writer { schema, tree, values, default_namespace, written };
    writer.bind_namespaces(&nodes);
    writer.written.xml.push_str("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    writer.doctype(&nodes);
    // The open elements, each with whether white space may be put between its children.
    let mut open: Vec<(NodeId, bool)> = Vec::new();
    for (at, &node) in nodes.iter().enumerate() {
        while let Some((done, indents)) = open.pop_if(|top| Some(top.0) != tree[node].parent) {
            writer.end_tag(done, indents);
        }
        if open.last().is_some_and(|&(_, indents)| indents) {
            writer.indent(node);
        }
        let has_children = nodes.get(at + 1).is_some_and(|&next| tree[next].parent == Some(node));
        if writer.start_tag(node, has_children) {
            open.push((node, indents && has_children && writer.is_element_only(node)));
        }
    }
    open.into_iter().rev().for_each(|(done, indents)| writer.end_tag(done, indents));
    writer.written.xml.push('\n');
    writer.written
}

struct Writer<'w, 'a> {
    schema: &'w Schema,
    tree: &'w Tree,
    values: &'w mut Values<'a>,
    default_namespace: Symbol,
    written: Written,
}

impl Writer<'_, '_> {
    /// Every prefix is declared on the root.
    fn bind_namespaces(&mut self, nodes: &[NodeId]) {
        let (schema, tree) = (self.schema, self.tree);
        for &node in nodes {
            let element = &tree[node];
            let attributes = element.attributes.iter().map(|&leaf| &tree[leaf]);
            let own = [element.name].into_iter().chain(xsi_type(schema, tree, node));
            let names = (attributes.filter(|leaf| !leaf.is_defaulted).map(|leaf| leaf.name))
                .chain(own.filter(|name| name.namespace != self.default_namespace));
            names.for_each(|name| _ = self.values.prefixes.bind(&name.namespace));
            if element.has_xsi_type || element.xsi_nil.is_some() {
                self.values.prefixes.bind(XSI_NAMESPACE);
            }
        }
    }

    /// Declares the unparsed entities that values name, if there are any.
    fn doctype(&mut self, nodes: &[NodeId]) {
        let (schema, tree) = (self.schema, self.tree);
        let leaves = nodes.iter().flat_map(|&node| tree.leaves_of(node));
        let mut entities: Vec<_> = leaves
            .flat_map(|leaf| self.values.names_with_role(&tree[leaf], Role::Entity))
            .collect();
        entities.retain(|name| schema.dtd.entities.get(name).is_none());
        entities.sort_unstable();
        entities.dedup();
        if entities.is_empty() {
            return;
        }
        self.written.xml.push_str("<!DOCTYPE ");
        self.element_name(ROOT);
        let xml = &mut self.written.xml;
        xml.push_str(" [\n");
        let declared = schema.notations.first().filter(|_| schema.language == Language::Dtd);
        if declared.is_none() {
            xml.push_str("  <!NOTATION data SYSTEM \"application/octet-stream\">\n");
        }
        let notation = declared.map_or("data", |name| name.local.as_str());
        for name in entities {
            let _ = writeln!(xml, "  <!ENTITY {name} SYSTEM \"data.bin\" NDATA {notation}>");
        }
        xml.push_str("]>\n");
    }

    /// Also writes the text. Returns whether an end tag must follow.
    fn start_tag(&mut self, node: NodeId, has_children: bool) -> bool {
        let (tree, element) = (self.tree, &self.tree[node]);
        self.mark(Part::Element(node));
        self.written.xml.push('<');
        self.element_name(node);
        if node == ROOT {
            self.namespace_declarations();
        }
        let xsi = |local| Name::new(XSI_NAMESPACE, local);
        if let Some(name) = xsi_type(self.schema, tree, node) {
            let qname = match name.namespace == self.default_namespace {
                true => name.local.to_string(),
                false => self.values.prefixes.qualify(name),
            };
            self.attribute(xsi("type"), &qname);
        }
        if let Some(is_nil) = element.xsi_nil {
            self.attribute(xsi("nil"), if is_nil { "true" } else { "false" });
        }
        for &leaf in element.attributes.iter().filter(|&&leaf| !tree[leaf].is_defaulted) {
            self.mark(Part::Attribute(leaf));
            self.attribute(tree[leaf].name, &tree[leaf].text);
        }
        let leaf = element.text.map(|leaf| &tree[leaf]).filter(|leaf| !leaf.is_defaulted);
        let text = leaf.map_or("", |leaf| &leaf.text);
        if text.is_empty() && !has_children {
            self.written.xml.push_str("/>");
            return false;
        }
        self.written.xml.push('>');
        self.written.xml += &escape_text(text);
        true
    }

    fn end_tag(&mut self, node: NodeId, indents: bool) {
        if indents {
            self.indent(node);
        }
        self.mark(Part::Element(node));
        self.written.xml.push_str("</");
        self.element_name(node);
        self.written.xml.push('>');
    }

    fn namespace_declarations(&mut self) {
        let default =
            Some(("", self.default_namespace.as_str())).filter(|(_, uri)| !uri.is_empty());
        let xml = &mut self.written.xml;
        for (prefix, uri) in default.into_iter().chain(self.values.prefixes.iter()) {
            let _ = write!(xml, " xmlns{}{prefix}=\"", if prefix.is_empty() { "" } else { ":" });
            *xml += &escape_attribute(uri);
            xml.push('"');
        }
    }

    fn attribute(&mut self, name: Name, text: &str) {
        self.written.xml.push(' ');
        self.name(name);
        self.written.xml.push_str("=\"");
        self.written.xml += &escape_attribute(text);
        self.written.xml.push('"');
    }

    fn element_name(&mut self, node: NodeId) {
        match self.tree[node].name {
            name if name.namespace == self.default_namespace => self.written.xml += &name.local,
            name => self.name(name),
        }
    }

    fn name(&mut self, name: Name) {
        let prefix = self.values.prefixes.bind(&name.namespace);
        self.written.xml.extend([prefix, if prefix.is_empty() { "" } else { ":" }, &name.local]);
    }

    fn indent(&mut self, node: NodeId) {
        let depth = (self.tree[node].depth as usize).min(MAX_INDENTED_DEPTH);
        self.written.xml.push('\n');
        self.written.xml.extend(std::iter::repeat_n("  ", depth));
    }

    fn mark(&mut self, part: Part) {
        self.written.offsets.push((self.written.xml.len(), part));
    }

    fn is_element_only(&self, node: NodeId) -> bool {
        let content = self.schema.complex_type(self.tree[node].type_id).map(|c| &c.content);
        matches!(content, Some(Content::Elements { mixed: false, .. }))
    }
}

/// That of the root, unless it would capture a name or a QName that has none.
pub(crate) fn default_namespace(schema: &Schema, tree: &Tree, nodes: &[NodeId]) -> Symbol {
    let forbids_default = |&node: &NodeId| {
        let mut types = tree.leaves_of(node).filter_map(|leaf| tree[leaf].simple_type);
        tree[node].name.namespace.is_empty()
            || xsi_type(schema, tree, node).is_some_and(|name| name.namespace.is_empty())
            || types.any(|id| schema.datatype(id).is_some_and(SimpleType::holds_qname))
    };
    let own = tree[ROOT].name.namespace;
    if &*own == XML_NAMESPACE || nodes.iter().any(forbids_default) { Symbol::EMPTY } else { own }
}

pub(crate) fn xsi_type(schema: &Schema, tree: &Tree, node: NodeId) -> Option<Name> {
    schema[tree[node].type_id].name.filter(|_| tree[node].has_xsi_type)
}
