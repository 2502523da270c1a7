//! The graph of which declarations use which, from which the default roots are taken.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::{ElementId, GroupId, Schema, Term, TypeId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Component {
    Element(ElementId),
    /// A reference to an element, for which its substitutes may stand.
    Head(ElementId),
    /// A declared type with what the element blocks: extension, restriction.
    Typing(TypeId, bool, bool),
    Type(TypeId),
    Group(GroupId),
}

/// For each element, whether only its own cycle uses it. Uses count only below `starts`: a type or
/// group that no element has puts nothing into a document.
pub(super) fn unused_outside_own_cycle(schema: &Schema, starts: &[ElementId]) -> Vec<bool> {
    let mut graph = DiGraph::<Component, ()>::new();
    let mut nodes = FxHashMap::default();
    let mut node_of = |graph: &mut DiGraph<Component, ()>, component| {
        *nodes.entry(component).or_insert_with(|| graph.add_node(component))
    };
    starts.iter().for_each(|&id| _ = node_of(&mut graph, Component::Element(id)));
    let mut next = 0;
    while let Some(&user) = graph.node_weight(NodeIndex::new(next)) {
        for part in parts(schema, user) {
            let part = node_of(&mut graph, part);
            graph.add_edge(NodeIndex::new(next), part, ());
        }
        next += 1;
    }
    let mut cycle_of = vec![0; graph.node_count()];
    for (cycle, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|member| cycle_of[member.index()] = cycle);
    }
    let mut is_used = vec![false; graph.node_count()];
    for edge in graph.raw_edges() {
        let [user, part] = [edge.source(), edge.target()].map(|node| cycle_of[node.index()]);
        is_used[part] |= user != part;
    }
    let is_unused = |id| {
        nodes.get(&Component::Element(id)).is_some_and(|node| !is_used[cycle_of[node.index()]])
    };
    schema.element_ids().map(is_unused).collect()
}

/// A wildcard, a DTD's `ANY` and an `xsi:type` on `xs:anyType` admit things without using them.
fn parts(schema: &Schema, user: Component) -> Vec<Component> {
    let of_term = |term| match term {
        Term::Element(head) => Some(Component::Head(head)),
        Term::Group(group) if Some(group) != schema.dtd.any => Some(Component::Group(group)),
        Term::Group(_) | Term::Wildcard(_) | Term::Unresolved(_) => None,
    };
    match user {
        Component::Element(id) => (schema.typings(Some(id)))
            .filter(|typing| typing.declared != schema.any_type)
            .filter(|typing| schema.complex_type(typing.declared).is_some())
            .map(|typing| {
                Component::Typing(typing.declared, typing.block.extension, typing.block.restriction)
            })
            .collect(),
        Component::Head(id) => schema.candidates(id).map(Component::Element).collect(),
        Component::Typing(declared, extension, restriction) => {
            let block = super::Derivations { extension, restriction, substitution: false };
            let types = schema.governing_types(declared, block);
            types.map(|governing| Component::Type(governing.id)).collect()
        }
        Component::Type(id) => {
            schema.particle(id).and_then(|all| of_term(all.term)).into_iter().collect()
        }
        Component::Group(id) => {
            schema[id].particles.iter().filter_map(|particle| of_term(particle.term)).collect()
        }
    }
}
