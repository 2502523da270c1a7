//! The counting route (David, Libkin and Tan): how often each rule of the grammar is used, and how
//! many values lie in each region of the Venn diagram of the value sets, as linear arithmetic.
//!
//! Every document gives a solution, so with none there is no document, and the least solution
//! bounds the size of documents from below. For one-field constraints in a single scope, set
//! constraints and linear constraints, every solution also gives a document. Otherwise the counts
//! are a relaxation, and the tree that they give may take no values.

mod detours;
mod facts;
mod flow;
mod plan;
mod product;
mod rebuild;
mod search;
mod venn;

use keylint_logic::{Budget, Constraint, Exhausted, Refined, RuleId};
use z3::Model;

use crate::smt::{Smt, with_smt};
use crate::task::{Outcome, Task};
use crate::{MAX_WITNESS_ELEMENTS, Reason, values};
use detours::Detours;
use facts::Facts;
use flow::Flow;
use plan::Plan;
use search::Search;

/// A grammar with more rules than this is first searched near its least documents.
const SMALL_GRAMMAR: usize = 400;

/// The elements that those searches allow beyond the least document of the grammar.
const DETOURS: [u64; 3] = [2, 6, 16];

pub(crate) fn solve(task: &Task, budget: &Budget) -> Outcome {
    let mut tests = task.tests.clone();
    let shaped = task.with_shapes_needed(&mut tests);
    let plan = Plan::new(task.constraints, &mut tests);
    let refined = match (Task { constraints: &shaped, ..*task }).refine(
        &tests,
        &plan.observed,
        false,
        budget,
    ) {
        Ok(refined) if refined.start == RuleId::NEVER => return Outcome::Impossible,
        Ok(refined) => refined,
        Err(exhausted) => return exhausted.into(),
    };
    let Task { automaton, roots, tests, constraints, least_elements, .. } = *task;
    let outcome = with_smt(budget, |smt, budget| {
        let task = Task { automaton, roots, tests, constraints, least_elements, judge: None };
        Counting { task, plan: &plan, refined: &refined, smt }.solve(budget)
    });
    outcome.unwrap_or_else(Outcome::from)
}

/// Whether this route settles the task, given enough budget and scopes that do not repeat. Cheap.
pub(crate) fn is_exact(task: &Task) -> bool {
    task.constraints.iter().all(|constraint| match constraint {
        Constraint::Everywhere(_) | Constraint::Linear(_) => true,
        Constraint::Obeyed(identity) | Constraint::Violated(identity) => identity.fields.len() == 1,
        Constraint::Forbidden(_) | Constraint::Demanded(_) => false,
    })
}

struct Counting<'a> {
    /// Its `least_elements` rises as more is proved.
    task: Task<'a>,
    plan: &'a Plan<'a>,
    refined: &'a Refined,
    smt: &'a Smt,
}

impl Counting<'_> {
    fn solve(mut self, budget: &Budget) -> Outcome {
        self.widen(budget).unwrap_or_else(|exhausted| Outcome::Open {
            reason: exhausted.into(),
            least_elements: self.task.least_elements,
        })
    }

    /// Tries ever larger parts of the grammar, and last the whole.
    fn widen(&mut self, budget: &Budget) -> Result<Outcome, Exhausted> {
        let Refined { grammar, start } = self.refined;
        let least = grammar.least_cost(*start).unwrap_or_default().elements;
        self.task.least_elements = self.task.least_elements.max(least);
        let detours = Detours::new(grammar, *start);
        for detour in DETOURS {
            let most = least.saturating_add(detour);
            let is_worth_it = detours.count_within(u64::MAX)
                > SMALL_GRAMMAR.max(2 * detours.count_within(detour));
            if is_worth_it && most >= self.task.least_elements {
                let part = Flow::new(self.smt, grammar, *start, &|rule| detours.of(rule) <= detour);
                match budget.share(budget.effort_left() / 3, |budget| {
                    self.search(&part, Some(most), budget)
                }) {
                    Ok(Outcome::Impossible) => self.task.least_elements = most.saturating_add(1),
                    Err(Exhausted::Effort) => {}
                    settled => return settled,
                }
                self.smt.reset();
            }
        }
        self.search(&Flow::new(self.smt, grammar, *start, &|_| true), None, budget)
    }

    /// Looks among the documents of `flow` that have at most `most` elements.
    fn search(
        &mut self,
        flow: &Flow,
        most: Option<u64>,
        budget: &Budget,
    ) -> Result<Outcome, Exhausted> {
        let facts = Facts::new(self.smt, self.task.automaton, flow, self.plan, budget)?;
        most.inspect(|&most| self.smt.assert(flow.elements.le(most)));
        let search = Search::new(self.smt, flow, &facts.products);
        let mut least = self.task.least_elements;
        let model = search.least(&mut least, budget);
        self.task.least_elements = least.min(most.map_or(u64::MAX, |most| most.saturating_add(1)));
        let Some(model) = model? else {
            return Ok(Outcome::Impossible);
        };
        if Outcome::refuse_large(flow.cost(&model)).is_err() {
            let least_elements = self.task.least_elements;
            // A model that is not known to be least says nothing of the size of documents.
            let is_proved =
                least_elements >= flow.cost(&model).elements.min(MAX_WITNESS_ELEMENTS + 1);
            let reason = if is_proved { Reason::TooLarge(least_elements) } else { Reason::Effort };
            return Ok(Outcome::Open { reason, least_elements });
        }
        if let Some(found) = self.document(flow, &facts, &model, budget)? {
            return Ok(found);
        }
        // With one node for each scope the counts are exact again, or nearly so.
        if let Some(single_scopes) = facts.single_scopes.clone() {
            self.smt.assert(single_scopes);
            let model = search.least(&mut self.task.least_elements.clone(), budget)?;
            if let Some(model) =
                model.filter(|model| Outcome::refuse_large(flow.cost(model)).is_ok())
                && let Some(found) = self.document(flow, &facts, &model, budget)?
            {
                return Ok(found);
            }
        }
        Ok(self
            .task
            .open("the counts can be met, but no values were found for the tree that they give"))
    }

    fn document(
        &self,
        flow: &Flow,
        facts: &Facts,
        model: &Model,
        budget: &Budget,
    ) -> Result<Option<Outcome>, Exhausted> {
        let (mut tree, nodes) = rebuild::tree(flow, model, budget)?;
        // Greedy values repeat less, and so break fewer of the constraints that were sliced away.
        let has_values = values::assign(&self.task, &mut tree, budget)
            || facts.regions.fill(model, &nodes, &mut tree)
                && (values::hold(&self.task, &tree, budget)?
                    || values::assign(&self.task, &mut tree, budget))
            || budget.share(budget.effort_left() / 8, |part| {
                crate::bounded::assign_values(&self.task, &mut tree, part)
            });
        let minimal = tree.element_count() <= self.task.least_elements;
        Ok(has_values.then_some(Outcome::Found { tree, minimal }))
    }
}
