//! The truth of a formula in one tree, by the plain reading of its definition.

use std::collections::HashSet;

use keylint_budget::Budget;
use keylint_datatypes::Value;
use keylint_logic::{
    Automaton, Condition, Constraint, Evaluator, Formula, Identity, Lowered, NodeId, NodeKind,
    Pattern, Predicate, PredicateId, Predicates, Quantity, Tree, ValueSet,
};

/// With more bits to guess, a tree is skipped.
const MAX_BITS: usize = 5;

/// `None` where it depends on something opaque.
pub type Truth = Option<bool>;

struct Meaning<'a> {
    evaluator: Evaluator<'a>,
    tree: &'a Tree,
}

/// For each choice of the guesses, the truth of the definitions and of the formula.
pub fn readings(
    automaton: &Automaton,
    predicates: &Predicates,
    lowered: &Lowered,
    tree: &Tree,
) -> Option<Vec<[Truth; 2]>> {
    let mut roots = Vec::new();
    for formula in [&lowered.formula, &lowered.definitions] {
        constraints(formula)
            .into_iter()
            .for_each(|constraint| predicates_in(constraint, &mut roots));
    }
    let used = predicates.closure(roots, |_| false);
    let tree = with_value_marks(predicates, &used, tree);
    let bits = guessed_bits(automaton, predicates, &used, &tree);
    let reading = |choice: usize| {
        let mut tree = tree.clone();
        for (_, &(node, guess)) in bits.iter().enumerate().filter(|(bit, _)| choice >> bit & 1 == 1)
        {
            tree.nodes[node].label.marks.push(guess);
            tree.nodes[node].label.marks.sort_unstable();
        }
        let meaning =
            Meaning { evaluator: Evaluator::new(automaton, predicates, &tree), tree: &tree };
        [meaning.truth(&lowered.definitions), meaning.truth(&lowered.formula)]
    };
    (bits.len() <= MAX_BITS).then(|| (0..1 << bits.len()).map(reading).collect())
}

pub fn with_value_marks(predicates: &Predicates, used: &[PredicateId], tree: &Tree) -> Tree {
    let mut tree = tree.clone();
    for node in &mut tree.nodes {
        let passes = |predicate: &&PredicateId| match (&predicates[**predicate], &node.value) {
            (Predicate::Value(space), Some(value)) => predicates.space(*space).contains(value),
            _ => false,
        };
        node.label.marks = used.iter().filter(passes).copied().collect();
    }
    tree
}

pub fn constraints(formula: &Formula) -> Vec<&Constraint> {
    match formula {
        Formula::Holds(constraint) => vec![constraint],
        Formula::Not(inner) => constraints(inner),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().flat_map(constraints).collect(),
        Formula::Opaque => Vec::new(),
    }
}

/// A guess matters where the predicates beside it hold. With none beside it, it is about an
/// element.
fn guessed_bits(
    automaton: &Automaton,
    predicates: &Predicates,
    used: &[PredicateId],
    tree: &Tree,
) -> Vec<(NodeId, PredicateId)> {
    let evaluator = Evaluator::new(automaton, predicates, tree);
    let is_guess = |predicate: &PredicateId| matches!(predicates[*predicate], Predicate::Guess(_));
    let is_known =
        |predicate: &PredicateId| !predicates.closure([*predicate], |_| false).iter().any(is_guess);
    let mut bits = Vec::new();
    for &guess in used.iter().filter(|predicate| is_guess(predicate)) {
        let users = used.iter().filter(|&&user| predicates.parts(user).contains(&guess));
        let beside = |&user: &PredicateId| match &predicates[user] {
            Predicate::All(parts) => Some(parts.iter().copied().filter(is_known).collect()),
            _ => None,
        };
        let places: Vec<Option<Vec<PredicateId>>> = users.map(beside).collect();
        let matters = |&node: &NodeId| {
            places.iter().any(|place| match place {
                Some(beside) => beside.iter().all(|&predicate| evaluator.passes(node, predicate)),
                None => automaton[tree.nodes[node].label.symbol].kind == NodeKind::Element,
            })
        };
        bits.extend((0..tree.nodes.len()).filter(matters).map(|node| (node, guess)));
    }
    bits
}

