//! Whether the constraints on an element, and below it, imply one of them.

use keylint_schema::{
    ConstraintId, ConstraintKind, ElementId, IdentityConstraint, PathUnion, Schema,
};
use keylint_solve::{Enforced, Goal, Premise, Reason};
use rustc_hash::FxHashMap;

use super::constraints_in;
use super::satisfiability::{Conflict, Prover};
use crate::analysis::fields::can_lack;
use crate::analysis::outline::{DeclaredNode, Field, FieldMatch, Target};
use crate::analysis::overlap::{
    covers, flags_to_scope, has_same_fields, is_same, overlapping_constraints, union_covers,
};
use crate::analysis::well_formedness::is_well_formed;
use crate::analysis::{Analysis, key_of};

/// The constraints that can go, each with those that imply it.
pub type Removed = FxHashMap<ConstraintId, Vec<ConstraintId>>;

/// The claim that one constraint follows from those that are not removed.
pub struct Implication<'a, 's> {
    analysis: &'a Analysis<'s>,
    schema: &'s Schema,
    id: ConstraintId,
    claim: &'s IdentityConstraint,
    removed: &'a Removed,
}

impl<'a, 's> Implication<'a, 's> {
    pub fn new(analysis: &'a Analysis<'s>, id: ConstraintId, removed: &'a Removed) -> Self {
        Implication { analysis, schema: analysis.schema, id, claim: &analysis.schema[id], removed }
    }

    /// The premises, when their paths alone show that they imply the claim in any schema.
    pub fn by_paths(&self) -> Option<Vec<ConstraintId>> {
        let (schema, claim) = (self.schema, self.claim);
        let is_beside =
            |&id: &ConstraintId| claim.scopes.iter().all(|scope| schema[id].scopes.contains(scope));
        let targets = self.analysis.selection(self.id).targets.iter();
        let mut others: Vec<_> =
            targets.flat_map(|target| self.related(target)).filter(is_beside).collect();
        others.sort_by_key(|&id| (schema[id].kind != ConstraintKind::Key, id));
        others.dedup();
        let Some(key) = key_of(self.claim) else {
            let premise = others.into_iter().find(|&id| makes_unique(&schema[id], claim))?;
            return Some(vec![premise]);
        };
        let selects_own_key = is_beside(&key)
            && has_same_fields(&schema[key], claim)
            && union_covers(&schema[key].selector, &claim.selector);
        if selects_own_key {
            return Some(vec![key]);
        }
        others.retain(|&id| {
            let their_key = key_of(&self.schema[id]);
            has_same_fields(&schema[id], claim)
                && their_key.is_some_and(|theirs| {
                    theirs == key || is_table_within(&schema[theirs], &schema[key], &claim.scopes)
                })
        });
        let covering = |branch| {
            let branches = |id: ConstraintId| schema[id].selector.branches.iter();
            others.iter().copied().find(|&id| branches(id).any(|wide| covers(wide, branch)))
        };
        claim.selector.branches.iter().map(covering).collect()
    }

    /// Asks the solver, unless it is plain that no other constraint checks some target.
    pub fn by_proof(&self, prover: &Prover) -> Result<Option<Vec<ConstraintId>>, Reason> {
        let premises = match key_of(self.claim) {
            Some(key) => self.premises_for_keyref(key),
            None => self.premises_for_key(),
        };
        let Some(mut premises) = premises else { return Ok(None) };
        premises.sort_unstable();
        premises.dedup();
        let enforced = Enforced::Only(premises.into_iter().map(Premise::Constraint).collect());
        let goal = Goal::Breaks(Box::new(self.claim.clone()));
        match prover.refute(&self.claim.scopes, goal, enforced) {
            None => Ok(None),
            Some(Conflict::Undecided(reason)) => Err(reason),
            Some(Conflict::Proved(core)) => {
                // Assertions may be what implies it, and then it documents them.
                let is_implicit =
                    |id| constraints_in(&core).any(|other| key_of(&self.schema[other]) == Some(id));
                let premises: Vec<_> =
                    constraints_in(&core).filter(|&id| !is_implicit(id)).collect();
                let is_by_others =
                    !premises.is_empty() || core.is_empty() && key_of(self.claim).is_some();
                Ok(is_by_others.then_some(premises))
            }
        }
    }

    /// The constraints in reach that read what the claim reads in this target.
    fn related(&self, target: &Target) -> Vec<ConstraintId> {
        let readers = |node| overlapping_constraints(self.analysis, self.id, node);
        target.nodes().flat_map(readers).filter(|&other| self.is_available(other)).collect()
    }

    fn is_available(&self, other: ConstraintId) -> bool {
        other != self.id
            && !self.removed.contains_key(&other)
            && flags_to_scope(self.analysis, self.id, other).is_some()
    }

    fn premises_for_key(&self) -> Option<Vec<ConstraintId>> {
        let selection = self.analysis.selection(self.id);
        let (mut premises, mut common) = (Vec::new(), None::<Vec<ConstraintId>>);
        for target in selection.qualified() {
            let mut related = self.related(target);
            related.retain(|&other| key_of(&self.schema[other]).is_none());
            if self.claim.kind == ConstraintKind::Key && !self.is_complete(target, &related) {
                return None;
            }
            premises.extend(&related);
            related.retain(|&other| self.tells_apart(other, target));
            if related.is_empty() {
                return None;
            }
            common.get_or_insert_with(|| related.clone()).retain(|other| related.contains(other));
        }
        // Targets that different constraints check can share a value, if they can occur together.
        let first = selection.qualified().next()?.flags;
        let is_exclusive = selection.qualified().any(|target| !target.flags.is_open_beside(first));
        (!common?.is_empty() || is_exclusive).then_some(premises)
    }

