//! The schema as selector and field paths see it: which declarations can occur below which, and how
//! often.
//!
//! This is a walk over the model, far cheaper than a question to the solver. Its answers are
//! computed on first use and shared by all constraints.

mod cardinality;
mod contents;
mod graph;
mod instances;
mod proviso;
mod selection;
mod walk;

use std::sync::OnceLock;

use keylint_schema::{ConstraintId, ElementId, Schema};
use rustc_hash::{FxHashMap, FxHashSet};

pub use cardinality::{Bounds, Cardinality, CountedParticle, UNBOUNDED};
pub use contents::{Contents, Depth, Reached};
pub use graph::{
    PathFlags, Vertex, attribute_uses, concrete_types, declared_types, for_each_part, types_of,
};
pub use instances::{Instances, Obstacle};
pub use proviso::Proviso;
pub use selection::{DeclaredNode, Field, FieldMatch, Selection, Target, union_of};
pub use walk::{StepMatches, Walk};

/// Answers questions about what can occur where, and remembers the answers.
pub struct Outline<'s> {
    pub schema: &'s Schema,
    children: Memo<Box<Contents>>,
    descendants: Memo<Box<Contents>>,
    selections: Memo<Selection<'s>>,
    users: OnceLock<FxHashMap<Vertex, Vec<(Vertex, PathFlags)>>>,
    instances: OnceLock<Instances<'s>>,
}

/// An element that can contain a given one.
pub struct Ancestor {
    pub element: ElementId,
    /// From here down to the element whose ancestor this is.
    pub flags: PathFlags,
    /// The position, among the ancestors, of the next element on that path.
    pub child: Option<usize>,
}

impl<'s> Outline<'s> {
    pub fn new(schema: &'s Schema) -> Outline<'s> {
        Outline {
            schema,
            children: Memo::new(schema.elements.len()),
            descendants: Memo::new(schema.elements.len()),
            selections: Memo::new(schema.constraints.len()),
            users: OnceLock::new(),
            instances: OnceLock::new(),
        }
    }

    pub fn children(&self, element: ElementId) -> &Contents {
        self.contents(element, Depth::Children)
    }

    pub fn descendants(&self, element: ElementId) -> &Contents {
        self.contents(element, Depth::Descendants)
    }

    pub fn contents(&self, element: ElementId, depth: Depth) -> &Contents {
        let cache = if depth == Depth::Children { &self.children } else { &self.descendants };
        cache.get(element.index(), || Box::new(Contents::below(self.schema, &[element], depth)))
    }

    /// Whether `inner` can be a descendant of `outer`.
    pub fn contains(&self, outer: ElementId, inner: ElementId) -> bool {
        self.descendants(outer).flags_to(inner).is_some()
    }

    pub fn selection(&self, id: ConstraintId) -> &Selection<'s> {
        self.selections.get(id.index(), || Selection::new(self, &self.schema[id]))
    }

    /// Which elements have an instance that fits their content models and types.
    pub fn instances(&self) -> &Instances<'s> {
        self.instances.get_or_init(|| {
            Instances::new(self.schema, |datatype| {
                !datatype.may_clash() || !datatype.has_no_value()
            })
        })
    }

    /// The elements whose content models name this one, or a head that it stands in for.
    pub fn parents(&self, element: ElementId) -> Vec<Reached> {
        let mut parents = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![(Vertex::Element(element), PathFlags::DIRECT)];
        while let Some((vertex, below)) = pending.pop() {
            for &(user, flags) in self.users(vertex) {
                let flags = flags.then(below);
                match user {
                    Vertex::Element(element) => parents.push(Reached { element, flags }),
                    _ if seen.insert((user, flags)) => pending.push((user, flags)),
                    _ => {}
                }
            }
        }
        Reached::merged(parents)
    }

    /// The element itself and all that can hold it, the nearest first.
    pub fn ancestors(&self, element: ElementId) -> Vec<Ancestor> {
        let mut line = vec![Ancestor { element, flags: PathFlags::DIRECT, child: None }];
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&Ancestor { element, flags: below, .. }) = line.get(next) {
            let parents = self.parents(element).into_iter().filter(|at| seen.insert(at.element));
            line.extend(parents.map(|Reached { element, flags }| Ancestor {
                element,
                flags: flags.then(below),
                child: Some(next),
            }));
            next += 1;
        }
        line
    }

    /// The seeds and all that hold one at any depth, wildcards aside. The search does not go on
    /// above `top`.
    pub fn above(&self, seeds: Vec<Vertex>, top: Option<ElementId>) -> FxHashSet<Vertex> {
        let (mut found, mut pending) = (FxHashSet::default(), seeds);
        while let Some(vertex) = pending.pop() {
            if found.insert(vertex) && Some(vertex) != top.map(Vertex::Element) {
                pending.extend(self.users(vertex).iter().map(|&(user, _)| user));
            }
        }
        found
    }

    fn users(&self, vertex: Vertex) -> &[(Vertex, PathFlags)] {
        let users = self.users.get_or_init(|| {
            let mut users: FxHashMap<Vertex, Vec<_>> = FxHashMap::default();
            let mut pending: Vec<_> = self.schema.element_ids().map(Vertex::Element).collect();
            while let Some(user) = pending.pop() {
                for_each_part(self.schema, user, |part, flags| {
                    let known = users.entry(part).or_default();
                    if known.is_empty() && !matches!(part, Vertex::Element(_)) {
                        pending.push(part);
                    }
                    known.push((user, flags));
                });
            }
            users
        });
        users.get(&vertex).map_or(&[], Vec::as_slice)
    }
}

/// One value for each id of an arena. Nothing is allocated until the first is asked for.
pub struct Memo<T> {
    length: usize,
    slots: OnceLock<Box<[OnceLock<T>]>>,
}

impl<T> Memo<T> {
    pub fn new(length: usize) -> Memo<T> {
        Memo { length, slots: OnceLock::new() }
    }

    pub fn get(&self, index: usize, compute: impl FnOnce() -> T) -> &T {
        let slots = self.slots.get_or_init(|| (0..self.length).map(|_| OnceLock::new()).collect());
        slots[index].get_or_init(compute)
    }
}
