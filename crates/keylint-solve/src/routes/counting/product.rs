//! Facts of the form "this count is at most the product of those", which linear arithmetic cannot
//! state. Each is replaced by linear consequences, added as models break it.

use z3::Model;
use z3::ast::{Bool, Int};

use crate::smt::{Smt, value_of};

/// Larger coefficients slow the solver, and no witness comes near them.
const MAX_COEFFICIENT: u64 = 1 << 48;

pub(super) struct Product {
    bounded: Int,
    factors: Vec<Int>,
}

/// A factor, and the most that it can be if that is known.
pub(super) type Factor = (Int, Option<u64>);

impl Product {
    pub fn new(smt: &Smt, bounded: Int, factors: Vec<Factor>) -> Product {
        let (factors, caps): (Vec<Int>, Vec<Option<u64>>) = factors.into_iter().unzip();
        let product = Product { bounded, factors };
        product.bound_below(smt, |_| 1);
        product.bound_below(smt, |factor| caps[factor].unwrap_or(u64::MAX));
        product
    }

    /// Whether the model meets the fact. If not, rules the model out where that can be done.
    pub fn enforce(&self, smt: &Smt, model: &Model) -> bool {
        let values: Vec<u64> = self.factors.iter().map(|factor| value_of(factor, model)).collect();
        let product = values.iter().fold(1_u64, |product, &value| product.saturating_mul(value));
        let holds = product > MAX_COEFFICIENT || value_of(&self.bounded, model) <= product;
        if !holds {
            self.bound_below(smt, |factor| values[factor]);
            // Looking further ahead keeps the models from creeping up one step at a time.
            self.bound_below(smt, |factor| values[factor].saturating_mul(2));
        }
        holds
    }

    /// For each factor: while the others are within their limits, the product is linear in it.
    fn bound_below(&self, smt: &Smt, limit: impl Fn(usize) -> u64) {
        for (free, factor) in self.factors.iter().enumerate() {
            let others = (0..self.factors.len()).filter(|&other| other != free);
            let slope = others.clone().map(&limit).fold(1, u64::saturating_mul);
            if slope <= MAX_COEFFICIENT {
                let within: Vec<Bool> =
                    others.map(|other| self.factors[other].le(limit(other))).collect();
                smt.assert(Bool::and(&within).implies(self.bounded.le(factor * slope)));
            }
        }
    }
}
