//! The derivative automaton of a content model. A state is a regular expression with counts, and a
//! transition takes its Brzozowski derivative: what may follow one more child.

use indexmap::IndexMap;
use keylint_budget::{Budget, Exhausted, with_stack};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::model::Compositor;

/// A regular expression, and so a state of the automaton. Equal expressions have one id.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expression(u32);

impl Expression {
    /// Matches nothing at all. No other expression is without a match.
    pub const NOTHING: Expression = Expression(0);
    pub const EMPTY: Expression = Expression(1);
}

/// The outermost operator of an expression.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Shape {
    Nothing,
    Empty,
    /// One child. The caller numbers its leaves, and knows which names each of them matches.
    Leaf(usize),
    Then(Expression, Expression),
    Choice(Vec<Expression>),
    Interleave(Vec<Expression>),
    Repeat(Expression, u64, Option<u64>),
}

/// The expressions of some content models, with the derivatives that have been taken so far.
pub struct Expressions {
    /// Each with whether it matches the empty sequence.
    shapes: IndexMap<Shape, bool, FxBuildHasher>,
    /// Grows with each expression that is built, new or not, in proportion to the work.
    pub work: usize,
}

/// Derivatives, each with a label for the child that it follows.
type Derivatives = Vec<(usize, Expression)>;

impl Default for Expressions {
    fn default() -> Expressions {
        let shapes = IndexMap::from_iter([(Shape::Nothing, false), (Shape::Empty, true)]);
        Expressions { shapes, work: 0 }
    }
}

impl Expressions {
    pub fn leaf(&mut self, number: usize) -> Expression {
        self.intern(Shape::Leaf(number), false)
    }

    pub fn group(&mut self, compositor: Compositor, parts: Vec<Expression>) -> Expression {
        match compositor {
            Compositor::Choice => self.choice(parts),
            Compositor::All => self.interleave(parts),
            Compositor::Sequence => {
                parts.into_iter().rfold(Expression::EMPTY, |tail, head| self.then(head, tail))
            }
        }
    }

    pub fn shape(&self, expression: Expression) -> &Shape {
        self.shapes.get_index(expression.0 as usize).expect("it was made here").0
    }

    /// Whether the content may end here.
    pub fn is_nullable(&self, expression: Expression) -> bool {
        self.shapes[expression.0 as usize]
    }

    /// The leaves that can match the next child, in ascending order.
    pub(super) fn first(
        &self,
        expression: Expression,
        budget: &Budget,
    ) -> Result<Vec<usize>, Exhausted> {
        let (mut leaves, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![expression]);
        while let Some(next) = pending.pop() {
            budget.spend(1)?;
            match self.shape(next) {
                _ if !seen.insert(next) => {}
                Shape::Nothing | Shape::Empty => {}
                Shape::Leaf(leaf) => leaves.push(*leaf),
                Shape::Then(head, tail) if self.is_nullable(*head) => pending.extend([head, tail]),
                Shape::Then(inner, _) | Shape::Repeat(inner, ..) => pending.push(*inner),
                Shape::Choice(parts) | Shape::Interleave(parts) => pending.extend(parts),
            }
        }
        leaves.sort_unstable();
        Ok(leaves)
    }

    /// What may follow a child that matches one of the `leaves`.
    pub(super) fn derivative(
        &mut self,
        expression: Expression,
        leaves: &[usize],
        budget: &Budget,
    ) -> Result<Expression, Exhausted> {
        let mut found = Vec::new();
        self.derive(expression, &|leaf| leaves.contains(&leaf).then_some(0), &mut found, budget)?;
        Ok(self.choice(found.into_iter().map(|(_, rest)| rest).collect()))
    }

    /// Each leaf that can match the next child, in ascending order, with what may follow it. This is
    /// never cut off, so the caller must bound the size of its model with all groups written out.
    pub fn transitions(&mut self, expression: Expression) -> Vec<(usize, Expression)> {
        let (mut found, unlimited) = (Vec::new(), Budget::new(u64::MAX, None));
        self.derive(expression, &Some, &mut found, &unlimited).expect("the budget has no limit");
        found.sort_by_key(|&(leaf, _)| leaf);
        self.merge_and_map(&mut found, 0, |_, rest| rest);
        found
    }

