//! What the property tests compare keylint with: random small schemas, and a slow, plain
//! enumerator of their documents. It shares no code with the product.

mod enumerate;
mod expression;
mod generate;
mod model;
mod mutate;
mod rich;

use std::ops::Range;

pub use enumerate::Search;
pub use model::Model;
pub use rich::RichSchema;

/// The seeds of a property test's cases: `KEYLINT_CASES` of them, or else `quick`. Each value of
/// `KEYLINT_SEED` gives others, and `KEYLINT_CASE` picks the one that a failure named.
pub fn seeds(quick: u64) -> Range<u64> {
    let number = |name| std::env::var(name).ok().and_then(|text| text.parse::<u64>().ok());
    if let Some(case) = number("KEYLINT_CASE") {
        return case..case + 1;
    }
    let first = number("KEYLINT_SEED").unwrap_or(0).wrapping_mul(1_000_000);
    first..first + number("KEYLINT_CASES").unwrap_or(quick)
}
