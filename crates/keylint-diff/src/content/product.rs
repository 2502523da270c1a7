//! Runs both content models on the same children. Where the new one cannot go on, it notes a fault
//! and recovers, so that one fault does not hide the next.

use std::collections::{BTreeMap, VecDeque};

use keylint_logic::{ChildSequence, FxIndexMap};
use keylint_schema::Compositor;
use rustc_hash::{FxHashMap, FxHashSet};

use super::automaton::{Automaton, StateId};
use super::model::{Model, Node, NodeId, Shape};
use super::{Coverage, Difference, Fault, ShownFault, Sides, letter_row, push};
use crate::alphabet::Letter;

const MAX_STATES: usize = 3_000;
const MAX_WORK: usize = 2_000_000;

/// How many states of the new model are searched for a way to go on, each time and in all.
const MAX_RECOVERY: usize = 500;
const MAX_TOTAL_RECOVERY: usize = 100_000;

const TOO_MANY_STATES: &str = "the two models have too many states to compare";

/// The letters of one old leaf that both models treat alike.
struct Class {
    letters: Vec<Letter>,
    /// The leaves of the new model that admit them.
    admitting: Vec<NodeId>,
    /// Those that match their names and then reject them.
    rejecting: Vec<NodeId>,
    /// The old leaves that go before this wildcard.
    preferred: Vec<NodeId>,
    row: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Failure {
    /// An old leaf and one of its classes.
    Unexpected(NodeId, usize),
    /// A leaf of the new model, if it can be completed at all.
    Missing(Option<NodeId>),
}

struct Product<'a> {
    sides: &'a Sides<'a>,
    models: &'a [Model; 2],
    old: Automaton<'a>,
    new: Automaton<'a>,
    classes: FxHashMap<NodeId, Vec<Class>>,
    /// The leaves of the new model that admit some old child.
    takers: FxHashSet<NodeId>,
    /// Each pair of states, and the row of the children that lead to it.
    reached: FxIndexMap<[StateId; 2], usize>,
    failures: BTreeMap<Failure, Vec<usize>>,
    paired: FxHashSet<(NodeId, usize, NodeId)>,
    recovered: usize,
    found: Difference,
}

pub(super) fn difference<'a>(sides: &'a Sides<'a>, models: &'a [Model; 2]) -> Difference {
    let mut rows = models[0].rows();
    let classes =
        models[0].leaves().map(|(leaf, _)| (leaf, classes(sides, models, leaf, &mut rows)));
    let classes: FxHashMap<NodeId, Vec<Class>> = classes.collect();
    let takers = classes.values().flatten().flat_map(|class| &class.admitting).copied().collect();
    let mut product = Product {
        sides,
        models,
        old: Automaton::new(&models[0]),
        new: Automaton::new(&models[1]),
        classes,
        takers,
        reached: FxIndexMap::default(),
        failures: BTreeMap::new(),
        paired: FxHashSet::default(),
        recovered: 0,
        found: Difference { rows, ..Difference::default() },
    };
    product.reach([product.old.start, product.new.start], Vec::new());
    let mut next = 0;
    while let Some((&states, &before)) = product.reached.get_index(next) {
        let work = product.old.expressions.work + product.new.expressions.work;
        let is_spent = keylint_budget::spend(1).is_err();
        if is_spent || next >= MAX_STATES || work > MAX_WORK {
            product.found.unexplored = Some(TOO_MANY_STATES);
            break;
        }
        product.explore(states, before);
        next += 1;
    }
    product.finish()
}

