//! Evaluates a part of an expression, in a context that the caller gives.

use std::sync::Arc;

use keylint_datatypes::Value;

use super::{Atom, Evaluator, Focus, Item, Node, Session, Stop, atom};
use crate::document::{Document, NodeId};
use crate::syntax::{Expression, Term};

/// An item that can be kept after its session, and given to another.
#[derive(Clone)]
pub struct Operand(Kept);

#[derive(Clone)]
enum Kept {
    Node(NodeId),
    /// A tree that was read or built, its root, and a node of it.
    Foreign(Arc<Document>, NodeId, NodeId),
    Atom(Atom),
}

/// The dynamic context of a term.
pub struct At<'a> {
    pub item: Operand,
    pub position: usize,
    pub size: usize,
    /// The node of the rule.
    pub current: NodeId,
    /// The values of the variables that the expression binds around the term.
    pub bindings: &'a [(usize, Vec<Operand>)],
}

impl At<'_> {
    pub fn node(node: NodeId) -> Self {
        At { item: Operand::of_node(node), position: 1, size: 1, current: node, bindings: &[] }
    }
}

impl Operand {
    pub fn of_node(node: NodeId) -> Operand {
        Operand(Kept::Node(node))
    }

    /// `None` for a value, and for a node of another document.
    pub fn node(&self) -> Option<NodeId> {
        if let Kept::Node(node) = self.0 { Some(node) } else { None }
    }

    pub fn value(&self) -> Option<&Value> {
        if let Kept::Atom(atom) = &self.0 { Some(atom.value()) } else { None }
    }

    /// The string value of anything but a node of the session's document.
    pub fn text(&self) -> Option<String> {
        match &self.0 {
            Kept::Node(_) => None,
            Kept::Foreign(document, _, node) => Some(document.string(*node).to_owned()),
            Kept::Atom(atom) => atom.text().ok(),
        }
    }

    /// The effective boolean value of a sequence, if it has one.
    pub fn truth(sequence: &[Operand]) -> Option<bool> {
        match sequence {
            [Operand(Kept::Atom(atom))] => atom::truth(&[Item::Atom(atom.clone())]).ok(),
            [Operand(Kept::Atom(_)), ..] => None,
            _ => Some(!sequence.is_empty()),
        }
    }
}

impl<'a> Session<'a> {
    /// The value of a term of the expression, or of a step without predicates.
    pub fn part(
        &mut self,
        expression: &'a Expression,
        term: &Term,
        at: &At,
    ) -> Result<Vec<Operand>, Stop> {
        self.run(expression, at.current, |this, _| {
            for (variable, operands) in at.bindings {
                this.variables[*variable] =
                    operands.iter().map(|operand| this.item_of(operand)).collect();
            }
            let focus =
                Focus { item: Some(this.item_of(&at.item)), position: at.position, size: at.size };
            Ok(this.items(term, &focus)?.into_iter().map(|item| this.operand_of(item)).collect())
        })
    }
}

impl Evaluator<'_> {
    fn item_of(&mut self, operand: &Operand) -> Item {
        match &operand.0 {
            Kept::Node(node) => Item::Node(Node::main(*node)),
            Kept::Foreign(document, root, node) => {
                Item::Node(self.add_tree(document.clone(), *root).at(*node))
            }
            Kept::Atom(atom) => Item::Atom(atom.clone()),
        }
    }

    fn operand_of(&self, item: Item) -> Operand {
        Operand(match item {
            Item::Atom(atom) => Kept::Atom(atom),
            Item::Node(node) if node.binding > 0 => {
                Kept::Atom(Atom::Untyped(Value::string(self.string(node))))
            }
            Item::Node(Node { tree: 0, id, .. }) => Kept::Node(id),
            Item::Node(Node { tree, id, .. }) => {
                let (document, root) = &self.others[tree as usize - 1];
                Kept::Foreign(document.clone(), *root, id)
            }
        })
    }
}
