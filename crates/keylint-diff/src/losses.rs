//! The checks that a release loses: its documents may break a constraint of the old schema.
//!
//! They are the breaks of constraints when the schemas are compared the other way round. But a new
//! document may break an old constraint merely because it has elements that the old schema does not
//! know, as when a reference points at a new kind of target. That is no loss.

use keylint_datatypes::Role;
use keylint_schema::{ConstraintId, ConstraintKind, Schema};
use keylint_solve::{Enforced, Goal, Premise, Question, Solver, Verdict};
use keylint_validate::{ConstraintRef, Fault, FaultKind, Manner, Validator};

use crate::change::{Break, Change, Comparison, Kind, Undecided};
use crate::naming::NameKind;
use crate::options::Options;
use crate::versions::Versions;

const MAX_TRIED_BRANCHES: usize = 8;

/// The constraints that are lost, and those that may be.
#[derive(Clone, Debug, Default)]
pub struct Losses {
    pub lost: Vec<Loss>,
    pub undecided: Vec<Undecided>,
}

/// A constraint of the old schema, with a document that breaks it and that the new schema accepts.
#[derive(Clone, Debug)]
pub struct Loss {
    /// Its `constraint` is the old schema's.
    pub change: Change,
    pub xml: String,
    pub minimal: bool,
    /// What the old schema holds against the document.
    pub rejection: String,
}

struct Confirmation<'a> {
    forward: &'a Versions<'a>,
    options: &'a Options,
    /// Of the old schema.
    solver: Solver<'a>,
    /// Of the new schema.
    validator: Validator<'a>,
}

pub(crate) fn has_constraints(schema: &Schema) -> bool {
    let elements = schema.elements.iter().map(|element| element.type_id);
    let used = elements.chain(schema.attributes.iter().map(|attribute| attribute.type_id));
    let mut datatypes = used.filter_map(|id| schema.datatype(id));
    !schema.constraints.is_empty()
        || datatypes.any(|datatype| datatype.holds(Role::Id) || datatype.holds(Role::IdRef))
}

/// For the comparison of the new schema with the old, from the roots that both have.
pub(crate) fn reversed(Versions { old, new, naming, .. }: &Versions, options: &Options) -> Options {
    let names = options.roots.iter().map(|&root| naming.forward(old[root].name, NameKind::Element));
    let roots = names.filter_map(|name| new.global_elements.get(&name).copied());
    Options {
        roots: roots.filter(|&root| !new[root].is_abstract).collect(),
        namespaces: options.namespaces.iter().map(|&(from, to)| (to, from)).collect(),
        ignored: vec![Kind::XsiType],
        ..options.clone()
    }
}

pub(crate) fn among(backward: Comparison, forward: &Versions, options: &Options) -> Losses {
    let confirmation = Confirmation {
        forward,
        options,
        solver: Solver::new(forward.old, options.solver),
        validator: Validator::new(forward.new),
    };
    let mut lost =
        Vec::from_iter(backward.breaks.into_iter().filter_map(|one| confirmation.loss(one)));
    lost.sort_by_key(|loss| loss.change.old);
    let turned = |open: Undecided| Undecided { change: confirmation.turned(&open.change), ..open };
    Losses { lost, undecided: backward.undecided.into_iter().map(turned).collect() }
}

impl Confirmation<'_> {
    fn loss(&self, Break { change, xml, mapped_xml, minimal, .. }: Break) -> Option<Loss> {
        let (id, change) = (self.constraint(&change), self.turned(&change));
        let faults = self.old_faults(mapped_xml.as_ref().unwrap_or(&xml));
        let own = faults.iter().find(|fault| is_of(fault, id));
        let is_only_for_constraints = faults.iter().all(|fault| fault.kind.is_identity());
        if !(own.is_some() && is_only_for_constraints)
            && let Some((xml, rejection)) = id.and_then(|id| self.old_document_breaking(id))
        {
            return Some(Loss { change, xml, minimal: false, rejection });
        }
        let is_plain = |fault: &&Fault| match fault.kind {
            FaultKind::Identity(_, Manner::Duplicate) => true,
            FaultKind::Identity(..) => is_only_for_constraints || !self.has_namesake(id),
            _ => true,
        };
        let rejection = own.filter(is_plain)?.message.clone();
        Some(Loss { change, xml, minimal, rejection })
    }

    /// A document that the old schema rejects for this constraint alone, and the new one accepts.
    fn old_document_breaking(&self, id: ConstraintId) -> Option<(String, String)> {
        // The new schema may have kept some branches of the selector, so each is tried alone.
        let constraint = &self.forward.old[id];
        constraint.selector.branches.iter().take(MAX_TRIED_BRANCHES).find_map(|branch| {
            let mut narrowed = constraint.clone();
            narrowed.selector.branches = vec![branch.clone()];
            self.accepted_document(id, Goal::Clashes(Box::new(narrowed)))
        })
    }

    fn accepted_document(&self, id: ConstraintId, goal: Goal) -> Option<(String, String)> {
        let enforced = Enforced::AllBut([Premise::Constraint(id)].into());
        let question = Question { enforced, ..Question::new(self.options.roots.clone(), goal) };
        let Verdict::Yes(witness) = self.solver.answer(&question).verdict else { return None };
        let xml = self.forward.naming.document(&witness.xml);
        let assumptions = Vec::from_iter(self.options.assumptions.iter().map(|one| &**one));
        let options = keylint_validate::Options { assumptions: &assumptions, ..Default::default() };
        self.validator.validate_text(&xml, &options).ok().filter(|report| report.is_valid())?;
        let fault =
            self.old_faults(&witness.xml).into_iter().find(|fault| is_of(fault, Some(id)))?;
        Some((xml, fault.message))
    }

    fn old_faults(&self, xml: &str) -> Vec<Fault> {
        let report = self.solver.validator().validate_text(xml, &Default::default());
        report.map(|report| report.faults).unwrap_or_default()
    }

    /// The old constraint that a change of the backward comparison is about; `None` for IDs.
    fn constraint(&self, backward: &Change) -> Option<ConstraintId> {
        let old = self.forward.old;
        old.constraint_ids()
            .find(|&id| old[id].span == backward.new && backward.constraint.is_some())
    }

    fn has_namesake(&self, id: Option<ConstraintId>) -> bool {
        let Versions { old, new, .. } = self.forward;
        id.is_some_and(|id| new.constraints.iter().any(|one| one.name.local == old[id].name.local))
    }

    fn turned(&self, backward: &Change) -> Change {
        let id = self.constraint(backward);
        let message = id.map_or("an ID or IDREF is no longer checked as it was".into(), |id| {
            let constraint = &self.forward.old[id];
            let kind = match constraint.kind {
                ConstraintKind::Key => "key",
                ConstraintKind::Unique => "unique",
                ConstraintKind::Keyref(_) => "keyref",
            };
            let how =
                if self.has_namesake(Some(id)) { "checks less than it did" } else { "is gone" };
            format!("{kind} `{}` {how}", constraint.name.local)
        });
        Change { message, old: backward.new, new: backward.old, ..backward.clone() }
    }
}

fn is_of(fault: &Fault, constraint: Option<ConstraintId>) -> bool {
    match fault.kind {
        FaultKind::Identity(ConstraintRef::Declared(id), _) => constraint == Some(id),
        kind => kind.is_identity() && constraint.is_none(),
    }
}
