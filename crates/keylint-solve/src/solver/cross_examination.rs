//! Tries generated documents against a proof, before it is reported.
//!
//! The generator and the validator share nothing with the automaton. So if the translation of a
//! schema forgot some documents, they can still find one. They prove nothing by finding none.

use std::sync::PoisonError;

use keylint_budget::Budget;
use keylint_generate::Focus;
use keylint_logic::{Approximation, Tree};
use keylint_schema::{ConstraintKind, ElementId, IdentityConstraint, Path, PathUnion};
use keylint_source::{Name, Span};
use keylint_validate::{ConstraintRef, FaultKind, Options, Report};
use keylint_xpath::Expression;
use tracing::debug;

use super::Solver;
use crate::question::{Answer, Goal, Premise, Question, Verdict, Witness};
use crate::reason::Reason;
use crate::routes::Route;

/// A proof is attacked with one of this many parts of the effort, and so many documents at most.
const CROSS_EXAMINATION_PARTS: u64 = 250;
const MAX_DOCUMENTS: usize = 48;

/// The same, for a question that no route settled.
const SEARCH_PARTS: u64 = 25;
const MAX_SEARCHED_DOCUMENTS: usize = 2_000;

/// A document that contradicts one of keylint's proofs, which is a bug.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Refutation {
    pub xml: String,
}

