//! A tree as indented XML.

use std::fmt::Write;

use keylint_datatypes::{Literal, NoNamespaces, Role, Value};
use keylint_logic::{Automaton, NodeId, NodeKind, NodeSymbol, Predicates, Tree};
use keylint_schema::Language;
use keylint_source::dtd::Entity;
use keylint_source::{Name, Symbol, XML_NAMESPACE, escape_attribute};

use super::literal::{literal, settled_value};
use super::prefixes::Prefixes;

/// Deeper elements are indented no further, or the text would grow with the square of the depth.
const MAX_INDENT: usize = 40;

/// What to write for an attribute, or else the text, of an element. The last one for it counts.
#[derive(Clone, Debug)]
pub struct Respelling {
    pub element: NodeId,
    pub attribute: Option<Name>,
    pub spelling: Spelling,
}

/// The text that takes the place of a value.
#[derive(Clone, Debug)]
pub enum Spelling {
    Absent,
    Literal(Literal),
    Name(Name),
}

struct Writer<'a> {
    automaton: &'a Automaton<'a>,
    predicates: &'a Predicates,
    tree: &'a Tree,
    changes: &'a [Respelling],
    values: Vec<Option<Value>>,
    prefixes: Prefixes<'a>,
    /// The unparsed entities that values name.
    entities: Vec<String>,
    xml: String,
}

pub(crate) fn document(
    automaton: &Automaton,
    predicates: &Predicates,
    tree: &Tree,
    changes: &[Respelling],
) -> String {
    let Some(&root) = tree.nodes[0].children.first() else { return String::new() };
    let values: Vec<_> = tree.nodes.iter().map(|node| settled_value(automaton, node)).collect();
    let default = default_namespace(automaton, tree, &values, changes);
    let prefixes = Prefixes { schema: automaton.schema, default, declared: Vec::new() };
    let (entities, xml) = Default::default();
    let mut writer =
        Writer { automaton, predicates, tree, changes, values, prefixes, entities, xml };
    let name = writer.prefixes.element(tree.nodes[root].label.name);
    writer.element(root, 0);
    let declarations = writer.declarations();
    writer.xml.insert_str(1 + name.len(), &declarations);
    writer.doctype(&name) + &writer.xml
}

fn default_namespace(
    automaton: &Automaton,
    tree: &Tree,
    values: &[Option<Value>],
    changes: &[Respelling],
) -> Symbol {
    let has_bare_element = tree.nodes.iter().any(|node| {
        automaton[node.label.symbol].kind == NodeKind::Element
            && node.label.name.namespace.is_empty()
    });
    let mut items = values.iter().flatten().flat_map(Value::items);
    let has_bare_qname = items.any(|item| matches!(item.as_qname(), Some(("", _))));
    let is_bare = |change: &Respelling| match &change.spelling {
        Spelling::Name(name) => name.namespace.is_empty(),
        _ => false,
    };
    let namespace = tree.nodes[tree.nodes[0].children[0]].label.name.namespace;
    let has_bare_name = has_bare_element || has_bare_qname || changes.iter().any(is_bare);
    if has_bare_name || namespace.as_str() == XML_NAMESPACE { Symbol::EMPTY } else { namespace }
}

impl<'a> Writer<'a> {
    fn element(&mut self, node: NodeId, depth: usize) {
        let name = self.prefixes.element(self.tree.nodes[node].label.name);
        let indent = "  ".repeat(depth.min(MAX_INDENT));
        let _ = write!(self.xml, "{indent}<{name}");
        let mut slots = self.attributes(node);
        slots.extend(self.children(node, NodeKind::Text).map(|text| (None, self.literal(text))));
        for change in self.changes.iter().filter(|change| change.element == node) {
            slots.retain(|(attribute, _)| *attribute != change.attribute);
            slots.extend(self.spell(&change.spelling).map(|text| (change.attribute, text)));
        }
        let mut text = String::new();
        for (attribute, value) in slots {
            match attribute.map(|name| self.prefixes.attribute(name)) {
                Some(name) => drop(write!(self.xml, " {name}=\"{}\"", escape_attribute(&value))),
                None => text = escape_attribute(&value),
            }
        }
        let mut children = self.children(node, NodeKind::Element).peekable();
        if children.peek().is_some() {
            let _ = writeln!(self.xml, ">{text}");
            children
                .for_each(|child| keylint_budget::with_stack(|| self.element(child, depth + 1)));
            let _ = writeln!(self.xml, "{indent}</{name}>");
        } else if text.is_empty() {
            self.xml.push_str("/>\n");
        } else {
            let _ = writeln!(self.xml, ">{text}</{name}>");
        }
    }

    fn attributes(&mut self, element: NodeId) -> Vec<(Option<Name>, String)> {
        let (mut names, mut literals): (Vec<Name>, Vec<String>) = Default::default();
        for node in self.children(element, NodeKind::Attribute) {
            if self.is_left_to_default(node) {
                continue;
            }
            let name = self.tree.nodes[node].label.name;
            // A type may declare the `xsi:type` or `xsi:nil` that its element already has.
            if names.contains(&name) && self.symbol(node).open_name.is_none() {
                continue;
            }
            let fresh =
                || self.symbol(node).fresh_name(self.automaton.schema, name.namespace, &names);
            names.push(names.contains(&name).then(fresh).flatten().unwrap_or(name));
            literals.push(self.literal(node));
        }
        names.into_iter().map(Some).zip(literals).collect()
    }

