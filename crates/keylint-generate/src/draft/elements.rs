//! New elements: their declaration, type, nil and text.

use keylint_schema::{Compositor, Content, ElementId, GroupId, Term, TypeId};
use keylint_source::{Name, Symbol};
use smallvec::SmallVec;

use super::{Draft, Outcome, Style};
use crate::generator::Failure;
use crate::grammar::{Edge, EdgeKind, Vertex};
use crate::tree::{Item, Leaf, LeafId, Node, NodeId, Order, Place};
use crate::values::{NodeNames, Novelty};

/// The built-in types that change most about an element when `xsi:type` names them.
const NOTABLE_TYPES: [&str; 10] =
    ["ID", "IDREF", "IDREFS", "token", "string", "int", "decimal", "boolean", "QName", "ENTITY"];

/// The name of a new element, with its governing declaration and type.
pub(super) struct ElementTyping {
    pub name: Name,
    pub declaration: Option<ElementId>,
    pub declared_type: TypeId,
    pub type_id: TypeId,
    pub is_skipped: bool,
}

/// The start of a walk from a declaration: the declared type and the type, if it names them.
pub(super) fn split_typing(walk: &[Edge]) -> (Option<(Vertex, TypeId)>, &[Edge]) {
    match walk {
        [typing, Edge { to: Vertex::Type(id), .. }, below @ ..] => (Some((typing.to, *id)), below),
        _ => (None, &[]),
    }
}

