//! For one assertion, a document in which it fires and one in which it holds.

use std::cell::RefCell;

use keylint_generate::Handle;
use keylint_logic::Predicates;
use keylint_schema::ElementId;
use keylint_schematron::Verdict as RuleVerdict;
use keylint_solve::{Goal, Question, Reason, Verdict, Witness};
use keylint_xpath::{Expression, NodeTest};
use tracing::debug;

use crate::forms::upward_test;
use crate::judge::{Judged, Outcome, may_match};
use crate::obey::Demands;
use crate::relax::{Demand, relax};
use crate::repair::{Repairer, Site, Strategy};
use crate::rules::{AssertionId, RuleSolver};
use crate::search::{Attempt, Breadth, Found, Search};

/// The parts of a question's effort for one attempt and for all, before the engine is asked and after.
const QUICK_PARTS: (u64, u64) = (200, 25);
const THOROUGH_PARTS: (u64, u64) = (100, 10);
const THOROUGH_ROUNDS: usize = 64;
const BREADTH: Breadth = Breadth { roots: 2, rounds: 2 };
const ENGINE_PARTS: u64 = 10;
/// The engine is asked for a lower bound on the size if the schema has no more elements than this.
const SMALL_SCHEMA: usize = 500;
/// The earlier rules that a node is taken from.
const MAX_SHADOWING_RULES: usize = 4;

/// Two documents that test a processor's handling of one assertion.
#[derive(Clone, Debug)]
pub struct Probe {
    /// Its rule sees a node, and it fires on none.
    pub valid: Side,
    /// It fires.
    pub invalid: Side,
}

/// One of the two documents of a probe. No rule raises an error on it.
#[derive(Clone, Debug)]
pub enum Side {
    Found {
        witness: Witness,
        /// The other assertions that fire in it.
        also_fired: Vec<AssertionId>,
        /// Those that the evaluator cannot decide on it.
        undecided: Vec<AssertionId>,
    },
    Impossible,
    Unknown(Reason),
}

/// The search for one side.
struct Target<'a, 's> {
    owner: RuleSolver<'a, 's>,
    question: &'a Question,
    id: AssertionId,
    fires: bool,
    context: &'a Expression,
    test: &'a Expression,
    /// What spoilt the latest document that was otherwise as wanted.
    obstacle: RefCell<Option<String>>,
}

impl RuleSolver<'_, '_> {
    pub fn probe(&self, roots: &[ElementId], id: AssertionId) -> Probe {
        let extensible = !self.solver.schema.missing_namespaces.is_empty();
        let question = &Question { extensible, ..Question::new(roots.to_vec(), Goal::Exists) };
        let [valid, invalid] = [false, true].map(|fires| {
            let unknown = |why| Side::Unknown(Reason::Inexact(why));
            match (&id.rule_in(self.rules).context.expression, &id.of(self.rules).test.expression) {
                _ if self
                    .solver
                    .options
                    .budget(1)
                    .time_left()
                    .is_some_and(|left| left.is_zero()) =>
                {
                    Side::Unknown(Reason::Timeout)
                }
                _ if self.rules.patterns[id.pattern].documents.is_some() => {
                    unknown("its pattern checks other documents".into())
                }
                (Ok(context), Ok(test)) => {
                    let obstacle = RefCell::default();
                    Target { owner: *self, question, id, fires, context, test, obstacle }.settle()
                }
                (Err(why), _) | (_, Err(why)) => unknown(format!("it cannot be evaluated: {why}")),
            }
        });
        Probe { valid, invalid }
    }
}

