//! An attribute or text as each schema has it, and when two of them are the same.

use keylint_datatypes::{
    EqualityChange, Inclusion, Literal, NoNamespaces, Primitive, Role, SimpleType, Value,
};
use keylint_schema::{
    Assertion, Schema, SimpleDefinition, TypeId, TypeKind, ValueConstraint, ValueRule,
};
use keylint_source::Span;
use rustc_hash::FxHashMap;

use super::Walk;
use crate::change::{Change, Kind};
use crate::graph::PairId;
use crate::naming::NameKind;
use crate::obligation::{Cause, Evidence, Obligation, Slot};
use crate::versions::Versions;

#[derive(Clone, Copy)]
pub(super) struct Holder<'a> {
    pub schema: &'a Schema,
    pub span: Option<Span>,
    pub text: Text,
    pub value: Option<&'a ValueConstraint>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Text {
    Typed(TypeId),
    /// Mixed content, or an attribute without a declaration.
    Any,
    WhiteSpace,
    Nothing,
}

/// Schemas use the same few types over and over.
#[derive(Default)]
pub(super) struct Verdicts {
    same: FxHashMap<[TypeId; 2], bool>,
    inclusions: FxHashMap<[SimpleType; 2], Inclusion>,
    /// `None` where the values are the same.
    equalities: FxHashMap<[SimpleType; 2], Option<EqualityChange>>,
    roles: FxHashMap<([SimpleType; 2], u8), Option<Vec<Literal>>>,
}

