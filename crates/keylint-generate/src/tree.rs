//! A document together with its derivation from the content models, so that elements can be added
//! and removed without leaving the models.

use fastrand::Rng;
use keylint_schema::{AttributeId, ElementId, TypeId};
use keylint_source::Name;
use smallvec::SmallVec;

use crate::grammar::Vertex;

#[derive(Clone, Default)]
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
    pub groups: Vec<GroupInstance>,
    pub leaves: Vec<Leaf>,
    /// The elements that are not removed.
    pub size: u64,
}

macro_rules! arena_ids {
    ($($id:ident => $arena:ident: $item:ty, $add:ident);*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $id(pub u32);

        impl Tree {
            pub fn $add(&mut self, item: $item) -> $id {
                self.$arena.push(item);
                $id(self.$arena.len() as u32 - 1)
            }
        }

        impl std::ops::Index<$id> for Tree {
            type Output = $item;
            fn index(&self, id: $id) -> &$item {
                &self.$arena[id.0 as usize]
            }
        }

        impl std::ops::IndexMut<$id> for Tree {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$arena[id.0 as usize]
            }
        }
    )*};
}

arena_ids! {
    NodeId => nodes: Node, add_node;
    InstanceId => groups: GroupInstance, add_group;
    LeafId => leaves: Leaf, add_leaf
}

pub(crate) const ROOT: NodeId = NodeId(0);

/// An element.
#[derive(Clone)]
pub(crate) struct Node {
    pub name: Name,
    pub declaration: Option<ElementId>,
    /// That of the declaration, or of the alternative that is meant to apply.
    pub declared_type: TypeId,
    pub type_id: TypeId,
    pub has_xsi_type: bool,
    pub xsi_nil: Option<bool>,
    /// It lies under a `skip` wildcard.
    pub is_skipped: bool,
    pub is_removed: bool,
    /// How often a reference or a field of it could not be given a value.
    pub failures: u8,
    pub depth: u32,
    pub parent: Option<NodeId>,
    /// The nearest element, itself included, that declares an identity constraint.
    pub scope: Option<NodeId>,
    pub place: Option<Place>,
    pub content: Option<InstanceId>,
    pub order: Order,
    pub attributes: SmallVec<[LeafId; 4]>,
    pub text: Option<LeafId>,
}

/// How the children are ordered. A number is the seed that decides it.
#[derive(Clone, Copy)]
pub(crate) enum Order {
    AsDeclared,
    Shuffled(u32),
    /// The elements of open content lie anywhere among the others.
    Interleaved(u32),
}

/// One occurrence of a model group, or the whole content of an element.
#[derive(Clone)]
pub(crate) struct GroupInstance {
    /// A group or a type.
    pub vertex: Vertex,
    pub is_choice: bool,
    pub is_removed: bool,
    /// How often something in it was replaced.
    pub replacements: u8,
    pub owner: NodeId,
    pub place: Option<Place>,
    /// In the order of their particles. A particle that never occurred has none.
    pub slots: SmallVec<[Slot; 1]>,
}

/// A particle in one occurrence of its group.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub instance: InstanceId,
    pub position: u32,
}

/// The occurrences at a [`Place`].
#[derive(Clone)]
pub(crate) struct Slot {
    pub position: u32,
    /// The items that are not removed.
    pub count: u32,
    /// The items that could not be made, or made valid.
    pub failures: u32,
    pub items: SmallVec<[Item; 2]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Item {
    Element(NodeId),
    Group(InstanceId),
}

/// An attribute, or the text of an element.
#[derive(Clone)]
pub(crate) struct Leaf {
    pub name: Name,
    pub owner: NodeId,
    pub declaration: Option<AttributeId>,
    /// `None` for mixed content, and for an attribute that is not assessed.
    pub simple_type: Option<TypeId>,
    pub text: String,
    /// A hash of the value, once a field has read it.
    pub key: Option<u64>,
    /// An attribute that can be left out, and has no default.
    pub is_optional: bool,
    pub is_fixed: bool,
    pub is_inheritable: bool,
    /// It is not written, and `text` is its default.
    pub is_defaulted: bool,
    /// Its value was chosen for a key or a test, and is not drawn again without need.
    pub is_chosen: bool,
}

/// An element, or one of its attributes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    Element(NodeId),
    Attribute(LeafId),
}

impl Leaf {
    pub fn new(name: Name, owner: NodeId, simple_type: Option<TypeId>, text: String) -> Leaf {
        Leaf {
            name,
            owner,
            declaration: None,
            simple_type,
            text,
            key: None,
            is_optional: false,
            is_fixed: false,
            is_inheritable: false,
            is_defaulted: false,
            is_chosen: false,
        }
    }

    /// Returns what [`Leaf::restore`] needs.
    pub fn set(&mut self, text: String) -> (String, bool) {
        (self.key, self.is_chosen) = (None, true);
        (std::mem::replace(&mut self.text, text), std::mem::take(&mut self.is_defaulted))
    }

