//! A [`Model`] as the derivative automaton of `keylint-schema`, with the grammar of what is left in
//! each state.

use std::rc::Rc;

use keylint_logic::ChildSequence;
use keylint_schema::Compositor;
use keylint_schema::content_model::{self, Expression, Expressions};
use rustc_hash::FxHashMap;

use super::model::{Model, NodeId, Shape};
use super::push;

pub(super) type StateId = Expression;

pub(super) struct Automaton<'m> {
    model: &'m Model,
    pub expressions: Expressions,
    pub start: StateId,
    moves: FxHashMap<StateId, Rc<[(NodeId, StateId)]>>,
    /// The expressions that have a row, in [`Model::rows`] or after them.
    rows: FxHashMap<Expression, usize>,
}

impl<'m> Automaton<'m> {
    pub fn new(model: &'m Model) -> Automaton<'m> {
        let (mut expressions, mut rows) = (Expressions::default(), FxHashMap::default());
        let mut wholes = Vec::new();
        for (id, node) in model.nodes.iter().enumerate() {
            let once = match &node.shape {
                // An empty choice stays as a leaf that takes no child, so that a fault is put there.
                Shape::Group(compositor, parts)
                    if *compositor != Compositor::Choice || !parts.is_empty() =>
                {
                    expressions.group(*compositor, parts.iter().map(|&part| wholes[part]).collect())
                }
                _ => expressions.leaf(id),
            };
            wholes.push(expressions.repeat(once, node.min, node.max));
            rows.entry(once).or_insert(id);
            rows.entry(wholes[id]).or_insert(model.whole_row(id));
        }
        expressions.work = 0;
        Automaton {
            model,
            expressions,
            start: wholes[model.root],
            moves: FxHashMap::default(),
            rows,
        }
    }

    /// The leaves that can take the next child, each with the state after it.
    pub fn moves(&mut self, state: StateId) -> Rc<[(NodeId, StateId)]> {
        let moves = self.moves.entry(state).or_insert_with(|| {
            let work = self.expressions.work;
            let mut moves = self.expressions.transitions(state);
            self.expressions.work += moves.len();
            // Running out shows at the product's next step.
            let _ = keylint_budget::spend((self.expressions.work - work) as u64);
            moves.retain(|&(leaf, _)| self.model.nodes[leaf].term().is_some());
            moves.extend(self.model.interleaved.map(|wildcard| (wildcard, state)));
            moves.into()
        });
        Rc::clone(moves)
    }

    pub fn is_final(&self, state: StateId) -> bool {
        self.expressions.is_nullable(state)
    }

    /// Adds to [`Model::rows`] the row of all that may follow. An `all` has its parts in one order.
    pub fn rest_row(&mut self, state: StateId, rows: &mut Vec<ChildSequence>) -> usize {
        use content_model::Shape::*;
        if let Some(&known) = self.rows.get(&state) {
            return known;
        }
        // A long sequence becomes one row, and not a row for each of its tails.
        let (mut sequence, mut tail) = (Vec::new(), state);
        while let &Then(head, next) = self.expressions.shape(tail) {
            sequence.push(head);
            tail = next;
        }
        sequence.push(tail);
        let shape = self.expressions.shape(state).clone();
        let mut part = |part| keylint_budget::with_stack(|| self.rest_row(part, rows));
        let row = match shape {
            Leaf(node) => return node,
            Nothing => ChildSequence::Choice(Vec::new()),
            Empty => ChildSequence::Sequence(Vec::new()),
            Then(..) => ChildSequence::Sequence(sequence.into_iter().map(part).collect()),
            Interleave(parts) => ChildSequence::Sequence(parts.into_iter().map(part).collect()),
            Choice(parts) => ChildSequence::Choice(parts.into_iter().map(part).collect()),
            Repeat(inner, min, max) => ChildSequence::Repeat(part(inner), min, max),
        };
        *self.rows.entry(state).or_insert(push(rows, row))
    }
}