impl<'a> Target<'a, '_> {
    /// The search comes first, so a proof is reported only once the search has failed to refute it.
    fn settle(&self) -> Side {
        let (schema, rules) = (self.owner.solver.schema, self.owner.rules);
        let repair = |mut repairer: Repairer, to_beat| self.repair(&mut repairer, to_beat);
        let is_named =
            |root: ElementId| self.context.names.iter().any(|used| used.name == schema[root].name);
        let mut search = Search::new(self.owner, &self.question.roots, is_named, &repair, BREADTH);
        use Strategy::*;
        search.run([Greedy, Random, Random, Random], QUICK_PARTS.0, QUICK_PARTS.1);
        search.run([Wildcards], QUICK_PARTS.0, QUICK_PARTS.1);
        let mut least = 1;
        if search.best.is_none() || schema.elements.len() <= SMALL_SCHEMA {
            match (self.ask_engine(), &search.best) {
                (Verdict::No(_), None) => return Side::Impossible,
                (Verdict::No(_), Some(found)) => {
                    self.owner.solver.note_refutation(&found.witness.xml)
                }
                (Verdict::Yes(witness), best) => {
                    least = if witness.minimal { witness.elements } else { 1 };
                    if best.as_ref().is_none_or(|best| witness.elements < best.witness.elements) {
                        let judged = self.owner.judge(
                            self.question,
                            &witness.xml,
                            &self.owner.solver.options.budget(ENGINE_PARTS),
                        );
                        let found = judged
                            .filter(|judged| self.is_shown(judged))
                            .map(|judged| Found::new(witness.xml, judged));
                        search.best = found.or(search.best.take());
                    }
                }
                (Verdict::Unknown(_), _) => {}
            }
        }
        search.run([Random; THOROUGH_ROUNDS], THOROUGH_PARTS.0, THOROUGH_PARTS.1);
        debug!(
            "probe {}, fires: {}, found: {}",
            self.id.name(rules),
            self.fires,
            search.best.is_some()
        );
        let Some(Found { mut witness, judged, .. }) = search.best else {
            return Side::Unknown(match self.obstacle.take() {
                _ if search.is_late => Reason::Timeout,
                Some(obstacle) => {
                    Reason::Inexact(format!("in the documents that were tried, {obstacle}"))
                }
                None => {
                    Reason::Inexact("no document was found, and no proof that there is none".into())
                }
            });
        };
        witness.minimal = witness.elements == least;
        let others = |is_picked: fn(&RuleVerdict) -> bool| {
            let picked = judged
                .outcomes
                .iter()
                .filter(|outcome| !outcome.is_of_context && is_picked(&outcome.verdict));
            keylint_logic::sorted_set(picked.map(|outcome| outcome.id).filter(|&id| id != self.id))
        };
        Side::Found {
            witness,
            also_fired: others(|verdict| matches!(verdict, RuleVerdict::Fires)),
            undecided: others(|verdict| matches!(verdict, RuleVerdict::Unknown(_))),
        }
    }

    fn ask_engine(&self) -> Verdict {
        let demands = match self.fires {
            true => vec![Demand::FiresSomewhere(self.id)],
            false => vec![Demand::HoldsSomewhere(self.id), Demand::FiresNowhere(self.id)],
        };
        let (solver, mut predicates) = (self.owner.solver, Predicates::default());
        let formula = relax(solver.schema, self.owner.rules, &demands, &mut predicates);
        let goal = Goal::Satisfies(Box::new(predicates), formula);
        solver
            .answer(&Question { goal, effort_parts: ENGINE_PARTS, ..self.question.clone() })
            .verdict
    }

    /// Where it must hold, so must every assertion with its `id`, since a report cannot tell them apart.
    fn is_fault(&self, outcome: &Outcome) -> bool {
        let name = |id: AssertionId| id.of(self.owner.rules).id.as_ref();
        match outcome.verdict {
            RuleVerdict::Holds => false,
            RuleVerdict::Error(_) => true,
            _ if outcome.is_of_context => {
                outcome.id.pattern == self.id.pattern && outcome.id.rule <= self.id.rule
            }
            _ => {
                !self.fires
                    && (outcome.id == self.id
                        || name(outcome.id).is_some_and(|own| Some(own) == name(self.id)))
            }
        }
    }

    fn is_wanted(&self, verdict: &RuleVerdict) -> bool {
        matches!((verdict, self.fires), (RuleVerdict::Fires, true) | (RuleVerdict::Holds, false))
    }

    fn is_shown(&self, Judged { outcomes, .. }: &Judged) -> bool {
        outcomes.iter().any(|outcome| outcome.id == self.id && self.is_wanted(&outcome.verdict))
            && !outcomes.iter().any(|outcome| self.is_fault(outcome))
    }

    /// The verdicts of the assertion alone, which are quick to get.
    fn verdicts(&self, repairer: &mut Repairer) -> Vec<RuleVerdict> {
        let (rules, view) = (self.owner.rules, repairer.editor.view(false));
        let mut run = rules.on(&view.document);
        repairer.editor.budget().lend(|| {
            let mut nodes = run.session.candidates(self.context);
            let earlier = &rules.patterns[self.id.pattern].rules[..self.id.rule];
            nodes.retain(|&node| {
                may_match(&mut run, self.id.rule_in(rules), node)
                    && !earlier.iter().any(|rule| may_match(&mut run, rule, node))
            });
            nodes.into_iter().map(|node| run.verdict(self.id.of(rules), node)).collect()
        })
    }

    fn repair<'r>(&self, repairer: &mut Repairer<'r, '_>, to_beat: u64) -> Attempt {
        let rules = repairer.rules;
        let (Ok(context), Some(test)) =
            (&self.id.rule_in(rules).context.expression, self.id.test(rules))
        else {
            return Attempt::Failed;
        };
        if repairer.deviates(2) {
            repairer.via = repairer.editor.rng().choice(self.ancestors_named());
        }
        let (attempt, may_balance) =
            (RefCell::new(Attempt::Failed), RefCell::new(repairer.deviates(2)));
        repairer.reach_anywhere(&Site::new(context, Handle::Document), &|repairer, item| {
            let Some(node) = item.handle().filter(|&node| self.take(repairer, node)) else {
                return false;
            };
            let is_seen = |repairer: &mut Repairer<'r, '_>| {
                repairer.rule_for(self.id.pattern, node) == Some(self.id.rule)
            };
            let goal = [(Site::new(test, node), self.id.truth_if(rules, self.fires))];
            repairer.via = None;
            let is_met = repairer.achieve(&goal[0].0, goal[0].1, &is_seen)
                || may_balance.take() && {
                    repairer.add_operands(&goal[0].0);
                    repairer.balance(&goal) && repairer.all_hold(&goal) && is_seen(repairer)
                };
            if is_met {
                attempt.replace(self.finish(repairer, to_beat));
            } else if let Some(RuleVerdict::Unknown(why) | RuleVerdict::Error(why)) =
                self.verdicts(repairer).pop()
                && !repairer.is_exhausted()
            {
                self.obstacle.replace(Some(format!("it cannot be evaluated: {why}")));
            }
            !matches!(*attempt.borrow(), Attempt::Failed)
        });
        attempt.into_inner()
    }

    /// Sees to it that no earlier rule of the pattern takes the node.
    fn take(&self, repairer: &mut Repairer, node: Handle) -> bool {
        let AssertionId { pattern, rule: own, .. } = self.id;
        for _ in 0..MAX_SHADOWING_RULES {
            let Some(rule) = repairer.rule_for(pattern, node).filter(|&rule| rule <= own) else {
                break;
            };
            if rule == own {
                return true;
            } else if !repairer.unmatch(AssertionId { rule, ..self.id }, node, &|repairer| {
                repairer.rule_for(pattern, node).is_some_and(|next| rule < next && next <= own)
            }) {
                break;
            }
        }
        false
    }

    /// Shrinks a document in which the assertion does what is wanted, and removes its faults.
    fn finish(&self, repairer: &mut Repairer, to_beat: u64) -> Attempt {
        let keep = |repairer: &mut Repairer| {
            self.verdicts(repairer).iter().any(|verdict| self.is_wanted(verdict))
        };
        let confirmed = |repairer: &mut Repairer| {
            self.owner.confirmed(repairer, self.question, &|judged| self.is_shown(judged))
        };
        repairer.shrink(&|repairer| keep(repairer));
        if repairer.editor.size() >= to_beat {
            return Attempt::NoSmaller;
        }
        let found = confirmed(repairer).or_else(|| {
            let demands = Demands { is_fault: &|outcome| self.is_fault(outcome), claims: &[] };
            if !repairer.obey(&demands, &|repairer| keep(repairer)) {
                repairer.note_obstacle(&demands, &self.obstacle);
                return None;
            }
            repairer.shrink(&|repairer| keep(repairer) && confirmed(repairer).is_some());
            confirmed(repairer)
        });
        found.map_or(Attempt::Failed, Attempt::Found)
    }

    /// The elements above its node that the rule asks about.
    fn ancestors_named(&self) -> Vec<NodeTest> {
        let (mut tests, mut pending) = (Vec::new(), vec![&self.context.root, &self.test.root]);
        while let Some(term) = pending.pop() {
            tests.extend(upward_test(term));
            pending.extend(term.parts());
        }
        tests
    }
}
