//! A tree automaton, written as a grammar whose rules derive forests. Occurrence bounds stay
//! numbers, and are never unrolled.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::collections::reachable;
use crate::tree::{Cost, Label, NodeId, Tree};

/// A nonterminal: the position of a rule in its [`Grammar`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RuleId(pub(crate) u32);

impl RuleId {
    /// The empty forest, in every grammar.
    pub const EMPTY: RuleId = RuleId(0);
    /// No forest at all, in every grammar.
    pub const NEVER: RuleId = RuleId(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of forests. Rules may be recursive through any of these, not only through nodes.
#[derive(Clone, Debug)]
pub enum Rule {
    /// One node above the forest that `children` derives.
    Node {
        label: Label,
        children: RuleId,
    },
    Sequence(Vec<RuleId>),
    Choice(Vec<RuleId>),
    Repeat {
        item: RuleId,
        min: u64,
        max: Option<u64>,
    },
    /// A forest without marks, of which only the least cost matters. [`Grammar::append_least`]
    /// builds it.
    Hidden {
        cost: Cost,
        origin: RuleId,
    },
}

/// A regular tree grammar that knows the least forest of each rule.
#[derive(Debug)]
pub struct Grammar {
    rules: Vec<Rule>,
    /// For each rule that derives a forest: the least cost, and for a choice the part that has it.
    least: Vec<Option<(Cost, RuleId)>>,
    users: Users,
    /// Where the origins of hidden rules are.
    source: Option<Arc<Grammar>>,
}

impl std::ops::Index<RuleId> for Grammar {
    type Output = Rule;
    fn index(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }
}

impl Rule {
    pub fn label(&self) -> Option<&Label> {
        if let Rule::Node { label, .. } = self { Some(label) } else { None }
    }

    pub fn parts(&self) -> &[RuleId] {
        match self {
            Rule::Node { children: part, .. } | Rule::Repeat { item: part, .. } => {
                std::slice::from_ref(part)
            }
            Rule::Sequence(parts) | Rule::Choice(parts) => parts,
            Rule::Hidden { .. } => &[],
        }
    }

    /// The most that its parts can weigh together, given the most of each. It saturates.
    pub fn most(&self, parts: impl Iterator<Item = u64>) -> u64 {
        match self {
            Rule::Choice(_) => parts.max().unwrap_or(0),
            Rule::Repeat { max, .. } => parts.sum::<u64>().saturating_mul(max.unwrap_or(u64::MAX)),
            _ => parts.fold(0, u64::saturating_add),
        }
    }
}

impl Grammar {
    pub(crate) fn new(rules: Rules, source: Option<Arc<Grammar>>) -> Grammar {
        let users = Users::of(&rules.0);
        Grammar { least: least_costs(&rules.0, &users), rules: rules.0, users, source }
    }

    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    pub fn rules(&self) -> impl Iterator<Item = (RuleId, &Rule)> {
        (0..).map(RuleId).zip(&self.rules)
    }

    /// The cost of the least forest, or `None` if the rule derives none.
    #[inline]
    pub fn least_cost(&self, rule: RuleId) -> Option<Cost> {
        self.least[rule.index()].map(|(cost, _)| cost)
    }

    /// The elements of the least forest, or `u64::MAX` if the rule derives none.
    #[inline]
    pub fn least_elements(&self, rule: RuleId) -> u64 {
        self.least_cost(rule).map_or(u64::MAX, |cost| cost.elements)
    }

    /// Whether the rule derives the empty forest.
    #[inline]
    pub fn is_nullable(&self, rule: RuleId) -> bool {
        self.least_cost(rule) == Some(Cost::default())
    }

    /// The rules that have this one as a part, once for each time they do.
    #[inline]
    pub fn users(&self, rule: RuleId) -> &[RuleId] {
        self.users.of_rule(rule)
    }

    /// For each rule, whether one of `seeds` is among its parts at any depth, or is itself.
    pub fn reaching(&self, seeds: impl IntoIterator<Item = RuleId>) -> Vec<bool> {
        let users = |rule| self.users(RuleId(rule as u32)).iter().map(|user| user.index());
        reachable(self.rules.len(), seeds.into_iter().map(RuleId::index), users)
    }

    /// For each rule, whether it is among the parts of `seeds` at any depth, or is one of them.
    pub fn reached(&self, seeds: impl IntoIterator<Item = RuleId>) -> Vec<bool> {
        let parts = |rule: usize| self.rules[rule].parts().iter().map(|part| part.index());
        reachable(self.rules.len(), seeds.into_iter().map(RuleId::index), parts)
    }

    /// For each rule, the fewest elements outside a forest of it in a forest of one of the `roots`.
    /// `u64::MAX` if there is none.
    pub fn context_costs(&self, roots: impl Iterator<Item = RuleId>) -> Vec<u64> {
        let mut outside = vec![u64::MAX; self.rules.len()];
        // Most steps add no element, and those need no place in the queue.
        let mut level: Vec<RuleId> = roots.collect();
        level.iter().for_each(|root| outside[root.index()] = 0);
        let (mut queue, mut distance) = (BinaryHeap::new(), 0_u64);
        loop {
            while let Some(rule) = level.pop() {
                for &part in self[rule].parts() {
                    let Some(beside) = self.elements_beside(rule, part) else { continue };
                    let total = distance.saturating_add(beside).min(u64::MAX - 1);
                    if total < outside[part.index()] {
                        outside[part.index()] = total;
                        if total == distance {
                            level.push(part)
                        } else {
                            queue.push(Reverse((total, part)))
                        }
                    }
                }
            }
            let Some(Reverse((total, rule))) = queue.pop() else { return outside };
            distance = total;
            level.extend((outside[rule.index()] == total).then_some(rule));
        }
    }

    /// The fewest elements that a forest of `rule` has beside one of its `part`. `None` if either
    /// has no forest.
    #[inline]
    pub fn elements_beside(&self, rule: RuleId, part: RuleId) -> Option<u64> {
        let (whole, own) = (self.least_cost(rule)?.elements, self.least_cost(part)?.elements);
        Some(if matches!(self[rule], Rule::Choice(_)) { 0 } else { whole.saturating_sub(own) })
    }

    /// Appends the least forest of a rule that has one to the children of `parent`; with no
    /// parent the rule must derive the document node. Check the cost first: it can be astronomical.
    pub fn append_least(&self, rule: RuleId, tree: &mut Tree, parent: Option<NodeId>) {
        let mut pending = vec![(self, rule, parent)];
        while let Some((grammar, rule, parent)) = pending.pop() {
            let Some((cost, cheapest)) = grammar.least[rule.index()] else { continue };
            match &grammar[rule] {
                Rule::Node { label, children } => {
                    let node = tree.push(parent, label.clone());
                    pending.push((grammar, *children, Some(node)));
                }
                // Only empty forests cost nothing, and a million of them are still empty.
                Rule::Sequence(_) | Rule::Repeat { .. } if cost == Cost::default() => {}
                Rule::Sequence(parts) => {
                    pending.extend(parts.iter().rev().map(|&part| (grammar, part, parent)));
                }
                Rule::Choice(_) => pending.push((grammar, cheapest, parent)),
                Rule::Repeat { item, min, .. } => {
                    pending.extend((0..*min).map(|_| (grammar, *item, parent)));
                }
                Rule::Hidden { origin, .. } => {
                    pending.extend(grammar.source.as_deref().map(|from| (from, *origin, parent)));
                }
            }
        }
    }
}

/// A grammar under construction. Its constructors fold away trivial cases.
#[derive(Debug)]
pub(crate) struct Rules(Vec<Rule>);

impl Default for Rules {
    fn default() -> Self {
        Rules(vec![Rule::Sequence(Vec::new()), Rule::Choice(Vec::new())])
    }
}

impl Rules {
    pub fn push(&mut self, rule: Rule) -> RuleId {
        self.0.push(rule);
        RuleId(self.0.len() as u32 - 1)
    }

    /// An id for a rule that is defined later, so that rules can be recursive.
    pub fn reserve(&mut self) -> RuleId {
        self.push(Rule::Choice(Vec::new()))
    }

    pub fn define(&mut self, reserved: RuleId, rule: Rule) {
        self.0[reserved.index()] = rule;
    }

    pub fn sequence(&mut self, mut parts: Vec<RuleId>) -> RuleId {
        parts.retain(|&part| part != RuleId::EMPTY);
        match parts[..] {
            _ if parts.contains(&RuleId::NEVER) => RuleId::NEVER,
            [] => RuleId::EMPTY,
            [only] => only,
            _ => self.push(Rule::Sequence(parts)),
        }
    }

    pub fn choice(&mut self, mut parts: Vec<RuleId>) -> RuleId {
        parts.retain(|&part| part != RuleId::NEVER);
        parts.dedup();
        match parts[..] {
            [] => RuleId::NEVER,
            [only] => only,
            _ => self.push(Rule::Choice(parts)),
        }
    }

    pub fn repeat(&mut self, item: RuleId, min: u64, max: Option<u64>) -> RuleId {
        match (item, min, max) {
            (_, _, Some(max)) if max < min => RuleId::NEVER,
            (RuleId::EMPTY, ..) | (RuleId::NEVER, 0, _) | (_, _, Some(0)) => RuleId::EMPTY,
            (RuleId::NEVER, ..) | (_, 1, Some(1)) => item,
            _ => self.push(Rule::Repeat { item, min, max }),
        }
    }
}

/// The inverse of [`Rule::parts`], in one allocation.
#[derive(Debug)]
struct Users {
    starts: Vec<u32>,
    users: Vec<RuleId>,
}

impl Users {
    fn of(rules: &[Rule]) -> Users {
        let mut starts = vec![0_u32; rules.len() + 1];
        for part in rules.iter().flat_map(Rule::parts) {
            starts[part.index()] += 1;
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut users = vec![RuleId::EMPTY; total as usize];
        for (user, rule) in rules.iter().enumerate().rev() {
            for part in rule.parts() {
                starts[part.index()] -= 1;
                users[starts[part.index()] as usize] = RuleId(user as u32);
            }
        }
        Users { starts, users }
    }

    fn of_rule(&self, rule: RuleId) -> &[RuleId] {
        &self.users[self.starts[rule.index()] as usize..self.starts[rule.index() + 1] as usize]
    }
}

/// Knuth's generalisation of Dijkstra's algorithm: a rule never costs less than its parts.
fn least_costs(rules: &[Rule], users: &Users) -> Vec<Option<(Cost, RuleId)>> {
    let mut least: Vec<Option<(Cost, RuleId)>> = vec![None; rules.len()];
    let mut missing = vec![0_usize; rules.len()];
    let mut queue = BinaryHeap::new();
    for (id, rule) in (0..).map(RuleId).zip(rules) {
        missing[id.index()] = match rule {
            Rule::Choice(_) => 1,
            Rule::Repeat { min: 0, .. } => 0,
            _ => rule.parts().len(),
        };
        if missing[id.index()] == 0 {
            let cost = if let Rule::Hidden { cost, .. } = rule { *cost } else { Cost::default() };
            least[id.index()] = Some((cost, id));
            queue.push(Reverse((cost, id)));
        }
    }
    while let Some(Reverse((cost, part))) = queue.pop() {
        for &user in users.of_rule(part) {
            if least[user.index()].is_some() {
                continue;
            }
            missing[user.index()] -= 1;
            if missing[user.index()] > 0 {
                continue;
            }
            let total = match &rules[user.index()] {
                Rule::Node { label, .. } => label.cost.plus(cost),
                Rule::Repeat { min, .. } => cost.times(*min),
                Rule::Sequence(parts) => parts
                    .iter()
                    .filter_map(|part| least[part.index()])
                    .fold(Cost::default(), |sum, (cost, _)| sum.plus(cost)),
                Rule::Choice(_) | Rule::Hidden { .. } => cost,
            };
            least[user.index()] = Some((total, part));
            queue.push(Reverse((total, user)));
        }
    }
    least
}
