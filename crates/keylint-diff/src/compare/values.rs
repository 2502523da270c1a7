//! The literals that an attribute or text may have, and what they mean to constraints.

use keylint_datatypes::{
    EqualityChange, Facet, FacetKind, Inclusion, Literal, NoNamespaces, Role, SimpleType, Variety,
    Version,
};
use keylint_schema::{Content, Schema, TypeId, ValueConstraint};
use keylint_source::Span;
use rustc_hash::FxHashMap;

use super::Walk;
use crate::graph::{PairId, Valued};
use crate::suspect::{Cause, Evidence, Rejected, Reread, Site, Slot};
use crate::{Change, Kind};

/// An attribute or text, as one schema has it.
#[derive(Clone, Copy)]
pub(super) struct Holder<'a> {
    pub schema: &'a Schema,
    pub span: Option<Span>,
    pub simple: Option<TypeId>,
    pub value: Option<&'a ValueConstraint>,
    /// Without a simple type: the text that is allowed all the same. `None` is any.
    pub text: Option<Text>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Text {
    Nothing,
    WhiteSpace,
    /// What no handling of white space would change.
    Collapsed,
}

/// Schemas use the same few types over and over.
#[derive(Default)]
pub(super) struct Verdicts {
    inclusions: FxHashMap<[SimpleType; 2], Inclusion>,
    equalities: FxHashMap<[SimpleType; 2], EqualityChange>,
}

impl Walk<'_> {
    pub(super) fn text(&mut self, pair: PairId, types: [TypeId; 2], valued: Valued) {
        let holders = [0, 1].map(|side| {
            let schema = [self.versions.old, self.versions.new][side];
            let (simple, text) = match schema.complex_type(types[side]).map(|t| &t.content) {
                None => (Some(types[side]), None),
                Some(Content::Simple(simple)) => (Some(*simple), None),
                Some(Content::Empty) => (None, Some(Text::Nothing)),
                Some(Content::Elements { mixed, .. }) => {
                    (None, (!mixed).then_some(Text::WhiteSpace))
                }
            };
            let value = valued[side].and_then(|element| schema[element].value.as_ref());
            Holder { schema, span: None, simple, value, text }
        });
        if holders[0].simple.is_some() != holders[1].simple.is_some() {
            self.reread(pair, Slot::Text, Reread::Simplicity);
        }
        let values = holders.map(|holder| holder.value?.value.clone());
        if values[0] != values[1] {
            let is_idref =
                holders[1].datatype().is_some_and(|datatype| datatype.holds(Role::IdRef));
            self.reread(pair, Slot::Text, Reread::Defaulted { values, is_idref });
        }
        self.values(pair, Slot::Text, holders, false);
    }

    /// `was_unchecked`: only a wildcard admitted the old attribute.
    pub(super) fn values(
        &mut self,
        pair: PairId,
        slot: Slot,
        holders: [Holder; 2],
        was_unchecked: bool,
    ) {
        let [before, after] = holders;
        let is_alike = before.datatype() == after.datatype()
            && before.text == after.text
            && before.value.map(|v| (v.fixed, &v.value))
                == after.value.map(|v| (v.fixed, &v.value));
        let is_asserted = |text: &str| before.assertions().any(|known| known == text);
        let new_assertion = after.assertions().find(|text| !is_asserted(text));
        if is_alike && new_assertion.is_none() {
            return;
        }
        let subject = match slot {
            Slot::Text => self.subject(pair),
            Slot::Attribute(name) => {
                format!(
                    "attribute `{}` of {}",
                    before.schema.display_name(name),
                    self.subject(pair)
                )
            }
        };
        let (message, evidence) = match self.rejected(slot, holders) {
            Ok(Some(rejected)) => {
                (rejection(&subject, holders, &rejected), Evidence::Literal(rejected))
            }
            Ok(None) => match new_assertion {
                Some(text) => (
                    format!("{subject} must now satisfy `{text}`"),
                    Evidence::Fails { text: text.to_string(), expression: None },
                ),
                _ => return self.meaning(pair, slot, holders),
            },
            Err(why) => (format!("the type of {subject} has changed"), Evidence::Beyond(why)),
        };
        self.meaning(pair, slot, holders);
        let around = self.spans(pair);
        let named = holders.map(|h| h.schema[h.simple?].name.and(h.schema[h.simple?].span));
        let is_shared = named.iter().all(Option::is_some) && after.value.is_none();
        let spans = [0, 1].map(|side| {
            named[side].filter(|_| is_shared).or(holders[side].span).unwrap_or(around[side])
        });
        let kind =
            if was_unchecked && before.simple.is_none() { Kind::Wildcard } else { Kind::Value };
        let change = Change::new(kind, spans, message);
        let cause = match kind {
            Kind::Wildcard => Cause { kind, old: None, new: None, name: None },
            _ => Cause::of(&change),
        };
        self.survey.suspect(cause, Site { pair, evidence, change });
    }

    fn rejected(
        &mut self,
        slot: Slot,
        holders: [Holder; 2],
    ) -> Result<Option<Box<Rejected>>, &'static str> {
        let [before, after] = holders;
        let mut types = [before.literals()?, after.literals()?];
        // An empty element takes the default or fixed value.
        let [took_default, takes_default] =
            holders.map(|h| slot == Slot::Text && h.value.is_some());
        let mut inclusion = self.values.inclusion(&types);
        if takes_default && matches!(&inclusion, Inclusion::Counterexample(l) if l.text.is_empty())
        {
            types[1] = SimpleType::union(&[types[1].clone(), only(Text::Nothing)], Version::Xsd11);
            inclusion = self.values.inclusion(&types);
        }
        let literal = match inclusion {
            Inclusion::Counterexample(literal) => literal,
            _ if took_default && !takes_default && types[1].check("", &NoNamespaces).is_err() => {
                Literal::plain("")
            }
            Inclusion::Included => return Ok(None),
            Inclusion::Unknown => return Err("the two types could not be compared"),
        };
        let is_childless =
            slot == Slot::Text && before.simple.is_none() && after.text != Some(Text::WhiteSpace);
        let has_value = slot != Slot::Text || before.simple.is_some();
        Ok(Some(Box::new(Rejected { slot, literal, types, is_childless, has_value })))
    }

    /// Notes a type under which the same literals are other values.
    fn meaning(&mut self, pair: PairId, slot: Slot, holders: [Holder; 2]) {
        let unchecked = || (slot != Slot::Text).then(string);
        let [Some(before), Some(after)] = holders.map(|h| h.datatype().cloned().or_else(unchecked))
        else {
            return;
        };
        if before == after {
            return;
        }
        let types = [before, after];
        let compare = |[before, after]: &[SimpleType; 2]| before.same_equality(after);
        let change =
            self.values.equalities.entry(types.clone()).or_insert_with_key(compare).clone();
        let meaning = |t: &SimpleType| (t.primitive(), t.holds(Role::Id), t.holds(Role::IdRef));
        let is_same = change == EqualityChange::NONE
            && meaning(&types[0]) == meaning(&types[1])
            && (types[0].white_space() == types[1].white_space()
                || self.values.inclusion(&[types[0].clone(), only(Text::Collapsed)])
                    == Inclusion::Included);
        if !is_same {
            self.reread(pair, slot, Reread::Typed(types, change));
        }
    }
}

