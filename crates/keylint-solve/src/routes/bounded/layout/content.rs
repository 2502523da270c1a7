//! The rules that make up one level of children, as far as there is room for them.

use std::collections::BinaryHeap;

use keylint_budget::{Budget, Exhausted, with_stack};
use keylint_logic::{Grammar, Rule, RuleId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::SizedRule;

pub(super) struct Content<'a> {
    pub grammar: &'a Grammar,
    pub budget: &'a Budget,
    /// Parts come before wholes, except on cycles. Nodes and hidden forests are the leaves.
    pub vertices: Vec<Vertex>,
    /// A vertex and its room, for each root.
    pub roots: Vec<(usize, u64)>,
    pub is_cyclic: bool,
}

pub(super) struct Vertex {
    pub rule: RuleId,
    pub room: u64,
    /// Those that fit.
    pub parts: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum Extreme {
    Least,
    Most,
}

impl<'a> Content<'a> {
    pub fn new(
        grammar: &'a Grammar,
        roots: &[SizedRule],
        budget: &'a Budget,
    ) -> Result<Self, Exhausted> {
        let rooms = rooms(grammar, roots, budget)?;
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        for &(root, _) in roots {
            visit(grammar, root, &rooms, &mut seen, &mut order);
        }
        let positions: FxHashMap<RuleId, usize> = order.iter().copied().zip(0..).collect();
        let vertex = |&rule: &RuleId| {
            let parts = level_parts(grammar, rule).iter().filter_map(|part| positions.get(part));
            Vertex { rule, room: rooms[&rule], parts: parts.copied().collect() }
        };
        let vertices: Vec<Vertex> = order.iter().map(vertex).collect();
        let is_cyclic = vertices.iter().zip(0..).any(|(v, at)| v.parts.iter().any(|&p| p >= at));
        let roots = roots.iter().map(|(root, room)| (positions[root], *room)).collect();
        Ok(Content { grammar, budget, vertices, roots, is_cyclic })
    }

    /// For each vertex, the least or most weight of a derivation, where `weigh` gives the weights
    /// of some vertices and other leaves weigh nothing. It saturates. There must be no cycle.
    pub fn extremes(
        &self,
        extreme: Extreme,
        weigh: impl Fn(usize) -> Option<u64>,
    ) -> Result<Vec<u64>, Exhausted> {
        self.budget.spend(1 + self.vertices.len() as u64 / 4)?;
        let mut weights: Vec<u64> = Vec::with_capacity(self.vertices.len());
        for (index, vertex) in self.vertices.iter().enumerate() {
            let parts = vertex.parts.iter().map(|&part| weights[part]);
            let total = parts.clone().fold(0, u64::saturating_add);
            let weight = match (&self.grammar[vertex.rule], extreme) {
                (rule, Extreme::Most) => rule.most(parts),
                (Rule::Choice(_), Extreme::Least) => parts.min().unwrap_or(u64::MAX),
                (Rule::Repeat { min, .. }, Extreme::Least) => total.saturating_mul(*min),
                (_, Extreme::Least) => total,
            };
            weights.push(weigh(index).unwrap_or(weight));
        }
        Ok(weights)
    }

    /// The most times that one derivation uses the chosen vertices.
    pub fn most_uses(&self, is_chosen: impl Fn(usize) -> bool) -> Result<u64, Exhausted> {
        let uses = self.extremes(Extreme::Most, |vertex| is_chosen(vertex).then_some(1))?;
        Ok(self.roots.iter().map(|&(root, _)| uses[root]).max().unwrap_or(0))
    }
}

fn level_parts(grammar: &Grammar, rule: RuleId) -> &[RuleId] {
    match &grammar[rule] {
        Rule::Node { .. } => &[],
        other => other.parts(),
    }
}

/// The most room that each rule can have, for those whose least forest fits in it.
fn rooms(
    grammar: &Grammar,
    roots: &[SizedRule],
    budget: &Budget,
) -> Result<FxHashMap<RuleId, u64>, Exhausted> {
    let mut rooms = FxHashMap::default();
    let mut queue: BinaryHeap<_> = roots.iter().map(|&(rule, room)| (room, rule)).collect();
    while let Some((room, rule)) = queue.pop() {
        budget.spend(2)?;
        if room < grammar.least_elements(rule) || rooms.contains_key(&rule) {
            continue;
        }
        rooms.insert(rule, room);
        let left = |part| room - grammar.elements_beside(rule, part).unwrap_or(0);
        queue.extend(level_parts(grammar, rule).iter().map(|&part| (left(part), part)));
    }
    Ok(rooms)
}

fn visit(
    grammar: &Grammar,
    rule: RuleId,
    rooms: &FxHashMap<RuleId, u64>,
    seen: &mut FxHashSet<RuleId>,
    order: &mut Vec<RuleId>,
) {
    if rooms.contains_key(&rule) && seen.insert(rule) {
        for &part in level_parts(grammar, rule) {
            with_stack(|| visit(grammar, part, rooms, seen, order));
        }
        order.push(rule);
    }
}
