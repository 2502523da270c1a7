//! Element declarations, and the types that they can have (`cvc-elt`).

use keylint_datatypes::Value;
use keylint_schema::{
    Assertion, Assessment, Derivations, Element, ElementId, GoverningType, Language, NilRule,
    Process, TypeId, Typing, ValueConstraint,
};
use rustc_hash::FxHashMap;

use super::Walk;
use super::assertions::Reads;
use crate::alphabet::Letter;
use crate::change::{Change, Kind};
use crate::graph::{Declarations, Pair, PairId, Selection, Via};
use crate::naming::NameKind;
use crate::obligation::{Cause, Effect, Evidence, Obligation, Slot};
use crate::versions::Versions;

/// In each schema, the first declaration that was found with each default or fixed value.
pub(super) type Valued<'a> = [FxHashMap<(bool, &'a str, Option<&'a Value>), ElementId>; 2];

impl<'a> Walk<'a> {
    pub(super) fn elements(&mut self, pair: PairId, assessments: [Assessment; 2]) {
        use Assessment::{Declared, Undeclared};
        use Process::{Lax, Skip, Strict};
        match assessments {
            [Undeclared(Skip), Undeclared(Skip)] => {}
            [_, Undeclared(Skip)] => self.change_tree(pair, Slot::Text, Effect::Hidden),
            [Declared(old), Declared(new)] => self.declarations(pair, [Some(old), Some(new)]),
            [Declared(old), Undeclared(Lax)] => self.declarations(pair, [Some(old), None]),
            [Undeclared(Lax | Strict), Undeclared(Lax)]
            | [Undeclared(Strict), Undeclared(Strict)] => {
                self.declarations(pair, [None, None]);
            }
            [Declared(_), Undeclared(Strict)] => {
                let message = format!("{} is no longer declared", self.subject(pair));
                self.report(pair, Evidence::Instance, Kind::Content, message);
            }
            [Undeclared(process), new] => {
                let kind = if process == Strict { Kind::XsiType } else { Kind::Wildcard };
                let what = match new {
                    Declared(_) => format!("{} is now declared", self.subject(pair)),
                    Undeclared(_) => "a wildcard has become stricter".to_owned(),
                };
                let message = format!("{what}, so content that went unchecked is now validated");
                let change = Change::new(kind, self.spans(pair), message);
                let name = self.survey.graph.nodes[pair].element;
                let evidence = match new {
                    Declared(_) => {
                        self.if_checkable(Letter::new(name, assessments[0]), Evidence::Unchecked)
                    }
                    Undeclared(_) => Evidence::Unchecked,
                };
                // A release adds many declarations, and they are all one matter to a wildcard.
                let new = matches!(new, Undeclared(_)).then_some(change.new);
                let obligation = Obligation { pair, evidence, change };
                self.survey.oblige(Cause { new, ..Cause::common(kind) }, obligation);
            }
        }
    }

    /// `None` is an element that is assessed without a declaration.
    fn declarations(&mut self, pair: PairId, ids: [Option<ElementId>; 2]) {
        let schemas = self.versions.both();
        let valued = [0, 1].map(|side| {
            let id = ids[side]?;
            let Element {
                // These say where it can stand, and so made this pair.
                name: _,
                is_global: _,
                is_abstract: _,
                heads: _,
                substitutes: _,
                span: _,
                // `typings` has these.
                type_id: _,
                block: _,
                alternatives: _,
                // `nil_rule` has this.
                nillable: _,
                // See `identity`.
                constraints: _,
                value,
            } = &schemas[side][id];
            let ValueConstraint { fixed, lexical, value } = value.as_ref()?;
            Some(*self.valued[side].entry((*fixed, lexical, value.as_ref())).or_insert(id))
        });
        let rules = [0, 1].map(|side| schemas[side].nil_rule(ids[side]));
        let declarations = Declarations { valued, loses_nil: self.nil(pair, rules) };
        for (via, [before, after]) in self.typing_pairs(ids) {
            let typings = [before, after].map(|typing| (typing.declared, typing.block));
            self.survey.graph.link(pair, via, Pair::Typings(typings, declarations), None);
        }
    }

    /// Tells whether an element that was nil now needs the content of its type.
    fn nil(&mut self, pair: PairId, rules: [NilRule; 2]) -> bool {
        use NilRule::{Allowed, Forbidden, Ignored, OnlyFalse};
        let only_true = match rules {
            [Allowed, Ignored] => return true,
            [Forbidden, Allowed | OnlyFalse] => {
                self.change_tree(pair, Slot::Text, Effect::Nillable);
                return false;
            }
            [Forbidden, Forbidden | Ignored]
            | [OnlyFalse, OnlyFalse | Allowed | Ignored]
            | [Allowed, Allowed]
            | [Ignored, Ignored] => return false,
            [Allowed, OnlyFalse] => true,
            [Allowed | OnlyFalse, Forbidden] | [Ignored, Forbidden | OnlyFalse | Allowed] => false,
        };
        let message = format!("{} can no longer be nil", self.subject(pair));
        self.report(pair, Evidence::Nil { only_true }, Kind::Nil, message);
        false
    }

