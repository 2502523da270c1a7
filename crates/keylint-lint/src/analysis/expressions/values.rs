//! Whether some value of a set of nodes can pass a comparison with a literal.

use std::cmp::Ordering;

use keylint_datatypes::{NoNamespaces, Primitive, SimpleType, Value, Variety, WhiteSpace};
use keylint_schema::{Body, ElementId, Schema, ValueRule};
use keylint_source::{Name, Span, nearest};
use keylint_xpath::{Comparison, Dialect, Relation};

use super::nodes::Nodes;
use crate::analysis::outline::concrete_types;

/// A double holds a number of so many characters exactly enough to order it.
const MAX_NUMBER_LENGTH: usize = 15;

/// What a comparison reads of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// Its typed value, or its text where the dialect has no types.
    Atomized,
    /// `string()`
    Text,
    /// `normalize-space()`
    NormalizedText,
}

/// Why no value will do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mismatch {
    /// The literal lies outside the node's type.
    Value,
    /// The node has values of this type, and the literal is of another.
    Type(Primitive),
    /// `eq` and its kin read an untyped node as a string.
    Untyped,
}

/// An element or attribute with one of its simple types.
#[derive(Clone, Copy, Debug)]
pub struct Carrier<'s> {
    pub name: Name,
    pub is_attribute: bool,
    pub span: Span,
    pub rule: ValueRule<'s>,
}

/// A comparison of nodes, on the left, with a literal.
#[derive(Clone, Copy)]
pub struct ValueTest<'a> {
    pub dialect: Dialect,
    pub reading: Reading,
    pub comparison: Comparison,
    pub literal: &'a Value,
}

impl ValueTest<'_> {
    /// The reason, and a node to show for it. `None` unless it is proved that no value passes.
    pub fn mismatch<'s>(
        &self,
        schema: &'s Schema,
        nodes: &Nodes<'s>,
    ) -> Option<(Mismatch, Carrier<'s>)> {
        if nodes.has_top || nodes.has_leaves || nodes.has_undeclared || nodes.is_open {
            return None;
        }
        let attributes = nodes.attributes.iter().map(|own| {
            Some(Carrier { name: own.name, is_attribute: true, span: own.span, rule: own.rule })
        });
        let mut first: Option<(Mismatch, Carrier)> = None;
        for carrier in attributes.chain(nodes.elements.iter().flat_map(|&id| carriers(schema, id)))
        {
            let found = (self.mismatch_of(carrier?.rule)?, carrier?);
            if first.is_none_or(|(known, _)| known != Mismatch::Value && found.0 == Mismatch::Value)
            {
                first = Some(found);
            }
        }
        first
    }

    fn mismatch_of(&self, rule: ValueRule) -> Option<Mismatch> {
        let (datatype, literal) = (rule.datatype()?, self.literal);
        let is_atomized = self.reading == Reading::Atomized;
        let is_typed = is_atomized && matches!(self.dialect, Dialect::Assert | Dialect::Constraint);
        let mut atoms = Vec::new();
        if is_typed {
            atoms = atomic_parts(datatype)?;
            let first = atoms.first()?.primitive()?;
            atoms.retain(|atom| {
                atom.primitive()
                    .zip(literal.primitive())
                    .is_none_or(|pair| self.are_comparable(pair))
            });
            if atoms.is_empty() {
                return Some(Mismatch::Type(first));
            }
        } else if is_atomized && !self.comparison.is_general && literal.as_str().is_none() {
            return Some(Mismatch::Untyped);
        }
        if datatype.holds_qname() || rule.assertions_choose_member() {
            return None;
        }
        let is_possible = match literal.as_str() {
            // An element that is nil or takes its default has no text, whatever its type.
            Some(text) if text.is_empty() || self.comparison.relation.is_order() => true,
            Some(text) if is_typed && datatype.variety() != Variety::Atomic => {
                atoms.iter().any(|atom| atom.check(text, &NoNamespaces).is_ok())
            }
            Some(text) if self.reading == Reading::NormalizedText => {
                may_normalize_to(rule, datatype, text)
            }
            Some(text) => may_be_written(rule, datatype, text),
            None => {
                !is_atomized
                    || may_be_number(rule, datatype, self.comparison.relation, literal)
                        != Some(false)
            }
        };
        (!is_possible).then_some(Mismatch::Value)
    }

    fn are_comparable(&self, (own, other): (Primitive, Primitive)) -> bool {
        let is_text = |of| matches!(of, Primitive::String | Primitive::AnyUri);
        own == other
            || is_numeric(own) && is_numeric(other)
            || self.dialect == Dialect::Assert && is_text(own) && is_text(other)
    }
}

