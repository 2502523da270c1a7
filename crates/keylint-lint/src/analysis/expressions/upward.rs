//! The steps up through a view.

use std::cell::OnceCell;

use keylint_schema::ElementId;
use keylint_xpath::{Axis, NodeTest};
use rustc_hash::{FxHashMap, FxHashSet};

use super::grammar::{Cache, Content, Elements, SetKey, sorted};
use super::nodes::{Count, Nodes};
use super::view::View;

/// Whether an element that a content model names is also looked for inside wildcards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wildcards {
    /// Only if the path came down through one, or nothing else can hold the element. Otherwise
    /// one open wildcard would make every global element the sibling of every other.
    AsLastResort,
    Always,
}

/// What a view remembers of its way up.
#[derive(Default)]
pub struct Lineage {
    parents: OnceCell<FxHashMap<ElementId, Vec<ElementId>>>,
    ancestors: Cache<SetKey, Elements>,
}

impl<'s> View<'_, 's> {
    pub(super) fn upward(&self, from: &Nodes<'s>, axis: Axis, test: NodeTest) -> Nodes<'s> {
        let find = |wildcards| {
            let above = match axis {
                Axis::Parent => self.parents(from, wildcards),
                Axis::AncestorOrSelf => self.ancestors(from, wildcards).union(from),
                _ => self.ancestors(from, wildcards),
            };
            self.select(&above, test)
        };
        let found = find(Wildcards::AsLastResort);
        // The step may ask whether its node is wildcard content.
        if found.is_empty() && !find(Wildcards::Always).is_empty() {
            return Nodes::open();
        }
        found.counted(if axis == Axis::Parent { Count::OPTIONAL } else { Count::ANY })
    }

    pub(super) fn parents(&self, nodes: &Nodes<'s>, wildcards: Wildcards) -> Nodes<'s> {
        if nodes.is_only_top() {
            return Nodes::default();
        }
        let within = nodes.parents.as_deref().unwrap_or_else(|| self.everything());
        self.note_wildcard(within.has_undeclared);
        let holding = |candidates: &[ElementId], holds: &dyn Fn(&Content) -> bool| Nodes {
            has_top: within.has_top && holds(&self.top_content),
            elements: candidates
                .iter()
                .copied()
                .filter(|&id| holds(self.grammar.content_of(id)))
                .collect(),
            is_open: within.is_open || nodes.is_open,
            parents: within.parents.clone(),
            count: Count::ANY,
            ..Nodes::default()
        };
        let declares = |content: &Content| {
            let has_attribute =
                |key| content.attributes.binary_search_by_key(&key, |own| own.key()).is_ok();
            nodes.has_leaves
                || overlap(&content.children, &nodes.elements)
                || nodes.attributes.iter().any(|attribute| has_attribute(attribute.key()))
        };
        if wildcards == Wildcards::AsLastResort && within.is_whole_subtree && !nodes.has_undeclared
        {
            let found = if nodes.is_declared_elements() {
                let parents = nodes.elements.iter().flat_map(|&id| self.parents_of(id)).copied();
                let mut parents = sorted(parents.collect());
                parents.retain(|id| within.elements.binary_search(id).is_ok());
                Nodes { elements: parents.into(), ..holding(&[], &declares) }
            } else {
                holding(&within.elements, &declares)
            };
            if !found.is_empty() {
                return found;
            }
        }
        let may_admit = |content: &Content| {
            !content.wildcards.is_empty() && (nodes.has_undeclared || !nodes.elements.is_empty())
                || !content.attribute_wildcards.is_empty() && !nodes.attributes.is_empty()
        };
        Nodes {
            has_undeclared: within.has_undeclared,
            is_whole_subtree: within.is_whole_subtree && within.has_undeclared,
            ..holding(&within.elements, &|content| declares(content) || may_admit(content))
        }
    }

    /// The elements whose content models name this one, or failing that whose wildcards admit it.
    pub fn parents_of(&self, element: ElementId) -> &[ElementId] {
        let parents = self.lineage.parents.get_or_init(|| {
            let mut declaring: FxHashMap<ElementId, Vec<ElementId>> = FxHashMap::default();
            let mut admitting: FxHashMap<_, Vec<ElementId>> = FxHashMap::default();
            for &parent in self.everything().elements.iter() {
                let content = self.grammar.content_of(parent);
                content
                    .children
                    .iter()
                    .for_each(|&id| declaring.entry(id).or_default().push(parent));
                content
                    .wildcards
                    .iter()
                    .for_each(|&id| admitting.entry(id).or_default().push(parent));
            }
            let mut all: FxHashMap<ElementId, Vec<ElementId>> = FxHashMap::default();
            for (wildcard, parents) in admitting {
                for child in
                    self.grammar.admitted(wildcard).iter().filter(|id| !declaring.contains_key(id))
                {
                    all.entry(*child).or_default().extend(&parents);
                }
            }
            all.extend(declaring);
            all
        });
        parents.get(&element).map_or(&[], Vec::as_slice)
    }

    fn ancestors(&self, nodes: &Nodes<'s>, wildcards: Wildcards) -> Nodes<'s> {
        let mut layer = self.parents(nodes, wildcards);
        let mut all = layer.clone();
        while layer.parents.is_some() {
            layer = self.parents(&layer, wildcards);
            all = all.union(&layer);
        }
        if layer.is_only_top() {
            return all;
        }
        // The path tells no more, so the schema has to.
        let layer = layer.union(&self.parents(&layer, wildcards));
        let elements = self.lineage.ancestors.get(SetKey(layer.elements.clone()), || {
            let mut found: FxHashSet<ElementId> = layer.elements.iter().copied().collect();
            let mut pending = layer.elements.to_vec();
            while let Some(element) = pending.pop() {
                pending.extend(self.parents_of(element).iter().filter(|&&id| found.insert(id)));
            }
            sorted(Vec::from_iter(found)).into()
        });
        all.union(&Nodes { has_top: true, elements, parents: None, ..layer })
    }
}

/// Whether two sorted lists share a declaration.
fn overlap(one: &[ElementId], other: &[ElementId]) -> bool {
    let (few, many) = if one.len() < other.len() { (one, other) } else { (other, one) };
    few.iter().any(|id| many.binary_search(id).is_ok())
}
