//! Finishes a document that the solver found, and has both schemas judge it.

use keylint_logic::{Evaluator, NodeId, NodeKind, Tests, Tree};
use keylint_solve::{Respelling, Witness};
use keylint_validate::{ConstraintRef, Fault, FaultKind};

use crate::Change;
use crate::attempts::{Draft, Edit};
use crate::placement::Placement;
use crate::suspect::{Evidence, Site, Slot};
use crate::trial::Trial;

/// Of the drafts that apply to one document, no more than this many are tried.
const MAX_DRAFTS: usize = 12;

/// A document that the old schema accepts and the new one rejects.
pub(crate) struct Exhibit {
    /// The position of the site among the suspect's.
    pub site: usize,
    pub xml: String,
    /// As the new schema got it.
    pub mapped: String,
    /// The fault there that best tells of the change.
    pub rejection: String,
    /// The change is a constraint, and the new schema reports only other faults.
    pub is_masked: bool,
}

/// No node of the document has the pair of a site.
pub(crate) struct Misplaced;

impl Trial<'_, '_> {
    pub(crate) fn exhibit(
        &self,
        witness: &Witness,
        drafts: &[Draft],
        sites: &[Site],
        tests: &Tests,
    ) -> Result<Option<Exhibit>, Misplaced> {
        let (automaton, tree) = (self.solver.reading(witness.reading), &witness.tree);
        let evaluator = Evaluator::new(automaton, tests, tree);
        let placement = Placement { graph: &self.survey.graph, automaton, tree };
        let place = |draft: &Draft| {
            evaluator.select(draft.focus).find(|&node| shows(&placement, node, &sites[draft.site]))
        };
        let mut placed = drafts.iter().filter_map(|draft| Some((draft, place(draft)?))).peekable();
        placed.peek().ok_or(Misplaced)?;
        let mut best = None;
        for (draft, focus) in placed.take(MAX_DRAFTS) {
            let Some(xml) = self.finish(draft, focus, witness, &evaluator, tests) else { continue };
            let change = &sites[draft.site].change;
            match self.judge(xml, draft.site, elements_before(tree, focus), change) {
                Some(exhibit) if !exhibit.is_masked => return Ok(Some(exhibit)),
                masked => best = best.or(masked),
            }
        }
        Ok(best)
    }

    /// The witness with the draft's edits.
    fn finish(
        &self,
        draft: &Draft,
        focus: NodeId,
        witness: &Witness,
        evaluator: &Evaluator,
        tests: &Tests,
    ) -> Option<String> {
        let mut respellings = Vec::new();
        for edit in &draft.edits {
            match edit {
                Edit::Put(slot, spelling) => {
                    let attribute =
                        if let Slot::Attribute(name) = slot { Some(*name) } else { None };
                    let spelling = spelling.clone();
                    respellings.push(Respelling { element: focus, attribute, spelling });
                }
                Edit::Respell(holders, spelling) => {
                    for node in evaluator.select(*holders).map(|id| &witness.tree.nodes[id]) {
                        let kind = self.solver.reading(witness.reading)[node.label.shape].kind;
                        let attribute = (kind == NodeKind::Attribute).then_some(node.label.name);
                        let spelling = spelling.clone();
                        respellings.push(Respelling { element: node.parent?, attribute, spelling });
                    }
                }
            }
        }
        if respellings.is_empty() {
            return Some(witness.xml.clone());
        }
        Some(self.solver.respell(witness, tests, &respellings))
    }

    /// The change shows at or after the element with this position.
    fn judge(&self, xml: String, site: usize, position: usize, change: &Change) -> Option<Exhibit> {
        let assumptions: Vec<_> =
            self.options.assumptions.iter().map(|assumption| &**assumption).collect();
        let options = keylint_validate::Options { assumptions: &assumptions, ..Default::default() };
        self.solver.validator().validate_text(&xml, &options).ok()?.is_valid().then_some(())?;
        let mapped = self.versions.naming.document(&xml);
        let report = self.validator.validate_text(&mapped, &Default::default()).ok()?;
        let starts =
            mapped.match_indices('<').filter(|(at, _)| !mapped[at + 1..].starts_with(['/', '!']));
        let start = starts.map(|(at, _)| at as u64).nth(position).unwrap_or(0);
        let is_unrelated = |fault: &Fault| match fault.kind {
            FaultKind::Identity(ConstraintRef::Declared(id), _) => {
                change.constraint != Some(self.versions.new[id].name.local)
            }
            _ => change.constraint.is_some() || fault.place.start.offset < start,
        };
        let fault = report.faults.into_iter().min_by_key(is_unrelated)?;
        let is_masked = change.constraint.is_some() && is_unrelated(&fault);
        let exhibit = Exhibit { site, xml, mapped, rejection: fault.message, is_masked };
        (fault.kind != FaultKind::Malformed).then_some(exhibit)
    }
}

/// Whether the site's change bears on the node in focus.
fn shows(placement: &Placement, focus: NodeId, site: &Site) -> bool {
    match &site.evidence {
        Evidence::Root(_) => true,
        Evidence::Constraint(doubt) => (0..placement.tree.nodes.len())
            .any(|node| doubt.own.scopes.iter().any(|&scope| placement.has(node, scope))),
        _ => placement.has(focus, site.pair),
    }
}

/// How many elements start before this node, in the order of the document.
fn elements_before(tree: &Tree, node: NodeId) -> usize {
    let (mut count, mut pending) = (0, vec![0]);
    while let Some(next) = pending.pop().filter(|&next| next != node) {
        count += tree.nodes[next].label.cost.elements as usize;
        pending.extend(tree.nodes[next].children.iter().rev());
    }
    count
}
