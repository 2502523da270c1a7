//! Restriction as in XSD 1.0 (`cos-particle-restrict`): each particle has a match in the base.

use keylint_budget::{Budget, Exhausted, with_stack};
use keylint_datatypes::Version;

use super::Excess;
use super::extent::{Extents, Occurs};
use super::subsumption::{element_restricts, is_as_strict};
use crate::model::Compositor::{All, Choice, Sequence};
use crate::model::{Compositor, ElementId, Particle, Schema, Term, WildcardId, wildcard};

pub fn compare(
    schema: &Schema,
    extents: &Extents,
    derived: &Particle,
    base: &Particle,
    budget: &Budget,
) -> Result<Result<(), Excess>, Exhausted> {
    let mut check = ParticleRestriction { schema, extents, budget, closest: None };
    if check.restricts(derived, base)? {
        return Ok(Ok(()));
    }
    let message = "its groups do not follow those of the base".to_owned();
    Ok(Err(check.closest.unwrap_or(Excess { span: None, message, in_base: None })))
}

type Answer = Result<bool, Exhausted>;

struct ParticleRestriction<'a> {
    schema: &'a Schema,
    extents: &'a Extents,
    budget: &'a Budget,
    /// What last kept two elements of one name from matching.
    closest: Option<Excess>,
}

/// A group without the nesting that makes no difference.
struct FlatGroup<'a> {
    compositor: Compositor,
    range: Occurs,
    parts: Vec<&'a Particle>,
}

impl<'a> ParticleRestriction<'a> {
    fn restricts(&mut self, derived: &'a Particle, base: &'a Particle) -> Answer {
        self.budget.spend(1)?;
        let (derived, base) = (self.unwrap(derived)?, self.unwrap(base)?);
        let schema = self.schema;
        let fits = Occurs::of(derived).is_within(Occurs::of(base));
        match (derived.term, base.term) {
            (one, other) if one == other && fits => Ok(true),
            _ if self.is_void(derived) => Ok(self.may_be_empty(base)),
            (Term::Element(one), Term::Element(other)) => self.element(one, other, derived, base),
            (Term::Group(_), Term::Wildcard(id)) => {
                let leaves = schema.leaves(derived);
                self.budget.spend(leaves.len() as u64)?;
                Ok(self.extents.of(derived).length.is_within(Occurs::of(base))
                    && leaves.iter().all(|leaf| self.is_admitted(leaf.term, id)))
            }
            (leaf, Term::Wildcard(id)) => Ok(fits && self.is_admitted(leaf, id)),
            (Term::Group(_), Term::Element(head)) if !schema[head].substitutes.is_empty() => {
                self.choice_of_substitutes(derived, base)
            }
            (Term::Element(_) | Term::Group(_), Term::Group(_)) => {
                let base = self.flatten(base)?;
                if let (Term::Element(_), Choice) = (derived.term, base.compositor)
                    && self.repeats_one_option(derived, &base)?
                {
                    return Ok(true);
                }
                let derived = match derived.term {
                    Term::Group(_) => self.flatten(derived)?,
                    _ => FlatGroup {
                        compositor: base.compositor,
                        range: Occurs::ONCE,
                        parts: vec![derived],
                    },
                };
                with_stack(|| self.groups(&derived, &base))
            }
            _ => Ok(false),
        }
    }

    fn element(
        &mut self,
        id: ElementId,
        head: ElementId,
        derived: &Particle,
        base: &Particle,
    ) -> Answer {
        let schema = self.schema;
        self.budget.spend(1 + schema[head].substitutes.len() as u64 / 16)?;
        let namesake =
            schema.with_substitutes(head).find(|&other| schema[other].name == schema[id].name);
        let Some(counterpart) = namesake.or(self.is_member(id, head)?.then_some(id)) else {
            return Ok(false);
        };
        let fault = match element_restricts(schema, id, counterpart) {
            Err(fault) => fault,
            _ if !Occurs::of(derived).is_within(Occurs::of(base)) => {
                format!(
                    "has a count of {}, and in the base of {}",
                    Occurs::of(derived),
                    Occurs::of(base)
                )
            }
            _ if counterpart != id && !schema[id].substitutes.is_empty() => {
                "has substitutes that the base does not allow".to_owned()
            }
            _ => return Ok(true),
        };
        let message = format!("element `{}` {fault}", schema.display_name(schema[id].name));
        self.closest = Some(Excess { span: Some(derived.span), message, in_base: Some(base.span) });
        Ok(false)
    }

    /// An abstract member is not among the substitutes, yet it stands for some of them.
    fn is_member(&mut self, id: ElementId, head: ElementId) -> Answer {
        let is_possible = self.schema[id].is_abstract && !self.schema[head].block.substitution;
        let mut pending = Vec::from_iter(is_possible.then_some(id));
        while let Some(next) = pending.pop() {
            self.budget.spend(1)?;
            if next == head {
                return Ok(true);
            }
            pending.extend(&self.schema[next].heads);
        }
        Ok(false)
    }

    fn is_admitted(&self, leaf: Term, by: WildcardId) -> bool {
        let (schema, base) = (self.schema, &self.schema[by]);
        match leaf {
            Term::Element(head) => {
                schema.with_substitutes(head).all(|id| base.admits(schema[id].name))
            }
            Term::Wildcard(own) => {
                wildcard::is_subset(&schema[own], base) && is_as_strict(&schema[own], base)
            }
            _ => false,
        }
    }

