//! Answers a question about the documents that obey the rules.

use std::cell::RefCell;

use keylint_generate::{Editor, Handle};
use keylint_logic::Formula;
use keylint_schematron::Verdict as RuleVerdict;
use keylint_solve::{Answer, Goal, Question, Reason, Route, Verdict};
use tracing::debug;

use crate::judge::Judged;
use crate::obey::{Condition, Demands};
use crate::relax::{Demand, relax};
use crate::repair::{Repairer, Site, Strategy};
use crate::rules::{AssertionId, RuleSolver};
use crate::search::{Attempt, Breadth, Found, Search};

/// The parts of a question's effort for one attempt and for all, before the engine is asked and after.
const QUICK_PARTS: (u64, u64) = (8, 1);
const THOROUGH_PARTS: (u64, u64) = (4, 1);
const THOROUGH_ROUNDS: usize = 64;
const BREADTH: Breadth = Breadth { roots: 1, rounds: 5 };
/// The questions that the engine is asked, each with more of the rules, and the effort of each.
const MAX_REFINEMENTS: usize = 16;
const ENGINE_PARTS: u64 = 8;
/// Once there is a document, the engine is asked only for a bound on its size, and gets less.
const BOUND_PARTS: u64 = 50;
/// The attempts to make one generated document obey the rules.
const AMENDMENTS: [Strategy; 2] = [Strategy::Greedy, Strategy::Random];

/// An answer, and after a no the assertions that it rests on beside its core.
#[derive(Clone, Debug)]
pub struct RuleAnswer {
    pub answer: Answer,
    pub core: Vec<AssertionId>,
}

impl RuleSolver<'_, '_> {
    /// The search comes first, so a proof is reported only once the search has failed to refute it.
    pub fn answer(&self, question: &Question) -> RuleAnswer {
        let obstacle = RefCell::new(None);
        let repair = |repairer: Repairer, _| self.repair(repairer, question, &obstacle);
        let is_searched = matches!(question.goal, Goal::Exists | Goal::Refutes(_))
            && self.solver.options.route.is_none();
        let roots = if is_searched { &question.roots[..] } else { &[] };
        let mut search = Search::new(*self, roots, |root| root == roots[0], &repair, BREADTH);
        search.run(
            [Strategy::Greedy, Strategy::Random, Strategy::Random],
            QUICK_PARTS.0,
            QUICK_PARTS.1,
        );
        let known = search.best.as_ref().map(|found| found.witness.elements);
        let (refined, least) = self.refine(question, known, &obstacle);
        match (&refined.answer.verdict, &search.best) {
            (Verdict::No(_), Some(found)) => self.solver.note_refutation(&found.witness.xml),
            (Verdict::Yes(witness), Some(found)) if witness.elements >= found.witness.elements => {}
            (Verdict::No(_) | Verdict::Yes(_), _) => return refined,
            (Verdict::Unknown(_), _) => {}
        }
        search.run([Strategy::Random; THOROUGH_ROUNDS], THOROUGH_PARTS.0, THOROUGH_PARTS.1);
        let verdict = match (search.best, obstacle.take()) {
            (Some(Found { mut witness, .. }), _) => {
                witness.minimal = witness.elements == least;
                Verdict::Yes(witness)
            }
            _ if search.is_late => Verdict::Unknown(Reason::Timeout),
            (None, Some(obstacle)) => Verdict::Unknown(Reason::Inexact(format!(
                "no document was found that obeys the rules; in the last one tried, {obstacle}"
            ))),
            (None, None) => return refined,
        };
        let route = self.solver.options.route.unwrap_or(Route::Bounded);
        RuleAnswer { answer: Answer { verdict, route }, core: Vec::new() }
    }

    /// Changes a generated document until it answers the question and obeys the rules.
    pub fn amend(&self, editor: Editor, question: &Question) -> bool {
        let mut repairer = Repairer::new(editor, self.rules, Strategy::Greedy);
        let demands = Demands {
            is_fault: &|outcome| outcome.is_fault(self.rules),
            claims: &claims(question),
        };
        AMENDMENTS.into_iter().any(|strategy| {
            repairer.strategy = strategy;
            repairer.attempt(|repairer| {
                repairer.obey(&demands, &|_| true)
                    && self.accepts(question, &repairer.editor.write(true))
            })
        })
    }

    fn repair(
        &self,
        repairer: Repairer,
        question: &Question,
        obstacle: &RefCell<Option<String>>,
    ) -> Attempt {
        let mut repairer = repairer;
        let demands = Demands {
            is_fault: &|outcome| outcome.is_fault(self.rules),
            claims: &claims(question),
        };
        let confirmed = |repairer: &mut Repairer| {
            self.confirmed(repairer, question, &|judged| judged.fault(self.rules).is_none())
        };
        if !repairer.obey(&demands, &|_| true) || confirmed(&mut repairer).is_none() {
            repairer.note_obstacle(&demands, obstacle);
            return Attempt::Failed;
        }
        repairer.shrink(&|repairer| {
            repairer.all_hold(demands.claims)
                && !repairer.fires_again()
                && repairer.faults(&demands).is_empty()
                && confirmed(repairer).is_some()
        });
        confirmed(&mut repairer).map_or(Attempt::Failed, Attempt::Found)
    }

