//! XPath expressions as formulas.

use keylint_schema::Schema;
use keylint_xpath::Expression;

use crate::{Formula, TestId, Tests};

/// `formula` says what the expression says, in every document that satisfies `definitions`.
#[derive(Clone, Debug)]
pub struct Lowered {
    pub formula: Formula,
    /// Gives the guesses their meaning. Some choice of the guesses satisfies it in any document.
    pub definitions: Formula,
}

/// A boolean expression of the constraint language, on the document node.
pub fn lower_claim(_schema: &Schema, _tests: &mut Tests, _expression: &Expression) -> Lowered {
    todo!()
}

/// The test of an `xs:assert` is true on every element that passes `scope`.
pub fn lower_assertion(
    _schema: &Schema,
    _tests: &mut Tests,
    _scope: TestId,
    _expression: &Expression,
) -> Lowered {
    todo!()
}

/// The test of an `xs:alternative`, as a test of the element, where one says the same.
pub fn lower_alternative(
    _schema: &Schema,
    _tests: &mut Tests,
    _expression: &Expression,
) -> Option<TestId> {
    todo!()
}
