//! Settles the obligations of one candidate change with the solver and the validator.

use std::mem::discriminant;

use keylint_datatypes::WhiteSpace;
use keylint_logic::{Constraint, Evaluator, Formula, NodeKind, Predicates, Tag};
use keylint_solve::{Answer, Goal, Question, Route, Verdict, Witness, WitnessFilter};
use keylint_validate::{Fault, FaultKind};

use crate::change::{Break, Change, Kind, Undecided};
use crate::counterexample::{Counterexample, Oracle};
use crate::goals::{self, Case, Query};
use crate::identity;
use crate::locate::{Locator, xsi};
use crate::obligation::{Evidence, Obligation, Slot, Survey};
use crate::options::Options;

/// How many ancestors tell an element's pair, in each try. Predicates of all of them are exact, but can
/// be as large as the schema.
const HEIGHTS: [Option<usize>; 3] = [Some(1), Some(3), None];

/// The obligations that one question asks about. Its cost grows faster than their number.
const ASKED_AT_ONCE: usize = 6;

/// With a break in hand, no more obligations than this are searched for a smaller document.
const ASKED_FOR_LEAST: usize = 60;

/// An assertion that always holds, unprovably, takes up all the effort that its search is given.
const ASSERTION_PARTS: u64 = 4;

pub(crate) struct Prover<'a, 's> {
    survey: &'a Survey,
    options: &'a Options,
    oracle: &'a Oracle<'a, 's>,
    /// See [`Locator::has_expressions`].
    has_expressions: bool,
}

pub(crate) enum Finding {
    Discharged(Route),
    Break(Break),
    Undecided(Undecided),
}

impl Finding {
    /// The finding of a change that can show in either of two ways.
    fn and(self, other: Finding) -> Finding {
        match (self, other) {
            (Finding::Discharged(one), Finding::Discharged(other)) => {
                Finding::Discharged(one.max(other))
            }
            (Finding::Discharged(_), only) | (only, Finding::Discharged(_)) => only,
            (Finding::Break(one), Finding::Break(other)) => {
                let rank = |found: &Break| (found.change.kind == Kind::XsiType, found.elements);
                let is_alike = one.change.kind == other.change.kind;
                let (best, rest) =
                    if rank(&other) < rank(&one) { (other, one) } else { (one, other) };
                Finding::Break(Break {
                    minimal: best.minimal && (rest.minimal || !is_alike),
                    ..best
                })
            }
            (Finding::Break(found), Finding::Undecided(_))
            | (Finding::Undecided(_), Finding::Break(found)) => {
                Finding::Break(Break { minimal: false, ..found })
            }
            (open, _) => open,
        }
    }
}

impl<'a, 's> Prover<'a, 's> {
    pub fn new(survey: &'a Survey, options: &'a Options, oracle: &'a Oracle<'a, 's>) -> Self {
        let old = oracle.versions.old;
        let is_asserted = |id: keylint_schema::TypeId| {
            old.complex_type(id).is_some() && !old[id].assertions.is_empty()
        };
        let has_expressions = !options.assumptions.is_empty() || old.type_ids().any(is_asserted);
        Prover { survey, options, oracle, has_expressions }
    }

    pub fn settle(&self, obligations: &[Obligation]) -> Finding {
        let mut finding = Finding::Discharged(Route::Structure);
        let mut sorts: Vec<Vec<&Obligation>> = Vec::new();
        // Of a change that is ignored, only what could not be compared counts.
        let is_ignored = self.options.ignored.contains(&obligations[0].change.kind);
        let counts = |obligation: &&Obligation| {
            !is_ignored || matches!(obligation.evidence, Evidence::Beyond(_))
        };
        for obligation in obligations.iter().filter(counts) {
            let sort = discriminant(&obligation.evidence);
            match sorts.iter_mut().find(|known| discriminant(&known[0].evidence) == sort) {
                Some(known) => known.push(obligation),
                None => sorts.push(vec![obligation]),
            }
        }
        for (done, batch) in sorts.iter().flat_map(|sort| sort.chunks(ASKED_AT_ONCE)).enumerate() {
            match &mut finding {
                Finding::Break(found) if done * ASKED_AT_ONCE >= ASKED_FOR_LEAST => {
                    found.minimal = false;
                    break;
                }
                _ if self.is_past_deadline() => {
                    let reason = keylint_solve::Reason::Timeout.to_string();
                    let change = batch[0].change.clone();
                    return finding.and(Finding::Undecided(Undecided { change, reason }));
                }
                _ => finding = finding.and(self.sharpen(batch)),
            }
        }
        finding
    }

