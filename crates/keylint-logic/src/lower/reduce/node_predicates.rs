//! Predicates of one node, simplified by what is known about kinds of node.

use keylint_schema::NameTest;

use super::Reducer;
use crate::formula::Axis;
use crate::lower::proposition::{DOCUMENT, Proposition, Variable};
use crate::predicate::{Predicate, PredicateId, Step};
use crate::symbol::NodeKind;

impl Reducer<'_> {
    /// The equivalent predicate, if the proposition only navigates from `node` or the document.
    pub fn as_predicate(
        &mut self,
        proposition: &Proposition,
        node: Variable,
    ) -> Option<PredicateId> {
        let mut each = |parts: &[Proposition]| -> Option<Vec<PredicateId>> {
            parts
                .iter()
                .map(|part| keylint_budget::with_stack(|| self.as_predicate(part, node)))
                .collect()
        };
        match *proposition {
            Proposition::All(ref parts) => each(parts).map(|predicates| self.conjoin(predicates)),
            Proposition::Any(ref parts) => each(parts).map(|predicates| self.disjoin(predicates)),
            Proposition::Passes(tested, predicate) if tested == node => Some(predicate),
            Proposition::Passes(DOCUMENT, predicate) => {
                let document = self.predicates.kind(NodeKind::Document);
                let here = self.predicates.all([document, predicate]);
                let above = self.predicates.ancestor(here);
                Some(self.predicates.any([here, above]))
            }
            _ => None,
        }
    }

    pub(super) fn conjoin(
        &mut self,
        predicates: impl IntoIterator<Item = PredicateId>,
    ) -> PredicateId {
        let mut parts: Vec<PredicateId> =
            predicates.into_iter().flat_map(|p| self.conjuncts(p)).collect();
        let kind = parts.iter().find_map(|&part| self.kind_of(part));
        let is_named =
            parts.iter().any(|&part| matches!(self.predicates[part], Predicate::Named(..)));
        let is_other_kind =
            |predicate| kind.zip(self.kind_of(predicate)).is_some_and(|(a, b)| a != b);
        let mut sorted = parts.clone();
        sorted.sort_unstable();
        let contradicts = |&part: &PredicateId| match self.predicates[part] {
            Predicate::Not(inner) => {
                sorted.binary_search(&inner).is_ok()
                    || kind.is_some_and(|kind| self.predicates[inner] == Predicate::Kind(kind))
            }
            _ => is_other_kind(part),
        };
        if parts.iter().any(contradicts) {
            return PredicateId::FALSE;
        }
        parts.retain(|&part| match self.predicates[part] {
            Predicate::Not(inner) => !is_other_kind(inner),
            Predicate::Kind(_) => !is_named,
            _ => true,
        });
        self.predicates.all(parts)
    }

    pub(super) fn disjoin(&mut self, mut predicates: Vec<PredicateId>) -> PredicateId {
        predicates.sort_unstable();
        let has_opposite = |&predicate: &PredicateId| match self.predicates[predicate] {
            Predicate::Not(inner) => predicates.binary_search(&inner).is_ok(),
            _ => false,
        };
        if predicates.iter().any(has_opposite) {
            return PredicateId::TRUE;
        }
        // Each predicate that looks down doubles the cases of a node, so they become one.
        let mut paths = Vec::new();
        predicates.retain(|&predicate| match &self.predicates[predicate] {
            Predicate::Below(1, more) => {
                paths.extend(more.iter().cloned());
                false
            }
            _ => true,
        });
        predicates.push(self.predicates.reaches(1, &paths, PredicateId::TRUE));
        self.predicates.any(predicates)
    }

    pub(super) fn conjuncts(&self, predicate: PredicateId) -> Vec<PredicateId> {
        if let Predicate::All(parts) = &self.predicates[predicate] {
            parts.clone()
        } else {
            vec![predicate]
        }
    }

    /// The kind of all the nodes that pass the predicate, where its outer parts tell.
    pub(super) fn kind_of(&self, predicate: PredicateId) -> Option<NodeKind> {
        let stated = |predicate: PredicateId| match self.predicates[predicate] {
            Predicate::Kind(kind) | Predicate::Named(kind, _) => Some(kind),
            _ => None,
        };
        let of_conjunction = |predicate| self.conjuncts(predicate).into_iter().find_map(stated);
        let Predicate::Any(ways) = &self.predicates[predicate] else {
            return of_conjunction(predicate);
        };
        let kind = of_conjunction(*ways.first()?);
        kind.filter(|_| ways.iter().all(|&way| of_conjunction(way) == kind))
    }

    pub(super) fn is_below_document(&self, predicate: PredicateId) -> bool {
        self.kind_of(predicate).is_some_and(|kind| kind != NodeKind::Document)
    }

    /// The part of the predicate that no two children of one node pass.
    pub(super) fn singular_part(&self, predicate: PredicateId) -> Option<PredicateId> {
        self.conjuncts(predicate).into_iter().find(|&part| {
            matches!(
                self.predicates[part],
                Predicate::Kind(NodeKind::Text)
                    | Predicate::Named(NodeKind::Attribute, NameTest::Name(_))
            )
        })
    }

    /// Passed by a node that has one that passes `target` on its axis.
    pub(super) fn departs(&mut self, axis: Axis, target: PredicateId) -> PredicateId {
        match axis.sides() {
            Some((side, _)) => self.predicates.sibling(side, target),
            None => self.predicates.reaches(1, &[vec![step(axis, target)]], PredicateId::TRUE),
        }
    }

    /// Passed by a node on the axis of one that passes `origin`.
    pub(super) fn arrives(&mut self, origin: PredicateId, axis: Axis) -> PredicateId {
        match axis.sides() {
            Some((_, side)) => self.predicates.sibling(side, origin),
            None if axis == Axis::Child => self.predicates.parent(origin),
            None if self.predicates[origin] == Predicate::Kind(NodeKind::Document) => {
                self.predicates.not(origin)
            }
            None => self.predicates.ancestor(origin),
        }
    }

    /// At least `count` nodes of the document pass the predicate.
    pub(super) fn occurs(&mut self, count: u32, predicate: PredicateId) -> Proposition {
        let mut paths = vec![vec![Step::descendant(PredicateId::TRUE)]];
        paths.extend((!self.is_below_document(predicate)).then(Vec::new));
        if self.kind_of(predicate) == Some(NodeKind::Document) {
            paths.swap_remove(0);
        }
        Proposition::passes(DOCUMENT, self.predicates.reaches(count, &paths, predicate))
    }
}

/// `axis` leads downwards.
pub(super) fn step(axis: Axis, predicate: PredicateId) -> Step {
    Step { descendant: axis == Axis::Descendant, predicate }
}