    /// Whether the target has each field anyway.
    fn is_complete(&self, target: &Target, related: &[ConstraintId]) -> bool {
        let is_demanding = |other: &ConstraintId| {
            self.schema[*other].kind == ConstraintKind::Key && related.contains(other)
        };
        let is_demanded =
            |own: &FieldMatch| self.analysis.readers(own.node).iter().any(is_demanding);
        target.fields.iter().enumerate().all(|(position, field)| {
            field.matches.iter().any(is_demanded)
                || !can_lack(self.schema, self.id, target, position)
        })
    }

    /// Whether `other` has no field beyond the claim's, and one scope for all the claim's targets.
    fn tells_apart(&self, other: ConstraintId, target: &Target) -> bool {
        let selection = self.analysis.selection(other);
        let is_within =
            |theirs: &Target| theirs.fields.iter().all(|field| is_read_in(target, field));
        flags_to_scope(self.analysis, self.id, other).is_some_and(|flags| !flags.repeats)
            && selection
                .target(target.element)
                .map_or_else(|| selection.targets.iter().any(is_within), is_within)
    }

    fn premises_for_keyref(&self, key: ConstraintId) -> Option<Vec<ConstraintId>> {
        let mut premises = vec![key];
        for target in self.analysis.selection(self.id).qualified() {
            let reads_all = |&other: &ConstraintId| {
                target.nodes().all(|node| self.analysis.readers(node).contains(&other))
            };
            let mut related = self.related(target);
            related.retain(|other| reads_all(other) && !self.escapes(target, *other));
            let chains: Vec<_> =
                related.into_iter().filter_map(|first| self.chain(first, key)).collect();
            if chains.is_empty() {
                return None;
            }
            premises.extend(chains.concat());
        }
        Some(premises)
    }

    /// Whether the target can lack a field of `other` that the claim does not read.
    fn escapes(&self, target: &Target, other: ConstraintId) -> bool {
        let selection = self.analysis.selection(other);
        let Some(theirs) = selection.target(target.element) else { return false };
        theirs.fields.iter().enumerate().any(|(position, field)| {
            !is_read_in(target, field) && can_lack(self.schema, other, theirs, position)
        })
    }

    /// The keyrefs and keys that follow from `first`, if they lead to values of `key`.
    fn chain(&self, first: ConstraintId, key: ConstraintId) -> Option<Vec<ConstraintId>> {
        let analysis = self.analysis;
        let (mut chain, mut next, mut arrives) = (vec![first], 0, first == key);
        while let Some(&link) = chain.get(next) {
            next += 1;
            let Some(their_key) = key_of(&self.schema[link]) else { continue };
            let targets = analysis.selection(their_key).qualified();
            let reads_each = |other: &ConstraintId| {
                let is_read = |node: &DeclaredNode| analysis.readers(*node).contains(other);
                let count = self.claim.fields.len();
                targets.clone().all(|target| target.nodes().filter(is_read).count() >= count)
            };
            let nodes = targets.clone().take(1).flat_map(Target::nodes);
            let readers = nodes.flat_map(|node| analysis.readers(node)).copied().filter(reads_each);
            for other in readers.chain([their_key]) {
                arrives |= other == key;
                if !chain.contains(&other)
                    && self.is_available(other)
                    && is_well_formed(analysis, other)
                {
                    chain.push(other);
                }
            }
        }
        arrives.then_some(chain)
    }
}

/// Whether a key or unique implies another on the same scope.
fn makes_unique(premise: &IdentityConstraint, claim: &IdentityConstraint) -> bool {
    let has = |fields: &[PathUnion], field| fields.iter().any(|own| is_same(own, field));
    let is_implied = |field| match (claim.kind, premise.kind) {
        (ConstraintKind::Key, ConstraintKind::Key) => has(&premise.fields, field),
        (ConstraintKind::Key, _) => false,
        _ => has(&premise.fields, field) || field.is_one_attribute(),
    };
    !matches!(premise.kind, ConstraintKind::Keyref(_))
        && premise.fields.iter().all(|field| has(&claim.fields, field))
        && claim.fields.iter().all(is_implied)
        && union_covers(&premise.selector, &claim.selector)
}

/// Whether each tuple in the table of `narrow` is in that of `wide`, wherever both are visible.
/// Tables also take tuples from nested scopes, which only `.//` selects again from above.
fn is_table_within(
    narrow: &IdentityConstraint,
    wide: &IdentityConstraint,
    scopes: &[ElementId],
) -> bool {
    narrow.scopes == scopes
        && wide.scopes == scopes
        && wide.selector.branches.iter().all(|branch| branch.descendant)
        && has_same_fields(narrow, wide)
        && union_covers(&wide.selector, &narrow.selector)
}

fn is_read_in(target: &Target, field: &Field) -> bool {
    field.matches.iter().any(|matched| target.nodes().any(|node| node == matched.node))
}
