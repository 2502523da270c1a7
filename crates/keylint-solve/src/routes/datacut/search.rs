//! Emptiness, cheapest forest first: only reachable states are built, and a state is dropped when
//! a cheaper one dominates it. So the first accepted document is a least one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use keylint_budget::Exhausted;
use keylint_logic::{Cost, RuleId};

use super::atoms::AtomId;
use super::matches::Colour;
use super::operations::{Operation, OperationId, Operations};
use super::state::{GoalProgress, Reduced, State};
use super::{Run, concatenate, wrap};

/// A position in [`ReachedForests::forests`].
pub(super) type ForestId = usize;

pub(super) struct ReachedForests {
    pub forests: Vec<Forest>,
    pub document: Option<ForestId>,
    /// Some state had more waiting values than the run has colours.
    pub overflowed: bool,
}

/// The least forest with some state.
pub(super) struct Forest {
    pub origin: Origin,
    /// The atom of each colour before the state was reduced, and the colours that it kept.
    pub colours: Vec<AtomId>,
    pub kept: Vec<Colour>,
    pub state: State,
    pub cost: Cost,
    symmetric: Vec<bool>,
}

#[derive(Clone)]
pub(super) enum Origin {
    Unseen(RuleId),
    /// With the colour of the node's value.
    Wrapped(RuleId, ForestId, Option<Colour>),
    /// With the images of the right forest's colours.
    Concatenated(ForestId, ForestId, Vec<Colour>),
}

/// An operation on the forests given, whose result would have this cost.
type Step = Reverse<(Cost, OperationId, [ForestId; 2])>;

struct EmptinessSearch<'a> {
    run: Run<'a>,
    operations: &'a Operations,
    reached: ReachedForests,
    /// By operation: the forests that no cheaper one dominates.
    settled: Vec<Vec<ForestId>>,
    agenda: BinaryHeap<Step>,
}

pub(super) fn least(
    run: Run,
    operations: &Operations,
    start: RuleId,
) -> Result<ReachedForests, Exhausted> {
    let unseen = operations.all.iter().enumerate().filter_map(|(id, operation)| match operation {
        Operation::Unseen(_, cost) => Some(Reverse((*cost, id, [0, 0]))),
        _ => None,
    });
    let mut search = EmptinessSearch {
        run,
        operations,
        reached: ReachedForests { forests: Vec::new(), document: None, overflowed: false },
        settled: vec![Vec::new(); operations.all.len()],
        agenda: unseen.collect(),
    };
    while let Some(Reverse((cost, operation, operands))) = search.agenda.pop() {
        search.step(cost, operation, operands)?;
        if operation == start.index() {
            let forests = &search.reached.forests;
            let is_met =
                |&id: &ForestId| forests[id].state.goals.iter().all(|g| *g == GoalProgress::Met);
            search.reached.document = search.settled[operation].iter().copied().find(is_met);
            if search.reached.document.is_some() {
                break;
            }
        }
    }
    Ok(search.reached)
}

impl EmptinessSearch<'_> {
    fn step(
        &mut self,
        cost: Cost,
        operation: OperationId,
        [first, second]: [ForestId; 2],
    ) -> Result<(), Exhausted> {
        let (run, forests) = (&self.run, &self.reached.forests);
        let results: Vec<(State, Origin)> = match &self.operations.all[operation] {
            Operation::Unite(_) => {
                if !self.is_dominated(operation, &forests[first].state)? {
                    self.settle(operation, first)?;
                }
                return Ok(());
            }
            Operation::Unseen(rule, _) => {
                let goals = vec![GoalProgress::Untouched; run.queries.goals];
                let has_element = run.queries.sees_neighbours && cost.elements > 0;
                vec![(State { goals, has_element, ..State::default() }, Origin::Unseen(*rule))]
            }
            Operation::Wrap(node, _) => (wrap::states(run, node, &forests[first].state)?
                .into_iter())
            .map(|(state, own)| (state, Origin::Wrapped(node.rule, first, own)))
            .collect(),
            Operation::Concatenate(..) => {
                let [left, right] =
                    [first, second].map(|id| (&forests[id].state, &*forests[id].symmetric));
                (concatenate::states(run, left, right)?.into_iter())
                    .map(|(state, images)| (state, Origin::Concatenated(first, second, images)))
                    .collect()
            }
        };
        let mut candidates = Vec::new();
        for (state, origin) in results {
            let (colours, size) = (state.colours.clone(), state.matches.len());
            let (reduced, overflowed) = state.reduce(&self.run)?;
            self.run.budget.spend(((4 + 3 * size) * reduced.len()) as u64)?;
            self.reached.overflowed |= overflowed;
            candidates.extend(reduced.into_iter().map(|r| (r, colours.clone(), origin.clone())));
        }
        // They cost the same, and the smaller states are the likelier to dominate.
        candidates.sort_by_key(|(reduced, ..)| reduced.state.matches.len());
        for (Reduced { state, kept }, colours, origin) in candidates {
            if !self.is_dominated(operation, &state)? {
                self.run.budget.spend((state.colours.len() * state.matches.len()) as u64 / 8)?;
                let symmetric = state.symmetric();
                self.reached.forests.push(Forest { origin, colours, kept, state, cost, symmetric });
                self.settle(operation, self.reached.forests.len() - 1)?;
            }
        }
        Ok(())
    }

    fn is_dominated(&self, operation: OperationId, state: &State) -> Result<bool, Exhausted> {
        let rivals = &self.settled[operation];
        let mut steps = 1 + rivals.len() as u64 / 8;
        let is_dominated =
            rivals.iter().any(|&id| self.reached.forests[id].state.dominates(state, &mut steps));
        self.run.budget.spend(steps).map(|()| is_dominated)
    }

    fn settle(&mut self, operation: OperationId, forest: ForestId) -> Result<(), Exhausted> {
        self.settled[operation].push(forest);
        let cost_of = |id: ForestId| self.reached.forests[id].cost;
        let before = self.agenda.len();
        for &user in &self.operations.users[operation] {
            let mut plan = |added: Cost, operands| {
                self.agenda.push(Reverse((cost_of(forest).plus(added), user, operands)));
            };
            match &self.operations.all[user] {
                Operation::Unseen(..) | Operation::Unite(_) => plan(Cost::default(), [forest, 0]),
                Operation::Wrap(node, _) => plan(node.cost, [forest, 0]),
                &Operation::Concatenate(left, right) => {
                    for &other in self.settled[right].iter().filter(|_| left == operation) {
                        plan(cost_of(other), [forest, other]);
                    }
                    for &other in self.settled[left].iter().filter(|_| right == operation) {
                        if left != right || other != forest {
                            plan(cost_of(other), [other, forest]);
                        }
                    }
                }
            }
        }
        self.run.budget.spend(8 * (self.agenda.len() - before) as u64)
    }
}
