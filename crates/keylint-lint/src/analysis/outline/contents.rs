//! The children, or the descendants, that an element can have.

use std::collections::hash_map::Entry;
use std::sync::OnceLock;

use keylint_schema::{ElementId, Path, Process, Schema, TypeId, WildcardId};
use keylint_source::{Name, Symbol};
use rustc_hash::FxHashMap;

use super::Proviso;
use super::graph::{PathFlags, Vertex, for_each_part};

/// How far down a step of a path looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Children,
    Descendants,
}

impl Depth {
    /// Only the first step can follow `.//`.
    pub fn of(path: &Path, step: usize) -> Depth {
        if path.descendant && step == 0 { Depth::Descendants } else { Depth::Children }
    }
}

/// An element, and what is known of the paths that lead to it.
#[derive(Clone, Copy, Debug)]
pub struct Reached {
    pub element: ElementId,
    pub flags: PathFlags,
}

/// What can occur below some elements. Every list is in order of declaration.
#[derive(Debug, Default)]
pub struct Contents {
    /// Among descendants, those that wildcards admit too.
    pub elements: Vec<Reached>,
    /// The referenced elements that are abstract or have substitutes.
    pub heads: Vec<Reached>,
    pub types: Vec<(TypeId, PathFlags)>,
    pub wildcards: Vec<(WildcardId, PathFlags)>,
    /// References to elements that could not be read.
    pub unresolved: Vec<Name>,
    /// Some content could not be read, and may be anything.
    pub is_unknown: bool,
    pub has_extension_point: bool,
    by_local_name: OnceLock<FxHashMap<Symbol, Vec<Reached>>>,
}

/// Up to this many elements, a scan is faster than building an index.
const SCAN_LIMIT: usize = 48;

impl Contents {
    pub fn below(schema: &Schema, origins: &[ElementId], depth: Depth) -> Contents {
        let mut contents = Contents::default();
        for (vertex, flags) in explore(schema, origins, depth) {
            match vertex {
                Vertex::Element(element) => contents.elements.push(Reached { element, flags }),
                Vertex::Head(element) => {
                    contents.has_extension_point |= schema.candidates(element).next().is_none();
                    contents.heads.push(Reached { element, flags });
                }
                Vertex::Typing(id, _) => {
                    contents.has_extension_point |= schema.awaits_derivation(id)
                }
                Vertex::Type(id) => contents.types.push((id, flags)),
                Vertex::Group(_) => {}
                Vertex::Wildcard(id) => contents.wildcards.push((id, flags)),
                Vertex::Unresolved(Some(name)) => contents.unresolved.push(name),
                Vertex::Unresolved(None) => contents.is_unknown = true,
            }
        }
        contents.is_unknown |= depth == Depth::Descendants && !contents.unresolved.is_empty();
        contents.elements.sort_unstable_by_key(|reached| reached.element);
        contents.heads.sort_unstable_by_key(|reached| reached.element);
        contents.types.sort_unstable_by_key(|&(id, _)| id);
        contents.wildcards.sort_unstable_by_key(|&(id, _)| id);
        contents
    }

    pub fn flags_to(&self, element: ElementId) -> Option<PathFlags> {
        Reached::find(&self.elements, element)
    }

    /// Where there can be elements besides these.
    pub fn proviso(&self, schema: &Schema) -> Proviso {
        let is_assessed = |&(id, _): &(WildcardId, PathFlags)| schema[id].process != Process::Skip;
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
        let origin = |&element| Reached { element, flags: PathFlags::DIRECT };
        Reached::merged(elements.iter().map(origin).collect())
    }

    /// Sorted, with each element once.
    pub fn merged(mut all: Vec<Reached>) -> Vec<Reached> {
        all.sort_by_key(|reached| reached.element);
        all.dedup_by(|next, kept| {
            let is_same = next.element == kept.element;
            if is_same {
                kept.flags = kept.flags.or(next.flags);
            }
            is_same
        });
        all
    }

    pub fn find(merged: &[Reached], element: ElementId) -> Option<PathFlags> {
        let position = merged.binary_search_by_key(&element, |reached| reached.element).ok()?;
        Some(merged[position].flags)
    }

    pub fn after(self, outer: PathFlags) -> Reached {
        Reached { flags: outer.then(self.flags), ..self }
    }
}

/// The flags of the least restrictive path to each vertex below the origins. A vertex is entered
/// again when its flags improve, which can happen only a few times.
fn explore(schema: &Schema, origins: &[ElementId], depth: Depth) -> FxHashMap<Vertex, PathFlags> {
    let is_deep = depth == Depth::Descendants;
    let mut best: FxHashMap<Vertex, PathFlags> = FxHashMap::default();
    let mut pending = Vec::new();
    for &origin in origins {
        for_each_part(schema, Vertex::Element(origin), |part, flags| pending.push((part, flags)));
    }
    let mut wildcards: Vec<WildcardId> = Vec::new();
    let mut expanded = 0;
    loop {
        while let Some((vertex, flags)) = pending.pop() {
            let flags = match best.entry(vertex) {
                Entry::Occupied(known) if known.get().or(flags) == *known.get() => continue,
                entry => *entry.and_modify(|known| *known = known.or(flags)).or_insert(flags),
            };
            match vertex {
                Vertex::Element(_) if !is_deep => {}
                Vertex::Wildcard(id) if is_deep && schema[id].process != Process::Skip => {
                    let is_alike = |&other: &WildcardId| {
                        schema[other].namespaces == schema[id].namespaces
                            && schema[other].excluded_names == schema[id].excluded_names
                    };
                    if !schema[id].excludes_defined && !wildcards.iter().any(is_alike) {
                        wildcards.push(id);
                    }
                }
                _ => for_each_part(schema, vertex, |part, inner| {
                    pending.push((part, flags.then(inner)));
                }),
            }
        }
        // Wildcards come last, so that they add only what nothing declares.
        let Some(&wildcard) = wildcards.get(expanded) else { return best };
        expanded += 1;
        let flags = PathFlags::REPEATING.then(PathFlags::VIA_WILDCARD);
        pending
            .extend(admitted_by(schema, wildcard).map(|element| (Vertex::Element(element), flags)));
    }
}

/// The declarations that validate what a wildcard admits, in no particular order.
pub fn admitted_by(schema: &Schema, id: WildcardId) -> impl Iterator<Item = ElementId> + '_ {
    let globals = schema.global_elements.values().copied();
    globals.filter(move |&element| schema.wildcard_assesses(id, element))
}
