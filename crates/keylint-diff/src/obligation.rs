//! What is left to prove once the schemas have been compared field by field.

use std::sync::Arc;

use keylint_datatypes::{EqualityChange, Literal, Role, SimpleType, Value};
use keylint_logic::ChildSequences;
use keylint_schema::{Assessment, ElementId, IdentityConstraint, TypeId};
use keylint_source::{Name, Span};
use keylint_xpath::Expression;
use rustc_hash::FxHashMap;

use crate::change::{Change, Kind};
use crate::content::Coverage;
use crate::graph::{Graph, PairId};

/// What the walk through both schemas found.
pub(crate) struct Survey {
    pub graph: Graph,
    /// Each *candidate change* is one edit of the schema, with an obligation wherever it shows.
    pub candidates: Vec<Vec<Obligation>>,
    pub rows: Vec<ChildSequences>,
    pub tree_changes: Vec<TreeChange>,
    pub role_changes: Vec<RoleChange>,
    positions: FxHashMap<Cause, usize>,
}

/// Obligations with equal causes come from one edit of the schema.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Cause {
    pub kind: Kind,
    pub old: Option<Span>,
    pub new: Option<Span>,
    pub name: Option<Name>,
}

/// To be proved: in no old document does an element with this pair show the evidence.
pub(crate) struct Obligation {
    pub pair: PairId,
    pub evidence: Evidence,
    pub change: Change,
}

/// Where an element keeps a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Slot {
    Text,
    Attribute(Name),
}

/// What an element has, if the new schema rejects it for the change.
pub(crate) enum Evidence {
    /// Nothing in particular.
    Instance,
    /// The document element has this declaration.
    Root(ElementId),
    /// It is the document element, and not nil.
    AtTop,
    NotNil,
    /// It is not nil, and has no child element.
    Childless,
    /// `xsi:nil`, true or with either value.
    Nil {
        only_true: bool,
    },
    /// Children that the row with this number derives.
    Row {
        number: usize,
        coverage: Coverage,
    },
    /// Such a child. `named` is one of the types that it must name in `xsi:type`, if it must.
    Child {
        name: Name,
        assessment: Assessment,
        named: Option<TypeId>,
    },
    /// All these attributes.
    Attributes(Vec<Name>),
    /// The document leaves the slot out or empty, and it then has this old value.
    Unwritten(Slot, Option<Value>),
    Literal(Box<Rejected>),
    /// A reference to this entity in the slot.
    Entity(Slot, Box<str>),
    XsiType(TypeId),
    /// Anything that a declaration would object to.
    Unchecked,
    /// The assertion with this text is false, of the element or else of the value in its slot.
    /// `reads_alike` says that the old schema gives it the same tree to read.
    Fails {
        text: String,
        expression: Option<Arc<Expression>>,
        slot: Option<Slot>,
        reads_alike: bool,
    },
    Constraint(Box<ConstraintCheck>),
    UniqueIds,
    Idrefs,
    /// No document can be asked for, for this reason.
    Beyond(&'static str),
}

/// A literal that the old type accepts and the new one does not.
pub(crate) struct Rejected {
    pub slot: Slot,
    pub literal: Literal,
    pub types: [SimpleType; 2],
    /// The text is a value only in an element without children.
    pub is_childless: bool,
    /// The old node has the value that the first of the `types` gives its literal, and the second
    /// alone decides which literals are rejected.
    pub has_value: bool,
}

/// A constraint of the new schema, as it bears on old documents.
pub(crate) struct Inherited {
    /// With the old schema's names in its paths, and its declarations as scopes.
    pub constraint: IdentityConstraint,
    pub scopes: Vec<PairId>,
}

/// A constraint that is not discharged by having been there before.
pub(crate) struct ConstraintCheck {
    pub own: Inherited,
    pub key: Option<Inherited>,
    /// The old schema has the same, so only changes to the typed tree can break it.
    pub is_kept: bool,
    /// A keyref's values may come from the key's table at another element than its own scope.
    pub has_outside_key: bool,
    /// The positions of the tree changes that it or its key may read, each with the field that does.
    pub reads: Vec<(usize, usize)>,
}

/// A node that both schemas accept, but that is not the same in their typed trees.
pub(crate) struct TreeChange {
    pub pair: PairId,
    pub slot: Slot,
    pub effect: Effect,
    pub spans: [Span; 2],
}

#[derive(PartialEq)]
pub(crate) enum Effect {
    /// Some literal has another value.
    Retyped([SimpleType; 2], EqualityChange),
    /// The values that it has when the document gives none, and the literal of the new one.
    Defaulted([Option<Value>; 2], String),
    Nillable,
    /// The element has a simple value under one schema only.
    Simplicity,
    /// A wildcard now hides from fields the attribute, or the element and all in it.
    Hidden,
    /// A wildcard no longer hides the attribute.
    Revealed,
    /// Fields see no difference, but assertions do: in its string, or in whether it has a type.
    Annotated,
    /// Only `instance of` can tell its new type from its old.
    Relabelled,
}

/// A node that can hold other IDs or IDREFs under the new schema.
pub(crate) struct RoleChange {
    pub pair: PairId,
    pub slot: Slot,
    pub role: Role,
    pub shift: Shift,
    /// Literals that show it.
    pub examples: Vec<Literal>,
    pub spans: [Span; 2],
}

#[derive(PartialEq)]
pub(crate) enum Shift {
    /// Every literal now has the role, and stands for the name that is its old value.
    GainedAsIs,
    /// Some literal may have gained the role.
    Gained { is_list: bool },
    /// A node that is left out or empty has a new value with the role. This was its old one.
    GainedByDefault(Option<Value>),
    /// No literal has the role any more.
    LostWholly,
    /// Some literal may have lost the role.
    Lost,
    /// A node that is left out or empty no longer has this value.
    LostDefault(Value),
}

impl Survey {
    pub fn new() -> Survey {
        let (candidates, rows, tree_changes, role_changes, positions) = Default::default();
        Survey { graph: Graph::new(), candidates, rows, tree_changes, role_changes, positions }
    }

    pub fn oblige(&mut self, cause: Cause, obligation: Obligation) {
        let position = *self.positions.entry(cause).or_insert_with(|| {
            self.candidates.push(Vec::new());
            self.candidates.len() - 1
        });
        self.candidates[position].push(obligation);
    }
}

impl Cause {
    pub fn of(change: &Change) -> Cause {
        Cause { kind: change.kind, old: Some(change.old), new: Some(change.new), name: None }
    }

    /// All changes of this kind are one.
    pub fn common(kind: Kind) -> Cause {
        Cause { kind, old: None, new: None, name: None }
    }
}

impl TreeChange {
    pub fn hides_element(&self) -> bool {
        self.effect == Effect::Hidden && self.slot == Slot::Text
    }
}
