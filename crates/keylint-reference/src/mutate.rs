//! Small changes to a schema, such as a new release makes.

use fastrand::Rng;

use crate::generate::{attribute, bounds, pick};
use crate::model::*;

impl Model {
    /// Makes one change that leaves the schema valid. It may well be harmless.
    pub fn mutated(&self, random: &mut Rng) -> Model {
        loop {
            let mut changed = self.clone();
            changed.change(random);
            if changed != *self {
                return changed;
            }
        }
    }

    fn change(&mut self, random: &mut Rng) -> Option<()> {
        let mut datatypes = self.datatypes();
        datatypes.extend([Datatype::Token, Datatype::Number]);
        datatypes.retain(|&datatype| datatype != Datatype::Id);
        let (index, choice) = (random.usize(..self.elements.len()), random.u8(..14));
        let element = &mut self.elements[index];
        match (choice, &mut element.content) {
            (0..=3, Content::Children(particle)) => particle.change(random),
            (4, Content::Text(datatype)) => *datatype = pick(random, &datatypes),
            (5, _) => element.nillable = !element.nillable,
            (6..=7, _) => *random.choice(&mut element.attributes)? = attribute(random, &datatypes),
            (8, _) if element.attributes.len() < ATTRIBUTE_NAMES.len() => {
                element.attributes.push(attribute(random, &datatypes));
            }
            (9, _) => drop(element.attributes.pop()),
            (10, _) => drop(self.constraints.pop()),
            (11, _) => {
                let kind = &mut random.choice(&mut self.constraints)?.kind;
                *kind = match *kind {
                    Kind::Key => Kind::Unique,
                    Kind::Unique => Kind::Key,
                    keyref @ Kind::Keyref(_) => keyref,
                };
            }
            (12..=13, _) => self.constraints.push(self.random_constraint(random)?),
            _ => {}
        }
        Some(())
    }
}

impl Particle {
    fn change(&mut self, random: &mut Rng) {
        let regrouped = |particle: &Particle| Term::Sequence(vec![particle.clone()]);
        match (random.u8(..8), &mut self.term) {
            (0, Term::All(parts)) => self.term = Term::Sequence(std::mem::take(parts)),
            (_, Term::All(parts)) => {
                random.choice(parts).into_iter().for_each(|p| p.min = 1 - p.min)
            }
            (0, Term::Sequence(parts)) => self.term = Term::Choice(std::mem::take(parts)),
            (0, Term::Choice(parts)) => self.term = Term::Sequence(std::mem::take(parts)),
            (1, Term::Sequence(parts) | Term::Choice(parts)) => random.shuffle(parts),
            (2, _) => *self = Particle { term: regrouped(self), min: 1, max: Some(1) },
            (3, _) | (_, Term::Element(_)) => (self.min, self.max) = bounds(random),
            (_, Term::Sequence(parts) | Term::Choice(parts)) => {
                random.choice(parts).into_iter().for_each(|part| part.change(random));
            }
        }
    }
}
