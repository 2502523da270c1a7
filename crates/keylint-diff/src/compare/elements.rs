//! Element declarations, and the types that they can have.

use keylint_schema::{Derivations, ElementId, Language, Process, Schema, TypeId};

use super::Walk;
use crate::governor::Governor;
use crate::graph::{Pair, PairId, Valued, Via};
use crate::naming::Of;
use crate::suspect::{Cause, Evidence, Reread, Site, Slot};
use crate::{Change, Kind, Versions};

impl Walk<'_> {
    pub(super) fn elements(&mut self, pair: PairId, governors: [Governor; 2]) {
        use Governor::{Declared, Undeclared};
        use Process::{Lax, Skip, Strict};
        match governors {
            [Undeclared(Skip), Undeclared(Skip)] => {}
            [_, Undeclared(Skip)] => self.reread(pair, Slot::Text, Reread::Skipped),
            [Declared(old), Declared(new)] => self.declarations(pair, [Some(old), Some(new)]),
            [Declared(old), Undeclared(Lax)] => self.declarations(pair, [Some(old), None]),
            [Undeclared(Lax | Strict), Undeclared(Lax)]
            | [Undeclared(Strict), Undeclared(Strict)] => {
                self.declarations(pair, [None, None]);
            }
            [Declared(_), Undeclared(Strict)] => {
                let message = format!("{} is no longer declared", self.subject(pair));
                self.report(
                    pair,
                    Evidence::Instance,
                    Change::new(Kind::Content, self.spans(pair), message),
                );
            }
            [Undeclared(process), new] => {
                let kind = if process == Strict { Kind::XsiType } else { Kind::Wildcard };
                let what = match new {
                    Declared(_) => format!("{} is now declared", self.subject(pair)),
                    Undeclared(_) => "a wildcard has become stricter".to_owned(),
                };
                let message = format!("{what}, so content that went unchecked is now validated");
                let change = Change::new(kind, self.spans(pair), message);
                // A release adds many declarations, and they are all one matter to a wildcard.
                let new = matches!(new, Undeclared(_)).then_some(change.new);
                let cause = Cause { kind, old: None, new, name: None };
                self.survey.suspect(cause, Site { pair, evidence: Evidence::Unchecked, change });
            }
        }
    }

    /// `None` is an element that is assessed without a declaration.
    fn declarations(&mut self, pair: PairId, ids: [Option<ElementId>; 2]) {
        let Versions { old, new, .. } = self.versions;
        let (before, after) = (ids[0].map(|id| &old[id]), ids[1].map(|id| &new[id]));
        if let Some((before, after)) = before.zip(after) {
            let is_fixed =
                |element: &keylint_schema::Element| element.value.as_ref().is_some_and(|v| v.fixed);
            if before.nillable && (!after.nillable || is_fixed(after) && !is_fixed(before)) {
                let message = format!("{} can no longer be nil", self.subject(pair));
                let change = Change::new(Kind::Nil, self.spans(pair), message);
                self.report(pair, Evidence::Nil { only_true: after.nillable }, change);
            }
            if after.nillable && !before.nillable {
                self.reread(pair, Slot::Text, Reread::Nillable);
            }
        }
        let values = [before, after].map(|e| e?.value.as_ref().map(|v| (v.fixed, &v.lexical)));
        let blocks = [before, after].map(|element| element.map(|e| e.block).unwrap_or_default());
        let (olds, news) = (typings(old, ids[0]), typings(new, ids[1]));
        let is_aligned = olds.iter().map(|(test, _)| test).eq(news.iter().map(|(test, _)| test));
        for (position, &(_, first)) in olds.iter().enumerate() {
            let via = match ids[0].filter(|_| olds.len() > 1) {
                Some(element) => Via::Alternative(element, position),
                None => Via::Always,
            };
            // Where the tests differ, any new alternative may take the place of any old one.
            for &(_, second) in if is_aligned { &news[position..=position] } else { &news } {
                let is_alike =
                    values[0] == values[1] && old.datatype(first) == new.datatype(second);
                let valued =
                    [0, 1].map(|side| ids[side].filter(|_| values[side].is_some() && !is_alike));
                let typings = Pair::Typings([(first, blocks[0]), (second, blocks[1])], valued);
                self.survey.graph.link(pair, via, typings, None);
            }
        }
    }

    pub(super) fn typings(
        &mut self,
        pair: PairId,
        typings: [(TypeId, Derivations); 2],
        valued: Valued,
    ) {
        let Versions { old, new, naming, .. } = self.versions;
        let [(before, old_block), (after, new_block)] = typings;
        if !old[before].is_abstract && new[after].is_abstract {
            let message = format!("{} now needs an `xsi:type`", self.subject(pair));
            self.report(
                pair,
                Evidence::Instance,
                Change::new(Kind::Content, self.spans(pair), message),
            );
        } else if !old[before].is_abstract {
            self.survey.graph.link(pair, Via::Declared, Pair::Types([before, after], valued), None);
        }
        if old.language == Language::Dtd {
            return;
        }
        let own = (old.is_global_type(before) && !old[before].is_abstract).then_some(before);
        for chosen in
            own.into_iter().chain(old.types_in_place_of(before, old_block).iter().copied())
        {
            let name = old[chosen].name.unwrap_or_default();
            let found = new.global_types.get(&naming.forward(name, Of::Element)).copied();
            let is_usable = |&partner: &TypeId| {
                new.language != Language::Dtd
                    && !new[partner].is_abstract
                    && (partner == after
                        || new.types_in_place_of(after, new_block).binary_search(&partner).is_ok())
            };
            match found.filter(is_usable) {
                Some(partner) if [chosen, partner] == [before, after] => {}
                Some(partner) => {
                    let types = Pair::Types([chosen, partner], valued);
                    self.survey.graph.link(pair, Via::XsiType(chosen), types, None);
                }
                None => self.lost_type(pair, chosen, found.is_some()),
            }
        }
    }

    fn lost_type(&mut self, pair: PairId, chosen: TypeId, is_defined: bool) {
        let Versions { old, new, .. } = self.versions;
        let name = old[chosen].name.unwrap_or_default();
        let (shown, [old_span, new_span]) = (old.display_name(name), self.spans(pair));
        let (message, cause) = if new.language == Language::Dtd {
            ("a DTD does not know `xsi:type`".to_owned(), (None, None))
        } else if is_defined {
            let subject = self.subject(pair);
            (
                format!("`xsi:type` can no longer name `{shown}` on {subject}"),
                (Some(new_span), None),
            )
        } else {
            (
                format!("type `{shown}` is gone, so `xsi:type` can no longer name it"),
                (None, Some(name)),
            )
        };
        let old_span = old[chosen].span.filter(|_| !is_defined).unwrap_or(old_span);
        let change = Change::new(Kind::XsiType, [old_span, new_span], message);
        let cause = Cause { kind: Kind::XsiType, old: None, new: cause.0, name: cause.1 };
        self.survey.suspect(cause, Site { pair, evidence: Evidence::XsiType(chosen), change });
    }
}

/// The types that an element can have without `xsi:type`, each with the test that selects it.
fn typings(schema: &Schema, id: Option<ElementId>) -> Vec<(Option<&str>, TypeId)> {
    let Some(element) = id.map(|id| &schema[id]) else { return vec![(None, schema.any_type)] };
    let listed = element.alternatives.iter();
    let mut typings: Vec<_> =
        listed.map(|a| (a.test.as_ref().map(|t| &*t.text), a.type_id)).collect();
    if typings.iter().all(|(test, _)| test.is_some()) {
        typings.push((None, element.type_id));
    }
    typings
}
