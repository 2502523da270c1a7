//! Avoids the shapes on which common validators reject a valid document.

use keylint_schema::{ConstraintKind, IdentityConstraint};
use rustc_hash::FxHashSet;

use crate::draft::{Draft, Outcome, Reuse, Style};
use crate::grammar::Vertex;
use crate::tree::NodeId;

impl Draft<'_> {
    pub(super) fn repair_for_portability(&mut self, nodes: &[NodeId]) -> Outcome {
        if self.focus().is_some() || !self.may_add() {
            return Ok(());
        }
        let (schema, tree) = (self.schema, &self.tree);
        let scopes = nodes.iter().filter(|&&node| tree[node].scope == Some(node));
        let scopes: Vec<_> =
            scopes.filter_map(|&node| Some((node, tree[node].declaration?))).collect();
        // Each scope, with the declarations of those at or below it.
        let mut held = FxHashSet::default();
        for &(node, id) in &scopes {
            tree.scopes(node).take_while(|&outer| held.insert((outer, id))).for_each(drop);
        }
        for (node, id) in scopes {
            self.budget.spend(1 + schema[id].constraints.len() as u64 / 4)?;
            for keyref in schema[id].constraints.iter().map(|&id| &schema[id]) {
                let ConstraintKind::Keyref(Some(key)) = keyref.kind else { continue };
                let key = &schema[key];
                if matches!(self.style, Style::Random)
                    && (reaches_down(key) || reaches_down(keyref))
                {
                    self.discard_if_nested(node)?;
                }
                // Xerces wants the key's element below the keyref's, even if nothing refers to it.
                if !self.tree[node].is_removed
                    && !key.scopes.iter().any(|&own| held.contains(&(node, own)))
                    && self.tree[node].failures < 2
                {
                    let is_scope =
                        |to| matches!(to, Vertex::Element(own) if key.scopes.contains(&own));
                    match self.graft_below(node, is_scope, Reuse::Whole)? {
                        Some(_) => self.is_changed = true,
                        None => _ = self.count_failure(node),
                    }
                }
            }
        }
        self.complete()
    }

    /// Xerces and libxml2 both go wrong where several scopes of a keyref select one node.
    fn discard_if_nested(&mut self, node: NodeId) -> Outcome {
        let is_alike =
            |&outer: &NodeId| self.tree[outer].declaration == self.tree[node].declaration;
        let outer = self.tree.scopes(node).skip(1).find(is_alike);
        if outer.is_some() {
            self.discard_within(node, outer)?;
        }
        Ok(())
    }
}

fn reaches_down(constraint: &IdentityConstraint) -> bool {
    constraint.selector.branches.iter().any(|path| path.descendant)
}