    fn is_past_deadline(&self) -> bool {
        self.oracle
            .solver
            .options
            .deadline
            .is_some_and(|deadline| deadline <= std::time::Instant::now())
    }

    /// Tries ever more exact predicates for the places of the obligations.
    fn sharpen(&self, obligations: &[&Obligation]) -> Finding {
        match self.climb(obligations, true) {
            (Finding::Undecided(_), true) => self.climb(obligations, false).0,
            (finding, _) => finding,
        }
    }

    /// Looks at ever more ancestors. Also tells whether the last test was misled.
    fn climb(&self, obligations: &[&Obligation], trusts_declarations: bool) -> (Finding, bool) {
        let (mut finding, mut was_misled) = (Finding::Discharged(Route::Structure), false);
        for height in HEIGHTS {
            let mut locator =
                Locator::new(self.oracle.versions, &self.survey.graph, self.has_expressions);
            (locator.height, locator.trusts_declarations) = (height, trusts_declarations);
            finding = self.all_cases(obligations, &mut locator);
            was_misled = locator.was_misled;
            if !matches!(finding, Finding::Undecided(_)) || !locator.is_rough {
                break;
            }
        }
        (finding, was_misled)
    }

    fn all_cases(&self, obligations: &[&Obligation], locator: &mut Locator) -> Finding {
        let (cases, is_global) = match &obligations[0].evidence {
            Evidence::Constraint(check) => {
                (identity::constraint_cases(locator, check, self.survey), true)
            }
            Evidence::UniqueIds => (identity::duplicate_id_cases(locator, self.survey), true),
            Evidence::Idrefs => (identity::dangling_idref_cases(locator, self.survey), true),
            _ => (goals::cases(locator, obligations), false),
        };
        let mut finding = Finding::Discharged(Route::Structure);
        for case in &cases {
            let is_wanted = !self.ignores_xsi_type() && !matches!(finding, Finding::Break(_));
            if is_global {
                finding = finding.and(self.global_case(case, obligations, locator));
            } else if is_wanted || !case.needs_xsi_type {
                finding = finding.and(self.case(case, obligations, locator));
            }
        }
        finding
    }

    fn ignores_xsi_type(&self) -> bool {
        self.options.ignored.contains(&Kind::XsiType)
    }

    /// A constraint reads nodes however they got their types. So where `xsi:type` may be to blame,
    /// the case is tried again on the documents in which it names no type for a text.
    fn global_case(
        &self,
        case: &Case,
        obligations: &[&Obligation],
        locator: &mut Locator,
    ) -> Finding {
        let whole = self.case(case, obligations, locator);
        let is_in_doubt = match &whole {
            Finding::Break(found) => found.xml.contains(":type="),
            Finding::Undecided(_) => self.ignores_xsi_type(),
            Finding::Discharged(_) => false,
        };
        if !is_in_doubt {
            return whole;
        }
        let text = locator.slot(Slot::Text);
        let with_text = locator.predicates.child(text);
        let retyped = locator.having(
            with_text,
            Slot::Attribute(xsi("type")),
            keylint_logic::PredicateId::TRUE,
        );
        let without = Formula::Holds(Constraint::Everywhere(locator.predicates.not(retyped)));
        let narrowed = |query: &Query| Query {
            goal: Formula::All(vec![query.goal.clone(), without.clone()]),
            ..query.clone()
        };
        let plain = Case { queries: case.queries.iter().map(narrowed).collect(), ..*case };
        match (self.case(&plain, obligations, locator), whole) {
            (Finding::Break(found), Finding::Break(other)) => Finding::Break(Break {
                minimal: found.minimal && found.elements <= other.elements,
                ..found
            }),
            (Finding::Discharged(_), Finding::Break(mut found)) if !self.ignores_xsi_type() => {
                found.change.kind = Kind::XsiType;
                Finding::Break(found)
            }
            (Finding::Undecided(_), whole @ Finding::Break(_)) if !self.ignores_xsi_type() => whole,
            (plain, _) => plain,
        }
    }

