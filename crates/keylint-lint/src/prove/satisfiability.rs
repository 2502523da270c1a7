//! Asks the solver to prove that no document exists, above all that an element's constraints and
//! assertions leave it no instance.

use std::sync::OnceLock;

use keylint_logic::{Formula, Predicates, lower_assertion};
use keylint_schema::{Assertion, ConstraintId, ElementId, Schema, TypeId, Version};
use keylint_solve::{Enforced, Goal, Premise, Question, Reason, Solver, Verdict};
use keylint_xpath::{Function, Term};

use crate::analysis::Analysis;
use crate::analysis::outline::{Memo, types_of};
use crate::analysis::prefilter::exclusion_candidates;
use crate::analysis::well_formedness::is_well_formed;

/// Why an element has, or may have, no instance.
#[derive(Debug)]
pub enum Conflict {
    /// A minimal core.
    Proved(Vec<Premise>),
    Undecided(Reason),
}

/// Asks for proofs, and remembers which elements have a conflict.
pub struct Prover<'a, 's> {
    solver: &'a Solver<'s>,
    schema: &'s Schema,
    analysis: &'a Analysis<'s>,
    conflicts: Memo<Option<Box<Conflict>>>,
    ill_formed: OnceLock<Vec<Premise>>,
}

impl<'a, 's> Prover<'a, 's> {
    pub fn new(solver: &'a Solver<'s>, analysis: &'a Analysis<'s>) -> Self {
        let (schema, conflicts) = (solver.schema, Memo::new(solver.schema.elements.len()));
        Prover { solver, schema, analysis, conflicts, ill_formed: OnceLock::new() }
    }

    /// `None` also when only the content models, or a constraint that is reported for a fault of
    /// its own, leave the element without an instance.
    pub fn conflict(&self, element: ElementId) -> Option<&Conflict> {
        let conflict = self.conflicts.get(element.index(), || {
            if !self.may_have_conflict(element) {
                return None;
            }
            self.refute_within(element, Goal::Exists, &[]).map(Box::new)
        });
        conflict.as_deref()
    }

    /// Keys and keyrefs look only downward, so the element can stand in for the document.
    pub fn refute_within(&self, id: ElementId, goal: Goal, waived: &[Premise]) -> Option<Conflict> {
        self.refute(&[id], goal, self.well_formed_but(&[&[Premise::Idrefs], waived].concat()))
    }

    /// By the rules for IDs and IDREFs alone.
    pub fn id_conflict(&self, roots: &[ElementId], goal: Goal) -> Option<Conflict> {
        self.refute(roots, goal, Enforced::Only([Premise::UniqueIds, Premise::Idrefs].into()))
    }

    /// All premises but the waived ones and the ill-formed constraints and assertions, which are reported apart.
    pub fn well_formed_but(&self, waived: &[Premise]) -> Enforced {
        let ill_formed = self.ill_formed.get_or_init(|| {
            let ids = self.analysis.constraints().filter(|&id| !is_well_formed(self.analysis, id));
            let mistaken = self.schema.type_ids().flat_map(|id| {
                let assertions = self.schema[id].assertions.iter().enumerate();
                let mistaken =
                    assertions.filter(|(_, assertion)| self.analysis.is_mistaken(assertion));
                mistaken.map(move |(position, _)| Premise::Assertion(id, position))
            });
            ids.map(Premise::Constraint).chain(mistaken).collect()
        });
        Enforced::AllBut(ill_formed.iter().chain(waived).copied().collect())
    }

    pub fn refute(&self, roots: &[ElementId], goal: Goal, enforced: Enforced) -> Option<Conflict> {
        self.refute_question(Question { enforced, ..Question::new(roots.to_vec(), goal) })
    }

