//! Content models as regular expressions with counts, and what is left of one after a child.

use keylint_budget::{Budget, Exhausted, with_stack};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Compositor, GroupId, Particle, Schema, Term};

/// Equal expressions have one id.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expression(u32);

impl Expression {
    /// Matches nothing at all. No other expression is without a match.
    pub const NOTHING: Expression = Expression(0);
    pub const EMPTY: Expression = Expression(1);
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Shape {
    Nothing,
    Empty,
    /// An index into `leaves`.
    Leaf(usize),
    Then(Expression, Expression),
    Choice(Vec<Expression>),
    Interleave(Vec<Expression>),
    Repeat(Expression, u64, Option<u64>),
}

pub struct Expressions<'a> {
    schema: &'a Schema,
    pub budget: &'a Budget,
    /// Each with whether it matches the empty sequence.
    shapes: Vec<(Shape, bool)>,
    ids: FxHashMap<Shape, Expression>,
    groups: FxHashMap<GroupId, Expression>,
    pub leaves: Vec<&'a Particle>,
    /// Among the particles so far.
    pub largest_count: u64,
}

type Built = Result<Expression, Exhausted>;

impl<'a> Expressions<'a> {
    pub fn new(schema: &'a Schema, budget: &'a Budget) -> Self {
        let shapes = vec![(Shape::Nothing, false), (Shape::Empty, true)];
        Expressions {
            schema,
            budget,
            shapes,
            ids: FxHashMap::default(),
            groups: FxHashMap::default(),
            leaves: Vec::new(),
            largest_count: 0,
        }
    }

    pub fn particle(&mut self, particle: &'a Particle) -> Built {
        self.budget.spend(1)?;
        self.largest_count = self.largest_count.max(particle.max.unwrap_or(particle.min));
        let term = match particle.term {
            Term::Group(id) => with_stack(|| self.group(id))?,
            Term::Element(id) if self.schema.candidates(id).next().is_none() => Expression::NOTHING,
            _ => {
                self.leaves.push(particle);
                self.intern(Shape::Leaf(self.leaves.len() - 1), false)
            }
        };
        Ok(self.repeat(term, particle.min, particle.max))
    }

    pub fn is_nullable(&self, expression: Expression) -> bool {
        self.shapes[expression.0 as usize].1
    }

