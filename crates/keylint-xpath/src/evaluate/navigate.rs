//! Paths, steps and sets of nodes.

use keylint_datatypes::Value;
use keylint_source::XSI_NAMESPACE;

use super::{Answer, Evaluator, Focus, Item, atom, error, number};
use crate::document::{Kind, NodeId};
use crate::syntax::{Axis, NodeTest, Step, Term};

impl Evaluator<'_> {
    pub(super) fn path(&mut self, steps: &[Term], focus: &Focus) -> Answer {
        let mut items = self.items(&steps[0], focus)?;
        for step in &steps[1..] {
            let (nodes, mut next) = (only_nodes(&items)?, Vec::new());
            for (index, &node) in nodes.iter().enumerate() {
                let focus =
                    Focus { item: Some(Item::Node(node)), position: index + 1, size: nodes.len() };
                self.append(&mut next, step, &focus)?;
            }
            let has_nodes = next.iter().any(|item| matches!(item, Item::Node(_)));
            items = if has_nodes { in_order(only_nodes(&next)?) } else { next };
        }
        Ok(items)
    }

    pub(super) fn step(&mut self, step: &Step, focus: &Focus) -> Answer {
        let &Item::Node(from) = focus.item()? else {
            return error("a step needs a node to start from");
        };
        let mut nodes = self.along(step.axis, from);
        self.spend(nodes.len())?;
        nodes.retain(|&node| self.passes(node, step));
        let kept = self.filter(nodes.into_iter().map(Item::Node).collect(), &step.predicates)?;
        only_nodes(&kept).map(in_order)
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

    pub(super) fn nodes(&mut self, term: &Term, focus: &Focus) -> Answer<Vec<NodeId>> {
        only_nodes(&self.items(term, focus)?)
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

    /// The nodes on an axis, the nearest first.
    fn along(&self, axis: Axis, from: NodeId) -> Vec<NodeId> {
        let node = |id| self.document.node(id);
        let parent = |&id: &NodeId| (id != self.top).then(|| node(id).parent);
        let is_attribute = |id: &NodeId| node(*id).kind == Kind::Attribute;
        // A constraint sees text only as the value of its element.
        let is_content = |id: &NodeId| {
            !is_attribute(id) && (node(*id).kind != Kind::Text || !self.is_constraint())
        };
        let run = |first: NodeId, end: NodeId| {
            let within = move |id: NodeId| (id < end).then_some(id);
            std::iter::successors(within(first), move |&id| within(node(id).end)).filter(is_content)
        };
        let (inside, owner) =
            (from + 1..node(from).end, parent(&from).filter(|_| !is_attribute(&from)));
        match axis {
            Axis::Itself => vec![from],
            Axis::Attribute => inside.take_while(is_attribute).collect(),
            Axis::Child => run(inside.start, inside.end).collect(),
            Axis::Descendant => inside.filter(is_content).collect(),
            Axis::DescendantOrSelf => {
                std::iter::once(from).chain(inside.filter(is_content)).collect()
            }
            Axis::Parent => Vec::from_iter(parent(&from)),
            Axis::Ancestor => std::iter::successors(parent(&from), parent).collect(),
            Axis::AncestorOrSelf => std::iter::successors(Some(from), parent).collect(),
            Axis::FollowingSibling => {
                owner.into_iter().flat_map(|owner| run(node(from).end, node(owner).end)).collect()
            }
            Axis::PrecedingSibling => {
                let mut siblings: Vec<_> =
                    owner.into_iter().flat_map(|owner| run(owner + 1, from)).collect();
                siblings.reverse();
                siblings
            }
            Axis::Following => (node(from).end..node(self.top).end).filter(is_content).collect(),
            Axis::Preceding => (self.top..from)
                .rev()
                .filter(|&id| is_content(&id) && node(id).end <= from)
                .collect(),
        }
    }

    fn passes(&self, id: NodeId, step: &Step) -> bool {
        let (kind, name) = (self.document.node(id).kind, self.document.name(id));
        let is_reserved = step.axis == Axis::Attribute && name.namespace == XSI_NAMESPACE;
        match step.test {
            // Any element may have a location hint, so no claim about `@*` would ever hold.
            NodeTest::Named { namespace: None, .. } | NodeTest::Any
                if is_reserved && self.is_constraint() =>
            {
                false
            }
            NodeTest::Named { namespace, local } => {
                kind == if step.axis == Axis::Attribute { Kind::Attribute } else { Kind::Element }
                    && local.is_none_or(|local| local.as_str() == name.local())
                    && namespace.is_none_or(|namespace| namespace.as_str() == name.namespace)
            }
            NodeTest::Any => true,
            NodeTest::Text => kind == Kind::Text,
            NodeTest::Nothing => false,
        }
    }
}

fn only_nodes(items: &[Item]) -> Answer<Vec<NodeId>> {
    let node = |item: &Item| match item {
        Item::Node(id) => Ok(*id),
        Item::Atom(atom) => error(format!("`{}` is a value where a node is needed", atom.value())),
    };
    items.iter().map(node).collect()
}

fn in_order(mut nodes: Vec<NodeId>) -> Vec<Item> {
    nodes.sort_unstable();
    nodes.dedup();
    nodes.into_iter().map(Item::Node).collect()
}
