//! Changes attributes and text.

use keylint_datatypes::{SimpleType, XPathRegex};
use keylint_schema::Content;
use keylint_source::{Name, XSI_NAMESPACE, is_xml_char};

use super::{Editor, Element, Handle};
use crate::draft::{Draft, Outcome};
use crate::tree::{Item, Leaf, LeafId, NodeId};
use crate::values::{Novelty, literals_near_facets};

impl<'a> Editor<'_, 'a> {
    /// The attributes that the element's type declares.
    pub fn attribute_names(&self, Element(node): Element) -> Vec<Name> {
        let uses = self.draft.uses_of(node).iter();
        uses.map(|usage| self.draft.expanded(self.draft.schema[usage.attribute].name)).collect()
    }

    /// Writes an attribute, with some valid value.
    pub fn add_attribute(&mut self, Element(node): Element, name: Name) -> bool {
        let draft = &*self.draft;
        let is_nillable = draft.tree[node].declaration.is_some_and(|id| draft.schema[id].nillable);
        let is_named = draft.schema.is_global_type(draft.tree[node].type_id);
        let added = self.change(|draft| {
            let element = &mut draft.tree[node];
            match xsi_local(name) {
                Some("nil") if is_nillable => _ = element.xsi_nil.get_or_insert(false),
                Some("type") if is_named => element.has_xsi_type = true,
                Some("schemaLocation" | "noNamespaceSchemaLocation") => {
                    draft.add_untyped_attribute(node, name, "urn:example a.xsd".into());
                }
                Some(_) => return Ok(None),
                None => {
                    return Ok(draft.write_attribute(node, draft.declared(node, name))?.map(drop));
                }
            }
            Ok(Some(()))
        });
        added.is_some()
    }

    pub fn remove_attribute(&mut self, Element(node): Element, name: Name) -> bool {
        let removed = self.change(|draft| {
            let element = &mut draft.tree[node];
            match xsi_local(name) {
                Some("nil") => return Ok(draft.set_nil(node, None)?.then_some(())),
                Some("type") => {
                    element.has_xsi_type = false;
                    return Ok((element.type_id == element.declared_type).then_some(()));
                }
                _ => {}
            }
            let name = draft.declared(node, name);
            let Some(leaf) = draft.tree.attribute(node, name) else { return Ok(None) };
            let mut uses = draft.uses_of(node).iter();
            let usage = uses.find(|usage| draft.schema[usage.attribute].name == name);
            match usage.filter(|usage| !usage.required).and_then(|usage| usage.value.as_ref()) {
                Some(default) if !draft.tree[leaf].is_defaulted => {
                    draft.give_value(leaf, Some(default), true)?;
                }
                None if draft.tree[leaf].is_optional => draft.tree.remove_attribute(leaf),
                _ => return Ok(None),
            }
            Ok(Some(()))
        });
        removed.is_some()
    }

    /// Whether the node is an attribute, or an element that may hold text of its own.
    pub fn takes_text(&self, handle: Handle) -> bool {
        let (Handle::Element(Element(node)) | Handle::Text(Element(node))) = handle else {
            return handle != Handle::Document;
        };
        let complex = self.draft.schema.complex_type(self.draft.tree[node].type_id);
        let content = complex.map(|complex| &complex.content);
        !matches!(content, Some(Content::Empty | Content::Elements { mixed: false, .. }))
    }

    /// Fails if the node's type or fixed value refuses the text.
    pub fn set_text(&mut self, handle: Handle, text: &str) -> bool {
        if let Handle::Attribute(Element(node), name) = handle
            && xsi_local(name) == Some("nil")
        {
            let Ok(is_nil) = text.parse() else { return false };
            return self
                .change(|draft| Ok(draft.set_nil(node, Some(is_nil))?.then_some(())))
                .is_some();
        }
        let _ = self.draft.budget.spend(4 + text.len() as u64 / 16);
        let (draft, leaf) = (&*self.draft, self.draft.leaf_of(handle));
        let is_accepted = leaf.is_none_or(|leaf| {
            let Leaf { simple_type, is_fixed, text: own, .. } = &draft.tree[leaf];
            let Some(id) = *simple_type else { return !is_fixed || text == own };
            draft.values.accepts(id, text)
                && (!is_fixed || draft.values.value(id, text) == draft.values.value(id, own))
        });
        if !is_accepted || !self.takes_text(handle) || !text.chars().all(is_xml_char) {
            return false;
        }
        let set = self.change(|draft| {
            let leaf = match (leaf, handle) {
                (Some(leaf), _) => leaf,
                (None, Handle::Element(Element(node)))
                    if draft.tree[node].xsi_nil != Some(true) =>
                {
                    let mixed = Leaf::new(draft.tree[node].name, node, None, String::new());
                    let leaf = draft.tree.add_leaf(mixed);
                    *draft.tree[node].text.insert(leaf)
                }
                _ => return Ok(None),
            };
            draft.tree[leaf].set(text.to_owned());
            Ok(Some(()))
        });
        set.is_some()
    }

    pub fn is_fixed(&self, handle: Handle) -> bool {
        self.draft.leaf_of(handle).is_some_and(|leaf| self.draft.tree[leaf].is_fixed)
    }

    pub fn datatype(&self, handle: Handle) -> Option<&'a SimpleType> {
        self.draft.schema.datatype(self.draft.tree[self.draft.leaf_of(handle)?].simple_type?)
    }

    /// A few texts that the node may well take: plausible ones, then those at the ends of its type.
    pub fn samples(&mut self, handle: Handle) -> Vec<String> {
        let draft = &mut *self.draft;
        let typed =
            draft.leaf_of(handle).and_then(|leaf| Some((leaf, draft.tree[leaf].simple_type?)));
        let Some((leaf, id)) = typed else { return vec![draft.values.free_text()] };
        let names = draft.names_of(leaf);
        let drawn = [Novelty::Any, Novelty::Numbered, Novelty::Listed]
            .map(|novelty| draft.values.draw(id, names, novelty).ok().flatten());
        let near = draft.schema.datatype(id).into_iter().flat_map(literals_near_facets);
        drawn.into_iter().flatten().chain(near).collect()
    }

    /// A random text that most likely matches. A repetition takes up to `spread` more rounds than
    /// it must.
    pub fn text_matching(&mut self, pattern: &XPathRegex, spread: u32) -> Option<String> {
        crate::values::readable_match(pattern.hir(), spread, &mut self.draft.rng)
    }
}