fn rejection(subject: &str, [before, after]: [Holder; 2], rejected: &Rejected) -> String {
    let literal = &rejected.literal.text;
    match (after.value.filter(|value| value.fixed), after.datatype()) {
        (Some(fixed), _) => format!("{subject} is now fixed to {:?}", fixed.lexical),
        (_, None) if literal.trim().is_empty() => format!("{subject} no longer allows white space"),
        (_, None) => format!("{subject} no longer allows text"),
        (_, Some(now)) => {
            let was =
                before.datatype().map(SimpleType::describe).filter(|was| *was != now.describe());
            let was = was.map(|was| format!(", and was {was}")).unwrap_or_default();
            format!("{subject} no longer accepts {literal:?}: it is now {}{was}", now.describe())
        }
    }
}

impl Verdicts {
    fn inclusion(&mut self, types: &[SimpleType; 2]) -> Inclusion {
        let compare = |[before, after]: &[SimpleType; 2]| before.included_in(after);
        self.inclusions.entry(types.clone()).or_insert_with_key(compare).clone()
    }
}

impl<'a> Holder<'a> {
    fn datatype(&self) -> Option<&'a SimpleType> {
        self.schema.datatype(self.simple?)
    }

    /// A type with just the literals that the node accepts.
    fn literals(&self) -> Result<SimpleType, &'static str> {
        let base = match (self.simple, self.text) {
            (Some(_), _) => self.datatype().ok_or("a type is not loaded")?.clone(),
            (None, Some(text)) => only(text),
            (None, None) => string(),
        };
        match self.value.filter(|value| value.fixed) {
            Some(fixed) => {
                let base = if base.variety() == Variety::Any { string() } else { base };
                restricted(&base, FacetKind::Enumeration, &fixed.lexical)
                    .ok_or("a fixed value changed")
            }
            None => Ok(base),
        }
    }

    fn assertions(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let schema = self.schema;
        self.simple.into_iter().flat_map(move |id| &schema[id].assertions).map(|found| &*found.text)
    }
}

fn string() -> SimpleType {
    SimpleType::builtin("string", Version::Xsd11).expect("xs:string is built in")
}

fn only(text: Text) -> SimpleType {
    let pattern = match text {
        Text::Nothing => "",
        Text::WhiteSpace => r"\s*",
        Text::Collapsed => r"(\S+( \S+)*)?",
    };
    restricted(&string(), FacetKind::Pattern, pattern).expect("the patterns are valid")
}

fn restricted(base: &SimpleType, kind: FacetKind, value: &str) -> Option<SimpleType> {
    let facet = Facet { kind, value, fixed: false, namespaces: &NoNamespaces };
    let (restricted, faults) = SimpleType::restrict(base, &[facet]);
    faults.is_empty().then_some(restricted)
}
