//! Counterexample-guided abstraction refinement (CEGAR) for one question: it starts with none of
//! the schema's premises, and takes on those that a candidate document breaks. Fewer premises admit
//! more documents, so a no is sound at any stage.

use keylint_budget::Budget;
use keylint_logic::{
    Approximation, Automaton, Case, Constraint, Formula, Omission, Predicates, Tag, Tree,
    compile_paths,
};
use keylint_schema::Schema;
use keylint_validate::{FaultKind, Validator};
use rustc_hash::FxHashMap;
use tracing::{debug, trace};

use crate::dispatch::{Settled, settle};
use crate::options::Options;
use crate::question::{
    Answer, Goal, Objection, Premise, Question, Verdict, Witness, WitnessFilter,
};
use crate::reason::Reason;
use crate::routes::{Route, structure};
use crate::task::{Oracle, Outcome, Task};
use crate::{trace, values, witness};

/// With no document to show which premises matter, no more than this many are tried at once.
const MAX_BLIND_PREMISES: usize = 200;

/// After this many documents that each broke a further premise, a chain of keyrefs is followed to
/// its end at once. Link by link, it would take a search for each.
const ROUNDS_BEFORE_CHAINS: usize = 6;

pub(crate) struct CegarLoop<'a, 's> {
    schema: &'s Schema,
    validator: &'a Validator<'s>,
    options: Options,
    question: &'a Question,
    filter: Option<WitnessFilter<'a>>,
    predicates: Predicates,
    goal: Formula,
    /// How many of the predicates the goal brought.
    goal_predicates: usize,
    /// Of the automaton that the formulas are written for.
    approximation: Approximation,
    /// Sorted.
    active: Vec<Premise>,
    formulas: FxHashMap<Premise, Formula>,
    /// A document failed for a reason that no premise stands for, so routes must ask about theirs.
    always_uses_oracle: bool,
}

/// A candidate document, and what the validator says of it.
struct Checked {
    xml: String,
    /// Sorted: the identity constraints and assumptions that it breaks, enforced or not.
    broken: Vec<Premise>,
    /// What else keeps it from being an answer.
    objection: Option<Objection>,
    failed_assertions: usize,
}

/// What became of a candidate document.
enum Progress {
    Answered(Verdict),
    /// It broke these premises, which are now active.
    Broke(Vec<Premise>),
}

impl<'a, 's> CegarLoop<'a, 's> {
    pub fn new(
        validator: &'a Validator<'s>,
        options: Options,
        question: &'a Question,
        filter: Option<WitnessFilter<'a>>,
    ) -> Self {
        let schema = validator.schema;
        let (predicates, goal) = question.lowered_goal(schema);
        let mut cegar = CegarLoop {
            schema,
            validator,
            options,
            question,
            filter,
            goal_predicates: predicates.count(),
            predicates,
            goal,
            approximation: Approximation::PLAIN,
            active: Vec::new(),
            formulas: FxHashMap::default(),
            always_uses_oracle: false,
        };
        cegar.activate((0..question.assumptions.len()).map(Premise::Assumption));
        cegar.activate(question.trusted_key(schema));
        cegar
    }

    /// The approximation that also has the omitted documents which could change the answer. `None`
    /// if there are none.
    pub fn wider_approximation(&self, of: &Automaton, extensible: bool) -> Option<Approximation> {
        let is_wanted = |&kind: &Omission| {
            of.omitted.has(kind)
                && (extensible || kind != Omission::ExtensionPoint)
                && kind.may_matter(self.schema, &self.predicates, self.goal_predicates)
        };
        let wanted = Omission::ALL.into_iter().filter(is_wanted);
        Some(wanted.fold(of.approximation, Approximation::with))
            .filter(|&all| all != of.approximation)
    }

