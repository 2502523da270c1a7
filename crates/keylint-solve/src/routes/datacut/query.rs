//! One pattern, prepared for matching bottom-up.

use keylint_logic::{
    Axis, Condition, Edge, Label, NodeKind, Pattern, PredicateId, Predicates, Variable,
};

/// A set of variables, or of facts.
pub(super) type Mask = u64;

pub(super) struct Query {
    /// Each test includes what the edges say about the node's ancestors, so that fewer nodes pass.
    pub variables: Vec<PredicateId>,
    pub edges: Vec<Edge>,
    pub facts: Vec<Fact>,
    pub logic: Logic,
    /// `None` if the pattern is forbidden; else the goal that a match of it meets.
    pub goal: Option<usize>,
    /// For a variable with descendant edges: passed by its nodes that lie below another of them.
    nested: Vec<(Variable, PredicateId)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fact {
    Same(Variable, Variable),
    Equal(Variable, Variable),
    Passes(Variable, PredicateId),
}

/// A condition in negation normal form.
pub(super) enum Logic {
    Fact(usize, bool),
    All(Vec<Logic>),
    Any(Vec<Logic>),
}

/// What one label offers to one query.
pub(super) struct Site {
    pub query: usize,
    pub candidates: Mask,
    /// The candidates that no node further up can take.
    pub last_chance: Mask,
    /// The `Passes` facts that hold here.
    pub passes: Mask,
}

impl Query {
    /// `None` if it has more variables or facts than a mask holds.
    pub fn new(pattern: &Pattern, goal: Option<usize>, tests: &mut Predicates) -> Option<Query> {
        let Pattern { variables, edges, condition } = pattern;
        if variables.len() > Mask::BITS as usize {
            return None;
        }
        let mut variables: Vec<PredicateId> =
            (0..variables.len()).map(|variable| tightened(pattern, variable, tests)).collect();
        if variables.is_empty() {
            variables.push(tests.kind(NodeKind::Document));
        }
        let mut facts = Vec::new();
        let logic = Logic::of(condition, true, &mut facts);
        for fact in &mut facts {
            if let Fact::Passes(variable, test) = fact {
                *test = tests.all([variables[*variable], *test]);
            }
        }
        let mut nested = Vec::new();
        for edge in edges.iter().filter(|edge| edge.axis == Axis::Descendant) {
            let above = tests.ancestor(variables[edge.from]);
            nested.push((edge.from, tests.all([variables[edge.from], above])));
        }
        let query = Query { variables, edges: edges.clone(), facts, logic, goal, nested };
        (query.facts.len() <= Mask::BITS as usize).then_some(query)
    }

    pub fn observed(&self) -> impl Iterator<Item = PredicateId> + '_ {
        let passes = self.facts.iter().filter_map(|fact| match fact {
            Fact::Passes(_, test) => Some(*test),
            _ => None,
        });
        self.variables.iter().copied().chain(self.nested.iter().map(|n| n.1)).chain(passes)
    }

    /// `None` if no variable can be placed on such a node. `index` is the query's own.
    pub fn site(&self, index: usize, label: &Label) -> Option<Site> {
        let candidates = mask(self.variables.iter().map(|&test| label.passes(test)));
        let outermost = self.nested.iter().filter(|(_, nested)| !label.passes(*nested));
        let holds = |fact: &Fact| matches!(fact, Fact::Passes(_, test) if label.passes(*test));
        (candidates != 0).then(|| Site {
            query: index,
            candidates,
            last_chance: outermost.fold(0, |mask, (variable, _)| mask | 1 << variable) & candidates,
            passes: mask(self.facts.iter().map(holds)),
        })
    }

    pub fn all_variables(&self) -> Mask {
        mask(self.variables.iter().map(|_| true))
    }

    pub fn has_sibling_edge(&self) -> bool {
        self.edges.iter().any(|edge| edge.axis.sides().is_some())
    }

    /// The pairs of variables whose values the condition wants equal, or else wants different.
    pub fn comparisons(&self, equal: bool) -> Vec<(Variable, Variable)> {
        self.logic.comparisons(&self.facts, equal)
    }
}

/// Whether a condition has both `=` and `!=`, once its negations are pushed inwards.
pub(super) fn mixes(condition: &Condition) -> bool {
    let mut facts = Vec::new();
    let logic = Logic::of(condition, true, &mut facts);
    [true, false].into_iter().all(|equal| !logic.comparisons(&facts, equal).is_empty())
}

fn mask(bits: impl Iterator<Item = bool>) -> Mask {
    bits.enumerate().fold(0, |mask, (position, bit)| mask | Mask::from(bit) << position)
}

fn tightened(pattern: &Pattern, variable: Variable, tests: &mut Predicates) -> PredicateId {
    let mut parts = vec![pattern.variables[variable]];
    for edge in &pattern.edges {
        if edge.axis.sides().is_some() {
            let is_end = [edge.from, edge.to].contains(&variable);
            parts.extend(is_end.then(|| tests.kind(NodeKind::Element)));
        } else if edge.to == variable {
            let above = tightened(pattern, edge.from, tests);
            let is_child = edge.axis == Axis::Child;
            parts.push(if is_child { tests.parent(above) } else { tests.ancestor(above) });
        }
    }
    tests.all(parts)
}

impl Logic {
    fn of(condition: &Condition, truth: bool, facts: &mut Vec<Fact>) -> Logic {
        let fact = match *condition {
            Condition::Same(one, other) => Fact::Same(one.min(other), one.max(other)),
            Condition::Equal(one, other) => Fact::Equal(one.min(other), one.max(other)),
            Condition::Passes(variable, test) => Fact::Passes(variable, test),
            Condition::Not(ref inner) => return Logic::of(inner, !truth, facts),
            Condition::All(ref parts) | Condition::Any(ref parts) => {
                let parts = parts.iter().map(|part| Logic::of(part, truth, facts)).collect();
                let needs_all = matches!(condition, Condition::All(_)) == truth;
                return if needs_all { Logic::All(parts) } else { Logic::Any(parts) };
            }
        };
        let known = facts.iter().position(|&known| known == fact);
        facts.extend(known.is_none().then_some(fact));
        Logic::Fact(known.unwrap_or(facts.len() - 1), truth)
    }

    /// `None` while it depends on facts that are not `known`.
    pub fn truth(&self, known: Mask, truths: Mask) -> Option<bool> {
        let (parts, absorbing) = match self {
            Logic::Fact(fact, wanted) => {
                return (known >> fact & 1 == 1).then_some((truths >> fact & 1 == 1) == *wanted);
            }
            Logic::All(parts) => (parts, false),
            Logic::Any(parts) => (parts, true),
        };
        let mut result = Some(!absorbing);
        for part in parts {
            match part.truth(known, truths) {
                Some(truth) if truth == absorbing => return Some(absorbing),
                Some(_) => {}
                None => result = None,
            }
        }
        result
    }

    fn comparisons(&self, facts: &[Fact], equal: bool) -> Vec<(Variable, Variable)> {
        match self {
            Logic::Fact(fact, wanted) => match facts[*fact] {
                Fact::Equal(one, other) if *wanted == equal => vec![(one, other)],
                _ => Vec::new(),
            },
            Logic::All(parts) | Logic::Any(parts) => {
                parts.iter().flat_map(|part| part.comparisons(facts, equal)).collect()
            }
        }
    }
}
