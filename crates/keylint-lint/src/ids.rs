//! IDs and IDREFs, which reach across the whole document.

use keylint_datatypes::{Role, SimpleType};
use keylint_schema::{AttributeUse, ElementId, Process, Schema, TypeId};
use keylint_solve::{Enforced, Goal, Premise, Question};
use keylint_source::{Name, Span};

use crate::context::Context;
use crate::outline::{Contents, Instances, Reached, Vertex, concrete_types, for_each_part};
use crate::satisfiability::Conflict;

/// The declaration of an IDREF that occurs in no document together with an ID.
#[derive(Debug)]
pub struct DanglingIdref {
    pub owner: ElementId,
    /// `None` for the owner's text.
    pub attribute: Option<Name>,
    pub span: Span,
    pub is_required: bool,
}

/// Whether any attribute or element is declared with a type that has this role.
pub fn is_used(schema: &Schema, role: Role) -> bool {
    used_datatypes(schema).any(|datatype| datatype.holds(role))
}

fn used_datatypes(schema: &Schema) -> impl Iterator<Item = &SimpleType> {
    let attributes = schema.attributes.iter().map(|attribute| attribute.type_id);
    let elements = schema.elements.iter().map(|element| element.type_id);
    attributes.chain(elements).filter_map(|id| schema.datatype(id))
}

impl Context<'_, '_> {
    pub fn dangling_idrefs(&self) -> &[DanglingIdref] {
        self.dangling_idrefs.get_or_init(|| match self.has_idrefs() {
            true => self.find_dangling_idrefs(),
            false => Vec::new(),
        })
    }

    fn find_dangling_idrefs(&self) -> Vec<DanglingIdref> {
        let schema = self.schema;
        let containers = self.outline.above(id_sources(schema), |_| false);
        let mut roots = self.possible_roots();
        roots.retain(|&root| {
            !schema[root].is_abstract && containers.contains(&Vertex::Element(root))
        });
        let served = Contents::below(schema, &roots, true);
        let below = self
            .occurring()
            .elements
            .iter()
            .filter(|at| !at.flags.via_wildcard)
            .map(|at| at.element);
        // Where the schema has IDs, an element that nothing uses is a part for others to embed.
        let is_part = |root: ElementId| {
            self.roots.is_empty()
                && is_used(schema, Role::Id)
                && self.outline.children(root).elements.is_empty()
        };
        let mut dangling: Vec<DanglingIdref> = Vec::new();
        for owner in
            self.intended_roots().iter().copied().filter(|&root| !is_part(root)).chain(below)
        {
            if roots.contains(&owner) || served.flags_to(owner).is_some() {
                continue;
            }
            let is_served = |&id: &TypeId| {
                schema.complex_type(id).is_some()
                    && served.types.binary_search_by_key(&id, |&(id, _)| id).is_ok()
            };
            let mut found = Vec::new();
            for_each_type(schema, owner, |id| {
                if !is_served(&id) {
                    found.extend(nodes_with_role(schema, id, Role::IdRef));
                }
            });
            for used in found {
                let span = used.map_or(schema[owner].span, |used| used.span);
                let attribute = used.map(|used| schema[used.attribute].name);
                let is_required = is_required(used);
                if dangling.iter().all(|known| known.span != span) {
                    dangling.push(DanglingIdref { owner, attribute, span, is_required });
                }
            }
        }
        dangling
    }

    /// The document elements that ID and IDREF rules leave without a document.
    pub fn roots_without_ids(&self) -> Vec<(ElementId, Conflict)> {
        let schema = self.schema;
        let has_scarce_ids = used_datatypes(schema).any(is_scarce_id);
        if !has_scarce_ids && !self.has_idrefs() {
            return Vec::new();
        }
        let without_ids = Instances::new(schema, |datatype| {
            !datatype.holds(Role::IdRef) && !is_scarce_id(datatype)
        });
        let is_candidate = |&root: &ElementId| {
            !without_ids.exist(root)
                && self.outline.instances().exist(root)
                && (has_scarce_ids || !self.can_always_add_id(root))
        };
        // Beside a root with documents, an unused element without children is a spare declaration.
        let is_spare = |root: ElementId| {
            self.roots.is_empty()
                && self.outline.children(root).elements.is_empty()
                && self.intended_roots().iter().any(|other| !is_candidate(other))
        };
        let roots = self.intended_roots().iter().copied();
        let candidates = roots.filter(|root| is_candidate(root) && !is_spare(*root));
        candidates
            .filter_map(|root| Some((root, self.id_conflict(&[root], Goal::Exists)?)))
            .collect()
    }