    pub fn search(&mut self, automaton: &Automaton, budget: &Budget) -> Answer {
        debug!(
            "automaton of {} rules; admits beyond the plain documents: {}; omits: {}",
            automaton.grammar().rule_count(),
            trace::omissions(automaton.approximation),
            trace::omissions(automaton.omitted)
        );
        let (mut least_elements, mut rounds) = (0, 0);
        loop {
            rounds += 1;
            if rounds > ROUNDS_BEFORE_CHAINS {
                self.follow_chains();
            }
            debug!("round {rounds}; premises: {}", trace::premises(automaton.schema, &self.active));
            let most = budget.effort_left() / 4 * 3;
            let Settled { outcome, route, least } =
                budget.share(most, |budget| self.decide(automaton, least_elements, budget));
            least_elements = least;
            let verdict = match outcome {
                Outcome::Impossible => Some(Verdict::No(self.active.clone())),
                Outcome::Found { tree, minimal } => self.confirm(automaton, tree, minimal, budget),
                Outcome::Open { reason, .. } => {
                    // More premises may bring a proof within reach.
                    let rest = self.question.premises_in_reach(automaton);
                    let goes_on = !matches!(reason, Reason::Timeout | Reason::Effort)
                        && rest.len() <= MAX_BLIND_PREMISES
                        && !self.activate(rest).is_empty();
                    (!goes_on).then_some(Verdict::Unknown(reason))
                }
            };
            if let Some(verdict) = verdict {
                return Answer { verdict, route };
            }
        }
    }

    /// After a no: drops each premise without which the no can still be proved.
    pub fn minimal_core(&mut self, automaton: &Automaton) -> Vec<Premise> {
        let schema = self.schema;
        let mut candidates = self.active.clone();
        candidates.retain(|&premise| Some(premise) != self.question.trusted_key(schema));
        // A key stays for as long as a keyref needs it, so the keyrefs go first.
        candidates.sort_by_key(|premise| premise.key(schema).is_none());
        for premise in candidates {
            if self.active.iter().any(|other| other.key(schema) == Some(premise)) {
                continue;
            }
            debug!("minimising the core: trying without {}", trace::premises(schema, &[premise]));
            let before = self.active.clone();
            self.active.retain(|&other| other != premise);
            let outcome = self.decide(automaton, 0, &self.options.budget(4)).outcome;
            if !matches!(outcome, Outcome::Impossible) {
                self.active = before;
            }
        }
        self.active.clone()
    }

    /// Whether it is proved that a wider automaton has no smaller answer either.
    pub fn has_none_smaller(&mut self, automaton: &Automaton, witness: &Witness) -> bool {
        debug!("looking for a smaller witness among the omitted documents");
        self.decide(automaton, 0, &self.options.budget(10)).least >= witness.elements
    }

    /// The best of the cases of the goal and the active premises.
    fn decide(&mut self, automaton: &Automaton, least_elements: u64, budget: &Budget) -> Settled {
        if std::mem::replace(&mut self.approximation, automaton.approximation)
            != automaton.approximation
            && self.active.contains(&Premise::UniqueIds)
        {
            self.lower(Premise::UniqueIds);
        }
        let cases = self.cases();
        let faults = |tree: &Tree| {
            // Running out shows at the route's next step.
            let _ = budget.spend(200 + 20 * tree.nodes.len() as u64);
            let Checked { objection, broken, failed_assertions, .. } =
                budget.lend(|| self.check(automaton, tree));
            let is_refused =
                objection.is_some() && self.inactive_premises(automaton, tree).is_empty();
            let broken = broken.iter().filter(|premise| self.active.contains(premise));
            broken.count() + if is_refused { 1 + failed_assertions } else { 0 }
        };
        let uses_oracle = |case: &Case| case.is_partial || self.always_uses_oracle;
        let expressions = (cases.iter().any(uses_oracle)).then(|| {
            let mut expressions = self.question.expressions(automaton.schema, &self.active);
            expressions.extend(self.filter.and_then(|filter| filter.expression));
            expressions
        });
        let checks_goal = !matches!(self.question.goal, Goal::Contains(_) | Goal::Satisfies(..));
        let faults = &faults;
        let oracle =
            expressions.as_ref().map(|expressions| Oracle { faults, expressions, checks_goal });
        let mut best = Settled::impossible(self.options.route.unwrap_or(Route::Structure));
        for (done, case) in cases.iter().enumerate() {
            trace!("case {} of {}: {:?}", done + 1, cases.len(), case.constraints);
            let task = Task {
                least_elements,
                oracle: oracle.filter(|_| uses_oracle(case)),
                ..self.task(automaton, &case.constraints)
            };
            let share = budget.effort_left() / (cases.len() - done).min(3) as u64;
            best = best.or(budget.share(share, |budget| settle(task, self.options.route, budget)));
        }
        best
    }

