//! Finds the qualified node set of each constraint: the selected elements with one value for every
//! field (`cvc-identity-constraint.3` and `4.2.1`). Elements that break those rules are mended.

use keylint_schema::{ConstraintId, ConstraintKind, Path, PathUnion};
use smallvec::SmallVec;

use crate::draft::{Draft, Outcome, Reuse};
use crate::tree::{LeafId, NodeId, Part};

/// After this many failures at one element, it is discarded.
const MAX_FAILURES: u8 = 6;

/// A selected element that has a value for every field.
pub(super) struct Selection {
    pub constraint: ConstraintId,
    pub scope: NodeId,
    pub node: NodeId,
    pub fields: SmallVec<[LeafId; 4]>,
}

impl Draft<'_> {
    /// In document order.
    pub(super) fn selections(&mut self, nodes: &[NodeId]) -> Outcome<Vec<Selection>> {
        let (mut selections, mut matches) = (Vec::new(), Vec::new());
        for &node in nodes {
            if self.tree[node].scope.is_none() || self.tree[node].is_removed {
                continue;
            }
            for (id, path) in self.selectors.ending_in(self.tree[node].name) {
                self.add_scopes(node, id, path, &mut matches)?;
            }
            matches.sort_unstable();
            matches.dedup();
            for (constraint, scope) in matches.drain(..) {
                if let Some(fields) = self.fields(node, constraint)? {
                    selections.push(Selection { constraint, scope, node, fields });
                }
            }
        }
        selections.retain(|selection| self.is_intact(selection));
        Ok(selections)
    }

    pub(super) fn is_intact(&self, selection: &Selection) -> bool {
        selection.fields.iter().all(|&leaf| self.tree.holds(leaf))
    }

    /// Removes a field, so that a unique or keyref skips the element, or else removes the element.
    pub(super) fn deselect(&mut self, selection: &Selection) -> Outcome {
        if self.schema[selection.constraint].kind == ConstraintKind::Key
            || self.count_failure(selection.node) > MAX_FAILURES
        {
            return self.discard(selection.node);
        }
        let fields = selection.fields.iter().copied();
        let loosest = fields.max_by_key(|&leaf| {
            (self.tree[leaf].is_optional, self.tree[leaf].owner != selection.node)
        });
        loosest.map_or(Ok(()), |leaf| self.discard_leaf(leaf))
    }

    /// Returns how many there have been.
    pub(super) fn count_failure(&mut self, node: NodeId) -> u8 {
        self.tree[node].failures = self.tree[node].failures.saturating_add(1);
        self.tree[node].failures
    }

    /// What a field selects from an element.
    pub(in crate::draft) fn select(&self, node: NodeId, field: &PathUnion) -> Outcome<Vec<Part>> {
        let (tree, mut parts) = (&self.tree, Vec::new());
        for path in &field.branches {
            let mut nodes = if path.descendant { tree.subtree(node) } else { vec![node] };
            for step in &path.steps {
                self.budget.spend(nodes.len() as u64)?;
                let parents =
                    std::mem::take(&mut nodes).into_iter().filter(|&n| !tree[n].is_skipped);
                if step.is_attribute {
                    let leaves = parents.flat_map(|parent| tree[parent].attributes.iter().copied());
                    let matching = leaves.filter(|&leaf| step.test.matches(tree[leaf].name));
                    parts.extend(matching.map(Part::Attribute));
                } else {
                    nodes.extend(parents.flat_map(|parent| tree.children(parent)));
                    self.budget.spend(nodes.len() as u64 / 4)?;
                    nodes.retain(|&child| step.test.matches(tree[child].name));
                }
            }
            parts.extend(nodes.into_iter().filter(|&n| !tree[n].is_skipped).map(Part::Element));
        }
        parts.sort_unstable();
        parts.dedup();
        Ok(parts)
    }

    /// Adds the scopes of the constraint from which this branch of its selector leads to `node`.
    fn add_scopes(
        &self,
        node: NodeId,
        id: ConstraintId,
        path: &Path,
        matches: &mut Vec<(ConstraintId, NodeId)>,
    ) -> Outcome {
        self.budget.spend(1)?;
        let tree = &self.tree;
        let start = path.steps.iter().rev().try_fold(node, |node, step| {
            tree[node].parent.filter(|_| step.test.matches(tree[node].name))
        });
        let Some(start) = start else { return Ok(()) };
        for scope in tree.scopes(start).take_while(|&scope| path.descendant || scope == start) {
            self.budget.spend(1)?;
            if tree[scope].declaration.is_some_and(|own| self.schema[id].scopes.contains(&own)) {
                matches.push((id, scope));
            }
        }
        Ok(())
    }

    /// The value of each field, if all have one. What the constraint forbids is discarded.
    fn fields(&mut self, node: NodeId, id: ConstraintId) -> Outcome<Option<SmallVec<[LeafId; 4]>>> {
        let (constraint, is_enforced) = (&self.schema[id], self.is_enforced(id));
        let is_required = is_enforced && constraint.kind == ConstraintKind::Key;
        let mut leaves = SmallVec::new();
        for field in &constraint.fields {
            if self.tree[node].is_removed {
                return Ok(None);
            }
            let mut parts = self.select(node, field)?;
            if parts.is_empty() && is_required && self.may_add() {
                self.graft_path(node, field, Reuse::Whole)?;
                self.is_changed = true;
                parts = self.select(node, field)?;
            }
            if is_enforced && parts.len() > 1 {
                self.keep_one(node, &parts)?;
                return Ok(None);
            }
            match parts[..] {
                [Part::Attribute(leaf)] => leaves.push(leaf),
                [part @ Part::Element(element)] => {
                    let element = &self.tree[element];
                    let is_nillable =
                        element.declaration.is_some_and(|id| self.schema[id].nillable);
                    let is_simple = self.schema.datatype(element.type_id).is_some();
                    if is_simple && !(is_required && is_nillable) {
                        leaves.extend(element.text);
                    } else if is_enforced {
                        self.discard_part(part)?;
                    }
                }
                _ if is_required => self.discard(node)?,
                _ => {}
            }
        }
        Ok(Some(leaves).filter(|leaves| leaves.len() == constraint.fields.len()))
    }

    /// Leaves one of the nodes that a field selects: a required one, if there is one.
    fn keep_one(&mut self, selected: NodeId, parts: &[Part]) -> Outcome {
        let mut left = parts.len();
        for &part in parts.iter().rev() {
            let is_gone = match part {
                _ if left == 1 => break,
                Part::Attribute(leaf) if self.tree[leaf].is_optional => {
                    self.discard_leaf(leaf)?;
                    true
                }
                Part::Attribute(leaf) => {
                    self.discard_within(self.tree[leaf].owner, Some(selected))?
                }
                Part::Element(element) => self.discard_within(element, Some(selected))?,
            };
            left -= usize::from(is_gone);
        }
        if left > 1 { self.discard(selected) } else { Ok(()) }
    }
}
