//! What wildcards admit: declared and undeclared elements and attributes.

use keylint_datatypes::{Role, Version};
use keylint_schema::{AttributeId, NamespaceSet, Process, Term, TypeId, WildcardId};
use keylint_source::{Name, Symbol, XSI_NAMESPACE};

use super::elements::ElementTyping;
use super::{Draft, Outcome};
use crate::grammar::Vertex;
use crate::tree::{LeafId, NodeId, Place};

const FOREIGN_NAMESPACE: &str = "urn:example:other";
/// Names that are proposed for one wildcard.
const NAMES_TRIED: usize = 12;

impl Draft<'_> {
    pub(super) fn add_wildcard_element(
        &mut self,
        place: Place,
        id: WildcardId,
    ) -> Outcome<Option<NodeId>> {
        let (schema, wildcard) = (self.schema, Vertex::Wildcard(id));
        let owner = self.tree[place.instance].owner;
        let owner_type = self.tree[owner].type_id;
        let is_skipped = self.tree[owner].is_skipped || schema[id].process == Process::Skip;
        let is_strict = !is_skipped && schema[id].process == Process::Strict;
        if !is_skipped
            && (is_strict && !self.tries_unusual(3) || self.tries_unusual(4))
            && let Some(Vertex::Element(global)) =
                self.choose(wildcard, |_| true).map(|edge| edge.to)
            && schema.wildcard_admits(id, schema[global].name, owner_type)
        {
            return self.add_declared(Some(place), global, &[]);
        }
        for attempt in 0..NAMES_TRIED {
            let name = self.propose_name(id, attempt, |draft| draft.element_name_near(owner_type));
            let Some(name) = name.filter(|&name| schema.wildcard_admits(id, name, owner_type))
            else {
                continue;
            };
            match schema.global_elements.get(&name).filter(|_| !is_skipped) {
                Some(&global) if self.affords(Vertex::Element(global)) => {
                    return self.add_declared(Some(place), global, &[]);
                }
                Some(_) => continue,
                None if !is_skipped && schema.missing_namespaces.contains(&name.namespace) => {
                    continue;
                }
                None => {}
            }
            let has_xsi_type = !is_skipped && (is_strict || self.tries_unusual(2));
            let named = if has_xsi_type { self.any_global_type() } else { None };
            let needed = || schema.builtin_type("string").filter(|_| is_strict);
            let (declared_type, type_id) = (schema.any_type, named.or_else(needed));
            let type_id = type_id.unwrap_or(declared_type);
            let typing =
                ElementTyping { name, declaration: None, declared_type, type_id, is_skipped };
            let node = self.add_element(Some(place), typing, false)?;
            self.tree[node].has_xsi_type |= is_strict;
            return Ok(Some(node));
        }
        Ok(None)
    }

    /// Adds an attribute of this name, or of any, if the element has a wildcard that admits it.
    pub(super) fn add_wildcard_attribute(
        &mut self,
        node: NodeId,
        wanted: Option<Name>,
    ) -> Outcome<Option<LeafId>> {
        let schema = self.schema;
        let complex = schema.complex_type(self.tree[node].type_id);
        let Some(id) = complex.and_then(|complex| complex.attribute_wildcard) else {
            return Ok(None);
        };
        let process = if self.tree[node].is_skipped { Process::Skip } else { schema[id].process };
        for attempt in 0..if wanted.is_some() { 1 } else { NAMES_TRIED } {
            let name = wanted
                .or_else(|| self.propose_name(id, attempt, |draft| draft.attribute_name_near(id)));
            let Some(name) = name else { continue };
            if !schema.wildcard_admits_attribute(id, name)
                || name.namespace.as_str() == XSI_NAMESPACE
                || self.tree.attribute(node, name).is_some()
                || self.uses_of(node).iter().any(|usage| schema[usage.attribute].name == name)
            {
                continue;
            }
            match (process, schema.global_attributes.get(&name)) {
                (Process::Skip, _) | (Process::Lax, None) => {
                    let text = self.values.free_text();
                    return Ok(Some(self.add_untyped_attribute(node, name, text)));
                }
                (_, Some(&global)) if self.is_second_id(node, global) => {}
                (_, Some(&global)) => return self.add_global_attribute(node, global),
                (Process::Strict, None) => {}
            }
        }
        Ok(None)
    }

    /// In XSD 1.0 a wildcard cannot give an element a second ID attribute (cvc-complex-type.5).
    fn is_second_id(&self, node: NodeId, attribute: AttributeId) -> bool {
        let schema = self.schema;
        let is_id = |id: AttributeId| {
            schema.datatype(schema[id].type_id).is_some_and(|own| own.role() == Some(Role::Id))
        };
        let written = self.tree.leaves_of(node).filter_map(|leaf| self.tree[leaf].declaration);
        let mut others = self.uses_of(node).iter().map(|usage| usage.attribute).chain(written);
        schema.version() == Version::Xsd10 && is_id(attribute) && others.any(is_id)
    }

    /// A name of the focus, one that `declared` gives, or a made-up one. The last attempts, and
    /// all outside the adversarial style, are made up.
    fn propose_name(
        &mut self,
        id: WildcardId,
        attempt: usize,
        declared: impl FnOnce(&mut Self) -> Option<Name>,
    ) -> Option<Name> {
        let focus = self.focus().filter(|_| attempt < NAMES_TRIED / 2);
        let names = focus.map_or(&[][..], |focus| &focus.names);
        match self.rng.u8(..5) {
            0..=2 if !names.is_empty() => return self.rng.choice(names).copied(),
            2 | 3 if focus.is_some() => return declared(self),
            _ => {}
        }
        let namespace = match &self.schema[id].namespaces {
            NamespaceSet::Only(listed) => *self.rng.choice(listed)?,
            NamespaceSet::AllBut(_) if focus.is_some() && self.rng.bool() => {
                let target =
                    self.rng.choice(&self.schema.documents).map(|own| own.target_namespace);
                let of_focus = self.rng.choice(names).map(|name| name.namespace);
                self.rng.choice([target, of_focus, None]).flatten().unwrap_or_default()
            }
            NamespaceSet::AllBut(_) if attempt + 1 == NAMES_TRIED => {
                Symbol::new("urn:example:third")
            }
            NamespaceSet::AllBut(_) => Symbol::new(FOREIGN_NAMESPACE),
        };
        let local = if attempt == 0 || self.rng.bool() { "extension" } else { "extra" };
        Some(Name { namespace, local: Symbol::new(local) })
    }

    /// The name of a sibling, or of any declaration.
    fn element_name_near(&mut self, owner_type: TypeId) -> Option<Name> {
        let schema = self.schema;
        if self.rng.bool()
            && let Some(particle) = schema.particle(owner_type)
            && let Term::Element(sibling) = self.rng.choice(schema.leaves(particle))?.term
        {
            return Some(schema[sibling].name);
        }
        self.rng.choice(&schema.elements).map(|element| element.name)
    }

    /// The name of a global attribute that the wildcard admits, or of any declaration.
    fn attribute_name_near(&mut self, id: WildcardId) -> Option<Name> {
        match self.rng.choice(self.grammar.edges(Vertex::AttributeWildcard(id))).map(|edge| edge.to)
        {
            Some(Vertex::Attribute(global)) if self.rng.bool() => Some(self.schema[global].name),
            _ => self.rng.choice(&self.schema.attributes).map(|attribute| attribute.name),
        }
    }

    fn any_global_type(&mut self) -> Option<TypeId> {
        self.focus()?;
        if self.rng.bool() {
            return self.notable_type();
        }
        self.rng.choice(self.schema.type_ids()).filter(|&id| self.may_name(id))
    }
}
