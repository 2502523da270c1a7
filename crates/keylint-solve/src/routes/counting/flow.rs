//! The Parikh formula of a grammar (David, Libkin and Tan, section 8): how often a derivation uses
//! each rule, and each part of it.
//!
//! The equations alone also admit cycles that the start never reaches. [`Flow::connect`] cuts those
//! off as they turn up, after which the formula is exact.

use keylint_budget::{Budget, Exhausted};
use keylint_logic::{Cost, Grammar, Label, PredicateId, Refined, Rule, RuleId, reachable};
use rustc_hash::FxHashMap;
use z3::Model;
use z3::ast::{Bool, Int};

use crate::smt::{Smt, sum, value_of};

/// z3 does not count the work of taking in a formula, which grows faster than its size.
const STEPS_PER_EDGE: u64 = 100;
const EDGES_PER_STEP: u64 = 50;

pub(super) struct Flow<'g> {
    pub smt: &'g Smt,
    pub grammar: &'g Grammar,
    /// The rules in use, the start first.
    pub vertices: Vec<Vertex>,
    /// Those that leave one vertex are together, in the order of the rule's parts.
    pub edges: Vec<Edge>,
    pub elements: Int,
    pub penalty: Int,
    /// For each observed predicate, the vertices of the nodes that pass it.
    passing: FxHashMap<PredicateId, Vec<usize>>,
}

pub(super) struct Vertex {
    pub rule: RuleId,
    pub count: Int,
    pub outgoing: std::ops::Range<usize>,
    pub incoming: Vec<usize>,
}

pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub count: Int,
}

