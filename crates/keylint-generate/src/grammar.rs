//! The schema as a graph of what may hold what, with the size that each part forces.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use keylint_schema::{
    AttributeId, Compositor, Content, ElementId, GroupId, NamespaceSet, Particle, Process, Schema,
    Term, TypeId, TypeKind, WildcardId,
};

/// A part of the schema that forces more elements than this is left out.
pub const MAX_FORCED_ELEMENTS: u64 = 2_000_000;

/// The size of what has no finite instance.
const INFINITE: u64 = u64::MAX;
/// Added to a size, so that the declared type is preferred to a slightly smaller derived one.
const XSI_TYPE_PENALTY: u64 = 3;
/// The size of an undeclared element with `xsi:type` under a strict wildcard, which not every
/// validator accepts.
const UNDECLARED_PENALTY: u64 = 40;

/// A nonterminal of the grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Vertex {
    /// A particle's element, which leads to itself and its substitutes.
    Reference(ElementId),
    /// Leads to the typing of its declared type and of each alternative.
    Element(ElementId),
    /// A declared type, which leads to itself and to those that `xsi:type` may name.
    Typing {
        declared: TypeId,
        blocks_extension: bool,
        blocks_restriction: bool,
    },
    Type(TypeId),
    Group(GroupId),
    Wildcard(WildcardId),
    Attribute(AttributeId),
    AttributeWildcard(WildcardId),
    Unresolved,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub to: Vertex,
    pub kind: EdgeKind,
    /// Among the edges of its vertex.
    pub position: u32,
    pub min: u64,
    pub max: u64,
}

/// From the most ordinary to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum EdgeKind {
    Declared,
    /// `xsi:type` names a type that the schema derives from one of its own.
    Derived,
    /// A wildcard admits a global declaration.
    Admitted,
    /// `xsi:type` replaces a built-in type or a union.
    Retyped,
    /// To the simple type of a value, an item or a member.
    Value,
}

pub(crate) struct Grammar {
    /// Where each kind of vertex starts in `entries`.
    offsets: [usize; 9],
    entries: Vec<Entry>,
    /// Some type has assertions, or some element has alternatives.
    pub has_tests: bool,
}

#[derive(Clone)]
struct Entry {
    edges: Vec<Edge>,
    /// The edges that lead here, each as its vertex and position.
    sources: Vec<(Vertex, u32)>,
    /// About the fewest elements in an instance.
    size: u64,
    /// The position of the edge that gives that size, where one edge is chosen.
    smallest: Option<u32>,
}

impl Edge {
    /// Whether it stands for a particle.
    pub fn is_particle(&self) -> bool {
        use Vertex::*;
        matches!(self.to, Reference(_) | Group(_) | Wildcard(_) | Unresolved)
    }
}

impl Grammar {
    pub fn new(schema: &Schema) -> Grammar {
        let (elements, types) = (schema.elements.len(), schema.types.len());
        let (groups, wildcards) = (schema.groups.len(), schema.wildcards.len());
        let attributes = schema.attributes.len();
        let counts =
            [elements, elements, 4 * types, types, groups, wildcards, attributes, wildcards, 1];
        let mut total = 0;
        let offsets = counts.map(|count| {
            total += count;
            total - count
        });
        let blank =
            Entry { edges: Vec::new(), sources: Vec::new(), size: INFINITE, smallest: None };
        let has_tests = schema.types.iter().any(|definition| !definition.assertions.is_empty())
            || schema.elements.iter().any(|element| !element.alternatives.is_empty());
        let mut grammar = Grammar { offsets, entries: vec![blank; total], has_tests };
        let vertices = grammar.connect(schema);
        grammar.measure(schema, &vertices);
        grammar
    }

    pub fn edges(&self, vertex: Vertex) -> &[Edge] {
        &self.entries[self.index(vertex)].edges
    }

