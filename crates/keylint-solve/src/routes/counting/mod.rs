//! The counting route (David, Libkin and Tan 2011, theorem 4.1; section 5 for node predicates, 6.1
//! for keys): how often each rule of the grammar is used, and how many values lie in each region of
//! the Venn diagram of the value sets, as linear arithmetic.
//!
//! Every document gives a solution, so with none there is no document, and the least solution
//! bounds the size of documents from below. For one-field constraints in a single scope, set
//! constraints and linear constraints, every solution also gives a document. Otherwise the counts
//! are a relaxation, and the tree that they give may take no values.

mod facts;
mod flow;
mod plan;
mod product;
mod rebuild;
mod search;
mod stages;
mod venn;

use keylint_budget::{Budget, Exhausted};
use keylint_logic::{Constraint, Refined, RuleId, Tree};
use z3::Model;

use super::{Shares, bounded, structure};
use crate::reason::{MAX_WITNESS_ELEMENTS, Reason};
use crate::smt::{Smt, with_smt};
use crate::task::{Outcome, Task};
use crate::values;
use facts::Facts;
use flow::Flow;
use plan::Plan;
use search::ModelSearch;
use stages::{Stage, Stages};

/// It gets more where it is exact, given scopes that do not repeat.
pub(super) fn shares(task: &Task) -> Shares {
    let is_exact = task.constraints.iter().all(|constraint| match constraint {
        Constraint::Everywhere(_) | Constraint::Linear(_) => true,
        Constraint::Obeyed(identity) | Constraint::Violated(identity) => identity.fields.len() == 1,
        Constraint::Forbidden(_) | Constraint::Demanded(_) => false,
    });
    Shares { quick: None, thorough: Some(if is_exact { 2 } else { 3 }) }
}

pub(super) fn solve(task: &Task, budget: &Budget) -> Outcome {
    match decide(task, budget).unwrap_or_else(Outcome::from) {
        open @ Outcome::Open { reason: Reason::Effort, least_elements } => {
            let Some(tree) = among_few_declarations(task, budget) else { return open };
            Outcome::found(tree, least_elements)
        }
        settled => settled,
    }
}

/// Where the grammar is too large to count over, more of the elements in the least tree often do.
fn among_few_declarations(task: &Task, budget: &Budget) -> Option<Tree> {
    let (least, _) =
        structure::least_tree(&Task { avoids_wildcards: false, ..*task }, budget).ok()?;
    let mut predicates = task.predicates.clone();
    let constraints =
        [task.constraints, &[task.same_declarations(&least, &mut predicates)]].concat();
    match decide(&Task { predicates: &predicates, constraints: &constraints, ..*task }, budget) {
        Ok(Outcome::Found { tree, .. }) => Some(tree),
        _ => None,
    }
}

fn decide(task: &Task, budget: &Budget) -> Result<Outcome, Exhausted> {
    let mut predicates = task.predicates.clone();
    let shaped = task.with_shapes_needed(&mut predicates);
    let pinned = task.constraints.iter().flat_map(|constraint| constraint.at_pins(&mut predicates));
    let counted: Vec<Constraint> = task.constraints.iter().cloned().chain(pinned).collect();
    let plan = Plan::new(&counted, &mut predicates);
    let refine = |constraints, budget: &Budget| {
        Task { predicates: &predicates, constraints, ..*task }.refine(&plan.observed, false, budget)
    };
    let refined = refine(&shaped, budget)?;
    if refined.start == RuleId::NEVER {
        return Ok(Outcome::Impossible);
    }
    let Task { automaton, constraints, .. } = *task;
    let stages = Stages::new(&refined.grammar, refined.start);
    // Most proofs need only the rules around the marked nodes, which the shapes would multiply.
    let is_refuted_locally = |budget: &Budget| -> Result<bool, Exhausted> {
        let plain = (shaped.len() > constraints.len()).then(|| refine(constraints, budget));
        let plain = plain.transpose()?;
        with_smt(budget, |smt, budget| {
            let flow = Flow::around_marks(smt, plain.as_ref().unwrap_or(&refined), budget)?;
            Facts::new(automaton, &flow, &plan, budget)?;
            Ok(smt.check(&[], budget)?.is_none())
        })?
    };
    if stages.is_large() && budget.share(budget.effort_left() / 3, is_refuted_locally) == Ok(true) {
        return Ok(Outcome::Impossible);
    }
    task.with_smt(budget, |task, smt, budget| {
        Counting { task, plan: &plan, refined: &refined, smt }.solve(&stages, budget)
    })
}

struct Counting<'a> {
    task: Task<'a>,
    plan: &'a Plan<'a>,
    refined: &'a Refined,
    smt: &'a Smt,
}

