//! Walks both schemas from the roots down, and notes each difference that could break a document.

mod attributes;
mod children;
mod elements;
mod values;

use keylint_schema::{ElementId, Schema, TypeId, TypeKind};
use keylint_source::{ProblemKind, Span};

use crate::content::Mirrors;
use crate::governor::Governor;
use crate::graph::{DOCUMENT, Pair, PairId, Valued, Via};
use crate::naming::Of;
use crate::suspect::{Cause, Evidence, Reread, Rereading, Site, Slot, Survey};
use crate::{Change, Kind, Versions};

struct Walk<'a> {
    versions: &'a Versions<'a>,
    survey: Survey,
    mirrors: Mirrors,
    values: values::Verdicts,
    marked_rows: usize,
}

pub(crate) fn survey(versions: &Versions, roots: &[ElementId]) -> Survey {
    let mut walk = Walk {
        versions,
        survey: Survey::new(),
        mirrors: Mirrors::default(),
        values: values::Verdicts::default(),
        marked_rows: 0,
    };
    walk.unread_documents();
    roots.iter().for_each(|&root| walk.root(root));
    let mut next = 0;
    while let Some(node) = walk.survey.graph.nodes.get(next) {
        match node.pair {
            Pair::Document => {}
            Pair::Elements(governors) => walk.elements(next, governors),
            Pair::Typings(typings, valued) => walk.typings(next, typings, valued),
            Pair::Types(types, valued) => walk.types(next, types, valued),
            Pair::Groups(groups) => walk.mirrored_groups(next, groups),
            Pair::Terms(terms) => walk.mirrored_terms(next, terms),
        }
        next += 1;
    }
    walk.assertions();
    walk.survey
}

impl Walk<'_> {
    /// What neither schema could read is taken to be the same for both.
    fn unread_documents(&mut self) {
        let Versions { old, new, naming, .. } = self.versions;
        let mut missing = [old.missing_namespaces.clone(), new.missing_namespaces.clone()];
        missing[1]
            .iter_mut()
            .for_each(|namespace| *namespace = naming.backward_namespace(*namespace));
        missing.iter_mut().for_each(|namespaces| namespaces.sort_unstable());
        if missing[0] != missing[1] {
            let spans = [old, new].map(|schema| {
                let unread = schema.problems.iter().find(|p| p.kind == ProblemKind::Unresolved);
                unread.map_or_else(|| entry_span(schema), |problem| problem.span)
            });
            let change =
                Change::new(Kind::Content, spans, "the schemas lack different imports".into());
            self.report(
                DOCUMENT,
                Evidence::Beyond("an unread document may declare anything"),
                change,
            );
        }
    }

    fn root(&mut self, root: ElementId) {
        let Versions { old, new, naming, .. } = self.versions;
        let name = old[root].name;
        let found = new.global_elements.get(&naming.forward(name, Of::Element)).copied();
        if let Some(partner) = found.filter(|&partner| !new[partner].is_abstract) {
            let pair = Pair::Elements([root, partner].map(Governor::Declared));
            return self.survey.graph.link(DOCUMENT, Via::Always, pair, Some(name));
        }
        let spans =
            [old[root].span, found.map_or_else(|| entry_span(new), |found| new[found].span)];
        let message = format!("`{}` can no longer be the document element", old.display_name(name));
        self.report(DOCUMENT, Evidence::Root(root), Change::new(Kind::Root, spans, message));
    }

    fn types(&mut self, pair: PairId, types: [TypeId; 2], valued: Valued) {
        let Versions { old, new, .. } = self.versions;
        match (&old[types[0]].kind, &new[types[1]].kind) {
            (TypeKind::Unresolved, TypeKind::Unresolved)
                if old[types[0]].name == new[types[1]].name => {}
            (TypeKind::Unresolved, _) | (_, TypeKind::Unresolved) => {
                let message = format!("the type of {} may have changed", self.subject(pair));
                let change = Change::new(Kind::Content, self.spans(pair), message);
                self.report(pair, Evidence::Beyond("its definition is not loaded"), change);
            }
            _ => {
                self.attributes(pair, types);
                self.text(pair, types, valued);
                self.children(pair, types, valued);
            }
        }
    }

    /// An assertion that the old type had too is safe, unless it now reads other values.
    fn assertions(&mut self) {
        let Versions { old, new, naming, .. } = self.versions;
        let graph = &self.survey.graph;
        let is_reread = graph.at_or_above(self.survey.rereadings.iter().map(|found| found.pair));
        for (pair, is_reread) in is_reread.into_iter().enumerate() {
            let Pair::Types([before, after], _) = self.survey.graph.nodes[pair].pair else {
                continue;
            };
            for assertion in
                new[after].assertions.iter().filter(|_| new.simple_type(after).is_none())
            {
                let is_kept =
                    old[before].assertions.iter().any(|known| known.text == assertion.text);
                if is_kept && !is_reread {
                    continue;
                }
                let reads_alike = naming.is_identity() && !is_reread;
                let expression = assertion.expression.clone().ok().filter(|_| reads_alike);
                let message =
                    format!("{} must now satisfy `{}`", self.subject(pair), assertion.text);
                let change =
                    Change::new(Kind::Assertion, [self.spans(pair)[0], assertion.span], message);
                let cause = Cause { old: None, ..Cause::of(&change) };
                let evidence = Evidence::Fails { text: assertion.text.to_string(), expression };
                self.survey.suspect(cause, Site { pair, evidence, change });
            }
        }
    }

    fn report(&mut self, pair: PairId, evidence: Evidence, change: Change) {
        self.survey.suspect(Cause::of(&change), Site { pair, evidence, change });
    }

    fn reread(&mut self, pair: PairId, slot: Slot, how: Reread) {
        self.survey.rereadings.push(Rereading { pair, slot, how, spans: self.spans(pair) });
    }

    /// How a message names the elements that have a pair.
    fn subject(&self, pair: PairId) -> String {
        let (old, node) = (self.versions.old, &self.survey.graph.nodes[pair]);
        match node.above.first() {
            Some(&(_, Via::XsiType(chosen))) => {
                format!("type `{}`", old.display_name(old[chosen].name.unwrap_or_default()))
            }
            _ => format!("`{}`", old.display_name(node.element)),
        }
    }

    /// In each schema, the pair's own component or else the nearest one above it that is written.
    fn spans(&self, pair: PairId) -> [Span; 2] {
        let nodes = &self.survey.graph.nodes;
        [0, 1].map(|side| {
            let schema = [self.versions.old, self.versions.new][side];
            let mut upwards =
                std::iter::successors(Some(pair), |&id| Some(nodes[id].above.first()?.0));
            let written = upwards.find_map(|id| match nodes[id].pair {
                Pair::Types(types, _) => schema[types[side]].span,
                Pair::Elements(governors) => match governors[side] {
                    Governor::Declared(element) => Some(schema[element].span),
                    Governor::Undeclared(_) => None,
                },
                _ => None,
            });
            written.unwrap_or_else(|| entry_span(schema))
        })
    }
}

fn entry_span(schema: &Schema) -> Span {
    schema.documents.first().map(|document| document.span).unwrap_or_default()
}
