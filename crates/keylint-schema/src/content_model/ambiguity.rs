//! Unique Particle Attribution (`cos-nonambig`): the particle for a child needs no lookahead.
//!
//! Every particle is summed up by what can start it and what can continue it once it could have
//! ended. Counts are never unrolled: they decide only whether a particle has the choice to repeat.

use keylint_budget::{Budget, Exhausted, with_stack};
use keylint_datatypes::Version;
use keylint_source::Name;
use rustc_hash::FxHashMap;

use super::count_ratio::CountRatio;
use crate::model::{Compositor, GroupId, Language, Particle, Schema, Term, WildcardId, wildcard};

/// What a front end knows of one content model before it is searched.
pub trait Competition {
    /// The names that `term` itself matches, and that another particle may match too.
    fn contested_names(&self, term: Term) -> impl Iterator<Item = Name>;

    /// Whether the model uses the group more than once.
    fn is_shared(&self, group: GroupId) -> bool;
}

/// Two particles that can match the same child.
pub struct Ambiguity<'a> {
    /// `None` for two wildcards.
    pub name: Option<Name>,
    pub particles: [&'a Particle; 2],
}

pub fn find<'a>(
    schema: &'a Schema,
    root: &'a Particle,
    competition: &'a impl Competition,
    budget: &'a Budget,
) -> Result<Option<Ambiguity<'a>>, Exhausted> {
    let shared = FxHashMap::default();
    let mut search = AmbiguitySearch { schema, competition, budget, shared, ambiguity: None };
    search.particle(root)?;
    Ok(search.ambiguity)
}

/// Some particles of a model, with only the names that are contested.
#[derive(Clone, Default)]
struct Positions<'a> {
    names: FxHashMap<Name, &'a Particle>,
    wildcards: Vec<(WildcardId, &'a Particle)>,
}

impl<'a> Positions<'a> {
    fn len(&self) -> usize {
        self.names.len() + self.wildcards.len()
    }

    fn add(&mut self, mut other: Positions<'a>) {
        if other.len() > self.len() {
            std::mem::swap(self, &mut other);
        }
        self.names.extend(other.names);
        for entry in other.wildcards {
            if self.wildcards.iter().all(|known| known.0 != entry.0) {
                self.wildcards.push(entry);
            }
        }
    }
}

#[derive(Clone, Default)]
struct Summary<'a> {
    first: Positions<'a>,
    /// What can continue a complete match, and is in `first` too.
    again: Positions<'a>,
    /// What can continue a complete match, and is not in `first`.
    later: Positions<'a>,
    may_be_empty: bool,
    count_ratio: CountRatio,
}

struct AmbiguitySearch<'a, C> {
    schema: &'a Schema,
    competition: &'a C,
    budget: &'a Budget,
    shared: FxHashMap<GroupId, Summary<'a>>,
    ambiguity: Option<Ambiguity<'a>>,
}

impl<'a, C: Competition> AmbiguitySearch<'a, C> {
    fn particle(&mut self, particle: &'a Particle) -> Result<Summary<'a>, Exhausted> {
        let mut summary = Summary::default();
        match particle.term {
            _ if self.ambiguity.is_some() => return Ok(summary),
            Term::Wildcard(id) => summary.first.wildcards.push((id, particle)),
            Term::Group(id) => summary = with_stack(|| self.group(id))?,
            Term::Element(_) | Term::Unresolved(_) => {}
        }
        let contested = self.competition.contested_names(particle.term);
        summary.first.names.extend(contested.map(|name| (name, particle)));
        let positions = summary.first.len() + summary.later.len();
        self.budget.spend(positions as u64 / 8 + summary.count_ratio.cost())?;
        summary.may_be_empty |= particle.min == 0;
        if particle.max != Some(1) {
            self.compare(&summary.later, &summary.first);

            let has_choice = particle.max != Some(particle.min)
                || summary.may_be_empty
                || summary.count_ratio.allows_one_fewer(particle.min);
            if has_choice {
                summary.again = summary.first.clone();
            }
            summary.count_ratio = summary.count_ratio.repeated(particle.min, particle.max);
        }
        Ok(summary)
    }

    fn group(&mut self, id: GroupId) -> Result<Summary<'a>, Exhausted> {
        if let Some(known) = self.shared.get(&id) {
            return Ok(known.clone());
        }
        let group = &self.schema[id];
        let is_sequence = group.compositor == Compositor::Sequence;
        let mut whole = Summary { may_be_empty: is_sequence, ..Summary::default() };
        for particle in &group.particles {
            let part = self.particle(particle)?;
            if is_sequence { self.append(&mut whole, part) } else { self.offer(&mut whole, part) }
        }
        if self.competition.is_shared(id) {
            self.shared.insert(id, whole.clone());
        }
        Ok(whole)
    }

    fn append(&mut self, whole: &mut Summary<'a>, mut next: Summary<'a>) {
        self.compare(&whole.again, &next.first);
        self.compare(&whole.later, &next.first);
        if next.may_be_empty {
            next.again = next.first.clone();
        } else {
            (whole.again, whole.later) = Default::default();
            whole.count_ratio =
                if whole.may_be_empty { next.count_ratio } else { CountRatio::default() };
        }
        whole.later.add(next.later);
        if whole.may_be_empty {
            self.compare(&whole.first, &next.first);
            whole.first.add(next.first);
            whole.again.add(next.again);
        } else {
            whole.later.add(next.again);
        }
        whole.may_be_empty &= next.may_be_empty;
    }

    fn offer(&mut self, whole: &mut Summary<'a>, option: Summary<'a>) {
        self.compare(&whole.first, &option.first);
        whole.first.add(option.first);
        whole.again.add(option.again);
        whole.later.add(option.later);
        whole.may_be_empty |= option.may_be_empty;
        whole.count_ratio = std::mem::take(&mut whole.count_ratio).max(option.count_ratio);
    }

    /// Notes an ambiguity if two different particles, one from each side, can match one element.
    fn compare(&mut self, one: &Positions<'a>, other: &Positions<'a>) {
        if self.ambiguity.is_some() {
            return;
        }
        let schema = self.schema;
        let fewer = if one.names.len() < other.names.len() { one } else { other };
        let mut named: Vec<_> = (fewer.names.keys())
            .filter_map(|name| Some((*name, [*one.names.get(name)?, *other.names.get(name)?])))
            .collect();
        for (open, closed) in [(one, other), (other, one)] {
            for &(id, wildcard) in
                open.wildcards.iter().filter(|_| schema.version() == Version::Xsd10)
            {
                let admitted = closed.names.iter().filter(|(name, _)| schema[id].admits(**name));
                named.extend(admitted.map(|(&name, &particle)| (name, [particle, wildcard])));
            }
        }
        let overlapping = || {
            let mut pairs = one
                .wildcards
                .iter()
                .flat_map(|one| other.wildcards.iter().map(move |other| (one, other)));
            let (one, other) =
                pairs.find(|(one, other)| wildcard::overlap(&schema[one.0], &schema[other.0]))?;
            Some(Ambiguity { name: None, particles: [one.1, other.1] })
        };
        // Of several, a DTD reports the one that is written first, and an XSD the least name.
        let is_dtd = schema.language == Language::Dtd;
        let first =
            named.into_iter().min_by_key(|&(name, [_, next])| (is_dtd.then_some(next.span), name));
        self.ambiguity = first
            .map(|(name, particles)| Ambiguity { name: Some(name), particles })
            .or_else(overlapping);
    }
}
