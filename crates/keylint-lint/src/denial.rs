//! What a finding says no document does, put so that the validator alone can refute it.
//!
//! Findings that rest on the outline have no proof by the solver. Each comes with a denial, and
//! generated documents are tried against that before the finding is reported.

use keylint_schema::{
    ConstraintId, ConstraintKind, ElementId, IdentityConstraint, Path, PathUnion, Schema,
};
use keylint_solve::{Enforced, Goal, Premise, Question, Solver};
use keylint_source::XSI_NAMESPACE;
use keylint_validate::{ConstraintRef, Fault, FaultKind, Manner, Report};

use crate::analysis::outline::Proviso;

/// No document that answers `question` breaks the first of the `probes`.
#[derive(Clone, Debug)]
pub struct Denial {
    pub question: Question,
    /// Constraints that are not the schema's. With none, there is no such document at all.
    pub probes: Vec<IdentityConstraint>,
    /// How the probe would be broken. `None` is in any way.
    pub manner: Option<Manner>,
    pub proviso: Proviso,
}

impl Denial {
    /// The element never occurs in `scope`, whatever their identity constraints.
    pub fn of_occurrence(scope: ElementId, element: ElementId) -> Denial {
        let mut denial = Denial::new(&[scope], Vec::new(), None, Proviso::NONE);
        denial.question.goal = Goal::Contains(element);
        denial
    }

    /// The selector matches nothing.
    pub fn of_targets(constraint: IdentityConstraint, proviso: Proviso) -> Denial {
        let fields = vec![no_path(&constraint)];
        let probe = IdentityConstraint { kind: ConstraintKind::Key, fields, ..constraint };
        Denial::new(&probe.scopes.clone(), vec![probe], Some(Manner::MissingField), proviso)
    }

    /// The selector never matches two elements in one scope.
    pub fn of_two_targets(constraint: &IdentityConstraint) -> Denial {
        let itself = Path { span: constraint.span, descendant: false, steps: Vec::new() };
        let probe = IdentityConstraint {
            kind: ConstraintKind::Unique,
            selector: PathUnion { branches: vec![itself], ..no_path(constraint) },
            fields: vec![constraint.selector.clone()],
            ..constraint.clone()
        };
        Denial::new(&constraint.scopes, vec![probe], Some(Manner::SeveralNodes), Proviso::NONE)
    }

    /// No target has a value for the field.
    pub fn of_values(
        schema: &Schema,
        constraint: &IdentityConstraint,
        field: usize,
        proviso: Proviso,
    ) -> Denial {
        let fields = vec![constraint.fields[field].clone()];
        Denial::of_tuples(schema, IdentityConstraint { fields, ..constraint.clone() }, proviso)
    }

    /// Wherever the keyref `id` holds, `selecting` finds no reference.
    pub fn of_references(
        schema: &Schema,
        id: ConstraintId,
        selecting: IdentityConstraint,
        proviso: Proviso,
    ) -> Denial {
        let mut denial = Denial::of_tuples(schema, selecting, proviso);
        denial.question.enforced = Enforced::Only([Premise::Constraint(id)].into());
        denial
    }

    /// The constraint holds wherever those that are not `removed` do.
    pub fn of_breach(
        constraint: &IdentityConstraint,
        removed: impl Iterator<Item = ConstraintId>,
    ) -> Denial {
        let probes = vec![constraint.clone()];
        let mut denial = Denial::new(&constraint.scopes, probes, None, Proviso::NONE);
        let waived = removed.map(Premise::Constraint).chain([Premise::Idrefs]);
        denial.question.enforced = Enforced::AllBut(waived.collect());
        denial
    }

    /// Whether this very document refutes it.
    pub fn is_refuted_by(&self, solver: &Solver, xml: &str) -> bool {
        let report = solver.report_if_answer(&self.question, &self.probes, xml);
        report.is_some_and(|report| self.is_contradicted(xml, &report))
    }

    /// Whether a generated document does. So many denials share the effort for that.
    pub(crate) fn is_refuted(&self, solver: &Solver, shared_by: u64) -> bool {
        let refutes = |xml: &str, report: &Report| self.is_contradicted(xml, report);
        solver.is_refuted(&self.question, &self.probes, &[], shared_by, &refutes)
    }

    /// For a document that answers the question.
    fn is_contradicted(&self, xml: &str, report: &Report) -> bool {
        let Proviso { wildcard_content, instance_attributes } = self.proviso;
        let is_exempt = wildcard_content && report.has_wildcard_content
            || instance_attributes && xml.contains(XSI_NAMESPACE);
        let breaks_probe = |fault: &Fault| match fault.kind {
            FaultKind::Identity(ConstraintRef::Extra(0), how) => {
                self.manner.is_none_or(|own| own == how)
            }
            _ => false,
        };
        !is_exempt && (self.probes.is_empty() || report.faults.iter().any(breaks_probe))
    }

    /// Any tuple at all dangles, as a reference to a key that selects nothing.
    fn of_tuples(schema: &Schema, constraint: IdentityConstraint, proviso: Proviso) -> Denial {
        let selector = no_path(&constraint);
        let empty =
            IdentityConstraint { kind: ConstraintKind::Unique, selector, ..constraint.clone() };
        let second_probe = ConstraintId(schema.constraints.len() as u32 + 1);
        let probe =
            IdentityConstraint { kind: ConstraintKind::Keyref(Some(second_probe)), ..constraint };
        let scopes = empty.scopes.clone();
        Denial::new(&scopes, vec![probe, empty], Some(Manner::DanglingKeyref), proviso)
    }

    fn new(
        roots: &[ElementId],
        probes: Vec<IdentityConstraint>,
        manner: Option<Manner>,
        proviso: Proviso,
    ) -> Denial {
        let any = Question::new(roots.to_vec(), Goal::Exists);
        let question = Question { enforced: Enforced::Only([].into()), ..any };
        Denial { question, probes, manner, proviso }
    }
}

fn no_path(constraint: &IdentityConstraint) -> PathUnion {
    PathUnion { branches: Vec::new(), ..constraint.selector.clone() }
}
