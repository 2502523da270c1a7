//! The effective total range of each group, and whether it holds wildcards or unresolved terms.

use std::fmt;

use crate::model::{Compositor, Particle, Schema, Term};

/// A number of occurrences; no `max` is unbounded.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Occurs {
    pub min: u64,
    pub max: Option<u64>,
}

impl Occurs {
    pub const ONCE: Occurs = Occurs::exactly(1);

    pub const fn exactly(count: u64) -> Occurs {
        Occurs { min: count, max: Some(count) }
    }

    pub fn of(particle: &Particle) -> Occurs {
        Occurs { min: particle.min, max: particle.max }
    }

    pub fn is_within(self, outer: Occurs) -> bool {
        self.min >= outer.min
            && outer.max.is_none_or(|limit| self.max.is_some_and(|max| max <= limit))
    }

    pub fn times(self, other: Occurs) -> Occurs {
        let max = match (self.max, other.max) {
            (Some(0), _) | (_, Some(0)) => Some(0),
            (one, other) => one.zip(other).map(|(one, other)| one.saturating_mul(other)),
        };
        Occurs { min: self.min.saturating_mul(other.min), max }
    }

    pub fn plus(self, other: Occurs) -> Occurs {
        let max = self.max.zip(other.max).map(|(one, other)| one.saturating_add(other));
        Occurs { min: self.min.saturating_add(other.min), max }
    }

    pub fn or(self, other: Occurs) -> Occurs {
        Occurs {
            min: self.min.min(other.min),
            max: self.max.zip(other.max).map(|(one, other)| one.max(other)),
        }
    }
}

impl fmt::Display for Occurs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.max {
            None => write!(f, "{} or more", self.min),
            Some(max) if max == self.min => write!(f, "{max}"),
            Some(max) => write!(f, "{} to {max}", self.min),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Extent {
    /// How many elements it can match.
    pub length: Occurs,
    pub has_wildcard: bool,
    pub has_unresolved: bool,
}

impl Extent {
    pub fn may_be_empty(self) -> bool {
        self.length.min == 0
    }
}

pub struct Extents(Vec<Extent>);

impl Extents {
    /// A group comes after those inside it, so one pass will do.
    pub fn new(schema: &Schema) -> Extents {
        let mut extents = Extents(Vec::with_capacity(schema.groups.len()));
        for group in &schema.groups {
            let join =
                if group.compositor == Compositor::Choice { Occurs::or } else { Occurs::plus };
            let parts = group.particles.iter().map(|particle| extents.of(particle));
            let whole = parts.reduce(|one, other| Extent {
                length: join(one.length, other.length),
                has_wildcard: one.has_wildcard || other.has_wildcard,
                has_unresolved: one.has_unresolved || other.has_unresolved,
            });
            extents
                .0
                .push(whole.unwrap_or(Extent { length: Occurs::exactly(0), ..Extent::default() }));
        }
        extents
    }

    pub fn of(&self, particle: &Particle) -> Extent {
        let leaf = Extent { length: Occurs::ONCE, ..Extent::default() };
        let term = match particle.term {
            Term::Group(id) => self.0[id.index()],
            Term::Element(_) => leaf,
            Term::Wildcard(_) => Extent { has_wildcard: true, ..leaf },
            Term::Unresolved(Some(_)) => Extent { has_unresolved: true, ..leaf },
            Term::Unresolved(None) => Extent { has_unresolved: true, ..Extent::default() },
        };
        Extent { length: term.length.times(Occurs::of(particle)), ..term }
    }
}
