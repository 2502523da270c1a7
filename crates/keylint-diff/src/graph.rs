//! The pairs of an old and a new component that govern the same node of some document.

use keylint_schema::{Assessment, Derivations, ElementId, GroupId, Process, Term, TypeId};
use keylint_source::Name;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A position in [`Graph::nodes`].
pub(crate) type PairId = usize;

/// The old component comes first in each array.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Pair {
    Document,
    Elements([Assessment; 2]),
    /// Declared types, and what their elements block.
    Typings([(TypeId, Derivations); 2], Declarations),
    Types([TypeId; 2], Declarations),
    /// Parts of content models that correspond. They are shared to save time.
    Groups([GroupId; 2]),
    Terms([Term; 2]),
}

/// What the declarations of an element add to its types.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Declarations {
    /// A declaration with the same default or fixed value, where that bears on the comparison.
    pub valued: [Option<ElementId>; 2],
    /// The element could be nil, and now has no declaration that would excuse it from its content.
    pub loses_nil: bool,
}

/// What it takes for a pair to apply where the one above it does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Via {
    Always,
    /// The entry of the old type table, if there is one, and that of the new.
    Alternative(Option<(ElementId, usize)>, Selection),
    /// No `xsi:type`, or perhaps one that names the declared type.
    Declared {
        or_named: bool,
    },
    XsiType(TypeId),
}

/// How an entry of a new type table comes to be chosen.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Selection {
    /// Wherever the old entry is.
    Implied,
    /// By predicates that can be put to the old document.
    Tested(ElementId, usize),
    Unknown,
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
    /// For each old assessment, the pairs of elements that it is in.
    partners: FxHashMap<Assessment, SmallVec<[PairId; 1]>>,
}

pub(crate) const DOCUMENT: PairId = 0;

/// More than a link takes in time, so that the budget bounds memory too.
const LINK_STEPS: u64 = 20;

impl Graph {
    pub fn new() -> Graph {
        let document =
            Node { pair: Pair::Document, above: SmallVec::new(), element: Name::default() };
        Graph { nodes: vec![document], ids: FxHashMap::default(), partners: FxHashMap::default() }
    }

    /// Adds the pair if it is new, and a way to reach it.
    pub fn link(&mut self, above: PairId, via: Via, pair: Pair, element: Option<Name>) {
        // Running out shows at the walk's next step.
        let _ = keylint_budget::spend(LINK_STEPS);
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

    /// The pairs of elements with this old assessment.
    pub fn pairs_of(&self, old: Assessment) -> &[PairId] {
        self.partners.get(&old).map_or(&[], |pairs| pairs)
    }

    /// Whether what lies below an undeclared element that is assessed depends on which pair it has.
    pub fn divides_undeclared(&self) -> bool {
        let olds = [Process::Lax, Process::Strict].map(Assessment::Undeclared);
        let pairs = olds.iter().flat_map(|&old| self.pairs_of(old)).map(|&id| self.nodes[id].pair);
        let is_kept = |pair| matches!(pair, Pair::Elements([old, new]) if old == new);
        pairs.clone().nth(1).is_some() && !pairs.clone().all(is_kept)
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
