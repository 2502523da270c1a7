//! The constraints in force, and their selectors indexed by name.

use keylint_schema::{
    ConstraintId, ConstraintKind, IdentityConstraint, NameTest, Path, Schema, Step,
};
use keylint_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::report::{ConstraintRef, FaultKind, Manner};

/// The declared constraints and the extra ones, which take the ids after them.
#[derive(Clone, Copy)]
pub(crate) struct Constraints<'a> {
    pub schema: &'a Schema,
    pub extra: &'a [IdentityConstraint],
    pub disabled: &'a [ConstraintId],
    pub advises: bool,
}

/// The selectors of one element declaration. A path is matched backwards from its last step, so
/// an element costs only as much as the selectors that end in its name.
#[derive(Debug, Default)]
pub(crate) struct ScopeIndex {
    named: FxHashMap<Name, SmallVec<[Branch; 2]>>,
    /// Branches that end in a wildcard or have no step.
    unnamed: Vec<Branch>,
    referred_keys: FxHashSet<ConstraintId>,
}

/// A constraint and the position of one path in its selector.
type Branch = (ConstraintId, u32);

impl<'a> Constraints<'a> {
    pub(super) fn get(self, id: ConstraintId) -> &'a IdentityConstraint {
        match id.index().checked_sub(self.schema.constraints.len()) {
            Some(index) => &self.extra[index],
            None => &self.schema[id],
        }
    }

    pub(super) fn all(self) -> impl Iterator<Item = &'a IdentityConstraint> {
        self.schema.constraints.iter().chain(self.extra)
    }

    pub fn extra_ids(self) -> impl Iterator<Item = (ConstraintId, &'a IdentityConstraint)> {
        (self.schema.constraints.len() as u32..).map(ConstraintId).zip(self.extra)
    }

    /// `None` when the constraint is switched off.
    pub(super) fn fault_kind(self, id: ConstraintId, manner: Manner) -> Option<FaultKind> {
        let constraint = match id.index().checked_sub(self.schema.constraints.len()) {
            Some(index) => ConstraintRef::Extra(index),
            None => ConstraintRef::Declared(id),
        };
        (!self.disabled.contains(&id)).then_some(FaultKind::Identity(constraint, manner))
    }

    /// A key whose paths all start with `.//` holds in the inner scopes if it holds in the
    /// outermost, so they need tables only if a keyref reads them.
    pub(super) fn needs_inner_scopes(self, id: ConstraintId) -> bool {
        matches!(self.get(id).kind, ConstraintKind::Keyref(_))
            || self.get(id).selector.branches.iter().any(|path| !path.descendant)
            || self.all().any(|other| other.kind == ConstraintKind::Keyref(Some(id)))
    }
}

impl ScopeIndex {
    pub fn add(&mut self, id: ConstraintId, constraints: Constraints) {
        let constraint = constraints.get(id);
        match constraint.kind {
            _ if constraint.is_broken => return,
            ConstraintKind::Keyref(Some(key)) if !constraints.get(key).is_broken => {
                self.referred_keys.insert(key);
            }
            ConstraintKind::Keyref(_) => return,
            ConstraintKind::Key | ConstraintKind::Unique => {}
        }
        for (position, path) in (0..).zip(&constraint.selector.branches) {
            match path.steps.last().map(|step| step.test) {
                Some(NameTest::Name(name)) => {
                    self.named.entry(name).or_default().push((id, position));
                }
                _ => self.unnamed.push((id, position)),
            }
        }
    }

    pub(super) fn branches_for(&self, name: Name) -> impl Iterator<Item = Branch> + '_ {
        let named = self.named.get(&name).map_or(&[][..], |branches| branches);
        named.iter().chain(&self.unnamed).copied()
    }

    pub(super) fn refers_to(&self, key: ConstraintId) -> bool {
        self.referred_keys.contains(&key)
    }
}

/// The element steps of a path, and the attribute step after them.
pub(super) fn split_steps(path: &Path) -> (&[Step], Option<NameTest>) {
    match path.steps.split_last() {
        Some((last, steps)) if last.is_attribute => (steps, Some(last.test)),
        _ => (&path.steps, None),
    }
}

/// Whether the open elements, outermost first, end in `steps`.
pub(crate) fn ends_with(names: &[Name], steps: &[Step]) -> bool {
    names.len() >= steps.len()
        && steps.iter().rev().zip(names.iter().rev()).all(|(step, &name)| step.test.matches(name))
}
