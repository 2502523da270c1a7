//! The model as a graph, in which shared groups, types and substitution groups appear once.

use keylint_schema::{
    Body, Compositor, Derivations, ElementId, GroupId, Particle, Schema, Term, TypeId, WildcardId,
};
use keylint_source::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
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

/// How one gets from an element to something below it. The rules use it only to stay silent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Way {
    /// Something on the way can occur more than once.
    pub repeats: bool,
    /// How many choices that are made only once it decides: none, one, or two and more.
    decisions: u8,
    /// The outermost of them, and the alternative that it takes, if that is known.
    first_decision: Option<(GroupId, u32)>,
    /// It passes through a wildcard.
    pub is_wild: bool,
    /// It needs an `xsi:type` on an element that could do without.
    pub is_retyped: bool,
}

impl Way {
    pub const DIRECT: Way = Way {
        repeats: false,
        decisions: 0,
        first_decision: None,
        is_wild: false,
        is_retyped: false,
    };
    pub const REPEATING: Way = Way { repeats: true, ..Way::DIRECT };
    pub const WILD: Way = Way { is_wild: true, ..Way::DIRECT };

    pub fn then(self, inner: Way) -> Way {
        let decides_nothing = self.decisions == 0 && !self.repeats;
        Way {
            repeats: self.repeats || inner.repeats,
            decisions: if self.repeats {
                self.decisions
            } else {
                (self.decisions + inner.decisions).min(2)
            },
            first_decision: if decides_nothing {
                inner.first_decision
            } else {
                self.first_decision
            },
            is_wild: self.is_wild || inner.is_wild,
            is_retyped: self.is_retyped || inner.is_retyped,
        }
    }

    /// The better of two ways to one place. What the schema declares hides what a wildcard admits.
    pub fn or(self, other: Way) -> Way {
        match (self.is_wild, other.is_wild) {
            (false, true) => self,
            (true, false) => other,
            (is_wild, _) => Way {
                repeats: self.repeats || other.repeats,
                decisions: self.decisions.min(other.decisions),
                first_decision: self
                    .first_decision
                    .filter(|&own| Some(own) == other.first_decision),
                is_wild,
                is_retyped: self.is_retyped && other.is_retyped,
            },
        }
    }

    /// Taking it gives up the other alternatives of a choice that is made only once.
    pub fn is_exclusive(self) -> bool {
        self.decisions > 0
    }

    /// Whether it is still open to a document that has taken the other way.
    pub fn is_open_beside(self, other: Way) -> bool {
        let agrees = self.first_decision.is_some() && self.first_decision == other.first_decision;
        self.decisions == 0 || self.decisions == 1 && agrees
    }

    /// Whether the two take different alternatives of one choice that is made only once.
    pub fn is_alternative_to(self, other: Way) -> bool {
        let decisions = self.first_decision.zip(other.first_decision);
        decisions.is_some_and(|(own, theirs)| own.0 == theirs.0 && own.1 != theirs.1)
    }

    fn one_of(alternatives: usize) -> Way {
        Way { decisions: u8::from(alternatives > 1), ..Way::DIRECT }
    }
}

/// Visits what lies directly below `node`. The declarations that a wildcard admits are left out.
pub fn for_each_part(schema: &Schema, node: Node, mut visit: impl FnMut(Node, Way)) {
    match node {
        Node::Element(id) => {
            let way = Way::one_of(declared_types(schema, id).count());
            for declared in declared_types(schema, id) {
                visit(Node::Typing(declared, schema[id].block), way);
            }
        }
        Node::Head(id) => {
            let way = Way::one_of(schema.candidates(id).count());
            schema.candidates(id).for_each(|member| visit(Node::Element(member), way));
        }
        // Whatever derives from a simple type has no children either.
        Node::Typing(declared, _) if schema.simple_type(declared).is_some() => {
            visit(Node::Type(declared), Way::DIRECT);
        }
        Node::Typing(declared, block) => {
            let is_retyped = !schema[declared].is_abstract;
            let derived =
                Way { is_retyped, ..Way::one_of(concrete_types(schema, declared, block).count()) };
            for id in concrete_types(schema, declared, block) {
                visit(Node::Type(id), if id == declared { Way::DIRECT } else { derived });
            }
        }
        Node::Type(id) => match schema.body(id, None) {
            Body::Unread => visit(Node::Unresolved(None), Way::DIRECT),
            Body::Empty | Body::Simple(_) | Body::FixedText(_) => {}
            Body::Elements { particle, open, mixed: _, default: _ } => {
                visit(node_of(schema, particle), way_into(particle));
                if let Some(open) = open {
                    visit(Node::Wildcard(open.wildcard), Way::REPEATING);
                }
            }
        },
        Node::Group(id) => {
            let group = &schema[id];
            let is_choice = group.compositor == Compositor::Choice;
            let way = Way::one_of(if is_choice { group.particles.len() } else { 1 });
            for (position, particle) in (0..).zip(&group.particles) {
                let way =
                    Way { first_decision: way.is_exclusive().then_some((id, position)), ..way };
                visit(node_of(schema, particle), way.then(way_into(particle)));
            }
        }
        Node::Wildcard(_) | Node::Unresolved(_) => {}
    }
}

pub fn node_of(schema: &Schema, particle: &Particle) -> Node {
    match particle.term {
        Term::Element(id) if schema[id].is_abstract || !schema[id].substitutes.is_empty() => {
            Node::Head(id)
        }
        Term::Element(id) => Node::Element(id),
        Term::Group(id) => Node::Group(id),
        Term::Wildcard(id) => Node::Wildcard(id),
        Term::Unresolved(name) => Node::Unresolved(name),
    }
}

fn way_into(particle: &Particle) -> Way {
    Way { repeats: particle.max != Some(1), ..Way::DIRECT }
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
