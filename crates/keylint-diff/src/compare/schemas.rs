//! What belongs to a schema as a whole: roots, unread documents and entities.

use keylint_budget::{Exhausted, spend};
use keylint_datatypes::NoNamespaces;
use keylint_logic::sorted_set;
use keylint_schema::{Assessment, Body, DtdFacts, ElementId, Language, Schema};
use keylint_source::dtd::{Entities, Entity};
use keylint_source::{ProblemKind, Symbol, is_name, is_xml_space};

use super::{Walk, entry_span};
use crate::change::{Change, Kind};
use crate::graph::{DOCUMENT, Pair, PairId, Via};
use crate::naming::NameKind;
use crate::obligation::{Cause, Evidence, Obligation, Slot};
use crate::versions::Versions;

/// Documents are sought for this many changed entities, in this many places each.
const TRIED_ENTITIES: usize = 8;
const TRIED_PLACES: usize = 3;

impl Walk<'_> {
    pub(super) fn root(&mut self, root: ElementId) {
        let Versions { old, new, naming, .. } = self.versions;
        let name = old[root].name;
        let found = new.global_elements.get(&naming.forward(name, NameKind::Element)).copied();
        if let Some(partner) = found.filter(|&partner| !new[partner].is_abstract) {
            let pair = Pair::Elements([root, partner].map(Assessment::Declared));
            return self.survey.graph.link(DOCUMENT, Via::Always, pair, Some(name));
        }
        let spans =
            [old[root].span, found.map_or_else(|| entry_span(new), |found| new[found].span)];
        let message = format!("`{}` can no longer be the document element", old.display_name(name));
        self.oblige(DOCUMENT, Evidence::Root(root), Change::new(Kind::Root, spans, message));
    }

    pub(super) fn schemas(&mut self) -> Result<(), Exhausted> {
        let Schema {
            // The shared account applies the language. For the version, see `typed_tree`.
            language: _,
            sources: _,
            documents: _,
            cache: _,
            // The walk compares the components that documents reach.
            elements: _,
            attributes: _,
            types: _,
            groups: _,
            wildcards: _,
            constraints: _,
            any_type: _,
            // Roots, wildcards and `xsi:type` look these up.
            global_elements: _,
            global_attributes: _,
            global_types: _,
            // Values name them, and unparsed entities: see `literals`.
            notations: _,
            missing_namespaces,
            // A faulty schema is compared as the validator understands it.
            problems: _,
            // The root only chooses the default roots, and the groups are in content models.
            dtd: DtdFacts { root: _, entities, is_incomplete, any: _, undeclared: _ },
        } = self.versions.old;
        self.unread_documents(missing_namespaces, *is_incomplete);
        self.entities(entities)
    }

    /// What neither schema could read from one location is taken to be the same for both.
    fn unread_documents(&mut self, missing: &[Symbol], is_incomplete: bool) {
        let Versions { old, new, naming, .. } = self.versions;
        let mut missing = [missing.to_vec(), new.missing_namespaces.clone()];
        missing[1].iter_mut().for_each(|uri| *uri = naming.backward_namespace(*uri));
        missing.iter_mut().for_each(|namespaces| namespaces.sort_unstable());
        let unread = [old, new].map(|schema| {
            let problems = schema.problems.iter().filter(|p| p.kind == ProblemKind::Unresolved);
            problems.map(|problem| problem.span).collect::<Vec<_>>()
        });
        let locations = [0, 1].map(|side| {
            let written = unread[side].iter().map(|&span| [old, new][side].sources.text(span));
            sorted_set(written.map(location))
        });
        if missing[0] != missing[1]
            || locations[0] != locations[1]
            || is_incomplete != new.dtd.is_incomplete
        {
            let spans = [0, 1]
                .map(|side| unread[side].first().copied().unwrap_or(entry_span([old, new][side])));
            let change =
                Change::new(Kind::Content, spans, "the schemas lack different imports".into());
            let evidence = Evidence::Beyond("an unread document may declare anything");
            self.oblige(DOCUMENT, evidence, change);
        }
    }

    /// A document may refer to any parsed entity of its DTD.
    fn entities(&mut self, entities: &Entities) -> Result<(), Exhausted> {
        let new = self.versions.new;
        let mut changed = Vec::new();
        for (name, entity) in entities.iter() {
            let now = new.dtd.entities.get(name);
            let is_predefined = ["lt", "gt", "amp", "apos", "quot"].contains(&name);
            match (entity, now) {
                _ if is_predefined || now == Some(entity) => {}
                (Entity::Unparsed, _) => {}
                (Entity::Internal(before), Some(Entity::Internal(after)))
                    if self.is_free_text_replaced(before, after)? => {}
                (Entity::Internal(text), _) => changed.push((name, Some(&**text), now.is_some())),
                (Entity::External, _) => changed.push((name, None, now.is_some())),
            }
        }
        // Those that are gone show most surely.
        changed
            .sort_unstable_by_key(|&(name, text, is_declared)| (is_declared, text.is_none(), name));
        let others = match changed.len() {
            0 | 1 => String::new(),
            count => format!(", and {} more changed", count - 1),
        };
        for (name, text, is_declared) in changed.into_iter().take(TRIED_ENTITIES) {
            let what = if is_declared { "has another text" } else { "is no longer declared" };
            let message = format!("the entity `&{name};` {what}{others}");
            let change = Change::new(Kind::Entity, self.spans(DOCUMENT), message);
            let places = text.map_or(Ok(Vec::new()), |text| self.places_for(text))?;
            let evidence = |(pair, slot)| (pair, Evidence::Entity(slot, name.into()));
            let anywhere = (DOCUMENT, Evidence::Beyond("a reference to it may stand anywhere"));
            for (pair, evidence) in places.into_iter().map(evidence).chain([anywhere]) {
                let obligation = Obligation { pair, evidence, change: change.clone() };
                self.survey.oblige(Cause::common(Kind::Entity), obligation);
            }
        }
        Ok(())
    }

    /// A text with a character that no name and no fixed value has can stand only in mixed content
    /// or a free CDATA attribute. With other characters there, the document is still one of the old
    /// DTD, and the rest of the proof covers it.
    fn is_free_text_replaced(&self, before: &str, after: &str) -> Result<bool, Exhausted> {
        let old = self.versions.old;
        spend(old.attributes.len() as u64)?;
        let values = old.attributes.iter().filter_map(|declared| declared.value.as_ref());
        let fixed = values.filter(|value| value.fixed);
        let is_free = |character: char| {
            !is_xml_space(character)
                && !is_name(&format!("a{character}"))
                && !fixed.clone().any(|value| value.lexical.contains(character))
        };
        let is_plain = |text: &str| !text.contains(['<', '&']) && !text.contains("]]>");
        Ok(old.language == Language::Dtd
            && !self.has_assumptions
            && is_plain(before)
            && is_plain(after)
            && before.chars().any(is_free))
    }

    /// Some slots that may hold the text: attributes whose type it fits, and then content.
    fn places_for(&self, text: &str) -> Result<Vec<(PairId, Slot)>, Exhausted> {
        let old = self.versions.old;
        let (mut strict, mut free, mut content) = (Vec::new(), Vec::new(), Vec::new());
        for (pair, node) in self.survey.graph.nodes.iter().enumerate() {
            let Pair::Types([id, _], _) = node.pair else { continue };
            for used in old.complex_type(id).iter().flat_map(|complex| &complex.attributes) {
                spend(1)?;
                let declared = &old[used.attribute];
                let Some(datatype) = old.datatype(declared.type_id) else { continue };
                let fixed = used.value.as_ref().filter(|value| value.fixed);
                if datatype.check(text, &NoNamespaces).is_ok()
                    && fixed.is_none_or(|fixed| fixed.lexical == text)
                {
                    let is_free = fixed.is_none() && datatype.enumeration().is_none();
                    let places = if is_free { &mut free } else { &mut strict };
                    places.push((pair, Slot::Attribute(declared.name)));
                }
            }
            if let Body::Elements { mixed, .. } = old.body(id, None)
                && (mixed || text.trim_ascii().is_empty() || text.contains('<'))
            {
                content.push((pair, Slot::Text));
            }
        }
        let first = |places: Vec<_>| places.into_iter().take(TRIED_PLACES);
        Ok([content, strict, free].into_iter().flat_map(first).collect())
    }
}

/// Without what changes when a file moves, or a server begins to use TLS.
fn location(written: &str) -> &str {
    let path = written.split_once("://").map_or(written, |(_, path)| path);
    path.trim_start_matches(['.', '/'])
}