    /// Declares on the open start tag the prefixes that a literal needs.
    fn spell(&mut self, spelling: &Spelling) -> Option<String> {
        match spelling {
            Spelling::Absent => None,
            Spelling::Name(name) => Some(self.prefixes.attribute(*name)),
            Spelling::Literal(Literal { text, namespaces }) => {
                for (prefix, namespace) in namespaces {
                    let _ = write!(self.xml, " xmlns:{prefix}=\"{}\"", escape_attribute(namespace));
                }
                Some(text.clone())
            }
        }
    }

    /// An attribute with a default is written only if the question looks at it.
    fn is_left_to_default(&self, attribute: NodeId) -> bool {
        let node = &self.tree.nodes[attribute];
        let is_implied = self.symbol(attribute).domain.as_ref().is_some_and(|domain| {
            // Only the entities that are written get declared.
            domain.implied.is_some() && !domain.datatype.holds(Role::Entity)
        });
        let is_read = |&node: &NodeId| self.tree.nodes[node].value.is_some();
        is_implied
            && node.label.narrowed.is_none()
            && !(is_read(&attribute) || node.children.iter().any(is_read))
            && !self.predicates.names_attribute(node.label.name)
            && !self.declares_needed_namespace(attribute)
    }

    /// Under a DTD, `xmlns` is an attribute like any other, but few parsers apply its default.
    fn declares_needed_namespace(&self, attribute: NodeId) -> bool {
        let nodes = &self.tree.nodes;
        let name = nodes[attribute].label.name.local.as_str();
        let Some(prefix) = name.strip_prefix("xmlns:") else {
            return name == "xmlns"
                && nodes[attribute].parent == nodes[0].children.first().copied();
        };
        let Some(element) = nodes[attribute].parent else { return false };
        let mut pending = vec![element];
        while let Some(node) = pending.pop() {
            let used = nodes[node].label.name.local.as_str().split_once(':');
            if used.is_some_and(|(used, _)| used == prefix) && !self.is_left_to_default(node) {
                return true;
            }
            pending.extend(nodes[node].children.iter().filter(|&&child| child != attribute));
        }
        false
    }

    fn literal(&mut self, node: NodeId) -> String {
        let text = literal(self.automaton, self.tree, &self.values, node, &mut self.prefixes);
        let datatype = self.symbol(node).domain.as_ref().map(|domain| &domain.datatype);
        let Some(datatype) = datatype.filter(|datatype| datatype.holds(Role::Entity)) else {
            return text;
        };
        // With one of the DTD's own entities, the document needs no DOCTYPE to be valid.
        let declared = &self.automaton.schema.dtd.entities;
        let unparsed = declared.iter().filter(|(_, entity)| **entity == Entity::Unparsed);
        if let (None, Some(name)) = (&self.values[node], unparsed.map(|(name, _)| name).min()) {
            return name.to_owned();
        }
        datatype.visit_roles(&text, &NoNamespaces, &mut |role, name| {
            let is_known = declared.get(name) == Some(&Entity::Unparsed)
                || self.entities.iter().any(|known| known == name);
            if role == Role::Entity && !is_known {
                self.entities.push(name.to_owned());
            }
        });
        text
    }

    fn declarations(&self) -> String {
        let default = self.prefixes.default;
        let mut text = String::new();
        if !default.is_empty() {
            let _ = write!(text, " xmlns=\"{}\"", escape_attribute(&default));
        }
        for (prefix, namespace) in &self.prefixes.declared {
            let _ = write!(text, " xmlns:{prefix}=\"{}\"", escape_attribute(namespace));
        }
        text
    }

    fn doctype(&self, root: &str) -> String {
        if self.entities.is_empty() {
            return String::new();
        }
        let schema = self.automaton.schema;
        let mut text = format!("<!DOCTYPE {root} [\n");
        let notation = match schema.notations.first().filter(|_| schema.language == Language::Dtd) {
            Some(declared) => declared.local.as_str(),
            None => {
                text.push_str("  <!NOTATION data SYSTEM \"data\">\n");
                "data"
            }
        };
        for entity in &self.entities {
            let _ = writeln!(text, "  <!ENTITY {entity} SYSTEM \"data\" NDATA {notation}>");
        }
        text + "]>\n"
    }

    fn children(&self, node: NodeId, kind: NodeKind) -> impl Iterator<Item = NodeId> + use<'a> {
        let (automaton, tree) = (self.automaton, self.tree);
        let children = tree.nodes[node].children.iter().copied();
        children.filter(move |&child| automaton[tree.nodes[child].label.symbol].kind == kind)
    }

    fn symbol(&self, node: NodeId) -> &'a NodeSymbol {
        &self.automaton[self.tree.nodes[node].label.symbol]
    }
}
