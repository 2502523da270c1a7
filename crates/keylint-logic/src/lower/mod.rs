//! XPath expressions as formulas.
//!
//! `translate` states an expression in first-order logic, and `reduce` removes the quantifiers,
//! which leaves predicates, linear constraints and patterns. Both say exactly what the direct
//! evaluator computes, true or false; what they cannot say is [`Formula::Opaque`].

mod alternative;
mod constant;
mod proposition;
mod reduce;
mod translate;

use keylint_schema::Schema;
use keylint_xpath::Expression;

use crate::formula::Formula;
use crate::predicate::{PredicateId, Predicates};
pub use alternative::{Bounds, lower_alternative};
use reduce::Reducer;

/// `formula` says what the expression says, in every document that satisfies `definitions`.
#[derive(Clone, Debug)]
pub struct Lowered {
    pub formula: Formula,
    /// Gives the guesses their meaning. Some choice of the guesses satisfies it in any document.
    /// It has an opaque part if it does not rule out every wrong choice.
    pub definitions: Formula,
}

/// A boolean expression of the constraint language, on the document node.
pub fn lower_claim(
    schema: &Schema,
    predicates: &mut Predicates,
    expression: &Expression,
) -> Lowered {
    let mut reducer = Reducer::new(schema, predicates);
    let claim = translate::claim(&mut reducer, expression);
    reducer.finish(claim)
}

/// The test of an `xs:assert` or `xs:assertion` is true on every element that passes `scope`.
pub fn lower_assertion(
    schema: &Schema,
    predicates: &mut Predicates,
    scope: PredicateId,
    expression: &Expression,
) -> Lowered {
    let mut reducer = Reducer::new(schema, predicates);
    let assertion = translate::assertion(&mut reducer, scope, expression);
    reducer.finish(assertion)
}
