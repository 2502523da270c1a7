//! Local search for a document that an opaque expression accepts, by small random changes to one
//! that meets the constraints. It proves nothing, and takes the same steps on every run.

mod hints;
mod reshape;
mod revalue;

use fastrand::Rng;
use keylint_budget::{Budget, Exhausted};
use keylint_logic::{Cost, NodeId, Predicate, PredicateId, Tree};

use super::observe::Observation;
use crate::reason::Reason;
use crate::task::{Oracle, Outcome, Task, everywhere};
use crate::values;
use hints::Hints;
use reshape::Reshaper;

/// What it costs to make and validate a document, and each node of it.
const STEPS_PER_DOCUMENT: u64 = 500;
const STEPS_PER_NODE: u64 = 60;

/// Once a document is accepted, so many tries in a row may fail to find a plainer one.
const TIDYING_TRIES: u64 = 400;

struct LocalSearch<'a> {
    task: &'a Task<'a>,
    faults: &'a dyn Fn(&Tree) -> usize,
    budget: &'a Budget,
    hints: Hints,
    reshaper: Reshaper<'a>,
    /// The value predicates of the constraints, whose marks must follow the values.
    value_predicates: Vec<PredicateId>,
    random: Rng,
    tree: Tree,
    score: Score,
    tries: u64,
}

/// Less is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    faults: usize,
    cost: Cost,
    characters: usize,
}

pub(super) fn from(tree: Tree, task: &Task, oracle: Oracle, budget: &Budget) -> Outcome {
    let Oracle { faults, expressions, .. } = oracle;
    let score = Score::of(&tree, faults(&tree));
    let found = |tree: Tree| Outcome::found(tree, task.least_elements);
    if score.faults == 0 {
        return found(tree);
    }
    let mut search = LocalSearch {
        task,
        faults,
        budget,
        hints: Hints::new(expressions),
        reshaper: Reshaper::new(task.automaton, budget),
        value_predicates: value_predicates(task),
        random: Rng::with_seed(0),
        tree,
        score,
        tries: 0,
    };
    match search.repair() {
        Ok(()) => {
            // A document in hand is an answer, however plain it has become.
            let _ = search.tidy();
            found(search.tree)
        }
        Err(Exhausted::Time) => {
            Outcome::Open { reason: Reason::Timeout, least_elements: task.least_elements }
        }
        Err(Exhausted::Effort) => task.open(&format!(
            "an expression lies outside the exact routes, and none of {} documents tried fits it",
            search.tries
        )),
    }
}

