//! The graph of which declarations use which, from which the default roots are taken.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{ElementId, GroupId, Schema, Term, TypeId};

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
    let mut graph = DiGraphMap::<Component, (), FxBuildHasher>::default();
    let mut pending: Vec<Component> =
        starts.iter().map(|&id| graph.add_node(Component::Element(id))).collect();
    while let Some(user) = pending.pop() {
        for part in parts(schema, user) {
            pending.extend((!graph.contains_node(part)).then_some(part));
            graph.add_edge(user, part, ());
        }
    }
    let cycles = kosaraju_scc(&graph);
    let cycle_of: FxHashMap<Component, usize> = (cycles.iter().enumerate())
        .flat_map(|(cycle, members)| members.iter().map(move |&member| (member, cycle)))
        .collect();
    let mut is_used = vec![false; cycles.len()];
    for (user, part, ()) in graph.all_edges() {
        is_used[cycle_of[&part]] |= cycle_of[&user] != cycle_of[&part];
    }
    let is_unused =
        |id| cycle_of.get(&Component::Element(id)).is_some_and(|&cycle| !is_used[cycle]);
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