    /// `None` when there is such a document, or other schemas could make one possible.
    pub fn refute_question(&self, question: Question) -> Option<Conflict> {
        let mut question =
            Question { extensible: true, avoids_wildcards: true, is_reported: true, ..question };
        let mut verdict = self.solver.answer(&question).verdict;
        if matches!(&verdict, Verdict::No(core) if core.len() > 1) {
            question.minimal_core = true;
            verdict = self.solver.answer(&question).verdict;
        }
        match verdict {
            Verdict::No(core) => Some(Conflict::Proved(core)),
            Verdict::Yes(_) | Verdict::Unknown(Reason::ExtensionPoint) => None,
            Verdict::Unknown(reason) => Some(Conflict::Undecided(reason)),
        }
    }

    fn may_have_conflict(&self, id: ElementId) -> bool {
        let element = &self.schema[id];
        let mut constraints = element.constraints.iter();
        let may_exclude = |&constraint: &ConstraintId| {
            !exclusion_candidates(self.analysis, constraint).is_empty()
                || !self.schema[constraint].is_broken && self.reads_asserted_values(constraint)
        };
        !element.is_abstract
            && (self.is_asserted(id) || constraints.any(may_exclude))
            && self.analysis.outline.instances().exist(id)
    }

    /// An assertion can leave a field fewer values than its type has.
    fn reads_asserted_values(&self, id: ConstraintId) -> bool {
        let mut passed = self.analysis.selection(id).steps().flatten();
        self.schema.version() == Version::Xsd11
            && is_well_formed(self.analysis, id)
            && passed.any(|reached| self.is_asserted(reached.element))
    }

    /// Whether the element's types have assertions, and all lie within the constraint language.
    /// Beyond it nothing could be proved, and a search for values that fit would only take time.
    fn is_asserted(&self, id: ElementId) -> bool {
        let (schema, element) = (self.schema, &self.schema[id]);
        let is_readable = |assertion: &Assertion| {
            !self.analysis.is_mistaken(assertion)
                && assertion.expression.as_ref().is_ok_and(|expression| {
                    let mut predicates = Predicates::default();
                    let scope = predicates.declared_by(id);
                    let lowered = lower_assertion(schema, &mut predicates, scope, expression);
                    let is_guessed =
                        is_opaque(&lowered.definitions) && expression.root.contains(computes);
                    !is_opaque(&lowered.formula) && !is_guessed
                })
        };
        let is_asserted = |id: TypeId| {
            !schema[id].assertions.is_empty() && schema[id].assertions.iter().all(is_readable)
        };
        is_asserted(element.type_id)
            || !element.alternatives.is_empty() && types_of(schema, id).all(is_asserted)
    }

    /// Whether the premise is declared on the element or its type.
    pub fn belongs_to(&self, premise: Premise, element: ElementId) -> bool {
        match premise {
            Premise::Constraint(id) => self.schema[id].scopes.contains(&element),
            Premise::Assertion(type_id, _) => {
                let is_base = |own| self.schema.ancestry(own).any(|base| base == type_id);
                types_of(self.schema, element).any(is_base)
            }
            Premise::Alternatives(id) => id == element,
            Premise::UniqueIds | Premise::Idrefs | Premise::Assumption(_) => false,
        }
    }
}

fn is_opaque(formula: &Formula) -> bool {
    match formula {
        Formula::Holds(_) => false,
        Formula::Not(inner) => is_opaque(inner),
        Formula::All(parts) | Formula::Any(parts) => parts.iter().any(is_opaque),
        Formula::Opaque => true,
    }
}

/// Whether the term makes new values out of the document's, rather than comparing them.
fn computes(term: &Term) -> bool {
    use Function::{Boolean, Count, Data, DistinctValues, Empty, Exists, Not};
    match term {
        Term::Call(Boolean | Count | Data | DistinctValues | Empty | Exists | Not, _) => false,
        Term::Call(_, arguments) => !arguments.is_empty(),
        _ => matches!(
            term,
            Term::Arithmetic(..) | Term::Cast(..) | Term::Castable(..) | Term::InstanceOf(..)
        ),
    }
}
