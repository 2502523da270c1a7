//! One pattern, prepared for matching bottom-up.

use keylint_logic::{
    Axis, Condition, Edge, Label, NodeKind, Pattern, PredicateId, Predicates, Variable,
};

/// A set of variables, or of conditions.
pub(super) type Mask = u64;

pub(super) struct Query {
    /// Each predicate includes what the edges say about the node's ancestors, so that fewer nodes
    /// pass.
    pub variables: Vec<PredicateId>,
    pub edges: Vec<Edge>,
    pub conditions: Vec<Condition>,
    /// The conditions whose comparison must be true.
    wanted: Mask,
    /// `None` if the pattern is forbidden; else the goal that a match of it meets.
    pub goal: Option<usize>,
    /// For a variable with descendant edges: passed by its nodes that lie below another of them.
    nested: Vec<(Variable, PredicateId)>,
}

/// What one label offers to one query.
pub(super) struct Site {
    pub query: usize,
    pub candidates: Mask,
    /// The candidates that no node further up can take.
    pub last_chance: Mask,
}

impl Query {
    /// `None` if it has more variables or conditions than a mask holds.
    pub fn new(
        pattern: &Pattern,
        goal: Option<usize>,
        predicates: &mut Predicates,
    ) -> Option<Query> {
        let Pattern { variables, edges, conditions } = pattern.clone();
        if variables.len().max(conditions.len()) > Mask::BITS as usize {
            return None;
        }
        let mut variables: Vec<PredicateId> =
            (0..variables.len()).map(|variable| tightened(pattern, variable, predicates)).collect();
        if variables.is_empty() {
            variables.push(predicates.kind(NodeKind::Document));
        }
        let mut nested = Vec::new();
        for edge in edges.iter().filter(|edge| edge.axis == Axis::Descendant) {
            let above = predicates.ancestor(variables[edge.from]);
            nested.push((edge.from, predicates.all([variables[edge.from], above])));
        }
        let truth = |&(Condition::Same(.., truth) | Condition::Equal(.., truth)): &_| truth;
        let wanted = mask(conditions.iter().map(truth));
        Some(Query { variables, edges, conditions, wanted, goal, nested })
    }

    pub fn observed(&self) -> impl Iterator<Item = PredicateId> + '_ {
        self.variables.iter().copied().chain(self.nested.iter().map(|n| n.1))
    }

    /// `None` if no variable can be placed on such a node. `index` is the query's own.
    pub fn site(&self, index: usize, label: &Label) -> Option<Site> {
        let candidates = mask(self.variables.iter().map(|&predicate| label.passes(predicate)));
        let outermost = self.nested.iter().filter(|(_, nested)| !label.passes(*nested));
        let last_chance =
            outermost.fold(0, |mask, (variable, _)| mask | 1 << variable) & candidates;
        (candidates != 0).then_some(Site { query: index, candidates, last_chance })
    }

    /// The pairs of variables whose values the conditions want equal, or else want different.
    pub fn comparisons(&self, equal: bool) -> Vec<(Variable, Variable)> {
        let pairs = self.conditions.iter().filter_map(|&condition| match condition {
            Condition::Equal(one, other, truth) if truth == equal => Some((one, other)),
            _ => None,
        });
        pairs.collect()
    }

    /// Whether the conditions hold. `None` while that depends on comparisons that are not `known`.
    pub fn truth(&self, known: Mask, truths: Mask) -> Option<bool> {
        if (truths ^ self.wanted) & known != 0 {
            return Some(false);
        }
        (known.count_ones() as usize == self.conditions.len()).then_some(true)
    }
}

/// Whether the conditions have both `=` and `!=`.
pub(super) fn mixes(conditions: &[Condition]) -> bool {
    conditions.iter().any(|condition| matches!(condition, Condition::Equal(.., true)))
        && conditions.iter().any(|condition| matches!(condition, Condition::Equal(.., false)))
}

fn mask(bits: impl Iterator<Item = bool>) -> Mask {
    bits.enumerate().fold(0, |mask, (position, bit)| mask | Mask::from(bit) << position)
}

fn tightened(pattern: &Pattern, variable: Variable, predicates: &mut Predicates) -> PredicateId {
    let mut parts = vec![pattern.variables[variable]];
    for edge in &pattern.edges {
        if edge.axis.sides().is_some() {
            let is_end = [edge.from, edge.to].contains(&variable);
            parts.extend(is_end.then(|| predicates.kind(NodeKind::Element)));
        } else if edge.to == variable {
            let above = tightened(pattern, edge.from, predicates);
            let is_child = edge.axis == Axis::Child;
            parts.push(if is_child {
                predicates.parent(above)
            } else {
                predicates.ancestor(above)
            });
        }
    }
    predicates.all(parts)
}
