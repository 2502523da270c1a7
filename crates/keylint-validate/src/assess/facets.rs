//! Evaluates the `xs:assertion` facets of simple types (`cvc-assertions-valid`).

use keylint_datatypes::{Namespaces, SimpleType, Value};
use keylint_schema::{Assertion, TypeId};
use keylint_xpath::Outcome;

use super::Assessor;
use crate::compiled::Compiled;

/// The assertion that a literal does not pass, and how; `None` if the literal is invalid anyway.
type Rejection<'a> = Option<(&'a Assertion, Outcome)>;

impl<'a> Assessor<'a, '_> {
    /// The value of a literal that passes the assertions of its type, and of its items or member.
    pub(super) fn asserted_value(
        &self,
        id: TypeId,
        text: &str,
        bindings: &dyn Namespaces,
    ) -> Result<Value, Rejection<'a>> {
        let schema = self.schema;
        let simple = schema.simple_type(id).ok_or(None)?;
        let mut value = simple.datatype.parse(text, bindings).map_err(|_| None)?;
        if !self.has_assertions(id) {
            return Ok(value);
        }
        if let Some(item) = simple.item {
            let items =
                text.split_ascii_whitespace().map(|word| self.asserted_value(item, word, bindings));
            value = Value::list(items.collect::<Result<_, _>>()?);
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

    /// The parts of a valid literal, each with the type that reads it once assertions have chosen
    /// among the members of unions.
    pub(super) fn readings<'t>(
        &self,
        id: TypeId,
        text: &'t str,
        bindings: &dyn Namespaces,
    ) -> Vec<(&'a SimpleType, &'t str)> {
        let Some(simple) = self.schema.simple_type(id) else { return Vec::new() };
        let accepts = |member: &&TypeId| self.asserted_value(**member, text, bindings).is_ok();
        match simple.item {
            Some(item) if self.has_assertions(id) => text
                .split_ascii_whitespace()
                .flat_map(|word| self.readings(item, word, bindings))
                .collect(),
            None if self.has_assertions(id)
                && let Some(&member) = simple.members.iter().find(accepts) =>
            {
                self.readings(member, text, bindings)
            }
            _ => vec![(&simple.datatype, text)],
        }
    }

    fn has_assertions(&self, id: TypeId) -> bool {
        matches!(self.compiled.of_type(id), Compiled::Simple(simple) if simple.has_assertions)
    }

    /// A member whose assertion fails leaves the literal to the next.
    fn first_member(
        &self,
        members: &[TypeId],
        text: &str,
        bindings: &dyn Namespaces,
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
