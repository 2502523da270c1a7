//! Which elements have a finite instance, constraints aside, and what stops the others.
//!
//! Wildcards, extension points and whatever could not be read are taken to have instances, so an
//! element without one here has none at all.

use keylint_budget::with_stack;
use keylint_datatypes::SimpleType;
use keylint_schema::{
    AttributeUse, Body, Compositor, ElementId, GroupId, NilRule, Particle, Schema, Term, TypeId,
};
use keylint_source::Span;
use rustc_hash::FxHashSet;

use super::graph::{attribute_uses, concrete_types, declared_types};

/// The productive elements, types and groups, in the sense of a context-free grammar.
#[derive(Clone)]
pub struct Instances<'s> {
    schema: &'s Schema,
    /// Whether an instance may hold a value of this type.
    is_usable: fn(&SimpleType) -> bool,
    /// For the elements, then the types, then the groups.
    marks: Vec<Option<bool>>,
    has_progressed: bool,
}

/// One reason why an element has no instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Obstacle {
    /// The particle calls for an element that has no instance.
    Needs(Span, ElementId),
    /// The declaration calls for a value of a type that has none.
    NoValue(Span, TypeId),
    /// Also stands for a name that a DTD uses and never declares.
    EmptyChoice(Span, GroupId),
    /// An abstract type whose concrete derivations are all blocked.
    Blocked(TypeId),
}

impl<'s> Instances<'s> {
    /// A depth-first search that takes whatever is under way to have no instance. That can be
    /// wrong on a cycle, so failures are tried again until nothing changes.
    pub fn new(schema: &'s Schema, is_usable: fn(&SimpleType) -> bool) -> Instances<'s> {
        let marks = vec![None; schema.elements.len() + schema.types.len() + schema.groups.len()];
        let mut instances = Instances { schema, is_usable, marks, has_progressed: true };
        while std::mem::take(&mut instances.has_progressed) {
            instances.marks.iter_mut().for_each(|mark| *mark = mark.filter(|&exists| exists));
            let failures = schema.element_ids().filter(|&id| !instances.element(id)).count();
            instances.has_progressed &= failures > 0;
        }
        instances
    }

    pub fn exist(&self, id: ElementId) -> bool {
        self.marks[id.index()] == Some(true)
    }

    /// For an element without instances, everything that its types require in vain.
    pub fn obstacles(&mut self, id: ElementId) -> Vec<Obstacle> {
        let (schema, element) = (self.schema, &self.schema[id]);
        let (mut obstacles, mut pending) = (Vec::new(), Vec::new());
        for declared in declared_types(schema, id) {
            let mut types = concrete_types(schema, declared, element.block).peekable();
            obstacles.extend(types.peek().is_none().then_some(Obstacle::Blocked(declared)));
            for type_id in types {
                for used in required_attributes(schema, type_id) {
                    let simple = schema[used.attribute].type_id;
                    let is_empty = !self.content(simple);
                    obstacles.extend(is_empty.then_some(Obstacle::NoValue(used.span, simple)));
                }
                match schema.particle(type_id) {
                    _ if self.may_be_nil(id) || self.content(type_id) => {}
                    Some(particle) => pending.push(particle),
                    None => obstacles.push(Obstacle::NoValue(element.span, type_id)),
                }
            }
        }
        let mut entered = FxHashSet::default();
        while let Some(particle) = pending.pop() {
            match particle.term {
                _ if self.particle(particle) => {}
                Term::Element(child) => {
                    let members = schema.candidates(child);
                    obstacles.extend(members.map(|member| Obstacle::Needs(particle.span, member)));
                }
                Term::Group(group) if schema[group].particles.is_empty() => {
                    obstacles.push(Obstacle::EmptyChoice(particle.span, group));
                }
                Term::Group(group) if entered.insert(group) => {
                    pending.extend(schema[group].particles.iter().rev());
                }
                _ => {}
            }
        }
        obstacles
    }

    fn element(&mut self, id: ElementId) -> bool {
        self.marked(id.index(), |this| {
            let (schema, may_be_nil) = (this.schema, this.may_be_nil(id));
            let mut fits = |type_id| {
                required_attributes(schema, type_id)
                    .all(|used| this.content(schema[used.attribute].type_id))
                    && (may_be_nil || this.content(type_id))
            };
            schema[id].is_abstract
                || declared_types(schema, id).any(|declared| {
                    !schema[declared].is_abstract && fits(declared)
                        || schema.awaits_derivation(declared)
                        || schema.may_have_unread_derivations(declared)
                        || concrete_types(schema, declared, schema[id].block).any(&mut fits)
                })
        })
    }

    fn may_be_nil(&self, id: ElementId) -> bool {
        self.schema.nil_rule(Some(id)) == NilRule::Allowed
    }

    fn content(&mut self, id: TypeId) -> bool {
        self.marked(self.schema.elements.len() + id.index(), |this| {
            match this.schema.body(id, None) {
                Body::Empty | Body::FixedText(_) | Body::Unread => true,
                Body::Simple(rule) => rule.datatype().is_none_or(this.is_usable),
                Body::Elements { particle, .. } => this.particle(particle),
            }
        })
    }

    fn particle(&mut self, particle: &Particle) -> bool {
        let schema = self.schema;
        match particle.term {
            _ if particle.min == 0 => true,
            term @ Term::Element(id) => {
                schema.candidates(id).any(|member| self.element(member)) || {
                    let occupants = schema.occupants(term, None);
                    occupants.awaits_member || occupants.may_be_unread
                }
            }
            Term::Group(id) => self.group(id),
            Term::Wildcard(_) | Term::Unresolved(_) => true,
        }
    }

    fn group(&mut self, id: GroupId) -> bool {
        let schema = self.schema;
        self.marked(schema.elements.len() + schema.types.len() + id.index(), |this| {
            let mut parts = schema[id].particles.iter();
            match schema[id].compositor {
                Compositor::Choice => parts.any(|part| this.particle(part)),
                Compositor::Sequence | Compositor::All => parts.all(|part| this.particle(part)),
            }
        })
    }

    fn marked(&mut self, slot: usize, decide: impl FnOnce(&mut Self) -> bool) -> bool {
        if let Some(known) = self.marks[slot] {
            return known;
        }
        self.marks[slot] = Some(false);
        let exists = with_stack(|| decide(self));
        self.marks[slot] = Some(exists);
        self.has_progressed |= exists;
        exists
    }
}

fn required_attributes(schema: &Schema, id: TypeId) -> impl Iterator<Item = &AttributeUse> {
    attribute_uses(schema, id).iter().filter(|used| used.required)
}
