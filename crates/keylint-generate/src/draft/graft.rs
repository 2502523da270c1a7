//! Extends the document along a walk, through the elements that it already has where it can.

use keylint_budget::with_stack;
use keylint_schema::{ElementId, IdentityConstraint, PathUnion};

use super::elements::split_typing;
use super::{Draft, Outcome};
use crate::grammar::{Edge, Vertex};
use crate::tree::{InstanceId, Item, NodeId, Place};
use crate::walks::NamePath;

/// The latest occurrences of a particle that a walk may pass through.
const OCCURRENCES_TRIED: usize = 4;

/// How much of a walk may run through what is already there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reuse {
    /// All of it.
    Whole,
    /// All but the last node.
    Ancestors,
    /// The same, but this many edges at its end are new too wherever there is room.
    AllBut(usize),
}

impl Draft<'_> {
    /// `walk` starts at the type of `node`. Returns the last element on it, or `None` if the
    /// content models have no room. Required content is left to [`Draft::complete`].
    pub fn graft(&mut self, node: NodeId, walk: &[Edge], reuse: Reuse) -> Outcome<Option<NodeId>> {
        let (attribute, through_wildcard) = match walk {
            [edge, ..] if edge.is_particle() => {
                let Some(content) = self.tree[node].content else { return Ok(None) };
                return self.graft_in(content, walk, reuse);
            }
            [Edge { to: Vertex::Attribute(id), .. }, ..] => (Some(*id), false),
            [_, Edge { to: Vertex::Attribute(id), .. }, ..] => (Some(*id), true),
            [Edge { to: Vertex::AttributeWildcard(_), .. }] => (None, true),
            _ => return Ok((reuse == Reuse::Whole).then_some(node)),
        };
        let Some(id) = attribute else {
            return Ok(self.add_wildcard_attribute(node, None)?.map(|_| node));
        };
        let name = self.schema[id].name;
        let present = self.tree.attribute(node, name).filter(|&leaf| !self.tree[leaf].is_defaulted);
        let leaf = match present {
            Some(_) => present.filter(|_| reuse == Reuse::Whole),
            None if through_wildcard => self.add_wildcard_attribute(node, Some(name))?,
            None => self.write_attribute(node, name)?,
        };
        Ok(leaf.map(|_| node))
    }

    /// Adds or finds a node that a selector or a field selects from `node`.
    pub fn graft_path(
        &mut self,
        node: NodeId,
        union: &PathUnion,
        reuse: Reuse,
    ) -> Outcome<Option<NodeId>> {
        let count = union.branches.len();
        let first = self.rng.usize(..count.max(1));
        for path in union.branches.iter().cycle().skip(first).take(count) {
            if let Some(end) = self.graft_names(node, &path.into(), reuse)? {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    /// Adds a node that the constraint selects in this scope, with its fields. Failing that, it
    /// gives the fields to one that is there.
    pub fn graft_selection(
        &mut self,
        scope: NodeId,
        constraint: &IdentityConstraint,
    ) -> Outcome<bool> {
        let reuse = if self.tries_unusual(3) {
            Reuse::AllBut(self.rng.usize(..16))
        } else {
            Reuse::Ancestors
        };
        let selected = match self.graft_path(scope, &constraint.selector, reuse)? {
            None => self.graft_path(scope, &constraint.selector, Reuse::Whole)?,
            added => added,
        };
        let Some(selected) = selected else { return Ok(false) };
        for field in &constraint.fields {
            if !self.tries_unusual(8) && self.select(selected, field)?.is_empty() {
                self.graft_path(selected, field, Reuse::Whole)?;
            }
            if self.tries_unusual(8) {
                self.graft_path(selected, field, Reuse::Ancestors)?;
            }
        }
        Ok(true)
    }

    /// Adds a node that a key selects, where a keyref at `scope` sees it.
    pub fn graft_key(&mut self, scope: NodeId, key: &IdentityConstraint) -> Outcome<bool> {
        let is_scope = |id: ElementId| key.scopes.contains(&id);
        if self.tree[scope].declaration.is_some_and(is_scope) {
            return self.graft_selection(scope, key);
        }
        let is_wanted = |to| matches!(to, Vertex::Element(id) if is_scope(id));
        match self.graft_below(scope, is_wanted, Reuse::Whole)? {
            Some(inner) => self.graft_selection(inner, key),
            None => Ok(false),
        }
    }

    /// Extends the document to one of the nearest vertices that pass the test.
    pub(super) fn graft_below(
        &mut self,
        node: NodeId,
        is_wanted: impl Fn(Vertex) -> bool,
        reuse: Reuse,
    ) -> Outcome<Option<NodeId>> {
        let forest = self.walks.below(self.grammar, self.tree[node].type_id);
        self.budget.spend(forest.vertices.len() as u64 / 16)?;
        for &to in forest.vertices.iter().filter(|&&to| is_wanted(to)).take(8) {
            if let Some(end) = self.graft(node, &forest.walk_to(to), reuse)? {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    pub(super) fn graft_names(
        &mut self,
        node: NodeId,
        path: &NamePath,
        reuse: Reuse,
    ) -> Outcome<Option<NodeId>> {
        self.spend_on(1)?;
        let walks = self.walks.along(self.schema, self.grammar, self.tree[node].type_id, path);
        let is_random = self.focus().is_some() || self.pass > 1;
        let first = if is_random { self.rng.usize(..walks.len().max(1)) } else { 0 };
        for walk in walks.iter().cycle().skip(first).take(walks.len()) {
            if let Some(end) = self.graft(node, walk, reuse)? {
                return Ok(Some(end));
            }
        }
        Ok(None)
    }

    fn graft_in(
        &mut self,
        instance: InstanceId,
        walk: &[Edge],
        reuse: Reuse,
    ) -> Outcome<Option<NodeId>> {
        self.budget.spend(1)?;
        let Some((edge, rest)) = walk.split_first() else {
            return Ok(Some(self.tree[instance].owner));
        };
        let place = Place { instance, position: edge.position };
        let has_room = self.has_room(place);
        if !(has_room && matches!(reuse, Reuse::AllBut(edges) if walk.len() <= edges)) {
            let items = self.tree.slot(place).map_or(&[][..], |slot| &slot.items);
            let latest = items[items.len().saturating_sub(OCCURRENCES_TRIED)..].to_vec();
            for item in latest.into_iter().rev() {
                if let Some(end) = self.graft_through(item, rest, reuse)? {
                    return Ok(Some(end));
                }
            }
        }
        match if has_room { self.add_occurrence(place, rest)? } else { None } {
            Some(item) => self.graft_through(item, rest, Reuse::Whole),
            None => Ok(None),
        }
    }

    /// `walk` starts at the term of the item's particle.
    fn graft_through(
        &mut self,
        item: Item,
        walk: &[Edge],
        reuse: Reuse,
    ) -> Outcome<Option<NodeId>> {
        let node = match item {
            _ if self.tree.is_removed(item) => return Ok(None),
            Item::Group(instance) => return with_stack(|| self.graft_in(instance, walk, reuse)),
            Item::Element(node) => node,
        };
        let element = &self.tree[node];
        let (typing, below) = split_typing(walk.get(1..).unwrap_or_default());
        let is_declared = |edge: &Edge| Some(edge.to) == element.declaration.map(Vertex::Element);
        if walk.first().is_none_or(is_declared)
            && typing.is_none_or(|(_, id)| id == element.type_id)
        {
            return with_stack(|| self.graft(node, below, reuse));
        }
        Ok(None)
    }
}
