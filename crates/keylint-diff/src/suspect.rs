//! Differences that may break documents, and what a document must have to show them.

use std::sync::Arc;

use keylint_datatypes::{EqualityChange, Literal, SimpleType, Value};
use keylint_logic::Rows;
use keylint_schema::{ElementId, TypeId};
use keylint_source::{Name, Span};
use keylint_xpath::Expression;
use rustc_hash::FxHashMap;

use crate::content::Coverage;
use crate::graph::{Graph, PairId};
use crate::identity::Doubt;
use crate::{Change, Kind};

/// What the walk through both schemas found.
pub(crate) struct Survey {
    pub graph: Graph,
    /// Each suspect is one change, which may show at several sites.
    pub suspects: Vec<Vec<Site>>,
    pub rows: Vec<Rows>,
    pub rereadings: Vec<Rereading>,
    positions: FxHashMap<Cause, usize>,
}

/// Sites with equal causes show one edit of the schema.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Cause {
    pub kind: Kind,
    pub old: Option<Span>,
    pub new: Option<Span>,
    pub name: Option<Name>,
}

pub(crate) struct Site {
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

/// What an element with the site's pair must have.
pub(crate) enum Evidence {
    /// Nothing in particular.
    Instance,
    /// The document element has this declaration.
    Root(ElementId),
    NotNil,
    /// `xsi:nil`, true or with either value.
    Nil {
        only_true: bool,
    },
    /// Children that the row with this number derives.
    Row {
        number: usize,
        coverage: Coverage,
    },
    Attribute(Name),
    /// With the old default.
    NoAttribute(Name, Option<Value>),
    Literal(Box<Rejected>),
    XsiType(TypeId),
    /// Anything that a declaration would object to.
    Unchecked,
    /// The assertion with this text is false. It has no expression if it cannot be put in the old
    /// schema's terms.
    Fails {
        text: String,
        expression: Option<Arc<Expression>>,
    },
    Constraint(Box<Doubt>),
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
    /// Constraints see a value in the old node.
    pub has_value: bool,
}

/// A node that both schemas accept, but that identity constraints see differently.
pub(crate) struct Rereading {
    pub pair: PairId,
    pub slot: Slot,
    pub how: Reread,
    pub spans: [Span; 2],
}

#[derive(PartialEq)]
pub(crate) enum Reread {
    Typed([SimpleType; 2], EqualityChange),
    /// The value that it has when the document gives none.
    Defaulted {
        values: [Option<Value>; 2],
        is_idref: bool,
    },
    Nillable,
    /// It has a simple value under one schema only.
    Simplicity,
    /// A wildcard now hides the element, and all in it.
    Skipped,
}

impl Survey {
    pub fn new() -> Survey {
        Survey {
            graph: Graph::new(),
            suspects: Vec::new(),
            rows: Vec::new(),
            rereadings: Vec::new(),
            positions: FxHashMap::default(),
        }
    }

    pub fn suspect(&mut self, cause: Cause, site: Site) {
        let position = *self.positions.entry(cause).or_insert_with(|| {
            self.suspects.push(Vec::new());
            self.suspects.len() - 1
        });
        self.suspects[position].push(site);
    }
}

impl Cause {
    pub fn of(change: &Change) -> Cause {
        Cause { kind: change.kind, old: Some(change.old), new: Some(change.new), name: None }
    }
}

impl Change {
    pub(crate) fn new(kind: Kind, [old, new]: [Span; 2], message: String) -> Change {
        Change { kind, message, old, new, constraint: None }
    }
}