impl Draft<'_> {
    fn leaf_of(&self, handle: Handle) -> Option<LeafId> {
        match handle {
            Handle::Document => None,
            Handle::Element(Element(node)) | Handle::Text(Element(node)) => self.tree[node].text,
            Handle::Attribute(Element(node), name) => {
                self.tree.attribute(node, self.declared(node, name))
            }
        }
    }

    /// The name by which the schema knows an attribute. It undoes [`Draft::expanded`].
    fn declared(&self, node: NodeId, name: Name) -> Name {
        let mut names = self.uses_of(node).iter().map(|usage| self.schema[usage.attribute].name);
        names.find(|&own| self.expanded(own) == name).unwrap_or(name)
    }

    /// A nil element has no content (`cvc-elt.3.2`).
    fn set_nil(&mut self, node: NodeId, xsi_nil: Option<bool>) -> Outcome<bool> {
        let was_nil = std::mem::replace(&mut self.tree[node].xsi_nil, xsi_nil) == Some(true);
        if xsi_nil == Some(true) {
            let text = self.tree[node].text.take();
            if let Some(content) = self.tree[node].content.take() {
                self.tree.remove(Item::Group(content));
            }
            return Ok(text.is_none_or(|leaf| !self.tree[leaf].is_fixed));
        } else if was_nil {
            self.add_content(node)?;
        }
        Ok(true)
    }
}

fn xsi_local(name: Name) -> Option<&'static str> {
    (name.namespace.as_str() == XSI_NAMESPACE).then(|| name.local.as_str())
}