    /// The leaves that can match the next child, in ascending order.
    pub fn first(&mut self, expression: Expression) -> Result<Vec<usize>, Exhausted> {
        let (mut leaves, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![expression]);
        while let Some(next) = pending.pop() {
            self.budget.spend(1)?;
            match &self.shapes[next.0 as usize].0 {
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
    pub fn derivative(&mut self, expression: Expression, leaves: &[usize]) -> Built {
        self.budget.spend(1)?;
        Ok(match self.shapes[expression.0 as usize].0.clone() {
            Shape::Leaf(leaf) if leaves.contains(&leaf) => Expression::EMPTY,
            Shape::Leaf(_) | Shape::Nothing | Shape::Empty => Expression::NOTHING,
            Shape::Then(head, tail) => {
                let rest = with_stack(|| self.derivative(head, leaves))?;
                let through_head = self.then(rest, tail);
                if !self.is_nullable(head) {
                    return Ok(through_head);
                }
                let past_head = with_stack(|| self.derivative(tail, leaves))?;
                self.choice(vec![through_head, past_head])
            }
            Shape::Choice(options) => {
                let rests = options
                    .into_iter()
                    .map(|option| with_stack(|| self.derivative(option, leaves)));
                let rests = rests.collect::<Result<_, _>>()?;
                self.choice(rests)
            }
            Shape::Interleave(parts) => {
                let mut options = Vec::new();
                for (index, &part) in parts.iter().enumerate() {
                    let rest = with_stack(|| self.derivative(part, leaves))?;
                    if rest != Expression::NOTHING {
                        let mut parts = parts.clone();
                        parts[index] = rest;
                        options.push(self.interleave(parts));
                    }
                }
                self.choice(options)
            }
            Shape::Repeat(inner, min, max) => {
                let rest = with_stack(|| self.derivative(inner, leaves))?;
                let more = self.repeat(inner, min.saturating_sub(1), max.map(|max| max - 1));
                self.then(rest, more)
            }
        })
    }

    /// If `later` is `earlier` with lower counts: how many more times they can fall by as much, with
    /// each staying too large to make a difference to the next child.
    pub fn falls_left(&self, earlier: Expression, later: Expression) -> Option<u64> {
        if earlier == later {
            return Some(u64::MAX);
        }
        self.budget.spend(1).ok()?;
        let of_count = |earlier: u64, later: u64| match earlier.checked_sub(later)? {
            0 => Some(u64::MAX),
            fall => (later / fall).checked_sub(2),
        };
        let of_part = |earlier, later| with_stack(|| self.falls_left(earlier, later));
        match (&self.shapes[earlier.0 as usize].0, &self.shapes[later.0 as usize].0) {
            (&Shape::Then(head, tail), &Shape::Then(later_head, later_tail)) => {
                Some(of_part(head, later_head)?.min(of_part(tail, later_tail)?))
            }
            (Shape::Interleave(parts), Shape::Interleave(later)) if parts.len() == later.len() => {
                let mut pairs = parts.iter().zip(later);
                pairs.try_fold(u64::MAX, |least, (&part, &later)| {
                    Some(least.min(of_part(part, later)?))
                })
            }
            (&Shape::Repeat(inner, min, max), &Shape::Repeat(same, later_min, later_max))
                if inner == same =>
            {
                Some(
                    of_count(min, later_min)?
                        .min(of_count(max.unwrap_or(0), later_max.unwrap_or(0))?),
                )
            }
            _ => None,
        }
    }

    /// `later` after its counts have fallen this many more times, which [`Self::falls_left`] allows.
    pub fn fallen(&mut self, earlier: Expression, later: Expression, times: u64) -> Expression {
        if earlier == later {
            return later;
        }
        let count = |earlier: u64, later: u64| later - (earlier - later) * times;
        let shapes =
            [earlier, later].map(|expression| self.shapes[expression.0 as usize].0.clone());
        let mut part = |earlier, later| with_stack(|| self.fallen(earlier, later, times));
        match shapes {
            [Shape::Then(head, tail), Shape::Then(later_head, later_tail)] => {
                let (head, tail) = (part(head, later_head), part(tail, later_tail));
                self.then(head, tail)
            }
            [Shape::Interleave(parts), Shape::Interleave(later)] => {
                let parts =
                    parts.into_iter().zip(later).map(|(own, later)| part(own, later)).collect();
                self.interleave(parts)
            }
            [Shape::Repeat(inner, min, max), Shape::Repeat(_, later_min, later_max)] => {
                let max = max.zip(later_max).map(|(max, later)| count(max, later));
                self.repeat(inner, count(min, later_min), max)
            }
            _ => later,
        }
    }

    fn group(&mut self, id: GroupId) -> Built {
        if let Some(&known) = self.groups.get(&id) {
            return Ok(known);
        }
        let group = &self.schema[id];
        let parts: Vec<_> = group
            .particles
            .iter()
            .map(|particle| self.particle(particle))
            .collect::<Result<_, _>>()?;
        let whole = match group.compositor {
            Compositor::Choice => self.choice(parts),
            Compositor::All => self.interleave(parts),
            Compositor::Sequence => {
                parts.into_iter().rfold(Expression::EMPTY, |tail, head| self.then(head, tail))
            }
        };
        self.groups.insert(id, whole);
        Ok(whole)
    }

    fn then(&mut self, head: Expression, tail: Expression) -> Expression {
        match (head, tail) {
            (Expression::NOTHING, _) | (_, Expression::NOTHING) => Expression::NOTHING,
            (Expression::EMPTY, only) | (only, Expression::EMPTY) => only,
            _ => self
                .intern(Shape::Then(head, tail), self.is_nullable(head) && self.is_nullable(tail)),
        }
    }

    fn choice(&mut self, options: Vec<Expression>) -> Expression {
        let mut flat = Vec::new();
        for option in options {
            match &self.shapes[option.0 as usize].0 {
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

    fn interleave(&mut self, mut parts: Vec<Expression>) -> Expression {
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

    fn repeat(&mut self, inner: Expression, min: u64, max: Option<u64>) -> Expression {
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
        *self.ids.entry(shape).or_insert_with_key(|shape| {
            self.shapes.push((shape.clone(), is_nullable));
            Expression(self.shapes.len() as u32 - 1)
        })
    }
}
