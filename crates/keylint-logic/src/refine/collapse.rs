//! Shrinks a product to the part that holds observed nodes.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Refined;
use crate::grammar::{Grammar, Rule, RuleId, Rules};
use crate::predicate::PredicateId;
use crate::tree::Cost;

pub(super) fn hide_unobserved(full: Grammar, start: RuleId, observed: &[PredicateId]) -> Refined {
    let is_observed =
        |rule: &Rule| rule.label().is_some_and(|label| observed.iter().any(|&p| label.passes(p)));
    let visible = full.reaching(full.rules().filter(|(_, rule)| is_observed(rule)).map(|r| r.0));
    let mut copier = Copier {
        full: &full,
        visible,
        rules: Rules::default(),
        copies: FxHashMap::default(),
        pending: Vec::new(),
    };
    let start = copier.copy(start);
    while let Some((original, copy)) = copier.pending.pop() {
        let rule = copier.translate(&full[original]);
        copier.rules.define(copy, rule);
    }
    let rules = copier.rules;
    Refined { grammar: Arc::new(Grammar::new(rules, Some(Arc::new(full)))), start }
}

struct Copier<'a> {
    full: &'a Grammar,
    visible: Vec<bool>,
    rules: Rules,
    copies: FxHashMap<RuleId, RuleId>,
    pending: Vec<(RuleId, RuleId)>,
}

impl Copier<'_> {
    fn copy(&mut self, mut original: RuleId) -> RuleId {
        let Some(cost) = self.full.least_cost(original) else { return RuleId::NEVER };
        while let Rule::Choice(parts) = &self.full[original]
            && let [only] = parts[..]
        {
            original = only;
        }
        let is_visible = self.visible[original.index()];
        if !is_visible && cost == Cost::default() {
            return RuleId::EMPTY;
        }
        *self.copies.entry(original).or_insert_with(|| {
            let copy = self.rules.push(Rule::Hidden { cost, origin: original });
            if is_visible {
                self.pending.push((original, copy));
            }
            copy
        })
    }

    fn translate(&mut self, rule: &Rule) -> Rule {
        match rule {
            Rule::Node { label, children } => {
                Rule::Node { label: label.clone(), children: self.copy(*children) }
            }
            Rule::Sequence(parts) => {
                let copies = parts.iter().map(|&part| self.copy(part));
                Rule::Sequence(copies.filter(|&part| part != RuleId::EMPTY).collect())
            }
            Rule::Choice(parts) => {
                let (mut kept, unseen): (Vec<RuleId>, Vec<RuleId>) =
                    parts.iter().partition(|part| self.visible[part.index()]);
                kept.extend(unseen.into_iter().min_by_key(|&part| self.full.least_cost(part)));
                Rule::Choice(kept.into_iter().map(|part| self.copy(part)).collect())
            }
            &Rule::Repeat { item, min, max } => Rule::Repeat { item: self.copy(item), min, max },
            Rule::Hidden { .. } => rule.clone(),
        }
    }
}