impl LocalSearch<'_> {
    /// Moves on to any document with no more faults, and to larger ones the longer none has fewer.
    fn repair(&mut self) -> Result<(), Exhausted> {
        let (mut stalled, mut size) = (0_u64, self.score.cost.elements);
        while self.score.faults > 0 {
            stalled += 1;
            let mut tree = self.neighbour()?;
            if tree.element_count() <= size + stalled.isqrt() / 3
                && let Some(score) = self.evaluate(&mut tree)?
                && score.faults <= self.score.faults
            {
                if score.faults < self.score.faults {
                    (stalled, size) = (0, score.cost.elements);
                }
                (self.tree, self.score) = (tree, score);
            }
        }
        Ok(())
    }

    /// Drops each node and resets each value that the document can do without, and then tries
    /// its luck with other changes.
    fn tidy(&mut self) -> Result<(), Exhausted> {
        // The document may yet bring in more premises, which need the rest of the effort.
        let reserve = self.budget.effort_left() / 2;
        let mut node = 1;
        while node < self.tree.nodes.len() && self.budget.effort_left() > reserve {
            let mut without = self.copy()?;
            self.reshaper.remove(&mut without, node)?;
            if self.improve(without)? {
                continue;
            }
            let mut reset = self.copy()?;
            reset.nodes[node].value = None;
            self.improve(reset)?;
            node += 1;
        }
        let (mut stalled, reserve) = (0, self.budget.effort_left() / 8 * 7);
        while stalled < TIDYING_TRIES && self.budget.effort_left() > reserve {
            let neighbour = self.neighbour()?;
            stalled = if self.improve(neighbour)? { 0 } else { stalled + 1 };
        }
        Ok(())
    }

    /// Moves on to the document if it is a better one.
    fn improve(&mut self, mut tree: Tree) -> Result<bool, Exhausted> {
        if Score::of(&tree, 0) < self.score
            && let Some(score) = self.evaluate(&mut tree)?.filter(|&score| score < self.score)
        {
            (self.tree, self.score) = (tree, score);
            return Ok(true);
        }
        Ok(false)
    }

    /// `None` if the constraints do not hold.
    fn evaluate(&mut self, tree: &mut Tree) -> Result<Option<Score>, Exhausted> {
        self.budget.spend(STEPS_PER_DOCUMENT + STEPS_PER_NODE * tree.nodes.len() as u64)?;
        self.tries += 1;
        Ok(self.settle(tree)?.then(|| Score::of(tree, (self.faults)(tree))))
    }

    /// A document a few changes away.
    fn neighbour(&mut self) -> Result<Tree, Exhausted> {
        let mut tree = self.copy()?;
        self.change(&mut tree)?;
        while self.random.u8(..5) < 2 {
            self.change(&mut tree)?;
        }
        Ok(tree)
    }

    /// Pays for the changes to it too.
    fn copy(&self) -> Result<Tree, Exhausted> {
        self.budget.spend(80 + 16 * self.tree.nodes.len() as u64)?;
        Ok(self.tree.clone())
    }

    fn change(&mut self, tree: &mut Tree) -> Result<(), Exhausted> {
        let (automaton, random) = (self.task.automaton, &mut self.random);
        let is_free = |&node: &NodeId| {
            let domain = automaton[tree.nodes[node].label.symbol].domain.as_ref();
            domain.is_some_and(|domain| domain.fixed.is_none())
        };
        let holders: Vec<NodeId> = (0..tree.nodes.len()).filter(is_free).collect();
        let name_of = |&node: &NodeId| hints::name_of(automaton, tree, node);
        match self.hints.pick(&holders, name_of, random) {
            Some(node) if random.bool() => {
                let label = self.reshaper.plain_label(&tree.nodes[node].label);
                revalue::change(tree, (node, label), &holders, automaton, &self.hints, random);
            }
            _ => self.reshaper.change(tree, self.task.roots, &self.hints, random)?,
        }
        Ok(())
    }

    /// Gives values to the new nodes that need them. Whether the constraints then hold.
    fn settle(&self, tree: &mut Tree) -> Result<bool, Exhausted> {
        let (task, predicates) = (self.task, &self.value_predicates);
        if predicates.is_empty() {
            return Ok(values::assign(task, tree, self.budget));
        }
        revalue::mark(tree, task, predicates, false);
        if !values::assign(task, tree, self.budget) {
            return Ok(false);
        }
        revalue::mark(tree, task, predicates, true);
        values::hold(task, tree, self.budget)
    }
}

impl Score {
    fn of(tree: &Tree, faults: usize) -> Score {
        let values = tree.nodes.iter().filter_map(|node| node.value.as_ref());
        let cost = tree.nodes.iter().fold(Cost::default(), |sum, node| sum.plus(node.label.cost));
        Score { faults, cost, characters: values.map(|v| v.to_string().len()).sum() }
    }
}

fn value_predicates(task: &Task) -> Vec<PredicateId> {
    let mut predicates = task.predicates.clone();
    let mut used = Observation::new(task.constraints, &mut predicates).observed;
    used.extend(everywhere(task.constraints));
    let mut found = predicates.closure(used, |_| false);
    found.retain(|&predicate| matches!(predicates[predicate], Predicate::Value(_)));
    found
}
