//! What the validator's report on a document means for a question.

use keylint_logic::sorted_set;
use keylint_schema::{ElementId, IdentityConstraint};
use keylint_validate::{ConstraintRef, FaultKind, Manner, Options, Report, Validator};
use keylint_xpath::Expression;

use super::{Goal, Premise, Question};
use crate::reason::Reason;

/// What keeps a document from being an answer, other than a premise that it breaks.
pub(crate) enum Objection {
    Assertion(String),
    Unchecked(String),
    /// By the filter, or for a rule that the automaton relaxes.
    Refused,
    /// The route and the validator disagree.
    Fault(String),
}

impl Question {
    /// The goal's constraint, if it has one, comes after the `probes` among the extra ones.
    pub(crate) fn validate(
        &self,
        validator: &Validator,
        xml: &str,
        roots: &[ElementId],
        probes: &[IdentityConstraint],
    ) -> Result<Report, keylint_validate::Error> {
        let mut assumptions: Vec<&Expression> = self.assumptions.iter().map(|one| &**one).collect();
        let mut extra_constraints = probes.to_vec();
        match &self.goal {
            Goal::Refutes(claim) => assumptions.push(claim),
            Goal::Breaks(extra) | Goal::Clashes(extra) => extra_constraints.push((**extra).clone()),
            Goal::Exists | Goal::Contains(_) | Goal::Satisfies(..) => {}
        }
        let options = Options {
            roots,
            is_fragment: self.is_fragment(validator.schema),
            assumptions: &assumptions,
            extra_constraints: &extra_constraints,
            max_faults: usize::MAX,
            ..Options::default()
        };
        validator.validate_text(xml, &options)
    }

    /// Sorted: the identity constraints and assumptions that a document breaks, enforced or not.
    pub fn broken(&self, report: &Report) -> Vec<Premise> {
        let premises = report.faults.iter().filter_map(|fault| match fault.kind {
            FaultKind::Identity(ConstraintRef::Declared(id), _) => Some(Premise::Constraint(id)),
            FaultKind::DuplicateId => Some(Premise::UniqueIds),
            FaultKind::DanglingIdref => Some(Premise::Idrefs),
            FaultKind::Assumption(index) if index < self.assumptions.len() => {
                Some(Premise::Assumption(index))
            }
            _ => None,
        });
        sorted_set(premises)
    }

    /// What else keeps a document from being an answer, when it was validated with so many probes.
    pub(crate) fn objection(&self, report: &Report, probes: usize) -> Option<Objection> {
        for fault in &report.faults {
            match fault.kind {
                FaultKind::Assertion => return Some(Objection::Assertion(fault.message.clone())),
                FaultKind::Malformed | FaultKind::Structure | FaultKind::Value => {
                    return Some(Objection::Fault(fault.message.clone()));
                }
                _ => {}
            }
        }
        if let Some(unchecked) = report.unchecked.first() {
            return Some(Objection::Unchecked(unchecked.message.clone()));
        }
        let has = |wanted: &dyn Fn(FaultKind) -> bool| report.faults.iter().any(|f| wanted(f.kind));
        let claim = FaultKind::Assumption(self.assumptions.len());
        let extra = |manner| FaultKind::Identity(ConstraintRef::Extra(probes), manner);
        let meets_goal = match self.goal {
            Goal::Exists | Goal::Contains(_) | Goal::Satisfies(..) => true,
            Goal::Refutes(_) => has(&|kind| kind == claim),
            Goal::Breaks(_) => has(
                &|kind| matches!(kind, FaultKind::Identity(ConstraintRef::Extra(at), _) if at == probes),
            ),
            Goal::Clashes(_) => has(&|kind| {
                kind == extra(Manner::Duplicate) || kind == extra(Manner::DanglingKeyref)
            }),
        };
        (!meets_goal).then(|| Objection::Fault("it does not show what was asked".into()))
    }
}

impl From<Objection> for Reason {
    fn from(objection: Objection) -> Reason {
        match objection {
            Objection::Assertion(fault) => {
                Reason::Inexact(format!("no document was found that meets the assertions: {fault}"))
            }
            Objection::Unchecked(cause) => {
                Reason::Inexact(format!("the document found cannot be checked: {cause}"))
            }
            Objection::Refused => Reason::Inexact("no document that shows it was found".into()),
            Objection::Fault(fault) => Reason::Rejected(fault),
        }
    }
}
