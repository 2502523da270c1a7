//! Facts about each group that are worked out once, however often it is used.

use std::fmt;

use crate::{Compositor, Particle, Schema, Term};

/// A number of occurrences; no `max` is unbounded.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Range {
    pub min: u64,
    pub max: Option<u64>,
}

impl Range {
    pub const ONCE: Range = Range::exactly(1);

    pub const fn exactly(count: u64) -> Range {
        Range { min: count, max: Some(count) }
    }

    pub fn of(particle: &Particle) -> Range {
        Range { min: particle.min, max: particle.max }
    }

    pub fn is_within(self, outer: Range) -> bool {
        self.min >= outer.min
            && outer.max.is_none_or(|limit| self.max.is_some_and(|max| max <= limit))
    }

    pub fn times(self, other: Range) -> Range {
        let max = match (self.max, other.max) {
            (Some(0), _) | (_, Some(0)) => Some(0),
            (one, other) => one.zip(other).map(|(one, other)| one.saturating_mul(other)),
        };
        Range { min: self.min.saturating_mul(other.min), max }
    }

    fn plus(self, other: Range) -> Range {
        let max = self.max.zip(other.max).map(|(one, other)| one.saturating_add(other));
        Range { min: self.min.saturating_add(other.min), max }
    }

    fn or(self, other: Range) -> Range {
        Range {
            min: self.min.min(other.min),
            max: self.max.zip(other.max).map(|(one, other)| one.max(other)),
        }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.max {
            None => write!(f, "{} or more", self.min),
            Some(max) if max == self.min => write!(f, "{max}"),
            Some(max) => write!(f, "{} to {max}", self.min),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Outline {
    /// How many elements it can match.
    pub length: Range,
    pub has_wildcard: bool,
    pub has_unresolved: bool,
}

impl Outline {
    pub fn may_be_empty(self) -> bool {
        self.length.min == 0
    }
}

pub struct Outlines(Vec<Outline>);

impl Outlines {
    /// A group comes after those inside it, so one pass will do.
    pub fn new(schema: &Schema) -> Outlines {
        let mut outlines = Outlines(Vec::with_capacity(schema.groups.len()));
        for group in &schema.groups {
            let join = if group.compositor == Compositor::Choice { Range::or } else { Range::plus };
            let parts = group.particles.iter().map(|particle| outlines.of(particle));
            let whole = parts.reduce(|one, other| Outline {
                length: join(one.length, other.length),
                has_wildcard: one.has_wildcard || other.has_wildcard,
                has_unresolved: one.has_unresolved || other.has_unresolved,
            });
            outlines
                .0
                .push(whole.unwrap_or(Outline { length: Range::exactly(0), ..Outline::default() }));
        }
        outlines
    }

    pub fn of(&self, particle: &Particle) -> Outline {
        let leaf = Outline { length: Range::ONCE, ..Outline::default() };
        let term = match particle.term {
            Term::Group(id) => self.0[id.index()],
            Term::Element(_) => leaf,
            Term::Wildcard(_) => Outline { has_wildcard: true, ..leaf },
            Term::Unresolved(Some(_)) => Outline { has_unresolved: true, ..leaf },
            Term::Unresolved(None) => Outline { has_unresolved: true, ..Outline::default() },
        };
        Outline { length: term.length.times(Range::of(particle)), ..term }
    }
}
