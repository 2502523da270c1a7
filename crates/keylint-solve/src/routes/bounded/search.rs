//! Asks z3 for documents of growing size.

use keylint_budget::{Budget, Exhausted, with_stack};
use keylint_logic::{Cost, Grammar, Refined, Rule, RuleId, Tree};
use rustc_hash::FxHashMap;
use z3::Model;
use z3::ast::Bool;

use super::encode::{self, ValueDecoder};
use super::layout::Setting;
use super::observe::Observation;
use super::unrolling::Unrolling;
use crate::reason::{MAX_WITNESS_ELEMENTS, Reason};
use crate::smt::Smt;
use crate::task::{Outcome, Task};
use crate::values;

/// The copies of an attribute or list item that the first round allows.
const FIRST_COPIES: u64 = 2;

pub(super) struct DocumentSearch<'a> {
    /// Its `least_elements` rises as more is proved.
    pub task: Task<'a>,
    pub observation: &'a Observation,
    pub refined: &'a Refined,
    pub smt: &'a Smt,
    pub budget: &'a Budget,
    pub best: Option<Tree>,
}

/// The formula for the documents of one unrolling.
struct Round<'a> {
    unrolling: Unrolling<'a>,
    decoder: ValueDecoder,
    smt: &'a Smt,
}

impl<'a> DocumentSearch<'a> {
    pub fn run(mut self) -> Outcome {
        let most = most_elements(&self.refined.grammar, self.refined.start, &mut <_>::default());
        // A larger bound may owe something to an opaque expression, for which hidden forests can
        // grow.
        let first = self.task.least_elements.min(most);
        self.task.least_elements = first;
        let ended = self.grow(most);
        let least_elements = self.task.least_elements;
        match (self.best, ended) {
            (Some(tree), _) => Outcome::found(tree, least_elements),
            _ if least_elements > most => Outcome::Impossible,
            (_, Err(Exhausted::Time)) => Outcome::Open { reason: Reason::Timeout, least_elements },
            _ if least_elements > first => Task { least_elements, ..self.task }.open(&format!(
                "no document of up to {} elements fits, and larger ones were not searched",
                least_elements - 1
            )),
            (_, Err(Exhausted::Effort)) => Outcome::Open { reason: Reason::Effort, least_elements },
            (_, Ok(())) => self.task.open("the search found no document, but may have missed some"),
        }
    }

    /// No document that matters has more than `most` elements.
    fn grow(&mut self, most: u64) -> Result<(), Exhausted> {
        let (first, budget) = (self.task.least_elements, self.budget);
        let (mut size, mut rounds) = (first, 0);
        loop {
            let ceiling = self.best.as_ref().map_or(most, |best| best.element_count() - 1);
            let ceiling = ceiling.min(MAX_WITNESS_ELEMENTS);
            if self.task.least_elements > ceiling {
                return Ok(());
            }
            size = size.min(ceiling);
            let before = budget.effort_left();
            let round = self.round(size, FIRST_COPIES + rounds)?;
            let is_settled = self.search(&round, size, size == ceiling)?;
            let is_last = size == ceiling && (round.unrolling.is_complete || rounds >= 2);
            // The next round would cost more than this one did.
            if before - budget.effort_left() > budget.effort_left() {
                return Err(Exhausted::Effort);
            }
            if is_settled || is_last {
                return Ok(());
            }
            self.smt.reset();
            size += 1 + (size - first) / 2;
            rounds += 1;
        }
    }

