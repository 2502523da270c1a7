//! A grammar in the four operations that the automaton has transitions for.

use keylint_logic::{Cost, Grammar, Rule, RuleId};

use super::atoms::{AtomId, Atoms};
use super::queries::Queries;
use super::query::Site;

/// A position in [`Operations::all`]. The first are those of the grammar's rules.
pub(super) type OperationId = usize;

pub(super) enum Operation {
    /// A forest that no pattern sees.
    Unseen(RuleId, Cost),
    Wrap(Node, OperationId),
    Concatenate(OperationId, OperationId),
    Unite(Vec<OperationId>),
}

pub(super) struct Node {
    pub rule: RuleId,
    pub cost: Cost,
    /// Sorted by query.
    pub sites: Vec<Site>,
    /// `None` if its value is never compared.
    pub atoms: Option<Vec<AtomId>>,
    pub is_element: bool,
}

pub(super) struct Operations {
    pub all: Vec<Operation>,
    pub users: Vec<Vec<OperationId>>,
}

const EMPTY: OperationId = 0;

impl Operations {
    pub fn new(grammar: &Grammar, queries: &Queries, atoms: &Atoms) -> Operations {
        let all = grammar.rules().map(|_| Operation::Unite(Vec::new())).collect();
        let mut operations = Operations { all, users: Vec::new() };
        for (id, rule) in grammar.rules() {
            operations.all[id.index()] = match rule {
                _ if id == RuleId::EMPTY => Operation::Unseen(id, Cost::default()),
                Rule::Hidden { cost, .. } => Operation::Unseen(id, *cost),
                Rule::Node { label, children } => {
                    let sites =
                        queries.all.iter().enumerate().filter_map(|(i, q)| q.site(i, label));
                    let node = Node {
                        rule: id,
                        cost: label.cost,
                        sites: sites.collect(),
                        atoms: atoms.of_rule.get(&id).cloned(),
                        is_element: queries.sees_neighbours && label.cost.elements > 0,
                    };
                    Operation::Wrap(node, children.index())
                }
                Rule::Choice(parts) => Operation::Unite(parts.iter().map(|p| p.index()).collect()),
                Rule::Sequence(parts) => {
                    let parts = parts.iter().map(|part| part.index());
                    Operation::Unite(vec![parts.fold(EMPTY, |a, b| operations.concatenate(a, b))])
                }
                &Rule::Repeat { item, min, max } => {
                    Operation::Unite(vec![operations.repeat(item.index(), min, max)])
                }
            };
        }
        operations.users = vec![Vec::new(); operations.all.len()];
        for (user, operation) in operations.all.iter().enumerate() {
            let mut parts = match operation {
                Operation::Unseen(..) => Vec::new(),
                Operation::Wrap(_, children) => vec![*children],
                Operation::Concatenate(left, right) => vec![*left, *right],
                Operation::Unite(parts) => parts.clone(),
            };
            parts.dedup();
            parts.into_iter().for_each(|part| operations.users[part].push(user));
        }
        operations
    }

    fn repeat(&mut self, item: OperationId, min: u64, max: Option<u64>) -> OperationId {
        let required = self.power(item, min);
        let rest = match max {
            Some(max) => {
                let optional = self.push(Operation::Unite(vec![EMPTY, item]));
                self.power(optional, max - min)
            }
            None => {
                let star = self.all.len();
                self.push(Operation::Unite(vec![EMPTY, star + 1]));
                self.push(Operation::Concatenate(star, item));
                star
            }
        };
        self.concatenate(required, rest)
    }

    /// By doubling, so that a bound costs its logarithm.
    fn power(&mut self, item: OperationId, times: u64) -> OperationId {
        if times == 0 {
            return EMPTY;
        }
        let half = self.power(item, times / 2);
        let even = self.concatenate(half, half);
        if times % 2 == 1 { self.concatenate(even, item) } else { even }
    }

    fn concatenate(&mut self, left: OperationId, right: OperationId) -> OperationId {
        match (left, right) {
            (EMPTY, only) | (only, EMPTY) => only,
            _ => self.push(Operation::Concatenate(left, right)),
        }
    }

    fn push(&mut self, operation: Operation) -> OperationId {
        self.all.push(operation);
        self.all.len() - 1
    }
}
