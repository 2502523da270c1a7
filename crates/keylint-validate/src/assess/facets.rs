//! The `xs:assertion` facets of simple types.

use keylint_datatypes::Value;
use keylint_schema::{Assertion, TypeId};
use keylint_xpath::Outcome;

use super::Assessor;
use crate::compiled::Compiled;
use crate::xml::Bindings;

/// The assertion that a literal does not pass, and how; `None` if the literal is invalid anyway.
type Rejection<'a> = Option<(&'a Assertion, Outcome)>;

impl<'a> Assessor<'a, '_> {
    /// The value of a literal that passes the assertions of its type, and of its items or member.
    pub(super) fn asserted_value(
        &self,
        id: TypeId,
        text: &str,
        bindings: &Bindings,
    ) -> Result<Value, Rejection<'a>> {
        let schema = self.schema;
        let simple = schema.simple_type(id).ok_or(None)?;
        let mut value = simple.datatype.parse(text, bindings).map_err(|_| None)?;
        if !matches!(self.validator.compiled(id), Compiled::Simple(simple) if simple.has_assertions)
        {
            return Ok(value);
        }
        if let Some(item) = simple.item {
            text.split_ascii_whitespace()
                .try_for_each(|word| self.asserted_value(item, word, bindings).map(drop))?;
        } else if !simple.members.is_empty() {
            value = self.first_member(&simple.members, text, bindings)?;
        }
        for assertion in &schema[id].assertions {
            match assertion.expression.as_ref().map(|test| test.evaluate_on_value(&value)) {
                Ok(Outcome::True) => {}
                Ok(outcome) => return Err(Some((assertion, outcome))),
                Err(reason) => return Err(Some((assertion, Outcome::Unknown(reason.clone())))),
            }
        }
        Ok(value)
    }

    /// A member whose assertion fails leaves the literal to the next.
    fn first_member(
        &self,
        members: &[TypeId],
        text: &str,
        bindings: &Bindings,
    ) -> Result<Value, Rejection<'a>> {
        let mut first_rejection = None;
        for &member in members {
            match self.asserted_value(member, text, bindings) {
                Err(rejection @ (None | Some((_, Outcome::False | Outcome::Error(_))))) => {
                    first_rejection = first_rejection.or(rejection)
                }
                decided => return decided,
            }
        }
        Err(first_rejection)
    }
}