    fn round(&self, size: u64, copies: u64) -> Result<Round<'a>, Exhausted> {
        let DocumentSearch { task: Task { automaton, .. }, smt, budget, .. } = *self;
        let Refined { grammar, start } = self.refined;
        let Observation { constraints, siblings, .. } = self.observation;
        let setting = Setting { smt, budget, automaton, grammar, siblings, copies };
        let unrolling = Unrolling::new(setting, (*start, size))?;
        let decoder = encode::assert_all(constraints, automaton, &unrolling.slots, smt, budget)?;
        Ok(Round { unrolling, decoder, smt })
    }

    /// Whether a document of at most `size` elements was found.
    fn search(&mut self, round: &Round, size: u64, is_largest: bool) -> Result<bool, Exhausted> {
        let budget = self.budget;
        let is_complete = round.unrolling.is_complete && round.decoder.is_complete;
        let within = [round.bound(|cost| cost.elements, size)];
        // A size that is hard to rule out must leave effort for the next, which may be easy to
        // fill.
        let share = budget.effort_left() / if is_largest { 1 } else { 3 };
        let model = match budget.share(share, |budget| self.smt.check(&within, budget)) {
            Ok(Some(model)) => model,
            Err(exhausted) if is_largest || exhausted == Exhausted::Time => return Err(exhausted),
            unfound => {
                if is_complete && unfound.is_ok() {
                    self.task.least_elements = size + 1;
                }
                self.try_larger(round);
                return Ok(false);
            }
        };
        let (model, least) = self.smallest(round, model, budget.effort_left() / 2);
        if is_complete {
            self.task.least_elements = least;
        }
        Ok(self.keep(round, model))
    }

    /// An unrolling also holds some documents above its size, which a later round may never reach.
    fn try_larger(&mut self, round: &Round) {
        if self.best.is_none() {
            let within = [round.bound(|cost| cost.elements, MAX_WITNESS_ELEMENTS)];
            let (budget, share) = (self.budget, self.budget.effort_left() / 16);
            if let Ok(Some(model)) = budget.share(share, |part| self.smt.check(&within, part)) {
                self.keep(round, self.smallest(round, model, share).0);
            }
        }
    }

    /// The model with the fewest elements that so many steps find, and how many any model needs.
    fn smallest(&self, round: &Round, model: Model, steps: u64) -> (Model, u64) {
        let mut least = self.task.least_elements;
        let lower = |part: &_| round.lower(model, |cost| cost.elements, &mut least, &[], part);
        (self.budget.share(steps, lower), least)
    }

    /// Minimises the model's penalty, and makes its document the best one.
    fn keep(&mut self, round: &Round, model: Model) -> bool {
        let as_small = [round.bound(|cost| cost.elements, round.unrolling.cost(&model).elements)];
        let model = self.budget.share(self.budget.effort_left() / 16, |budget| {
            round.lower(model, |cost| cost.penalty, &mut 0, &as_small, budget)
        });
        let (mut tree, nodes) = round.unrolling.tree(&model);
        // Greedy values repeat less, and so break fewer of the constraints that were sliced away.
        let has_values = values::assign(&self.task, &mut tree, self.budget)
            || round.decoder.assign(&model, &nodes, &mut tree);
        if has_values {
            self.best = Some(tree);
        }
        has_values
    }
}

impl Round<'_> {
    fn bound(&self, part: fn(Cost) -> u64, most: u64) -> Bool {
        self.smt.switch(self.unrolling.within(part, most))
    }

    /// The model with the least of one part of the cost, as far as the budget shows. No model has
    /// less than `least`, which is raised.
    fn lower(
        &self,
        mut model: Model,
        part: fn(Cost) -> u64,
        least: &mut u64,
        assumed: &[Bool],
        budget: &Budget,
    ) -> Model {
        let mut best = part(self.unrolling.cost(&model));
        while best > *least && budget.spend(self.unrolling.steps_per_reading()).is_ok() {
            // Bounds near the model are the quickest to meet, and the last must fail in any case.
            let bound = best - 1 - (best - 1 - *least) / 4;
            match self.smt.check(&[assumed, &[self.bound(part, bound)]].concat(), budget) {
                Ok(Some(better)) => (best, model) = (part(self.unrolling.cost(&better)), better),
                Ok(None) => *least = bound + 1,
                Err(_) => break,
            }
        }
        model
    }
}

/// The most elements that a rule derives, with hidden forests at their least. It saturates.
fn most_elements(grammar: &Grammar, rule: RuleId, known: &mut FxHashMap<RuleId, u64>) -> u64 {
    if let Some(&most) = known.get(&rule) {
        return most;
    }
    // To come back here is to find a cycle.
    known.insert(rule, u64::MAX);
    let parts = grammar[rule].parts().iter();
    let parts = parts.map(|&part| with_stack(|| most_elements(grammar, part, known)));
    let most = match &grammar[rule] {
        Rule::Node { label, .. } => parts.fold(label.cost.elements, u64::saturating_add),
        Rule::Hidden { cost, .. } => cost.elements,
        other => other.most(parts),
    };
    known.insert(rule, most);
    most
}
