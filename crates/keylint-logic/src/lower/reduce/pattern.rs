//! Blocks as conjunctive patterns, and as uniques where they say no more than a unique does.

use super::Reducer;
use super::node_predicates::step;
use crate::formula::{Condition, Constraint, Edge, Identity, Pattern, ValueSet, Variable};
use crate::lower::proposition::{Atom, Block, Proposition};
use crate::predicate::{Path, PredicateId, Step};
use crate::symbol::NodeKind;

impl Reducer<'_> {
    /// The constraint that says the same as a block without free variables.
    pub(super) fn pattern(&mut self, block: &Block) -> Option<Constraint> {
        let order = in_walking_order(block);
        let at = |node| order.iter().position(|&known| known == node);
        let mut variables: Vec<PredicateId> =
            order.iter().map(|&node| block.predicate_of(node)).collect();
        let mut trees: Vec<Variable> = (0..variables.len()).collect();
        let (mut edges, mut conditions) = (Vec::new(), Vec::new());
        for part in &block.parts {
            let Proposition::Literal(atom, truth) = part else { continue };
            let mut added = |predicate| {
                variables.push(predicate);
                variables.len() - 1
            };
            conditions.push(match (atom, *truth) {
                (&Atom::Edge(from, axis, to), true) => {
                    let (from, to) = (at(from)?, at(to)?);
                    let (kept, joined) = (trees[from], trees[to]);
                    if kept != joined {
                        trees.iter_mut().filter(|tree| **tree == joined).for_each(|t| *t = kept);
                        edges.push(Edge { from, axis, to });
                        continue;
                    }
                    // The edges must stay a forest.
                    let double = added(block.predicate_of(order[to]));
                    edges.push(Edge { from, axis, to: double });
                    Condition::Same(to, double, true)
                }
                (&Atom::Same(one, other), _) => Condition::Same(at(one)?, at(other)?, *truth),
                (&Atom::Equal(one, other), _) => Condition::Equal(at(one)?, at(other)?, *truth),
                (&Atom::Among(node, ValueSet::Of(holders)), true) if compares(block) => {
                    Condition::Equal(at(node)?, added(holders), true)
                }
                _ => return None,
            });
        }
        let pattern = Pattern { variables, edges, conditions };
        Some(self.unique(&pattern).map_or(Constraint::Demanded(pattern), Constraint::Violated))
    }

    /// The unique whose duplicates the pattern finds. The counting route reads those too.
    fn unique(&mut self, pattern: &Pattern) -> Option<Identity> {
        let (mut targets, mut equal) = (None, Vec::new());
        for &condition in &pattern.conditions {
            match condition {
                Condition::Equal(one, other, true) => equal.push([one, other]),
                Condition::Same(one, other, false) if targets.is_none() => {
                    targets = Some([one, other])
                }
                _ => return None,
            }
        }
        let [one, other] = targets.filter(|_| !equal.is_empty())?;
        let mut walks = Walks { pattern, seen: vec![false; pattern.variables.len()] };
        let ((top, mut selector), second) = (walks.up(one, None)?, walks.up(other, None)?);
        let mut scope = pattern.variables[top];
        if selector != second.1 || scope != pattern.variables[second.0] {
            return None;
        }
        if top != second.0 {
            selector.insert(0, Step::descendant(scope));
            self.is_below_document(scope).then_some(())?;
            scope = self.predicates.kind(NodeKind::Document);
        }
        let mut fields = Vec::new();
        for [first, second] in equal {
            let field =
                [[first, second], [second, first]].into_iter().find_map(|[mine, yours]| {
                    let (mine, yours) = (walks.up(mine, Some(one))?, walks.up(yours, Some(other))?);
                    (mine.1 == yours.1).then_some(mine.1)
                })?;
            self.is_single(pattern.variables[one], &field).then_some(())?;
            fields.push(vec![field]);
        }
        let is_whole = walks.seen.iter().all(|&seen| seen);
        is_whole.then(|| Identity { scope, selector: vec![selector], fields, key: None })
    }
}

/// Whether a pattern is needed anyway. If not, a guess keeps the block with the counting route.
fn compares(block: &Block) -> bool {
    let is_comparison =
        |part: &_| matches!(part, Proposition::Literal(Atom::Equal(..) | Atom::Same(..), _));
    block.parts.iter().any(is_comparison)
}

/// Each variable next to an earlier one where possible, so that matching can prune early.
fn in_walking_order(block: &Block) -> Vec<Variable> {
    let (mut order, mut left) = (Vec::new(), block.variables.clone());
    while !left.is_empty() {
        let is_adjacent = |&node: &Variable| {
            block.edges().any(|(from, _, to)| {
                from == node && order.contains(&to) || to == node && order.contains(&from)
            })
        };
        let next = left.iter().position(is_adjacent).unwrap_or(0);
        order.push(left.remove(next));
    }
    order
}

struct Walks<'p> {
    pattern: &'p Pattern,
    seen: Vec<bool>,
}

impl Walks<'_> {
    /// Climbs from `end` to `start`, or else to the top, and gives the top and the way back down.
    /// Fails on anything but a plain chain of downward edges.
    fn up(&mut self, end: Variable, start: Option<Variable>) -> Option<(Variable, Path)> {
        let (mut chain, mut path) = (vec![end], Path::new());
        let mut here = end;
        while Some(here) != start {
            let mut incoming = self.pattern.edges.iter().filter(|edge| edge.to == here);
            match (incoming.next(), incoming.next()) {
                (Some(edge), None) if edge.axis.sides().is_none() => {
                    path.insert(0, step(edge.axis, self.pattern.variables[here]));
                    here = edge.from;
                    chain.push(here);
                }
                (None, _) if start.is_none() => break,
                _ => return None,
            }
        }
        // The ways to the two targets may meet in the scope alone.
        if start.is_none() && chain[..chain.len() - 1].iter().any(|&below| self.seen[below]) {
            return None;
        }
        chain.into_iter().for_each(|variable| self.seen[variable] = true);
        Some((here, path))
    }
}
