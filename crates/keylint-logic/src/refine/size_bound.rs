//! Limits a product to the documents up to some size.
//!
//! In a large schema nearly every rule can lead to what the predicates look for, but few do so in a
//! small document.

use std::collections::BTreeMap;
use std::sync::Arc;

use keylint_budget::{Budget, Exhausted};

use crate::automaton::Automaton;
use crate::grammar::RuleId;

pub(super) struct SizeBound {
    /// See [`crate::Grammar::context_costs`].
    context_costs: Arc<[u64]>,
    elements: u64,
    /// Nothing is looked for behind a wildcard, or an `xsi:type` where any type will do.
    avoids_wildcards: bool,
    /// The fewest elements of a document that was left out for its size.
    pub beyond: u64,
    /// The same, of one that was left out for a wildcard.
    pub behind_wildcard: u64,
}

impl SizeBound {
    pub fn new(context_costs: Arc<[u64]>, elements: u64, avoids_wildcards: bool) -> SizeBound {
        let (beyond, behind_wildcard) = (u64::MAX, u64::MAX);
        SizeBound { context_costs, elements, avoids_wildcards, beyond, behind_wildcard }
    }

    /// Whether the least forest of the rule lies in some document within the size bound.
    pub fn admits(&mut self, automaton: &Automaton, rule: RuleId) -> bool {
        self.is_within(self.whole(rule, automaton.grammar().least_elements(rule)))
    }

    /// Whether the rule is a wildcard that must not be entered.
    pub fn bars(&mut self, automaton: &Automaton, rule: RuleId, inside: u64) -> bool {
        let is_barred = self.avoids_wildcards && automaton.wildcard_rules.contains(&rule);
        if is_barred {
            self.behind_wildcard = self.behind_wildcard.min(self.whole(rule, inside));
        }
        is_barred
    }

    /// For each rule, whether it holds one of the `nodes` in some document within the size bound.
    pub fn reaching(
        &mut self,
        automaton: &Automaton,
        nodes: impl Iterator<Item = RuleId>,
        budget: &Budget,
    ) -> Result<Vec<bool>, Exhausted> {
        let grammar = automaton.grammar();
        // By the size of the least document. Most steps up leave that as it is.
        let mut levels: BTreeMap<u64, Vec<(RuleId, u64)>> = BTreeMap::new();
        for node in nodes {
            let Some(least) = grammar.least_cost(node) else { continue };
            if let Some(whole) = self.entering(automaton, node, least.elements) {
                levels.entry(whole).or_default().push((node, least.elements));
            }
        }
        let mut reaches = vec![false; grammar.rule_count()];
        while let Some((size, mut level)) = levels.pop_first() {
            let mut steps = 0;
            while let Some((rule, inside)) = level.pop() {
                if std::mem::replace(&mut reaches[rule.index()], true) {
                    continue;
                }
                steps += 2 + grammar.users(rule).len() as u64;
                for &user in grammar.users(rule).iter().filter(|user| !reaches[user.index()]) {
                    let Some(beside) = grammar.elements_beside(user, rule) else { continue };
                    let inside = inside.saturating_add(beside);
                    match self.entering(automaton, user, inside) {
                        Some(whole) if whole <= size => level.push((user, inside)),
                        Some(whole) => levels.entry(whole).or_default().push((user, inside)),
                        None => {}
                    }
                }
            }
            budget.spend(steps / 8)?;
        }
        Ok(reaches)
    }

    /// The [`SizeBound::whole`], if the rule may be entered.
    fn entering(&mut self, automaton: &Automaton, rule: RuleId, inside: u64) -> Option<u64> {
        let whole = self.whole(rule, inside);
        (self.is_within(whole) && !self.bars(automaton, rule, inside)).then_some(whole)
    }

    /// The size of the least document in which the rule has so many elements, or else `u64::MAX`.
    fn whole(&self, rule: RuleId, inside: u64) -> u64 {
        match self.context_costs[rule.index()] {
            u64::MAX => u64::MAX,
            outside => outside.saturating_add(inside).min(u64::MAX - 1),
        }
    }

    fn is_within(&mut self, elements: u64) -> bool {
        if elements > self.elements {
            self.beyond = self.beyond.min(elements);
        }
        elements <= self.elements && elements != u64::MAX
    }
}
