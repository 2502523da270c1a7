//! Element declarations: their types, `xsi:type`, `xsi:nil` and type alternatives (`cvc-elt`).

use keylint_datatypes::{Role, SimpleType, Value, Variety};
use keylint_schema::{Derivations, ElementId, NilRule, Term, TypeId, Typing};
use keylint_source::{Name, XSI_NAMESPACE};

use super::Omission;
use super::compiler::{Compiler, Shared, WILDCARD_PENALTY};
use crate::grammar::{Rule, RuleId};
use crate::symbol::{NodeKind, NodeSymbol, Tag, ValueDomain};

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
        let (schema, element) = (self.schema, &self.schema[id]);
        if element.is_abstract {
            return None;
        }
        let mut forms = Vec::new();
        for typing in schema.typings(Some(id)) {
            let marker = typing.alternative.map(|at| self.marker(Tag::Alternative(id, at)));
            let parts = marker.into_iter().chain([self.instances(Some(id), typing)]).collect();
            forms.push(self.rules.sequence(parts));
        }
        let mut symbol = NodeSymbol::new(NodeKind::Element, element.name, &[Tag::Element(id)]);
        symbol.tags.extend(element.nillable.then_some(Tag::Nillable));
        Some(Rule::Node { label: self.label(symbol, 1), children: self.rules.choice(forms) })
    }

    /// The declaration and whatever may stand in for it.
    pub(super) fn substitutable(&mut self, id: ElementId) -> RuleId {
        let element = &self.schema[id];
        if !element.is_abstract && element.substitutes.is_empty() {
            return self.elements[id.index()];
        }
        self.share(Shared::Substitutable(id), |compiler| {
            let occupants = compiler.schema.occupants(Term::Element(id), None);
            let mut rules: Vec<RuleId> =
                occupants.declared.iter().map(|e| compiler.elements[e.index()]).collect();
            if compiler.admits_unknown(occupants.may_be_unread, occupants.awaits_member) {
                rules.push(compiler.hypothetical_element());
            }
            compiler.rules.choice(rules)
        })
    }

    pub(super) fn marker(&mut self, meaning: Tag) -> RuleId {
        self.node(NodeSymbol::new(NodeKind::Marker, Name::default(), &[meaning]), 1, RuleId::EMPTY)
    }

    /// The children of an element with this typing. `None` has no declaration.
    pub(super) fn instances(&mut self, id: Option<ElementId>, typing: Typing) -> RuleId {
        let valued = id.filter(|&id| self.schema[id].value.is_some());
        let occurrence = valued.map_or(Occurrence::Ordinary, Occurrence::Valued);
        let filled = self.typed(typing.declared, typing.block, occurrence);
        let rule = self.schema.nil_rule(id);
        let not_nil = match rule {
            NilRule::Forbidden => return filled,
            NilRule::Ignored => self.idle_nil(),
            NilRule::OnlyFalse | NilRule::Allowed => {
                let not_nil = self.xsi_nil(false);
                self.rules.repeat(not_nil, 0, Some(1))
            }
        };
        let mut forms = vec![self.rules.sequence(vec![not_nil, filled])];
        if rule == NilRule::Allowed {
            let empty = self.typed(typing.declared, typing.block, Occurrence::Nil);
            let parts = vec![self.xsi_nil(true), empty];
            forms.push(self.rules.sequence(parts));
        }
        self.rules.choice(forms)
    }

    /// The children of an element of the declared type, or of one that `xsi:type` selects.
    fn typed(&mut self, declared: TypeId, block: Derivations, how: Occurrence) -> RuleId {
        self.share(Shared::Typed(declared, block, how), |compiler| {
            let schema = compiler.schema;
            let mut own = schema.governing_types(declared, block).filter(|own| !own.is_named);
            let mut forms = Vec::from_iter(own.next().map(|own| compiler.content(own.id, how)));
            let may_be_unread = schema.may_have_unread_derivations(declared);
            if compiler.admits_unknown(may_be_unread, schema.awaits_derivation(declared)) {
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
        let named = schema.governing_types(declared, block).filter(|governing| governing.is_named);
        let mut named: Vec<TypeId> = named.map(|governing| governing.id).collect();
        let in_order = named.clone();
        named.sort_unstable();
        let mut forms = Vec::new();
        for chosen in in_order {
            if self.kind_of_retyping(chosen, declared, &named, how).is_none_or(|k| self.admits(k)) {
                let parts = vec![self.xsi_type(chosen), self.content(chosen, how)];
                forms.push(self.rules.sequence(parts));
            }
        }
        let any = self.rules.choice(forms);
        if declared == schema.any_type { self.mark_as_wildcard(any) } else { any }
    }

    /// `None` if it belongs in the plain approximation. `named` are all the types that `xsi:type`
    /// may name here, sorted.
    fn kind_of_retyping(
        &self,
        chosen: TypeId,
        declared: TypeId,
        named: &[TypeId],
        how: Occurrence,
    ) -> Option<Omission> {
        let schema = self.schema;
        let datatype_of = |id: TypeId| schema.simple_type(id).map(|simple| &simple.datatype);
        let datatype = datatype_of(chosen).filter(|_| chosen != declared)?;
        let gains =
            |role, base| datatype.holds(role) && !datatype_of(base).is_some_and(|d| d.holds(role));
        // Other types read a literal as a value of whichever member or primitive takes it.
        let has_own_values =
            |base: &SimpleType| base.primitive().is_some() || base.variety() == Variety::List;
        // Each type reads a fixed literal in its own way, as in its treatment of white space.
        let fixed = |id| match how {
            Occurrence::Valued(element) => {
                schema.value_rule(id, schema[element].value.as_ref()).fixed_values()
            }
            Occurrence::Ordinary | Occurrence::Nil => None,
        };
        // `IDREFS` and `ENTITIES` hold name tokens, though they do not derive from that list.
        let is_built_in_list = schema[chosen].span.is_none() && datatype.item().is_some();
        let tokens = schema.builtin_type("NMTOKENS").filter(|&id| is_built_in_list && id != chosen);
        let twin = schema.ancestry(chosen).skip(1).chain(tokens).find(|&base| {
            datatype_of(base).is_some_and(has_own_values)
                && named.binary_search(&base).is_ok()
                && fixed(chosen)
                    .zip(fixed(base))
                    .is_none_or(|(own, of_base)| own.iter().all(|value| of_base.contains(value)))
        });
        let has_no_literal = datatype.role() == Some(Role::Notation)
            && schema.notations.is_empty()
            && how != Occurrence::Nil;
        let roles = [Role::Id, Role::IdRef, Role::Entity, Role::Notation];
        match twin {
            Some(base) if gains(Role::Id, base) || gains(Role::IdRef, base) => {
                Some(Omission::RetypedId)
            }
            Some(_) => Some(Omission::RestrictingType),
            None if has_no_literal => Some(Omission::RestrictingType),
            None => {
                roles.into_iter().any(|role| gains(role, declared)).then_some(Omission::Unusual)
            }
        }
    }

    pub(super) fn xsi_type(&mut self, chosen: TypeId) -> RuleId {
        self.share(Shared::XsiType(chosen), |compiler| {
            let name = compiler.schema[chosen].name.unwrap_or_default();
            let value = (Value::qname(&name.namespace, &name.local), name.local.to_string());
            compiler.xsi_attribute("type", "QName", Some(value), &[Tag::XsiType(chosen)])
        })
    }

    fn xsi_nil(&mut self, is_nil: bool) -> RuleId {
        self.share(Shared::XsiNil(is_nil), |compiler| {
            let tags: &[Tag] = if is_nil { &[Tag::Nil] } else { &[] };
            let value = (Value::boolean(is_nil), is_nil.to_string());
            compiler.xsi_attribute("nil", "boolean", Some(value), tags)
        })
    }

    /// The optional `xsi:nil` of an element without a declaration.
    pub(super) fn idle_nil(&mut self) -> RuleId {
        self.idle_attribute("nil", "boolean", &[])
    }

    /// An optional attribute in the `xsi:` namespace that has no effect.
    pub(super) fn idle_attribute(
        &mut self,
        local: &'static str,
        builtin: &str,
        tags: &[Tag],
    ) -> RuleId {
        if !self.admits(Omission::IdleAttribute) {
            return RuleId::EMPTY;
        }
        self.share(Shared::IdleAttribute(local), |compiler| {
            let attribute = compiler.xsi_attribute(local, builtin, None, tags);
            compiler.rules.repeat(attribute, 0, Some(1))
        })
    }

    fn xsi_attribute(
        &mut self,
        local: &str,
        builtin: &str,
        fixed: Option<(Value, String)>,
        tags: &[Tag],
    ) -> RuleId {
        let mut symbol =
            NodeSymbol::new(NodeKind::Attribute, Name::new(XSI_NAMESPACE, local), tags);
        symbol.domain = self.builtin_domain(builtin).map(|domain| ValueDomain { fixed, ..domain });
        self.node(symbol, WILDCARD_PENALTY, RuleId::EMPTY)
    }
}
