//! The values that an attribute, or an element with simple content, can have (`cvc-simple-type`,
//! `cvc-au`, `cvc-elt.5`).

use keylint_datatypes::{SimpleType, Value, ValueSpace};
use rustc_hash::FxHashSet;

use crate::model::{Schema, SimpleDefinition, TypeId, ValueConstraint};

/// A simple type, with the default or fixed value that a declaration adds. The two need not suit
/// each other, since `xsi:type` can replace the type.
#[derive(Clone, Copy)]
pub struct ValueRule<'s> {
    schema: &'s Schema,
    pub simple: TypeId,
    pub constraint: Option<&'s ValueConstraint>,
}

impl Schema {
    pub fn value_rule<'s>(
        &'s self,
        simple: TypeId,
        constraint: Option<&'s ValueConstraint>,
    ) -> ValueRule<'s> {
        ValueRule { schema: self, simple, constraint }
    }

    /// The simple type, then its item type and members at any depth, each once.
    pub fn simple_parts(&self, simple: TypeId) -> Vec<TypeId> {
        let (mut parts, mut seen) = (vec![simple], FxHashSet::default());
        let mut next = 0;
        while let Some(&part) = parts.get(next) {
            if let Some(SimpleDefinition { datatype: _, item, members }) = self.simple_type(part) {
                parts.extend(item.iter().chain(members).filter(|&&inner| seen.insert(inner)));
            }
            next += 1;
        }
        parts
    }
}

impl<'s> ValueRule<'s> {
    /// `None` if the type could not be read. It knows nothing of assertions.
    pub fn datatype(self) -> Option<&'s SimpleType> {
        self.schema.datatype(self.simple)
    }

    /// Whether the type, its item type or a member has an `xs:assertion`.
    pub fn has_assertions(self) -> bool {
        let parts = self.schema.simple_parts(self.simple);
        parts.into_iter().any(|part| !self.schema[part].assertions.is_empty())
    }

    /// Whether a failed assertion can pass a literal on to a later member of a union. The literal
    /// then has a value, and a role, that the datatype does not give it.
    pub fn assertions_choose_member(self) -> bool {
        let schema = self.schema;
        let definitions = schema.simple_parts(self.simple).into_iter();
        let mut members =
            definitions.filter_map(|part| schema.simple_type(part)).flat_map(|part| &part.members);
        members.any(|&member| schema.value_rule(member, None).has_assertions())
    }

    /// At least the values that the node can have, written or by default. `None` if they are unknown.
    pub fn space(self) -> Option<ValueSpace> {
        let datatype = self.datatype()?;
        if self.assertions_choose_member() {
            let members = &self.schema.simple_type(self.simple)?.members;
            let spaces = members.iter().map(|&id| self.schema.value_rule(id, None).space());
            return spaces.reduce(|all, space| Some(all?.union(&space?))).flatten();
        }
        Some(self.fixed_values().map_or_else(|| datatype.space().clone(), ValueSpace::of))
    }

    /// The values that a fixed node can have: the fixed literal as this type reads it, and as the
    /// declared type does. `None` if the value is not fixed, or the document's prefixes decide it.
    pub fn fixed_values(self) -> Option<Vec<Value>> {
        let constraint = self.constraint.filter(|constraint| constraint.fixed)?;
        let declared = constraint.value.as_ref();
        let is_reread =
            constraint.prefixes().is_none() && declared != self.default_value().as_ref();
        if is_reread && self.datatype().is_some_and(SimpleType::holds_qname) {
            return None;
        }
        let mut values: Vec<Value> = self.default_value().into_iter().collect();
        let is_further = |value: &&Value| {
            !values.contains(value) && self.datatype().is_some_and(|d| d.space().contains(value))
        };
        values.extend(declared.filter(is_further).cloned());
        Some(values)
    }

    /// The value of an element that is empty, or of an attribute that is left out. `None` if there
    /// is no default or fixed value, or this type rejects it.
    pub fn default_value(self) -> Option<Value> {
        let constraint @ ValueConstraint { fixed: _, lexical, value: _ } = self.constraint?;
        self.datatype()?.parse(lexical, &constraint.prefixes().unwrap_or_default()).ok()
    }
}

impl std::fmt::Debug for ValueRule<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("ValueRule").field(&self.simple).field(&self.constraint).finish()
    }
}