    /// Appends the derivatives by all the leaves to which `label` gives one, in a single pass.
    fn derive(
        &mut self,
        expression: Expression,
        label: &impl Fn(usize) -> Option<usize>,
        found: &mut Derivatives,
        budget: &Budget,
    ) -> Result<(), Exhausted> {
        budget.spend(1)?;
        let derive_part = |this: &mut Self, part, found: &mut Derivatives| {
            let start = found.len();
            with_stack(|| this.derive(part, label, found, budget)).map(|()| start)
        };
        match self.shape(expression).clone() {
            Shape::Nothing | Shape::Empty => {}
            Shape::Leaf(leaf) => found.extend(label(leaf).map(|label| (label, Expression::EMPTY))),
            Shape::Then(head, tail) => {
                let start = derive_part(self, head, found)?;
                self.merge_and_map(found, start, |this, rest| this.then(rest, tail));
                if self.is_nullable(head) {
                    derive_part(self, tail, found)?;
                }
            }
            Shape::Choice(options) => {
                for option in options {
                    derive_part(self, option, found)?;
                }
            }
            Shape::Interleave(parts) => {
                for (index, &part) in parts.iter().enumerate() {
                    let start = derive_part(self, part, found)?;
                    self.merge_and_map(found, start, |this, rest| {
                        this.interleave([&parts[..index], &[rest], &parts[index + 1..]].concat())
                    });
                }
            }
            Shape::Repeat(inner, min, max) => {
                let start = derive_part(self, inner, found)?;
                let more = self.repeat(inner, min.saturating_sub(1), max.map(|max| max - 1));
                self.merge_and_map(found, start, |this, rest| this.then(rest, more));
            }
        }
        Ok(())
    }

    /// From `start` on, joins the neighbours that have one label, and puts each through `map`.
    fn merge_and_map(
        &mut self,
        found: &mut Derivatives,
        start: usize,
        map: impl Fn(&mut Self, Expression) -> Expression,
    ) {
        for run in found.split_off(start).chunk_by(|one, other| one.0 == other.0) {
            let rest = match run {
                [(_, only)] => *only,
                _ => self.choice(run.iter().map(|&(_, rest)| rest).collect()),
            };
            found.push((run[0].0, map(self, rest)));
        }
    }

    pub(super) fn then(&mut self, head: Expression, tail: Expression) -> Expression {
        match (head, tail) {
            (Expression::NOTHING, _) | (_, Expression::NOTHING) => Expression::NOTHING,
            (Expression::EMPTY, only) | (only, Expression::EMPTY) => only,
            _ => self
                .intern(Shape::Then(head, tail), self.is_nullable(head) && self.is_nullable(tail)),
        }
    }

    pub fn choice(&mut self, options: Vec<Expression>) -> Expression {
        let mut flat = Vec::new();
        for option in options {
            match self.shape(option) {
                Shape::Nothing => {}
                Shape::Choice(inner) => flat.extend(inner),
                _ => flat.push(option),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [] => Expression::NOTHING,
            [only] => only,
            _ => {
                let is_nullable = flat.iter().any(|&option| self.is_nullable(option));
                self.intern(Shape::Choice(flat), is_nullable)
            }
        }
    }

    pub(super) fn interleave(&mut self, mut parts: Vec<Expression>) -> Expression {
        parts.retain(|&part| part != Expression::EMPTY);
        match parts[..] {
            _ if parts.contains(&Expression::NOTHING) => Expression::NOTHING,
            [] => Expression::EMPTY,
            _ => {
                let is_nullable = parts.iter().all(|&part| self.is_nullable(part));
                self.intern(Shape::Interleave(parts), is_nullable)
            }
        }
    }

    pub fn repeat(&mut self, inner: Expression, min: u64, max: Option<u64>) -> Expression {
        let min = if self.is_nullable(inner) { 0 } else { min };
        match (inner, min, max) {
            (Expression::EMPTY, ..) | (Expression::NOTHING, 0, _) | (_, _, Some(0)) => {
                Expression::EMPTY
            }
            (Expression::NOTHING, ..) | (_, 1, Some(1)) => inner,
            _ => self.intern(Shape::Repeat(inner, min, max), min == 0),
        }
    }

    fn intern(&mut self, shape: Shape, is_nullable: bool) -> Expression {
        self.work += match &shape {
            Shape::Choice(parts) => parts.len(),
            Shape::Interleave(parts) => 1 + parts.len() / 4,
            _ => 1,
        };
        Expression(self.shapes.insert_full(shape, is_nullable).0 as u32)
    }
}
