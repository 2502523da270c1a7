//! The children, or the descendants, that an element can have.

use std::collections::hash_map::Entry;
use std::sync::OnceLock;

use keylint_schema::{ElementId, Process, Schema, TypeId, WildcardId};
use keylint_source::{Name, Symbol};
use rustc_hash::FxHashMap;

use super::Proviso;
use super::graph::{Node, Way, for_each_part};

#[derive(Clone, Copy, Debug)]
pub struct Reached {
    pub element: ElementId,
    pub way: Way,
}

/// Every list is in order of declaration.
#[derive(Debug, Default)]
pub struct Level {
    /// Among descendants, those that wildcards admit too.
    pub elements: Vec<Reached>,
    /// The referenced elements that are abstract or have substitutes.
    pub heads: Vec<Reached>,
    pub types: Vec<(TypeId, Way)>,
    pub wildcards: Vec<(WildcardId, Way)>,
    /// References to elements that could not be read.
    pub unresolved: Vec<Name>,
    /// Some content could not be read, and may be anything.
    pub is_unknown: bool,
    pub has_extension_point: bool,
    by_local_name: OnceLock<FxHashMap<Symbol, Vec<Reached>>>,
}

/// Up to this many elements, a scan is faster than building an index.
const SCAN_LIMIT: usize = 48;

impl Level {
    pub fn below(schema: &Schema, origins: &[ElementId], is_deep: bool) -> Level {
        let mut level = Level::default();
        for (node, way) in explore(schema, origins, is_deep) {
            match node {
                Node::Element(element) => level.elements.push(Reached { element, way }),
                Node::Head(element) => {
                    level.has_extension_point |= schema.candidates(element).next().is_none();
                    level.heads.push(Reached { element, way });
                }
                Node::Typing(id, _) => level.has_extension_point |= schema.awaits_derivation(id),
                Node::Type(id) => level.types.push((id, way)),
                Node::Group(_) => {}
                Node::Wildcard(id) => level.wildcards.push((id, way)),
                Node::Unresolved(Some(name)) => level.unresolved.push(name),
                Node::Unresolved(None) => level.is_unknown = true,
            }
        }
        level.is_unknown |= is_deep && !level.unresolved.is_empty();
        level.elements.sort_unstable_by_key(|reached| reached.element);
        level.heads.sort_unstable_by_key(|reached| reached.element);
        level.types.sort_unstable_by_key(|&(id, _)| id);
        level.wildcards.sort_unstable_by_key(|&(id, _)| id);
        level
    }

    pub fn way_to(&self, element: ElementId) -> Option<Way> {
        Reached::find(&self.elements, element)
    }

    /// Where there can be elements besides these.
    pub fn unseen(&self, schema: &Schema) -> Proviso {
        let is_assessed = |&(id, _): &(WildcardId, Way)| schema[id].process != Process::Skip;
        Proviso { wildcard_content: self.wildcards.iter().any(is_assessed), ..Proviso::NONE }
    }

    /// The elements with this local name, in any namespace.
    pub fn named<'a>(&'a self, schema: &'a Schema, local: Symbol) -> impl Iterator<Item = Reached> {
        let local_of = |reached: &Reached| schema[reached.element].name.local;
        let candidates = if self.elements.len() <= SCAN_LIMIT {
            &self.elements[..]
        } else {
            let index = self.by_local_name.get_or_init(|| {
                let mut index: FxHashMap<_, Vec<_>> = FxHashMap::default();
                for reached in &self.elements {
                    index.entry(local_of(reached)).or_default().push(*reached);
                }
                index
            });
            index.get(&local).map_or(&[][..], Vec::as_slice)
        };
        candidates.iter().copied().filter(move |reached| local_of(reached) == local)
    }
}

impl Reached {
    pub fn origins(elements: &[ElementId]) -> Vec<Reached> {
        Reached::merged(
            elements.iter().map(|&element| Reached { element, way: Way::DIRECT }).collect(),
        )
    }

    /// Sorted, with each element once.
    pub fn merged(mut all: Vec<Reached>) -> Vec<Reached> {
        all.sort_by_key(|reached| reached.element);
        all.dedup_by(|next, kept| {
            let is_same = next.element == kept.element;
            if is_same {
                kept.way = kept.way.or(next.way);
            }
            is_same
        });
        all
    }

    pub fn find(merged: &[Reached], element: ElementId) -> Option<Way> {
        let position = merged.binary_search_by_key(&element, |reached| reached.element).ok()?;
        Some(merged[position].way)
    }

    pub fn after(self, outer: Way) -> Reached {
        Reached { way: outer.then(self.way), ..self }
    }
}

/// The best way to each node below the origins. A node is entered again when its way improves,
/// which can happen only a few times.
fn explore(schema: &Schema, origins: &[ElementId], is_deep: bool) -> FxHashMap<Node, Way> {
    let mut ways: FxHashMap<Node, Way> = FxHashMap::default();
    let mut pending = Vec::new();
    for &origin in origins {
        for_each_part(schema, Node::Element(origin), |part, way| pending.push((part, way)));
    }
    let mut wildcards: Vec<WildcardId> = Vec::new();
    let mut expanded = 0;
    loop {
        while let Some((node, way)) = pending.pop() {
            let way = match ways.entry(node) {
                Entry::Occupied(known) if known.get().or(way) == *known.get() => continue,
                Entry::Occupied(mut known) => {
                    known.insert(known.get().or(way));
                    *known.get()
                }
                Entry::Vacant(slot) => *slot.insert(way),
            };
            match node {
                Node::Element(_) if !is_deep => {}
                Node::Wildcard(id) if is_deep && schema[id].process != Process::Skip => {
                    let is_alike = |&other: &WildcardId| {
                        schema[other].namespaces == schema[id].namespaces
                            && schema[other].excluded_names == schema[id].excluded_names
                    };
                    if !schema[id].excludes_defined && !wildcards.iter().any(is_alike) {
                        wildcards.push(id);
                    }
                }
                _ => for_each_part(schema, node, |part, inner| {
                    pending.push((part, way.then(inner)));
                }),
            }
        }
        // Wildcards come last, so that they add only what nothing declares.
        let Some(&wildcard) = wildcards.get(expanded) else { return ways };
        expanded += 1;
        let way = Way::REPEATING.then(Way::WILD);
        pending.extend(admitted_by(schema, wildcard).map(|element| (Node::Element(element), way)));
    }
}

/// The declarations that validate what a wildcard admits, in no particular order.
pub fn admitted_by(schema: &Schema, id: WildcardId) -> impl Iterator<Item = ElementId> + '_ {
    schema
        .global_elements
        .values()
        .copied()
        .filter(move |&element| schema.wildcard_assesses(id, element))
}
