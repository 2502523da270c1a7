//! Steps that are taken to lead to one node at most.
//!
//! In `$x/name != $y/name`, most schemas allow one `name` only, and then it is as good as an
//! attribute. The formula states that condition, so nothing rests on what is guessed here.

use keylint_schema::{NameTest, Particle, Term};
use keylint_source::Name;
use rustc_hash::FxHashSet;

use super::Reducer;
use crate::lower::proposition::{Block, Proposition};
use crate::predicate::{Predicate, PredicateId, Step};
use crate::symbol::NodeKind;

/// The step, from a node that passes `origin`.
pub(super) struct SingleStep {
    pub origin: PredicateId,
    pub step: Step,
}

impl Reducer<'_> {
    /// A condition, and what the block means under it.
    pub(super) fn with_single_steps(&mut self, block: Block) -> Option<(Proposition, Proposition)> {
        let defined = self.definitions.len();
        self.single_steps = Some(Vec::new());
        let meaning = self.sentence(block);
        let steps = self.single_steps.take()?;
        if meaning.is_opaque_somewhere() {
            self.definitions.truncate(defined);
            return None;
        }
        let mut exceptions = Vec::new();
        for SingleStep { origin, step } in steps {
            let several = self.predicates.reaches(2, &[vec![step]], PredicateId::TRUE);
            let exception = self.conjoin([origin, several]);
            exceptions.push(self.occurs(1, exception));
        }
        let exception = self.any(exceptions);
        Some((self.not(exception), meaning))
    }

    /// Whether the path leads to one node at most, from a node that passes `origin`.
    pub(super) fn is_single(&self, mut origin: PredicateId, path: &[Step]) -> bool {
        path.iter().all(|step| {
            let before = std::mem::replace(&mut origin, step.predicate);
            let is_granted = self.single_steps.iter().flatten().any(|granted| {
                granted.step.descendant == step.descendant
                    && self.is_stronger(before, granted.origin)
                    && self.is_stronger(step.predicate, granted.step.predicate)
            });
            is_granted || !step.descendant && self.singular_part(step.predicate).is_some()
        })
    }

    /// Whether the predicate only names an element that repeats wherever a content model has it.
    pub(super) fn always_repeats(&self, predicate: PredicateId) -> bool {
        let Predicate::Named(NodeKind::Element, NameTest::Name(name)) = self.predicates[predicate]
        else {
            return false;
        };
        let schema = self.schema;
        schema.elements.iter().any(|element| element.name == name) && !self.stands_alone(name)
    }

    fn stands_alone(&self, name: Name) -> bool {
        let schema = self.schema;
        let mut pending: Vec<&Particle> =
            schema.type_ids().filter_map(|id| schema.particle(id)).collect();
        let mut seen = FxHashSet::default();
        while let Some(particle) = pending.pop() {
            match particle.term {
                _ if particle.max != Some(1) => {}
                Term::Element(id) if schema.candidates(id).any(|id| schema[id].name == name) => {
                    return true;
                }
                Term::Group(id) if seen.insert(id) => pending.extend(&schema[id].particles),
                _ => {}
            }
        }
        false
    }
}
