//! Predicates of one node, simplified by what is known about kinds of node.

use keylint_schema::NameTest;

use super::Reducer;
use crate::formula::Axis;
use crate::lower::proposition::{DOCUMENT, Proposition, Variable};
use crate::predicate::{Predicate, PredicateId, Step};
use crate::symbol::NodeKind;

impl Reducer<'_> {
    /// The test that says the same, if the proposition only navigates from `node` or the document.
    pub fn as_test(&mut self, proposition: &Proposition, node: Variable) -> Option<PredicateId> {
        let mut each = |parts: &[Proposition]| -> Option<Vec<PredicateId>> {
            parts
                .iter()
                .map(|part| keylint_budget::with_stack(|| self.as_test(part, node)))
                .collect()
        };
        match *proposition {
            Proposition::All(ref parts) => each(parts).map(|tests| self.conjoin(tests)),
            Proposition::Any(ref parts) => each(parts).map(|tests| self.disjoin(tests)),
            Proposition::Passes(tested, test) if tested == node => Some(test),
            Proposition::Passes(DOCUMENT, test) => {
                let document = self.tests.kind(NodeKind::Document);
                let here = self.tests.all([document, test]);
                let above = self.tests.ancestor(here);
                Some(self.tests.any([here, above]))
            }
            _ => None,
        }
    }

    pub(super) fn conjoin(&mut self, tests: impl IntoIterator<Item = PredicateId>) -> PredicateId {
        let mut parts: Vec<PredicateId> =
            tests.into_iter().flat_map(|t| self.conjuncts(t)).collect();
        let kind = parts.iter().find_map(|&part| self.kind_of(part));
        let is_named = parts.iter().any(|&part| matches!(self.tests[part], Predicate::Named(..)));
        let is_other_kind = |test| kind.zip(self.kind_of(test)).is_some_and(|(a, b)| a != b);
        let mut sorted = parts.clone();
        sorted.sort_unstable();
        let contradicts = |&part: &PredicateId| match self.tests[part] {
            Predicate::Not(inner) => {
                sorted.binary_search(&inner).is_ok()
                    || kind.is_some_and(|kind| self.tests[inner] == Predicate::Kind(kind))
            }
            _ => is_other_kind(part),
        };
        if parts.iter().any(contradicts) {
            return PredicateId::FALSE;
        }
        parts.retain(|&part| match self.tests[part] {
            Predicate::Not(inner) => !is_other_kind(inner),
            Predicate::Kind(_) => !is_named,
            _ => true,
        });
        self.tests.all(parts)
    }

    pub(super) fn disjoin(&mut self, mut tests: Vec<PredicateId>) -> PredicateId {
        tests.sort_unstable();
        let has_opposite = |&test: &PredicateId| match self.tests[test] {
            Predicate::Not(inner) => tests.binary_search(&inner).is_ok(),
            _ => false,
        };
        if tests.iter().any(has_opposite) {
            return PredicateId::TRUE;
        }
        // Each test that looks down doubles the cases of a node, so they become one.
        let mut paths = Vec::new();
        tests.retain(|&test| match &self.tests[test] {
            Predicate::Below(1, more) => {
                paths.extend(more.iter().cloned());
                false
            }
            _ => true,
        });
        tests.push(self.tests.reaches(1, &paths, PredicateId::TRUE));
        self.tests.any(tests)
    }

    pub(super) fn conjuncts(&self, test: PredicateId) -> Vec<PredicateId> {
        if let Predicate::All(parts) = &self.tests[test] { parts.clone() } else { vec![test] }
    }

    /// The kind of all the nodes that pass the test, where its outer parts tell.
    pub(super) fn kind_of(&self, test: PredicateId) -> Option<NodeKind> {
        let stated = |test: PredicateId| match self.tests[test] {
            Predicate::Kind(kind) | Predicate::Named(kind, _) => Some(kind),
            _ => None,
        };
        let of_conjunction = |test| self.conjuncts(test).into_iter().find_map(stated);
        let Predicate::Any(ways) = &self.tests[test] else { return of_conjunction(test) };
        let kind = of_conjunction(*ways.first()?);
        kind.filter(|_| ways.iter().all(|&way| of_conjunction(way) == kind))
    }

    pub(super) fn is_below_document(&self, test: PredicateId) -> bool {
        self.kind_of(test).is_some_and(|kind| kind != NodeKind::Document)
    }

    /// The part of the test that no two children of one node pass.
    pub(super) fn singular_part(&self, test: PredicateId) -> Option<PredicateId> {
        self.conjuncts(test).into_iter().find(|&part| {
            matches!(
                self.tests[part],
                Predicate::Kind(NodeKind::Text)
                    | Predicate::Named(NodeKind::Attribute, NameTest::Name(_))
            )
        })
    }

    /// Passed by a node that has one that passes `target` on its axis.
    pub(super) fn departs(&mut self, axis: Axis, target: PredicateId) -> PredicateId {
        match axis.sides() {
            Some((side, _)) => self.tests.sibling(side, target),
            None => self.tests.reaches(1, &[vec![step(axis, target)]], PredicateId::TRUE),
        }
    }

    /// Passed by a node on the axis of one that passes `origin`.
    pub(super) fn arrives(&mut self, origin: PredicateId, axis: Axis) -> PredicateId {
        match axis.sides() {
            Some((_, side)) => self.tests.sibling(side, origin),
            None if axis == Axis::Child => self.tests.parent(origin),
            None if self.tests[origin] == Predicate::Kind(NodeKind::Document) => {
                self.tests.not(origin)
            }
            None => self.tests.ancestor(origin),
        }
    }

    /// At least `count` nodes of the document pass the test.
    pub(super) fn occurs(&mut self, count: u32, test: PredicateId) -> Proposition {
        let mut paths = vec![vec![Step::descendant(PredicateId::TRUE)]];
        paths.extend((!self.is_below_document(test)).then(Vec::new));
        if self.kind_of(test) == Some(NodeKind::Document) {
            paths.swap_remove(0);
        }
        Proposition::passes(DOCUMENT, self.tests.reaches(count, &paths, test))
    }
}

/// `axis` leads downwards.
pub(super) fn step(axis: Axis, test: PredicateId) -> Step {
    Step { descendant: axis == Axis::Descendant, test }
}
