//! The bottom-up half of a product state: what predicates learn from a forest. Summaries form a
//! monoid under concatenation, unless one forest contradicts what the other claims about siblings.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::context::{CounterId, Interner};
use crate::predicate::Side;

pub(super) type SummaryId = u32;

/// The summary of the empty forest.
pub(super) const NOTHING: SummaryId = 0;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Summary {
    /// Sorted, and without the counts that are zero.
    pub counts: SmallVec<[Count; 2]>,
    /// One for each sibling predicate, or none when the forest has no element at its top.
    pub siblings: Vec<Siblings>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Count {
    pub counter: CounterId,
    pub count: u32,
    pub cap: u32,
}

/// A row of elements, seen by one sibling predicate.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Siblings {
    pub side: Side,
    /// What an element outside the row finds when it looks into it.
    pub offers: bool,
    /// What elements of the row claim to find beyond its end.
    pub claims: Option<bool>,
}

impl Summary {
    pub fn count(&self, counter: CounterId) -> u32 {
        self.counts.iter().find(|count| count.counter == counter).map_or(0, |count| count.count)
    }

    /// Whether it can be all of a node's children.
    pub fn is_closed(&self) -> bool {
        self.siblings.iter().all(|row| row.claims != Some(true))
    }

    fn then(&self, right: &Summary) -> Option<Summary> {
        let mut counts = self.counts.clone();
        for added in &right.counts {
            match counts.binary_search_by_key(&added.counter, |count| count.counter) {
                Ok(at) => counts[at].count = added.cap.min(counts[at].count + added.count),
                Err(at) => counts.insert(at, *added),
            }
        }
        let siblings = if self.siblings.is_empty() || right.siblings.is_empty() {
            [self.siblings.as_slice(), &right.siblings].concat()
        } else {
            self.siblings
                .iter()
                .zip(&right.siblings)
                .map(|(l, r)| l.then(*r))
                .collect::<Option<_>>()?
        };
        Some(Summary { counts, siblings })
    }
}

impl Siblings {
    fn then(self, right: Siblings) -> Option<Siblings> {
        // `near` looks towards `far`.
        let (near, far) = match self.side {
            Side::Next | Side::Following => (self, right),
            Side::Previous | Side::Preceding => (right, self),
        };
        if matches!(self.side, Side::Next | Side::Previous) {
            let agrees = near.claims.is_none_or(|claim| claim == far.offers);
            return agrees.then_some(Siblings { claims: far.claims, ..near });
        }
        let open = match near.claims {
            Some(false) if far.offers => return None,
            Some(true) if far.offers => None,
            claim => claim,
        };
        let agrees = open.zip(far.claims).is_none_or(|(one, other)| one == other);
        agrees.then_some(Siblings {
            offers: near.offers || far.offers,
            claims: open.or(far.claims),
            ..near
        })
    }
}

#[derive(Default)]
pub(super) struct Summaries {
    pub known: Interner<Summary>,
    products: FxHashMap<(SummaryId, SummaryId), Option<SummaryId>>,
}

impl Summaries {
    pub fn concatenate(&mut self, left: SummaryId, right: SummaryId) -> Option<SummaryId> {
        if left == NOTHING || right == NOTHING {
            return Some(left.max(right));
        }
        *self.products.entry((left, right)).or_insert_with(|| {
            let product = self.known[left].then(&self.known[right])?;
            Some(self.known.intern(product))
        })
    }
}
