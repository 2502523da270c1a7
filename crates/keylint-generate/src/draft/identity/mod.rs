//! One pass of repair for identity constraints (cvc-identity-constraint) and IDs (cvc-id).

mod ids;
mod keyrefs;
mod keys;
mod portability;
mod selections;

use keylint_schema::ConstraintId;

use super::{Draft, Outcome};
use crate::tree::ROOT;
use keys::Tables;

impl Draft<'_> {
    pub(super) fn repair_identity(&mut self) -> Outcome {
        self.spend_on(self.tree.size)?;
        let mut nodes = self.tree.subtree(ROOT);
        nodes.retain(|&node| !self.tree[node].is_skipped);
        self.repair_for_portability(&nodes)?;
        let selections = self.selections(&nodes)?;
        self.exercised = selections.iter().map(|selection| selection.constraint).collect();
        let mut tables = Tables::new(selections, &self.tree);
        self.repair_keys(&mut tables)?;
        if !self.focus().is_some_and(|focus| focus.ignores_ids) {
            self.repair_ids(&nodes, &mut tables)?;
        }
        self.repair_keyrefs(&mut tables)
    }

    fn is_enforced(&self, id: ConstraintId) -> bool {
        !self.options.disabled_constraints.contains(&id)
    }
}
