//! Many evaluations on one document, which share the values of variables and keys.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::{Answer, Evaluator, Focus, Item, Node, Outcome, Stop, pattern};
use crate::document::{Document, NodeId};
use crate::library::Library;
use crate::syntax::Expression;

/// Evaluates the expressions of a [`Library`] on one document. Each evaluation has its own limit
/// of steps, and is charged to the budget that is lent.
pub struct Session<'a> {
    library: &'a Library,
    document: &'a Document,
    evaluator: Option<Evaluator<'a>>,
    by_local_name: OnceCell<FxHashMap<&'a str, Vec<NodeId>>>,
}

impl<'a> Session<'a> {
    pub fn new(library: &'a Library, document: &'a Document) -> Session<'a> {
        Session { library, document, evaluator: None, by_local_name: OnceCell::new() }
    }

    pub fn truth(&mut self, expression: &'a Expression, node: NodeId) -> Outcome {
        self.run(expression, node, |this, focus| this.truth(&expression.root, focus)).into()
    }

    /// The string value of each item.
    pub fn strings(
        &mut self,
        expression: &'a Expression,
        node: NodeId,
    ) -> Result<Vec<String>, Stop> {
        self.run(expression, node, |this, focus| {
            this.items(&expression.root, focus)?.iter().map(|item| this.string_of(item)).collect()
        })
    }

    /// The first item, if it is a node of the document.
    pub fn first_node(&mut self, expression: &'a Expression, node: NodeId) -> Option<NodeId> {
        match self
            .run(expression, node, |this, focus| this.items(&expression.root, focus))
            .ok()?
            .first()?
        {
            Item::Node(Node { tree: 0, id, .. }) => Some(*id),
            _ => None,
        }
    }

    /// Whether the node matches an XSLT pattern. That is never an error.
    pub fn matches(&mut self, pattern: &'a Expression, node: NodeId) -> Outcome {
        self.run(pattern, node, |this, _| this.matches(pattern, Node::main(node))).into()
    }

    /// At least the nodes that match, in no order.
    pub fn candidates(&self, pattern: &Expression) -> Vec<NodeId> {
        let Some(mut names) = pattern::last_names(&pattern.root) else {
            return self.document.ids().collect();
        };
        names.sort_unstable();
        names.dedup();
        let table = self.by_local_name.get_or_init(|| {
            let mut table: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for id in self.document.ids() {
                table.entry(self.document.name(id).local()).or_default().push(id);
            }
            table
        });
        names.iter().filter_map(|name| table.get(name.as_str())).flatten().copied().collect()
    }

    pub(super) fn run<T>(
        &mut self,
        expression: &'a Expression,
        node: NodeId,
        work: impl FnOnce(&mut Evaluator<'a>, &Focus) -> Answer<T>,
    ) -> Answer<T> {
        let evaluator = self.evaluator.get_or_insert_with(|| Evaluator {
            library: Some(self.library),
            ..Evaluator::new(expression, self.document, Document::ROOT)
        });
        let focus = Focus::on(Node::main(node));
        evaluator.bound.move_to(Node::main(node));
        evaluator.limited(|this| this.within(expression, &focus, |this| work(this, &focus)))
    }
}
