//! Asks the solver for the documents that findings show.

use keylint_datatypes::Role;
use keylint_logic::{
    CompiledIdentity, Formula, Identity, Path, PredicateId, Predicates, compile_paths,
};
use keylint_schema::{ConstraintId, ElementId, IdentityConstraint};
use keylint_solve::{Enforced, Goal, Premise, Question, Reason, Verdict};
use keylint_validate::{ConstraintRef, FaultKind, Options};

use crate::context::{Context, key_of};
use crate::rules::undecided;
use crate::{Expect, Finding, Mark, Witness};

/// More marks than this would hide the document.
const MAX_MARKS: usize = 4;

/// The outcome of a search for a document.
pub enum WitnessSearch {
    Found(Box<keylint_solve::Witness>),
    Impossible,
    Undecided(Reason),
}

impl WitnessSearch {
    pub fn found(self) -> Option<keylint_solve::Witness> {
        match self {
            WitnessSearch::Found(document) => Some(*document),
            WitnessSearch::Impossible | WitnessSearch::Undecided(_) => None,
        }
    }
}

impl Context<'_, '_> {
    /// A valid document that meets a goal which lies within one of `scopes`.
    pub fn valid_document(&self, scopes: &[ElementId], goal: Goal) -> WitnessSearch {
        self.search(&self.document_question(scopes, goal))
    }

    fn search(&self, question: &Question) -> WitnessSearch {
        match self.solver.answer(question).verdict {
            Verdict::Yes(document) => WitnessSearch::Found(Box::new(document)),
            Verdict::No(_) | Verdict::Unknown(Reason::ExtensionPoint) => WitnessSearch::Impossible,
            Verdict::Unknown(reason) => WitnessSearch::Undecided(reason),
        }
    }

    /// A document that may break the `waived` premises, and other identity constraints only where
    /// the goal leaves no choice.
    pub fn invalid_document(
        &self,
        scopes: &[ElementId],
        goal: Goal,
        waived: &[Premise],
    ) -> WitnessSearch {
        let is_identity = |premise: &Premise| {
            matches!(premise, Premise::Constraint(_) | Premise::UniqueIds | Premise::Idrefs)
        };
        let mut waived: Vec<_> = waived.iter().copied().filter(is_identity).collect();
        let mut question = self.document_question(scopes, goal);
        question.enforced = Enforced::AllBut(waived.clone());
        loop {
            let is_enforcing = matches!(question.enforced, Enforced::AllBut(_));
            question.enforced = match self.solver.answer(&question).verdict {
                Verdict::Yes(document) => return WitnessSearch::Found(Box::new(document)),
                Verdict::No(mut core) => {
                    core.retain(|premise| is_identity(premise) && !waived.contains(premise));
                    if core.is_empty() || !is_enforcing {
                        return WitnessSearch::Impossible;
                    }
                    waived.extend(core);
                    Enforced::AllBut(waived.clone())
                }
                Verdict::Unknown(Reason::ExtensionPoint) => return WitnessSearch::Impossible,
                Verdict::Unknown(_) if is_enforcing => Enforced::Only(Vec::new()),
                Verdict::Unknown(reason) => return WitnessSearch::Undecided(reason),
            };
        }
    }

    /// A document that breaks the constraint because some target passes a test.
    pub fn document_with_target(
        &self,
        id: ConstraintId,
        test: impl FnOnce(&mut Predicates) -> PredicateId,
    ) -> WitnessSearch {
        let (constraint, mut tests) = (&self.schema[id], Predicates::default());
        let identity = CompiledIdentity::new(self.schema, &mut tests, constraint).values;
        let parts = [tests.reached_from(identity.scope, &identity.selector), test(&mut tests)];
        let wanted = tests.all(parts);
        let formula = Formula::somewhere(&mut tests, wanted);
        let goal = Goal::Satisfies(tests, formula);
        self.invalid_document(&constraint.scopes, goal, &[Premise::Constraint(id)])
    }

    /// A document that breaks the constraint because a field matches at least `count` nodes.
    pub fn document_with_field(&self, id: ConstraintId, field: usize, count: u32) -> WitnessSearch {
        self.document_with_target(id, |tests| {
            let paths = self.field_paths(tests, id, field);
            tests.reaches(count, &paths, PredicateId::TRUE)
        })
    }

    /// A document that breaks a key because a target lacks a field.
    pub fn document_without_field(
        &self,
        id: ConstraintId,
        field: usize,
        target: Option<ElementId>,
    ) -> WitnessSearch {
        self.document_with_target(id, |tests| {
            let paths = self.field_paths(tests, id, field);
            let present = tests.reaches(1, &paths, PredicateId::TRUE);
            let parts = [
                target.map_or(PredicateId::TRUE, |target| tests.declared_by(target)),
                tests.not(present),
            ];
            tests.all(parts)
        })
    }

    /// The goal of a scope that has this many targets which pass a test.
    pub fn with_targets(
        &self,
        id: ConstraintId,
        count: u32,
        test: impl FnOnce(&mut Predicates, &Identity) -> PredicateId,
    ) -> Goal {
        let mut tests = Predicates::default();
        let identity = CompiledIdentity::new(self.schema, &mut tests, &self.schema[id]).values;
        let passes = test(&mut tests, &identity);
        let parts = [identity.scope, tests.reaches(count, &identity.selector, passes)];
        let scope = tests.all(parts);
        let formula = Formula::somewhere(&mut tests, scope);
        Goal::Satisfies(tests, formula)
    }