impl Draft<'_> {
    /// Adds the root, with the type that a walk from it asks for. Returns the rest of the walk.
    pub fn add_root<'r>(&mut self, root: ElementId, walk: &'r [Edge]) -> Outcome<&'r [Edge]> {
        self.add_declared(None, root, walk)?.ok_or(Failure::NotFound)?;
        Ok(split_typing(walk).1)
    }

    /// `term` is a reference or a wildcard, and `walk` starts there.
    pub(super) fn add_child(
        &mut self,
        place: Place,
        term: Vertex,
        walk: &[Edge],
    ) -> Outcome<Option<NodeId>> {
        let edge = match (walk.first(), term) {
            (Some(&edge), _) => Some(edge),
            (None, Vertex::Wildcard(id)) => return self.add_wildcard_element(place, id),
            (None, _) => self.choose(term, |_| true),
        };
        let Some(Vertex::Element(id)) = edge.map(|edge| edge.to) else { return Ok(None) };
        self.add_declared(Some(place), id, walk.get(1..).unwrap_or_default())
    }

    pub(super) fn add_declared(
        &mut self,
        place: Option<Place>,
        id: ElementId,
        walk: &[Edge],
    ) -> Outcome<Option<NodeId>> {
        let (asked, below) = split_typing(walk);
        let chosen = asked.or_else(|| self.choose_typing(id));
        let Some((Vertex::Typing { declared: declared_type, .. }, type_id)) = chosen else {
            return Ok(None);
        };
        let (name, declaration) = (self.schema[id].name, Some(id));
        let typing = ElementTyping { name, declaration, declared_type, type_id, is_skipped: false };
        let may_be_nil = !below.iter().any(Edge::is_particle);
        self.add_element(place, typing, may_be_nil).map(Some)
    }

    pub(super) fn add_element(
        &mut self,
        place: Option<Place>,
        typing: ElementTyping,
        may_be_nil: bool,
    ) -> Outcome<NodeId> {
        let ElementTyping { name, declaration, declared_type, type_id, is_skipped } = typing;
        let schema = self.schema;
        let element = declaration.map(|id| &schema[id]);
        let is_fixed = element.and_then(|element| element.value.as_ref()).is_some_and(|v| v.fixed);
        let xsi_nil = match element.is_some_and(|element| element.nillable) {
            true if may_be_nil && !is_fixed && self.tries_unusual(3) => Some(true),
            true if self.tries_unusual(5) => Some(false),
            _ => None,
        };
        let parent = place.map(|place| self.tree[place.instance].owner);
        let node = Node {
            name,
            declaration,
            declared_type,
            type_id,
            has_xsi_type: type_id != declared_type
                || schema.is_global_type(type_id) && self.may_name_own_type(),
            xsi_nil,
            is_skipped,
            is_removed: false,
            failures: 0,
            depth: parent.map_or(0, |parent| self.tree[parent].depth + 1),
            parent,
            scope: parent.and_then(|parent| self.tree[parent].scope),
            place,
            content: None,
            order: self.order_of(type_id),
            attributes: SmallVec::new(),
            text: None,
        };
        let node = self.tree.add_node(node);
        self.tree.size += 1;
        if element.is_some_and(|element| !element.constraints.is_empty()) {
            self.tree[node].scope = Some(node);
        }
        place.into_iter().for_each(|place| self.tree.put(place, Item::Element(node)));
        self.add_attributes(node)?;
        if xsi_nil != Some(true) {
            self.add_content(node)?;
        }
        Ok(node)
    }

    pub(super) fn add_content(&mut self, node: NodeId) -> Outcome {
        self.add_text(node)?;
        let Node { type_id, declaration, .. } = self.tree[node];
        let value = declaration.and_then(|id| self.schema[id].value.as_ref());
        // A fixed value leaves no room for children (cvc-elt.5.2.2.1).
        if self.schema.particle(type_id).is_some() && !value.is_some_and(|value| value.fixed) {
            self.tree[node].content = Some(self.add_instance(Vertex::Type(type_id), node, None));
        }
        Ok(())
    }

    /// A type of the focus, or a built-in one that matters.
    pub(super) fn notable_type(&mut self) -> Option<TypeId> {
        let of_focus = self.rng.choice(&self.focus()?.types).filter(|_| self.rng.bool());
        let builtin = || self.schema.builtin_type(self.rng.choice(NOTABLE_TYPES)?);
        of_focus.copied().or_else(builtin).filter(|&id| self.may_name(id))
    }

    /// Whether `xsi:type` can name the type, and the slack pays for its content.
    pub(super) fn may_name(&mut self, id: TypeId) -> bool {
        self.schema.is_global_type(id) && self.affords(Vertex::Type(id))
    }

    /// Takes the size of something that nothing requires out of the slack.
    pub(super) fn affords(&mut self, vertex: Vertex) -> bool {
        let rest = self.slack.checked_sub(self.grammar.size(vertex));
        self.slack = rest.unwrap_or(self.slack);
        rest.is_some()
    }

    pub(super) fn names_of(&self, leaf: LeafId) -> NodeNames {
        let owner = self.tree.described_by(leaf).map(|node| self.tree[node].name.local);
        NodeNames { name: self.tree[leaf].name.local, owner: owner.unwrap_or(Symbol::EMPTY) }
    }

    fn may_name_own_type(&mut self) -> bool {
        self.schema.language != keylint_schema::Language::Dtd && self.tries_unusual(12)
    }

    fn choose_typing(&mut self, id: ElementId) -> Option<(Vertex, TypeId)> {
        let typing = self.choose(Vertex::Element(id), |_| true)?.to;
        let edges = self.grammar.edges(typing);
        let retypes = match self.style {
            _ if edges.len() == 1 => false,
            Style::Adversarial(_) => self.rng.u8(..3) == 0,
            Style::Random => {
                self.rng.u8(..8) == 0 && self.schema.datatype(self.schema[id].type_id).is_none()
            }
            Style::Covering | Style::Least => false,
        };
        if retypes
            && self.rng.bool()
            && let Some(notable) = self.notable_type()
            && edges[1..].binary_search_by_key(&Vertex::Type(notable), |edge| edge.to).is_ok()
        {
            return Some((typing, notable));
        }
        let smallest = self.grammar.smallest_edge(typing)?;
        let is_any = retypes || smallest.kind != EdgeKind::Declared;
        let edge = if is_any { self.choose(typing, |_| true)? } else { smallest };
        if let Vertex::Type(type_id) = edge.to { Some((typing, type_id)) } else { None }
    }

    fn order_of(&mut self, type_id: TypeId) -> Order {
        let content = self.schema.complex_type(type_id).map(|complex| &complex.content);
        let Some(Content::Elements { particle, open, .. }) = content else {
            return Order::AsDeclared;
        };
        let is_all = |id: GroupId| self.schema[id].compositor == Compositor::All;
        let is_all = matches!(particle.term, Term::Group(id) if is_all(id));
        match (self.style, open) {
            (Style::Adversarial(_), Some(open)) if open.interleave && !is_all => {
                Order::Interleaved(self.rng.u32(..))
            }
            (Style::Adversarial(_) | Style::Random, _)
                if is_all && open.is_none_or(|open| open.interleave) =>
            {
                Order::Shuffled(self.rng.u32(..))
            }
            _ => Order::AsDeclared,
        }
    }

    fn add_text(&mut self, node: NodeId) -> Outcome {
        let Node { name, type_id, declaration, .. } = self.tree[node];
        let constraint = declaration.and_then(|id| self.schema[id].value.as_ref());
        let simple_type = match self.schema.complex_type(type_id).map(|complex| &complex.content) {
            None => Some(type_id),
            Some(&Content::Simple(simple)) => Some(simple),
            Some(Content::Elements { mixed: true, .. })
                if constraint.is_some()
                    || !matches!(self.style, Style::Least) && !self.tries_unusual(2) =>
            {
                None
            }
            Some(Content::Elements { mixed: false, .. }) if self.tries_unusual(16) => {
                self.tree[node].text =
                    Some(self.tree.add_leaf(Leaf::new(name, node, None, " ".into())));
                return Ok(());
            }
            Some(_) => return Ok(()),
        };
        let leaf = self.tree.add_leaf(Leaf::new(name, node, simple_type, String::new()));
        self.tree[node].text = Some(leaf);
        let is_defaulted = constraint.is_some() && self.tries_unusual(2);
        if !self.give_value(leaf, constraint, is_defaulted)? {
            self.valueless.push(node);
        }
        Ok(())
    }

    /// Gives a new leaf its first value, if one is found.
    pub(super) fn give_value(
        &mut self,
        leaf: LeafId,
        constraint: Option<&keylint_schema::ValueConstraint>,
        is_defaulted: bool,
    ) -> Outcome<bool> {
        let simple_type = self.tree[leaf].simple_type;
        let text = match (constraint, simple_type) {
            (Some(constraint), _) if is_defaulted => {
                Some(self.values.of_constraint(simple_type, constraint))
            }
            (Some(constraint), _) if constraint.fixed || self.rng.u8(..3) == 0 => {
                let text = self.values.of_constraint(simple_type, constraint);
                Some(self.values.vary(simple_type, text))
            }
            (_, Some(id)) => self.values.draw(id, self.names_of(leaf), Novelty::Any)?,
            (_, None) => Some(self.values.free_text()),
        };
        let Some(text) = text else { return Ok(false) };
        let leaf = &mut self.tree[leaf];
        (leaf.text, leaf.is_defaulted) = (text, is_defaulted);
        leaf.is_fixed = constraint.is_some_and(|constraint| constraint.fixed);
        Ok(true)
    }
}
