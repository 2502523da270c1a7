//! Adds and removes elements.

use keylint_budget::with_stack;
use keylint_schema::{Process, TypeId, WildcardId};
use keylint_source::{Name, XSI_NAMESPACE};

use super::{Editor, Element};
use crate::draft::elements::ElementTyping;
use crate::draft::{Draft, Outcome};
use crate::grammar::{Edge, EdgeKind, Vertex};
use crate::tree::{InstanceId, Item, NodeId, Place};
use crate::walks::Walk;

/// The routes through declarations, and those through wildcards, that are offered for one step.
const MAX_ROUTES: usize = 48;
const MAX_WILDCARD_ROUTES: usize = 4;

/// One way to give an element a further child.
pub struct Way {
    /// From the parent's type to a wildcard, a declaration, or the type of the child.
    walk: Walk,
    /// What a wildcard is to admit, if not just any name.
    admitted: Option<Name>,
}

/// The names of the elements that lead down to a descendant, which is the last.
pub struct Route {
    pub names: Vec<Name>,
    pub enters_wildcard: bool,
}

/// Where among its like a new element goes.
#[derive(Clone, Copy)]
struct Insertion {
    is_first: bool,
    /// It may take the place of another branch of a choice, or of another substitute.
    displaces: bool,
}

enum Removal {
    Optional(Item),
    /// What stands at the place gives way to what the walk from its group leads to.
    Replaced(Place, Walk),
}

impl Editor<'_, '_> {
    /// The ways to add a child whose name passes the test, the most ordinary first. `only` is the
    /// one name that passes, if it is known: wildcards then take it.
    pub fn ways(
        &mut self,
        Element(parent): Element,
        only: Option<Name>,
        passes: &mut dyn FnMut(Name) -> bool,
    ) -> Vec<Way> {
        let draft = &*self.draft;
        let (owner, grammar) = (draft.tree[parent].type_id, draft.grammar);
        let (mut ordinary, mut retyped, mut admitted) = (Vec::new(), Vec::new(), Vec::new());
        let children = draft.walks.children(grammar, owner);
        let _ = draft.budget.spend(1 + children.len() as u64 / 8);
        for walk in children.iter() {
            let way = |more: &[Edge], admitted| Way { walk: [walk, more].concat(), admitted };
            match walk.last().map(|edge| edge.to) {
                Some(vertex @ Vertex::Element(id))
                    if passes(draft.expanded(draft.schema[id].name)) =>
                {
                    ordinary.push((grammar.size(vertex), way(&[], None)));
                    for (at, typing) in grammar.edges(vertex).iter().enumerate() {
                        let types = grammar.edges(typing.to).iter().filter(|edge| {
                            (edge.kind == EdgeKind::Derived || at > 0) && grammar.can_take(edge)
                        });
                        retyped.extend(types.map(|edge| way(&[*typing, *edge], None)));
                    }
                }
                Some(Vertex::Wildcard(id))
                    if only.is_none_or(|name| draft.admits(id, name, owner)) =>
                {
                    admitted.push(way(&[], only));
                }
                _ => {}
            }
        }
        ordinary.sort_by_key(|&(size, _)| size);
        ordinary.into_iter().map(|(_, way)| way).chain(retyped).chain(admitted).collect()
    }