    /// Checks a route's document against everything. `None` asks for another.
    fn confirm(
        &mut self,
        automaton: &Automaton,
        mut tree: Tree,
        minimal: bool,
        budget: &Budget,
    ) -> Option<Verdict> {
        if tree.nodes.iter().any(|node| automaton[node.label.symbol].has(Tag::Hypothetical)) {
            return Some(Verdict::Unknown(Reason::ExtensionPoint));
        }
        loop {
            match self.check_candidate(automaton, &mut tree, minimal) {
                Progress::Answered(verdict) => return Some(verdict),
                Progress::Broke(added) if self.repair(automaton, &mut tree, &added, budget) => {}
                Progress::Broke(_) => return None,
            }
        }
    }

    fn check_candidate(
        &mut self,
        automaton: &Automaton,
        tree: &mut Tree,
        minimal: bool,
    ) -> Progress {
        let Checked { xml, broken, objection, .. } = self.check(automaton, tree);
        trace!("candidate document: {xml:?}");
        let mut wanted = self.inactive_premises(automaton, tree);
        // A document can be valid under another alternative than the one that the tree claims.
        wanted.retain(|premise| objection.is_some() || matches!(premise, Premise::Alternatives(_)));
        let schema = self.schema;
        let enforced = broken.iter().filter(|&&premise| self.question.enforces(schema, premise));
        let enforced: Vec<Premise> = enforced.copied().collect();
        let added = self.activate(wanted.into_iter().chain(enforced.iter().copied()));
        if !added.is_empty() {
            debug!("the candidate brings in {}", trace::premises(schema, &added));
            return Progress::Broke(added);
        }
        let is_relaxed = tree.nodes.iter().any(|node| automaton[node.label.symbol].is_relaxed());
        let objection = match objection {
            Some(Objection::Fault(_)) if is_relaxed => Some(Objection::Refused),
            None if is_relaxed && !enforced.is_empty() => Some(Objection::Refused),
            other => other,
        };
        Progress::Answered(match (objection, enforced.first()) {
            (Some(Objection::Assertion(_) | Objection::Unchecked(_) | Objection::Refused), _)
                if !self.always_uses_oracle =>
            {
                debug!("the candidate is rejected, so routes will validate theirs");
                self.always_uses_oracle = true;
                return Progress::Broke(Vec::new());
            }
            (Some(objection), _) => Verdict::Unknown(objection.into()),
            (None, Some(premise)) => {
                Verdict::Unknown(Reason::Rejected(format!("it breaks {premise:?}")))
            }
            (None, None) => {
                let (elements, tree) = (tree.element_count(), std::mem::take(tree));
                let approximation = automaton.approximation;
                Verdict::Yes(Witness { xml, elements, minimal, broken, tree, approximation })
            }
        })
    }

    /// Tries to meet the `added` identity constraints by other values or attributes, which is far
    /// cheaper than another search, and keeps a least tree least.
    fn repair(
        &mut self,
        automaton: &Automaton,
        tree: &mut Tree,
        added: &[Premise],
        budget: &Budget,
    ) -> bool {
        let is_identity = |premise: &Premise| {
            matches!(premise, Premise::Constraint(_) | Premise::UniqueIds | Premise::Idrefs)
        };
        if self.options.route.is_some() || added.is_empty() || !added.iter().all(is_identity) {
            return false;
        }
        let cases = self.cases();
        let mut tasks = cases
            .iter()
            .filter(|case| !case.is_partial && !self.always_uses_oracle)
            .map(|case| self.task(automaton, &case.constraints));
        // A tree that no values fit must leave effort for the proof that none does.
        let revalues = |task| {
            budget.share(budget.effort_left() / 4 * 3, |part| {
                values::assign(&task, tree, part) || values::reassign(&task, tree, part)
            })
        };
        if tasks.clone().any(revalues) {
            return true;
        }
        let refit = |task| {
            budget.share(budget.effort_left() / 32, |part| structure::refit(&task, tree, part))
        };
        tasks.find_map(refit).map(|refitted| *tree = refitted).is_some()
    }

