//! Which parts of a schema some documents use, and why they do not use the others.

use keylint_budget::Exhausted;
use keylint_schema::{AttributeId, ConstraintId, ElementId, Language, Schema, Term, TypeId};
use keylint_source::{Name, XSI_NAMESPACE};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::generator::Document;

/// A part of a schema that a document can use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Component {
    Element(ElementId),
    Attribute(AttributeId),
    /// A named type that derives from another of the schema's, as the type of a node.
    DerivedType(TypeId),
    /// It is used if it selects a node that has all its fields.
    Constraint(ConstraintId),
}

/// Why no document uses a component.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Omission {
    /// No declaration, substitution, derivation or wildcard leads to it from a root.
    Unreachable,
    /// Only `xsi:type` on an element of a built-in type or a union leads to it.
    NeedsRetyping,
    /// It, or all that leads to it, requires endless content, something abstract that has no
    /// member, or something that is not loaded.
    NoFiniteContent,
    /// It takes more than [`MAX_FORCED_ELEMENTS`](crate::MAX_FORCED_ELEMENTS).
    TooLarge,
    /// It is a constraint, and its selector leads to no declaration that can be written.
    SelectsNothing,
    /// The attempts at it broke a constraint or a test, or found no value.
    NotFound,
}

/// Which components the documents of one search use.
#[derive(Debug, Default)]
pub struct Coverage {
    pub(super) used: FxHashSet<Component>,
    /// Every concrete component, in order, with the reason that applies if it is not used.
    pub(super) components: Vec<(Component, Omission)>,
    /// The search was cut short.
    pub exhausted: Option<Exhausted>,
}

impl Coverage {
    pub fn is_used(&self, component: Component) -> bool {
        self.used.contains(&component)
    }

    /// Every concrete component, with the reason if no document uses it.
    pub fn components(&self) -> impl Iterator<Item = (Component, Option<Omission>)> {
        self.components.iter().map(|&(part, why)| (part, Some(why).filter(|_| !self.is_used(part))))
    }

    /// Records that a valid document from elsewhere holds an instance of
    /// `element`, with all else in it that its names alone identify.
    pub fn add_document(&mut self, schema: &Schema, document: &Document, element: ElementId) {
        let Document { xml, root, .. } = document;
        self.used.extend([*root, element].map(Component::Element));
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let Ok(document) = roxmltree::Document::parse_with_options(xml, options) else { return };
        let name_of = |namespace: Option<&str>, local| match schema.language {
            Language::Dtd => Name::new("", local),
            Language::Xsd(_) => Name::new(namespace.unwrap_or_default(), local),
        };
        let mut children_of = FxHashMap::default();
        let mut pending = vec![(document.root_element(), *root)];
        while let Some((node, id)) = pending.pop() {
            self.used.insert(Component::Element(id));
            let type_id = match node.attribute((XSI_NAMESPACE, "type")).map(str::trim) {
                Some(qname) => {
                    let (prefix, local) =
                        qname.split_once(':').map_or((None, qname), |(p, l)| (Some(p), l));
                    let name = name_of(node.lookup_namespace_uri(prefix), local);
                    schema.global_types.get(&name).copied()
                }
                None => schema[id].alternatives.is_empty().then_some(schema[id].type_id),
            };
            let Some(type_id) = type_id else { continue };
            self.used.insert(Component::DerivedType(type_id));
            let written: Vec<_> =
                node.attributes().map(|own| name_of(own.namespace(), own.name())).collect();
            for usage in schema.complex_type(type_id).iter().flat_map(|complex| &complex.attributes)
            {
                if written.contains(&schema[usage.attribute].name) {
                    let simple = Component::DerivedType(schema[usage.attribute].type_id);
                    self.used.extend([Component::Attribute(usage.attribute), simple]);
                }
            }
            let declarations =
                children_of.entry(type_id).or_insert_with(|| sole_declarations(schema, type_id));
            for child in node.children().filter(roxmltree::Node::is_element) {
                let name = name_of(child.tag_name().namespace(), child.tag_name().name());
                pending.extend(declarations.get(&name).copied().flatten().map(|id| (child, id)));
            }
        }
    }
}

/// For each name of a child, its declaration if nothing else in the content model takes the name.
fn sole_declarations(schema: &Schema, owner: TypeId) -> FxHashMap<Name, Option<ElementId>> {
    let (mut declarations, mut wildcards) = (FxHashMap::default(), Vec::new());
    for leaf in schema.particle(owner).iter().flat_map(|particle| schema.leaves(particle)) {
        match leaf.term {
            Term::Element(head) => schema.candidates(head).for_each(|id| {
                let known = declarations.entry(schema[id].name).or_insert(Some(id));
                *known = known.filter(|&known| known == id);
            }),
            Term::Wildcard(id) => wildcards.push(id),
            _ => {}
        }
    }
    declarations
        .retain(|&name, _| !wildcards.iter().any(|&id| schema.wildcard_admits(id, name, owner)));
    declarations
}