    fn case(&self, case: &Case, obligations: &[&Obligation], locator: &mut Locator) -> Finding {
        let change = |position: usize| {
            let change = obligations[position].change.clone();
            if case.needs_xsi_type { Change { kind: Kind::XsiType, ..change } } else { change }
        };
        let mut reason =
            "no document that shows it was found, and no proof that there is none".to_owned();
        let (mut least, mut masked) = (0, None);
        for query in &case.queries {
            let answer = self.answer(query, obligations, locator);
            let witness = match answer.verdict {
                Verdict::No(_) if query.is_exhaustive => return Finding::Discharged(answer.route),
                Verdict::No(_) => continue,
                Verdict::Unknown(why) => {
                    reason = why.to_string();
                    continue;
                }
                Verdict::Yes(witness) => witness,
            };
            if let Evidence::Beyond(why) = obligations[0].evidence {
                reason = why.to_owned();
                break;
            }
            least = least.max(witness.elements * u64::from(query.is_exhaustive && witness.minimal));
            let (graph, predicates) = (&self.survey.graph, &locator.predicates);
            let found =
                self.oracle.counterexample(graph, &witness, &query.drafts, obligations, predicates);
            locator.was_misled |= found.is_err();
            let Ok(Some(Counterexample { obligation, xml, mapped, rejection, is_masked })) = found
            else {
                continue;
            };
            let found = Finding::Break(Break {
                change: change(obligation),
                mapped_xml: (mapped != xml).then_some(mapped),
                xml,
                elements: witness.elements,
                minimal: witness.elements <= least,
                rejection,
                route: answer.route,
            });
            if !is_masked {
                return found;
            }
            masked = masked.or(case.is_certain.then_some(found));
        }
        masked.unwrap_or_else(|| Finding::Undecided(Undecided { change: change(0), reason }))
    }

    fn answer(&self, query: &Query, obligations: &[&Obligation], locator: &Locator) -> Answer {
        let (solver, evidence) = (self.oracle.solver, &obligations[0].evidence);
        let question = self.question(&query.goal, &locator.predicates, locator);
        if matches!(evidence, Evidence::Constraint(_)) {
            return self.undisputed(solver.answer(&question), query, locator);
        }
        let Evidence::Fails { text, expression, .. } = evidence else {
            return solver.answer(&question);
        };
        let text = WhiteSpace::Collapse.normalize(text);
        // The goal may say less than the assertion does, so the new schema judges the documents.
        let fails =
            |fault: &Fault| fault.kind == FaultKind::Assertion && fault.message.contains(&*text);
        let accepts = |xml: &str| self.oracle.new_faults(xml).1.iter().any(fails);
        let referee = WitnessFilter { accepts: &accepts, expression: expression.as_deref() };
        solver.answer_with(&Question { effort_parts: ASSERTION_PARTS, ..question }, Some(referee))
    }

    /// Other validators see no value in an attribute of an undeclared element, so a document that
    /// does without one is better, even if it is larger.
    fn undisputed(&self, answer: Answer, query: &Query, locator: &Locator) -> Answer {
        let Verdict::Yes(first) = &answer.verdict else { return answer };
        let mut predicates = locator.predicates.clone();
        let undeclared = predicates.has(Tag::Undeclared);
        let parts =
            [predicates.kind(NodeKind::Attribute), undeclared, predicates.parent(undeclared)];
        let disputed = predicates.all(parts);
        let automaton = self.oracle.solver.automaton_for(first.approximation);
        if Evaluator::new(automaton, &predicates, &first.tree).select(disputed).next().is_none() {
            return answer;
        }
        let without = Formula::Holds(Constraint::Everywhere(predicates.not(disputed)));
        let goal = Formula::All(vec![query.goal.clone(), without]);
        match self.oracle.solver.answer(&self.question(&goal, &predicates, locator)) {
            Answer { verdict: Verdict::Yes(found), route } => {
                let minimal = first.minimal && found.elements <= first.elements;
                Answer { verdict: Verdict::Yes(Witness { minimal, ..found }), route }
            }
            _ => answer,
        }
    }

    fn question(&self, goal: &Formula, predicates: &Predicates, locator: &Locator) -> Question {
        let goal = [goal].into_iter().chain(&locator.definitions).cloned().collect();
        let goal = Goal::Satisfies(Box::new(predicates.clone()), Formula::All(goal));
        let assumptions = self.options.assumptions.clone();
        Question { assumptions, ..Question::new(self.options.roots.clone(), goal) }
    }
}
