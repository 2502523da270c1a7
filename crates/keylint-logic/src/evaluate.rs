//! Predicates, paths, patterns and identity constraints, evaluated on the shape of one tree.

use std::cell::RefCell;
use std::iter::successors;

use keylint_budget::{Budget, Exhausted};
use rustc_hash::FxHashMap;

use crate::automaton::Automaton;
use crate::collections::sorted_set;
use crate::formula::{Axis, Identity, Pattern};
use crate::predicate::{Path, Predicate, PredicateId, Predicates, Side};
use crate::symbol::NodeKind;
use crate::tree::{NodeId, Tree};

/// Evaluates predicates on a tree. It reads no values: value predicates and guesses are marks.
pub struct Evaluator<'a> {
    automaton: &'a Automaton<'a>,
    predicates: &'a Predicates,
    tree: &'a Tree,
    known: RefCell<FxHashMap<(PredicateId, NodeId), bool>>,
}

/// A target, and for each field the node that carries its value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tuple {
    pub target: NodeId,
    pub fields: Vec<NodeId>,
}

impl<'a> Evaluator<'a> {
    pub fn new(automaton: &'a Automaton<'a>, predicates: &'a Predicates, tree: &'a Tree) -> Self {
        Evaluator { automaton, predicates, tree, known: RefCell::default() }
    }

    pub fn passes(&self, node: NodeId, predicate: PredicateId) -> bool {
        let label = &self.tree.nodes[node].label;
        match &self.predicates[predicate] {
            Predicate::Kind(kind) => self.kind(node) == *kind,
            Predicate::Named(kind, name) => self.kind(node) == *kind && name.matches(label.name),
            Predicate::Tag(wanted) => self.automaton[label.symbol].has(*wanted),
            Predicate::Value(_) | Predicate::Guess(_) => label.passes(predicate),
            Predicate::Not(inner) => !self.passes(node, *inner),
            Predicate::All(parts) => parts.iter().all(|&part| self.passes(node, part)),
            Predicate::Any(parts) => parts.iter().any(|&part| self.passes(node, part)),
            Predicate::Parent(inner) => self.parent(node).is_some_and(|up| self.passes(up, *inner)),
            Predicate::Ancestor(inner) => self.remember(node, predicate, || {
                self.parent(node)
                    .is_some_and(|up| self.passes(up, *inner) || self.passes(up, predicate))
            }),
            Predicate::Sibling(side, inner) => self.remember(node, predicate, || {
                self.siblings(node, *side).into_iter().any(|other| self.passes(other, *inner))
            }),
            Predicate::Below(count, paths) => {
                self.remember(node, predicate, || self.follow(node, paths).len() >= *count as usize)
            }
        }
    }

    pub fn select(&self, predicate: PredicateId) -> impl Iterator<Item = NodeId> + '_ {
        (0..self.tree.nodes.len()).filter(move |&node| self.passes(node, predicate))
    }

    /// The nodes to which the paths lead, sorted.
    pub fn follow(&self, from: NodeId, paths: &[Path]) -> Vec<NodeId> {
        let mut found = Vec::new();
        for path in paths {
            let mut here = vec![from];
            for step in path {
                let mut next = Vec::new();
                for &node in &here {
                    self.visit_below(node, step.descendant, |below| {
                        if self.passes(below, step.predicate) {
                            next.push(below);
                        }
                    });
                }
                here = sorted_set(next);
            }
            found.extend(here);
        }
        sorted_set(found)
    }

    /// The tuples of the targets of one scope node.
    pub fn tuples(&self, identity: &Identity, scope: NodeId) -> Vec<Tuple> {
        let tuple = |target| {
            let first = |field: &Vec<Path>| self.follow(target, field).first().copied();
            let fields = identity.fields.iter().map(first).collect::<Option<_>>()?;
            Some(Tuple { target, fields })
        };
        self.follow(scope, &identity.selector).into_iter().filter_map(tuple).collect()
    }

    /// Every way to place the variables so that their predicates and the edges hold. The conditions
    /// are left to the caller.
    pub fn placements(
        &self,
        pattern: &Pattern,
        budget: &Budget,
    ) -> Result<Vec<Vec<NodeId>>, Exhausted> {
        let mut placements = vec![Vec::new()];
        for (variable, &predicate) in pattern.variables.iter().enumerate() {
            let candidates: Vec<NodeId> = self.select(predicate).collect();
            budget.spend((placements.len() as u64).saturating_mul(candidates.len() as u64))?;
            let mut longer = Vec::new();
            for placed in &placements {
                for &node in &candidates {
                    let at = |other: usize| placed.get(other).copied().unwrap_or(node);
                    let mut closed =
                        pattern.edges.iter().filter(|edge| edge.from.max(edge.to) == variable);
                    if closed.all(|edge| self.lies_on(at(edge.from), edge.axis, at(edge.to))) {
                        longer.push([placed.as_slice(), &[node]].concat());
                    }
                }
            }
            placements = longer;
        }
        Ok(placements)
    }

    fn lies_on(&self, from: NodeId, axis: Axis, to: NodeId) -> bool {
        match axis.sides() {
            Some((side, _)) => {
                self.parent(from) == self.parent(to) && self.siblings(from, side).contains(&to)
            }
            None if axis == Axis::Child => self.parent(to) == Some(from),
            None => successors(self.parent(to), |&up| self.parent(up)).any(|up| up == from),
        }
    }

    fn siblings(&self, node: NodeId, side: Side) -> Vec<NodeId> {
        let is_element = |node: &NodeId| self.kind(*node) == NodeKind::Element;
        let Some(parent) = self.parent(node).filter(|_| is_element(&node)) else {
            return Vec::new();
        };
        let all = self.tree.nodes[parent].children.iter().copied().filter(is_element);
        let limit = if matches!(side, Side::Next | Side::Previous) { 1 } else { usize::MAX };
        let before = |other: &NodeId| *other != node;
        match side {
            Side::Next | Side::Following => all.skip_while(before).skip(1).take(limit).collect(),
            Side::Previous | Side::Preceding => {
                all.rev().skip_while(before).skip(1).take(limit).collect()
            }
        }
    }

    fn visit_below(&self, node: NodeId, deep: bool, mut visit: impl FnMut(NodeId)) {
        let children = &self.tree.nodes[node].children;
        if !deep {
            return children.iter().copied().for_each(visit);
        }
        let mut pending = children.clone();
        while let Some(below) = pending.pop() {
            visit(below);
            pending.extend(&self.tree.nodes[below].children);
        }
    }

    fn remember(
        &self,
        node: NodeId,
        predicate: PredicateId,
        evaluate: impl FnOnce() -> bool,
    ) -> bool {
        if let Some(&known) = self.known.borrow().get(&(predicate, node)) {
            return known;
        }
        let result = keylint_budget::with_stack(evaluate);
        self.known.borrow_mut().insert((predicate, node), result);
        result
    }

    fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.tree.nodes[node].parent
    }

    fn kind(&self, node: NodeId) -> NodeKind {
        self.automaton[self.tree.nodes[node].label.symbol].kind
    }
}
