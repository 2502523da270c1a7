//! Asks the solver for witnesses: the documents that findings show.

use std::collections::BTreeSet;
use std::sync::Arc;

use keylint_logic::{Identity, PredicateId, Predicates, compile_paths};
use keylint_schema::{ConstraintId, ElementId, IdentityConstraint};
use keylint_solve::{Enforced, Goal, Premise, Question, Reason, Solver, Verdict};
use keylint_validate::{ConstraintRef, FaultKind, Options};
use keylint_xpath::Expression;

use super::{goals, is_identity};
use crate::analysis::ids::has_idrefs;
use crate::analysis::{Analysis, key_of};
use crate::finding::{Expect, Mark, Witness};

/// More marks than this would hide the document.
const MAX_MARKS: usize = 4;

/// The outcome of a search for a document.
pub enum WitnessSearch {
    Found(Box<keylint_solve::Witness>),
    Impossible,
    Undecided(Reason),
}

/// The same, ready to be shown. `None` if there is no such document.
pub type Shown = Result<Option<Witness>, Reason>;

impl WitnessSearch {
    pub fn found(self) -> Option<keylint_solve::Witness> {
        if let WitnessSearch::Found(document) = self { Some(*document) } else { None }
    }
}

/// Finds documents that obey the assumptions and start at the chosen roots.
pub struct WitnessFinder<'a, 's> {
    pub solver: &'a Solver<'s>,
    pub analysis: &'a Analysis<'s>,
    pub assumptions: &'a [Arc<Expression>],
}

