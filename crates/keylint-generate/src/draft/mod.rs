//! A document under construction. Every change keeps its content models satisfied; what they
//! cannot express is repaired afterwards, in passes that each take time linear in its size.

mod assertions;
mod attributes;
mod content;
mod discard;
mod editor;
mod elements;
mod graft;
mod grow;
mod identity;
mod mutate;
mod wildcards;

use fastrand::Rng;
use keylint_budget::Budget;
use keylint_schema::{ConstraintId, Schema, TypeId};
use keylint_validate::{Options, Validator};
use rustc_hash::{FxHashMap, FxHashSet};

pub use editor::{Amendment, Editor, Element, Handle, Route, Snapshot, TreeView, Way};
pub(crate) use graft::Reuse;

use crate::focus::Focus;
use crate::generator::{Document, Failure, Generator};
use crate::grammar::Grammar;
use crate::selectors::Selectors;
use crate::tree::{InstanceId, NodeId, ROOT, Tree};
use crate::values::{Pool, Values};
use crate::walks::WalkCache;
use crate::write::{Written, write};

/// The passes of repair in which elements may be added or replaced. Later ones only remove.
const CONSTRUCTIVE_PASSES: u32 = 8;
const MAX_PASSES: u32 = 24;
/// How often the parts that the validator objects to are discarded.
const MAX_VALIDATIONS: u32 = 6;
/// The steps that making, checking or validating one element takes.
pub(crate) const STEPS_PER_ELEMENT: u64 = 8;

pub(crate) type Outcome<T = ()> = Result<T, Failure>;

/// How the choices that the schema leaves open are made.
#[derive(Clone, Copy)]
pub(crate) enum Style<'a> {
    /// Plausible values, and optional parts at random.
    Random,
    /// Plausible values, and only the optional parts that are asked for.
    Covering,
    /// The same, with no text in mixed content.
    Least,
    /// All that is valid but unusual.
    Adversarial(&'a Focus<'a>),
}

/// One attempt at a document. The files of this folder each add one kind of change to it.
pub(crate) struct Draft<'a> {
    pub tree: Tree,
    pub rng: Rng,
    /// How many elements beyond the fewest the choices still to be made may force.
    pub slack: u64,
    /// The constraints that selected a node with all its fields, in the latest pass.
    pub exercised: FxHashSet<ConstraintId>,
    walks: &'a WalkCache,
    selectors: &'a Selectors<'a>,
    schema: &'a Schema,
    grammar: &'a Grammar,
    options: &'a Options<'a>,
    style: Style<'a>,
    budget: &'a Budget,
    values: Values<'a>,
    /// Those that may lack required particles.
    incomplete: Vec<InstanceId>,
    /// Those that may have room for more.
    extensible: Vec<InstanceId>,
    /// Elements for whose text or required attribute no value was found.
    valueless: Vec<NodeId>,
    /// For each type with tests: by how many the failures to satisfy them outnumber the successes.
    failure_balance: FxHashMap<TypeId, i32>,
    pass: u32,
    /// Something changed that the present pass has already looked at.
    is_changed: bool,
}

impl<'a> Draft<'a> {
    pub fn new(
        generator: &'a Generator<'_>,
        options: &'a Options<'a>,
        style: Style<'a>,
        mut rng: Rng,
        budget: &'a Budget,
    ) -> Draft<'a> {
        let pool = match style {
            Style::Adversarial(focus) => {
                Some(Pool { literals: &focus.literals, names: &focus.names, used: Vec::new() })
            }
            _ => None,
        };
        Draft {
            tree: Tree::default(),
            values: Values::new(generator.schema, pool, rng.fork(), budget),
            rng,
            slack: 0,
            exercised: FxHashSet::default(),
            walks: &generator.walks,
            selectors: generator.selectors(),
            schema: generator.schema,
            grammar: generator.grammar(),
            options,
            style,
            budget,
            incomplete: Vec::new(),
            extensible: Vec::new(),
            valueless: Vec::new(),
            failure_balance: FxHashMap::default(),
            pass: 0,
            is_changed: false,
        }
    }

    /// Changes the document until its identity constraints, IDs and tests seem to hold.
    pub fn repair(&mut self) -> Outcome {
        for pass in 0..MAX_PASSES {
            (self.pass, self.is_changed) = (pass, false);
            self.complete()?;
            while let Some(node) = self.valueless.pop() {
                self.discard(node)?;
            }
            self.complete()?;
            self.repair_identity()?;
            self.complete()?;
            self.repair_tests()?;
            if !self.is_changed && self.valueless.is_empty() {
                break;
            }
        }
        self.complete()
    }

    pub fn write(&mut self) -> Outcome<Written> {
        self.spend_on(self.tree.size)?;
        Ok(write(self.schema, &self.tree, &mut self.values, true))
    }

    /// The repaired document, without any parts that the validator objects to.
    pub fn validated(&mut self, validator: &Validator) -> Outcome<Document> {
        let root = self.tree[ROOT].declaration.ok_or(Failure::NotFound)?;
        let max_faults = self.tree.size as usize + 1000;
        let options = Options { roots: &[root], max_faults, ..*self.options };
        for _ in 0..MAX_VALIDATIONS {
            let written = self.write()?;
            self.spend_on(self.tree.size)?;
            let report = self.budget.lend(|| validator.validate_text(&written.xml, &options));
            // What was left unchecked for lack of effort is no fault of the document.
            self.budget.spend(1)?;
            let report = report.map_err(|_| Failure::NotFound)?;
            if report.is_valid() {
                return Ok(Document { xml: written.xml, root, elements: self.tree.size });
            }
            let faults = report.faults.iter().map(|fault| fault.place);
            for place in faults.chain(report.unchecked.iter().map(|unchecked| unchecked.place)) {
                self.discard_part(written.part_at(place.start.offset))?;
            }
            self.repair()?;
        }
        Err(Failure::NotFound)
    }

    fn spend_on(&self, elements: u64) -> Outcome {
        Ok(self.budget.spend(elements.saturating_mul(STEPS_PER_ELEMENT))?)
    }

    fn focus(&self) -> Option<&'a Focus<'a>> {
        if let Style::Adversarial(focus) = self.style { Some(focus) } else { None }
    }

    /// True one time in `times` in the adversarial style, and otherwise never.
    fn tries_unusual(&mut self, times: u32) -> bool {
        self.focus().is_some() && self.rng.u32(..times) == 0
    }

    fn may_add(&self) -> bool {
        self.pass < CONSTRUCTIVE_PASSES
    }
}
