//! The product's transition at one node: what must be guessed before its children are known, and
//! what follows once they are.

use std::rc::Rc;

use keylint_budget::{Budget, Exhausted};
use rustc_hash::FxHashMap;

use super::Refinement;
use super::class::{Class, ClassId, Classes};
use super::context::{Context, ContextId, CounterId, Counters, Interner};
use super::summary::{Count, NOTHING, Siblings, Summaries, Summary, SummaryId};
use crate::automaton::{Automaton, Sort};
use crate::collections::sorted_set;
use crate::predicate::{Predicate, PredicateId, Predicates};
use crate::symbol::NodeKind;

pub(super) type CaseId = usize;

/// The context of the document node, and of every leaf's children.
pub(super) const BARE: ContextId = 0;

/// One way to decide what a node's label and context leave open.
pub(super) struct Case {
    class: ClassId,
    context: ContextId,
    /// Value predicates and guesses; and claims about siblings and descendants, checked later.
    pub decided: Vec<(PredicateId, bool)>,
    /// For each counter of the context, what is left of it below.
    continued: Vec<Option<CounterId>>,
    pub below: ContextId,
}

/// A node whose children are known.
pub(super) struct Finished {
    pub marks: Vec<PredicateId>,
    pub summary: SummaryId,
}

/// By predicate id. `None` is open.
type Truths = Vec<Option<bool>>;

pub(super) struct Local<'a> {
    pub automaton: &'a Automaton<'a>,
    pub predicates: &'a Predicates,
    pub classes: Classes<'a>,
    pub summaries: Summaries,
    pub cases: Vec<Case>,
    pub refinement: Refinement<'a>,
    budget: &'a Budget,
    closure: Vec<PredicateId>,
    /// By predicate id: whether a node's class decides it.
    is_label: Vec<bool>,
    counters: Counters,
    contexts: Interner<Context>,
    cases_of: FxHashMap<(ClassId, ContextId), Rc<[CaseId]>>,
    finished: FxHashMap<(CaseId, SummaryId), Option<Rc<Finished>>>,
}

