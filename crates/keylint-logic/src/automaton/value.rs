//! The nodes that carry values, and the IDs and IDREFs among them (`cvc-simple-type`, `cvc-id`).

use keylint_datatypes::{NoNamespaces, Role, SimpleType, Value, ValueSpace, Variety, Version};
use keylint_schema::ValueRule;
use keylint_source::Name;

use super::Omission;
use super::compiler::Compiler;
use crate::grammar::RuleId;
use crate::symbol::{NodeKind, NodeSymbol, Tag, ValueDomain};

impl Compiler<'_> {
    /// An attribute or text. With `is_implied`, it has its default when the document leaves it out.
    pub(super) fn value_node(
        &mut self,
        mut symbol: NodeSymbol,
        rule: ValueRule,
        is_implied: bool,
    ) -> RuleId {
        let Some(datatype) = rule.datatype() else {
            let is_admitted = self.admits(Omission::Unusual);
            return if is_admitted { self.hypothetical_value(symbol) } else { RuleId::NEVER };
        };
        let default = rule.constraint.filter(|constraint| is_implied || constraint.fixed);
        let default = default.and_then(|own| Some((rule.default_value()?, own.lexical.clone())));
        let implied = default.clone().filter(|_| is_implied);
        symbol.tags.extend((datatype.variety() == Variety::Any).then_some(Tag::Untyped));
        let domain = ValueDomain { implied, ..ValueDomain::of(datatype) };
        if rule.assertions_choose_member() {
            let widened = Some(rule.space().unwrap_or_else(ValueSpace::everything));
            symbol.domain = Some(ValueDomain { widened, ..domain });
            return self.in_any_role(symbol);
        }
        let Some(fixed) = rule.fixed_values() else {
            if domain.implied.is_none() && datatype.has_no_value() {
                return RuleId::NEVER;
            }
            symbol.domain = Some(domain);
            return self.by_role(symbol, datatype, None, None);
        };
        let mut forms = Vec::new();
        for value in fixed {
            let spelled = default.clone().filter(|(own, _)| *own == value).unwrap_or_else(|| {
                let literal = datatype.literal_with(&value, &mut |_| String::new());
                (value.clone(), literal.unwrap_or_else(|| value.to_string()))
            });
            symbol.domain = Some(ValueDomain { fixed: Some(spelled), ..domain.clone() });
            forms.push(self.by_role(symbol.clone(), datatype, Some(&value), None));
        }
        self.rules.choice(forms)
    }

    pub(super) fn builtin_domain(&self, local: &str) -> Option<ValueDomain> {
        Some(ValueDomain::of(&SimpleType::builtin(local, self.schema.version())?))
    }

    /// One node for each role that the value can have. `member` is the part of the symbol's type
    /// under way, and `narrowed` what that leaves of its values.
    fn by_role(
        &mut self,
        symbol: NodeSymbol,
        member: &SimpleType,
        only: Option<&Value>,
        narrowed: Option<ValueSpace>,
    ) -> RuleId {
        let has_roles = member.holds(Role::Id) || member.holds(Role::IdRef);
        if has_roles && member.variety() == Variety::Union {
            let Some(whole) = narrowed.or_else(|| symbol.domain.as_ref().map(ValueDomain::space))
            else {
                return RuleId::NEVER;
            };
            let mut forms = Vec::new();
            for inner in member.members() {
                let part = whole.intersect(inner.space());
                if !part.is_nothing() {
                    forms.push(self.by_role(symbol.clone(), inner, only, Some(part)));
                }
            }
            return self.rules.choice(forms);
        }
        let items = if has_roles { self.items(member, only) } else { RuleId::EMPTY };
        self.in_role(symbol, member.role(), narrowed, items)
    }

    /// A relaxation for a value whose member is not known: it may have any role that its type
    /// holds.
    fn in_any_role(&mut self, symbol: NodeSymbol) -> RuleId {
        let Some(domain) = symbol.domain.clone() else { return RuleId::NEVER };
        let roles = [Role::Id, Role::IdRef].into_iter().filter(|&role| domain.datatype.holds(role));
        let (mut forms, mut items) = (Vec::new(), Vec::new());
        for role in roles {
            forms.push(self.in_role(symbol.clone(), Some(role), None, RuleId::EMPTY));
            if domain.datatype.holds_list() {
                let item = NodeSymbol::new(NodeKind::Item, Name::default(), &[]);
                let item = NodeSymbol { domain: self.builtin_domain("NCName"), ..item };
                items.push(self.in_role(item, Some(role), None, RuleId::EMPTY));
            }
        }
        let item = self.rules.choice(items);
        let items = self.rules.repeat(item, 0, None);
        forms.insert(0, self.in_role(symbol, None, None, items));
        self.rules.choice(forms)
    }

    pub(super) fn in_role(
        &mut self,
        mut symbol: NodeSymbol,
        role: Option<Role>,
        narrowed: Option<ValueSpace>,
        items: RuleId,
    ) -> RuleId {
        let mut repeated = None;
        match role {
            Some(Role::Id) => {
                symbol.tags.push(Tag::Id);
                if self.schema.version() == Version::Xsd11 && self.admits(Omission::RepeatedId) {
                    repeated.insert(symbol.clone()).tags.push(Tag::RepeatedId);
                }
            }
            Some(Role::IdRef) => symbol.tags.push(Tag::Idref),
            // The names that these must have only ever reject.
            Some(Role::Entity | Role::Notation) | None => {}
        }
        let mut forms = Vec::new();
        for (symbol, penalty) in [(symbol, 1)].into_iter().chain(repeated.map(|own| (own, 2))) {
            let mut label = self.label(symbol, penalty);
            label.narrowed = narrowed.clone();
            forms.push(self.labelled(label, items));
        }
        self.rules.choice(forms)
    }

    /// A relaxation: the items are not tied to the value of the list, nor to its length facets.
    fn items(&mut self, list: &SimpleType, only: Option<&Value>) -> RuleId {
        let Some(datatype) = list.item() else { return RuleId::EMPTY };
        let mut item = |only: Option<&Value>| {
            let mut symbol = NodeSymbol::new(NodeKind::Item, Name::default(), &[]);
            let fixed = only.map(|value| (value.clone(), value.to_string()));
            symbol.domain = Some(ValueDomain { fixed, ..ValueDomain::of(datatype) });
            self.by_role(symbol, datatype, only, None)
        };
        if let Some(value) = only {
            let items = value.items().iter().map(|value| item(Some(value))).collect();
            return self.rules.sequence(items);
        }
        let item = item(None);
        self.rules.repeat(item, u64::from(list.check("", &NoNamespaces).is_err()), None)
    }
}
