//! Compiles a schema into a tree automaton. Identity constraints and assertions are left out.

mod approximation;
mod child_sequences;
mod compiler;
mod content;
mod element;
mod index;
mod value;
mod wildcard;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use keylint_datatypes::{Value, ValueSpace};
use keylint_schema::{ElementId, Schema};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::{Grammar, RuleId};
use crate::symbol::{NodeSymbol, SymbolId};
use crate::tree::{Cost, Label};
pub use approximation::{Approximation, Omission};
pub use child_sequences::{ChildSequence, ChildSequences};
use index::NodeIndex;
pub(crate) use index::Sort;

/// The documents that fit a schema's content models and types, as a [`Grammar`].
pub struct Automaton<'s> {
    pub schema: &'s Schema,
    pub approximation: Approximation,
    grammar: Arc<Grammar>,
    symbols: Vec<NodeSymbol>,
    elements: Vec<RuleId>,
    pub document: Label,
    nodes: Vec<RuleId>,
    /// The sequences that stand for an `xs:all`, whose parts may come in any order.
    pub(crate) unordered: FxHashSet<RuleId>,
    /// The rules of wildcards, and of the `xsi:type` of an element that can have any type.
    pub(crate) wildcard_rules: FxHashSet<RuleId>,
    /// The kinds of valid document that the schema has and this approximation leaves out.
    pub omitted: Approximation,
    index: OnceLock<NodeIndex>,
    context_costs: Mutex<FxHashMap<Vec<ElementId>, ContextCosts>>,
}

/// Threads that want the same wait for one of them to work it out.
type ContextCosts = Arc<OnceLock<Arc<[u64]>>>;

/// The context costs of this many sets of roots are kept.
const KEPT_CONTEXT_COSTS: usize = 16;

impl std::ops::Index<SymbolId> for Automaton<'_> {
    type Output = NodeSymbol;
    fn index(&self, id: SymbolId) -> &NodeSymbol {
        &self.symbols[id.index()]
    }
}

impl<'s> Automaton<'s> {
    pub fn new(
        schema: &'s Schema,
        approximation: Approximation,
        sequences: &'s [ChildSequences],
    ) -> Automaton<'s> {
        compiler::Compiler::new(schema, approximation, sequences).finish()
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
        label.narrowed.clone().or_else(|| Some(self[label.symbol].domain.as_ref()?.space()))
    }

    /// The node's default if the label allows it, and otherwise its most readable value.
    pub fn usual_value(&self, label: &Label) -> Option<Value> {
        let (domain, space) = (self[label.symbol].domain.as_ref()?, self.space(label)?);
        let implied = domain.implied.as_ref().map(|(value, _)| value.clone());
        implied.filter(|value| space.contains(value)).or_else(|| space.values().next())
    }

    pub(crate) fn index(&self) -> &NodeIndex {
        self.index.get_or_init(|| NodeIndex::new(self))
    }

    /// See [`Grammar::context_costs`].
    pub(crate) fn context_costs(&self, roots: &[ElementId]) -> Arc<[u64]> {
        let mut known = self.context_costs.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() >= KEPT_CONTEXT_COSTS && !known.contains_key(roots) {
            known.clear();
        }
        let cell = Arc::clone(known.entry(roots.to_vec()).or_default());
        drop(known);
        let rules = roots.iter().map(|&root| self.rule_of(root));
        Arc::clone(cell.get_or_init(|| self.grammar.context_costs(rules).into()))
    }
}