fn predicates_in(constraint: &Constraint, found: &mut Vec<PredicateId>) {
    fn in_set(set: &ValueSet, found: &mut Vec<PredicateId>) {
        match set {
            ValueSet::Of(predicate) => found.push(*predicate),
            ValueSet::Intersection(one, other) | ValueSet::Difference(one, other) => {
                [one, other].into_iter().for_each(|part| in_set(part, found));
            }
        }
    }
    match constraint {
        Constraint::Everywhere(predicate) => found.push(*predicate),
        Constraint::Linear(linear) => linear.terms.iter().for_each(|(_, of)| match of {
            Quantity::Nodes(predicate) => found.push(*predicate),
            Quantity::Values(set) => in_set(set, found),
        }),
        Constraint::Forbidden(pattern) | Constraint::Demanded(pattern) => {
            found.extend(&pattern.variables);
        }
        Constraint::Obeyed(identity) | Constraint::Violated(identity) => {
            let paths = identity.selector.iter().chain(identity.fields.iter().flatten());
            found.extend(paths.flatten().map(|step| step.predicate).chain([identity.scope]));
        }
    }
}

impl Meaning<'_> {
    fn truth(&self, formula: &Formula) -> Truth {
        let (parts, decisive) = match formula {
            Formula::Opaque => return None,
            Formula::Holds(constraint) => return Some(self.holds(constraint)),
            Formula::Not(inner) => return self.truth(inner).map(|truth| !truth),
            Formula::All(parts) => (parts, false),
            Formula::Any(parts) => (parts, true),
        };
        let truths: Vec<Truth> = parts.iter().map(|part| self.truth(part)).collect();
        if truths.contains(&Some(decisive)) {
            return Some(decisive);
        }
        (!truths.contains(&None)).then_some(!decisive)
    }

    fn holds(&self, constraint: &Constraint) -> bool {
        match constraint {
            Constraint::Everywhere(predicate) => {
                self.evaluator.select(*predicate).count() == self.tree.nodes.len()
            }
            Constraint::Linear(linear) => {
                let size = |quantity: &Quantity| match quantity {
                    Quantity::Nodes(predicate) => self.evaluator.select(*predicate).count() as i64,
                    Quantity::Values(set) => self.values(set).len() as i64,
                };
                linear.terms.iter().map(|(by, of)| by * size(of)).sum::<i64>() >= linear.at_least
            }
            Constraint::Forbidden(pattern) => !self.matches(pattern),
            Constraint::Demanded(pattern) => self.matches(pattern),
            Constraint::Obeyed(identity) => !self.has_duplicates(identity),
            Constraint::Violated(identity) => self.has_duplicates(identity),
        }
    }

    fn values(&self, set: &ValueSet) -> HashSet<&Value> {
        let of = |part| self.values(part);
        match set {
            ValueSet::Of(predicate) => {
                let nodes = self.evaluator.select(*predicate);
                nodes.filter_map(|node| self.tree.nodes[node].value.as_ref()).collect()
            }
            ValueSet::Intersection(one, other) => &of(one) & &of(other),
            ValueSet::Difference(kept, removed) => &of(kept) - &of(removed),
        }
    }

    fn matches(&self, pattern: &Pattern) -> bool {
        let mut trees: Vec<usize> = (0..pattern.variables.len()).collect();
        for edge in &pattern.edges {
            let (kept, joined) = (trees[edge.from], trees[edge.to]);
            assert_ne!(kept, joined, "the edges of a pattern have a cycle");
            trees.iter_mut().filter(|tree| **tree == joined).for_each(|tree| *tree = kept);
        }
        let placements = self.evaluator.placements(pattern, &Budget::new(u64::MAX, None)).unwrap();
        placements.iter().any(|nodes| pattern.conditions.iter().all(|c| self.is_met(c, nodes)))
    }

    fn is_met(&self, condition: &Condition, nodes: &[NodeId]) -> bool {
        match *condition {
            Condition::Same(one, other, truth) => (nodes[one] == nodes[other]) == truth,
            Condition::Equal(one, other, truth) => {
                (self.value(nodes[one]) == self.value(nodes[other])) == truth
            }
        }
    }

    fn has_duplicates(&self, identity: &Identity) -> bool {
        assert!(identity.key.is_none());
        self.evaluator.select(identity.scope).any(|scope| {
            let mut seen = HashSet::new();
            self.evaluator.tuples(identity, scope).into_iter().any(|tuple| {
                !seen.insert(tuple.fields.iter().map(|&node| self.value(node)).collect::<Vec<_>>())
            })
        })
    }

    fn value(&self, node: NodeId) -> &Value {
        self.tree.nodes[node].value.as_ref().expect("only nodes that carry a value are compared")
    }
}