fn classes(
    sides: &Sides,
    models: &[Model; 2],
    leaf: NodeId,
    rows: &mut Vec<ChildSequence>,
) -> Vec<Class> {
    let [old, new] = models;
    let (Some(term), is_wild) = (old.nodes[leaf].term(), old.nodes[leaf].is_wild()) else {
        return Vec::new();
    };
    let mut classes: Vec<Class> = Vec::new();
    for letter in sides.letters(term, models) {
        // Running out shows before the first state is explored.
        if keylint_budget::spend(1 + new.nodes.len() as u64 / 8).is_err() {
            break;
        }
        let (mut admitting, mut rejecting) = (Vec::new(), Vec::new());
        for (id, term) in new.leaves().filter(|&(_, term)| sides.matches(1, term, letter.name)) {
            match sides.assessment(letter, term) {
                Some(_) => admitting.push(id),
                None => rejecting.push(id),
            }
        }
        let rank = |leaf| old.rank(sides.versions.old, leaf);
        let preferred = old.leaves().take_while(|_| is_wild);
        let preferred = preferred
            .filter(|&(id, term)| rank(id) < rank(leaf) && sides.matches(0, term, letter.name));
        let preferred: Vec<NodeId> = preferred.map(|(id, _)| id).collect();
        // Each removed element is a fault of its own.
        let may_share = is_wild || !admitting.is_empty();
        let is_alike = |class: &&mut Class| {
            may_share
                && [&class.admitting, &class.rejecting, &class.preferred]
                    == [&admitting, &rejecting, &preferred]
        };
        match classes.iter_mut().find(is_alike) {
            Some(class) => class.letters.push(letter),
            None => {
                let letters = vec![letter];
                classes.push(Class { letters, admitting, rejecting, preferred, row: 0 });
            }
        }
    }
    for class in &mut classes {
        let letters =
            class.letters.iter().map(|&letter| push(rows, letter_row(letter, term))).collect();
        class.row = push(rows, ChildSequence::Choice(letters));
    }
    classes
}

/// The new node to blame for a misplaced child: its choice, if the leaf itself has kept its bounds.
fn narrowed([old, new]: &[Model; 2], leaf: NodeId, partner: NodeId) -> NodeId {
    let is_choice_of = |node: &Node| matches!(&node.shape, Shape::Group(Compositor::Choice, parts) if parts.contains(&partner));
    let choice = new.nodes.iter().rposition(is_choice_of);
    choice.filter(|_| old.nodes[leaf].max == new.nodes[partner].max).unwrap_or(partner)
}

