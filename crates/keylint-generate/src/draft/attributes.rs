//! The attributes of an element.

use keylint_datatypes::Role;
use keylint_schema::{AttributeId, AttributeUse, Language};
use keylint_source::{Name, XSI_NAMESPACE};

use super::{Draft, Outcome, Style};
use crate::tree::{Leaf, LeafId, NodeId};
use crate::values::holds_role;

/// About this many optional attributes are written on an element that has many.
const USUAL_OPTIONAL_ATTRIBUTES: usize = 3;

impl<'a> Draft<'a> {
    pub(super) fn uses_of(&self, node: NodeId) -> &'a [AttributeUse] {
        self.schema.complex_type(self.tree[node].type_id).map_or(&[], |complex| &complex.attributes)
    }

    pub(super) fn add_attributes(&mut self, node: NodeId) -> Outcome {
        let uses = self.uses_of(node);
        self.budget.spend(uses.len() as u64 / 8)?;
        for usage in uses {
            let is_written = usage.required || self.wants_optional(usage, uses.len());
            if (is_written || usage.value.is_some())
                && self.add_use(node, usage, !is_written)?.is_none()
                && usage.required
            {
                self.valueless.push(node);
            }
        }
        for _ in 0..2 {
            if self.tries_unusual(3) {
                self.add_wildcard_attribute(node, None)?;
            }
        }
        if self.schema.language != Language::Dtd && self.tries_unusual(24) {
            let hints =
                [("schemaLocation", "urn:example a.xsd"), ("noNamespaceSchemaLocation", "a.xsd")];
            let (local, text) = hints[self.rng.usize(..hints.len())];
            self.add_untyped_attribute(node, Name::new(XSI_NAMESPACE, local), text.into());
        }
        Ok(())
    }

    /// Writes the attribute if the element's type allows it, or finds it written.
    pub(super) fn write_attribute(&mut self, node: NodeId, name: Name) -> Outcome<Option<LeafId>> {
        if let Some(leaf) = self.tree.attribute(node, name) {
            self.tree[leaf].is_defaulted = false;
            return Ok(Some(leaf));
        }
        match self.uses_of(node).iter().find(|usage| self.schema[usage.attribute].name == name) {
            Some(usage) => self.add_use(node, usage, false),
            None => self.add_wildcard_attribute(node, Some(name)),
        }
    }

    pub(super) fn add_global_attribute(
        &mut self,
        node: NodeId,
        id: AttributeId,
    ) -> Outcome<Option<LeafId>> {
        let declared = &self.schema[id];
        let usage = AttributeUse {
            attribute: id,
            span: declared.span,
            required: false,
            value: declared.value.clone(),
            inheritable: declared.inheritable,
        };
        let leaf = self.add_use(node, &usage, false)?;
        // Its default does not apply where a wildcard admits it.
        leaf.into_iter().for_each(|leaf| self.tree[leaf].is_optional = true);
        Ok(leaf)
    }

    pub(super) fn add_untyped_attribute(
        &mut self,
        node: NodeId,
        name: Name,
        text: String,
    ) -> LeafId {
        let leaf =
            self.tree.add_leaf(Leaf { is_optional: true, ..Leaf::new(name, node, None, text) });
        self.tree[node].attributes.push(leaf);
        leaf
    }

    fn add_use(
        &mut self,
        node: NodeId,
        usage: &AttributeUse,
        is_defaulted: bool,
    ) -> Outcome<Option<LeafId>> {
        let declared = &self.schema[usage.attribute];
        let leaf = self.tree.add_leaf(Leaf {
            declaration: Some(usage.attribute),
            is_optional: !usage.required && usage.value.is_none(),
            is_inheritable: usage.inheritable,
            ..Leaf::new(declared.name, node, Some(declared.type_id), String::new())
        });
        if !self.give_value(leaf, usage.value.as_ref(), is_defaulted)? {
            return Ok(None);
        }
        if matches!(self.style, Style::Least) && usage.value.is_none() {
            self.copy_value(leaf);
        }
        self.tree[node].attributes.push(leaf);
        Ok(Some(leaf))
    }

    /// Rules often want attributes of one name, such as a unit, to agree throughout a document.
    fn copy_value(&mut self, leaf: LeafId) {
        let Leaf { name, simple_type: Some(id), .. } = self.tree[leaf] else { return };
        let mut earlier = (0..leaf.0).map(LeafId).filter(|&other| self.tree[other].name == name);
        if !holds_role(self.schema, id, Role::Id)
            && let Some(other) = earlier.find(|&other| self.tree.holds(other))
            && self.values.accepts(id, &self.tree[other].text)
        {
            self.tree[leaf].text = self.tree[other].text.clone();
        }
    }

    fn wants_optional(&mut self, usage: &AttributeUse, among: usize) -> bool {
        let declared = &self.schema[usage.attribute];
        let is_picked =
            self.rng.usize(..among.max(2 * USUAL_OPTIONAL_ATTRIBUTES)) < USUAL_OPTIONAL_ATTRIBUTES;
        match self.style {
            Style::Adversarial(focus) => {
                is_picked || focus.names.contains(&declared.name) && self.rng.bool()
            }
            // A parser that does not read the DTD needs these to make sense of prefixes.
            _ if declared.name.local.starts_with("xmlns:") => true,
            _ if declared.name.local.as_str() == "xmlns" => {
                usage.value.is_some() && self.tree.size == 1
            }
            Style::Covering | Style::Least => false,
            // An entity would need a DOCTYPE, which many applications refuse.
            Style::Random => is_picked && !holds_role(self.schema, declared.type_id, Role::Entity),
        }
    }
}
