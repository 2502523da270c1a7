//! Where each term of an expression is written.

use std::marker::PhantomData;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::syntax::{Expression, Term};

/// The bytes of an expression's text that each of its terms takes.
pub struct Ranges<'a> {
    by_address: FxHashMap<*const Term, Range<usize>>,
    expression: PhantomData<&'a Expression>,
}

impl Expression {
    pub fn ranges(&self) -> Ranges<'_> {
        let mut by_address = FxHashMap::default();
        let (mut pending, mut ranges) = (vec![&self.root], self.term_ranges.iter().rev());
        while let Some((term, range)) = pending.pop().zip(ranges.next()) {
            by_address.insert(std::ptr::from_ref(term), range.clone());
            pending.extend(term.parts());
        }
        Ranges { by_address, expression: PhantomData }
    }
}

impl Ranges<'_> {
    /// Without any parentheses around it. Empty for a term of another expression.
    pub fn of(&self, term: &Term) -> Range<usize> {
        self.by_address.get(&std::ptr::from_ref(term)).cloned().unwrap_or_default()
    }
}