    /// Counterexample-guided refinement: the engine starts with none of the rules, and takes on those
    /// that its documents break. Fewer rules admit more documents, so a no is sound at any stage.
    /// Also returns a lower bound on the size of a document, and stops once that is the `known` size.
    fn refine(
        &self,
        question: &Question,
        known: Option<u64>,
        obstacle: &RefCell<Option<String>>,
    ) -> (RuleAnswer, u64) {
        let (mut active, mut earlier, mut least) = (Vec::new(), 0, 1);
        let parts = if known.is_some() { BOUND_PARTS } else { ENGINE_PARTS };
        let mut answer = self.ask(question, &active, parts);
        for _ in 0..MAX_REFINEMENTS {
            let Verdict::Yes(witness) = &answer.verdict else { break };
            least = least.max(if witness.minimal { witness.elements } else { 1 });
            let judged = self.judge(question, &witness.xml, &self.solver.options.budget(1));
            if judged.as_ref().is_some_and(|judged| judged.fault(self.rules).is_none()) {
                return (RuleAnswer { answer, core: Vec::new() }, least);
            }
            let fault = judged
                .as_ref()
                .and_then(|judged| judged.fault(self.rules))
                .map(|fault| fault.describe(self.rules));
            obstacle.replace_with(|earlier| earlier.take().or(fault));
            let added =
                judged.map(|judged| self.broken(question, &judged, &active)).unwrap_or_default();
            if added.is_empty() || known == Some(least) {
                break;
            }
            earlier = active.len();
            active.extend(added);
            answer = self.ask(question, &active, parts);
        }
        match answer.verdict {
            // The assertions that came last may be enough, and then each of the rest is tried alone.
            Verdict::No(_) => {
                let all = active.clone();
                let each = all.chunks(1).filter(|_| question.minimal_core);
                for dropped in [&all[..earlier]].into_iter().chain(each) {
                    let mut fewer = active.clone();
                    fewer.retain(|id| !dropped.contains(id));
                    let without = (fewer.len() < active.len())
                        .then(|| self.ask(question, &fewer, ENGINE_PARTS));
                    if let Some(without @ Answer { verdict: Verdict::No(_), .. }) = without {
                        (active, answer) = (fewer, without);
                    }
                }
            }
            Verdict::Yes(_) => {
                answer.verdict = Verdict::Unknown(Reason::Inexact(
                    "no document was found that obeys the rules".into(),
                ));
            }
            Verdict::Unknown(_) => {}
        }
        active.sort_unstable();
        (RuleAnswer { answer, core: active }, least)
    }

    fn ask(&self, question: &Question, active: &[AssertionId], effort_parts: u64) -> Answer {
        let effort_parts = effort_parts.max(question.effort_parts);
        if active.is_empty() {
            return self.solver.answer(&Question { effort_parts, ..question.clone() });
        }
        debug!(
            "the engine assumes {}",
            active.iter().map(|id| id.name(self.rules)).collect::<Vec<_>>().join(", ")
        );
        let (mut predicates, goal) = question.lowered_goal(self.solver.schema);
        let demands: Vec<_> = active.iter().copied().map(Demand::FiresNowhere).collect();
        let rules = relax(self.solver.schema, self.rules, &demands, &mut predicates);
        let goal = Goal::Satisfies(Box::new(predicates), Formula::All(vec![goal, rules]));
        self.solver.answer(&Question { goal, effort_parts, ..question.clone() })
    }

    /// The further assertions that a document breaks. Those that share a name with the question are
    /// the likeliest to give a proof, so the others wait.
    fn broken(
        &self,
        question: &Question,
        judged: &Judged,
        active: &[AssertionId],
    ) -> Vec<AssertionId> {
        let fired =
            judged.outcomes.iter().filter(|outcome| matches!(outcome.verdict, RuleVerdict::Fires));
        let fired = fired
            .map(|outcome| outcome.id)
            .filter(|id| id.is_enforced(self.rules) && !active.contains(id));
        let (fired, claims) = (keylint_logic::sorted_set(fired), claims(question));
        let asked: Vec<_> = claims
            .iter()
            .flat_map(|(claim, _)| &claim.expression.names)
            .map(|used| used.name)
            .collect();
        let is_related = |id: &AssertionId| {
            id.test(self.rules)
                .is_some_and(|test| test.names.iter().any(|used| asked.contains(&used.name)))
        };
        let related: Vec<_> = fired.iter().copied().filter(is_related).collect();
        if related.is_empty() { fired } else { related }
    }
}

fn claims(question: &Question) -> Vec<Condition<'_>> {
    let assumed = question.assumptions.iter().map(|assumption| (assumption, true));
    let refuted =
        if let Goal::Refutes(claim) = &question.goal { Some((claim, false)) } else { None };
    assumed
        .chain(refuted)
        .map(|(claim, wanted)| (Site::new(claim, Handle::Document), wanted))
        .collect()
}