    /// The entries of the two type tables that one element can get (`cvc-elt.4`).
    ///
    /// An entry is chosen if its test is the first that is true. So it cannot be chosen together
    /// with an entry that comes after the same test in the other table.
    pub(super) fn typing_pairs(&self, ids: [Option<ElementId>; 2]) -> Vec<(Via, [Typing<'a>; 2])> {
        let Versions { old, new, naming, .. } = self.versions;
        let (olds, news): (Vec<_>, Vec<_>) =
            (old.typings(ids[0]).collect(), new.typings(ids[1]).collect());
        let is_same = |before: &Typing, after: &Typing| match (before.test, after.test) {
            (Some(before), Some(after)) => {
                self.sees_same_attributes(after) && self.versions.is_same_test(before, after)
            }
            (before, after) => before.is_none() && after.is_none(),
        };
        if keylint_budget::spend((olds.len() * news.len()) as u64).is_err() {
            return Vec::new();
        }
        // For each entry, the first with the same test in the other table.
        let in_new: Vec<_> = olds.iter().map(|o| news.iter().position(|n| is_same(o, n))).collect();
        let in_old: Vec<_> = news.iter().map(|n| olds.iter().position(|o| is_same(o, n))).collect();
        let can_test = naming.is_identity()
            && news.iter().filter_map(|typing| typing.test).all(|t| self.sees_same_attributes(t));
        let mut pairs = Vec::new();
        for (at, &before) in olds.iter().enumerate() {
            let is_possible = |&position: &usize| {
                in_old[position].is_none_or(|twin| twin >= at)
                    && in_new[at].is_none_or(|twin| twin >= position)
            };
            let positions: Vec<usize> = (0..news.len()).filter(is_possible).collect();
            for &position in &positions {
                let selection = match ids[1] {
                    _ if positions.len() == 1 => Selection::Implied,
                    Some(element) if can_test => Selection::Tested(element, position),
                    _ => Selection::Unknown,
                };
                let via = match (ids[0].zip(before.alternative), selection) {
                    (None, Selection::Implied) => Via::Always,
                    (entry, _) => Via::Alternative(entry, selection),
                };
                pairs.push((via, [before, news[position]]));
            }
        }
        pairs
    }

    /// A test sees the attributes as they are written, which no schema changes, and the inherited.
    fn sees_same_attributes(&self, test: &Assertion) -> bool {
        self.inherited_differently.is_empty() || {
            let reads = Reads::of(test);
            !self.inherited_differently.iter().any(|&name| reads.attribute(self.versions, name))
        }
    }

    pub(super) fn typings(
        &mut self,
        pair: PairId,
        typings: [(TypeId, Derivations); 2],
        declarations: Declarations,
    ) {
        let [(before, old_block), (after, _)] = typings;
        let own = GoverningType { id: before, is_named: true };
        let or_named = !self.versions.old.is_global_type(before)
            || self.versions.old.language == Language::Dtd
            || self.partner(own, typings[1]) == Some(after);
        for governing in self.versions.old.governing_types(before, old_block) {
            let via = match governing {
                GoverningType { id: _, is_named: false } => Via::Declared { or_named },
                _ if governing == own && or_named => continue,
                GoverningType { id, is_named: true } => Via::XsiType(id),
            };
            match self.partner(governing, typings[1]) {
                Some(partner) => {
                    let types = [governing.id, partner];
                    let declarations = self.bearing_on(types, declarations);
                    self.survey.graph.link(pair, via, Pair::Types(types, declarations), None);
                }
                None if governing.is_named => self.lost_type(pair, governing.id),
                None => {
                    let message = format!("{} now needs an `xsi:type`", self.subject(pair));
                    self.report(pair, Evidence::Instance, Kind::Content, message);
                }
            }
        }
    }

    /// The type that the new schema gives an element with this old one. `None` if it rejects it.
    pub(super) fn partner(
        &self,
        governing: GoverningType,
        (declared, block): (TypeId, Derivations),
    ) -> Option<TypeId> {
        let new = self.versions.new;
        let partner = if governing.is_named { self.namesake(governing.id)? } else { declared };
        let is_usable = if partner == declared {
            !new[declared].is_abstract
        } else {
            new.types_in_place_of(declared, block).binary_search(&partner).is_ok()
        };
        is_usable.then_some(partner)
    }

    /// The new type that an `xsi:type` names, where it named this old one.
    fn namesake(&self, chosen: TypeId) -> Option<TypeId> {
        let Versions { old, new, naming, .. } = self.versions;
        let name = naming.forward(old[chosen].name?, NameKind::Element);
        new.global_types.get(&name).copied().filter(|_| new.language != Language::Dtd)
    }

    fn lost_type(&mut self, pair: PairId, chosen: TypeId) {
        let Versions { old, new, .. } = self.versions;
        let (name, is_defined) =
            (old[chosen].name.unwrap_or_default(), self.namesake(chosen).is_some());
        let (shown, [old_span, new_span]) = (old.display_name(name), self.spans(pair));
        let mut cause = Cause::common(Kind::XsiType);
        let message = if new.language == Language::Dtd {
            "a DTD does not know `xsi:type`".to_owned()
        } else if is_defined {
            cause.new = Some(new_span);
            format!("`xsi:type` can no longer name `{shown}` on {}", self.subject(pair))
        } else {
            cause.name = Some(name);
            format!("type `{shown}` is gone, so `xsi:type` can no longer name it")
        };
        let old_span = old[chosen].span.filter(|_| !is_defined).unwrap_or(old_span);
        let change = Change::new(Kind::XsiType, [old_span, new_span], message);
        self.survey.oblige(cause, Obligation { pair, evidence: Evidence::XsiType(chosen), change });
    }
}
