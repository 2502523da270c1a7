//! The state that is kept for one schema, and the result of an attempt at a document.

use std::sync::OnceLock;

use keylint_budget::Exhausted;
use keylint_schema::{ElementId, Schema};
use keylint_validate::{Options, Validator};

use crate::grammar::{Grammar, Vertex};
use crate::selectors::Selectors;
use crate::walks::WalkCache;

/// Makes documents for one schema, on any number of threads. It costs next to nothing to create.
///
/// Its methods take the validator's [`Options`], which say what a valid document is: the roots,
/// the assumptions, and the constraints that need not hold.
pub struct Generator<'s> {
    pub(crate) schema: &'s Schema,
    pub(crate) validator: Validator<'s>,
    pub(crate) walks: WalkCache,
    grammar: OnceLock<Grammar>,
    selectors: OnceLock<Selectors<'s>>,
}

/// A document that the validator has accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Document {
    pub xml: String,
    pub root: ElementId,
    pub elements: u64,
}

/// Why there is no document. Neither reason proves that none exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    NotFound,
    Exhausted(Exhausted),
}

impl From<Exhausted> for Failure {
    fn from(exhausted: Exhausted) -> Failure {
        Failure::Exhausted(exhausted)
    }
}

impl<'s> Generator<'s> {
    pub fn new(schema: &'s Schema) -> Generator<'s> {
        Generator {
            schema,
            validator: Validator::new(schema),
            walks: WalkCache::default(),
            grammar: OnceLock::new(),
            selectors: OnceLock::new(),
        }
    }

    /// No budget pays for this one pass over the schema: otherwise what a caller gets would depend
    /// on whether another came first.
    pub(crate) fn grammar(&self) -> &Grammar {
        self.grammar.get_or_init(|| Grammar::new(self.schema))
    }

    pub(crate) fn selectors(&self) -> &Selectors<'s> {
        self.selectors.get_or_init(|| Selectors::new(self.schema))
    }

    /// The roots that the options allow.
    pub(crate) fn roots(&self, options: &Options) -> Vec<ElementId> {
        match options.roots {
            [] => self.schema.global_element_ids(),
            roots => roots.to_vec(),
        }
    }

    /// Those whose required content can be written.
    pub(crate) fn usable_roots(&self, options: &Options) -> Vec<ElementId> {
        let mut roots = self.roots(options);
        roots.retain(|&root| self.grammar().is_usable(Vertex::Element(root)));
        roots
    }
}
