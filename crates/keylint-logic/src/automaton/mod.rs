//! A schema's documents, identity constraints and assertions aside, as a [`Grammar`].

mod compiler;
mod content;
mod element;
mod index;
mod names;
mod reading;
mod rows;
mod value;
mod wildcard;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use keylint_datatypes::ValueSpace;
use keylint_schema::{ElementId, Schema};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Cost, Grammar, Label, RuleId, Shape, ShapeId};
use index::NodeIndex;
pub(crate) use index::Sort;
pub use reading::{Omission, Reading};
pub use rows::{Row, Rows};

pub struct Automaton<'s> {
    pub schema: &'s Schema,
    pub reading: Reading,
    grammar: Arc<Grammar>,
    shapes: Vec<Shape>,
    elements: Vec<RuleId>,
    document: Label,
    nodes: Vec<RuleId>,
    unordered: FxHashSet<RuleId>,
    detours: FxHashSet<RuleId>,
    /// The kinds of valid document that the schema has and this reading leaves out.
    pub omitted: Reading,
    index: OnceLock<NodeIndex>,
    surroundings: Mutex<FxHashMap<Vec<ElementId>, Surroundings>>,
}

/// Threads that want the same wait for one of them to work it out.
type Surroundings = Arc<OnceLock<Arc<[u64]>>>;

/// The surroundings of this many sets of roots are kept.
const KEPT_SURROUNDINGS: usize = 16;

impl std::ops::Index<ShapeId> for Automaton<'_> {
    type Output = Shape;
    fn index(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.index()]
    }
}

impl<'s> Automaton<'s> {
    pub fn new(schema: &'s Schema, reading: Reading, rows: &'s [Rows]) -> Automaton<'s> {
        compiler::Compiler::new(schema, reading, rows).finish()
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    /// The rule for the instances of this very declaration, without its substitutes.
    pub fn rule_of(&self, element: ElementId) -> RuleId {
        self.elements[element.index()]
    }

    /// The size of the least instance, or `None` if there is no instance.
    pub fn least_cost(&self, element: ElementId) -> Option<Cost> {
        self.grammar.least_cost(self.rule_of(element))
    }

    /// The values that a node with this label may carry, if it carries one.
    pub fn space(&self, label: &Label) -> Option<ValueSpace> {
        label.narrowed.clone().or_else(|| Some(self[label.shape].datum.as_ref()?.space()))
    }

    pub fn document_label(&self) -> Label {
        self.document.clone()
    }

    pub(crate) fn index(&self) -> &NodeIndex {
        self.index.get_or_init(|| NodeIndex::new(self))
    }

    /// See [`Grammar::surroundings`].
    pub(crate) fn surroundings(&self, roots: &[ElementId]) -> Arc<[u64]> {
        let mut known = self.surroundings.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() >= KEPT_SURROUNDINGS && !known.contains_key(roots) {
            known.clear();
        }
        let cell = Arc::clone(known.entry(roots.to_vec()).or_default());
        drop(known);
        let rules = roots.iter().map(|&root| self.rule_of(root));
        Arc::clone(cell.get_or_init(|| self.grammar.surroundings(rules).into()))
    }

    /// Whether the rule is a wildcard, or the `xsi:type` of an element that can have any type.
    pub(crate) fn is_detour(&self, rule: RuleId) -> bool {
        self.detours.contains(&rule)
    }

    /// Whether a sequence stands for an `xs:all`, whose parts may come in any order.
    pub(crate) fn is_unordered(&self, rule: RuleId) -> bool {
        self.unordered.contains(&rule)
    }
}
