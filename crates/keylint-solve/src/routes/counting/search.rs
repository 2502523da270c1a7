//! Finds the least model, by checks with ever tighter bounds.

use std::cell::Cell;

use keylint_budget::{Budget, Exhausted};
use z3::Model;
use z3::ast::{Bool, Int};

use super::flow::Flow;
use super::product::Product;
use crate::reason::MAX_WITNESS_ELEMENTS;
use crate::smt::{Smt, value_of};

/// After this many rounds products are no longer enforced, since that need not end.
const PRODUCT_ROUNDS: u32 = 200;

pub(super) struct ModelSearch<'a> {
    smt: &'a Smt,
    flow: &'a Flow<'a>,
    products: &'a [Product],
    product_rounds: Cell<u32>,
}

/// The best model so far, and how small the objective is proved not to be.
struct Progress {
    model: Option<Model>,
    least: u64,
}

impl<'a> ModelSearch<'a> {
    pub fn new(flow: &'a Flow<'a>, products: &'a [Product]) -> ModelSearch<'a> {
        ModelSearch { smt: flow.smt, flow, products, product_rounds: Cell::new(0) }
    }

    /// The model with the fewest elements and then the least penalty, as far as the budget shows.
    /// `least` is a number of elements that is known to be needed, and is raised.
    pub fn least(&self, least: &mut u64, budget: &Budget) -> Result<Option<Model>, Exhausted> {
        let model = match budget.share(budget.effort_left() / 2, |budget| self.check(&[], budget)) {
            Ok(None) => return Ok(None),
            // Bounded checks are easier, and may yet find a model.
            Err(Exhausted::Effort) => None,
            other => other?,
        };
        let mut size = Progress { model, least: *least };
        let most = budget.effort_left() / 4 * 3;
        let outcome =
            budget.share(most, |budget| self.lower(&self.flow.elements, &[], 0, &mut size, budget));
        *least = size.least;
        let Some(model) = size.model else {
            return Err(outcome.err().unwrap_or(Exhausted::Effort));
        };
        let elements = value_of(&self.flow.elements, &model);
        if elements > MAX_WITNESS_ELEMENTS {
            return Ok(Some(model));
        }
        // The penalty is a matter of taste, so running out of effort on it is no failure.
        let tidier = budget.share(budget.effort_left() / 4, |budget| self.tidy(&model, budget));
        Ok(Some(tidier.ok().flatten().unwrap_or(model)))
    }

    /// A model that is as small and has the least penalty, unless this one has.
    fn tidy(&self, model: &Model, budget: &Budget) -> Result<Option<Model>, Exhausted> {
        let Flow { elements, penalty, .. } = self.flow;
        let cost = self.flow.cost(model);
        let better =
            [self.smt.switch(Bool::and(&[elements.le(cost.elements), penalty.lt(cost.penalty)]))];
        let mut progress = Progress { model: self.check(&better, budget)?, least: 0 };
        if progress.model.is_some() {
            let _ = self.lower(penalty, &better, u64::MAX, &mut progress, budget);
        }
        Ok(progress.model)
    }

    /// Steps up from the lower bound by ever longer strides, then halves the gap.
    fn lower(
        &self,
        objective: &Int,
        assumed: &[Bool],
        mut stride: u64,
        progress: &mut Progress,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        loop {
            let best = progress.model.as_ref().map_or(u64::MAX, |model| value_of(objective, model));
            if best <= progress.least {
                return Ok(());
            }
            let bound = progress.least + stride.min((best - progress.least - 1) / 2);
            let within = self.smt.switch(objective.le(bound));
            match self.check(&[assumed, &[within]].concat(), budget)? {
                None => progress.least = bound + 1,
                model => progress.model = model,
            }
            stride = stride.saturating_mul(4).max(1);
        }
    }

    /// Adds the facts that were left out until a model breaks none of them.
    fn check(&self, assumed: &[Bool], budget: &Budget) -> Result<Option<Model>, Exhausted> {
        while let Some(model) = self.smt.check(assumed, budget)? {
            if self.flow.connect(&model, budget)? && self.meets_products(&model) {
                return Ok(Some(model));
            }
        }
        Ok(None)
    }

    fn meets_products(&self, model: &Model) -> bool {
        let rounds = self.product_rounds.get();
        if rounds == PRODUCT_ROUNDS {
            return true;
        }
        let broken =
            self.products.iter().filter(|product| !product.enforce(self.smt, model)).count();
        self.product_rounds.set(rounds + u32::from(broken > 0));
        broken == 0
    }
}
