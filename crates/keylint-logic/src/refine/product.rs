//! Finds the (rule, context) pairs that can be reached, then their summaries, then their rules.

use std::collections::VecDeque;
use std::sync::Arc;

use keylint_budget::{Budget, Exhausted};
use keylint_datatypes::ValueSpace;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::class::Naming;
use super::context::ContextId;
use super::local::{BARE, CaseId, Local};
use super::relevance::Relevance;
use super::size_bound::SizeBound;
use super::split::{Algebra, Split};
use super::summary::NOTHING;
use super::{Refined, collapse};
use crate::automaton::Automaton;
use crate::grammar::{Grammar, Rule, RuleId, Rules};
use crate::predicate::Predicate;
use crate::symbol::NodeKind;
use crate::tree::{Cost, Label};

type PairId = usize;

/// How the forests of one rule in one context are put together.
enum Plan {
    Hidden(RuleId),
    Node(Vec<Variant>),
    Sequence(Vec<PairId>),
    Choice(Vec<PairId>),
    Repeat(PairId, u64, Option<u64>),
    Shuffle(Vec<(PairId, u64, Option<u64>)>),
}

struct Variant {
    label: Label,
    case: CaseId,
    children: PairId,
}

struct Product<'a, 'l> {
    automaton: &'a Automaton<'a>,
    budget: &'a Budget,
    local: &'a mut Local<'l>,
    relevance: Relevance<'a>,
    ordered: bool,
    ids: FxHashMap<(RuleId, ContextId), PairId>,
    unplanned: VecDeque<(PairId, RuleId, ContextId)>,
    plans: Vec<Plan>,
}

pub(super) fn build(
    local: &mut Local,
    bound: Option<&mut SizeBound>,
    budget: &Budget,
) -> Result<Refined, Exhausted> {
    let Local { automaton, refinement, .. } = *local;
    let mut product = Product {
        automaton,
        budget,
        ordered: local.is_ordered(),
        local,
        ids: FxHashMap::default(),
        unplanned: VecDeque::new(),
        plans: Vec::new(),
        relevance: Relevance::new(bound, budget),
    };
    let roots: Vec<RuleId> = refinement.roots.iter().map(|&root| automaton.rule_of(root)).collect();
    let document = product.document(&roots)?;
    while let Some((pair, rule, context)) = product.unplanned.pop_front() {
        product.plans[pair] = product.plan(rule, context)?;
    }
    let mut splits = product.summaries()?;
    let mut rules = Rules::default();
    product.emit(&mut splits, &mut rules)?;
    let start = splits[document].first().map_or(RuleId::NEVER, |&(_, rule)| rule);
    let full = Grammar::new(rules, Some(Arc::clone(automaton.grammar())));
    Ok(collapse::hide_unobserved(full, start, refinement.observed))
}

impl Product<'_, '_> {
    fn document(&mut self, roots: &[RuleId]) -> Result<PairId, Exhausted> {
        let label = &self.automaton.document;
        let class = self.local.classes.class_of(&self.automaton[label.symbol], label.name, false);
        let mut variants = Vec::new();
        for &case in self.local.cases(class, BARE)?.iter() {
            let roots = self.contenders(roots, self.local.cases[case].below)?;
            let children = self.add(Plan::Choice(roots));
            variants.push(Variant { label: label.clone(), case, children });
        }
        Ok(self.add(Plan::Node(variants)))
    }

    fn add(&mut self, plan: Plan) -> PairId {
        self.plans.push(plan);
        self.plans.len() - 1
    }

    fn pair(&mut self, rule: RuleId, context: ContextId) -> Result<PairId, Exhausted> {
        let is_entered = self.relevance.is_relevant(self.local, rule, context)?;
        let key = (rule, if is_entered { context } else { ContextId::MAX });
        if let Some(&known) = self.ids.get(&key) {
            return Ok(known);
        }
        self.budget.spend(4)?;
        let (grammar, bound) = (self.automaton.grammar(), self.relevance.bound.as_mut());
        let is_possible = grammar.least_cost(rule).is_some()
            && (grammar.is_nullable(rule) && !is_entered
                || bound.is_none_or(|bound| bound.admits(self.automaton, rule)));
        let pair =
            self.add(if is_possible { Plan::Hidden(rule) } else { Plan::Choice(Vec::new()) });
        self.ids.insert(key, pair);
        if is_entered && is_possible {
            self.unplanned.push_back((pair, rule, context));
        }
        Ok(pair)
    }

