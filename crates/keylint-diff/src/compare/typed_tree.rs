//! How the typed tree changes at a node that both schemas accept. Fields, IDs and assertions read
//! that tree, so a constraint that is itself unchanged may still fail.

use keylint_datatypes::{
    Clash, EqualityChange, Literal, Primitive, Role, SimpleType, Value, Variety, Version,
};
use keylint_schema::{Language, ValueConstraint};

use super::Walk;
use super::simple::{Holder, has_name, orders_alike};
use crate::change::Kind;
use crate::graph::PairId;
use crate::obligation::{Effect, Evidence, RoleChange, Shift, Slot};

impl<'a> Walk<'a> {
    /// For holders that are not the same.
    pub(super) fn typed_node(&mut self, pair: PairId, slot: Slot, holders: [Holder<'a>; 2]) {
        let [before, after] = holders;
        if !self.is_same_text([before.text, after.text]) {
            self.retyped(pair, slot, holders);
        }
        if slot != Slot::Text {
            return;
        }
        let defaults = holders.map(|holder| holder.value);
        if before.simple().is_none() && after.simple().is_none() {
            if literal_of(defaults[0]) != literal_of(defaults[1]) {
                self.change_tree(pair, slot, Effect::Annotated);
            }
        } else if before.accepts_empty() && after.accepts_empty() {
            self.defaulted(pair, slot, holders, holders.map(|holder| holder.empty_value()));
        }
    }

    fn retyped(&mut self, pair: PairId, slot: Slot, holders: [Holder<'a>; 2]) {
        let types = holders.map(|holder| holder.datatype_or_string());
        let is_chosen = holders.iter().any(Holder::chooses_member);
        let equality = match is_chosen {
            true => Some(EqualityChange { merged: Clash::Unknown, split: Clash::Unknown }),
            false => self.verdicts.equality(&types),
        };
        let has_values = slot != Slot::Text || holders.iter().all(|h| h.simple().is_some());
        let is_untyped = holders.map(|h| h.datatype().is_none_or(|d| d.variety() == Variety::Any));
        // An assertion sees the literal after its white space is normalised.
        let keeps_string = types[0].white_space() == types[1].white_space()
            || types.iter().all(|datatype| datatype.primitive() == Some(Primitive::String));
        let effect = match &equality {
            _ if !has_values => Effect::Annotated,
            Some(change) => Effect::Retyped(types.clone(), change.clone()),
            None if is_untyped[0] != is_untyped[1] || !keeps_string || !orders_alike(&types) => {
                Effect::Annotated
            }
            None => Effect::Relabelled,
        };
        self.change_tree(pair, slot, effect);

        for role in [Role::Id, Role::IdRef] {
            let mut gain = |[from, to]: [&SimpleType; 2]| {
                let gained = self.verdicts.gain([from, to], role);
                gained.or((is_chosen && to.holds(role)).then(Vec::new))
            };
            let (gained, lost) = (gain([&types[0], &types[1]]), gain([&types[1], &types[0]]));
            if let Some(examples) = gained {
                let is_as_is = has_values && equality.is_none() && types[1].role() == Some(role);
                let is_list = types[1].holds_list();
                let shift = if is_as_is { Shift::GainedAsIs } else { Shift::Gained { is_list } };
                self.change_role(pair, slot, role, shift, examples);
            }
            if let Some(examples) = lost {
                let shift = if types[1].holds(role) { Shift::Lost } else { Shift::LostWholly };
                self.change_role(pair, slot, role, shift, examples);
            }
        }
    }

    /// Compares what an attribute that is left out, or an empty element, stands for. The holders
    /// have only the defaults that apply, and `values` are what they come to.
    pub(super) fn defaulted(
        &mut self,
        pair: PairId,
        slot: Slot,
        holders: [Holder<'a>; 2],
        values: [Option<Value>; 2],
    ) {
        // With the same literal, a default is one more of the literals that the types read.
        let literals = holders.map(|h| literal_of(h.value).or((slot == Slot::Text).then_some("")));
        if literals[0] == literals[1]
            && (values[0] == values[1] || !values.iter().flatten().any(has_name))
        {
            return;
        }
        let [before, after] = holders;
        let literal = literals[1].unwrap_or_default();
        // The loader has tried a default against the facets alone.
        let may_fail =
            after.rule().is_some_and(|rule| rule.has_assertions() || values[1].is_none())
                || after.datatype().is_some_and(|d| d.holds(Role::Entity));
        if may_fail && literals[1].is_some() {
            let message = format!("{} now defaults to {literal:?}", self.slot_subject(pair, slot));
            let evidence = Evidence::Unwritten(slot, values[0].clone());
            self.report_value(pair, slot, holders, evidence, message);
        }
        let types = holders.map(|holder| holder.datatype_or_string());
        // The new default then is, to a field, an old literal of the same value under the same type.
        let keeps_value = values[0] == values[1] && types[0] == types[1];
        if keeps_value && !holders.iter().any(|h| h.chooses_member() || h.holds_names()) {
            return self.change_tree(pair, slot, Effect::Annotated);
        }
        self.change_tree(pair, slot, Effect::Defaulted(values.clone(), literal.to_owned()));
        for role in [Role::Id, Role::IdRef] {
            if types[1].holds(role) && !literal.trim_ascii().is_empty() {
                let shift = Shift::GainedByDefault(values[0].clone());
                self.change_role(pair, slot, role, shift, vec![Literal::plain(literal)]);
            }
            if let Some(value) = values[0].clone().filter(|_| {
                before.value.is_some() && types.iter().any(|datatype| datatype.holds(role))
            }) {
                self.change_role(pair, slot, role, Shift::LostDefault(value), Vec::new());
            }
        }
    }

    /// The versions of XSD differ in their rules for an ID that both schemas see.
    pub(super) fn repeated_ids(&mut self, pair: PairId, slot: Slot, holders: [Holder<'a>; 2]) {
        let Some(datatype) = holders[1].datatype().filter(|d| d.holds(Role::Id)) else { return };
        match holders.map(|holder| holder.schema.language) {
            // Only XSD 1.1 lets one element have an ID twice. A DTD gives it only one.
            [Language::Xsd(Version::Xsd11), Language::Xsd(Version::Xsd10)] => {
                let examples = Vec::from_iter(datatype.sample().map(Literal::plain));
                let shift = Shift::Gained { is_list: datatype.holds_list() };
                self.change_role(pair, slot, Role::Id, shift, examples);
            }
            [Language::Xsd(Version::Xsd10), _] => self.id_at_top(pair, slot),
            _ => {}
        }
    }

    /// In XSD 1.1 an ID in text identifies the parent, which the root lacks (`cvc-id.1`).
    fn id_at_top(&mut self, pair: PairId, slot: Slot) {
        if slot == Slot::Text && self.versions.new.version() == Version::Xsd11 {
            let message = format!("{} now holds an ID, which a root cannot", self.subject(pair));
            self.report(pair, Evidence::AtTop, Kind::Value, message);
        }
    }

    fn change_role(
        &mut self,
        pair: PairId,
        slot: Slot,
        role: Role,
        shift: Shift,
        examples: Vec<Literal>,
    ) {
        let is_gain =
            matches!(shift, Shift::GainedAsIs | Shift::Gained { .. } | Shift::GainedByDefault(_));
        if is_gain && role == Role::Id {
            self.id_at_top(pair, slot);
        }
        let spans = self.spans(pair);
        self.survey.role_changes.push(RoleChange { pair, slot, role, shift, examples, spans });
    }
}

impl Holder<'_> {
    /// In a union, two literals of one value may differ in their roles.
    fn holds_names(&self) -> bool {
        self.datatype().is_some_and(|d| d.holds(Role::Id) || d.holds(Role::IdRef))
    }
}

fn literal_of(constraint: Option<&ValueConstraint>) -> Option<&str> {
    constraint.map(|constraint| constraint.lexical.as_str())
}