impl<'a> Walk<'a> {
    /// Compares what one slot accepts, and what it then means.
    pub(super) fn values(&mut self, pair: PairId, slot: Slot, holders: [Holder<'a>; 2]) {
        let is_same = self.is_same_holder(holders);
        let is_unread = holders.iter().any(|h| h.simple().is_some() && h.datatype().is_none());
        let why = if is_unread && !is_same {
            "a type is not loaded"
        } else if self.lists_moved_names(holders[1]) {
            "its values are names in a namespace that is mapped"
        } else {
            self.declared_names(pair, slot, holders);
            self.repeated_ids(pair, slot, holders);
            if !is_same {
                self.literals(pair, slot, holders);
                self.facet_assertions(pair, slot, holders);
                self.typed_node(pair, slot, holders);
            }
            return;
        };
        let message = format!("the type of {} may have changed", self.slot_subject(pair, slot));
        self.report_value(pair, slot, holders, Evidence::Beyond(why), message);
    }

    pub(super) fn report_value(
        &mut self,
        pair: PairId,
        slot: Slot,
        holders: [Holder; 2],
        evidence: Evidence,
        message: String,
    ) {
        let around = self.spans(pair);
        let own = [0, 1].map(|side| holders[side].span.unwrap_or(around[side]));
        let spans = self.shared_definitions(slot, holders).unwrap_or(own);
        let was_unchecked = slot != Slot::Text && holders[0].text == Text::Any;
        let kind = if was_unchecked { Kind::Wildcard } else { Kind::Value };
        let change = Change::new(kind, spans, message);
        let cause = if was_unchecked { Cause::common(kind) } else { Cause::of(&change) };
        self.survey.oblige(cause, Obligation { pair, evidence, change });
    }

    /// The named types or the global attributes whose edit shows in this slot, as it may in others.
    fn shared_definitions(&mut self, slot: Slot, holders: [Holder; 2]) -> Option<[Span; 2]> {
        let Versions { old, new, naming, .. } = self.versions;
        let types =
            [holders[0].simple()?, holders[1].simple().filter(|_| holders[1].value.is_none())?];
        let global = || {
            let Slot::Attribute(name) = slot else { return None };
            let before = &old[*old.global_attributes.get(&name)?];
            let after =
                &new[*new.global_attributes.get(&naming.forward(name, NameKind::Attribute))?];
            ([before.type_id, after.type_id] == types).then_some([before.span, after.span])
        };
        let chain =
            Vec::from_iter(std::iter::successors(Some(types), |&outer| self.edited_part(outer)));
        let named = |[before, after]: [TypeId; 2]| {
            Some([old[before].name.and(old[before].span)?, new[after].name.and(new[after].span)?])
        };
        chain.into_iter().rev().find_map(named).or_else(global)
    }

    /// The base, or the one item or member type, that differs between types written alike.
    fn edited_part(&mut self, [before, after]: [TypeId; 2]) -> Option<[TypeId; 2]> {
        let Versions { old, new, naming, .. } = self.versions;
        let form = old.written_definition(old[before].span?, &|uri| uri)?;
        if form
            != new.written_definition(new[after].span?, &|uri| naming.backward_namespace(uri))?
        {
            return None;
        }
        let bases = [old[before].base?, new[after].base?];
        if old[bases[0]].span.is_some() {
            return (!self.is_same_simple(bases)).then_some(bases);
        }
        let (before, after) = (old.simple_type(before)?, new.simple_type(after)?);
        let parts =
            before.item.iter().chain(&before.members).zip(after.item.iter().chain(&after.members));
        let mut edited = parts.map(|(&b, &a)| [b, a]).filter(|&parts| !self.is_same_simple(parts));
        edited.next().filter(|_| edited.next().is_none())
    }

    pub(super) fn is_same_holder(&mut self, [before, after]: [Holder; 2]) -> bool {
        let Holder { schema: _, span: _, text, value } = before;
        self.is_same_value([value, after.value]) && self.is_same_text([text, after.text])
    }

    pub(super) fn is_same_text(&mut self, texts: [Text; 2]) -> bool {
        match texts {
            [Text::Typed(before), Text::Typed(after)] => self.is_same_simple([before, after]),
            [before, after] => before == after,
        }
    }

    /// The literal counts too, since each type that `xsi:type` names reads it anew.
    pub(super) fn is_same_value(&self, values: [Option<&ValueConstraint>; 2]) -> bool {
        let [before, after] = values.map(|constraint| {
            let ValueConstraint { fixed, lexical, value } = constraint?;
            Some((fixed, lexical, value))
        });
        before == after
    }

    pub(super) fn is_same_simple(&mut self, types: [TypeId; 2]) -> bool {
        if let Some(&known) = self.verdicts.same.get(&types) {
            return known;
        }
        let versions @ Versions { old, new, .. } = self.versions;
        let (before, after) = (&old[types[0]], &new[types[1]]);
        let is_same = match (&before.kind, &after.kind) {
            (
                TypeKind::Simple(SimpleDefinition { datatype, item, members }),
                TypeKind::Simple(now),
            ) => {
                let parts = item.iter().chain(members).zip(now.item.iter().chain(&now.members));
                let mut tests = before.assertions.iter().zip(&after.assertions);
                // Equal datatypes have equally many parts.
                *datatype == now.datatype
                    && before.assertions.len() == after.assertions.len()
                    && tests.all(|(before, after)| versions.is_same_test(before, after))
                    && { parts }.all(|(&before, &after)| self.is_same_simple([before, after]))
            }
            (TypeKind::Unresolved, TypeKind::Unresolved) => versions.is_same_unresolved(types),
            _ => false,
        };
        self.verdicts.same.insert(types, is_same);
        is_same
    }

    /// Whether its enumerations or its own value hold a QName that the mapping bears on.
    pub(super) fn lists_moved_names(&self, holder: Holder) -> bool {
        let (schema, moves) = (holder.schema, self.versions.naming.moves());
        let Some(simple) = holder.simple().filter(|_| !moves.is_empty()) else { return false };
        let parts = schema.simple_parts(simple).into_iter();
        let listed = parts.filter_map(|part| schema.datatype(part)?.enumeration()).flatten();
        let values = listed.chain(holder.value.and_then(|value| value.value.as_ref()));
        let mut names = values.flat_map(Value::items).filter_map(Value::as_qname);
        names.any(|(uri, _)| moves.iter().any(|(from, _)| from.as_str() == uri))
    }

    fn facet_assertions(&mut self, pair: PairId, slot: Slot, holders: [Holder<'a>; 2]) {
        let Some(simple) = holders[1].simple() else { return };
        let Some(assertion) = self.added_assertion(holders[0].simple(), simple) else { return };
        let message =
            format!("{} must now satisfy `{}`", self.slot_subject(pair, slot), assertion.text);
        let evidence = Evidence::Fails {
            // Any of the type's assertions may be the one that fails.
            text: String::new(),
            expression: assertion.expression.clone().ok(),
            slot: Some(slot),
            reads_alike: false,
        };
        self.report_value(pair, slot, holders, evidence, message);
    }

    /// `None` if each literal that passed the old assertions passes the new ones: the old type put
    /// the same tests to the same value, and its items and members did so too.
    fn added_assertion(&mut self, before: Option<TypeId>, after: TypeId) -> Option<&'a Assertion> {
        let versions @ Versions { old, new, .. } = self.versions;
        let first =
            new.simple_parts(after).into_iter().find_map(|id| new[id].assertions.first())?;
        let Some((before, was)) = before.and_then(|id| Some((id, old.simple_type(id)?))) else {
            return Some(first);
        };
        let now = new.simple_type(after)?;
        let chooses = old.value_rule(before, None).assertions_choose_member()
            || new.value_rule(after, None).assertions_choose_member();
        let keeps_members = was.members.len() == now.members.len()
            && was.members.iter().zip(&now.members).all(|(&b, &a)| self.is_same_simple([b, a]));
        if chooses && !keeps_members {
            return Some(first);
        }
        let types = [was.datatype.clone(), now.datatype.clone()];
        let has_same_value = self.verdicts.equality(&types).is_none();
        let is_kept = |test: &Assertion| {
            has_same_value
                && orders_alike(&types)
                && (types[0] == types[1] || !super::assertions::Reads::of(test).types)
                && old[before].assertions.iter().any(|known| versions.is_same_test(known, test))
        };
        let added = new[after].assertions.iter().find(|test| !is_kept(test));
        added.or_else(|| self.added_assertion(was.item, now.item?))
    }
}

pub(super) fn has_name(value: &Value) -> bool {
    value.items().iter().any(|item| item.as_qname().is_some())
}

/// Whether durations can be ordered depends on their type, and not on their value alone.
pub(super) fn orders_alike(types: &[SimpleType; 2]) -> bool {
    fn holds_duration(datatype: &SimpleType) -> bool {
        datatype.primitive() == Some(Primitive::Duration)
            || datatype.item().into_iter().chain(datatype.members()).any(holds_duration)
    }
    types[0] == types[1] || !holds_duration(&types[1])
}

impl Verdicts {
    pub fn inclusion(&mut self, types: &[SimpleType; 2]) -> Inclusion {
        let compare = |[before, after]: &[SimpleType; 2]| before.included_in(after);
        self.inclusions.entry(types.clone()).or_insert_with_key(compare).clone()
    }