impl Solver<'_> {
    /// Replaces a no that a generated document refutes, or an unknown that one settles.
    pub(crate) fn cross_examined(&self, question: &Question, answer: Answer) -> Answer {
        let witness = match answer.verdict {
            Verdict::No(_) => {
                let budget = self.options.budget(CROSS_EXAMINATION_PARTS);
                let found =
                    self.generated(question, &[], &[], MAX_DOCUMENTS, &budget, &|_, _| true);
                found.inspect(|witness| self.note_refutation(&witness.xml))
            }
            Verdict::Unknown(Reason::Timeout | Reason::TooLarge(_)) | Verdict::Yes(_) => None,
            Verdict::Unknown(_) if self.options.route.is_some() => None,
            Verdict::Unknown(_) => {
                let budget = self.options.budget(SEARCH_PARTS);
                self.generated(question, &[], &[], MAX_SEARCHED_DOCUMENTS, &budget, &|_, _| true)
            }
        };
        witness
            .map_or(answer, |found| Answer { verdict: Verdict::Yes(found), route: Route::Bounded })
    }

    /// Attacks a proof that did not come from the solver: that no answer to the question is one
    /// which `refutes` picks. It sees how the document fares under the `probes`, and documents use
    /// the names and literals of the `aims`. The attack is one of `shared_by` that share their effort.
    pub fn is_refuted(
        &self,
        question: &Question,
        probes: &[IdentityConstraint],
        aims: &[&Expression],
        shared_by: u64,
        refutes: &dyn Fn(&str, &Report) -> bool,
    ) -> bool {
        let budget = self.options.budget(CROSS_EXAMINATION_PARTS * shared_by);
        let attack = || self.generated(question, probes, aims, MAX_DOCUMENTS, &budget, refutes);
        let found = self.options.cross_examination.then(attack).flatten();
        found.inspect(|witness| self.note_refutation(&witness.xml)).is_some()
    }

    /// The validator's report on a document that answers the question. The `probes` are its first
    /// extra constraints. A formula cannot be checked on a text, so nothing answers that goal.
    pub fn report_if_answer(
        &self,
        question: &Question,
        probes: &[IdentityConstraint],
        xml: &str,
    ) -> Option<Report> {
        let occurrence = match question.goal {
            Goal::Satisfies(..) => return None,
            Goal::Contains(element) => Some(broken_by_each(element)),
            _ => None,
        };
        let probes = [probes, occurrence.as_slice()].concat();
        let report = question.validate(self.validator(), xml, &question.roots, &probes).ok()?;
        let is_occurrence = |kind| matches!(kind, FaultKind::Identity(ConstraintRef::Extra(at), _) if at + 1 == probes.len());
        let is_answer = question.objection(&report, probes.len()).is_none()
            && !question
                .broken(&report)
                .iter()
                .any(|&premise| question.enforces(self.schema, premise))
            && (occurrence.is_none()
                || report.faults.iter().any(|fault| is_occurrence(fault.kind)));
        is_answer.then_some(report)
    }

    /// Sorted, so that the order does not depend on the threads.
    pub fn refutations(&self) -> Vec<Refutation> {
        let mut found = self.refutations.lock().unwrap_or_else(PoisonError::into_inner).clone();
        found.sort();
        found
    }

    /// Records a document that contradicts a proof.
    pub fn note_refutation(&self, xml: &str) {
        let mut found = self.refutations.lock().unwrap_or_else(PoisonError::into_inner);
        found.push(Refutation { xml: xml.to_owned() });
    }

    /// The smallest of the first few generated answers that `is_wanted`.
    fn generated(
        &self,
        question: &Question,
        probes: &[IdentityConstraint],
        aims: &[&Expression],
        documents: usize,
        budget: &Budget,
        is_wanted: &dyn Fn(&str, &Report) -> bool,
    ) -> Option<Witness> {
        let schema = self.schema;
        let ignores_ids = !question.enforces(schema, Premise::UniqueIds);
        let mut focus = Focus { ignores_ids, ..Focus::default() };
        match &question.goal {
            Goal::Satisfies(..) => return None,
            Goal::Exists => {}
            Goal::Contains(element) => focus.elements.push(*element),
            Goal::Refutes(claim) => focus.add_expression(claim),
            Goal::Breaks(constraint) | Goal::Clashes(constraint) => {
                focus.add_constraint(constraint)
            }
        }
        probes.iter().for_each(|probe| focus.add_constraint(probe));
        aims.iter().for_each(|aim| focus.add_expression(aim));
        question.assumptions.iter().for_each(|assumption| focus.add_expression(assumption));
        let assumptions: Vec<_> = question.assumptions.iter().map(|one| &**one).collect();
        let options = Options {
            roots: &question.roots,
            is_fragment: !question.enforces(schema, Premise::Idrefs),
            assumptions: &assumptions,
            disabled_constraints: &question.unenforced_constraints(schema),
            ..Options::default()
        };
        let candidates = self.generator().candidates(&options, &focus, 0, budget).take(documents);
        let answers = candidates.filter_map(|xml| {
            // Running out shows at the next candidate.
            let _ = budget.spend(100 + xml.len() as u64 / 4);
            let report = self.report_if_answer(question, probes, &xml)?;
            is_wanted(&xml, &report).then_some((xml, report))
        });
        let smallest = answers.take(16).min_by_key(|(xml, report)| (report.elements, xml.len()));
        let found = if smallest.is_some() { "an answer" } else { "no answer" };
        debug!("cross-examination: {found} among at most {documents} generated documents");
        let (xml, report) = smallest?;
        Some(Witness {
            xml,
            elements: report.elements,
            minimal: report.elements == 1,
            broken: question.broken(&report),
            tree: Tree::default(),
            approximation: Approximation::PLAIN,
        })
    }
}

/// A key that each instance of the element breaks, as it has no field.
fn broken_by_each(element: ElementId) -> IdentityConstraint {
    let (span, namespaces, default_namespace) = Default::default();
    let nothing = PathUnion { span, namespaces, default_namespace, branches: Vec::new() };
    let itself = Path { span, descendant: false, steps: Vec::new() };
    IdentityConstraint {
        name: Name::default(),
        kind: ConstraintKind::Key,
        span,
        extent: Span::default(),
        scopes: vec![element],
        selector: PathUnion { branches: vec![itself], ..nothing.clone() },
        fields: vec![nothing],
        is_broken: false,
    }
}