    /// The edges of a type or a group that stand for its particles.
    pub fn particles(&self, vertex: Vertex) -> &[Edge] {
        let edges = self.edges(vertex);
        &edges[..edges.partition_point(Edge::is_particle)]
    }

    pub fn sources(&self, vertex: Vertex) -> impl Iterator<Item = (Vertex, Edge)> {
        let sources = self.entries[self.index(vertex)].sources.iter();
        sources.map(|&(from, position)| (from, self.edges(from)[position as usize]))
    }

    pub fn size(&self, vertex: Vertex) -> u64 {
        self.entries[self.index(vertex)].size
    }

    pub fn smallest_edge(&self, vertex: Vertex) -> Option<Edge> {
        let entry = &self.entries[self.index(vertex)];
        Some(entry.edges[entry.smallest? as usize])
    }

    /// The size that taking the edge forces.
    pub fn size_through(&self, edge: &Edge) -> u64 {
        match self.size(edge.to) {
            INFINITE => INFINITE,
            size => {
                let is_xsi_type = matches!(edge.kind, EdgeKind::Derived | EdgeKind::Retyped);
                let penalty = if is_xsi_type { XSI_TYPE_PENALTY } else { 0 };
                finite_sum(size.saturating_mul(edge.min.max(1)), penalty)
            }
        }
    }

    pub fn is_finite(&self, vertex: Vertex) -> bool {
        self.size(vertex) != INFINITE
    }

    pub fn is_usable(&self, vertex: Vertex) -> bool {
        self.size(vertex) <= MAX_FORCED_ELEMENTS
    }

    pub fn can_take(&self, edge: &Edge) -> bool {
        self.size_through(edge) <= MAX_FORCED_ELEMENTS
    }

    fn index(&self, vertex: Vertex) -> usize {
        let (kind, index) = match vertex {
            Vertex::Reference(id) => (0, id.index()),
            Vertex::Element(id) => (1, id.index()),
            Vertex::Typing { declared, blocks_extension, blocks_restriction } => {
                let blocks = 2 * usize::from(blocks_extension) + usize::from(blocks_restriction);
                (2, 4 * declared.index() + blocks)
            }
            Vertex::Type(id) => (3, id.index()),
            Vertex::Group(id) => (4, id.index()),
            Vertex::Wildcard(id) => (5, id.index()),
            Vertex::Attribute(id) => (6, id.index()),
            Vertex::AttributeWildcard(id) => (7, id.index()),
            Vertex::Unresolved => (8, 0),
        };
        self.offsets[kind] + index
    }

    /// Adds the edges, and returns the vertices that are in use.
    fn connect(&mut self, schema: &Schema) -> Vec<Vertex> {
        let elements = schema.element_ids().map(Vertex::Element);
        let mut vertices: Vec<_> = elements.chain(schema.type_ids().map(Vertex::Type)).collect();
        let mut attributes: Vec<_> = schema.global_attributes.values().copied().collect();
        attributes.sort_unstable();
        let global_elements = schema.global_element_ids();
        let mut next = 0;
        while let Some(&vertex) = vertices.get(next) {
            let edges = edges_of(schema, &global_elements, &attributes, vertex);
            for edge in &edges {
                let index = self.index(edge.to);
                let sources = &mut self.entries[index].sources;
                if sources.is_empty() && !matches!(edge.to, Vertex::Element(_) | Vertex::Type(_)) {
                    vertices.push(edge.to);
                }
                sources.push((vertex, edge.position));
            }
            let index = self.index(vertex);
            self.entries[index].edges = edges;
            next += 1;
        }
        vertices
    }

