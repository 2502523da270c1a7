//! Paths, steps and sets of nodes.

use keylint_datatypes::Value;
use keylint_source::{Symbol, XSI_NAMESPACE};

use super::{Answer, Evaluator, Focus, Item, Node, atom, error, number, unknown};
use crate::document::{Kind, NodeId};
use crate::syntax::{Axis, NodeTest, Step, Term};

impl Evaluator<'_> {
    pub(super) fn path(&mut self, steps: &[Term], focus: &Focus) -> Answer {
        let mut items = self.items(&steps[0], focus)?;
        for step in &steps[1..] {
            items.iter().try_for_each(|item| only_node(item).map(drop))?;
            let next = self.map(items, step)?;
            let has_nodes = next.iter().any(|item| matches!(item, Item::Node(_)));
            items = if has_nodes { in_order(only_nodes(&next)?) } else { next };
        }
        Ok(items)
    }

    pub(super) fn step(&mut self, step: &Step, focus: &Focus) -> Answer {
        let from = focus.node()?;
        // Stopping early keeps `following-sibling::*[1]` from costing the whole axis.
        let wanted = match step.predicates.first() {
            Some(Term::Literal(position)) => position.as_decimal().and_then(|it| it.to_i64()),
            _ => None,
        };
        let (mut found, mut visited) = (Vec::new(), 0);
        for node in self.along(step.axis, from)? {
            visited += 1;
            if self.passes(node, step.axis, step.test)? {
                found.push(Item::Node(node));
                if wanted == Some(found.len() as i64) {
                    break;
                }
            }
        }
        self.spend(visited)?;
        let mut kept = self.filter(found, &step.predicates)?;
        if matches!(
            step.axis,
            Axis::Ancestor | Axis::AncestorOrSelf | Axis::PrecedingSibling | Axis::Preceding
        ) {
            kept.reverse();
        }
        Ok(kept)
    }

    pub(super) fn filter(&mut self, mut items: Vec<Item>, predicates: &[Term]) -> Answer {
        for predicate in predicates {
            let (size, mut kept) = (items.len(), Vec::new());
            for (position, item) in (1..).zip(items) {
                let focus = Focus { item: Some(item), position, size };
                let is_kept = match &self.items(predicate, &focus)?[..] {
                    [Item::Atom(atom)] if atom.value().is_number() => {
                        number::order(atom.value(), &Value::integer(position as i64))
                            .is_some_and(|order| order.is_eq())
                    }
                    result => atom::truth(result)?,
                };
                kept.extend(focus.item.filter(|_| is_kept));
            }
            items = kept;
        }
        Ok(items)
    }

    pub(super) fn nodes(&mut self, term: &Term, focus: &Focus) -> Answer<Vec<Node>> {
        only_nodes(&self.items(term, focus)?)
    }

    /// At most one node.
    pub(super) fn node(&mut self, term: &Term, focus: &Focus) -> Answer<Option<Node>> {
        match &self.leading(term, focus)?[..] {
            [] => Ok(None),
            [only] => only_node(only).map(Some),
            _ => error("one node is needed where there are several"),
        }
    }

    /// The node that an optional argument gives, or else the context node.
    pub(super) fn node_or_context(&mut self, term: Option<&Term>, focus: &Focus) -> Answer<Node> {
        let node = self.node(term.unwrap_or(&Term::Context), focus)?;
        node.map_or_else(|| error("one node is needed where there is none"), Ok)
    }

    pub(super) fn union(&mut self, parts: &[Term], focus: &Focus) -> Answer {
        let mut nodes = Vec::new();
        for part in parts {
            nodes.extend(self.nodes(part, focus)?);
        }
        Ok(in_order(nodes))
    }

    /// The nodes of the first term that are, or are not, in the second.
    pub(super) fn keep(&mut self, pair: &[Term; 2], is_in_second: bool, focus: &Focus) -> Answer {
        let (mut first, mut second) = (self.nodes(&pair[0], focus)?, self.nodes(&pair[1], focus)?);
        second.sort_unstable();
        first.retain(|node| second.binary_search(node).is_ok() == is_in_second);
        Ok(in_order(first))
    }

    pub(super) fn parent(&self, node: Node) -> Option<Node> {
        let id = if node.binding > 0 { node.id } else { self.tree(node).node(node.id).parent };
        (node != self.root(node)).then(|| node.at(id))
    }

    pub(super) fn self_and_ancestors(&self, node: Node) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(node), |&inner| self.parent(inner))
    }

    /// The nodes on an axis, the nearest first.
    pub(super) fn along(
        &self,
        axis: Axis,
        from: Node,
    ) -> Answer<Box<dyn Iterator<Item = Node> + '_>> {
        let (tree, top, kind) = (self.tree(from), self.root(from).id, self.kind(from));
        // A constraint sees text only as the value of its element.
        let content = move |id: NodeId| match tree.kind(id) {
            Kind::Attribute => None,
            Kind::Text if self.is_constraint() => None,
            _ => Some(from.at(id)),
        };
        let end = if kind == Kind::Namespace { from.id + 1 } else { tree.node(from.id).end };
        let inside = from.id + 1..end;
        let owner =
            self.parent(from).filter(|_| !matches!(kind, Kind::Attribute | Kind::Namespace));
        Ok(match (axis, owner) {
            (Axis::Itself, _) => Box::new(std::iter::once(from)),
            (Axis::Attribute, _) if kind == Kind::Element => {
                Box::new(tree.attributes(from.id).map(move |id| from.at(id)))
            }
            (Axis::Namespace, _) if !self.expression.dialect.is_schematron() => {
                return unknown("the namespaces that a document declares are not kept");
            }
            (Axis::Namespace, _) if kind == Kind::Element => {
                let bindings = tree.bindings_on(from.id).into_iter();
                Box::new(bindings.map(move |binding| Node { binding, ..from }))
            }
            (Axis::Child, _) => Box::new(tree.siblings(inside).filter_map(content)),
            (Axis::Descendant, _) => Box::new(inside.filter_map(content)),
            (Axis::DescendantOrSelf, _) => {
                Box::new(std::iter::once(from).chain(inside.filter_map(content)))
            }
            (Axis::Parent, _) => Box::new(self.parent(from).into_iter()),
            (Axis::Ancestor, _) => Box::new(self.self_and_ancestors(from).skip(1)),
            (Axis::AncestorOrSelf, _) => Box::new(self.self_and_ancestors(from)),
            (Axis::FollowingSibling, Some(owner)) => {
                Box::new(tree.siblings(end..tree.node(owner.id).end).filter_map(content))
            }
            (Axis::PrecedingSibling, Some(owner)) => {
                let previous = move |&id: &NodeId| {
                    let line = std::iter::successors(Some(id - 1), |&inner| tree.parent(inner));
                    line.take_while(|&outer| outer > owner.id).last()
                };
                Box::new(std::iter::successors(previous(&from.id), previous).filter_map(content))
            }
            (Axis::Following, _) => Box::new((end..tree.node(top).end).filter_map(content)),
            (Axis::Preceding, _) => {
                let earlier = (top..from.id).rev().filter(move |&id| tree.node(id).end <= from.id);
                Box::new(earlier.filter_map(content))
            }
            (
                Axis::Attribute | Axis::Namespace | Axis::FollowingSibling | Axis::PrecedingSibling,
                _,
            ) => Box::new(std::iter::empty()),
        })
    }

    pub(super) fn passes(&self, node: Node, axis: Axis, test: NodeTest) -> Answer<bool> {
        let kind = self.kind(node);
        let is_named = |node: Node, namespace: Option<Symbol>, local: Option<Symbol>| {
            let name = self.name(node);
            local.is_none_or(|local| {
                name.written.ends_with(local.as_str()) && local.as_str() == name.local()
            }) && namespace.is_none_or(|namespace| namespace.as_str() == name.namespace)
        };
        let principal = match axis {
            Axis::Attribute => Kind::Attribute,
            Axis::Namespace => Kind::Namespace,
            _ => Kind::Element,
        };
        Ok(match test {
            // Any element may have a location hint, so no claim about `@*` would ever hold.
            NodeTest::Named { namespace: None, .. } | NodeTest::Any
                if axis == Axis::Attribute
                    && self.is_constraint()
                    && self.name(node).namespace == XSI_NAMESPACE =>
            {
                false
            }
            NodeTest::Named { namespace, local } => {
                kind == principal && is_named(node, namespace, local)
            }
            NodeTest::Attribute { namespace, local } => {
                kind == Kind::Attribute && is_named(node, namespace, local)
            }
            NodeTest::Document { namespace, local } => {
                let is_wanted = |id| {
                    self.kind(node.at(id)) == Kind::Element
                        && is_named(node.at(id), namespace, local)
                };
                kind == Kind::Document
                    && (local.is_none() || self.tree(node).children(node.id).any(is_wanted))
            }
            NodeTest::Any => true,
            NodeTest::Text => kind == Kind::Text,
            NodeTest::Comment => kind == Kind::Comment,
            NodeTest::Instruction(target) => {
                kind == Kind::Instruction && is_named(node, None, target)
            }
            NodeTest::Nothing => false,
            NodeTest::Unknown => {
                return unknown("a test of a node's type or declaration is not supported");
            }
        })
    }
}

fn only_node(item: &Item) -> Answer<Node> {
    match item {
        Item::Node(node) => Ok(*node),
        Item::Atom(atom) => error(format!("`{}` is a value where a node is needed", atom.value())),
    }
}

fn only_nodes(items: &[Item]) -> Answer<Vec<Node>> {
    items.iter().map(only_node).collect()
}

pub(super) fn in_order(mut nodes: Vec<Node>) -> Vec<Item> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes.into_iter().map(Item::Node).collect()
}
