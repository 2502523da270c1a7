//! The document as a tree that XPath is evaluated on.

use std::rc::Rc;

use keylint_schema::Language;
use keylint_source::{Name, Symbol, XML_NAMESPACE, XSI_NAMESPACE};
use keylint_xpath::{Content, Document, NodeName};
use rustc_hash::FxHashMap;

use super::{Editor, Element, Handle};
use crate::draft::{Draft, STEPS_PER_ELEMENT};
use crate::tree::{NodeId, ROOT};
use crate::write::{default_namespace, xsi_type};

/// A document as it stood at one time, without indentation.
pub struct TreeView {
    pub document: Document,
    /// By the number of the node.
    handles: Vec<Handle>,
    numbers: FxHashMap<Handle, keylint_xpath::NodeId>,
}

impl TreeView {
    /// `None` for a node of another document.
    pub fn handle(&self, node: keylint_xpath::NodeId) -> Option<Handle> {
        self.handles.get(node).copied()
    }

    /// `None` if the node is not in the document.
    pub fn node(&self, handle: Handle) -> Option<keylint_xpath::NodeId> {
        self.numbers.get(&handle).copied()
    }

    /// In document order.
    pub fn handles(&self) -> &[Handle] {
        &self.handles
    }
}

impl Editor<'_, '_> {
    /// A typed view has values and defaults, as the validator gives them to a claim. An untyped one
    /// has what is written, as a parser gives it to Schematron.
    pub fn view(&mut self, is_typed: bool) -> Rc<TreeView> {
        let known = &mut self.views[usize::from(is_typed)];
        known.get_or_insert_with(|| Rc::new(self.draft.tree_view(is_typed))).clone()
    }

    /// As [`Editor::ways`] and an untyped view have it.
    pub fn name(&self, Element(node): Element) -> Name {
        self.draft.expanded(self.draft.tree[node].name)
    }
}

impl Draft<'_> {
    /// A DTD knows no namespaces, but those who read the document do. They take each from the
    /// default of the root's `xmlns` attribute.
    pub(super) fn expanded(&self, name: Name) -> Name {
        let prefixed = || name.local.split_once(':').filter(|_| name.namespace.is_empty());
        let is_dtd = self.schema.language == Language::Dtd;
        let Some((prefix, local)) = is_dtd.then(prefixed).flatten() else { return name };
        let binding = self.uses_of(ROOT).iter().find(|usage| {
            self.schema[usage.attribute].name.local.strip_prefix("xmlns:") == Some(prefix)
        });
        match binding.and_then(|usage| usage.value.as_ref()) {
            Some(namespace) => Name::new(&namespace.lexical, local),
            None if prefix == "xml" => Name::new(XML_NAMESPACE, local),
            None => name,
        }
    }

    fn written(&mut self, name: Name, default: Symbol) -> String {
        if name.namespace == default {
            name.local.to_string()
        } else {
            self.values.prefixes.qualify(name)
        }
    }

    fn tree_view(&mut self, is_typed: bool) -> TreeView {
        // Running out shows at the next evaluation.
        let _ = self.budget.spend(STEPS_PER_ELEMENT * self.tree.size);
        let nodes = self.tree.subtree(ROOT);
        let default = default_namespace(self.schema, &self.tree, &nodes);
        let (document, handles) = (Document::default(), vec![Handle::Document]);
        let mut view = TreeView { document, handles, numbers: FxHashMap::default() };
        let mut open = Vec::new();
        for next in nodes.into_iter().map(Some).chain([None]) {
            let parent = next.and_then(|next| self.tree[next].parent);
            while let Some(done) = open.pop_if(|last| Some(*last) != parent) {
                let content = if is_typed { self.content_of(done) } else { Content::Untyped };
                view.document.end_element(content);
            }
            let Some(node) = next else { break };
            open.push(node);
            self.add_to_view(&mut view, node, default, is_typed);
        }
        view.numbers = view.handles.iter().copied().zip(0..).collect();
        view
    }

    fn add_to_view(&mut self, view: &mut TreeView, node: NodeId, default: Symbol, is_typed: bool) {
        let TreeView { document, handles, .. } = view;
        let namespace =
            |draft: &Self, name| if is_typed { name } else { draft.expanded(name) }.namespace;
        let name = self.tree[node].name;
        let written = &self.written(name, default);
        document.start_element(NodeName { namespace: &namespace(self, name), written });
        handles.push(Handle::Element(Element(node)));

        let mut attributes = Vec::new();
        if let Some(name) = xsi_type(self.schema, &self.tree, node) {
            let text = self.written(name, default);
            attributes.push((Name::new(XSI_NAMESPACE, "type"), text, Content::Untyped));
        }
        if let Some(is_nil) = self.tree[node].xsi_nil {
            attributes.push((
                Name::new(XSI_NAMESPACE, "nil"),
                is_nil.to_string(),
                Content::Untyped,
            ));
        }
        for leaf in self.tree[node].attributes.iter().map(|&leaf| &self.tree[leaf]) {
            if is_typed {
                attributes.push((leaf.name, self.normalised(leaf).into(), self.typed(leaf)));
            } else if !leaf.is_defaulted && leaf.name.local.split(':').next() != Some("xmlns") {
                attributes.push((leaf.name, leaf.text.clone(), Content::Untyped));
            }
        }
        for (name, text, content) in attributes {
            let written = &self.written(name, Symbol::EMPTY);
            document.attribute(
                NodeName { namespace: &namespace(self, name), written },
                &text,
                content,
            );
            handles.push(Handle::Attribute(Element(node), self.expanded(name)));
        }

        let text = match self.tree[node].text.map(|leaf| &self.tree[leaf]) {
            Some(leaf) if is_typed => self.normalised(leaf),
            Some(leaf) if !leaf.is_defaulted => leaf.text.as_str().into(),
            _ => "".into(),
        };
        document.text(&text);
        handles.extend((!text.is_empty()).then_some(Handle::Text(Element(node))));
    }
}
