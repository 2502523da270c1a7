//! Turns content specifications into particles.

use keylint_budget::with_stack;
use keylint_source::dtd::{
    AttributeKind, ContentParticle, ContentSpec, ContentTerm, ElementDeclaration,
};
use keylint_source::{Span, Symbol};

use super::{Builder, plain_name};
use crate::model::{Compositor, Content, Group, GroupId, Particle, Term};

impl Builder<'_> {
    pub(super) fn content(&mut self, element: &ElementDeclaration) -> Content {
        let span = element.span;
        let any_number_of = |term| Particle { term, min: 0, max: None, span };
        let (particle, mixed) = match &element.content {
            ContentSpec::Empty => return Content::Empty,
            ContentSpec::Mixed(names) if names.is_empty() => {
                return Content::Simple(self.keyword_type(&AttributeKind::Cdata));
            }
            ContentSpec::Mixed(names) => {
                let names = self.distinct(names, "one mixed content model");
                let particles = names
                    .iter()
                    .map(|name| Particle::once(self.named(name.text), name.span))
                    .collect();
                (any_number_of(self.schema.group_of(Compositor::Choice, particles)), true)
            }
            ContentSpec::Any => (any_number_of(Term::Group(self.any())), true),
            ContentSpec::Unknown => (Particle::unresolved(span), true),
            ContentSpec::Children(model) => {
                let particle = self.particle(model);
                self.check_ambiguity(element.name.text, model, &particle);
                (particle, false)
            }
        };
        Content::Elements { particle, mixed, open: None }
    }

    fn particle(&mut self, written: &ContentParticle) -> Particle {
        let mut group = |compositor, particles: &[ContentParticle]| {
            let particles =
                with_stack(|| particles.iter().map(|inner| self.particle(inner)).collect());
            self.schema.group_of(compositor, particles)
        };
        let term = match &written.term {
            ContentTerm::Sequence(particles) => group(Compositor::Sequence, particles),
            ContentTerm::Choice(particles) => group(Compositor::Choice, particles),
            ContentTerm::Name(name) => self.named(*name),
        };
        let max = (!written.repeats).then_some(1);
        Particle { term, min: u64::from(!written.is_optional), max, span: written.span }
    }

    fn named(&mut self, local: Symbol) -> Term {
        let name = plain_name(local);
        if let Some(&element) = self.schema.global_elements.get(&name) {
            return Term::Element(element);
        }
        if self.declarations.has_gap {
            return Term::Unresolved(Some(name));
        }
        Term::Group(*self.undeclared.entry(local).or_insert_with(|| {
            let never = self
                .schema
                .add_group(Group { compositor: Compositor::Choice, particles: Vec::new() });
            self.schema.dtd.undeclared.insert(never, name);
            never
        }))
    }

    fn any(&mut self) -> GroupId {
        if let Some(any) = self.schema.dtd.any {
            return any;
        }
        let declared = self
            .schema
            .element_ids()
            .map(|id| Particle::once(Term::Element(id), self.schema[id].span));
        let unknown = self.declarations.has_gap.then(|| Particle::unresolved(Span::default()));
        let particles = declared.chain(unknown).collect();
        let any = self.schema.add_group(Group { compositor: Compositor::Choice, particles });
        *self.schema.dtd.any.insert(any)
    }
}
