//! Is every document that an old schema accepts still valid under a new one?
//!
//! The two schemas are walked side by side, and each difference that could matter becomes a
//! *suspect*. The solver then looks for a document of the old schema, keys included, that shows it.
//! A suspect is cleared by a proof that there is none, and is a break only once the validator has
//! accepted a document under the old schema and rejected it under the new. Any other is undecided.

mod attempts;
mod compare;
mod content;
mod exhibit;
mod governor;
mod graph;
mod identity;
mod locate;
mod naming;
mod placement;
mod suspect;
mod trial;

use std::sync::{Arc, OnceLock};

use keylint_schema::{ElementId, Schema};
use keylint_solve::{Route, Solver, Statistics};
use keylint_source::{Name, Span, Symbol};
use keylint_validate::Validator;
use keylint_xpath::Expression;
use rayon::prelude::*;

use naming::Naming;
use trial::{Finding, Trial};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The old schema's document elements.
    pub roots: Vec<ElementId>,
    /// Expressions that hold in every old document.
    pub assumptions: Vec<Arc<Expression>>,
    /// Namespaces of the old schema, each with the one that takes its place. None may occur twice
    /// on the same side.
    pub namespaces: Vec<(Symbol, Symbol)>,
    pub ignored: Vec<Kind>,
    pub solver: keylint_solve::Options,
}

/// Compatible if there are neither breaks nor undecided parts.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub breaks: Vec<Break>,
    pub undecided: Vec<Undecided>,
    /// The heaviest route that a proof took.
    pub route: Route,
    pub statistics: Statistics,
}

/// A difference between the schemas.
#[derive(Clone, Debug)]
pub struct Change {
    pub kind: Kind,
    /// A sentence without a full stop.
    pub message: String,
    pub old: Span,
    pub new: Span,
    /// The local name of the new schema's constraint, if the change is one.
    pub constraint: Option<Symbol>,
}

#[derive(Clone, Debug)]
pub struct Break {
    pub change: Change,
    /// The old schema accepts it.
    pub xml: String,
    /// The same document in the new namespaces, where they differ.
    pub mapped_xml: Option<String>,
    pub elements: u64,
    /// Proved: no document with fewer elements shows this change.
    pub minimal: bool,
    /// What the new schema holds against the document.
    pub rejection: String,
    pub route: Route,
}

#[derive(Clone, Debug)]
pub struct Undecided {
    pub change: Change,
    /// A clause.
    pub reason: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Root,
    Content,
    Attribute,
    Value,
    Nil,
    Assertion,
    Identity,
    Wildcard,
    XsiType,
}

/// The two schemas, and how the names of one read in the other.
struct Versions<'a> {
    old: &'a Schema,
    new: &'a Schema,
    naming: Naming,
    telling_names: [OnceLock<Vec<Name>>; 2],
}

pub fn compare(old: &Schema, new: &Schema, options: &Options) -> Comparison {
    let naming = Naming::new(old, new, &options.namespaces);
    let versions = Versions { old, new, naming, telling_names: Default::default() };
    let mut survey = compare::survey(&versions, &options.roots);
    identity::add_suspects(&versions, &mut survey);
    let solver = Solver::with_rows(old, options.solver, &survey.rows);
    let validator = Validator::new(new);
    let trial = Trial {
        versions: &versions,
        survey: &survey,
        options,
        solver: &solver,
        validator: &validator,
    };
    let findings: Vec<Finding> = survey.suspects.par_iter().map(|sites| trial.run(sites)).collect();

    let (mut breaks, mut undecided, mut route) = (Vec::new(), Vec::new(), Route::Structure);
    for finding in findings {
        match finding {
            Finding::Cleared(by) => route = route.max(by),
            Finding::Break(found) => breaks.push(found),
            Finding::Undecided(open) => undecided.push(open),
        }
    }
    let place = |change: &Change| (change.new, change.old, change.kind);
    breaks.sort_by_key(|found| place(&found.change));
    undecided.sort_by_key(|open| place(&open.change));
    Comparison { breaks, undecided, route, statistics: solver.statistics() }
}

impl Comparison {
    /// The break with the smallest document, one that needs no `xsi:type` if there is a tie.
    pub fn smallest(&self) -> Option<&Break> {
        self.breaks.iter().min_by_key(|found| (found.elements, found.change.kind == Kind::XsiType))
    }
}

impl Kind {
    pub const ALL: [Kind; 9] = [
        Kind::Root,
        Kind::Content,
        Kind::Attribute,
        Kind::Value,
        Kind::Nil,
        Kind::Assertion,
        Kind::Identity,
        Kind::Wildcard,
        Kind::XsiType,
    ];

    /// The stable name that diagnostics carry.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Root => "removed-root",
            Kind::Content => "changed-content",
            Kind::Attribute => "changed-attribute",
            Kind::Value => "narrowed-value",
            Kind::Nil => "no-longer-nillable",
            Kind::Assertion => "added-assertion",
            Kind::Identity => "stricter-constraint",
            Kind::Wildcard => "stricter-wildcard",
            Kind::XsiType => "xsi-type",
        }
    }

    pub fn summary(self) -> &'static str {
        match self {
            Kind::Root => "A document element is gone",
            Kind::Content => "A content model no longer admits some children",
            Kind::Attribute => "An attribute is gone, or has become required",
            Kind::Value => "An attribute or text no longer admits some value",
            Kind::Nil => "An element can no longer be nil",
            Kind::Assertion => "An assertion rejects documents that were valid",
            Kind::Identity => {
                "A key, unique, keyref, ID or IDREF rejects documents that were valid"
            }
            Kind::Wildcard => "Content that a wildcard left unchecked is now validated",
            Kind::XsiType => "A change breaks only documents that name a type in xsi:type",
        }
    }
}
