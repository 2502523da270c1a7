//! The facets in force on a type, for those who make up its literals.

use regex_syntax::hir::Hir;

use crate::simple::SimpleType;
use crate::value::Value;

impl SimpleType {
    /// The local name of the nearest built-in ancestor. Empty for a schema's own list or union.
    pub fn builtin_name(&self) -> &'static str {
        self.definition().builtin
    }

    /// The least length and the greatest.
    pub fn length_range(&self) -> (u64, Option<u64>) {
        self.facets().lengths()
    }

    /// The lower bound and the upper, which may be exclusive.
    pub fn value_range(&self) -> [Option<&Value>; 2] {
        [&self.facets().lower, &self.facets().upper].map(|bound| Some(&bound.as_ref()?.value))
    }

    /// `totalDigits` and `fractionDigits`.
    pub fn digit_limits(&self) -> (Option<u64>, Option<u64>) {
        (self.facets().total_digits, self.facets().fraction_digits)
    }

    /// A literal must match all of these. Those of items and members are not among them.
    pub fn pattern_expressions(&self) -> impl ExactSizeIterator<Item = &Hir> {
        self.facets().patterns.iter().map(|pattern| pattern.hir())
    }
}