    /// The assertions and type alternatives of the tree that are not active.
    fn inactive_premises(&self, automaton: &Automaton, tree: &Tree) -> Vec<Premise> {
        let symbols = tree.nodes.iter().map(|node| &automaton[node.label.symbol]);
        let marked = symbols.flat_map(|symbol| Premise::marked_by(automaton.schema, symbol));
        marked.filter(|premise| self.active.binary_search(premise).is_err()).collect()
    }

    /// Takes on the keyrefs that start from the nodes of an active key, and so on from their keys.
    fn follow_chains(&mut self) {
        let (schema, question) = (self.schema, self.question);
        let (mut pending, mut scratch) = (self.active.clone(), Predicates::default());
        while let Some(premise) = pending.pop() {
            let Premise::Constraint(key) = premise else { continue };
            let selector = compile_paths(&mut scratch, &schema[key].selector);
            let neighbours =
                schema[key].scopes.iter().flat_map(|&scope| &schema[scope].constraints);
            let onward: Vec<Premise> = neighbours
                .filter(|&&other| compile_paths(&mut scratch, &schema[other].selector) == selector)
                .map(|&other| Premise::Constraint(other))
                .filter(|&other| other.key(schema).is_some() && question.enforces(schema, other))
                .collect();
            pending.extend(self.activate(onward));
        }
    }

    /// Returns those that were not active yet. A keyref brings its key.
    fn activate(&mut self, premises: impl IntoIterator<Item = Premise>) -> Vec<Premise> {
        let (schema, question) = (self.schema, self.question);
        let mut added = Vec::new();
        for premise in premises {
            let key = premise.key(schema).filter(|&key| question.enforces(schema, key));
            for premise in key.into_iter().chain([premise]) {
                if let Err(position) = self.active.binary_search(&premise) {
                    self.active.insert(position, premise);
                    self.lower(premise);
                    added.push(premise);
                }
            }
        }
        added
    }

    fn lower(&mut self, premise: Premise) {
        let formula =
            premise.lower(self.schema, self.question, self.approximation, &mut self.predicates);
        self.formulas.insert(premise, formula);
    }

    fn cases(&mut self) -> Vec<Case> {
        let premises = self.active.iter().map(|premise| &self.formulas[premise]);
        Formula::All([&self.goal].into_iter().chain(premises).cloned().collect())
            .cases(&mut self.predicates)
    }

    fn task<'t>(&'t self, automaton: &'t Automaton, constraints: &'t [Constraint]) -> Task<'t> {
        let (&Question { ref roots, avoids_wildcards, .. }, predicates) =
            (self.question, &self.predicates);
        let (least_elements, oracle) = (0, None);
        Task { automaton, roots, predicates, constraints, avoids_wildcards, least_elements, oracle }
    }

    fn check(&self, automaton: &Automaton, tree: &Tree) -> Checked {
        let xml = witness::document(automaton, &self.predicates, tree, &[]);
        let roots = tree.nodes[0].children.iter().map(|&root| tree.nodes[root].label.symbol);
        let roots = Vec::from_iter(roots.filter_map(|symbol| automaton[symbol].element()));
        let report = match self.question.validate(self.validator, &xml, &roots, &[]) {
            Ok(report) => report,
            Err(error) => {
                let objection = Some(Objection::Unchecked(error.to_string()));
                return Checked { xml, broken: Vec::new(), objection, failed_assertions: 0 };
            }
        };
        let objection = self.question.objection(&report, 0).or_else(|| {
            let is_refused = self.filter.is_some_and(|filter| !(filter.accepts)(&xml));
            is_refused.then_some(Objection::Refused)
        });
        let failed = report.faults.iter().filter(|fault| fault.kind == FaultKind::Assertion);
        let (broken, failed_assertions) = (self.question.broken(&report), failed.count());
        Checked { xml, broken, objection, failed_assertions }
    }
}
