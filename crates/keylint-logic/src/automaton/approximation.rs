//! Under-approximations of a schema: the valid documents that an automaton may leave out.
//!
//! Witnesses should look like what a person writes, and a smaller automaton is searched faster. So
//! a question is first asked of the plain approximation. The compiler records each kind of document
//! that it leaves out. A no stands only if, for every such kind, the question provably cannot tell
//! those documents from ones that are in. Otherwise it is asked again with them.

use keylint_schema::Schema;
use keylint_source::{Name, XSI_NAMESPACE};

use crate::predicate::{Predicate, Predicates};
use crate::symbol::{NodeKind, Tag};

/// A kind of valid document that the plain approximation leaves out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omission {
    /// Documents that no plain one can stand in for: those that depend on an unread schema
    /// document, or slip an undeclared element past a strict wildcard by `xsi:type`.
    Unusual,
    /// An `xsi:type` that restricts a simple type. Naming its base instead gives the same values.
    RestrictingType,
    /// The same, where the restriction makes an ID or IDREF of the value.
    RetypedId,
    /// Schema locations, and `xsi:nil` on an undeclared element. Neither has any effect.
    IdleAttribute,
    /// One element with the same ID twice, as XSD 1.1 allows (`cvc-id.2`).
    RepeatedId,
    /// The members that other schemas may give to abstract elements and types that have none.
    ExtensionPoint,
}

/// The kinds of document that an automaton admits beyond the plain ones, or that it leaves out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Approximation(u8);

impl Approximation {
    pub const PLAIN: Approximation = Approximation(0);
    /// How many approximations there are.
    pub const COUNT: usize = 1 << Omission::ALL.len();

    pub fn has(self, kind: Omission) -> bool {
        self.0 & (1 << kind as u8) != 0
    }

    pub fn with(self, kind: Omission) -> Approximation {
        Approximation(self.0 | 1 << kind as u8)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}

impl Omission {
    pub const ALL: [Omission; 6] = [
        Omission::Unusual,
        Omission::RestrictingType,
        Omission::RetypedId,
        Omission::IdleAttribute,
        Omission::RepeatedId,
        Omission::ExtensionPoint,
    ];

    /// False only if each document of this kind has a twin in the plain approximation, of the same
    /// size, that passes the same predicates with the same values. Of `predicates`, the first
    /// `goal_predicates` belong to the goal, and the others to the schema's rules and the
    /// assumptions.
    pub fn may_matter(
        self,
        schema: &Schema,
        predicates: &Predicates,
        goal_predicates: usize,
    ) -> bool {
        let mut all = predicates.iter().enumerate();
        matches!(self, Omission::Unusual | Omission::ExtensionPoint)
            || all.any(|(position, predicate)| {
                self.shows_in(schema, predicate, position < goal_predicates)
            })
    }

    /// Every predicate and tag is listed, so that a new one has to be weighed here.
    fn shows_in(self, schema: &Schema, predicate: &Predicate, is_of_goal: bool) -> bool {
        let is_retyping = matches!(self, Omission::RestrictingType | Omission::RetypedId);
        match *predicate {
            // An attribute is only ever reached through a predicate of its name, be that `*`.
            Predicate::Named(NodeKind::Attribute, wanted) => {
                let names = |local| wanted.matches(Name::new(XSI_NAMESPACE, local));
                let is_idle = names("nil") || Schema::LOCATION_HINTS.into_iter().any(names);
                is_retyping && names("type") || self == Omission::IdleAttribute && is_idle
            }
            Predicate::Tag(Tag::XsiType(id) | Tag::Asserted(id)) => {
                is_retyping && schema.simple_type(id).is_some()
            }
            // A further ID can only break the rule that IDs differ, unless an IDREF needs it.
            Predicate::Tag(Tag::Id) => {
                self == Omission::RepeatedId || self == Omission::RetypedId && is_of_goal
            }
            Predicate::Tag(Tag::Idref) => self == Omission::RetypedId,
            Predicate::Tag(Tag::RepeatedId) => self == Omission::RepeatedId,
            Predicate::Tag(
                Tag::Element(_)
                | Tag::Attribute(_)
                | Tag::Nillable
                | Tag::Nil
                | Tag::NilComplex
                | Tag::Untyped
                | Tag::Alternative(..)
                | Tag::ChildSequence(_)
                | Tag::Undeclared
                | Tag::Skipped
                | Tag::Hypothetical,
            )
            | Predicate::Named(..)
            | Predicate::Kind(_)
            | Predicate::Value(_)
            | Predicate::Guess(_)
            | Predicate::Not(_)
            | Predicate::All(_)
            | Predicate::Any(_)
            | Predicate::Parent(_)
            | Predicate::Ancestor(_)
            | Predicate::Sibling(..)
            | Predicate::Below(..) => false,
        }
    }
}