    /// The elements that need an IDREF, and whose place in a choice shuts out every ID.
    pub fn cut_off_from_ids(&self) -> Vec<(ElementId, Conflict)> {
        if !self.has_idrefs() {
            return Vec::new();
        }
        let (schema, roots, occurring) = (self.schema, self.intended_roots(), self.occurring());
        let has_id = |id| nodes_with_role(schema, id, Role::Id).next().is_some();
        let ids: Vec<_> = occurring.types.iter().filter(|&&(id, _)| has_id(id)).collect();
        let is_candidate = |at: &&Reached| {
            let own = schema[at.element].type_id;
            !at.flags.via_wildcard
                && !ids.iter().any(|(_, flags)| flags.is_open_beside(at.flags))
                && nodes_with_role(schema, own, Role::IdRef).any(is_required)
                && !has_id(own)
                && self.dangling_idrefs().iter().all(|idref| idref.owner != at.element)
        };
        let candidates = occurring.elements.iter().filter(is_candidate).map(|at| at.element);
        let conflicts =
            candidates.filter_map(|id| Some((id, self.id_conflict(roots, Goal::Contains(id))?)));
        let mut conflicts: Vec<_> = conflicts.collect();
        conflicts
            .retain(|(_, conflict)| !matches!(conflict, Conflict::Proved(core) if core.is_empty()));
        conflicts
    }

    pub fn id_conflict(&self, roots: &[ElementId], goal: Goal) -> Option<Conflict> {
        let enforced = Enforced::Only(vec![Premise::UniqueIds, Premise::Idrefs]);
        self.ask(Question { enforced, ..Question::new(roots.to_vec(), goal) }).err()
    }

    /// Whether an ID can be added to any document with this root, or is expected from elsewhere.
    fn can_always_add_id(&self, root: ElementId) -> bool {
        let (schema, below) = (self.schema, self.outline.descendants(root));
        let has_id = |id| nodes_with_role(schema, id, Role::Id).next().is_some();
        let holds_dangling =
            |idref: &DanglingIdref| idref.owner == root || below.flags_to(idref.owner).is_some();
        match below.types.iter().any(|&(id, _)| has_id(id)) {
            true => below.types.iter().any(|&(id, flags)| !flags.is_exclusive() && has_id(id)),
            false => !self.dangling_idrefs().iter().any(holds_dangling),
        }
    }
}

fn is_required(carrier: Option<&AttributeUse>) -> bool {
    carrier.is_none_or(|used| used.required || used.value.is_some())
}

fn is_scarce_id(datatype: &SimpleType) -> bool {
    datatype.holds(Role::Id) && datatype.enumeration().is_some()
}

/// The element's types, without what `xsi:type` can make of a simple one.
fn for_each_type(schema: &Schema, element: ElementId, mut visit: impl FnMut(TypeId)) {
    for typing in schema.typings(Some(element)) {
        match schema.simple_type(typing.declared) {
            Some(_) => visit(typing.declared),
            None => concrete_types(schema, typing.declared, typing.block).for_each(&mut visit),
        }
    }
}

/// The attributes of a type that have the role, and `None` for its text if that has.
fn nodes_with_role(
    schema: &Schema,
    id: TypeId,
    role: Role,
) -> impl Iterator<Item = Option<&AttributeUse>> {
    let has_role = move |id| schema.datatype(id).is_some_and(|datatype| datatype.holds(role));
    let uses = schema.complex_type(id).into_iter().flat_map(|complex| &complex.attributes);
    let uses = uses.filter(move |used| has_role(schema[used.attribute].type_id));
    uses.map(Some).chain(has_role(id).then_some(None))
}

/// Whatever has an ID, or may be given one by a schema that is not loaded.
fn id_sources(schema: &Schema) -> Vec<Vertex> {
    let may_have_id = |&id: &TypeId| {
        let is_open = schema.complex_type(id).is_some_and(|complex| {
            let is_unresolved =
                |used: &AttributeUse| schema.datatype(schema[used.attribute].type_id).is_none();
            complex.has_unresolved_attributes
                || complex.attributes.iter().any(is_unresolved)
                || complex.attribute_wildcard.is_some_and(|id| schema[id].process != Process::Skip)
        });
        is_open || nodes_with_role(schema, id, Role::Id).next().is_some()
    };
    let mut sources: Vec<_> = schema.type_ids().filter(may_have_id).map(Vertex::Type).collect();
    let validating = schema.wildcard_ids().filter(|&id| schema[id].process != Process::Skip);
    sources.extend(validating.map(Vertex::Wildcard).chain([Vertex::Unresolved(None)]));
    for id in schema.element_ids().filter(|&id| schema.is_extension_point(id)) {
        sources.extend([Vertex::Head(id), Vertex::Element(id)]);
    }
    for group in schema.group_ids() {
        for_each_part(schema, Vertex::Group(group), |part, _| {
            sources.extend(matches!(part, Vertex::Unresolved(_)).then_some(part));
        });
    }
    sources
}
