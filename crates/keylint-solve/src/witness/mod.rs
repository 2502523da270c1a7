//! Writes a tree as XML, and has the validator check it.

mod literal;
mod prefixes;
mod write;

use keylint_logic::{Automaton, Predicates, Tree};
use keylint_schema::ElementId;
use keylint_validate::{FaultKind, Validator};

use crate::question::{Objection, Premise, Question, WitnessFilter};
pub(crate) use write::document;
pub use write::{Respelling, Spelling};

pub(crate) struct WitnessChecker<'a, 's> {
    pub automaton: &'a Automaton<'a>,
    pub validator: &'a Validator<'s>,
    pub question: &'a Question,
    pub filter: Option<WitnessFilter<'a>>,
    pub tests: &'a Predicates,
}

pub(crate) struct CheckedWitness {
    pub xml: String,
    /// Sorted: the identity constraints and assumptions that it breaks, enforced or not.
    pub broken: Vec<Premise>,
    /// What else keeps it from being an answer.
    pub objection: Option<Objection>,
    pub failed_assertions: usize,
}

impl WitnessChecker<'_, '_> {
    pub fn check(&self, tree: &Tree) -> CheckedWitness {
        let xml = document(self.automaton, self.tests, tree, &[]);
        let root: Vec<ElementId> = (tree.nodes[0].children.iter())
            .filter_map(|&root| self.automaton[tree.nodes[root].label.symbol].element())
            .collect();
        match self.question.validate(self.validator, &xml, &root, &[]) {
            Ok(report) => {
                let failed = report.faults.iter().filter(|f| f.kind == FaultKind::Assertion);
                let objection = self.question.objection(&report, 0).or_else(|| {
                    let is_refused = self.filter.is_some_and(|filter| !(filter.accepts)(&xml));
                    is_refused.then_some(Objection::Refused)
                });
                CheckedWitness {
                    xml,
                    broken: self.question.broken(&report),
                    objection,
                    failed_assertions: failed.count(),
                }
            }
            Err(error) => {
                let objection = Some(Objection::Unchecked(error.to_string()));
                CheckedWitness { xml, broken: Vec::new(), objection, failed_assertions: 0 }
            }
        }
    }
}