    /// The routes to descendants whose name passes the test, those that add least first. With
    /// `attribute`, only to those that may have it.
    pub fn routes(
        &mut self,
        Element(from): Element,
        (only, attribute): (Option<Name>, Option<Name>),
        passes: &mut dyn FnMut(Name) -> bool,
    ) -> Vec<Route> {
        let draft = &*self.draft;
        let (schema, grammar) = (draft.schema, draft.grammar);
        let forest = draft.walks.cheapest_below(grammar, draft.tree[from].type_id);
        let (mut declared, mut admitted) = (Vec::new(), Vec::new());
        for &vertex in &forest.vertices {
            let Vertex::Type(owner) = vertex else { continue };
            let children = draft.walks.children(grammar, owner);
            if draft.budget.spend(1 + children.len() as u64 / 8).is_err() {
                break;
            }
            for last in children.iter().filter_map(|walk| walk.last()) {
                let name = match last.to {
                    Vertex::Element(id) if declared.len() < MAX_ROUTES => {
                        Some(draft.expanded(schema[id].name)).filter(|&name| {
                            passes(name)
                                && attribute.is_none_or(|attribute| {
                                    draft.may_have(schema[id].type_id, attribute)
                                })
                        })
                    }
                    Vertex::Wildcard(id) => only.filter(|&name| draft.admits(id, name, owner)),
                    _ => None,
                };
                let Some(name) = name else { continue };
                let walk = forest.walk_to(vertex);
                let enters_wildcard =
                    walk.iter().chain([last]).any(|edge| matches!(edge.to, Vertex::Wildcard(_)));
                let above = walk.iter().filter_map(|edge| match edge.to {
                    Vertex::Element(id) => Some(draft.expanded(schema[id].name)),
                    _ => None,
                });
                let route = Route { names: above.chain([name]).collect(), enters_wildcard };
                if enters_wildcard { &mut admitted } else { &mut declared }.push(route);
            }
        }
        admitted.sort_by_key(|route| route.names.len());
        declared.extend(admitted.into_iter().take(MAX_WILDCARD_ROUTES));
        declared
    }

    /// Adds a child with all that it requires: after its like, or with `is_first` before them.
    pub fn insert(&mut self, parent: Element, way: &Way, is_first: bool) -> Option<Element> {
        let content = self.draft.tree[parent.0].content?;
        let added = [false, true].into_iter().find_map(|displaces| {
            let how = Insertion { is_first, displaces };
            self.change(|draft| draft.insert(content, &way.walk, way.admitted, how))
        });
        added.map(Element)
    }

    /// Removes an element, with the rest of a group that cannot do without it. Where a choice needs
    /// one of its branches, a random other one takes its place. The parent stays.
    pub fn remove(&mut self, Element(node): Element) -> bool {
        let Some(removal) = self.draft.removal_of(node) else { return false };
        self.change(|draft| draft.carry_out(removal)).is_some()
    }
}

