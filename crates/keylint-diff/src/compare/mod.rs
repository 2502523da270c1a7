//! Walks both schemas from the roots down, and proves each pair of components the same or leaves an
//! obligation.
//!
//! Components are taken apart with no `..`. A new field in the model is then a compile error, until
//! someone has said here why it cannot break a document.

mod assertions;
mod attributes;
mod children;
mod consistency;
mod elements;
mod literals;
mod schemas;
mod simple;
mod typed_tree;
mod types;

use keylint_budget::{Budget, Exhausted};
use keylint_schema::{Assessment, ElementId, Process, Schema};
use keylint_source::{Name, Span};
use rustc_hash::FxHashSet;

use crate::alphabet::Letter;
use crate::change::{Change, Kind};
use crate::content::Correspondences;
use crate::graph::{Pair, PairId, Via};
use crate::obligation::{Cause, Effect, Evidence, Obligation, Slot, Survey, TreeChange};
use crate::versions::Versions;

/// No one pair may take more of the budget than this part, so that a hard one leaves some over.
const PARTS_FOR_ONE_PAIR: u64 = 4;

struct Walk<'a> {
    versions: &'a Versions<'a>,
    has_assumptions: bool,
    survey: Survey,
    correspondences: Correspondences,
    verdicts: simple::Verdicts,
    valued: elements::Valued<'a>,
    consistent: consistency::Known,
    marked_rows: usize,
    /// The attributes that elements may inherit under one schema only, or with another value.
    inherited_differently: FxHashSet<Name>,
}

pub(crate) fn survey(
    versions: &Versions,
    roots: &[ElementId],
    has_assumptions: bool,
    budget: &Budget,
) -> Result<Survey, Exhausted> {
    let has_alternatives = versions.new.elements.iter().any(|e| !e.alternatives.is_empty());
    let mut inherited_differently = FxHashSet::default();
    loop {
        let known = inherited_differently.len();
        let mut walk = Walk {
            versions,
            has_assumptions,
            survey: Survey::new(),
            correspondences: Correspondences::default(),
            verdicts: simple::Verdicts::default(),
            valued: elements::Valued::default(),
            consistent: consistency::Known::default(),
            marked_rows: 0,
            inherited_differently,
        };
        walk.run(roots, budget)?;
        // Type tables that were compared before such an attribute came to light are compared again.
        if !has_alternatives || walk.inherited_differently.len() == known {
            return Ok(walk.survey);
        }
        inherited_differently = walk.inherited_differently;
    }
}

impl Walk<'_> {
    fn run(&mut self, roots: &[ElementId], budget: &Budget) -> Result<(), Exhausted> {
        roots.iter().for_each(|&root| self.root(root));
        let mut next = 0;
        while let Some(pair) = self.survey.graph.nodes.get(next).map(|node| node.pair) {
            budget.spend(1)?;
            let most = budget.effort_left() / PARTS_FOR_ONE_PAIR;
            budget.share(most, |part| part.lend(|| self.visit(next, pair)));
            // A loop that stopped for the time leaves no trace in the effort.
            if budget.time_left().is_some_and(|left| left.is_zero()) {
                return Err(Exhausted::Time);
            }
            next += 1;
        }
        budget.lend(|| {
            self.schemas()?;
            self.assertions()
        })
    }

    fn visit(&mut self, id: PairId, pair: Pair) {
        match pair {
            Pair::Document => {}
            Pair::Elements(assessments) => self.elements(id, assessments),
            Pair::Typings(typings, declarations) => self.typings(id, typings, declarations),
            Pair::Types(types, declarations) => self.types(id, types, declarations),
            Pair::Groups(groups) => self.corresponding_groups(id, groups),
            Pair::Terms(terms) => self.corresponding_terms(id, terms),
        }
        // Each loop above stops when the budget is spent, and this makes that no pass.
        if keylint_budget::spend(1).is_err() {
            let message = format!("{} may have changed", self.subject(id));
            let evidence = Evidence::Beyond("the effort limit was reached in comparing it");
            self.report(id, evidence, Kind::Content, message);
        }
    }

    /// Leaves an obligation for a change in the pair's own components.
    fn report(&mut self, pair: PairId, evidence: Evidence, kind: Kind, message: String) {
        self.oblige(pair, evidence, Change::new(kind, self.spans(pair), message));
    }

    fn oblige(&mut self, pair: PairId, evidence: Evidence, change: Change) {
        self.survey.oblige(Cause::of(&change), Obligation { pair, evidence, change });
    }

    fn change_tree(&mut self, pair: PairId, slot: Slot, effect: Effect) {
        self.survey.tree_changes.push(TreeChange { pair, slot, effect, spans: self.spans(pair) });
    }

    /// `evidence`, unless only an unread document could say whether such an old element is valid.
    fn if_checkable(
        &self,
        Letter { name, assessment, is_unread }: Letter,
        evidence: Evidence,
    ) -> Evidence {
        let is_unread = is_unread
            || matches!(assessment, Assessment::Undeclared(Process::Lax | Process::Strict))
                && self.versions.old.missing_namespaces.contains(&name.namespace);
        if is_unread { Evidence::Beyond("an unread document may declare it") } else { evidence }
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

    fn slot_subject(&self, pair: PairId, slot: Slot) -> String {
        let Slot::Attribute(name) = slot else { return self.subject(pair) };
        format!("attribute `{}` of {}", self.versions.old.display_name(name), self.subject(pair))
    }

    /// In each schema, the pair's own component or else the nearest one above it that is written.
    fn spans(&self, pair: PairId) -> [Span; 2] {
        let nodes = &self.survey.graph.nodes;
        [0, 1].map(|side| {
            let schema = self.versions.both()[side];
            let mut upwards =
                std::iter::successors(Some(pair), |&id| Some(nodes[id].above.first()?.0));
            let written = upwards.find_map(|id| match nodes[id].pair {
                Pair::Types(types, _) => schema[types[side]].span,
                Pair::Elements(assessments) => Some(schema[declaration(assessments[side])?].span),
                _ => None,
            });
            written.unwrap_or_else(|| entry_span(schema))
        })
    }
}

fn declaration(assessment: Assessment) -> Option<ElementId> {
    match assessment {
        Assessment::Declared(id) => Some(id),
        Assessment::Undeclared(_) => None,
    }
}

pub(crate) fn entry_span(schema: &Schema) -> Span {
    schema.documents.first().map(|document| document.span).unwrap_or_default()
}