    /// The goal of an element that is the scope, or lies inside it.
    pub fn containing(&self, scope: ElementId, element: ElementId) -> Goal {
        if scope == element {
            return Goal::Contains(element);
        }
        let mut tests = Predicates::default();
        let above = tests.declared_by(scope);
        let parts = [tests.declared_by(element), tests.ancestor(above)];
        let wanted = tests.all(parts);
        let formula = Formula::somewhere(&mut tests, wanted);
        Goal::Satisfies(tests, formula)
    }

    /// For a finding that holds only if there is such a document.
    pub fn confirmed(
        &self,
        finding: Finding,
        search: WitnessSearch,
        question: &str,
        caption: &str,
    ) -> Option<Finding> {
        match search {
            WitnessSearch::Found(_) => Some(finding.with_witness(self.witness_of(search, caption))),
            WitnessSearch::Impossible => None,
            WitnessSearch::Undecided(reason) => {
                Some(undecided::instead_of(finding, question, &reason))
            }
        }
    }

    pub fn field_paths(&self, tests: &mut Predicates, id: ConstraintId, field: usize) -> Vec<Path> {
        compile_paths(tests, &self.schema[id].fields[field])
    }

    /// The witness of a search, marked where the validator finds fault with it.
    pub fn witness_of(&self, search: WitnessSearch, caption: impl Into<String>) -> Option<Witness> {
        Some(self.witness(search.found()?, None, caption))
    }

    /// A valid document that meets the goal: to break a constraint as its author meant it.
    pub fn valid_counterexample(
        &self,
        intended: &IdentityConstraint,
        goal: Goal,
    ) -> Option<Witness> {
        self.counterexample_for(intended, &self.document_question(&intended.scopes, goal))
    }

    /// A valid document with duplicates under a constraint as it would be on a wider scope. Keyrefs
    /// from above can exclude those in ways that no route proves, so the search is kept short.
    pub fn duplicates_across_scopes(&self, moved: &IdentityConstraint) -> Option<Witness> {
        let question =
            self.document_question(&moved.scopes, Goal::Clashes(Box::new(moved.clone())));
        self.counterexample_for(moved, &Question { effort_parts: 10, ..question })
    }

    fn counterexample_for(
        &self,
        intended: &IdentityConstraint,
        question: &Question,
    ) -> Option<Witness> {
        let document = self.search(question).found()?;
        let caption = match key_of(intended) {
            Some(_) => "this document is valid, though its reference leads nowhere",
            None => "this document is valid, though it holds duplicates",
        };
        Some(self.witness(document, Some(intended), caption))
    }

    /// With `intended`, the marks are where the document breaks that constraint.
    pub fn witness(
        &self,
        document: keylint_solve::Witness,
        intended: Option<&IdentityConstraint>,
        caption: impl Into<String>,
    ) -> Witness {
        let expect = if document.broken.is_empty() { Expect::Valid } else { Expect::Invalid };
        let is_marked = intended.is_some() || expect == Expect::Invalid;
        let marks = if is_marked { self.marks(&document.xml, intended) } else { Vec::new() };
        let (xml, minimal) = (document.xml, document.minimal);
        Witness { xml, expect, minimal, caption: caption.into(), marks }
    }

    fn marks(&self, xml: &str, intended: Option<&IdentityConstraint>) -> Vec<Mark> {
        let extra_constraints = intended.map(std::slice::from_ref).unwrap_or_default();
        let options = Options { extra_constraints, ..Options::default() };
        let report = self.solver.validator().validate_text(xml, &options).unwrap_or_default();
        let mut marks: Vec<Mark> = Vec::new();
        for fault in report.faults {
            let is_intended = matches!(fault.kind, FaultKind::Identity(ConstraintRef::Extra(_), _));
            if is_intended != intended.is_some() {
                continue;
            }
            let related = fault.related.into_iter().map(|related| (related.span, related.message));
            for (place, message) in related.chain([(fault.place, fault.message)]) {
                let range = place.start.offset as usize..place.end.offset as usize;
                if marks.len() < MAX_MARKS && marks.iter().all(|mark| mark.range != range) {
                    marks.push(Mark { range, message });
                }
            }
        }
        marks
    }

    fn document_question(&self, scopes: &[ElementId], goal: Goal) -> Question {
        let question = Question::new(self.document_elements(scopes), goal);
        Question { assumptions: self.assumptions.to_vec(), avoids_wildcards: true, ..question }
    }

    fn document_elements(&self, scopes: &[ElementId]) -> Vec<ElementId> {
        let schema = self.schema;
        let holds_scope = |&root: &ElementId| {
            let is_below = |&scope| self.outline.descendants(root).flags_to(scope).is_some();
            scopes.contains(&root) || scopes.iter().any(is_below)
        };
        if !self.assumptions.is_empty() || self.roots.iter().any(holds_scope) {
            return self.intended_roots().to_vec();
        }
        // Without IDREFs an element is valid on its own, so no document is smaller than the scope.
        let is_global = |&scope: &ElementId| schema[scope].is_global && !schema[scope].is_abstract;
        if scopes.iter().all(is_global) && !self.has_idrefs() {
            return scopes.to_vec();
        }
        schema.global_element_ids().into_iter().filter(is_global).collect()
    }

    pub fn has_idrefs(&self) -> bool {
        *self.has_idrefs.get_or_init(|| crate::ids::is_used(self.schema, Role::IdRef))
    }
}
