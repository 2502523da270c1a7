//! Asks whether an element's constraints and assertions leave it an instance.

use keylint_schema::{ElementId, TypeId};
use keylint_solve::{Enforced, Goal, Premise, Question, Reason, Verdict};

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
                self.is_under_pressure(element) && self.outline.instances().exist(element);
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
        let waived = [self.unsound_constraints(), &[Premise::Idrefs], waived].concat();
        self.ask(Question {
            enforced: Enforced::AllBut(waived),
            ..Question::new(vec![element], goal)
        })
    }

    /// `Ok` when there is such a document, or other schemas could make one possible.
    pub fn ask(&self, question: Question) -> Result<(), Conflict> {
        let mut question = Question { extensible: true, avoids_detours: true, ..question };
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

    fn is_under_pressure(&self, id: ElementId) -> bool {
        let element = &self.schema[id];
        let mut constraints = element.constraints.iter();
        let is_readable = |&constraint: &keylint_schema::ConstraintId| {
            !self.schema[constraint].is_broken
                && (!self.suspects(constraint).is_empty() || self.reads_asserted_values(constraint))
        };
        !element.is_abstract && (self.is_asserted(id) || constraints.any(is_readable))
    }

    /// An assertion can leave a field fewer values than its type has.
    fn reads_asserted_values(&self, id: keylint_schema::ConstraintId) -> bool {
        let walks = self.selection(id).walks.iter();
        let stages = walks.flat_map(|walk| walk.trail.iter().chain([&walk.end.elements]));
        self.schema.version() == keylint_schema::Version::Xsd11
            && self.is_sound(id)
            && stages.flatten().any(|reached| self.is_asserted(reached.element))
    }

    /// Whether every type that the element can have carries an assertion that the solver reads.
    pub fn is_asserted(&self, id: ElementId) -> bool {
        let has_assertion = |id: TypeId| {
            self.schema[id].assertions.iter().any(|assertion| assertion.expression.is_ok())
        };
        let element = &self.schema[id];
        let own = has_assertion(element.type_id);
        own || !element.alternatives.is_empty() && types_of(self.schema, id).all(has_assertion)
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
