//! Looks for a document that an opaque expression accepts, by small random changes to one that
//! meets the constraints. It proves nothing, and takes the same steps on every run.

mod hints;
mod reshape;
mod revalue;

use fastrand::Rng;
use keylint_logic::{Budget, Cost, Exhausted, NodeId, Test, TestId, Tree};

use super::observe::Observation;
use crate::Reason;
use crate::task::{Judge, Outcome, Task, everywhere};
use crate::values;
use hints::Hints;
use reshape::Reshaper;

/// What it costs to make and judge a document, and each node of it.
const STEPS_PER_DOCUMENT: u64 = 500;
const STEPS_PER_NODE: u64 = 60;

/// Once a document is accepted, so many tries in a row may fail to find a plainer one.
const TIDYING_TRIES: u64 = 400;

struct Walk<'a> {
    task: &'a Task<'a>,
    faults: &'a dyn Fn(&Tree) -> usize,
    budget: &'a Budget,
    hints: Hints,
    reshaper: Reshaper<'a>,
    /// The value tests of the constraints, whose marks must follow the values.
    value_tests: Vec<TestId>,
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

pub(super) fn from(tree: Tree, task: &Task, judge: Judge, budget: &Budget) -> Outcome {
    let Judge { faults, expressions, .. } = judge;
    let score = Score::of(&tree, faults(&tree));
    let found =
        |tree: Tree| Outcome::Found { minimal: tree.element_count() <= task.least_elements, tree };
    if score.faults == 0 {
        return found(tree);
    }
    let mut walk = Walk {
        task,
        faults,
        budget,
        hints: Hints::new(expressions),
        reshaper: Reshaper::new(task.automaton),
        value_tests: value_tests(task),
        random: Rng::with_seed(0),
        tree,
        score,
        tries: 0,
    };
    match walk.repair() {
        Ok(()) => {
            // A document in hand is an answer, however plain it has become.
            let _ = walk.tidy();
            found(walk.tree)
        }
        Err(Exhausted::Time) => {
            Outcome::Open { reason: Reason::Timeout, least_elements: task.least_elements }
        }
        Err(Exhausted::Effort) => task.open(&format!(
            "an expression lies outside the exact routes, and none of {} documents tried fits it",
            walk.tries
        )),
    }
}

impl Walk<'_> {
    /// Moves on to any document with no more faults, and to larger ones the longer none has fewer.
    fn repair(&mut self) -> Result<(), Exhausted> {
        let (mut stalled, mut size) = (0_u64, self.score.cost.elements);
        while self.score.faults > 0 {
            stalled += 1;
            let most = size + stalled.isqrt() / 3;
            if let Some((tree, score)) = self.neighbour(&|cost| cost.elements <= most)?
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

    fn tidy(&mut self) -> Result<(), Exhausted> {
        // The document may yet bring in more premises, which need the rest of the effort.
        let (mut stalled, reserve) = (0, self.budget.effort_left() / 8 * 7);
        while stalled < TIDYING_TRIES && self.budget.effort_left() > reserve {
            stalled += 1;
            let most = self.score.cost;
            if let Some((tree, score)) = self.neighbour(&|cost| cost <= most)?
                && score < self.score
            {
                (self.tree, self.score, stalled) = (tree, score, 0);
            }
        }
        Ok(())
    }

    /// A document a few changes away, if it is affordable and meets the constraints.
    fn neighbour(
        &mut self,
        is_affordable: &dyn Fn(Cost) -> bool,
    ) -> Result<Option<(Tree, Score)>, Exhausted> {
        let mut tree = self.tree.clone();
        loop {
            self.budget.spend(50 + 10 * tree.nodes.len() as u64)?;
            self.change(&mut tree)?;
            if self.random.u8(..5) < 3 {
                break;
            }
        }
        if !is_affordable(cost(&tree)) {
            return Ok(None);
        }
        self.budget.spend(STEPS_PER_DOCUMENT + STEPS_PER_NODE * tree.nodes.len() as u64)?;
        self.tries += 1;
        if !self.settle(&mut tree)? {
            return Ok(None);
        }
        let score = Score::of(&tree, (self.faults)(&tree));
        Ok(Some((tree, score)))
    }

    fn change(&mut self, tree: &mut Tree) -> Result<(), Exhausted> {
        let (automaton, random) = (self.task.automaton, &mut self.random);
        let is_free = |&node: &NodeId| {
            automaton[tree.nodes[node].label.shape]
                .datum
                .as_ref()
                .is_some_and(|d| d.fixed.is_none())
        };
        let holders: Vec<NodeId> = (0..tree.nodes.len()).filter(is_free).collect();
        let name_of = |&node: &NodeId| hints::name_of(automaton, tree, node);
        match self.hints.pick(&holders, name_of, random) {
            Some(node) if random.bool() => {
                let label = self.reshaper.plain_label(&tree.nodes[node].label);
                revalue::change(tree, (node, label), &holders, automaton, &self.hints, random);
            }
            _ => self.reshaper.change(tree, self.task.roots, &self.hints, random, self.budget)?,
        }
        Ok(())
    }

    /// Gives values to the new nodes that need them. Whether the constraints then hold.
    fn settle(&self, tree: &mut Tree) -> Result<bool, Exhausted> {
        let (task, tests) = (self.task, &self.value_tests);
        if tests.is_empty() {
            return Ok(values::assign(task, tree, self.budget));
        }
        revalue::mark(tree, task, tests, false);
        if !values::assign(task, tree, self.budget) {
            return Ok(false);
        }
        revalue::mark(tree, task, tests, true);
        values::hold(task, tree, self.budget)
    }
}

impl Score {
    fn of(tree: &Tree, faults: usize) -> Score {
        let values = tree.nodes.iter().filter_map(|node| node.value.as_ref());
        Score { faults, cost: cost(tree), characters: values.map(|v| v.to_string().len()).sum() }
    }
}

fn cost(tree: &Tree) -> Cost {
    tree.nodes.iter().fold(Cost::default(), |total, node| total.plus(node.label.cost))
}

fn value_tests(task: &Task) -> Vec<TestId> {
    let mut tests = task.tests.clone();
    let mut used = Observation::new(task.constraints, &mut tests).observed;
    used.extend(everywhere(task.constraints));
    let mut found = tests.closure(used, |_| false);
    found.retain(|&test| matches!(tests[test], Test::Value(_)));
    found
}
