//! Finishes a document that the solver found, and has both schemas judge it.

use keylint_logic::{Evaluator, NodeId, NodeKind, Predicates, Tree};
use keylint_solve::{Respelling, Solver, Witness};
use keylint_validate::{ConstraintRef, Fault, FaultKind, Validator};
use keylint_xpath::Expression;

use crate::change::{Change, Kind};
use crate::goals::{Draft, Edit, REFERENCE_START};
use crate::graph::Graph;
use crate::obligation::{Evidence, Obligation, Slot};
use crate::placement::Placement;
use crate::versions::Versions;

/// Of the drafts that apply to one document, no more than this many are tried.
const MAX_DRAFTS: usize = 12;

/// Has the last word on every document.
pub(crate) struct Oracle<'a, 's> {
    pub versions: &'a Versions<'a>,
    pub assumptions: Vec<&'a Expression>,
    /// Of the old schema.
    pub solver: &'a Solver<'s>,
    /// Of the new schema.
    pub validator: Validator<'s>,
}

/// A document that the old schema accepts and the new one rejects.
pub(crate) struct Counterexample {
    /// The position of the obligation among those that were asked about together.
    pub obligation: usize,
    pub xml: String,
    /// As the new schema got it.
    pub mapped: String,
    /// The fault there that best tells of the change.
    pub rejection: String,
    /// The change is a constraint, and the new schema reports only other faults.
    pub is_masked: bool,
}

/// No node of the document has the pair of an obligation.
pub(crate) struct Misplaced;

impl Oracle<'_, '_> {
    /// The document as the new schema gets it, and its faults there.
    pub fn new_faults(&self, xml: &str) -> (String, Vec<Fault>) {
        let mapped = self.versions.naming.document(xml);
        let report = self.validator.validate_text(&mapped, &Default::default());
        (mapped, report.map(|report| report.faults).unwrap_or_default())
    }

    pub fn is_old(&self, xml: &str) -> bool {
        let options =
            keylint_validate::Options { assumptions: &self.assumptions, ..Default::default() };
        self.solver.validator().validate_text(xml, &options).is_ok_and(|report| report.is_valid())
    }

    /// Whether a fault under the new schema may come from the change.
    pub fn may_stem_from(&self, fault: &Fault, change: &Change) -> bool {
        match (fault.kind, change.constraint) {
            (FaultKind::Identity(ConstraintRef::Declared(id), _), _) => {
                change.constraint == Some(self.versions.new[id].name.local)
            }
            (_, Some(_)) => false,
            (FaultKind::Malformed, None) => change.kind == Kind::Entity,
            (kind, None) => kind.is_identity() || change.kind != Kind::Identity,
        }
    }

    pub fn counterexample(
        &self,
        graph: &Graph,
        witness: &Witness,
        drafts: &[Draft],
        obligations: &[&Obligation],
        predicates: &Predicates,
    ) -> Result<Option<Counterexample>, Misplaced> {
        let (automaton, tree) = (self.solver.automaton_for(witness.approximation), &witness.tree);
        let evaluator = Evaluator::new(automaton, predicates, tree);
        let placement = Placement { graph, automaton, tree };
        let place = |draft: &Draft| {
            let obligation = obligations[draft.obligation];
            evaluator.select(draft.focus).find(|&node| shows(&placement, node, obligation))
        };
        let mut placed = drafts.iter().filter_map(|draft| Some((draft, place(draft)?))).peekable();
        placed.peek().ok_or(Misplaced)?;
        let mut best = None;
        for (draft, focus) in placed.take(MAX_DRAFTS) {
            let Some(mut xml) = self.finish(draft, focus, witness, &evaluator, predicates) else {
                continue;
            };
            let Obligation { pair: _, evidence, change } = obligations[draft.obligation];
            if let Evidence::Entity(..) = evidence {
                xml = xml.replace(REFERENCE_START, "&");
            }
            match self.judge(xml, draft.obligation, elements_before(tree, focus), change) {
                Some(found) if !found.is_masked => return Ok(Some(found)),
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
        predicates: &Predicates,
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
                        let attribute = match self.solver.automaton_for(witness.approximation)
                            [node.label.symbol]
                            .kind
                        {
                            NodeKind::Attribute => Some(node.label.name),
                            NodeKind::Text => None,
                            _ => continue,
                        };
                        let spelling = spelling.clone();
                        respellings.push(Respelling { element: node.parent?, attribute, spelling });
                    }
                }
            }
        }
        if respellings.is_empty() {
            return Some(witness.xml.clone());
        }
        Some(self.solver.respell(witness, predicates, &respellings))
    }

    /// The change shows at or after the element with this position.
    fn judge(
        &self,
        xml: String,
        obligation: usize,
        position: usize,
        change: &Change,
    ) -> Option<Counterexample> {
        let (mapped, faults) = self.is_old(&xml).then(|| self.new_faults(&xml))?;
        let starts =
            mapped.match_indices('<').filter(|(at, _)| !mapped[at + 1..].starts_with(['/', '!']));
        let start = starts.map(|(at, _)| at as u64).nth(position).unwrap_or(0);
        let is_unrelated = |fault: &Fault| {
            !self.may_stem_from(fault, change)
                || change.kind != Kind::Identity && fault.place.start.offset < start
        };
        let fault = faults.into_iter().min_by_key(is_unrelated)?;
        let is_masked = change.kind == Kind::Identity && is_unrelated(&fault);
        let is_miswritten = fault.kind == FaultKind::Malformed && change.kind != Kind::Entity;
        let found = Counterexample { obligation, xml, mapped, rejection: fault.message, is_masked };
        (!is_miswritten).then_some(found)
    }
}

/// Whether the obligation's change bears on the node in focus.
fn shows(placement: &Placement, focus: NodeId, obligation: &Obligation) -> bool {
    match &obligation.evidence {
        Evidence::Root(_) => true,
        Evidence::Constraint(check) => (0..placement.tree.nodes.len())
            .any(|node| check.own.scopes.iter().any(|&scope| placement.has(node, scope))),
        _ => placement.has(focus, obligation.pair),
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
