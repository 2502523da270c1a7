//! Searches the grammar for walks: the edges that lead from one vertex down to another.

use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, VecDeque};
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use fastrand::Rng;
use keylint_budget::{Budget, Exhausted};
use keylint_schema::{NameTest, Schema, TypeId};
use keylint_source::Name;
use rustc_hash::FxHashMap;

use crate::grammar::{Edge, EdgeKind, Grammar, Vertex};

pub(crate) type Walk = Vec<Edge>;

/// How many walks are kept for one path, in case the first have no room in a document.
const WALKS_PER_PATH: usize = 6;
/// A random walk is the shortest from this many edges on.
const MAX_WANDERING_EDGES: usize = 24;

/// More than the weights of the edges from one element to the next.
const WEIGHT_OF_ELEMENT: u64 = 40;

/// Short walks through repeatable particles are best, since many of them fit in one document.
fn weight(edge: &Edge) -> u64 {
    match edge.kind {
        EdgeKind::Declared | EdgeKind::Value if edge.max > 1 => 1,
        EdgeKind::Declared | EdgeKind::Value => 2,
        EdgeKind::Derived => 30,
        EdgeKind::Admitted => 60,
        EdgeKind::Retyped => 90,
    }
}

/// One walk to each vertex that some starting vertices lead to.
#[derive(Default)]
pub(crate) struct SpanningForest {
    /// The last edge of each walk and where it comes from; `None` for a starting vertex.
    last_edges: FxHashMap<Vertex, Option<(Vertex, Edge)>>,
    /// Nearest first.
    pub vertices: Vec<Vertex>,
}

impl SpanningForest {
    /// Adds what the `starts` lead to. `noise` is added to the weight of each edge, and an edge
    /// for which it is `None` is not taken.
    pub fn extend(
        &mut self,
        grammar: &Grammar,
        starts: &[Vertex],
        mut noise: impl FnMut(&Edge) -> Option<u64>,
    ) {
        let mut queue: BinaryHeap<_> = starts.iter().map(|&to| Reverse((0, to, None))).collect();
        while let Some(Reverse((distance, vertex, from))) = queue.pop() {
            let last_edge =
                from.map(|(from, at): (_, u32)| (from, grammar.edges(from)[at as usize]));
            match self.last_edges.entry(vertex) {
                Entry::Occupied(_) if from.is_some() => continue,
                Entry::Occupied(_) => {}
                Entry::Vacant(entry) => {
                    entry.insert(last_edge);
                    self.vertices.push(vertex);
                }
            }
            for edge in grammar.edges(vertex).iter().filter(|edge| !self.contains(edge.to)) {
                if let Some(noise) = noise(edge) {
                    let from = Some((vertex, edge.position));
                    queue.push(Reverse((distance + weight(edge) + noise, edge.to, from)));
                }
            }
        }
    }

    pub fn contains(&self, vertex: Vertex) -> bool {
        self.last_edges.contains_key(&vertex)
    }

    pub fn walk_to(&self, mut vertex: Vertex) -> Walk {
        let mut walk = Vec::new();
        while let Some(&Some((from, edge))) = self.last_edges.get(&vertex) {
            walk.push(edge);
            vertex = from;
        }
        walk.reverse();
        walk
    }

    /// Each starting vertex with its tree, in which children come before their parent.
    pub fn trees(&self) -> Vec<(Vertex, Vec<Vertex>)> {
        let mut children: FxHashMap<Option<Vertex>, Vec<Vertex>> = FxHashMap::default();
        for &vertex in &self.vertices {
            let parent = self.last_edges[&vertex].map(|(from, _)| from);
            children.entry(parent).or_default().push(vertex);
        }
        let tree = |&start: &Vertex| {
            let (mut order, mut pending) = (Vec::new(), vec![start]);
            while let Some(vertex) = pending.pop() {
                order.push(vertex);
                pending.extend(children.get(&Some(vertex)).into_iter().flatten());
            }
            order.reverse();
            (start, order)
        };
        children.get(&None).into_iter().flatten().map(tree).collect()
    }
}

/// How far each vertex is from the nearest of some targets.
pub(crate) struct Distances(FxHashMap<Vertex, u64>);

