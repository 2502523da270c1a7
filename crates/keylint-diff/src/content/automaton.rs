//! A content model as an automaton that is built on demand, from its partial derivatives.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use keylint_logic::ChildSequence;
use keylint_schema::Compositor;
use rustc_hash::FxHashMap;

use super::model::{Model, NodeId, Shape};
use super::push;

pub(super) type StateId = usize;

pub(super) const START: StateId = 0;

/// Something that is left to do.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Task {
    /// Further occurrences of a node, after so many.
    Repeat(NodeId, u64),
    /// The parts of a sequence from this position on.
    Continue(NodeId, usize),
    /// The parts of an `all`, after so many of each.
    Gather(NodeId, Vec<u64>),
}

/// The last task comes first.
type Stack = Vec<Task>;

pub(super) struct Automaton<'m> {
    model: &'m Model,
    /// A state is the set of what may be left.
    states: Vec<Rc<BTreeSet<Stack>>>,
    ids: FxHashMap<Rc<BTreeSet<Stack>>, StateId>,
    moves: FxHashMap<StateId, Rc<[(NodeId, StateId)]>>,
    /// The number of tasks in all states so far.
    pub size: usize,
}

impl<'m> Automaton<'m> {
    pub fn new(model: &'m Model) -> Automaton<'m> {
        let (states, ids, moves) = Default::default();
        let mut states = Automaton { model, states, ids, moves, size: 0 };
        states.intern(BTreeSet::from([vec![Task::Repeat(model.root, 0)]]));
        states
    }

    /// The leaves that can take the next child, each with the state after it.
    pub fn moves(&mut self, state: StateId) -> Rc<[(NodeId, StateId)]> {
        if let Some(known) = self.moves.get(&state) {
            return Rc::clone(known);
        }
        let mut found: BTreeMap<NodeId, BTreeSet<Stack>> = BTreeMap::new();
        for stack in self.states[state].iter() {
            for (position, task) in stack.iter().enumerate().rev() {
                self.begin(task, &mut stack[..position].to_vec(), &mut found);
                if !self.may_skip(task) {
                    break;
                }
            }
        }
        let moves = found.into_iter().map(|(leaf, stacks)| (leaf, self.intern(stacks)));
        let mut moves: Vec<_> = moves.collect();
        moves.extend(self.model.interleaved.map(|wildcard| (wildcard, state)));
        Rc::clone(self.moves.entry(state).or_insert(moves.into()))
    }

    pub fn is_final(&self, state: StateId) -> bool {
        self.states[state].iter().any(|stack| stack.iter().all(|task| self.may_skip(task)))
    }

    pub fn union(&mut self, one: StateId, other: StateId) -> StateId {
        self.intern(&*self.states[one] | &*self.states[other])
    }

    /// Adds to [`Model::rows`] the row of all that may follow.
    pub fn rest_row(&self, state: StateId, rows: &mut Vec<ChildSequence>) -> usize {
        let (model, mut choices) = (self.model, Vec::new());
        for stack in self.states[state].iter() {
            let mut parts = Vec::new();
            for task in stack.iter().rev() {
                match task {
                    Task::Repeat(node, done) => parts.push(model.rest_row(*node, *done, rows)),
                    Task::Continue(node, next) => {
                        parts.extend(
                            model.nodes[*node].parts()[*next..].iter().map(|&p| model.whole_row(p)),
                        );
                    }
                    Task::Gather(node, done) => {
                        let members = model.nodes[*node].parts().iter().zip(done);
                        parts
                            .extend(members.map(|(&part, &done)| model.rest_row(part, done, rows)));
                    }
                }
            }
            choices.push(push(rows, ChildSequence::Sequence(parts)));
        }
        push(rows, ChildSequence::Choice(choices))
    }

    /// Notes each leaf with which the task can begin, and what is then left above `rest`.
    fn begin(&self, task: &Task, rest: &mut Stack, found: &mut BTreeMap<NodeId, BTreeSet<Stack>>) {
        let (nodes, height) = (&self.model.nodes, rest.len());
        match task {
            &Task::Repeat(node, done) => {
                let Some(done) = self.one_more(node, done) else { return };
                rest.extend((nodes[node].max != Some(done)).then_some(Task::Repeat(node, done)));
                self.enter(node, rest, found);
            }
            &Task::Continue(node, next) => {
                let parts = nodes[node].parts();
                for (position, &part) in parts.iter().enumerate().skip(next) {
                    rest.extend(
                        (position + 1 < parts.len()).then_some(Task::Continue(node, position + 1)),
                    );
                    self.begin(&Task::Repeat(part, 0), rest, found);
                    rest.truncate(height);
                    if !nodes[part].is_optional() {
                        break;
                    }
                }
            }
            Task::Gather(node, done) => {
                for (position, &part) in nodes[*node].parts().iter().enumerate() {
                    let Some(count) = self.one_more(part, done[position]) else { continue };
                    let mut done = done.clone();
                    done[position] = count;
                    rest.push(Task::Gather(*node, done));
                    self.enter(part, rest, found);
                    rest.truncate(height);
                }
            }
        }
        rest.truncate(height);
    }

    fn enter(&self, node: NodeId, rest: &mut Stack, found: &mut BTreeMap<NodeId, BTreeSet<Stack>>) {
        match &self.model.nodes[node].shape {
            Shape::Leaf(_) => drop(found.entry(node).or_default().insert(rest.clone())),
            Shape::Group(Compositor::Sequence, _) => {
                self.begin(&Task::Continue(node, 0), rest, found)
            }
            Shape::Group(Compositor::All, parts) => {
                self.begin(&Task::Gather(node, vec![0; parts.len()]), rest, found);
            }
            Shape::Group(Compositor::Choice, parts) => {
                parts.iter().for_each(|&part| self.begin(&Task::Repeat(part, 0), rest, found));
            }
        }
    }

    /// The count after a further occurrence. Without an upper bound it stops at the lower one.
    fn one_more(&self, node: NodeId, done: u64) -> Option<u64> {
        let node = &self.model.nodes[node];
        match node.max {
            Some(max) => (done < max).then_some(done + 1),
            None => Some(node.least().min(done + 1)),
        }
    }

    fn may_skip(&self, task: &Task) -> bool {
        let nodes = &self.model.nodes;
        match task {
            Task::Repeat(node, done) => *done >= nodes[*node].least(),
            Task::Continue(node, next) => {
                nodes[*node].parts()[*next..].iter().all(|&p| nodes[p].is_optional())
            }
            Task::Gather(node, done) => nodes[*node]
                .parts()
                .iter()
                .zip(done)
                .all(|(&part, &done)| done >= nodes[part].least()),
        }
    }

    fn intern(&mut self, stacks: BTreeSet<Stack>) -> StateId {
        let weight =
            |task: &Task| if let Task::Gather(_, done) = task { done.len() / 4 } else { 0 };
        let size =
            stacks.len() + stacks.iter().flatten().map(|task| 1 + weight(task)).sum::<usize>();
        self.size += size;
        // Running out shows at the product's next step.
        let _ = keylint_budget::spend(size as u64);
        *self.ids.entry(Rc::new(stacks)).or_insert_with_key(|stacks| {
            self.states.push(Rc::clone(stacks));
            self.states.len() - 1
        })
    }
}
