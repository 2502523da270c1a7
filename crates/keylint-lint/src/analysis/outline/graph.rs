//! The model as a graph, in which shared groups, types and substitution groups appear once.

use keylint_schema::{
    AttributeUse, Body, Compositor, Derivations, ElementId, GroupId, Particle, Schema, Term,
    TypeId, WildcardId,
};
use keylint_source::Name;

/// A component of the schema. An edge leads from it to each of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Vertex {
    Element(ElementId),
    /// A reference to an element that is abstract or has substitutes.
    Head(ElementId),
    /// A declared type, and whatever `xsi:type` may put in its place.
    Typing(TypeId, Derivations),
    Type(TypeId),
    Group(GroupId),
    Wildcard(WildcardId),
    /// An element of this name, or any content at all, that could not be read.
    Unresolved(Option<Name>),
}

/// What lies on the path from an element to a descendant. The rules use it only to stay silent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PathFlags {
    /// Something on the path can occur more than once.
    pub repeats: bool,
    /// How many choices that are made only once it decides: none, one, or two and more.
    decisions: u8,
    /// The outermost of them, and the alternative that it takes, if that is known.
    first_decision: Option<(GroupId, u32)>,
    /// It passes through a wildcard.
    pub via_wildcard: bool,
    /// It needs an `xsi:type` on an element that could do without.
    pub is_retyped: bool,
}

impl PathFlags {
    pub const DIRECT: PathFlags = PathFlags {
        repeats: false,
        decisions: 0,
        first_decision: None,
        via_wildcard: false,
        is_retyped: false,
    };
    pub const REPEATING: PathFlags = PathFlags { repeats: true, ..PathFlags::DIRECT };
    pub const VIA_WILDCARD: PathFlags = PathFlags { via_wildcard: true, ..PathFlags::DIRECT };

    /// For this path followed by `inner`.
    pub fn then(self, inner: PathFlags) -> PathFlags {
        // Inside something that repeats, a choice can be made anew each time.
        let added = if self.repeats { 0 } else { inner.decisions };
        let first = if self.decisions == 0 && !self.repeats { inner } else { self };
        PathFlags {
            repeats: self.repeats || inner.repeats,
            decisions: (self.decisions + added).min(2),
            first_decision: first.first_decision,
            via_wildcard: self.via_wildcard || inner.via_wildcard,
            is_retyped: self.is_retyped || inner.is_retyped,
        }
    }

    /// For a choice of two paths. What the schema declares hides what a wildcard admits.
    pub fn or(self, other: PathFlags) -> PathFlags {
        if self.via_wildcard != other.via_wildcard {
            return if self.via_wildcard { other } else { self };
        }
        PathFlags {
            repeats: self.repeats || other.repeats,
            decisions: self.decisions.min(other.decisions),
            first_decision: self.first_decision.filter(|&own| Some(own) == other.first_decision),
            via_wildcard: self.via_wildcard,
            is_retyped: self.is_retyped && other.is_retyped,
        }
    }

    /// Taking it gives up the other alternatives of a choice that is made only once.
    pub fn is_exclusive(self) -> bool {
        self.decisions > 0
    }

    /// Whether it is still open to a document that has taken the other path.
    pub fn is_open_beside(self, other: PathFlags) -> bool {
        let agrees = self.first_decision.is_some() && self.first_decision == other.first_decision;
        self.decisions == 0 || self.decisions == 1 && agrees
    }

    /// Whether the two take different alternatives of one choice that is made only once.
    pub fn is_alternative_to(self, other: PathFlags) -> bool {
        let decisions = self.first_decision.zip(other.first_decision);
        decisions.is_some_and(|(own, theirs)| own.0 == theirs.0 && own.1 != theirs.1)
    }

    fn one_of(alternatives: usize) -> PathFlags {
        PathFlags { decisions: u8::from(alternatives > 1), ..PathFlags::DIRECT }
    }
}

