//! Turns connected counts into a tree that has them (compare David, Libkin and Tan, claim 8.8).
//!
//! Rules are expanded from the top, each use taking its share of the counts that are left. The one
//! danger is to close the last way into a cycle that still has uses left. So the last open use of a
//! choice takes a part that leads back to it, if there is one.

use keylint_budget::{Budget, Exhausted};
use keylint_logic::{NodeId, Rule, Tree};
use rustc_hash::FxHashMap;
use z3::Model;

use super::flow::Flow;

/// For each vertex of the flow, the nodes that it became, in document order.
pub(super) type Nodes = Vec<Vec<NodeId>>;

pub(super) fn tree(
    flow: &Flow,
    model: &Model,
    budget: &Budget,
) -> Result<(Tree, Nodes), Exhausted> {
    let totals = flow.edge_counts(model, budget)?;
    let mut uses_left = vec![0_u64; flow.vertices.len()];
    uses_left[0] = 1;
    for (edge, total) in flow.edges.iter().zip(&totals) {
        budget.spend(*total)?;
        uses_left[edge.to] += total;
    }
    let mut open = vec![0; flow.vertices.len()];
    open[0] = 1;
    let (left, pending) = (totals.clone(), vec![(0, None)]);
    let ways_back = FxHashMap::default();
    Builder { flow, budget, totals, left, uses_left, open, pending, ways_back }.build()
}

struct Builder<'a> {
    flow: &'a Flow<'a>,
    budget: &'a Budget,
    /// By edge.
    totals: Vec<u64>,
    left: Vec<u64>,
    /// By vertex: the uses not yet expanded, and those of them that are pending.
    uses_left: Vec<u64>,
    open: Vec<u64>,
    pending: Vec<(usize, Option<NodeId>)>,
    /// For a choice, its edges that lead back to it. Valid until some edge is used up.
    ways_back: FxHashMap<usize, Vec<usize>>,
}

impl Builder<'_> {
    fn build(mut self) -> Result<(Tree, Nodes), Exhausted> {
        let (mut tree, mut nodes) = (Tree::default(), vec![Vec::new(); self.flow.vertices.len()]);
        while let Some((index, mut parent)) = self.pending.pop() {
            let vertex = &self.flow.vertices[index];
            let mut edges = vertex.outgoing.clone();
            match &self.flow.grammar[vertex.rule] {
                Rule::Hidden { .. } => {
                    self.flow.grammar.append_least(vertex.rule, &mut tree, parent)
                }
                Rule::Node { label, .. } => {
                    parent = Some(tree.push(parent, label.clone()));
                    nodes[index].extend(parent);
                    edges.for_each(|edge| self.take(edge, 1, parent));
                }
                Rule::Sequence(_) => edges.rev().for_each(|edge| self.take(edge, 1, parent)),
                Rule::Choice(_) => {
                    self.choose(index)?.into_iter().for_each(|edge| self.take(edge, 1, parent))
                }
                // Even shares keep within the bounds, and suit constraints that hold in each scope.
                Rule::Repeat { .. } => {
                    if let Some(edge) = edges.next() {
                        self.take(edge, self.left[edge].div_ceil(self.uses_left[index]), parent);
                    }
                }
            }
            self.uses_left[index] -= 1;
            self.open[index] -= 1;
        }
        debug_assert!(self.left.iter().all(|&left| left == 0), "the counts are connected");
        Ok((tree, nodes))
    }

    fn take(&mut self, edge: usize, times: u64, parent: Option<NodeId>) {
        let to = self.flow.edges[edge].to;
        self.left[edge] -= times;
        self.open[to] += times;
        self.pending.extend((0..times).map(|_| (to, parent)));
        if times > 0 && self.left[edge] == 0 {
            self.ways_back.clear();
        }
    }

    /// Of the edges that are safe, the one with the largest part of its count left.
    fn choose(&mut self, choice: usize) -> Result<Option<usize>, Exhausted> {
        let (flow, left) = (self.flow, &self.left);
        let outgoing = flow.vertices[choice].outgoing.clone();
        self.budget.spend(outgoing.len() as u64 / 16)?;
        let mut edges: Vec<usize> = outgoing.filter(|&edge| left[edge] > 0).collect();
        if self.open[choice] == 1 && edges.len() > 1 {
            if !self.ways_back.contains_key(&choice) {
                self.budget.spend(flow.vertices.len() as u64 / 16)?;
                let leads_back = flow.above(choice, |edge| left[edge] > 0);
                let ways = edges.iter().copied().filter(|&edge| leads_back[flow.edges[edge].to]);
                self.ways_back.insert(choice, ways.collect());
            }
            if !self.ways_back[&choice].is_empty() {
                edges.clone_from(&self.ways_back[&choice]);
            }
        }
        let weight =
            |edge: usize, other: usize| u128::from(left[edge]) * u128::from(self.totals[other]);
        Ok(edges.into_iter().min_by(|&one, &other| weight(other, one).cmp(&weight(one, other))))
    }
}
