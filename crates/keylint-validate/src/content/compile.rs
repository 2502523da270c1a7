//! Lays a particle tree out for matching.

use keylint_datatypes::Version;
use keylint_schema::{Compositor, GroupId, Language, OpenContent, Particle, Schema, Term};

use super::{ContentModel, Matched, Node};
use crate::limits::MAX_CONTENT_PARTICLES;

impl ContentModel {
    /// `None` when the model has more than [`MAX_CONTENT_PARTICLES`].
    pub fn compile(
        schema: &Schema,
        particle: &Particle,
        open: Option<OpenContent>,
    ) -> Option<ContentModel> {
        let prefers_declarations = schema.language == Language::Xsd(Version::Xsd11);
        let mut model = ContentModel { open, prefers_declarations, ..ContentModel::default() };
        model.lay_out(schema, particle)?;
        for node in (0..model.nodes.len()).rev() {
            model.sum_up(node);
        }
        model.assign_slots(0, 0);
        for node in 0..model.nodes.len() {
            model.hand_down(node);
        }
        Some(model)
    }

    fn lay_out(&mut self, schema: &Schema, root: &Particle) -> Option<()> {
        let mut pending = vec![(root, None)];
        let mut budget = MAX_CONTENT_PARTICLES;
        while let Some((particle, parent)) = pending.pop() {
            budget = budget.checked_sub(1)?;
            let Term::Group(id) = particle.term else {
                self.push_leaf(schema, particle, parent);
                continue;
            };
            let group = &schema[id];
            let holder = if self.dissolves(schema, id, particle, parent) {
                parent
            } else {
                Some(self.push_node(particle, parent, Some(group.compositor)))
            };
            pending.extend(group.particles.iter().rev().map(|child| (child, holder)));
        }
        Some(())
    }

    /// An `all` group inside another gives its particles to the outer one.
    fn dissolves(
        &self,
        schema: &Schema,
        group: GroupId,
        particle: &Particle,
        parent: Option<usize>,
    ) -> bool {
        schema[group].compositor == Compositor::All
            && (particle.min, particle.max) == (1, Some(1))
            && parent.is_some_and(|parent| self.nodes[parent].compositor == Some(Compositor::All))
    }

    fn push_leaf(&mut self, schema: &Schema, particle: &Particle, parent: Option<usize>) {
        let leaf = self.push_node(particle, parent, None);
        let mut name = |name, matched| {
            self.named_leaves.entry(name).or_default().push((leaf, matched));
        };
        match particle.term {
            Term::Element(head) => {
                for &element in std::iter::once(&head).chain(&schema[head].substitutes) {
                    name(schema[element].name, Matched::Element(element));
                }
            }
            Term::Unresolved(Some(element)) => name(element, Matched::Unresolved),
            Term::Unresolved(None) => {
                (self.nodes[leaf].min, self.nodes[leaf].max) = (0, None);
                self.open_leaves.push((leaf, Matched::Unresolved));
            }
            Term::Wildcard(wildcard) => self.open_leaves.push((leaf, Matched::Wildcard(wildcard))),
            Term::Group(_) => unreachable!("a group is not a leaf"),
        }
    }

    fn push_node(
        &mut self,
        particle: &Particle,
        parent: Option<usize>,
        compositor: Option<Compositor>,
    ) -> usize {
        let index = self.nodes.len();
        self.nodes.push(Node {
            parent,
            compositor,
            min: particle.min,
            max: particle.max,
            end: index + 1,
            followers_end: index + 1,
            can_be_last: true,
            begins: index,
            slot: None,
            outer_slots: 0,
            inner_slots: 0,
        });
        index
    }

    /// Fills in what follows from a node's children, which must be done first.
    fn sum_up(&mut self, node: usize) {
        let is_optional = |child: usize| self.nodes[child].min == 0;
        let can_be_empty = match self.nodes[node].compositor {
            None => false,
            Some(Compositor::Choice) => self.children(node).any(is_optional),
            Some(_) => self.children(node).all(is_optional),
        };
        if can_be_empty {
            self.nodes[node].min = 0;
        }
        if let Some(parent) = self.nodes[node].parent {
            self.nodes[parent].end = self.nodes[parent].end.max(self.nodes[node].end);
        }
    }

    /// Fills in what a node's children take from it and from each other.
    fn hand_down(&mut self, parent: usize) {
        let Node { compositor, begins, outer_slots, inner_slots, end, .. } = self.nodes[parent];
        let children: Vec<usize> = self.children(parent).collect();
        let is_sequence = compositor == Some(Compositor::Sequence);
        let mut can_be_first = true;
        for (position, &child) in children.iter().enumerate() {
            if can_be_first {
                self.nodes[child].begins = begins;
            }
            can_be_first &= !is_sequence || self.nodes[child].min == 0;
            if compositor == Some(Compositor::All) {
                self.nodes[child].slot = Some(outer_slots + position);
            }
            self.assign_slots(child, inner_slots);
        }
        if is_sequence {
            let (mut followers_end, mut can_be_last) = (end, true);
            for &child in children.iter().rev() {
                let node = &mut self.nodes[child];
                (node.followers_end, node.can_be_last) = (followers_end, can_be_last);
                if node.min > 0 {
                    (followers_end, can_be_last) = (node.end, false);
                }
            }
        }
    }

    fn assign_slots(&mut self, index: usize, taken: usize) {
        let is_all = self.nodes[index].compositor == Some(Compositor::All);
        let child_slots = if is_all { self.children(index).count() } else { 0 };
        let node = &mut self.nodes[index];
        node.outer_slots = taken;
        if node.slot.is_none() && (node.min > 1 || node.max.is_some_and(|max| max > 1)) {
            node.slot = Some(taken);
            node.outer_slots += 1;
        }
        node.inner_slots = node.outer_slots + child_slots;
    }
}