impl WitnessFinder<'_, '_> {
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
        let mut waived: BTreeSet<_> = waived.iter().copied().filter(is_identity).collect();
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
                Verdict::Unknown(_) if is_enforcing => Enforced::Only([].into()),
                Verdict::Unknown(reason) => return WitnessSearch::Undecided(reason),
            };
        }
    }

    /// A document that meets the goal, and may break the constraint to do so.
    pub fn document_breaking(&self, id: ConstraintId, goal: Goal) -> WitnessSearch {
        self.invalid_document(&self.solver.schema[id].scopes, goal, &[Premise::Constraint(id)])
    }

    /// A document that breaks the constraint because some target passes a test.
    pub fn document_with_target(
        &self,
        id: ConstraintId,
        test: impl FnOnce(&mut Predicates, &Identity) -> PredicateId,
    ) -> WitnessSearch {
        let (mut predicates, identity) = goals::compile(self.solver.schema, id);
        let target = predicates.reached_from(identity.scope, &identity.selector);
        let parts = [target, test(&mut predicates, &identity)];
        let wanted = predicates.all(parts);
        self.document_breaking(id, goals::somewhere(predicates, wanted))
    }

    /// A valid document with targets that pass a test: two for a key or unique if there can be two,
    /// and otherwise one.
    pub fn document_exercising(
        &self,
        id: ConstraintId,
        test: impl Fn(&mut Predicates, &Identity) -> PredicateId,
    ) -> WitnessSearch {
        let schema = self.solver.schema;
        let with = |count| {
            self.valid_document(&schema[id].scopes, goals::with_targets(schema, id, count, &test))
        };
        match key_of(&schema[id]).is_none().then(|| with(2)) {
            Some(found @ WitnessSearch::Found(_)) => found,
            _ => with(1),
        }
    }

    /// A document that breaks the constraint because a field matches at least `count` nodes.
    pub fn document_with_field(&self, id: ConstraintId, field: usize, count: u32) -> WitnessSearch {
        self.document_with_target(id, |predicates, _| {
            let paths = compile_paths(predicates, &self.solver.schema[id].fields[field]);
            predicates.reaches(count, &paths, PredicateId::TRUE)
        })
    }

    /// A document that breaks a key because a target lacks a field.
    pub fn document_without_field(
        &self,
        id: ConstraintId,
        field: usize,
        target: Option<ElementId>,
    ) -> WitnessSearch {
        self.document_with_target(id, |predicates, _| {
            let paths = compile_paths(predicates, &self.solver.schema[id].fields[field]);
            let present = predicates.reaches(1, &paths, PredicateId::TRUE);
            let declared =
                target.map_or(PredicateId::TRUE, |target| predicates.declared_by(target));
            let parts = [declared, predicates.not(present)];
            predicates.all(parts)
        })
    }

    /// The witness of a search, marked where the validator finds fault with it.
    pub fn witness_of(&self, search: WitnessSearch, caption: impl Into<String>) -> Option<Witness> {
        Some(self.witness(search.found()?, None, caption))
    }

    /// A valid document whose goal is to break the constraint that the author meant to write.
    pub fn valid_counterexample(&self, meant: &IdentityConstraint, goal: Goal) -> Option<Witness> {
        self.counterexample(meant, &self.document_question(&meant.scopes, goal))
    }

    /// A valid document with duplicates under a constraint as it would be on a wider scope. Keyrefs
    /// from above can exclude those in ways that no route proves, so the search is kept short.
    pub fn duplicates_across_scopes(&self, moved: &IdentityConstraint) -> Option<Witness> {
        let question = self.document_question(&moved.scopes, Goal::Clashes(moved.clone().into()));
        self.counterexample(moved, &Question { effort_parts: 10, ..question })
    }

    fn counterexample(&self, meant: &IdentityConstraint, question: &Question) -> Option<Witness> {
        let document = self.search(question).found()?;
        Some(self.witness(document, Some(meant), accepted_caption(meant)))
    }

    /// With `meant`, the marks are where the document breaks that constraint.
    pub fn witness(
        &self,
        document: keylint_solve::Witness,
        meant: Option<&IdentityConstraint>,
        caption: impl Into<String>,
    ) -> Witness {
        self.marked(document, meant.map(std::slice::from_ref).unwrap_or_default(), caption.into())
    }

    /// The same for the outcome of a search. A keyref in `meant` may refer to a key there.
    pub fn shown(
        &self,
        search: WitnessSearch,
        meant: &[IdentityConstraint],
        caption: &str,
    ) -> Shown {
        match search {
            WitnessSearch::Found(document) => {
                Ok(Some(self.marked(*document, meant, caption.into())))
            }
            WitnessSearch::Impossible => Ok(None),
            WitnessSearch::Undecided(reason) => Err(reason),
        }
    }

    fn marked(
        &self,
        document: keylint_solve::Witness,
        meant: &[IdentityConstraint],
        caption: String,
    ) -> Witness {
        let expect = if document.broken.is_empty() { Expect::Valid } else { Expect::Invalid };
        let is_marked = !meant.is_empty() || expect == Expect::Invalid;
        let marks = if is_marked { self.marks(&document.xml, meant) } else { Vec::new() };
        Witness { xml: document.xml, expect, minimal: document.minimal, caption, marks }
    }

    fn marks(&self, xml: &str, extra_constraints: &[IdentityConstraint]) -> Vec<Mark> {
        let options = Options { extra_constraints, ..Options::default() };
        let report = self.solver.validator().validate_text(xml, &options).unwrap_or_default();
        let mut marks: Vec<Mark> = Vec::new();
        for fault in report.faults {
            let is_meant = matches!(fault.kind, FaultKind::Identity(ConstraintRef::Extra(_), _));
            if is_meant == extra_constraints.is_empty() {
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
        let (schema, analysis) = (self.solver.schema, self.analysis);
        let holds_scope = |&root: &ElementId| {
            scopes.contains(&root) || scopes.iter().any(|&at| analysis.outline.contains(root, at))
        };
        if !self.assumptions.is_empty() || analysis.roots.iter().any(holds_scope) {
            return analysis.intended_roots().to_vec();
        }
        // Without IDREFs an element is valid on its own, so no document is smaller than the scope.
        let is_global = |&scope: &ElementId| schema[scope].is_global && !schema[scope].is_abstract;
        if scopes.iter().all(is_global) && !has_idrefs(analysis) {
            return scopes.to_vec();
        }
        schema.global_element_ids().into_iter().filter(is_global).collect()
    }
}

/// For a valid document that breaks a constraint which the schema lacks.
pub fn accepted_caption(meant: &IdentityConstraint) -> &'static str {
    match key_of(meant) {
        Some(_) => "this document is valid, though its reference leads nowhere",
        None => "this document is valid, though it holds duplicates",
    }
}