impl Draft<'_> {
    fn may_have(&self, owner: TypeId, attribute: Name) -> bool {
        attribute.namespace.as_str() == XSI_NAMESPACE
            || self.schema.complex_type(owner).is_some_and(|complex| {
                let mut names =
                    complex.attributes.iter().map(|usage| self.schema[usage.attribute].name);
                complex.attribute_wildcard.is_some()
                    || names.any(|name| self.expanded(name) == attribute)
            })
    }

    /// Whether a wildcard admits an element of this name, which can then be written.
    fn admits(&self, id: WildcardId, name: Name, owner: TypeId) -> bool {
        let schema = self.schema;
        let is_writable = match schema.global_elements.get(&name) {
            _ if schema[id].process == Process::Skip => true,
            Some(&global) => self.grammar.is_usable(Vertex::Element(global)),
            None => {
                schema[id].process == Process::Lax
                    && !schema.missing_namespaces.contains(&name.namespace)
            }
        };
        is_writable && schema.wildcard_admits(id, name, owner)
    }

    fn insert(
        &mut self,
        instance: InstanceId,
        walk: &[Edge],
        admitted: Option<Name>,
        how: Insertion,
    ) -> Outcome<Option<NodeId>> {
        self.budget.spend(1)?;
        let Some((edge, rest)) = walk.split_first() else { return Ok(None) };
        let place = Place { instance, position: edge.position };
        let mut present = self.items_at(place);
        if how.is_first {
            present.reverse();
        }
        if let Some(&Item::Group(inner)) = present.last()
            && let Some(node) = with_stack(|| self.insert(inner, rest, admitted, how))?
        {
            return Ok(Some(node));
        }
        if how.displaces && !self.has_room(place) {
            match (self.branch_of(instance), present.last()) {
                (Some(position), None) => self.clear(Place { instance, position }),
                (_, Some(&Item::Element(node))) if !self.is_made_by(node, rest, admitted) => {
                    self.tree.remove(Item::Element(node));
                }
                _ => {}
            }
        }
        if !self.has_room(place) {
            return Ok(None);
        }
        let added = match (edge.to, admitted) {
            (Vertex::Wildcard(id), Some(name)) => self.add_admitted(place, id, name)?,
            _ => self.add_occurrence(place, rest)?,
        };
        if how.is_first && added.is_some() {
            self.tree.slot_mut(place).items.rotate_right(1);
        }
        match added {
            Some(Item::Group(inner)) => with_stack(|| self.insert(inner, rest, admitted, how)),
            Some(Item::Element(node)) => Ok(Some(node)),
            None => Ok(None),
        }
    }

    /// Whether the walk from a particle would make such an element again.
    fn is_made_by(&self, node: NodeId, walk: &[Edge], admitted: Option<Name>) -> bool {
        let element = &self.tree[node];
        admitted.is_none_or(|name| name == element.name)
            && walk.iter().all(|edge| match edge.to {
                Vertex::Element(id) => element.declaration == Some(id),
                Vertex::Type(id) => element.type_id == id,
                _ => true,
            })
    }

    fn add_admitted(&mut self, place: Place, id: WildcardId, name: Name) -> Outcome<Option<Item>> {
        let (schema, owner) = (self.schema, self.tree[place.instance].owner);
        let is_skipped = self.tree[owner].is_skipped || schema[id].process == Process::Skip;
        self.incomplete.push(place.instance);
        let added = match schema.global_elements.get(&name).filter(|_| !is_skipped) {
            Some(&global) => self.add_declared(Some(place), global, &[])?,
            None => {
                let (declared_type, type_id) = (schema.any_type, schema.any_type);
                let typing =
                    ElementTyping { name, declaration: None, declared_type, type_id, is_skipped };
                Some(self.add_element(Some(place), typing, false)?)
            }
        };
        Ok(added.map(Item::Element))
    }

    fn removal_of(&mut self, node: NodeId) -> Option<Removal> {
        if self.tree[node].is_removed {
            return None;
        }
        // The places that could hold something else, each with the ways to it.
        let (mut item, mut alternatives) = (Item::Element(node), Vec::new());
        while let Some(place @ Place { instance, position }) = self.tree.place_of(item) {
            let particle = self.particle_at(place);
            if self.tree.count(place) > self.required_count(&particle) {
                return Some(Removal::Optional(item));
            }
            if let Vertex::Reference(_) = particle.to {
                let own = self.tree[node].declaration.map(Vertex::Element);
                let others = self.grammar.edges(particle.to).iter().filter(|to| Some(to.to) != own);
                alternatives.extend(others.map(|&other| (place, vec![particle, other])));
            }
            if self.tree[instance].is_choice {
                let branches = self.grammar.particles(self.tree[instance].vertex).iter();
                let others = branches.filter(|branch| branch.position != position);
                alternatives.extend(others.map(|&branch| (place, vec![branch])));
            }
            item = Item::Group(instance);
        }
        alternatives.retain(|(_, walk)| walk.iter().all(|edge| self.grammar.can_take(edge)));
        self.rng.shuffle(&mut alternatives);
        if self.rng.bool() {
            let size = |edge: &Edge| edge.min.saturating_mul(self.grammar.size(edge.to));
            alternatives.sort_by_key(|(_, walk)| walk.last().map(size));
        }
        alternatives.into_iter().next().map(|(place, walk)| Removal::Replaced(place, walk))
    }

    fn carry_out(&mut self, removal: Removal) -> Outcome<Option<()>> {
        let (place, walk) = match removal {
            Removal::Optional(item) => {
                self.tree.remove(item);
                return Ok(Some(()));
            }
            Removal::Replaced(place, walk) => (place, walk),
        };
        self.clear(place);
        self.incomplete.push(place.instance);
        if self.required_count(&walk[0]) == 0 {
            return Ok(Some(()));
        }
        let other = Place { position: walk[0].position, ..place };
        Ok(self.add_occurrence(other, &walk[1..])?.map(drop))
    }

    fn items_at(&self, place: Place) -> Vec<Item> {
        let items = self.tree.slot(place).into_iter().flat_map(|slot| &slot.items);
        items.copied().filter(|&item| !self.tree.is_removed(item)).collect()
    }

    fn clear(&mut self, place: Place) {
        self.items_at(place).into_iter().for_each(|item| self.tree.remove(item));
    }
}
