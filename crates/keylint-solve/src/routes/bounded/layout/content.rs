//! The rules that make up one level of children, as far as there is room for them.

use std::collections::BinaryHeap;

use keylint_budget::{Budget, Exhausted, with_stack};
use keylint_logic::{FxIndexMap, Grammar, Rule, RuleId};

use super::SizedRule;

type Rooms = FxIndexMap<RuleId, u64>;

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
        let (mut unvisited, mut order) = (rooms(grammar, roots, budget)?, Rooms::default());
        for &(root, _) in roots {
            visit(grammar, root, &mut unvisited, &mut order);
        }
        let vertex = |(&rule, &room)| {
            let parts = level_parts(grammar, rule).iter().filter_map(|p| order.get_index_of(p));
            Vertex { rule, room, parts: parts.collect() }
        };
        let vertices: Vec<Vertex> = order.iter().map(vertex).collect();
        let is_cyclic = vertices.iter().zip(0..).any(|(v, at)| v.parts.iter().any(|&p| p >= at));
        let position =
            |root| order.get_index_of(root).expect("a root has room for its least forest");
        let roots = roots.iter().map(|(root, room)| (position(root), *room)).collect();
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
fn rooms(grammar: &Grammar, roots: &[SizedRule], budget: &Budget) -> Result<Rooms, Exhausted> {
    let mut rooms = Rooms::default();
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

/// Moves the rule and its parts to `order`, parts first.
fn visit(grammar: &Grammar, rule: RuleId, unvisited: &mut Rooms, order: &mut Rooms) {
    if let Some(room) = unvisited.swap_remove(&rule) {
        for &part in level_parts(grammar, rule) {
            with_stack(|| visit(grammar, part, unvisited, order));
        }
        order.insert(rule, room);
    }
}