    /// Knuth's generalisation of Dijkstra's algorithm to grammars.
    fn measure(&mut self, schema: &Schema, vertices: &[Vertex]) {
        let needs_every_edge = |vertex| match vertex {
            Vertex::Group(id) => schema[id].compositor != Compositor::Choice,
            _ => matches!(vertex, Vertex::Type(_)),
        };
        // For such a vertex: how many required edges have no size yet, and the sum of the others.
        let mut sums = vec![(0, 0); self.entries.len()];
        let mut queue = BinaryHeap::new();
        for &vertex in vertices {
            let required = self.edges(vertex).iter().filter(|edge| edge.min > 0).count();
            sums[self.index(vertex)].0 = required;
            let size = match vertex {
                Vertex::Type(id) if !is_concrete(schema, id) => {
                    sums[self.index(vertex)].0 += 1;
                    None
                }
                _ if needs_every_edge(vertex) => (required == 0).then_some(0),
                Vertex::Group(_) => (required < self.edges(vertex).len()).then_some(0),
                Vertex::Wildcard(id) => size_of_undeclared(schema, id),
                Vertex::Attribute(id) => schema.datatype(schema[id].type_id).map(|_| 0),
                Vertex::AttributeWildcard(_) => Some(0),
                _ => None,
            };
            queue.extend(size.map(|size| Reverse((size, vertex, None))));
        }
        while let Some(Reverse((size, vertex, smallest))) = queue.pop() {
            let index = self.index(vertex);
            if self.entries[index].size != INFINITE {
                continue;
            }
            (self.entries[index].size, self.entries[index].smallest) = (size, smallest);
            for (from, edge) in self.sources(vertex).filter(|(_, edge)| edge.min > 0) {
                let through = self.size_through(&edge);
                if needs_every_edge(from) {
                    let (missing, sum) = &mut sums[self.index(from)];
                    (*missing, *sum) = (*missing - 1, finite_sum(*sum, through));
                    queue.extend((*missing == 0).then_some(Reverse((*sum, from, None))));
                } else if !self.is_finite(from) {
                    let own = u64::from(matches!(from, Vertex::Element(_)));
                    queue.push(Reverse((finite_sum(through, own), from, Some(edge.position))));
                }
            }
        }
    }
}

fn finite_sum(left: u64, right: u64) -> u64 {
    left.saturating_add(right).min(INFINITE - 1)
}

fn is_concrete(schema: &Schema, id: TypeId) -> bool {
    let is_resolved = |id: TypeId| !matches!(schema[id].kind, TypeKind::Unresolved);
    let content = schema.complex_type(id).map(|complex| &complex.content);
    !schema[id].is_abstract
        && is_resolved(id)
        && !matches!(content, Some(&Content::Simple(simple)) if !is_resolved(simple))
}

/// The validator cannot judge a name in a namespace that is not loaded, unless it skips it.
fn size_of_undeclared(schema: &Schema, id: WildcardId) -> Option<u64> {
    let wildcard = &schema[id];
    let is_skipped = wildcard.process == Process::Skip;
    let has_namespace = match &wildcard.namespaces {
        NamespaceSet::AllBut(_) => true,
        NamespaceSet::Only(listed) => {
            listed.iter().any(|uri| is_skipped || !schema.missing_namespaces.contains(uri))
        }
    };
    let size = if wildcard.process == Process::Strict { UNDECLARED_PENALTY } else { 1 };
    has_namespace.then_some(size)
}

#[derive(Default)]
struct Edges(Vec<Edge>);

impl Edges {
    fn add(&mut self, to: Vertex, kind: EdgeKind, min: u64, max: u64) {
        self.0.push(Edge { to, kind, position: self.0.len() as u32, min, max });
    }

    fn add_each(&mut self, kind: EdgeKind, choices: impl IntoIterator<Item = Vertex>) {
        let min = u64::from(kind != EdgeKind::Value);
        choices.into_iter().for_each(|to| self.add(to, kind, min, 1));
    }

    fn add_particle(&mut self, particle: &Particle) {
        let to = match particle.term {
            Term::Element(id) => Vertex::Reference(id),
            Term::Group(id) => Vertex::Group(id),
            Term::Wildcard(id) => Vertex::Wildcard(id),
            Term::Unresolved(_) => Vertex::Unresolved,
        };
        self.add(to, EdgeKind::Declared, particle.min, particle.max.unwrap_or(u64::MAX));
    }

