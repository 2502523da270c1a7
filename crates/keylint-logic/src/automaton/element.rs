//! Element declarations: their types, `xsi:type`, `xsi:nil` and type alternatives.

use keylint_datatypes::{Role, SimpleType, Value, Variety};
use keylint_schema::{Derivations, ElementId, Language, TypeId};
use keylint_source::{Name, XSI_NAMESPACE};

use super::Reading;
use super::compiler::{Compiler, DETOUR, Shared};
use crate::{Datum, NodeKind, Rule, RuleId, Shape, Trait};

/// What a declaration, or the document, makes of a type's content.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Occurrence {
    Ordinary,
    Nil,
    /// With the default or fixed value of this declaration.
    Valued(ElementId),
}

impl Compiler<'_> {
    pub(super) fn element(&mut self, id: ElementId) -> Option<Rule> {
        let element = &self.schema[id];
        if element.is_abstract {
            return None;
        }
        let mut typings = Vec::new();
        for (position, alternative) in element.alternatives.iter().enumerate() {
            typings.push(self.alternative(id, position, alternative.type_id));
        }
        if element.alternatives.is_empty() {
            typings.push(self.instances(id, element.type_id));
        } else if element.alternatives.iter().all(|alternative| alternative.test.is_some()) {
            typings.push(self.alternative(id, element.alternatives.len(), element.type_id));
        }
        let mut shape = Shape::new(NodeKind::Element, element.name, &[Trait::Element(id)]);
        shape.traits.extend(element.nillable.then_some(Trait::Nillable));
        Some(Rule::Node { label: self.label(shape, 1), children: self.rules.choice(typings) })
    }

    /// The declaration and whatever may stand in for it.
    pub(super) fn substitutable(&mut self, id: ElementId) -> RuleId {
        let element = &self.schema[id];
        if !element.is_abstract && element.substitutes.is_empty() {
            return self.elements[id.index()];
        }
        self.share(Shared::Substitutable(id), |compiler| {
            let candidates = compiler.schema.candidates(id);
            let mut rules: Vec<RuleId> = candidates.map(|e| compiler.elements[e.index()]).collect();
            if element.is_abstract && compiler.admits_member(rules.is_empty()) {
                rules.push(compiler.hypothetical_element());
            }
            compiler.rules.choice(rules)
        })
    }

    pub(super) fn marker(&mut self, meaning: Trait) -> RuleId {
        self.node(Shape::new(NodeKind::Marker, Name::default(), &[meaning]), 1, RuleId::EMPTY)
    }

    fn alternative(&mut self, id: ElementId, position: usize, type_id: TypeId) -> RuleId {
        let parts =
            vec![self.marker(Trait::Alternative(id, position)), self.instances(id, type_id)];
        self.rules.sequence(parts)
    }

    fn instances(&mut self, id: ElementId, type_id: TypeId) -> RuleId {
        let element = &self.schema[id];
        let occurrence =
            element.value.as_ref().map_or(Occurrence::Ordinary, |_| Occurrence::Valued(id));
        let filled = self.typed(type_id, element.block, occurrence);
        if !element.nillable {
            return filled;
        }
        let not_nil = self.xsi_nil(false);
        let not_nil = self.rules.repeat(not_nil, 0, Some(1));
        let mut forms = vec![self.rules.sequence(vec![not_nil, filled])];
        if !element.value.as_ref().is_some_and(|value| value.fixed) {
            let parts =
                vec![self.xsi_nil(true), self.typed(type_id, element.block, Occurrence::Nil)];
            forms.push(self.rules.sequence(parts));
        }
        self.rules.choice(forms)
    }

    /// The children of an element of the declared type, or of one that `xsi:type` selects.
    pub(super) fn typed(
        &mut self,
        declared: TypeId,
        block: Derivations,
        how: Occurrence,
    ) -> RuleId {
        if self.schema.language == Language::Dtd {
            return self.content(declared, how);
        }
        self.share(Shared::Typed(declared, block, how), |compiler| {
            let schema = compiler.schema;
            let mut forms = Vec::new();
            if !schema[declared].is_abstract {
                forms.push(compiler.content(declared, how));
            } else if compiler.admits_member(
                schema.types_in_place_of(declared, Derivations::default()).is_empty(),
            ) {
                forms.push(compiler.hypothetical_content());
            }
            forms.push(compiler.retyped(declared, block, how));
            compiler.rules.choice(forms)
        })
    }

    /// The children of an element that has an `xsi:type`.
    pub(super) fn retyped(
        &mut self,
        declared: TypeId,
        block: Derivations,
        how: Occurrence,
    ) -> RuleId {
        let schema = self.schema;
        let others = schema.types_in_place_of(declared, block);
        let own =
            (schema.is_global_type(declared) && !schema[declared].is_abstract).then_some(declared);
        let mut forms = Vec::new();
        for chosen in own.into_iter().chain(others.iter().copied()) {
            if chosen == declared || self.adds_documents(chosen, declared, others) {
                let parts = vec![self.xsi_type(chosen), self.content(chosen, how)];
                forms.push(self.rules.sequence(parts));
            }
        }
        let any = self.rules.choice(forms);
        if declared == schema.any_type { self.detour(any) } else { any }
    }

    /// A restriction of a simple type has no value that its base lacks, so it needs no rule
    /// unless it turns values into IDs.
    fn adds_documents(&mut self, chosen: TypeId, declared: TypeId, others: &[TypeId]) -> bool {
        let schema = self.schema;
        let datatype_of = |id: TypeId| schema.simple_type(id).map(|simple| &simple.datatype);
        let Some(datatype) = datatype_of(chosen) else { return true };
        let gains =
            |role| datatype.holds(role) && !datatype_of(declared).is_some_and(|d| d.holds(role));
        if gains(Role::Id) {
            self.omissions.retyped_ids |= self.reading == Reading::Plain;
            return self.reading != Reading::Plain;
        }
        let has_own_values =
            |base: &SimpleType| base.primitive().is_some() || base.variety() == Variety::List;
        let is_covered = schema.ancestry(chosen).skip(1).any(|base| {
            datatype_of(base).is_some_and(has_own_values)
                && (base == declared || others.binary_search(&base).is_ok())
        });
        !is_covered && ![Role::IdRef, Role::Entity, Role::Notation].into_iter().any(gains)
    }

    fn xsi_type(&mut self, chosen: TypeId) -> RuleId {
        self.share(Shared::XsiType(chosen), |compiler| {
            let name = compiler.schema[chosen].name.unwrap_or_default();
            let value = Value::qname(&name.namespace, &name.local);
            compiler.xsi_attribute(
                "type",
                "QName",
                (value, name.local.to_string()),
                &[Trait::XsiType(chosen)],
            )
        })
    }

    fn xsi_nil(&mut self, is_nil: bool) -> RuleId {
        self.share(Shared::XsiNil(is_nil), |compiler| {
            let traits: &[Trait] = if is_nil { &[Trait::Nil] } else { &[] };
            let value = (Value::boolean(is_nil), is_nil.to_string());
            compiler.xsi_attribute("nil", "boolean", value, traits)
        })
    }

    fn xsi_attribute(
        &mut self,
        local: &str,
        builtin: &str,
        fixed: (Value, String),
        traits: &[Trait],
    ) -> RuleId {
        let mut shape = Shape::new(NodeKind::Attribute, Name::new(XSI_NAMESPACE, local), traits);
        shape.datum =
            self.builtin_datum(builtin).map(|datum| Datum { fixed: Some(fixed), ..datum });
        self.node(shape, DETOUR, RuleId::EMPTY)
    }
}
