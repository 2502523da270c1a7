//! Sets of nodes, described by their declarations.

use std::rc::Rc;

use super::grammar::{Attribute, Elements, sorted};
use crate::analysis::outline::UNBOUNDED;

/// A set remembers where it came from for this many steps up.
const MAX_LINEAGE: usize = 16;

/// Bounds on a number of nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Count {
    pub least: u64,
    pub most: u64,
}

impl Count {
    pub const ONE: Count = Count { least: 1, most: 1 };
    pub const OPTIONAL: Count = Count { least: 0, most: 1 };
    pub const ANY: Count = Count { least: 0, most: UNBOUNDED };

    /// For the nodes that a step finds from all of these, if it finds `each` from one.
    pub fn then(self, each: Count) -> Count {
        Count { least: self.least.min(1) * each.least, most: self.most.saturating_mul(each.most) }
    }
}

/// At least the nodes that an expression selects in any valid document. The default is no node.
#[derive(Clone, Debug, Default)]
pub struct Nodes<'s> {
    /// The root of the tree: the document node, or the element that an assertion is on.
    pub has_top: bool,
    pub elements: Elements,
    /// Sorted by their keys.
    pub attributes: Vec<Attribute<'s>>,
    /// Text, comments and processing instructions.
    pub has_leaves: bool,
    /// Wildcard content that no declaration describes.
    pub has_undeclared: bool,
    /// They are all that lies below some nodes, so the path did not aim at any wildcard among them.
    pub is_whole_subtree: bool,
    /// They may be any nodes of the document. Nothing is proved of such a set.
    pub is_open: bool,
    /// At least their parents, where the path that led here tells more than the schema does.
    pub parents: Option<Rc<Nodes<'s>>>,
    pub count: Count,
}

impl<'s> Nodes<'s> {
    pub fn top() -> Nodes<'s> {
        Nodes { has_top: true, count: Count::ONE, ..Nodes::default() }
    }

    pub fn open() -> Nodes<'s> {
        Nodes { is_open: true, count: Count::ANY, ..Nodes::default() }
    }

    pub fn is_empty(&self) -> bool {
        !self.has_top && self.is_only_top()
    }

    /// Whether it holds nothing else.
    pub fn is_only_top(&self) -> bool {
        self.elements.is_empty() && self.is_declared_elements()
    }

    /// Whether it holds nothing but these and the top.
    pub fn is_declared_elements(&self) -> bool {
        self.attributes.is_empty() && !self.has_leaves && !self.has_undeclared && !self.is_open
    }

    pub fn counted(self, count: Count) -> Nodes<'s> {
        if self.is_empty() { Nodes::default() } else { Nodes { count, ..self } }
    }

    /// Records that they are children or attributes of `parents`.
    pub fn below(self, parents: &Nodes<'s>) -> Nodes<'s> {
        let lineage = std::iter::successors(Some(parents), |nodes| nodes.parents.as_deref());
        let is_short = lineage.count() < MAX_LINEAGE;
        Nodes { parents: is_short.then(|| Rc::new(parents.clone())), ..self }
    }

    pub fn union(&self, other: &Nodes<'s>) -> Nodes<'s> {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other } else { self }.clone();
        }
        let mut attributes = [&self.attributes[..], &other.attributes].concat();
        attributes.sort_by_key(Attribute::key);
        attributes.dedup_by_key(|attribute| attribute.key());
        let parents = self.parents.as_ref().zip(other.parents.as_ref());
        let is_aimed = |nodes: &Nodes| nodes.has_undeclared && !nodes.is_whole_subtree;
        Nodes {
            has_top: self.has_top || other.has_top,
            elements: match Rc::ptr_eq(&self.elements, &other.elements) {
                true => self.elements.clone(),
                false => sorted([&self.elements[..], &other.elements].concat()).into(),
            },
            attributes,
            has_leaves: self.has_leaves || other.has_leaves,
            has_undeclared: self.has_undeclared || other.has_undeclared,
            is_whole_subtree: (self.is_whole_subtree || other.is_whole_subtree)
                && !is_aimed(self)
                && !is_aimed(other),
            is_open: self.is_open || other.is_open,
            parents: parents.map(|(own, theirs)| Rc::new(own.union(theirs))),
            count: Count {
                least: self.count.least.max(other.count.least),
                most: self.count.most.saturating_add(other.count.most),
            },
        }
    }
}
