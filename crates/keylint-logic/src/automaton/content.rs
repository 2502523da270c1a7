//! Types: their attributes, text and content models.

use keylint_schema::{
    AttributeId, ComplexType, Compositor, Content, GroupId, OpenContent, Particle, Term, TypeId,
    TypeKind, ValueConstraint,
};
use keylint_source::Name;

use super::compiler::{Compiler, Shared};
use super::element::Occurrence;
use crate::{NodeKind, Rule, RuleId, Shape, Trait};

/// What a group's rule depends on besides the group.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Surroundings {
    /// The type whose content it is, where a wildcard may care.
    owner: Option<TypeId>,
    /// The open content that may come before each element.
    filler: RuleId,
}

impl<'s> Compiler<'s> {
    /// The children of an element of exactly this type.
    pub(super) fn content(&mut self, id: TypeId, how: Occurrence) -> RuleId {
        self.share(Shared::Content(id, how), |compiler| {
            let schema = compiler.schema;
            let mut parts = Vec::new();
            if !schema[id].assertions.is_empty() {
                parts.push(compiler.marker(Trait::Asserted(id)));
            }
            if let Some(complex) = schema.complex_type(id) {
                parts.push(compiler.share(Shared::Attributes(id), |c| c.attributes(complex)));
            }
            let value = match how {
                Occurrence::Nil => {
                    let is_complex =
                        schema.complex_type(id).is_some() && schema.datatype(id).is_none();
                    parts.extend(is_complex.then(|| compiler.marker(Trait::NilComplex)));
                    return compiler.rules.sequence(parts);
                }
                Occurrence::Ordinary => None,
                Occurrence::Valued(element) => schema[element].value.as_ref(),
            };
            parts.push(compiler.body(id, value));
            compiler.rules.sequence(parts)
        })
    }

    fn body(&mut self, id: TypeId, value: Option<&ValueConstraint>) -> RuleId {
        match &self.schema[id].kind {
            TypeKind::Unresolved if self.admits_unusual() => self.hypothetical_content(),
            TypeKind::Unresolved => RuleId::NEVER,
            TypeKind::Simple(_) => self.text(id, value),
            TypeKind::Complex(complex) => match &complex.content {
                Content::Simple(simple) => self.text(*simple, value),
                Content::Empty => RuleId::EMPTY,
                Content::Elements { .. } if value.is_some_and(|value| value.fixed) => RuleId::EMPTY,
                Content::Elements { particle, open, .. } => self.elements_of(id, particle, *open),
            },
        }
    }

    fn text(&mut self, simple: TypeId, value: Option<&ValueConstraint>) -> RuleId {
        let shape = Shape::new(NodeKind::Text, Name::default(), &[]);
        match value {
            Some(_) => self.value_node(shape, simple, value),
            None => self.share(Shared::Text(simple), |c| c.value_node(shape, simple, None)),
        }
    }

    fn attributes(&mut self, complex: &'s ComplexType) -> RuleId {
        let mut parts: Vec<RuleId> = (complex.attributes.iter())
            .map(|used| self.attribute(used.attribute, used.required, used.value.as_ref(), true))
            .collect();
        if let Some(wildcard) = complex.attribute_wildcard {
            let taken = complex.attributes.iter().map(|used| self.schema[used.attribute].name);
            parts.push(self.wildcard_attributes(wildcard, taken.collect()));
        }
        if complex.has_unresolved_attributes && self.admits_unusual() {
            parts.push(self.hypothetical_attributes());
        }
        self.rules.sequence(parts)
    }

    /// An attribute that takes a default is always there, whatever the document writes.
    pub(super) fn attribute(
        &mut self,
        id: AttributeId,
        required: bool,
        value: Option<&'s ValueConstraint>,
        takes_default: bool,
    ) -> RuleId {
        let is_implied = takes_default && !required && value.is_some();
        let key = value.map(|value| (value.fixed, value.lexical.as_str()));
        self.share(Shared::Attribute(id, [required, is_implied], key), |compiler| {
            let attribute = &compiler.schema[id];
            let shape = Shape::new(NodeKind::Attribute, attribute.name, &[Trait::Attribute(id)]);
            if is_implied {
                return compiler.implied_attribute(shape, attribute.type_id, value);
            }
            let node = compiler.value_node(shape, attribute.type_id, value);
            compiler.rules.repeat(node, u64::from(required), Some(1))
        })
    }

    fn elements_of(
        &mut self,
        id: TypeId,
        particle: &Particle,
        open: Option<OpenContent>,
    ) -> RuleId {
        let owner = self.siblings_matter.then_some(id);
        let extra = open.map_or(RuleId::NEVER, |open| self.wildcard(open.wildcard, owner));
        let extras = self.rules.repeat(extra, 0, None);
        let interleaved = open.is_some_and(|open| open.interleave);
        let filler = if interleaved { extras } else { RuleId::EMPTY };
        let declared = self.particle(particle, Surroundings { owner, filler });
        let mut forms = vec![self.rules.sequence(vec![declared, extras])];
        forms.extend(self.marked_rows(id));
        self.rules.choice(forms)
    }

    fn particle(&mut self, particle: &Particle, around: Surroundings) -> RuleId {
        let item = match particle.term {
            Term::Group(group) => {
                self.share(Shared::Group(group, around), |c| c.group(group, around))
            }
            term => {
                let leaf = self.leaf(term, around.owner);
                self.rules.sequence(vec![around.filler, leaf])
            }
        };
        self.rules.repeat(item, particle.min, particle.max)
    }

    /// What one occurrence of a term other than a group admits.
    pub(super) fn leaf(&mut self, term: Term, owner: Option<TypeId>) -> RuleId {
        match term {
            Term::Element(element) => self.substitutable(element),
            Term::Wildcard(wildcard) => self.wildcard(wildcard, owner),
            Term::Unresolved(Some(_)) if self.admits_unusual() => self.hypothetical_element(),
            Term::Unresolved(None) if self.admits_unusual() => {
                let element = self.hypothetical_element();
                self.rules.repeat(element, 0, None)
            }
            Term::Unresolved(_) | Term::Group(_) => RuleId::NEVER,
        }
    }

    fn group(&mut self, id: GroupId, around: Surroundings) -> RuleId {
        let group = &self.schema[id];
        let particles: Vec<&Particle> = match group.compositor {
            Compositor::All => group.particles.iter().flat_map(|p| self.schema.leaves(p)).collect(),
            _ => group.particles.iter().collect(),
        };
        let parts = particles.into_iter().map(|particle| self.particle(particle, around)).collect();
        match group.compositor {
            Compositor::Sequence => self.rules.sequence(parts),
            Compositor::Choice => self.rules.choice(parts),
            Compositor::All => {
                let rule = self.rules.push(Rule::Sequence(parts));
                self.unordered.insert(rule);
                rule
            }
        }
    }
}
