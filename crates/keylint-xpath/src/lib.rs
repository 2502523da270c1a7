//! The XPath 2.0 subset: its parser and a direct evaluator.

/// A parsed expression with its names resolved.
#[derive(Clone, Debug)]
pub struct Expression;
