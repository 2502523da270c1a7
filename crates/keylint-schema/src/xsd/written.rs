//! Canonical forms of the source text that the model could not resolve or parse.

use std::fmt::Write;

use keylint_source::{Name, Span, Symbol};
use rustc_hash::FxHashSet;

use super::files::loaded_tree;
use super::syntax::{Node, Property, Tag, Value};
use crate::model::{Language, Schema};

impl Schema {
    /// A canonical form of the reference, test or type definition at `span`, for comparing parts
    /// that could not be resolved or parsed. Equal forms mean the same. A type comes with all the
    /// types that it names, and each namespace goes through `rename`. `None` if nothing is written
    /// there.
    pub fn written_form(&self, span: Span, rename: &dyn Fn(Symbol) -> Symbol) -> Option<String> {
        self.form(self.written_node(span)?, rename, true)
    }

    /// The same for one type definition, without the types that it names.
    pub fn written_definition(
        &self,
        span: Span,
        rename: &dyn Fn(Symbol) -> Symbol,
    ) -> Option<String> {
        self.form(self.written_node(span)?, rename, false)
    }

    /// The same, if what is written there is a reference to a group or to a base type.
    pub fn written_reference(
        &self,
        span: Span,
        rename: &dyn Fn(Symbol) -> Symbol,
    ) -> Option<String> {
        let node = self.written_node(span)?;
        self.form(node, rename, false)
            .filter(|_| node.has(Property::Ref) || node.has(Property::Base))
    }

    fn form(
        &self,
        first: Node,
        rename: &dyn Fn(Symbol) -> Symbol,
        follows_names: bool,
    ) -> Option<String> {
        // The model lacks an `xs:all` that extends an unread type, and no form covers its members.
        if first.tag() == Tag::All {
            return None;
        }
        let follows_names = follows_names && first.tag().is_type();
        let (mut form, mut pending, mut seen) = (String::new(), vec![first], FxHashSet::default());
        while let Some(node) = pending.pop() {
            let root = node.root();
            let document = self.documents.iter().find(|document| document.file == node.file())?;
            // A chameleon's names in no namespace take the includer's.
            let adopt = |name: Name| match root.symbol(Property::TargetNamespace) {
                None if name.namespace.is_empty() => {
                    Name { namespace: document.target_namespace, ..name }
                }
                _ => name,
            };
            let mut parts = Vec::new();
            for (property, value) in node.properties() {
                let mut part = format!("{}=", property.name());
                match (property, value) {
                    // The model has the bounds.
                    (Property::Id | Property::MinOccurs | Property::MaxOccurs, _) => continue,
                    (_, Value::QName(_) | Value::QNames(_)) => {
                        for name in node.qnames(property)?.iter().copied().map(adopt) {
                            let _ = write!(part, "{:?}{} ", &*rename(name.namespace), name.local);
                            let defined =
                                self.global_types.get(&name).and_then(|&id| self[id].span);
                            if follows_names && defined.is_some() && seen.insert(name) {
                                pending.push(self.written_node(defined?)?);
                            }
                        }
                    }
                    (_, Value::Text(text)) => {
                        let used = |(prefix, _): &(Symbol, Symbol)| {
                            !prefix.is_empty() && text.contains(&format!("{prefix}:"))
                        };
                        let bound = node.namespaces().iter().filter(used);
                        let mut bound: Vec<_> = bound
                            .map(|(prefix, uri)| (prefix.as_str(), rename(uri).as_str()))
                            .collect();
                        bound.sort_unstable();
                        let _ = write!(part, "{text:?}{bound:?}");
                    }
                    (_, Value::Symbol(symbol)) => part.push_str(symbol),
                    (_, other) => drop(write!(part, "{other:?}")),
                }
                parts.push(part);
            }
            if node.has(Property::Test) {
                let default = node.xpath_default_namespace(document.target_namespace);
                parts.push(rename(default).to_string());
            }
            parts.sort_unstable();
            let children: Vec<Node> = node.children().filter(|_| first.tag().is_type()).collect();
            let _ = write!(form, "{} {parts:?} {} ", node.tag().name(), children.len());
            pending.extend(children);
        }
        Some(form)
    }

    fn written_node(&self, span: Span) -> Option<Node<'_>> {
        let Language::Xsd(version) = self.language else { return None };
        loaded_tree(self.sources.file(span.file), version).node_at(span)
    }
}