    pub fn restore(&mut self, (text, is_defaulted): (String, bool)) {
        (self.text, self.is_defaulted, self.key) = (text, is_defaulted, None);
    }
}

impl Slot {
    /// So many items failed that more would fare no better.
    pub fn is_closed(&self) -> bool {
        self.failures > 1 + self.count / 4
    }
}

impl Tree {
    pub fn slot(&self, place: Place) -> Option<&Slot> {
        let slots = &self[place.instance].slots;
        slots.binary_search_by_key(&place.position, |slot| slot.position).ok().map(|at| &slots[at])
    }

    pub fn slot_mut(&mut self, Place { instance, position }: Place) -> &mut Slot {
        let slots = &mut self[instance].slots;
        let at = slots.binary_search_by_key(&position, |slot| slot.position).unwrap_or_else(|at| {
            slots.insert(at, Slot { position, count: 0, failures: 0, items: SmallVec::new() });
            at
        });
        &mut slots[at]
    }

    pub fn count(&self, place: Place) -> u64 {
        self.slot(place).map_or(0, |slot| slot.count.into())
    }

    pub fn put(&mut self, place: Place, item: Item) {
        let slot = self.slot_mut(place);
        slot.items.push(item);
        slot.count += 1;
    }

    pub fn place_of(&self, item: Item) -> Option<Place> {
        match item {
            Item::Element(node) => self[node].place,
            Item::Group(instance) => self[instance].place,
        }
    }

    pub fn is_removed(&self, item: Item) -> bool {
        match item {
            Item::Element(node) => self[node].is_removed,
            Item::Group(instance) => self[instance].is_removed,
        }
    }

    /// Removes an item with all that it holds. Its slot keeps it, so that this takes no search.
    pub fn remove(&mut self, item: Item) {
        if let Some(place) = self.place_of(item) {
            self.slot_mut(place).count -= 1;
        }
        let mut pending = vec![item];
        while let Some(item) = pending.pop() {
            match item {
                _ if self.is_removed(item) => {}
                Item::Element(node) => {
                    self[node].is_removed = true;
                    self.size -= 1;
                    pending.extend(self[node].content.map(Item::Group));
                }
                Item::Group(instance) => {
                    self[instance].is_removed = true;
                    pending.extend(self[instance].slots.iter().flat_map(|slot| &slot.items));
                }
            }
        }
    }

    pub fn children(&self, node: NodeId) -> Vec<NodeId> {
        let Some(content) = self[node].content else { return Vec::new() };
        let (mut children, mut pending) = (Vec::new(), vec![Item::Group(content)]);
        while let Some(item) = pending.pop() {
            match item {
                _ if self.is_removed(item) => {}
                Item::Element(child) => children.push(child),
                Item::Group(instance) => {
                    pending.extend(self[instance].slots.iter().flat_map(|slot| &slot.items).rev());
                }
            }
        }
        match self[node].order {
            Order::AsDeclared => {}
            Order::Shuffled(seed) => Rng::with_seed(seed.into()).shuffle(&mut children),
            Order::Interleaved(seed) => {
                let mut rng = Rng::with_seed(seed.into());
                let open = self.count(Place { instance: content, position: 1 }) as usize;
                for at in children.len() - open..children.len() {
                    children[rng.usize(..=at)..=at].rotate_right(1);
                }
            }
        }
        children
    }

    /// The element and all below it, in document order.
    pub fn subtree(&self, node: NodeId) -> Vec<NodeId> {
        let (mut nodes, mut pending) = (Vec::new(), vec![node]);
        while let Some(node) = pending.pop() {
            nodes.push(node);
            pending.extend(self.children(node).into_iter().rev());
        }
        nodes
    }

    /// The element, its parent, and so on.
    pub fn ancestry(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&node| self[node].parent)
    }

    /// Those of [`Tree::ancestry`] that declare identity constraints.
    pub fn scopes(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(self[node].scope, |&scope| self[self[scope].parent?].scope)
    }

    pub fn attribute(&self, node: NodeId, name: Name) -> Option<LeafId> {
        self[node].attributes.iter().copied().find(|&leaf| self[leaf].name == name)
    }

    /// The attributes of an element, and its text.
    pub fn leaves_of(&self, node: NodeId) -> impl Iterator<Item = LeafId> {
        self[node].attributes.iter().copied().chain(self[node].text)
    }

    /// The element that has this attribute, or whose child has this text. An ID identifies it.
    pub fn described_by(&self, leaf: LeafId) -> Option<NodeId> {
        let owner = self[leaf].owner;
        if self[owner].text == Some(leaf) { self[owner].parent } else { Some(owner) }
    }

    pub fn remove_attribute(&mut self, leaf: LeafId) {
        let owner = self[leaf].owner;
        self[owner].attributes.retain(|other| *other != leaf);
    }

    /// False once it or its element is removed.
    pub fn holds(&self, leaf: LeafId) -> bool {
        let owner = self[leaf].owner;
        !self[owner].is_removed && self.leaves_of(owner).any(|other| other == leaf)
    }
}