impl Distances {
    pub fn to(grammar: &Grammar, targets: &[Vertex], budget: &Budget) -> Result<Self, Exhausted> {
        let usable = targets.iter().filter(|&&target| grammar.is_usable(target));
        let mut queue: BinaryHeap<_> = usable.map(|&target| Reverse((0, target))).collect();
        let mut distances: FxHashMap<_, _> = queue.iter().map(|entry| (entry.0.1, 0)).collect();
        while let Some(Reverse((distance, vertex))) = queue.pop() {
            if distances[&vertex] < distance {
                continue;
            }
            let mut steps = 1;
            for (from, edge) in grammar.sources(vertex) {
                let through = distance + weight(&edge);
                if distances.get(&from).is_none_or(|&known| through < known)
                    && grammar.can_take(&edge)
                {
                    distances.insert(from, through);
                    queue.push(Reverse((through, from)));
                }
                steps += 1;
            }
            budget.spend(steps / 2)?;
        }
        Ok(Distances(distances))
    }

    pub fn get(&self, vertex: Vertex) -> Option<u64> {
        self.0.get(&vertex).copied()
    }

    /// A walk to a target, which now and then is not the shortest.
    pub fn random_walk(
        &self,
        grammar: &Grammar,
        mut vertex: Vertex,
        rng: &mut Rng,
        budget: &Budget,
    ) -> Result<Option<Walk>, Exhausted> {
        let mut walk = Vec::new();
        loop {
            let Some(distance) = self.get(vertex) else { return Ok(None) };
            let wanders = walk.len() < MAX_WANDERING_EDGES && rng.u8(..5) == 0;
            let leads_on = |edge: &&Edge| match self.get(edge.to) {
                Some(rest) if grammar.can_take(edge) => wanders || rest + weight(edge) == distance,
                _ => false,
            };
            budget.spend(1 + grammar.edges(vertex).len() as u64 / 8)?;
            let edges: Vec<_> = grammar.edges(vertex).iter().filter(leads_on).collect();
            let Some(&edge) = rng.choice(edges) else { return Ok(Some(walk)) };
            walk.push(edge);
            vertex = edge.to;
        }
    }
}

/// A path of a selector or a field: whether it starts with `.//`, and its steps.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct NamePath {
    pub descendant: bool,
    /// Each with whether it is an attribute.
    pub steps: Vec<(NameTest, bool)>,
}

impl From<&keylint_schema::Path> for NamePath {
    fn from(path: &keylint_schema::Path) -> NamePath {
        let steps = path.steps.iter().map(|step| (step.test, step.is_attribute)).collect();
        NamePath { descendant: path.descendant, steps }
    }
}

type Cache<K, V> = Mutex<FxHashMap<K, Arc<V>>>;

/// The walks that start at a type, each searched for once.
#[derive(Default)]
pub(crate) struct WalkCache {
    forests: Cache<TypeId, SpanningForest>,
    cheapest: Cache<TypeId, SpanningForest>,
    children: Cache<TypeId, Vec<Walk>>,
    paths: Cache<(TypeId, NamePath), Vec<Walk>>,
}

impl WalkCache {
    /// All that can lie below an element of this type, outside wildcards.
    pub fn below(&self, grammar: &Grammar, start: TypeId) -> Arc<SpanningForest> {
        cached(&self.forests, start, || {
            let mut forest = SpanningForest::default();
            forest.extend(grammar, &[Vertex::Type(start)], |edge| {
                (edge.kind <= EdgeKind::Derived && grammar.can_take(edge)).then_some(0)
            });
            forest
        })
    }

    /// All that can lie below an element of this type, by the walks that add the fewest elements
    /// to those that it requires. `xsi:type` counts as a few elements, and a wildcard as many.
    pub fn cheapest_below(&self, grammar: &Grammar, start: TypeId) -> Arc<SpanningForest> {
        cached(&self.cheapest, start, || {
            let mut forest = SpanningForest::default();
            forest.extend(grammar, &[Vertex::Type(start)], |edge| {
                let elements = match edge.kind {
                    _ if !grammar.can_take(edge) => return None,
                    EdgeKind::Declared if edge.min == 0 => grammar.size(edge.to),
                    EdgeKind::Declared => 0,
                    EdgeKind::Derived => 3,
                    EdgeKind::Admitted => 1000,
                    EdgeKind::Retyped | EdgeKind::Value => return None,
                };
                Some(WEIGHT_OF_ELEMENT * elements)
            });
            forest
        })
    }