    /// `None` if each literal has the same value in both.
    pub fn equality(&mut self, types: &[SimpleType; 2]) -> Option<EqualityChange> {
        let compare = |[before, after]: &[SimpleType; 2]| {
            (!before.same_values(after)).then(|| before.same_equality(after))
        };
        self.equalities.entry(types.clone()).or_insert_with_key(compare).clone()
    }

    /// See [`SimpleType::gains_role`].
    pub fn gain(&mut self, [from, to]: [&SimpleType; 2], role: Role) -> Option<Vec<Literal>> {
        let known = self.roles.entry(([from.clone(), to.clone()], role as u8));
        known.or_insert_with(|| from.gains_role(to, role)).clone()
    }
}

impl<'a> Holder<'a> {
    pub fn simple(&self) -> Option<TypeId> {
        if let Text::Typed(id) = self.text { Some(id) } else { None }
    }

    pub fn rule(&self) -> Option<ValueRule<'a>> {
        Some(self.schema.value_rule(self.simple()?, self.value))
    }

    pub fn datatype(&self) -> Option<&'a SimpleType> {
        self.schema.datatype(self.simple()?)
    }

    /// A node without a simple type reads as a string, where it is read at all.
    pub fn datatype_or_string(&self) -> SimpleType {
        self.datatype().cloned().unwrap_or_else(super::literals::string)
    }

    pub fn chooses_member(&self) -> bool {
        self.rule().is_some_and(ValueRule::assertions_choose_member)
    }

    /// The value of an element with simple content that is empty, if that is valid.
    pub fn empty_value(&self) -> Option<Value> {
        match self.value {
            Some(_) => self.rule()?.default_value(),
            None => self.datatype()?.parse("", &NoNamespaces).ok(),
        }
    }

    /// Whether an element can be without text, assertions aside.
    pub fn accepts_empty(&self) -> bool {
        self.simple().is_none() || self.empty_value().is_some()
    }
}
