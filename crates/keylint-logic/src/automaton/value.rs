//! The nodes that carry values, and the IDs and IDREFs among them.

use keylint_datatypes::{NoNamespaces, Role, SimpleType, Value, ValueSpace, Variety};
use keylint_schema::{TypeId, ValueConstraint};
use keylint_source::Name;

use super::compiler::Compiler;
use crate::{Datum, NodeKind, RuleId, Shape, Trait};

impl Compiler<'_> {
    /// An attribute or text that the document writes.
    pub(super) fn value_node(
        &mut self,
        shape: Shape,
        simple: TypeId,
        value: Option<&ValueConstraint>,
    ) -> RuleId {
        self.typed_node(shape, simple, value.filter(|value| value.fixed), false)
    }

    /// An attribute that has `value` when the document leaves it out.
    pub(super) fn implied_attribute(
        &mut self,
        shape: Shape,
        simple: TypeId,
        value: Option<&ValueConstraint>,
    ) -> RuleId {
        self.typed_node(shape, simple, value, true)
    }

    pub(super) fn builtin_datum(&self, local: &str) -> Option<Datum> {
        let datatype = SimpleType::builtin(local, self.schema.version())?;
        Some(Datum { datatype, fixed: None, implied: None })
    }

    fn typed_node(
        &mut self,
        mut shape: Shape,
        simple: TypeId,
        constraint: Option<&ValueConstraint>,
        is_implied: bool,
    ) -> RuleId {
        let Some(datatype) = self.schema.datatype(simple) else {
            return if self.admits_unusual() {
                self.hypothetical_value(shape)
            } else {
                RuleId::NEVER
            };
        };
        let value = constraint.and_then(|constraint| spelled_value(datatype, constraint));
        let is_fixed = constraint.is_some_and(|constraint| constraint.fixed);
        if is_fixed && value.is_none() && !is_implied || value.is_none() && datatype.has_no_value()
        {
            return RuleId::NEVER;
        }
        let fixed = value.clone().filter(|_| is_fixed);
        let only = fixed.as_ref().map(|(value, _)| value.clone());
        let implied = value.filter(|_| is_implied);
        shape.traits.extend((datatype.variety() == Variety::Any).then_some(Trait::Untyped));
        shape.datum = Some(Datum { datatype: datatype.clone(), fixed, implied });
        self.by_role(shape, datatype, only.as_ref(), None)
    }

    /// One node for each role that the value can have. `member` is the part of the shape's type
    /// under way, and `narrowed` what that leaves of its values.
    fn by_role(
        &mut self,
        mut shape: Shape,
        member: &SimpleType,
        only: Option<&Value>,
        narrowed: Option<ValueSpace>,
    ) -> RuleId {
        let has_roles = member.holds(Role::Id) || member.holds(Role::IdRef);
        if has_roles && member.variety() == Variety::Union {
            let Some(whole) = narrowed.or_else(|| shape.datum.as_ref().map(Datum::space)) else {
                return RuleId::NEVER;
            };
            let mut forms = Vec::new();
            for inner in member.members() {
                let part = whole.intersect(inner.space());
                if part.is_empty() != Some(true) {
                    forms.push(self.by_role(shape.clone(), inner, only, Some(part)));
                }
            }
            return self.rules.choice(forms);
        }
        shape.traits.extend(match member.role() {
            Some(Role::Id) => Some(Trait::Id),
            Some(Role::IdRef) => Some(Trait::Idref),
            _ => None,
        });
        let items = if has_roles { self.items(member, only) } else { RuleId::EMPTY };
        let mut label = self.label(shape, 1);
        label.narrowed = narrowed;
        self.labelled(label, items)
    }

    /// A relaxation: the items are not tied to the value of the list, nor to its length facets.
    fn items(&mut self, list: &SimpleType, only: Option<&Value>) -> RuleId {
        let Some(datatype) = list.item() else { return RuleId::EMPTY };
        let mut item = |only: Option<&Value>| {
            let mut shape = Shape::new(NodeKind::Item, Name::default(), &[]);
            let fixed = only.map(|value| (value.clone(), value.to_string()));
            shape.datum = Some(Datum { datatype: datatype.clone(), fixed, implied: None });
            self.by_role(shape, datatype, only, None)
        };
        if let Some(value) = only {
            let items = value.items().iter().map(|value| item(Some(value))).collect();
            return self.rules.sequence(items);
        }
        let item = item(None);
        self.rules.repeat(item, u64::from(list.check("", &NoNamespaces).is_err()), None)
    }
}

/// The value under `datatype`, which `xsi:type` can make another than the declaration's.
fn spelled_value(datatype: &SimpleType, constraint: &ValueConstraint) -> Option<(Value, String)> {
    let declared = constraint.value.as_ref();
    let has_qname =
        declared.is_some_and(|value| value.items().iter().any(|v| v.as_qname().is_some()));
    let value = if has_qname {
        declared.cloned()
    } else {
        datatype.parse(&constraint.lexical, &NoNamespaces).ok()
    };
    Some((value?, constraint.lexical.clone()))
}