    /// The parts of a sequence, without those that are unseen and may be left out.
    fn parts(&mut self, rules: &[RuleId], context: ContextId) -> Result<Vec<PairId>, Exhausted> {
        let mut pairs = Vec::new();
        for &rule in rules {
            let may_vanish = self.automaton.grammar().is_nullable(rule);
            if !may_vanish || self.relevance.is_relevant(self.local, rule, context)? {
                pairs.push(self.pair(rule, context)?);
            }
        }
        Ok(pairs)
    }

    fn plan(&mut self, rule: RuleId, context: ContextId) -> Result<Plan, Exhausted> {
        let grammar = self.automaton.grammar();
        Ok(match &grammar[rule] {
            Rule::Node { .. } => {
                let mut variants = Vec::new();
                for naming in self.local.classes.namings(rule) {
                    variants.extend(self.variants(rule, naming, context)?);
                }
                Plan::Node(variants)
            }
            Rule::Sequence(parts) if self.ordered && self.automaton.unordered.contains(&rule) => {
                let mut items = Vec::new();
                for &part in parts {
                    let (item, min, max) = match grammar[part] {
                        Rule::Repeat { item, min, max } => (item, min, max),
                        _ => (part, 1, Some(1)),
                    };
                    items.push((self.pair(item, context)?, min, max));
                }
                Plan::Shuffle(items)
            }
            Rule::Sequence(parts) => Plan::Sequence(self.parts(parts, context)?),
            Rule::Choice(parts) => Plan::Choice(self.contenders(parts, context)?),
            &Rule::Repeat { item, .. } if self.is_open_attribute(item) => {
                self.open_attributes(item, context)?
            }
            &Rule::Repeat { item, min, max } => Plan::Repeat(self.pair(item, context)?, min, max),
            Rule::Hidden { .. } => Plan::Hidden(rule),
        })
    }

    /// Of the alternatives in which the predicates see nothing, only the cheapest matters.
    fn contenders(
        &mut self,
        rules: &[RuleId],
        context: ContextId,
    ) -> Result<Vec<PairId>, Exhausted> {
        self.budget.spend(rules.len() as u64 / 8)?;
        let (mut pairs, mut cheapest) = (Vec::new(), None::<(Cost, RuleId, usize)>);
        for &rule in rules {
            if self.relevance.is_relevant(self.local, rule, context)? {
                pairs.push(self.pair(rule, context)?);
            } else if let Some(cost) = self.automaton.grammar().least_cost(rule)
                && cheapest.is_none_or(|(least, ..)| cost < least)
            {
                cheapest = Some((cost, rule, pairs.len()));
            }
        }
        if let Some((_, rule, position)) = cheapest {
            pairs.insert(position, self.pair(rule, context)?);
        }
        Ok(pairs)
    }

    fn is_open_attribute(&self, rule: RuleId) -> bool {
        let symbol =
            self.automaton.grammar()[rule].label().map(|label| &self.automaton[label.symbol]);
        symbol.is_some_and(|own| own.kind == NodeKind::Attribute && own.open_name.is_some())
    }

    /// A wildcard admits any number of attributes, but only one of each name.
    fn open_attributes(&mut self, rule: RuleId, context: ContextId) -> Result<Plan, Exhausted> {
        let mut parts = Vec::new();
        for naming in self.local.classes.namings(rule) {
            let variants = self.variants(rule, naming, context)?;
            let attribute = self.add(Plan::Node(variants));
            parts.push(self.add(Plan::Repeat(attribute, 0, (!naming.is_fresh).then_some(1))));
        }
        Ok(Plan::Sequence(parts))
    }

    fn variants(
        &mut self,
        rule: RuleId,
        naming: Naming,
        context: ContextId,
    ) -> Result<Vec<Variant>, Exhausted> {
        let mut variants = Vec::new();
        let Rule::Node { label, children } = &self.automaton.grammar()[rule] else {
            return Ok(variants);
        };
        for &case in self.local.cases(naming.class, context)?.iter() {
            let narrowed = self.narrow(label, case);
            if narrowed.as_ref().is_some_and(ValueSpace::is_nothing) {
                continue;
            }
            let children = self.pair(*children, self.local.cases[case].below)?;
            let label = Label { name: naming.name, narrowed, ..label.clone() };
            variants.push(Variant { label, case, children });
        }
        Ok(variants)
    }

