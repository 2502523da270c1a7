//! Asks whether an element's constraints and assertions leave it an instance.

use keylint_logic::{Formula, Predicates, lower_assertion};
use keylint_schema::{Assertion, ConstraintId, ElementId, TypeId, Version};
use keylint_solve::{Enforced, Goal, Premise, Question, Reason, Verdict};
use keylint_xpath::{Function, Term};

use crate::context::Context;
use crate::outline::types_of;

/// Why an element has, or may have, no instance.
#[derive(Debug)]
pub enum Conflict {
    /// A minimal core.
    Proved(Vec<Premise>),
    Undecided(Reason),
}

impl Context<'_, '_> {
    /// `None` also when only the content models, or a constraint that is reported for a fault of
    /// its own, leave the element without an instance.
    pub fn conflict(&self, element: ElementId) -> Option<&Conflict> {
        let conflict = self.conflicts.get(element.index(), || {
            let is_asked =
                self.may_have_conflict(element) && self.outline.instances().exist(element);
            is_asked.then(|| self.ask_within(element, Goal::Exists, &[]).err().map(Box::new))?
        });
        conflict.as_deref()
    }

    /// Keys and keyrefs look only downward, so the element can stand in for the document.
    pub fn ask_within(
        &self,
        element: ElementId,
        goal: Goal,
        waived: &[Premise],
    ) -> Result<(), Conflict> {
        let waived = [self.ill_formed_constraints(), &[Premise::Idrefs], waived].concat();
        self.ask(Question {
            enforced: Enforced::AllBut(waived),
            ..Question::new(vec![element], goal)
        })
    }

    /// `Ok` when there is such a document, or other schemas could make one possible.
    pub fn ask(&self, question: Question) -> Result<(), Conflict> {
        let mut question =
            Question { extensible: true, avoids_wildcards: true, is_reported: true, ..question };
        let mut verdict = self.solver.answer(&question).verdict;
        if matches!(&verdict, Verdict::No(core) if core.len() > 1) {
            question.minimal_core = true;
            verdict = self.solver.answer(&question).verdict;
        }
        match verdict {
            Verdict::No(core) => Err(Conflict::Proved(core)),
            Verdict::Yes(_) | Verdict::Unknown(Reason::ExtensionPoint) => Ok(()),
            Verdict::Unknown(reason) => Err(Conflict::Undecided(reason)),
        }
    }

    fn may_have_conflict(&self, id: ElementId) -> bool {
        let element = &self.schema[id];
        let mut constraints = element.constraints.iter();
        let may_exclude = |&constraint: &ConstraintId| {
            !self.schema[constraint].is_broken
                && (!self.exclusion_candidates(constraint).is_empty()
                    || self.reads_asserted_values(constraint))
        };
        !element.is_abstract && (self.is_asserted(id) || constraints.any(may_exclude))
    }

    /// An assertion can leave a field fewer values than its type has.
    fn reads_asserted_values(&self, id: ConstraintId) -> bool {
        let walks = self.selection(id).walks.iter();
        let stages = walks.flat_map(|walk| walk.step_origins.iter().chain([&walk.end.elements]));
        self.schema.version() == Version::Xsd11
            && self.is_well_formed(id)
            && stages.flatten().any(|reached| self.is_asserted(reached.element))
    }

    /// Whether the element's types have assertions, and all lie within the constraint language.
    /// Beyond it nothing could be proved, and a search for values that fit would only take time.
    pub fn is_asserted(&self, id: ElementId) -> bool {
        let (schema, element) = (self.schema, &self.schema[id]);
        let is_readable = |assertion: &Assertion| {
            assertion.expression.as_ref().is_ok_and(|expression| {
                let mut tests = Predicates::default();
                let scope = tests.declared_by(id);
                let lowered = lower_assertion(schema, &mut tests, scope, expression);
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
