//! Content models, matched with counters so that occurrence bounds are never unrolled.
//!
//! A model is its particle tree in preorder. A [`Cursor`] holds every reading of the children so
//! far: the leaf that took the last child, and what remains of each counted particle above it.

mod compile;
mod cursor;
mod remaining;

use keylint_schema::{Compositor, ElementId, OpenContent, Schema, WildcardId};
use keylint_source::Name;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use cursor::Cursor;

/// What a child element was matched to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Matched {
    Element(ElementId),
    Wildcard(WildcardId),
    /// A reference that the schema could not resolve.
    Unresolved,
}

#[derive(Debug, Default)]
pub(crate) struct ContentModel {
    nodes: Vec<Node>,
    /// The leaves that take each name, members of substitution groups included.
    named_leaves: FxHashMap<Name, SmallVec<[(usize, Matched); 1]>>,
    /// The leaves that take many names.
    open_leaves: Vec<(usize, Matched)>,
    open: Option<OpenContent>,
    /// XSD 1.1 lets a declaration compete with a wildcard, and win.
    prefers_declarations: bool,
}

#[derive(Debug)]
struct Node {
    parent: Option<usize>,
    /// `None` for a leaf.
    compositor: Option<Compositor>,
    /// Zero when the term can be empty, since empty repetitions make up any count.
    min: u64,
    max: Option<u64>,
    /// The index just past this node's subtree.
    end: usize,
    /// In a sequence, the index just past the siblings that can come straight after this node.
    followers_end: usize,
    /// The sequence can end after this node. Always true elsewhere.
    can_be_last: bool,
    /// The outermost node that can begin with this one.
    begins: usize,
    /// Where a reading keeps this node's count. Nodes whose bounds need no count have none.
    slot: Option<usize>,
    /// The counts of this node and its ancestors.
    outer_slots: usize,
    /// Those, and for an `all` group one more for each child.
    inner_slots: usize,
}

impl ContentModel {
    /// What the model makes of `name` somewhere, whatever the order of the children.
    pub fn find_anywhere(&self, schema: &Schema, name: Name) -> Option<Matched> {
        let leaf = self.leaves_taking(schema, name).next().map(|(_, matched)| matched);
        leaf.or_else(|| self.open_wildcard(schema, name))
    }

    pub fn declaration_named(&self, name: Name) -> Option<ElementId> {
        self.named_leaves.get(&name)?.iter().find_map(|(_, matched)| match matched {
            Matched::Element(element) => Some(*element),
            _ => None,
        })
    }

    /// Declarations come before wildcards.
    fn leaves_taking<'a>(
        &'a self,
        schema: &'a Schema,
        name: Name,
    ) -> impl Iterator<Item = (usize, Matched)> + 'a {
        let named = self.named_leaves.get(&name).map_or(&[][..], |leaves| leaves);
        let open = self.open_leaves.iter().filter(move |(_, matched)| match matched {
            Matched::Wildcard(wildcard) => self.wildcard_admits(schema, *wildcard, name),
            _ => true,
        });
        named.iter().chain(open).copied()
    }

    fn open_wildcard(&self, schema: &Schema, name: Name) -> Option<Matched> {
        let wildcard = self.open?.wildcard;
        self.wildcard_admits(schema, wildcard, name).then_some(Matched::Wildcard(wildcard))
    }

    fn wildcard_admits(&self, schema: &Schema, id: WildcardId, name: Name) -> bool {
        let wildcard = &schema[id];
        wildcard.admits(name)
            && !(wildcard.excludes_defined && schema.global_elements.contains_key(&name))
            && !(wildcard.excludes_siblings && self.named_leaves.contains_key(&name))
    }

    /// `node`, its parent, and so on up to the root.
    fn lineage(&self, node: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(node), |&node| self.nodes[node].parent)
    }

    fn children(&self, parent: usize) -> impl Iterator<Item = usize> + '_ {
        let inside = move |node: usize| (node < self.nodes[parent].end).then_some(node);
        std::iter::successors(inside(parent + 1), move |&child| inside(self.nodes[child].end))
    }

    fn is_in_all(&self, node: usize) -> bool {
        let parent = self.nodes[node].parent;
        parent.is_some_and(|parent| self.nodes[parent].compositor == Some(Compositor::All))
    }
}
