//! One document, as the routes see it.

use keylint_datatypes::Value;

use crate::Label;

/// A position in [`Tree::nodes`].
pub type NodeId = usize;

/// The document node comes first, and a parent always comes before its children.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    pub nodes: Vec<TreeNode>,
}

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