enum Finding {
    Nothing,
    Document(Tree),
    /// The counts have a solution, which gives no document for this reason.
    Counts(Reason),
}

impl Counting<'_> {
    /// Searches ever larger parts of the grammar, until no smaller document can lie outside.
    fn solve(&self, stages: &Stages, budget: &Budget) -> Outcome {
        let mut least = self.task.least_elements.max(stages.least_elements);
        let (mut best, mut reason) = (None::<Tree>, Reason::Effort);
        for stage in stages.all() {
            let to_beat = best.as_ref().map(Tree::element_count);
            let stage = stages.narrowed(stage, to_beat);
            // What is left to gain once there is a document is not worth a long wait.
            let parts = 1 + u64::from(stage.covers_below.is_some()) + u64::from(best.is_some());
            let mut least_within = least;
            let outcome = budget.share(budget.effort_left() / parts, |budget| {
                self.search(stages, stage, to_beat, &mut least_within, budget)
            });
            match outcome {
                Ok(Finding::Nothing) if stage.covers_below.is_none() && best.is_none() => {
                    return Outcome::Impossible;
                }
                Ok(Finding::Nothing) => least_within = u64::MAX,
                Ok(Finding::Document(tree)) => best = Some(tree),
                Ok(Finding::Counts(why)) => reason = why,
                Err(exhausted) => reason = exhausted.into(),
            }
            let elements = best.as_ref().map_or(u64::MAX, Tree::element_count);
            let covered = stage.covers_below.unwrap_or(u64::MAX);
            least = least.max(least_within.min(covered).min(to_beat.unwrap_or(u64::MAX)));
            if least >= elements || least_within < covered {
                break;
            }
        }
        match best {
            Some(tree) => Outcome::found(tree, least),
            None if least > MAX_WITNESS_ELEMENTS => {
                Outcome::Open { reason: Reason::TooLarge(least), least_elements: least }
            }
            None => Outcome::Open { reason, least_elements: least },
        }
    }

    /// Looks among the documents of one stage that have fewer elements than `to_beat`. `least`
    /// rises to the size that they are proved to have.
    fn search(
        &self,
        stages: &Stages,
        stage: Stage,
        to_beat: Option<u64>,
        least: &mut u64,
        budget: &Budget,
    ) -> Result<Finding, Exhausted> {
        self.smt.reset();
        let flow = Flow::new(self.smt, self.refined, &|rule| stages.is_in(rule, stage), budget)?;
        let facts = Facts::new(self.task.automaton, &flow, self.plan, budget)?;
        to_beat.inspect(|&elements| self.smt.assert(flow.elements.lt(elements)));
        let search = ModelSearch::new(&flow, &facts.products);
        let Some(model) = search.least(least, budget)? else { return Ok(Finding::Nothing) };
        let cost = flow.cost(&model);
        if Outcome::refuse_large(cost).is_err() {
            // A model that is not known to be least says nothing of the size of documents.
            let why =
                if cost.elements <= *least { Reason::TooLarge(*least) } else { Reason::Effort };
            return Ok(Finding::Counts(why));
        }
        if let Some(tree) = self.document(&flow, &facts, &model, budget)? {
            return Ok(Finding::Document(tree));
        }
        // With one node for each scope the counts are exact again, or nearly so.
        if let Some(single_scopes) = facts.single_scopes.clone() {
            self.smt.assert(single_scopes);
            if let Some(model) = search.least(&mut least.clone(), budget)?
                && Outcome::refuse_large(flow.cost(&model)).is_ok()
                && let Some(tree) = self.document(&flow, &facts, &model, budget)?
            {
                return Ok(Finding::Document(tree));
            }
        }
        let why = "the counts can be met, but no values were found for the tree that they give";
        Ok(Finding::Counts(Reason::Inexact(why.into())))
    }

    fn document(
        &self,
        flow: &Flow,
        facts: &Facts,
        model: &Model,
        budget: &Budget,
    ) -> Result<Option<Tree>, Exhausted> {
        let (mut tree, nodes) = rebuild::tree(flow, model, budget)?;
        // Greedy values repeat less, and so break fewer of the constraints that were sliced away.
        let has_values = values::assign(&self.task, &mut tree, budget)
            || facts.regions.fill(model, &nodes, &mut tree)
                && (values::hold(&self.task, &tree, budget)?
                    || values::assign(&self.task, &mut tree, budget))
            || budget.share(budget.effort_left() / 8, |part| {
                bounded::assign_values(&self.task, &mut tree, part)
            });
        Ok(has_values.then_some(tree))
    }
}