    fn narrow(&self, label: &Label, case: CaseId) -> Option<ValueSpace> {
        let mut narrowed = None;
        for &(predicate, truth) in &self.local.cases[case].decided {
            if let Predicate::Value(index) = self.local.predicates[predicate] {
                let space: ValueSpace = narrowed.or_else(|| self.automaton.space(label))?;
                let tested = self.local.predicates.space(index);
                narrowed =
                    Some(if truth { space.intersect(tested) } else { space.difference(tested) });
            }
        }
        narrowed
    }

    /// The least fixed point of the summaries that each pair can have.
    fn summaries(&mut self) -> Result<Vec<Split>, Exhausted> {
        let count = self.plans.len();
        let mut users = vec![SmallVec::<[u32; 4]>::new(); count];
        for (user, plan) in self.plans.iter().enumerate() {
            let mut note = |part: PairId| users[part].push(user as u32);
            match plan {
                Plan::Hidden(_) => {}
                Plan::Node(variants) => variants.iter().for_each(|variant| note(variant.children)),
                Plan::Sequence(parts) | Plan::Choice(parts) => parts.iter().copied().for_each(note),
                Plan::Repeat(item, ..) => note(*item),
                Plan::Shuffle(items) => items.iter().for_each(|item| note(item.0)),
            }
        }
        let mut splits = vec![Split::new(); count];
        let mut queue: VecDeque<PairId> = (0..count).rev().collect();
        let mut queued = vec![true; count];
        while let Some(pair) = queue.pop_front() {
            queued[pair] = false;
            let split = self.combine(pair, &splits, None)?;
            if split.len() > splits[pair].len() {
                splits[pair] = split;
                for &user in &users[pair] {
                    if !std::mem::replace(&mut queued[user as usize], true) {
                        queue.push_back(user as usize);
                    }
                }
            }
        }
        Ok(splits)
    }

    fn emit(&mut self, splits: &mut [Split], rules: &mut Rules) -> Result<(), Exhausted> {
        for (_, rule) in splits.iter_mut().flatten() {
            *rule = rules.reserve();
        }
        for pair in 0..splits.len() {
            let built = self.combine(pair, splits, Some(rules))?;
            for (&(_, reserved), (_, rule)) in splits[pair].iter().zip(built) {
                rules.define(reserved, Rule::Choice(vec![rule]));
            }
        }
        Ok(())
    }

    fn combine(
        &mut self,
        pair: PairId,
        splits: &[Split],
        mut rules: Option<&mut Rules>,
    ) -> Result<Split, Exhausted> {
        let mut nodes = Vec::new();
        if let Plan::Node(variants) = &self.plans[pair] {
            for Variant { label, case, children } in variants {
                for &(below, children) in &splits[*children] {
                    let Some(node) = self.local.finish(*case, below) else { continue };
                    let rule = rules.as_mut().map_or(RuleId::EMPTY, |rules| {
                        let label = Label { marks: node.marks.clone(), ..label.clone() };
                        rules.push(Rule::Node { label, children })
                    });
                    nodes.push((node.summary, rule));
                }
            }
        }
        self.budget.spend(1 + nodes.len() as u64)?;
        let mut algebra =
            Algebra { summaries: &mut self.local.summaries, rules, budget: self.budget };
        match &self.plans[pair] {
            &Plan::Hidden(origin) => Ok(match self.automaton.grammar().least_cost(origin) {
                Some(cost) => {
                    smallvec![(NOTHING, algebra.build(|r| r.push(Rule::Hidden { cost, origin })))]
                }
                None => Split::new(),
            }),
            Plan::Node(_) => Ok(algebra.union(nodes)),
            Plan::Sequence(parts) => algebra.sequence(parts.iter().map(|&part| &splits[part])),
            Plan::Choice(parts) => {
                self.budget.spend(parts.len() as u64 / 4)?;
                Ok(algebra.union(parts.iter().flat_map(|&part| &splits[part]).copied().collect()))
            }
            &Plan::Repeat(item, min, max) => algebra.repeat(&splits[item], min, max),
            Plan::Shuffle(items) => {
                let items: Vec<_> =
                    items.iter().map(|&(item, min, max)| (&splits[item], min, max)).collect();
                algebra.shuffle(&items, &mut vec![0; items.len()], &mut FxHashMap::default())
            }
        }
    }
}