    /// The particles come first: the content model, then the wildcard of open content.
    fn add_parts_of_type(&mut self, schema: &Schema, id: TypeId) {
        if let Some(simple) = schema.simple_type(id) {
            let parts = simple.item.iter().chain(&simple.members);
            self.add_each(EdgeKind::Value, parts.copied().map(Vertex::Type));
        }
        let Some(complex) = schema.complex_type(id) else { return };
        match &complex.content {
            Content::Empty => {}
            Content::Simple(simple) => self.add_each(EdgeKind::Value, [Vertex::Type(*simple)]),
            Content::Elements { particle, open, .. } => {
                self.add_particle(particle);
                if let Some(open) = open {
                    self.add(Vertex::Wildcard(open.wildcard), EdgeKind::Declared, 0, u64::MAX);
                }
            }
        }
        for usage in &complex.attributes {
            let to = Vertex::Attribute(usage.attribute);
            self.add(to, EdgeKind::Declared, u64::from(usage.required), 1);
        }
        if let Some(wildcard) = complex.attribute_wildcard {
            self.add(Vertex::AttributeWildcard(wildcard), EdgeKind::Declared, 0, 1);
        }
    }
}

/// `elements` and `attributes` are the global ones, which wildcards may admit.
fn edges_of(
    schema: &Schema,
    elements: &[ElementId],
    attributes: &[AttributeId],
    vertex: Vertex,
) -> Vec<Edge> {
    let mut edges = Edges::default();
    match vertex {
        Vertex::Reference(id) => {
            edges.add_each(EdgeKind::Declared, schema.candidates(id).map(Vertex::Element));
        }
        Vertex::Element(id) if schema[id].is_abstract => {}
        Vertex::Element(id) => {
            let element = &schema[id];
            let has_default = element.alternatives.iter().any(|choice| choice.test.is_none());
            let alternatives = element.alternatives.iter().map(|choice| choice.type_id);
            let types = (!has_default).then_some(element.type_id).into_iter().chain(alternatives);
            let typing = |declared| Vertex::Typing {
                declared,
                blocks_extension: element.block.extension,
                blocks_restriction: element.block.restriction,
            };
            edges.add_each(EdgeKind::Declared, types.map(typing));
        }
        Vertex::Typing { declared, blocks_extension, blocks_restriction } => {
            edges.add_each(EdgeKind::Declared, [Vertex::Type(declared)]);
            let blocked = keylint_schema::Derivations {
                extension: blocks_extension,
                restriction: blocks_restriction,
                substitution: false,
            };
            for &id in schema.types_in_place_of(declared, blocked) {
                let is_derived =
                    schema[declared].span.is_some() && schema.ancestry(id).any(|id| id == declared);
                let kind = if is_derived { EdgeKind::Derived } else { EdgeKind::Retyped };
                edges.add_each(kind, [Vertex::Type(id)]);
            }
        }
        Vertex::Type(id) => edges.add_parts_of_type(schema, id),
        Vertex::Group(id) => schema[id].particles.iter().for_each(|part| edges.add_particle(part)),
        Vertex::Wildcard(id) | Vertex::AttributeWildcard(id)
            if schema[id].process == Process::Skip || schema[id].excludes_defined => {}
        Vertex::Wildcard(id) => {
            let admitted = elements.iter().filter(|&&to| schema[id].admits(schema[to].name));
            edges.add_each(EdgeKind::Admitted, admitted.copied().map(Vertex::Element));
        }
        Vertex::AttributeWildcard(id) => {
            let admitted = attributes.iter().filter(|&&to| schema[id].admits(schema[to].name));
            edges.add_each(EdgeKind::Admitted, admitted.copied().map(Vertex::Attribute));
        }
        Vertex::Attribute(id) => {
            edges.add_each(EdgeKind::Value, [Vertex::Type(schema[id].type_id)])
        }
        Vertex::Unresolved => {}
    }
    edges.0
}
