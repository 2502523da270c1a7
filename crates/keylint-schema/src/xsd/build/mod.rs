//! Turns definitions into the model.
//!
//! A reference to a type or an element needs only its id, which is handed out first. Only bases,
//! groups and substitution heads must be complete before their users, so only they can form a
//! cycle that is a fault.

mod assertion;
mod attribute;
mod attribute_set;
mod complex;
mod content;
mod element;
mod identity;
mod particle;
mod predefined;
mod reference;
mod simple;
mod substitution;
mod value;
mod wildcard;

use keylint_budget::with_stack;
use keylint_datatypes::Version;
use keylint_source::{FileId, Name, Span, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::check::Claim;
use super::definitions::{Definition, Definitions, Space};
use super::documents::{Document, Documents};
use super::syntax::{Method, Methods, Node, Property, Tag};
use crate::limits::{Limits, MAX_DERIVATION_DEPTH};
use crate::model::*;
use crate::report::Report;
use attribute_set::AttributeGroup;
use identity::Constraints;

pub struct Built {
    /// What can be checked only once the schema is complete.
    pub claims: Vec<Claim>,
    /// The schema uses a feature of XSD 1.1 that no single document shows.
    pub needs_xsd11: bool,
}

/// Fills `schema`.
pub fn build<'a>(
    schema: &'a mut Schema,
    documents: &'a Documents<'a>,
    definitions: &'a Definitions<'a>,
    report: &'a mut Report,
    limits: &'a mut Limits,
) -> Built {
    let mut builder = Builder {
        types: schema.types.iter().map(|_| TypeEntry::default()).collect(),
        schema,
        documents,
        definitions,
        report,
        limits,
        components: Vec::new(),
        elements: Vec::new(),
        attribute_groups: Vec::new(),
        constraints: Constraints::default(),
        unresolved_types: FxHashMap::default(),
        predefined_attributes: FxHashMap::default(),
        missing_imports: FxHashSet::default(),
        suggestions: 0,
        claims: Vec::new(),
        needs_xsd11: false,
    };
    builder.declare_globals();
    builder.define_globals();
    let mut next = 0;
    while next < builder.types.len() {
        builder.complete_type(TypeId(next as u32));
        next += 1;
    }
    if builder.limits.refusal.is_none() {
        builder.link_substitution_groups();
        builder.finish_elements();
        builder.link_constraints();
        builder.link_casts();
    }
    Built { claims: builder.claims, needs_xsd11: builder.needs_xsd11 }
}

struct Builder<'a> {
    schema: &'a mut Schema,
    documents: &'a Documents<'a>,
    definitions: &'a Definitions<'a>,
    report: &'a mut Report,
    limits: &'a mut Limits,
    /// One for each definition.
    components: Vec<Component>,
    /// By [`TypeId`].
    types: Vec<TypeEntry<'a>>,
    /// By [`ElementId`].
    elements: Vec<Site<'a>>,
    attribute_groups: Vec<AttributeGroup>,
    constraints: Constraints<'a>,
    unresolved_types: FxHashMap<Option<Name>, TypeId>,
    predefined_attributes: FxHashMap<Name, AttributeId>,
    /// Those that are reported already.
    missing_imports: FxHashSet<(FileId, Symbol)>,
    suggestions: usize,
    claims: Vec<Claim>,
    needs_xsd11: bool,
}

/// What a definition has become.
#[derive(Clone, Copy)]
enum Component {
    Pending,
    Building,
    Type(TypeId),
    Element(ElementId),
    Attribute(AttributeId),
    Group(Term),
    /// An index into `attribute_groups`.
    AttributeGroup(usize),
}

#[derive(Clone, Copy, Default)]
struct TypeEntry<'a> {
    /// Set until the type is built.
    pending: Option<Site<'a>>,
    is_building: bool,
    is_complex: bool,
    /// Its `final`.
    forbidden: Methods,
    ancestors: usize,
    /// The simple types that a list or union is made of, each counted as often as it is used.
    parts: usize,
    /// How deeply those are nested.
    depth: usize,
}

/// An element of a schema document, with all that decides its meaning.
#[derive(Clone, Copy)]
struct Site<'a> {
    node: Node<'a>,
    document: &'a Document<'a>,
    /// The redefinition whose own name means its original here.
    redefinition: Option<&'a Definition<'a>>,
    /// Inside the restriction of a complex type other than `xs:anyType`.
    in_restriction: bool,
}

impl<'a> Site<'a> {
    fn at(self, node: Node<'a>) -> Site<'a> {
        Site { node, ..self }
    }

    fn children(self) -> impl Iterator<Item = Site<'a>> {
        self.node.children().map(move |node| self.at(node))
    }

    fn child(self, test: impl Fn(Tag) -> bool) -> Option<Site<'a>> {
        self.node.child(test).map(|node| self.at(node))
    }

    /// As the start of a component of its own.
    fn detached(self) -> Site<'a> {
        Site { redefinition: None, in_restriction: false, ..self }
    }

    /// A QName as a chameleon means it.
    fn adopt(self, name: Name) -> Name {
        let is_adopted = self.document.is_chameleon && name.namespace.is_empty();
        if is_adopted { Name { namespace: self.document.namespace, ..name } } else { name }
    }

    fn qname(self, property: Property) -> Option<Name> {
        self.node.qnames(property)?.first().map(|&name| self.adopt(name))
    }

    fn blocked(self) -> Derivations {
        derivations(self.methods(Property::Block, Property::BlockDefault))
    }

    fn forbidden(self) -> Methods {
        self.methods(Property::Final, Property::FinalDefault)
    }

    fn methods(self, own: Property, default: Property) -> Methods {
        self.node.methods(own).or_else(|| self.document.root.methods(default)).unwrap_or_default()
    }
}