    /// A walk to each declaration and wildcard in the content model of a type.
    pub fn children(&self, grammar: &Grammar, start: TypeId) -> Arc<Vec<Walk>> {
        cached(&self.children, start, || {
            let mut forest = SpanningForest::default();
            forest.extend(grammar, &[Vertex::Type(start)], |edge| {
                (matches!(edge.to, Vertex::Group(_)) && grammar.can_take(edge)).then_some(0)
            });
            // One declaration may stand in several particles, and each is a way to it.
            let mut walks = Vec::new();
            for &group in &forest.vertices {
                let above = forest.walk_to(group);
                for edge in grammar.particles(group).iter().filter(|edge| grammar.can_take(edge)) {
                    match edge.to {
                        Vertex::Wildcard(_) => walks.push([&above[..], &[*edge]].concat()),
                        Vertex::Reference(_) => {
                            let members =
                                grammar.edges(edge.to).iter().filter(|to| grammar.can_take(to));
                            walks.extend(
                                members.map(|member| [&above[..], &[*edge, *member]].concat()),
                            );
                        }
                        _ => {}
                    }
                }
            }
            walks
        })
    }

    /// A few walks to nodes that the path selects from an element of this type.
    pub fn along(
        &self,
        schema: &Schema,
        grammar: &Grammar,
        start: TypeId,
        path: &NamePath,
    ) -> Arc<Vec<Walk>> {
        cached(&self.paths, (start, path.clone()), || {
            let Some((&first, rest)) = path.steps.split_first().filter(|_| path.descendant) else {
                return follow(schema, grammar, Vertex::Type(start), &path.steps);
            };
            let forest = self.below(grammar, start);
            let matches = forest.vertices.iter().filter(|&&to| passes(schema, to, first));
            let walks = matches.flat_map(|&to| {
                let (head, tails) = (forest.walk_to(to), follow(schema, grammar, to, rest));
                tails.into_iter().map(move |tail| [&head[..], &tail[..]].concat())
            });
            walks.take(WALKS_PER_PATH).collect()
        })
    }
}

fn cached<K: Hash + Eq, V>(cache: &Cache<K, V>, key: K, compute: impl FnOnce() -> V) -> Arc<V> {
    let lock = || cache.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(known) = lock().get(&key) {
        return known.clone();
    }
    let value = Arc::new(compute());
    lock().entry(key).or_insert(value).clone()
}

/// The name of a declaration, and whether it is an attribute's.
fn name_of(schema: &Schema, vertex: Vertex) -> Option<(Name, bool)> {
    match vertex {
        Vertex::Element(id) => Some((schema[id].name, false)),
        Vertex::Attribute(id) => Some((schema[id].name, true)),
        _ => None,
    }
}

fn passes(schema: &Schema, vertex: Vertex, (test, is_attribute): (NameTest, bool)) -> bool {
    name_of(schema, vertex).is_some_and(|(name, kind)| kind == is_attribute && test.matches(name))
}

/// A breadth-first search over pairs of a vertex and the number of steps that are matched.
fn follow(
    schema: &Schema,
    grammar: &Grammar,
    start: Vertex,
    steps: &[(NameTest, bool)],
) -> Vec<Walk> {
    let mut last_edges = FxHashMap::from_iter([((start, 0), None)]);
    let (mut queue, mut walks) = (VecDeque::from([(start, 0)]), Vec::new());
    while let Some(state @ (vertex, matched)) = queue.pop_front() {
        let Some(&step) = steps.get(matched) else {
            let back = std::iter::successors(last_edges[&state], |(from, _)| last_edges[from]);
            let mut walk: Walk = back.map(|(_, edge)| edge).collect();
            walk.reverse();
            walks.push(walk);
            if walks.len() == WALKS_PER_PATH {
                break;
            }
            continue;
        };
        for edge in grammar.edges(vertex) {
            let is_named = name_of(schema, edge.to).is_some();
            if edge.kind <= EdgeKind::Admitted
                && grammar.can_take(edge)
                && (!is_named || passes(schema, edge.to, step))
                && let next = (edge.to, matched + usize::from(is_named))
                && let Entry::Vacant(entry) = last_edges.entry(next)
            {
                entry.insert(Some((state, *edge)));
                queue.push_back(next);
            }
        }
    }
    walks
}