impl Product<'_> {
    fn explore(&mut self, [old, new]: [StateId; 2], before: usize) {
        if self.old.is_final(old) && !self.new.is_final(new) {
            let skipped =
                self.recover(new, |states, state| states.is_final(state)).map(|way| way.0);
            let first = self.new.moves(new).first().map(|way| way.0);
            for leaf in skipped.map_or(vec![first], |leaves| leaves.into_iter().map(Some).collect())
            {
                self.failures.entry(Failure::Missing(leaf)).or_default().push(before);
            }
        }
        let moves = self.old.moves(old);
        for &(leaf, old_next) in moves.iter() {
            for index in 0..self.classes[&leaf].len() {
                if keylint_budget::spend(1 + moves.len() as u64 / 8).is_err() {
                    self.found.unexplored = Some(TOO_MANY_STATES);
                    return;
                }
                let Class { preferred, row, .. } = &self.classes[&leaf][index];
                if moves.iter().any(|(other, _)| preferred.contains(other)) {
                    continue;
                }
                let word = vec![before, *row];
                let (new_next, failures) = self.take(new, leaf, index);
                for failure in failures {
                    let rows = &mut self.found.rows;
                    let rest = self.old.rest_row(old_next, rows);
                    let whole = push(rows, ChildSequence::Sequence([&word[..], &[rest]].concat()));
                    self.failures.entry(failure).or_default().push(whole);
                }
                self.reach([old_next, new_next], word);
            }
        }
    }

    /// The new model's state after a letter of the class, and what went wrong on the way.
    fn take(&mut self, state: StateId, leaf: NodeId, index: usize) -> (StateId, Vec<Failure>) {
        let admitting = self.classes[&leaf][index].admitting.clone();
        let can_take = |states: &mut Automaton, state| {
            states.moves(state).iter().any(|m| admitting.contains(&m.0))
        };
        let way = if admitting.is_empty() { None } else { self.recover(state, can_take) };
        let Some((skipped, ready)) = way else {
            let next = if admitting.is_empty() { self.replace(state, leaf) } else { state };
            return (next, vec![Failure::Unexpected(leaf, index)]);
        };
        let ([old, new], class) = (self.models, &self.classes[&leaf][index]);
        let mut moves = self.new.moves(ready).to_vec();
        moves.retain(|(taker, _)| admitting.contains(taker) || class.rejecting.contains(taker));
        let rank = |taker: NodeId| new.rank(self.sides.versions.new, taker);
        let best = moves.iter().map(|&(taker, _)| rank(taker)).min();
        moves.retain(|&(taker, _)| Some(rank(taker)) == best);
        if moves.iter().any(|(taker, _)| class.rejecting.contains(taker)) {
            return (state, vec![Failure::Unexpected(leaf, index)]);
        }
        for &(taker, _) in moves.iter().filter(|way| self.paired.insert((leaf, index, way.0))) {
            if let Some(terms) = old.nodes[leaf].term().zip(new.nodes[taker].term()) {
                self.found.attribute(self.sides, &class.letters, terms.into());
            }
        }
        let next: Vec<_> = moves.into_iter().map(|way| way.1).collect();
        let next = if next.is_empty() { ready } else { self.new.expressions.choice(next) };
        (next, skipped.into_iter().map(|leaf| Failure::Missing(Some(leaf))).collect())
    }

    /// The state after a child that is gone. It may have stood for a required particle that has
    /// taken its place, as after a renaming, and that one is then not missing as well.
    fn replace(&mut self, state: StateId, leaf: NodeId) -> StateId {
        let [old, new] = self.models;
        let admits =
            |classes: &[Class], taker| classes.iter().any(|c| c.admitting.contains(&taker));
        let moves = self.new.moves(state);
        let successor = moves.iter().find(|&&(taker, _)| {
            new.nodes[taker].min > 0
                && (old.nodes[leaf].is_alternative && new.nodes[taker].is_alternative
                    || admits(&self.classes[&leaf], taker)
                    || !self.takers.contains(&taker))
        });
        successor.map_or(state, |&(_, next)| self.new.expressions.choice(vec![state, next]))
    }

    /// The fewest leaves of the new model that lead to a state as wanted, and that state.
    fn recover(
        &mut self,
        start: StateId,
        is_wanted: impl Fn(&mut Automaton, StateId) -> bool,
    ) -> Option<(Vec<NodeId>, StateId)> {
        let mut seen = FxHashSet::from_iter([start]);
        let mut pending = VecDeque::from([(Vec::new(), start)]);
        while let Some((skipped, state)) = pending.pop_front() {
            if is_wanted(&mut self.new, state) {
                return Some((skipped, state));
            }
            self.recovered += 1;
            (self.recovered <= MAX_TOTAL_RECOVERY).then_some(())?;
            keylint_budget::spend(1 + self.new.moves(state).len() as u64).ok()?;
            for &(leaf, next) in self.new.moves(state).iter() {
                if seen.len() < MAX_RECOVERY && seen.insert(next) {
                    let mut longer = skipped.clone();
                    longer.extend((!skipped.contains(&leaf)).then_some(leaf));
                    pending.push_back((longer, next));
                }
            }
        }
        None
    }

    fn reach(&mut self, states: [StateId; 2], word: Vec<usize>) {
        let rows = &mut self.found.rows;
        let way = push(rows, ChildSequence::Sequence(word));
        let new_row = || push(rows, ChildSequence::Choice(Vec::new()));
        let row = *self.reached.entry(states).or_insert_with(new_row);
        if let ChildSequence::Choice(ways) = &mut rows[row] {
            ways.push(way);
        }
    }

    fn finish(mut self) -> Difference {
        let [old, new] = self.models;
        for (failure, words) in self.failures {
            let fault = match failure {
                Failure::Missing(leaf) => new.missing(leaf),
                Failure::Unexpected(leaf, index) => {
                    let (class, span) = (&self.classes[&leaf][index], old.nodes[leaf].span);
                    let (letter, is_wild) = (class.letters[0], old.nodes[leaf].is_wild());
                    match class.admitting.first() {
                        Some(&partner) => {
                            let spans =
                                [span, new.nodes[narrowed(self.models, leaf, partner)].span];
                            Fault::Misplaced { letter, is_wild, spans }
                        }
                        None => Fault::Removed { letter, is_wild, span },
                    }
                }
            };
            let row = push(&mut self.found.rows, ChildSequence::Choice(words));
            let has_many = |node: &Node| {
                node.is_wild() || matches!(node.shape, Shape::Group(Compositor::All, _))
            };
            let coverage = match old.interleaved.is_none() && self.found.unexplored.is_none() {
                true if old.nodes.iter().any(has_many) => Coverage::Typical,
                true => Coverage::All,
                false => Coverage::Some,
            };
            self.found.faults.push(ShownFault { fault, row, coverage });
        }
        self.found
    }
}