fn derivations(methods: Methods) -> Derivations {
    Derivations {
        extension: methods.contains(Method::Extension),
        restriction: methods.contains(Method::Restriction),
        substitution: methods.contains(Method::Substitution),
    }
}

impl<'a> Builder<'a> {
    fn declare_globals(&mut self) {
        for (index, definition) in self.definitions.all.iter().enumerate() {
            let (site, name) = (self.site(index), definition.name);
            let built_in =
                definition.may_be_built_in().then(|| self.schema.builtin_type(&name.local));
            let component = match (definition.space, built_in.flatten()) {
                (_, Some(id)) => Component::Type(id),
                (Space::Type, _) => {
                    let id = self.declare_type(site, Some(name));
                    self.schema.global_types.insert(name, id);
                    Component::Type(id)
                }
                (Space::Element, _) => {
                    let id = self.declare_element(site, name, true);
                    self.schema.global_elements.insert(name, id);
                    Component::Element(id)
                }
                (Space::Notation, _) => {
                    self.notation(site, name);
                    Component::Pending
                }
                _ => Component::Pending,
            };
            self.components.push(component);
        }
    }

    fn define_globals(&mut self) {
        for (index, definition) in self.definitions.all.iter().enumerate() {
            match (definition.space, self.components[index]) {
                (_, Component::Element(id)) => self.define_element(id),
                (Space::Attribute, _) => _ = self.global_attribute(index),
                (Space::Group, _) => _ = self.named_group(index),
                (Space::AttributeGroup, _) => _ = self.attribute_group(index),
                _ => {}
            }
        }
        self.check_attribute_groups();
        self.check_document_defaults();
        self.predefine_imported_attributes();
    }

    fn notation(&mut self, site: Site, name: Name) {
        if !site.node.has(Property::Public) && !site.node.has(Property::System) {
            self.report.invalid(site.node.span(), "`xs:notation` needs `public` or `system`");
        }
        self.schema.notations.push(name);
    }

    /// A document's defaults can be wrong even if no type takes them.
    fn check_document_defaults(&mut self) {
        for document in &self.documents.all {
            let site =
                Site { node: document.root, document, redefinition: None, in_restriction: false };
            if let Some(name) = site.qname(Property::DefaultAttributes) {
                self.resolve(site, Property::DefaultAttributes, Space::AttributeGroup, name);
            }
        }
    }

    fn site(&self, index: usize) -> Site<'a> {
        let definition = &self.definitions.all[index];
        let Definition { node, document, is_redefinition, .. } = *definition;
        Site {
            node,
            document,
            redefinition: is_redefinition.then_some(definition),
            in_restriction: false,
        }
    }

    /// Hands out the id of a type, which is built later.
    fn declare_type(&mut self, site: Site<'a>, name: Option<Name>) -> TypeId {
        let is_complex = site.node.tag() == Tag::ComplexType;
        let id = self.add_type(Type {
            name,
            is_abstract: site.node.is(Property::Abstract),
            block: if is_complex {
                Derivations { substitution: false, ..site.blocked() }
            } else {
                Derivations::default()
            },
            ..Type::new(Some(site.node.span()), Some(self.schema.any_type), TypeKind::Unresolved)
        });
        self.types[id.index()] = TypeEntry {
            pending: Some(site),
            is_complex,
            forbidden: site.forbidden(),
            ..TypeEntry::default()
        };
        id
    }

    fn add_type(&mut self, definition: Type) -> TypeId {
        self.types.push(TypeEntry::default());
        self.schema.add_type(definition)
    }

    /// False if the type is being built, and so depends on itself.
    fn complete_type(&mut self, id: TypeId) -> bool {
        if let Some(site) = self.types[id.index()].pending.take()
            && self.limits.refusal.is_none()
        {
            self.types[id.index()].is_building = true;
            with_stack(|| match site.node.tag() {
                Tag::ComplexType => self.complex_type(id, site),
                _ => self.simple_type(id, site),
            });
            self.types[id.index()].is_building = false;
            self.count_ancestors(id, site);
        }
        !self.types[id.index()].is_building
    }

    fn count_ancestors(&mut self, id: TypeId, site: Site) {
        let ancestors =
            self.schema[id].base.map_or(0, |base| 1 + self.types[base.index()].ancestors);
        self.types[id.index()].ancestors = ancestors;
        if ancestors > MAX_DERIVATION_DEPTH {
            let message = format!(
                "this type is past the limit of {MAX_DERIVATION_DEPTH} derivations in a row"
            );
            self.limits.refuse(site.node.span(), message);
        }
    }

    /// Reports a derivation that the base's `final` rules out.
    fn check_final(&mut self, base: TypeId, method: Method, span: Span) {
        if self.types[base.index()].forbidden.contains(method) {
            let message =
                format!("{} is final for {}", self.schema.describe_type(base), method.name());
            self.report.invalid(span, message).label(
                self.schema[base].span,
                "its `final`, or the schema's `finalDefault`, forbids this",
            );
        }
    }

    fn is_xsd11(&self) -> bool {
        self.schema.version() == Version::Xsd11
    }
}
