//! The pairs of an old and a new component that govern the same node of some document.

use keylint_schema::{Derivations, ElementId, GroupId, Term, TypeId};
use keylint_source::Name;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::governor::Governor;

/// A position in [`Graph::nodes`].
pub(crate) type PairId = usize;

/// The old component comes first in each array.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Pair {
    Document,
    Elements([Governor; 2]),
    /// Declared types, and what their elements block.
    Typings([(TypeId, Derivations); 2], Valued),
    Types([TypeId; 2], Valued),
    /// Parts of content models that mirror each other. They are shared to save time.
    Groups([GroupId; 2]),
    Terms([Term; 2]),
}

/// The declarations whose default or fixed value bears on the comparison.
pub(crate) type Valued = [Option<ElementId>; 2];

/// What it takes for a pair to apply where the one above it does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Via {
    Always,
    Alternative(ElementId, usize),
    /// No `xsi:type`, or one that names the declared type.
    Declared,
    XsiType(TypeId),
}

pub(crate) struct Node {
    pub pair: Pair,
    pub above: SmallVec<[(PairId, Via); 1]>,
    /// The first element that was found with this pair, for messages.
    pub element: Name,
}

pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    ids: FxHashMap<Pair, PairId>,
    /// For each old governor, the pairs of elements that it is in.
    partners: FxHashMap<Governor, SmallVec<[PairId; 1]>>,
}

pub(crate) const DOCUMENT: PairId = 0;

impl Graph {
    pub fn new() -> Graph {
        let document =
            Node { pair: Pair::Document, above: SmallVec::new(), element: Name::default() };
        Graph { nodes: vec![document], ids: FxHashMap::default(), partners: FxHashMap::default() }
    }

    /// Adds the pair if it is new, and a way to reach it.
    pub fn link(&mut self, above: PairId, via: Via, pair: Pair, element: Option<Name>) {
        let element = element.unwrap_or(self.nodes[above].element);
        let id = *self.ids.entry(pair).or_insert_with(|| {
            if let Pair::Elements([old, _]) = pair {
                self.partners.entry(old).or_default().push(self.nodes.len());
            }
            self.nodes.push(Node { pair, above: SmallVec::new(), element });
            self.nodes.len() - 1
        });
        let ways = &mut self.nodes[id].above;
        if ways.last() != Some(&(above, via)) {
            ways.push((above, via));
        }
    }

    /// Whether the old governor alone tells that an element has this pair.
    pub fn is_only_pair_of(&self, old: Governor) -> bool {
        self.partners.get(&old).is_some_and(|pairs| pairs.len() == 1)
    }

    /// For each pair, whether one of `seeds` is at or below it.
    pub fn at_or_above(&self, seeds: impl IntoIterator<Item = PairId>) -> Vec<bool> {
        let mut found = vec![false; self.nodes.len()];
        let mut pending: Vec<PairId> = seeds.into_iter().collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut found[id], true) {
                pending.extend(self.nodes[id].above.iter().map(|way| way.0));
            }
        }
        found
    }
}
