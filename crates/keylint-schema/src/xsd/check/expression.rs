//! Content models as regular expressions with counts, and what is left of one after a child.

use rustc_hash::{FxHashMap, FxHashSet};

use super::restriction::{Fuel, OutOfFuel};
use crate::budget::deeper;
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
    pub fuel: &'a mut Fuel,
    /// Each with whether it matches the empty sequence.
    shapes: Vec<(Shape, bool)>,
    ids: FxHashMap<Shape, Expression>,
    groups: FxHashMap<GroupId, Expression>,
    pub leaves: Vec<&'a Particle>,
}

type Built = Result<Expression, OutOfFuel>;

impl<'a> Expressions<'a> {
    pub fn new(schema: &'a Schema, fuel: &'a mut Fuel) -> Self {
        let shapes = vec![(Shape::Nothing, false), (Shape::Empty, true)];
        Expressions {
            schema,
            fuel,
            shapes,
            ids: FxHashMap::default(),
            groups: FxHashMap::default(),
            leaves: Vec::new(),
        }
    }

    pub fn particle(&mut self, particle: &'a Particle) -> Built {
        self.fuel.burn(1)?;
        let term = match particle.term {
            Term::Group(id) => deeper(|| self.group(id))?,
            Term::Element(id) if self.schema.candidates(id).next().is_none() => Expression::NOTHING,
            _ => {
                self.leaves.push(particle);
                self.intern(Shape::Leaf(self.leaves.len() - 1), false)
            }
        };
        Ok(self.repeat(term, particle.min, particle.max))
    }

    pub fn may_end(&self, expression: Expression) -> bool {
        self.shapes[expression.0 as usize].1
    }

    /// The leaves that can match the next child, in ascending order.
    pub fn first(&mut self, expression: Expression) -> Result<Vec<usize>, OutOfFuel> {
        let (mut leaves, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![expression]);
        while let Some(next) = pending.pop() {
            self.fuel.burn(1)?;
            match &self.shapes[next.0 as usize].0 {
                _ if !seen.insert(next) => {}
                Shape::Nothing | Shape::Empty => {}
                Shape::Leaf(leaf) => leaves.push(*leaf),
                Shape::Then(head, tail) if self.may_end(*head) => pending.extend([head, tail]),
                Shape::Then(inner, _) | Shape::Repeat(inner, ..) => pending.push(*inner),
                Shape::Choice(parts) | Shape::Interleave(parts) => pending.extend(parts),
            }
        }
        leaves.sort_unstable();
        Ok(leaves)
    }

    /// What may follow a child that matches one of the `leaves`.
    pub fn after(&mut self, expression: Expression, leaves: &[usize]) -> Built {
        self.fuel.burn(1)?;
        Ok(match self.shapes[expression.0 as usize].0.clone() {
            Shape::Leaf(leaf) if leaves.contains(&leaf) => Expression::EMPTY,
            Shape::Leaf(_) | Shape::Nothing | Shape::Empty => Expression::NOTHING,
            Shape::Then(head, tail) => {
                let rest = deeper(|| self.after(head, leaves))?;
                let through_head = self.then(rest, tail);
                if !self.may_end(head) {
                    return Ok(through_head);
                }
                let past_head = deeper(|| self.after(tail, leaves))?;
                self.choice(vec![through_head, past_head])
            }
            Shape::Choice(options) => {
                let rests = options.into_iter().map(|option| deeper(|| self.after(option, leaves)));
                let rests = rests.collect::<Result<_, _>>()?;
                self.choice(rests)
            }
            Shape::Interleave(parts) => {
                let mut options = Vec::new();
                for (index, &part) in parts.iter().enumerate() {
                    let rest = deeper(|| self.after(part, leaves))?;
                    if rest != Expression::NOTHING {
                        let mut parts = parts.clone();
                        parts[index] = rest;
                        options.push(self.interleave(parts));
                    }
                }
                self.choice(options)
            }
            Shape::Repeat(inner, min, max) => {
                let rest = deeper(|| self.after(inner, leaves))?;
                let more = self.repeat(inner, min.saturating_sub(1), max.map(|max| max - 1));
                self.then(rest, more)
            }
        })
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
            _ => self.intern(Shape::Then(head, tail), self.may_end(head) && self.may_end(tail)),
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
                let may_end = flat.iter().any(|&option| self.may_end(option));
                self.intern(Shape::Choice(flat), may_end)
            }
        }
    }

    fn interleave(&mut self, mut parts: Vec<Expression>) -> Expression {
        parts.retain(|&part| part != Expression::EMPTY);
        match parts[..] {
            _ if parts.contains(&Expression::NOTHING) => Expression::NOTHING,
            [] => Expression::EMPTY,
            _ => {
                let may_end = parts.iter().all(|&part| self.may_end(part));
                self.intern(Shape::Interleave(parts), may_end)
            }
        }
    }

    fn repeat(&mut self, inner: Expression, min: u64, max: Option<u64>) -> Expression {
        let min = if self.may_end(inner) { 0 } else { min };
        match (inner, min, max) {
            (Expression::EMPTY, ..) | (Expression::NOTHING, 0, _) | (_, _, Some(0)) => {
                Expression::EMPTY
            }
            (Expression::NOTHING, ..) | (_, 1, Some(1)) => inner,
            _ => self.intern(Shape::Repeat(inner, min, max), min == 0),
        }
    }

    fn intern(&mut self, shape: Shape, may_end: bool) -> Expression {
        *self.ids.entry(shape).or_insert_with_key(|shape| {
            self.shapes.push((shape.clone(), may_end));
            Expression(self.shapes.len() as u32 - 1)
        })
    }
}
