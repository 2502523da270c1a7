//! Where an IDREF may find no ID (`cvc-id.1`), or IDs too few values to differ (`cvc-id.2`).

use keylint_datatypes::{Role, SimpleType};
use keylint_schema::{AttributeUse, ElementId, Process, Schema, TypeId};
use keylint_source::{Name, Span};

use super::Analysis;
use super::outline::{
    Contents, Depth, Instances, Reached, Vertex, attribute_uses, concrete_types, for_each_part,
};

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
fn is_used(schema: &Schema, role: Role) -> bool {
    used_datatypes(schema).any(|datatype| datatype.holds(role))
}

fn used_datatypes(schema: &Schema) -> impl Iterator<Item = &SimpleType> {
    let attributes = schema.attributes.iter().map(|attribute| attribute.type_id);
    let elements = schema.elements.iter().map(|element| element.type_id);
    attributes.chain(elements).filter_map(|id| schema.datatype(id))
}

pub fn has_ids(schema: &Schema) -> bool {
    is_used(schema, Role::Id)
}

pub fn has_idrefs(analysis: &Analysis) -> bool {
    *analysis.has_idrefs.get_or_init(|| is_used(analysis.schema, Role::IdRef))
}

pub fn dangling_idrefs<'a>(analysis: &'a Analysis) -> &'a [DanglingIdref] {
    if !has_idrefs(analysis) {
        return &[];
    }
    analysis.dangling_idrefs.get_or_init(|| find_dangling_idrefs(analysis))
}

fn find_dangling_idrefs(analysis: &Analysis) -> Vec<DanglingIdref> {
    let schema = analysis.schema;
    let containers = analysis.outline.above(id_sources(schema), None);
    let mut roots = analysis.possible_roots();
    roots.retain(|&root| !schema[root].is_abstract && containers.contains(&Vertex::Element(root)));
    let served = Contents::below(schema, &roots, Depth::Descendants);
    let below = analysis.occurring().elements.iter().filter(|at| !at.flags.via_wildcard);
    // Where the schema has IDs, an element that nothing uses is a part for others to embed.
    let is_part = |root: ElementId| {
        analysis.roots.is_empty()
            && has_ids(schema)
            && analysis.outline.children(root).elements.is_empty()
    };
    let mut dangling: Vec<DanglingIdref> = Vec::new();
    let documents = analysis.intended_roots().iter().copied().filter(|&root| !is_part(root));
    for owner in documents.chain(below.map(|at| at.element)) {
        if roots.contains(&owner) || served.flags_to(owner).is_some() {
            continue;
        }
        let is_served = |&id: &TypeId| {
            schema.complex_type(id).is_some()
                && served.types.binary_search_by_key(&id, |&(id, _)| id).is_ok()
        };
        let types = possible_types(schema, owner).filter(|id| !is_served(id));
        for used in types.flat_map(|id| nodes_with_role(schema, id, Role::IdRef)) {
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

/// The document elements that ID and IDREF rules may leave without a document.
pub fn roots_without_ids(analysis: &Analysis) -> Vec<ElementId> {
    let schema = analysis.schema;
    let has_enumerated_ids = used_datatypes(schema).any(is_enumerated_id);
    if !has_enumerated_ids && !has_idrefs(analysis) {
        return Vec::new();
    }
    let without_ids = Instances::new(schema, |datatype| {
        !datatype.holds(Role::IdRef) && !is_enumerated_id(datatype)
    });
    let is_candidate = |&root: &ElementId| {
        !without_ids.exist(root)
            && analysis.outline.instances().exist(root)
            && (has_enumerated_ids || !can_always_add_id(analysis, root))
    };
    // Beside a root with documents, an unused element without children is a spare declaration.
    let is_spare = |root: ElementId| {
        analysis.roots.is_empty()
            && analysis.outline.children(root).elements.is_empty()
            && analysis.intended_roots().iter().any(|other| !is_candidate(other))
    };
    let roots = analysis.intended_roots().iter().copied();
    roots.filter(|root| is_candidate(root) && !is_spare(*root)).collect()
}

/// The elements that need an IDREF, and whose place in a choice may shut out every ID.
pub fn elements_excluding_ids(analysis: &Analysis) -> Vec<ElementId> {
    if !has_idrefs(analysis) {
        return Vec::new();
    }
    let (schema, occurring) = (analysis.schema, analysis.occurring());

    let ids: Vec<_> = occurring.types.iter().filter(|&&(id, _)| has_id(schema, id)).collect();
    let is_candidate = |at: &&Reached| {
        let own = schema[at.element].type_id;
        !at.flags.via_wildcard
            && !ids.iter().any(|(_, flags)| flags.is_open_beside(at.flags))
            && nodes_with_role(schema, own, Role::IdRef).any(is_required)
            && !has_id(schema, own)
            && dangling_idrefs(analysis).iter().all(|idref| idref.owner != at.element)
    };
    occurring.elements.iter().filter(is_candidate).map(|at| at.element).collect()
}

/// Whether an ID can be added to any document with this root, or is expected from elsewhere.
fn can_always_add_id(analysis: &Analysis, root: ElementId) -> bool {
    let (schema, below) = (analysis.schema, analysis.outline.descendants(root));

    let holds_dangling =
        |idref: &DanglingIdref| idref.owner == root || below.flags_to(idref.owner).is_some();
    match below.types.iter().any(|&(id, _)| has_id(schema, id)) {
        true => below.types.iter().any(|&(id, flags)| !flags.is_exclusive() && has_id(schema, id)),
        false => !dangling_idrefs(analysis).iter().any(holds_dangling),
    }
}

fn has_id(schema: &Schema, id: TypeId) -> bool {
    nodes_with_role(schema, id, Role::Id).next().is_some()
}

fn is_required(attribute: Option<&AttributeUse>) -> bool {
    attribute.is_none_or(|used| used.required || used.value.is_some())
}

fn is_enumerated_id(datatype: &SimpleType) -> bool {
    datatype.holds(Role::Id) && datatype.enumeration().is_some()
}

/// The element's types, without what `xsi:type` can make of a simple one.
fn possible_types(schema: &Schema, element: ElementId) -> impl Iterator<Item = TypeId> {
    schema.typings(Some(element)).flat_map(|typing| match schema.simple_type(typing.declared) {
        Some(_) => vec![typing.declared],
        None => concrete_types(schema, typing.declared, typing.block).collect(),
    })
}

/// The attributes of a type that have the role, and `None` for its text if that has.
fn nodes_with_role(
    schema: &Schema,
    id: TypeId,
    role: Role,
) -> impl Iterator<Item = Option<&AttributeUse>> {
    let has_role = move |id| schema.datatype(id).is_some_and(|datatype| datatype.holds(role));
    let uses = attribute_uses(schema, id).iter();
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
        is_open || has_id(schema, id)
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