impl<'a> Local<'a> {
    pub fn new(
        automaton: &'a Automaton,
        predicates: &'a Predicates,
        refinement: Refinement<'a>,
        budget: &'a Budget,
    ) -> Local<'a> {
        let asked = [refinement.everywhere, refinement.observed].concat();
        let closure =
            predicates.closure(asked, |predicate| predicates.labels(&predicate).is_some());
        let mut is_label = vec![false; predicates.count()];
        closure.iter().for_each(|predicate| {
            is_label[predicate.index()] = predicates.labels(predicate).is_some()
        });
        Local {
            automaton,
            predicates,
            classes: Classes::new(automaton, predicates, &closure),
            summaries: Summaries::default(),
            cases: Vec::new(),
            refinement,
            budget,
            counters: Counters::new(predicates, &closure),
            closure,
            is_label,
            contexts: Interner::default(),
            cases_of: FxHashMap::default(),
            finished: FxHashMap::default(),
        }
    }

    /// Whether every order of an `xs:all` must be kept.
    pub fn is_ordered(&self) -> bool {
        let is_sibling =
            |&predicate: &PredicateId| matches!(self.predicates[predicate], Predicate::Sibling(..));
        self.refinement.ordered || self.closure.iter().any(is_sibling)
    }

    pub fn cases(&mut self, class: ClassId, context: ContextId) -> Result<Rc<[CaseId]>, Exhausted> {
        if let Some(known) = self.cases_of.get(&(class, context)) {
            return Ok(Rc::clone(known));
        }
        let mut found = Vec::new();
        let mut pending = vec![Vec::new()];
        while let Some(decided) = pending.pop() {
            self.budget
                .spend(2 + self.closure.len() as u64 + self.predicates.count() as u64 / 64)?;
            let case = Case { class, context, decided, continued: Vec::new(), below: BARE };
            let truths = self.evaluate(&case, None);
            let fails = |predicate: &PredicateId| truths[predicate.index()] == Some(false);
            if self.refinement.everywhere.iter().any(fails) {
                continue;
            }
            let (early, late) = self.needed(class, context);
            let open = self.open_atoms(&truths, [early.as_slice(), &late].concat());
            let is_free =
                |atom: &&PredicateId| !matches!(self.predicates[**atom], Predicate::Below(..));
            let next = open.iter().find(is_free).copied();
            match next.or_else(|| self.open_atoms(&truths, early).first().copied()) {
                Some(atom) => pending.extend(
                    [true, false].map(|truth| [&case.decided[..], &[(atom, truth)]].concat()),
                ),
                None => found.push(self.add_case(case, &truths, &open)),
            }
        }
        Ok(Rc::clone(self.cases_of.entry((class, context)).or_insert(found.into())))
    }

    /// `None` if the children refute a claim, or the node fails a predicate that all must pass.
    pub fn finish(&mut self, case: CaseId, children: SummaryId) -> Option<Rc<Finished>> {
        if let Some(known) = self.finished.get(&(case, children)) {
            return known.clone();
        }
        // Running out shows at the next step.
        let _ = self.budget.spend(self.closure.len() as u64 / 4);
        let finished = self.conclude(case, children).map(|(marks, summary)| {
            Rc::new(Finished { marks, summary: self.summaries.known.intern(summary) })
        });
        self.finished.insert((case, children), finished.clone());
        finished
    }

    /// The classes whose nodes may matter at any depth in a forest with this context, and those
    /// that may among its roots. A forest with none of them has no marks, fails no predicate, and
    /// has the summary of the empty one.
    pub fn active_classes(
        &mut self,
        context: ContextId,
    ) -> Result<(Vec<ClassId>, Vec<ClassId>), Exhausted> {
        let deeper = self.decayed(context);
        let (mut deep, mut top) = (Vec::new(), Vec::new());
        for class in 0..self.classes.classes.len() {
            if self.classes.members(class).is_empty() {
                continue;
            }
            if !self.is_irrelevant(class, deeper, deeper)? {
                deep.push(class);
            } else if !self.is_irrelevant(class, context, deeper)? {
                top.push(class);
            }
        }
        Ok((deep, top))
    }

    fn is_irrelevant(
        &mut self,
        class: ClassId,
        context: ContextId,
        deeper: ContextId,
    ) -> Result<bool, Exhausted> {
        let [case] = self.cases(class, context)?[..] else { return Ok(false) };
        let Case { decided, below, .. } = &self.cases[case];
        let is_leaf = self.classes.classes[class].sort.is_leaf;
        let is_unseen = |node: Rc<Finished>| node.marks.is_empty() && node.summary == NOTHING;
        Ok(decided.is_empty()
            && (is_leaf || *below == deeper)
            && self.finish(case, NOTHING).is_some_and(is_unseen))
    }

    /// The context below a node that passes no predicate.
    fn decayed(&mut self, context: ContextId) -> ContextId {
        let Context { mut above, counters } = self.contexts[context].clone();
        above.retain(|&predicate| matches!(self.predicates[predicate], Predicate::Ancestor(_)));
        let left =
            counters.into_iter().filter_map(|counter| self.counters.advance(counter, |_| false));
        let counters = sorted_set(left);
        self.contexts.intern(Context { above, counters })
    }

    /// The predicates that decide the children's context, and those that can wait for the children.
    fn needed(&self, class: ClassId, context: ContextId) -> (Vec<PredicateId>, Vec<PredicateId>) {
        let (class, context) = (&self.classes.classes[class], &self.contexts[context]);
        let mut early = Vec::new();
        let mut late = [self.refinement.everywhere, self.refinement.observed].concat();
        for &predicate in &self.closure {
            match self.predicates[predicate] {
                Predicate::Parent(inner) => early.push(inner),
                Predicate::Ancestor(inner) if !context.above.contains(&predicate) => {
                    early.push(inner)
                }
                Predicate::Sibling(_, inner) if class.sort.kind == NodeKind::Element => {
                    late.push(inner)
                }
                _ => {}
            }
        }
        for (step, is_last) in
            context.counters.iter().flat_map(|&counter| self.counters.steps(counter))
        {
            if is_last { &mut late } else { &mut early }.push(step.predicate);
        }
        if class.sort.is_leaf {
            early.clear();
        }
        (early, late)
    }

    /// The open atoms on which any of the predicates still depends.
    fn open_atoms(&self, truths: &Truths, mut pending: Vec<PredicateId>) -> Vec<PredicateId> {
        let mut seen = vec![false; truths.len()];
        let mut atoms = Vec::new();
        while let Some(predicate) = pending.pop() {
            if truths[predicate.index()].is_some()
                || std::mem::replace(&mut seen[predicate.index()], true)
            {
                continue;
            }
            match &self.predicates[predicate] {
                Predicate::Not(inner) => pending.push(*inner),
                Predicate::All(parts) | Predicate::Any(parts) => pending.extend(parts),
                _ => atoms.push(predicate),
            }
        }
        sorted_set(atoms)
    }

    /// Completes the case with what it leaves for the children.
    fn add_case(&mut self, mut case: Case, truths: &Truths, awaited: &[PredicateId]) -> CaseId {
        let passes = |predicate: PredicateId| truths[predicate.index()] == Some(true);
        if !self.classes.classes[case.class].sort.is_leaf {
            let above = (self.closure.iter().copied())
                .filter(|&predicate| match self.predicates[predicate] {
                    Predicate::Parent(inner) => passes(inner),
                    Predicate::Ancestor(inner) => passes(inner) || passes(predicate),
                    _ => false,
                })
                .collect();
            case.continued = (self.contexts[case.context].counters.iter())
                .map(|&counter| self.counters.advance(counter, passes))
                .collect();
            let started =
                (awaited.iter().chain(case.decided.iter().map(|(predicate, _)| predicate)))
                    .filter_map(|predicate| self.counters.initial.get(predicate));
            let counters = sorted_set(case.continued.iter().flatten().chain(started).copied());
            case.below = self.contexts.intern(Context { above, counters });
        }
        self.cases.push(case);
        self.cases.len() - 1
    }

    fn conclude(&self, case: CaseId, children: SummaryId) -> Option<(Vec<PredicateId>, Summary)> {
        let (case, children) = (&self.cases[case], &self.summaries.known[children]);
        let truths = self.evaluate(case, Some(children));
        let passes = |predicate: PredicateId| truths[predicate.index()] == Some(true);
        let consistent = children.is_closed()
            && case.decided.iter().all(|&(predicate, truth)| passes(predicate) == truth)
            && self.refinement.everywhere.iter().all(|&predicate| passes(predicate));
        if !consistent {
            return None;
        }
        let free = (case.decided.iter().map(|(predicate, _)| predicate)).filter(|&&predicate| {
            matches!(self.predicates[predicate], Predicate::Value(_) | Predicate::Guess(_))
        });
        let marks = self.refinement.observed.iter().chain(free).copied().filter(|&p| passes(p));

        let mut summary = Summary::default();
        for (index, &counter) in self.contexts[case.context].counters.iter().enumerate() {
            let here = self
                .counters
                .steps(counter)
                .any(|(step, is_last)| is_last && passes(step.predicate));
            let left = case.continued.get(index).copied().flatten();
            let cap = self.counters.cap(counter);
            let count = cap.min(u32::from(here) + left.map_or(0, |left| children.count(left)));
            summary.counts.extend((count > 0).then_some(Count { counter, count, cap }));
        }
        if self.classes.classes[case.class].sort.kind == NodeKind::Element {
            for &predicate in &self.closure {
                let Predicate::Sibling(side, inner) = self.predicates[predicate] else { continue };
                let (offers, claims) = (passes(inner), truths[predicate.index()]);
                summary.siblings.push(Siblings { side, offers, claims });
            }
        }
        Some((sorted_set(marks), summary))
    }

    /// Kleene's three-valued logic. Predicates that look down are open until `children` is given.
    fn evaluate(&self, case: &Case, children: Option<&Summary>) -> Truths {
        let Class { sort: Sort { kind, is_leaf, has_value }, passed, .. } =
            &self.classes.classes[case.class];
        let mut truths: Truths = vec![None; self.predicates.count()];
        for &(predicate, truth) in &case.decided {
            truths[predicate.index()] = Some(truth);
        }
        for &predicate in &self.closure {
            let chosen = truths[predicate.index()];
            truths[predicate.index()] = match &self.predicates[predicate] {
                Predicate::Kind(wanted) => Some(wanted == kind),
                Predicate::Any(parts) if !self.is_label[predicate.index()] => {
                    junction(&truths, parts, true)
                }
                Predicate::Named(..) | Predicate::Tag(_) | Predicate::Any(_) => {
                    Some(passed.contains(&predicate))
                }
                Predicate::Value(_) if !has_value => Some(false),
                Predicate::Sibling(..) if *kind != NodeKind::Element => Some(false),
                Predicate::Value(_) | Predicate::Guess(_) | Predicate::Sibling(..) => chosen,
                Predicate::Not(inner) => truths[inner.index()].map(|truth| !truth),
                Predicate::All(parts) => junction(&truths, parts, false),
                Predicate::Parent(_) | Predicate::Ancestor(_) => {
                    Some(self.contexts[case.context].above.binary_search(&predicate).is_ok())
                }
                Predicate::Below(..) if *is_leaf => Some(false),
                Predicate::Below(count, _) => match children {
                    Some(children) => {
                        Some(children.count(self.counters.initial[&predicate]) >= *count)
                    }
                    None => chosen,
                },
            };
        }
        truths
    }
}

fn junction(truths: &Truths, parts: &[PredicateId], absorbing: bool) -> Option<bool> {
    let mut result = Some(!absorbing);
    for part in parts {
        match truths[part.index()] {
            Some(truth) if truth == absorbing => return Some(absorbing),
            Some(_) => {}
            None => result = None,
        }
    }
    result
}