impl<'g> Flow<'g> {
    /// `is_kept` may drop parts of choices, and the items of repeats that may be empty.
    pub fn new(
        smt: &'g Smt,
        refined: &'g Refined,
        is_kept: &dyn Fn(RuleId) -> bool,
        budget: &Budget,
    ) -> Result<Flow<'g>, Exhausted> {
        let mut flow = Flow::graph(smt, refined, is_kept);
        pay_for(flow.edges.len(), budget)?;
        for vertex in 0..flow.vertices.len() {
            // A vertex comes after the source of its first edge, so a lone edge has its count.
            flow.vertices[vertex].count = match flow.vertices[vertex].incoming[..] {
                [] => Int::from_u64(1),
                [only] if vertex > 0 => flow.edges[only].count.clone(),
                _ => smt.natural(),
            };
            flow.distribute(vertex);
        }
        for (index, vertex) in flow.vertices.iter().enumerate() {
            if vertex.incoming.len() > usize::from(index > 0) {
                smt.assert(vertex.count.eq(flow.inflow(index)));
            }
        }
        flow.elements = smt.named(flow.total(|cost| cost.elements));
        flow.penalty = flow.total(|cost| cost.penalty);
        Ok(flow)
    }

    /// A relaxation for large grammars: only the start, and the nodes that are marked or must hold
    /// a marked one, tie their children to their own number. Any other rule may derive its parts
    /// any number of times.
    pub fn around_marks(smt: &'g Smt, of: &'g Refined, budget: &Budget) -> Result<Self, Exhausted> {
        let mut flow = Flow::graph(smt, of, &|_| true);
        let is_avoiding = flow.avoiding_marks();
        let is_followed = |&to: &usize| flow.label(to).is_none() || !is_avoiding[to];
        let seeds = flow.passing.values().flatten().copied().chain([0]);
        let is_tied =
            reachable(flow.vertices.len(), seeds, |vertex| flow.parts(vertex).filter(is_followed));
        pay_for(flow.edges.iter().filter(|edge| is_tied[edge.from]).count(), budget)?;
        let tied: Vec<usize> = (0..is_tied.len()).filter(|&vertex| is_tied[vertex]).collect();
        for &vertex in &tied {
            flow.vertices[vertex].count = smt.natural();
            flow.distribute(vertex);
        }
        for vertex in tied {
            let (Vertex { count, incoming, .. }, inflow) =
                (&flow.vertices[vertex], flow.inflow(vertex));
            let is_whole = incoming.iter().all(|&edge| is_tied[flow.edges[edge].from]);
            smt.assert(if is_whole { count.eq(inflow) } else { count.ge(inflow) });
        }
        Ok(flow)
    }

    /// For each vertex, whether it derives a forest without marked nodes.
    fn avoiding_marks(&self) -> Vec<bool> {
        let mut is_avoiding = vec![false; self.vertices.len()];
        let mut pending: Vec<usize> = (0..self.vertices.len()).collect();
        while let Some(index) = pending.pop() {
            let Vertex { rule, incoming, .. } = &self.vertices[index];
            let mut parts = self.parts(index).map(|part| is_avoiding[part]);
            let is_new = !is_avoiding[index]
                && match &self.grammar[*rule] {
                    Rule::Node { label, .. } if !label.marks.is_empty() => false,
                    Rule::Choice(_) => parts.any(|part| part),
                    Rule::Repeat { min: 0, .. } => true,
                    _ => parts.all(|part| part),
                };
            if is_new {
                is_avoiding[index] = true;
                pending.extend(incoming.iter().map(|&edge| self.edges[edge].from));
            }
        }
        is_avoiding
    }

    fn parts(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.edges[self.vertices[vertex].outgoing.clone()].iter().map(|edge| edge.to)
    }

    fn inflow(&self, vertex: usize) -> Int {
        let edges =
            self.vertices[vertex].incoming.iter().map(|&edge| self.edges[edge].count.clone());
        sum(edges.chain((vertex == 0).then(|| Int::from_u64(1))))
    }

    /// The vertices and edges, with no counts yet.
    fn graph(smt: &'g Smt, refined: &'g Refined, is_kept: &dyn Fn(RuleId) -> bool) -> Flow<'g> {
        let (grammar, start, zero) = (&*refined.grammar, refined.start, Int::from_u64(0));
        let vertex =
            |rule| Vertex { rule, count: zero.clone(), outgoing: 0..0, incoming: Vec::new() };
        let (mut vertices, mut edges) = (vec![vertex(start)], Vec::new());
        let mut positions = FxHashMap::from_iter([(start, 0)]);
        let mut passing: FxHashMap<PredicateId, Vec<usize>> = FxHashMap::default();
        let mut from = 0;
        while let Some(rule) = vertices.get(from).map(|vertex| &grammar[vertex.rule]) {
            let first = edges.len();
            for &part in rule.parts().iter().filter(|&&part| is_kept(part)) {
                let to = *positions.entry(part).or_insert_with(|| {
                    vertices.push(vertex(part));
                    vertices.len() - 1
                });
                vertices[to].incoming.push(edges.len());
                edges.push(Edge { from, to, count: zero.clone() });
            }
            vertices[from].outgoing = first..edges.len();
            for &predicate in rule.label().iter().flat_map(|label| &label.marks) {
                passing.entry(predicate).or_default().push(from);
            }
            from += 1;
        }
        Flow { smt, grammar, vertices, edges, elements: zero.clone(), penalty: zero, passing }
    }

    /// Gives counts to the edges that leave a vertex.
    fn distribute(&mut self, vertex: usize) {
        let (smt, Vertex { rule, count, outgoing, .. }) = (self.smt, &self.vertices[vertex]);
        match (&self.grammar[*rule], &mut self.edges[outgoing.clone()]) {
            (Rule::Choice(_), edges @ ([] | [_, _, ..])) => {
                edges.iter_mut().for_each(|edge| edge.count = smt.natural());
                smt.assert(count.eq(sum(edges.iter().map(|edge| edge.count.clone()))));
            }
            (&Rule::Repeat { item, min, max }, [edge]) => {
                // Items that may be empty make up the minimum without being counted.
                let min = if self.grammar.is_nullable(item) { 0 } else { min };
                edge.count = smt.natural();
                if min > 0 {
                    smt.assert(edge.count.ge(count * min));
                }
                smt.assert(match max {
                    Some(max) => edge.count.le(count * max),
                    None => Bool::or(&[count.ge(1), edge.count.le(0)]),
                });
            }
            (_, edges) => edges.iter_mut().for_each(|edge| edge.count = count.clone()),
        }
    }

    fn total(&self, part: fn(Cost) -> u64) -> Int {
        sum(self.vertices.iter().filter_map(|vertex| {
            let weight = match &self.grammar[vertex.rule] {
                Rule::Node { label: Label { cost, .. }, .. } | Rule::Hidden { cost, .. } => {
                    part(*cost)
                }
                _ => 0,
            };
            (weight > 0).then(|| &vertex.count * weight)
        }))
    }

    /// The vertices of the nodes that pass an observed predicate.
    pub fn passing(&self, predicate: PredicateId) -> &[usize] {
        self.passing.get(&predicate).map_or(&[], Vec::as_slice)
    }

    pub fn label(&self, vertex: usize) -> Option<&'g Label> {
        self.grammar[self.vertices[vertex].rule].label()
    }

    pub fn count(&self, vertices: &[usize]) -> Int {
        sum(vertices.iter().map(|&vertex| self.vertices[vertex].count.clone()))
    }

    /// Whether no derivation has two nodes that pass the predicate.
    pub fn has_at_most_one(&self, predicate: PredicateId) -> bool {
        let mut most = vec![0_u64; self.vertices.len()];
        let mut pending = self.passing(predicate).to_vec();
        while let Some(vertex) = pending.pop() {
            let Vertex { rule, incoming, .. } = &self.vertices[vertex];
            let own = self.label(vertex).is_some_and(|label| label.passes(predicate));
            let now = u64::from(own)
                + self.grammar[*rule].most(self.parts(vertex).map(|part| most[part]));
            if now > 1 {
                return false;
            }
            if std::mem::replace(&mut most[vertex], now) < now {
                pending.extend(incoming.iter().map(|&edge| self.edges[edge].from));
            }
        }
        true
    }

    pub fn cost(&self, model: &Model) -> Cost {
        Cost { elements: value_of(&self.elements, model), penalty: value_of(&self.penalty, model) }
    }

    pub fn edge_counts(&self, model: &Model, budget: &Budget) -> Result<Vec<u64>, Exhausted> {
        budget.spend(10 * self.edges.len() as u64)?;
        Ok(self.edges.iter().map(|edge| value_of(&edge.count, model)).collect())
    }

    /// Whether the start reaches every rule that the model uses. If not, rules the model out.
    pub fn connect(&self, model: &Model, budget: &Budget) -> Result<bool, Exhausted> {
        let counts = self.edge_counts(model, budget)?;
        let is_used = |edge: usize| counts[edge] > 0;
        let reached = self.below(0, is_used);
        let (mut handled, mut is_connected) = (reached.clone(), true);
        for (index, edge) in self.edges.iter().enumerate() {
            if !is_used(index) || handled[edge.from] {
                continue;
            }
            budget.spend(4 * self.edges.len() as u64)?;
            is_connected = false;
            let on_cycle = self.cycle_above(edge.from, is_used);
            // Something must enter the island itself, and the whole unreached region above it.
            let island = self.above(on_cycle, is_used);
            let region = self.above(on_cycle, |edge| !reached[self.edges[edge].from]);
            self.require_entry(&island);
            if region != island {
                self.require_entry(&region);
            }
            let below = self.below(on_cycle, is_used);
            handled.iter_mut().zip(below).for_each(|(handled, is_below)| *handled |= is_below);
        }
        Ok(is_connected)
    }

    fn cycle_above(&self, mut vertex: usize, is_used: impl Fn(usize) -> bool) -> usize {
        let mut seen = vec![false; self.vertices.len()];
        while !std::mem::replace(&mut seen[vertex], true) {
            let entry = self.vertices[vertex].incoming.iter().find(|&&edge| is_used(edge));
            vertex = entry.map_or(vertex, |&edge| self.edges[edge].from);
        }
        vertex
    }

    /// A derivation that uses one of the vertices, which do not include the start, enters them.
    fn require_entry(&self, inside: &[bool]) {
        let vertices: Vec<usize> = (0..inside.len()).filter(|&vertex| inside[vertex]).collect();
        let entries = self.edges.iter().filter(|edge| inside[edge.to] && !inside[edge.from]);
        let inflow = sum(entries.map(|edge| edge.count.clone()));
        self.smt.assert(Bool::or(&[self.count(&vertices).le(0), inflow.ge(1)]));
    }

    /// For each vertex, whether the edges that `follows` accepts lead to it from `origin`.
    fn below(&self, origin: usize, follows: impl Fn(usize) -> bool) -> Vec<bool> {
        reachable(self.vertices.len(), [origin], |vertex| {
            let edges = self.vertices[vertex].outgoing.clone();
            edges.filter(|&edge| follows(edge)).map(|edge| self.edges[edge].to)
        })
    }

    /// The same, for the edges that lead from it to `end`.
    pub fn above(&self, end: usize, follows: impl Fn(usize) -> bool) -> Vec<bool> {
        reachable(self.vertices.len(), [end], |vertex| {
            let edges = self.vertices[vertex].incoming.iter();
            edges.filter(|&&edge| follows(edge)).map(|&edge| self.edges[edge].from)
        })
    }
}

/// What cannot be paid for is not begun, and the effort is left to other routes.
fn pay_for(edges: usize, budget: &Budget) -> Result<(), Exhausted> {
    let price = edges as u64 * (STEPS_PER_EDGE + edges as u64 / EDGES_PER_STEP);
    if price > budget.effort_left() / 2 { Err(Exhausted::Effort) } else { budget.spend(price) }
}
