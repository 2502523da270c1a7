//! One document as a tree of labelled nodes, and the cost by which documents are compared.

use keylint_datatypes::{Value, ValueSpace};
use keylint_source::Name;

use crate::predicate::PredicateId;
use crate::symbol::SymbolId;

/// A position in [`Tree::nodes`].
pub type NodeId = usize;

/// The document node comes first, and a parent always comes before its children.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    pub nodes: Vec<TreeNode>,
}

/// One node of a [`Tree`].
#[derive(Clone, Debug)]
pub struct TreeNode {
    pub label: Label,
    pub parent: Option<NodeId>,
    pub children: Vec<NodeId>,
    /// `None` on a node that carries a value means that any value will do.
    pub value: Option<Value>,
}

impl Tree {
    /// Adds a last child to `parent`, or else the document node.
    pub fn push(&mut self, parent: Option<NodeId>, label: Label) -> NodeId {
        let id = self.nodes.len();
        self.nodes.push(TreeNode { label, parent, children: Vec::new(), value: None });
        if let Some(parent) = parent {
            self.nodes[parent].children.push(id);
        }
        id
    }

    pub fn element_count(&self) -> u64 {
        self.nodes.iter().map(|node| node.label.cost.elements).sum()
    }
}

/// A node's symbol, with its name and what predicates have decided about it.
#[derive(Clone, Debug)]
pub struct Label {
    pub symbol: SymbolId,
    pub name: Name,
    /// Sorted: the observed predicates that the node passes, and the value predicates and guesses
    /// that were decided in its favour.
    pub marks: Vec<PredicateId>,
    /// What value predicates leave of the symbol's values. [`crate::Automaton::space`] reads it.
    pub narrowed: Option<ValueSpace>,
    /// Of this node alone.
    pub cost: Cost,
}

impl Label {
    pub fn passes(&self, observed: PredicateId) -> bool {
        self.marks.binary_search(&observed).is_ok()
    }
}

/// The size of a forest: fewer elements first, and then whatever reads best. Sums saturate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cost {
    pub elements: u64,
    /// Breaks ties: it grows with attributes, `xsi:type` and nodes that a wildcard admits.
    pub penalty: u64,
}

impl Cost {
    pub fn plus(self, other: Cost) -> Cost {
        Cost {
            elements: self.elements.saturating_add(other.elements),
            penalty: self.penalty.saturating_add(other.penalty),
        }
    }

    pub fn times(self, count: u64) -> Cost {
        Cost {
            elements: self.elements.saturating_mul(count),
            penalty: self.penalty.saturating_mul(count),
        }
    }
}
