//! Changes the children of one node, within its content model.

use std::cmp::Reverse;
use std::rc::Rc;

use fastrand::Rng;
use keylint_budget::{Budget, Exhausted, with_stack};
use keylint_logic::{
    Automaton, Label, NodeId, NodeKind, Rule, RuleId, SymbolId, Tree, TreeNode, sorted_set,
};
use keylint_schema::ElementId;
use rustc_hash::FxHashMap;

use super::hints::Hints;

/// Rules that lead back to themselves can be followed for ever without deriving a child.
const MAX_RULE_DEPTH: usize = 1_000;

pub(super) struct Reshaper<'a> {
    automaton: &'a Automaton<'a>,
    budget: &'a Budget,
    rules: FxHashMap<SymbolId, RuleId>,
    /// Sorted: the symbols of the topmost nodes that a rule can derive.
    leaves: FxHashMap<RuleId, Rc<[SymbolId]>>,
    /// Of the derivation under way. It stays at the limit once that is reached.
    depth: usize,
}

#[derive(Clone, Copy)]
enum Child {
    Old(NodeId),
    /// The least that a node rule derives.
    New(RuleId),
}

/// The children that a node should have, as far as its content model allows.
type WantedChildren = Vec<(SymbolId, Child)>;

impl<'a> Reshaper<'a> {
    pub fn new(automaton: &'a Automaton<'a>, budget: &'a Budget) -> Reshaper<'a> {
        let rules = automaton.grammar().rules();
        let rules = rules.filter_map(|(id, rule)| Some((rule.label()?.symbol, id))).collect();
        Reshaper { automaton, budget, rules, leaves: FxHashMap::default(), depth: 0 }
    }

    /// The label before any predicate narrowed it.
    pub fn plain_label(&self, label: &Label) -> Label {
        let rule = self.rules.get(&label.symbol).map(|&rule| &self.automaton.grammar()[rule]);
        rule.and_then(Rule::label).unwrap_or(label).clone()
    }

    /// Adds, copies, drops or moves a child somewhere, or starts again from another root.
    pub fn change(
        &mut self,
        tree: &mut Tree,
        roots: &[ElementId],
        hints: &Hints,
        random: &mut Rng,
    ) -> Result<(), Exhausted> {
        let automaton = self.automaton;
        if roots.len() > 1 && random.u8(..32) == 0 {
            let root = automaton.rule_of(roots[random.usize(..roots.len())]);
            return self.replace(tree, 0, &[Child::New(root)]);
        }
        let mut parents = Vec::new();
        for (id, node) in tree.nodes.iter().enumerate() {
            let leaves = self.leaves(self.content(node));
            if leaves.iter().any(|&leaf| automaton[leaf].kind != NodeKind::Text) {
                parents.push(id);
            }
        }
        let Some(parent) = random.choice(parents) else { return Ok(()) };
        let (content, mut wanted) = (self.content(&tree.nodes[parent]), children(tree, parent));
        let extra = match (random.u8(..8), random.choice(0..wanted.len())) {
            (0, Some(at)) => Some(wanted[at]),
            (1, Some(at)) => Some(wanted.remove(at)),
            (2..=4, Some(at)) => {
                wanted.remove(at);
                None
            }
            _ => {
                let symbol = hints.pick(&self.leaves(content), |&s| automaton[s].name, random);
                symbol.map(|symbol| (symbol, Child::New(self.rules[&symbol])))
            }
        };
        extra.inspect(|&extra| wanted.insert(random.usize(..=wanted.len()), extra));
        self.rederive(tree, parent, wanted)
    }

    /// Drops the node, and fills the gap with the least that its parent then needs.
    pub fn remove(&mut self, tree: &mut Tree, node: NodeId) -> Result<(), Exhausted> {
        // The document element has no content model above it.
        let Some(parent @ 1..) = tree.nodes[node].parent else { return Ok(()) };
        let mut wanted = children(tree, parent);
        wanted.retain(|&(_, child)| !matches!(child, Child::Old(old) if old == node));
        self.rederive(tree, parent, wanted)
    }

    fn content(&self, node: &TreeNode) -> RuleId {
        let rule = self.rules.get(&node.label.symbol).map(|&rule| &self.automaton.grammar()[rule]);
        rule.and_then(|rule| rule.parts().first().copied()).unwrap_or(RuleId::EMPTY)
    }

    fn rederive(
        &mut self,
        tree: &mut Tree,
        parent: NodeId,
        mut wanted: WantedChildren,
    ) -> Result<(), Exhausted> {
        let mut sequence = Vec::new();
        self.depth = 0;
        self.derive(self.content(&tree.nodes[parent]), &mut wanted, &mut sequence)?;
        if self.depth == MAX_RULE_DEPTH {
            return Ok(());
        }
        self.replace(tree, parent, &sequence)
    }

    /// Derives a sequence of children with as many of the `wanted` as greed finds, the first first.
    fn derive(
        &mut self,
        rule: RuleId,
        wanted: &mut WantedChildren,
        sequence: &mut Vec<Child>,
    ) -> Result<(), Exhausted> {
        let grammar = self.automaton.grammar();
        self.budget.spend(1 + (grammar[rule].parts().len() * (1 + wanted.len())) as u64 / 4)?;
        if self.depth == MAX_RULE_DEPTH {
            return Ok(());
        }
        self.depth += 1;
        let derived = with_stack(|| match &grammar[rule] {
            Rule::Node { label, .. } => {
                let position = wanted.iter().position(|&(symbol, _)| symbol == label.symbol);
                sequence.push(position.map_or(Child::New(rule), |at| wanted.remove(at).1));
                Ok(())
            }
            Rule::Sequence(parts) => {
                parts.iter().try_for_each(|&part| self.derive(part, wanted, sequence))
            }
            Rule::Choice(parts) => {
                let ranked = parts.iter().filter_map(|&part| {
                    let derived = self.derivable(part, wanted);
                    let first = derived.first().copied().unwrap_or(usize::MAX);
                    Some((first, Reverse(derived.len()), grammar.least_cost(part)?, part))
                });
                ranked.min().map_or(Ok(()), |(.., part)| self.derive(part, wanted, sequence))
            }
            &Rule::Repeat { item, min, max } => {
                let min = if grammar.is_nullable(item) { 0 } else { min };
                for count in 0..max.unwrap_or(u64::MAX) {
                    let (missing, length) = (wanted.len(), sequence.len());
                    if count < min || !self.derivable(item, wanted).is_empty() {
                        self.derive(item, wanted, sequence)?;
                    }
                    if count >= min && wanted.len() == missing {
                        sequence.truncate(length);
                        break;
                    }
                }
                Ok(())
            }
            Rule::Hidden { .. } => Ok(()),
        });
        self.depth -= usize::from(self.depth < MAX_RULE_DEPTH);
        derived
    }

    /// The positions of the wanted children that the rule could derive.
    fn derivable(&mut self, rule: RuleId, wanted: &WantedChildren) -> Vec<usize> {
        let leaves = self.leaves(rule);
        (0..wanted.len()).filter(|&at| leaves.binary_search(&wanted[at].0).is_ok()).collect()
    }

    fn leaves(&mut self, rule: RuleId) -> Rc<[SymbolId]> {
        if let Some(known) = self.leaves.get(&rule) {
            return Rc::clone(known);
        }
        // An empty entry ends any cycle.
        self.leaves.insert(rule, Rc::default());
        let (grammar, mut found) = (self.automaton.grammar(), Vec::new());
        match &grammar[rule] {
            _ if grammar.least_cost(rule).is_none() => {}
            Rule::Node { label, .. } => found.push(label.symbol),
            other => {
                for &part in other.parts() {
                    found.extend_from_slice(&with_stack(|| self.leaves(part)));
                }
            }
        }
        Rc::clone(self.leaves.entry(rule).insert_entry(sorted_set(found).into()).get())
    }

    /// Does nothing if a new child is impossible, or too large to be worth its cost.
    fn replace(
        &self,
        tree: &mut Tree,
        parent: NodeId,
        children: &[Child],
    ) -> Result<(), Exhausted> {
        let (grammar, budget, mut changed) =
            (self.automaton.grammar(), self.budget, Tree::default());
        let mut pending = vec![(Child::Old(0), None)];
        while let Some((child, above)) = pending.pop() {
            match child {
                Child::New(rule) => {
                    let size =
                        grammar.least_cost(rule).map(|c| c.elements.saturating_add(c.penalty));
                    let Some(size) = size.filter(|&size| size < budget.effort_left() / 1000) else {
                        return Ok(());
                    };
                    budget.spend(size)?;
                    grammar.append_least(rule, &mut changed, above);
                }
                Child::Old(id) => {
                    let old = &tree.nodes[id];
                    let node = changed.push(above, old.label.clone());
                    changed.nodes[node].value.clone_from(&old.value);
                    let own: Vec<Child> = old.children.iter().map(|&c| Child::Old(c)).collect();
                    let below = if id == parent { children } else { &own };
                    pending.extend(below.iter().rev().map(|&child| (child, Some(node))));
                }
            }
        }
        *tree = changed;
        Ok(())
    }
}

fn children(tree: &Tree, parent: NodeId) -> WantedChildren {
    let old = tree.nodes[parent].children.iter();
    old.map(|&child| (tree.nodes[child].label.symbol, Child::Old(child))).collect()
}
