//! Prunes the product to the *relevant* rules: those that derive a node which a predicate notices.

use std::rc::Rc;

use keylint_budget::{Budget, Exhausted};
use rustc_hash::FxHashMap;

use super::class::ClassId;
use super::context::ContextId;
use super::local::Local;
use super::size_bound::SizeBound;
use crate::grammar::{Rule, RuleId};

pub(super) struct Relevance<'a> {
    budget: &'a Budget,
    pub bound: Option<&'a mut SizeBound>,
    views: FxHashMap<ContextId, View>,
    reaching: FxHashMap<Vec<ClassId>, Rc<[bool]>>,
    at_top: FxHashMap<(RuleId, ContextId), bool>,
}

struct View {
    /// The rules that hold, at any depth, a node that matters at any depth.
    deep: Rc<[bool]>,
    /// The further classes that matter among the roots of a forest.
    top: Vec<ClassId>,
}

impl<'a> Relevance<'a> {
    pub fn new(bound: Option<&'a mut SizeBound>, budget: &'a Budget) -> Self {
        let (views, reaching, at_top) = Default::default();
        Relevance { budget, bound, views, reaching, at_top }
    }

    pub fn is_relevant(
        &mut self,
        local: &mut Local,
        rule: RuleId,
        context: ContextId,
    ) -> Result<bool, Exhausted> {
        if !self.views.contains_key(&context) {
            let view = self.view(local, context)?;
            self.views.insert(context, view);
        }
        let View { deep, top } = &self.views[&context];
        Ok(deep[rule.index()] || !top.is_empty() && self.is_relevant_at_top(local, rule, context))
    }

    fn view(&mut self, local: &mut Local, context: ContextId) -> Result<View, Exhausted> {
        let (deep, top) = local.active_classes(context)?;
        if let Some(known) = self.reaching.get(&deep) {
            return Ok(View { deep: Rc::clone(known), top });
        }
        let grammar = local.automaton.grammar();
        let nodes = deep.iter().flat_map(|&class| local.classes.members(class)).copied();
        let rules: Rc<[bool]> = match &mut self.bound {
            Some(bound) => bound.reaching(local.automaton, nodes, self.budget)?.into(),
            None => {
                self.budget.spend(grammar.rule_count() as u64 / 16)?;
                grammar.reaching(nodes).into()
            }
        };
        self.reaching.insert(deep, Rc::clone(&rules));
        Ok(View { deep: rules, top })
    }

    fn is_relevant_at_top(&mut self, local: &mut Local, rule: RuleId, context: ContextId) -> bool {
        let automaton = local.automaton;
        if self.bound.as_mut().is_some_and(|bound| bound.bars(automaton, rule, 1)) {
            return false;
        }
        if let Rule::Node { .. } = automaton.grammar()[rule] {
            let top = &self.views[&context].top;
            return local.classes.namings(rule).iter().any(|naming| top.contains(&naming.class));
        }
        if let Some(&known) = self.at_top.get(&(rule, context)) {
            return known;
        }
        // Entering a rule for nothing does no harm, so a cycle may count as seen.
        self.at_top.insert((rule, context), true);
        let mut parts = automaton.grammar()[rule].parts().iter();
        let is_seen = parts.any(|&part| {
            keylint_budget::with_stack(|| self.is_relevant_at_top(local, part, context))
        });
        self.at_top.insert((rule, context), is_seen);
        is_seen
    }
}
