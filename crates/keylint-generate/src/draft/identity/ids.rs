//! Makes IDs distinct (`cvc-id.2`), and points each IDREF at one (`cvc-id.1`).

use keylint_datatypes::{Role, Version};

use rustc_hash::FxHashMap;

use super::keys::{Tables, VALUES_TRIED};
use crate::draft::{Draft, Outcome, Reuse};
use crate::grammar::Vertex;
use crate::tree::{LeafId, NodeId, ROOT};
use crate::values::holds_role;

/// The IDs that are tried for one reference.
const TARGETS_TRIED: usize = 12;
/// How often an ID is added for the sake of one reference.
const MAX_ADDED_TARGETS: u8 = 3;

#[derive(Default)]
struct Ids {
    /// Each with the element that it identifies, and the leaf that holds it.
    definitions: FxHashMap<String, (Option<NodeId>, LeafId)>,
    names: Vec<String>,
}

impl Draft<'_> {
    pub(super) fn repair_ids(&mut self, nodes: &[NodeId], tables: &mut Tables) -> Outcome {
        let mut ids = Ids::default();
        for leaf in self.leaves_with_role(nodes, Role::Id) {
            self.define(leaf, &mut ids, tables)?;
        }
        if self.options.is_fragment {
            return Ok(());
        }
        let mut is_extended = None;
        for leaf in self.leaves_with_role(nodes, Role::IdRef) {
            if self.refer(leaf, &mut ids, tables)? {
                continue;
            }
            let may_add =
                self.may_add() && self.count_failure(self.tree[leaf].owner) <= MAX_ADDED_TARGETS;
            if may_add && is_extended.is_none() {
                is_extended = Some(self.add_id(nodes)?);
            }
            if may_add && is_extended == Some(true) {
                self.is_changed = true;
            } else {
                self.discard_leaf(leaf)?;
            }
        }
        Ok(())
    }

    fn leaves_with_role(&self, nodes: &[NodeId], role: Role) -> Vec<LeafId> {
        let present = nodes.iter().filter(|&&node| !self.tree[node].is_removed);
        let leaves = present.flat_map(|&node| self.tree.leaves_of(node));
        let has_role = |id| holds_role(self.schema, id, role);
        leaves.filter(|&leaf| self.tree[leaf].simple_type.is_some_and(has_role)).collect()
    }

    fn define(&mut self, leaf: LeafId, ids: &mut Ids, tables: &mut Tables) -> Outcome {
        let identified = self.tree.described_by(leaf);
        // Only XSD 1.1 lets one element have an ID twice.
        let may_repeat = self.schema.version() == Version::Xsd11 && self.focus().is_some();
        for attempt in 0..VALUES_TRIED {
            let names = self.values.names_with_role(&self.tree[leaf], Role::Id);
            let is_free = |(at, name): (usize, &String)| match ids.definitions.get(name) {
                Some(&(other, _)) => may_repeat && other == identified,
                None => may_repeat || !names[..at].contains(name),
            };
            if names.iter().enumerate().all(is_free) {
                ids.definitions.extend(names.iter().map(|name| (name.clone(), (identified, leaf))));
                ids.names.extend(names);
                return Ok(());
            }
            self.redraw(tables, leaf, self.novelty_of(attempt))?;
        }
        self.discard_leaf(leaf)
    }

    /// Returns whether every IDREF of the leaf now has its ID.
    fn refer(&mut self, leaf: LeafId, ids: &mut Ids, tables: &mut Tables) -> Outcome<bool> {
        for attempt in 0..TARGETS_TRIED {
            self.budget.spend(4)?;
            let names = self.values.names_with_role(&self.tree[leaf], Role::IdRef).into_iter();
            let (found, dangling): (Vec<_>, Vec<_>) =
                names.partition(|name| ids.definitions.contains_key(name));
            found
                .iter()
                .for_each(|name| tables.is_pinned[ids.definitions[name].1.0 as usize] = true);
            let Some(missing) = dangling.first() else { return Ok(true) };
            if ids.names.is_empty() {
                break;
            }
            if attempt < TARGETS_TRIED / 2 && tables.is_free(leaf) {
                let tokens = self.tree[leaf].text.split_ascii_whitespace().map(|token| {
                    let is_dangling = dangling.iter().any(|name| name == token);
                    if is_dangling { &ids.names[self.rng.usize(..ids.names.len())] } else { token }
                });
                let text = tokens.collect::<Vec<_>>().join(" ");
                self.assign_if_valid(tables, leaf, text);
                continue;
            }
            // The reference cannot take the value of an ID, so an ID takes that of the reference.
            let at = self.rng.usize(..ids.names.len());
            if let Some(&definition) = ids.definitions.get(&ids.names[at])
                && tables.is_free(definition.1)
                && self.tree[definition.1].text.trim() == ids.names[at]
                && self.assign_if_valid(tables, definition.1, missing.clone())
            {
                ids.definitions.remove(&std::mem::replace(&mut ids.names[at], missing.clone()));
                ids.definitions.insert(missing.clone(), definition);
            }
        }
        Ok(false)
    }

    fn assign_if_valid(&mut self, tables: &mut Tables, leaf: LeafId, text: String) -> bool {
        self.tree[leaf].simple_type.is_some_and(|id| self.values.accepts(id, &text))
            && self.assign(tables, vec![(leaf, text)])
    }

    /// Gives an element that is there an ID attribute, or else adds one that has an ID.
    fn add_id(&mut self, nodes: &[NodeId]) -> Outcome<bool> {
        let schema = self.schema;
        let is_id = |id| holds_role(schema, id, Role::Id);
        let (before, after) = nodes.split_at(self.rng.usize(..nodes.len()));
        for &node in after.iter().chain(before) {
            self.budget.spend(1)?;
            for declared in self.uses_of(node).iter().map(|usage| &schema[usage.attribute]) {
                if is_id(declared.type_id)
                    && !self.tree[node].is_removed
                    && self.tree.attribute(node, declared.name).is_none()
                    && self.write_attribute(node, declared.name)?.is_some()
                {
                    return Ok(true);
                }
            }
        }
        let has_id = |vertex| match vertex {
            Vertex::Attribute(id) => is_id(schema[id].type_id),
            Vertex::Type(id) => is_id(id),
            _ => false,
        };
        Ok(self.graft_below(ROOT, has_id, Reuse::Ancestors)?.is_some())
    }
}