/// Visits what lies directly below `vertex`. The declarations that a wildcard admits are left out.
pub fn for_each_part(schema: &Schema, vertex: Vertex, mut visit: impl FnMut(Vertex, PathFlags)) {
    match vertex {
        Vertex::Element(id) => {
            let flags = PathFlags::one_of(declared_types(schema, id).count());
            for declared in declared_types(schema, id) {
                visit(Vertex::Typing(declared, schema[id].block), flags);
            }
        }
        Vertex::Head(id) => {
            let flags = PathFlags::one_of(schema.candidates(id).count());
            schema.candidates(id).for_each(|member| visit(Vertex::Element(member), flags));
        }
        // Whatever derives from a simple type has no children either.
        Vertex::Typing(declared, _) if schema.simple_type(declared).is_some() => {
            visit(Vertex::Type(declared), PathFlags::DIRECT);
        }
        Vertex::Typing(declared, block) => {
            let choice = PathFlags::one_of(concrete_types(schema, declared, block).count());
            let derived = PathFlags { is_retyped: !schema[declared].is_abstract, ..choice };
            for id in concrete_types(schema, declared, block) {
                visit(Vertex::Type(id), if id == declared { PathFlags::DIRECT } else { derived });
            }
        }
        Vertex::Type(id) => match schema.body(id, None) {
            Body::Unread => visit(Vertex::Unresolved(None), PathFlags::DIRECT),
            Body::Empty | Body::Simple(_) | Body::FixedText(_) => {}
            Body::Elements { particle, open, mixed: _, default: _ } => {
                visit(vertex_of(schema, particle), flags_of(particle));
                if let Some(open) = open {
                    visit(Vertex::Wildcard(open.wildcard), PathFlags::REPEATING);
                }
            }
        },
        Vertex::Group(id) => {
            let group = &schema[id];
            let is_choice = group.compositor == Compositor::Choice;
            let flags = PathFlags::one_of(if is_choice { group.particles.len() } else { 1 });
            for (position, particle) in (0..).zip(&group.particles) {
                let first_decision = flags.is_exclusive().then_some((id, position));
                let flags = PathFlags { first_decision, ..flags };
                visit(vertex_of(schema, particle), flags.then(flags_of(particle)));
            }
        }
        Vertex::Wildcard(_) | Vertex::Unresolved(_) => {}
    }
}

pub fn vertex_of(schema: &Schema, particle: &Particle) -> Vertex {
    match particle.term {
        Term::Element(id) if schema[id].is_abstract || !schema[id].substitutes.is_empty() => {
            Vertex::Head(id)
        }
        Term::Element(id) => Vertex::Element(id),
        Term::Group(id) => Vertex::Group(id),
        Term::Wildcard(id) => Vertex::Wildcard(id),
        Term::Unresolved(name) => Vertex::Unresolved(name),
    }
}

fn flags_of(particle: &Particle) -> PathFlags {
    PathFlags { repeats: particle.max != Some(1), ..PathFlags::DIRECT }
}

/// The types of an element's alternatives, and its own unless a default alternative hides it.
pub fn declared_types(schema: &Schema, id: ElementId) -> impl Iterator<Item = TypeId> + '_ {
    schema.typings(Some(id)).map(|typing| typing.declared)
}

/// The types that an instance can have, each once. `xs:anyType` stands for itself alone: every
/// type derives from it, so what `xsi:type` puts there counts as wildcard content.
pub fn concrete_types(
    schema: &Schema,
    declared: TypeId,
    block: Derivations,
) -> impl Iterator<Item = TypeId> + '_ {
    let count = if declared == schema.any_type { 1 } else { usize::MAX };
    let types = schema.governing_types(declared, block).take(count);
    types.filter(move |own| !own.is_named || own.id != declared).map(|own| own.id)
}

pub fn types_of(schema: &Schema, id: ElementId) -> impl Iterator<Item = TypeId> + '_ {
    schema.typings(Some(id)).flat_map(move |own| concrete_types(schema, own.declared, own.block))
}

pub fn attribute_uses(schema: &Schema, id: TypeId) -> &[AttributeUse] {
    schema.complex_type(id).map_or(&[], |complex| &complex.attributes)
}