    /// The head of a substitution group counts as a choice of its members.
    fn choice_of_substitutes(&mut self, derived: &'a Particle, base: &Particle) -> Answer {
        let flat = self.flatten(derived)?;
        let Term::Element(head) = base.term else { return Ok(false) };
        let count = if flat.compositor == Choice { 1 } else { flat.parts.len() as u64 };
        let once = Particle::once(base.term, base.span);
        for part in flat.parts {
            let Term::Element(id) = part.term else { return Ok(false) };
            if !self.element(id, head, part, &once)? {
                return Ok(false);
            }
        }
        Ok(flat.compositor != All
            && flat.range.times(Occurs::exactly(count)).is_within(Occurs::of(base)))
    }

    /// An element may take over the count of the choice that it is picked from.
    fn repeats_one_option(&mut self, derived: &Particle, base: &FlatGroup<'a>) -> Answer {
        let (once, Term::Element(id)) = (Particle::once(derived.term, derived.span), derived.term)
        else {
            return Ok(false);
        };
        for option in base.parts.iter().filter(|_| Occurs::of(derived).is_within(base.range)) {
            if let Term::Element(head) = option.term
                && self.element(id, head, &once, option)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn groups(&mut self, derived: &FlatGroup<'a>, base: &FlatGroup<'a>) -> Answer {
        let count = if (derived.compositor, base.compositor) == (Sequence, Choice) {
            derived.parts.len()
        } else {
            1
        };
        if !derived.range.times(Occurs::exactly(count as u64)).is_within(base.range) {
            return Ok(false);
        }
        match (derived.compositor, base.compositor) {
            (All, All) if self.schema.version() == Version::Xsd11 => {
                self.in_any_order(derived, base)
            }
            (Sequence, Sequence) | (All, All) | (Choice, Choice) => self.in_order(derived, base),
            (Sequence, All | Choice) => self.in_any_order(derived, base),
            _ => Ok(false),
        }
    }

    fn in_order(&mut self, derived: &FlatGroup<'a>, base: &FlatGroup<'a>) -> Answer {
        let is_choice = base.compositor == Choice;
        let mut next = 0;
        for part in &derived.parts {
            loop {
                let Some(candidate) = base.parts.get(next) else { return Ok(false) };
                if self.restricts(part, candidate)? {
                    // A head in a choice stands for several options.
                    let has_members = matches!(candidate.term, Term::Element(id) if !self.schema[id].substitutes.is_empty());
                    next += usize::from(!(is_choice && has_members));
                    break;
                }
                if !is_choice && !self.may_be_empty(candidate) {
                    return Ok(false);
                }
                next += 1;
            }
        }
        Ok(is_choice || base.parts[next..].iter().all(|rest| self.may_be_empty(rest)))
    }

    fn in_any_order(&mut self, derived: &FlatGroup<'a>, base: &FlatGroup<'a>) -> Answer {
        let mut unused = base.parts.clone();
        'parts: for part in &derived.parts {
            for (index, candidate) in unused.iter().enumerate() {
                if self.restricts(part, candidate)? {
                    if base.compositor == All {
                        unused.remove(index);
                    }
                    continue 'parts;
                }
            }
            return Ok(false);
        }
        Ok(base.compositor == Choice || unused.iter().all(|rest| self.may_be_empty(rest)))
    }

    /// Looks through groups that occur once and hold one particle.
    fn unwrap(&mut self, mut particle: &'a Particle) -> Result<&'a Particle, Exhausted> {
        while let (Term::Group(id), Occurs::ONCE) = (particle.term, Occurs::of(particle)) {
            self.budget.spend(1)?;
            let mut parts = self.schema[id].particles.iter().filter(|part| !self.is_void(part));
            match (parts.next(), parts.next()) {
                (Some(only), None)
                    if self.extents.of(only).length == self.extents.of(particle).length =>
                {
                    particle = only
                }
                _ => break,
            }
        }
        Ok(particle)
    }

    fn flatten(&mut self, particle: &'a Particle) -> Result<FlatGroup<'a>, Exhausted> {
        let mut flat =
            FlatGroup { compositor: Sequence, range: Occurs::of(particle), parts: Vec::new() };
        let Term::Group(id) = particle.term else { return Ok(flat) };
        flat.compositor = self.schema[id].compositor;
        let mut pending: Vec<_> = self.schema[id].particles.iter().rev().collect();
        while let Some(part) = pending.pop() {
            self.budget.spend(1)?;
            let part = self.unwrap(part)?;
            match (part.term, Occurs::of(part)) {
                _ if self.is_void(part) => {}
                (Term::Group(inner), Occurs::ONCE)
                    if self.schema[inner].compositor == flat.compositor =>
                {
                    pending.extend(self.schema[inner].particles.iter().rev());
                }
                _ => flat.parts.push(part),
            }
        }
        Ok(flat)
    }

    fn is_void(&self, particle: &Particle) -> bool {
        self.extents.of(particle).length.max == Some(0)
    }

    fn may_be_empty(&self, particle: &Particle) -> bool {
        self.extents.of(particle).may_be_empty()
    }
}