/// What the author of a literal that no value equals may have meant, as XPath.
pub fn meant_literal(literal: &Value, mismatch: Mismatch, carrier: Carrier) -> Option<String> {
    let text = literal.to_string();
    let quoted = |text: &str| format!("'{}'", text.replace('\'', "''"));
    let datatype = carrier.rule.datatype()?;
    match mismatch {
        Mismatch::Untyped => None,
        Mismatch::Value => {
            let values = listed_values(carrier.rule, datatype)?;
            nearest(literal.as_str()?, values.iter().filter_map(Value::as_str)).map(quoted)
        }
        Mismatch::Type(_) if datatype.check(&text, &NoNamespaces).is_err() => None,
        Mismatch::Type(Primitive::String) => Some(quoted(&text)),
        Mismatch::Type(Primitive::Boolean) => {
            Some(format!("{}()", matches!(text.trim(), "true" | "1")))
        }
        Mismatch::Type(wanted) if is_numeric(wanted) && Value::number(&text).is_some() => {
            Some(text)
        }
        Mismatch::Type(wanted) => Some(format!("xs:{}({})", wanted.name(), quoted(&text))),
    }
}

fn is_numeric(primitive: Primitive) -> bool {
    matches!(primitive, Primitive::Decimal | Primitive::Float | Primitive::Double)
}

/// One for each type that the element can have, and `None` where its text is not known.
fn carriers(schema: &Schema, id: ElementId) -> impl Iterator<Item = Option<Carrier<'_>>> {
    let element = &schema[id];
    schema.typings(Some(id)).flat_map(move |typing| {
        let is_unknown = schema.awaits_derivation(typing.declared)
            || schema.may_have_unread_derivations(typing.declared);
        let known = concrete_types(schema, typing.declared, typing.block).map(move |own| {
            let Body::Simple(rule) = schema.body(own, element.value.as_ref()) else { return None };
            Some(Carrier { name: element.name, is_attribute: false, span: element.span, rule })
        });
        is_unknown.then_some(None).into_iter().chain(known)
    })
}

/// The types of its items and members. `None` if one of them is not known.
fn atomic_parts(datatype: &SimpleType) -> Option<Vec<&SimpleType>> {
    let (mut atoms, mut pending) = (Vec::new(), vec![datatype]);
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(part) = pending.pop() {
        match part.variety() {
            _ if !seen.insert(part) => {}
            Variety::List | Variety::Union => {
                pending.extend(part.members().iter().rev().chain(part.item()))
            }
            _ => atoms.push(part.primitive().map(|_| part)?),
        }
    }
    Some(atoms)
}

fn may_be_written(rule: ValueRule, datatype: &SimpleType, text: &str) -> bool {
    datatype.parse(text, &NoNamespaces).is_ok_and(|value| {
        let is_same =
            |fixed: &Value| *fixed == value || fixed.compare(&value) == Some(Ordering::Equal);
        rule.fixed_values().is_none_or(|fixed| fixed.iter().any(is_same))
    })
}

fn may_normalize_to(rule: ValueRule, datatype: &SimpleType, text: &str) -> bool {
    if datatype.white_space() == WhiteSpace::Collapse {
        return may_be_written(rule, datatype, text);
    }
    let collapses = |value: &Value| {
        value.as_str().is_none_or(|own| WhiteSpace::Collapse.normalize(own) == text)
    };
    listed_values(rule, datatype).is_none_or(|values| values.iter().any(collapses))
}

/// Whether a value, read as a double, can stand in the relation to the literal.
fn may_be_number(
    rule: ValueRule,
    datatype: &SimpleType,
    relation: Relation,
    literal: &Value,
) -> Option<bool> {
    let exact =
        |value: &Value| value.as_f64().filter(|_| value.to_string().len() <= MAX_NUMBER_LENGTH);
    // A float is compared after rounding to fewer digits.
    let number = exact(literal).filter(|_| literal.primitive() != Some(Primitive::Float))?;
    let relation = if relation == Relation::NotEqual { Relation::Equal } else { relation };
    let passes = |own: f64| relation.accepts(own.partial_cmp(&number));
    let listed = listed_values(rule, datatype);
    match (datatype.primitive()?, listed) {
        (Primitive::String, Some(values)) => {
            let read = |value: &Value| value.as_str()?.trim().parse::<f64>().ok();
            Some(values.iter().filter_map(read).any(passes))
        }
        (Primitive::Decimal, Some(values)) => {
            Some(values.iter().any(|value| exact(value).is_none_or(passes)))
        }
        (Primitive::Decimal, None) => {
            let [lower, upper] = datatype.value_range().map(|bound| bound.and_then(exact));
            let (lower, upper) =
                (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY));
            Some(
                passes(lower)
                    || passes(upper)
                    || relation == Relation::Equal && (lower..=upper).contains(&number),
            )
        }
        _ => None,
    }
}

/// All the values, where the schema lists them.
fn listed_values(rule: ValueRule, datatype: &SimpleType) -> Option<Vec<Value>> {
    rule.fixed_values().or_else(|| Some(datatype.enumeration()?.to_vec()))
}
