//! Which constraints read the same nodes.

use keylint_schema::{
    ConstraintId, ElementId, IdentityConstraint, NameTest, Path, PathUnion, Step,
};

use crate::context::Context;
use crate::outline::{DeclaredNode, PathFlags, Reached, Target};

/// Between longer unions, comparing the branches costs more than it saves.
const MAX_COMPARED_PAIRS: usize = 64;

impl Context<'_, '_> {
    /// The other sound constraints that may read, at `site`, a node which `id` reads.
    pub fn overlapping_constraints(
        &self,
        id: ConstraintId,
        node: DeclaredNode,
    ) -> impl Iterator<Item = ConstraintId> {
        let readers = self.readers(node).iter().copied();
        readers.filter(move |&other| {
            other != id && self.may_overlap(id, other, node) && self.is_well_formed(other)
        })
    }

    /// How the scope of `inner` lies on the paths of `outer`, if it does.
    pub fn flags_to_scope(&self, outer: ConstraintId, inner: ConstraintId) -> Option<PathFlags> {
        let mut scopes = self.schema[inner].scopes.iter();
        scopes.find_map(|&scope| self.flags_through(outer, scope))
    }

    fn flags_through(&self, id: ConstraintId, element: ElementId) -> Option<PathFlags> {
        let (constraint, selection) = (&self.schema[id], self.selection(id));
        if constraint.scopes.contains(&element) {
            return Some(PathFlags::DIRECT);
        }
        if constraint.selector.branches.iter().any(|branch| branch.descendant) {
            let mut below = constraint.scopes.iter().map(|&scope| self.outline.descendants(scope));
            return below
                .find_map(|contents| contents.flags_to(element))
                .filter(|flags| !flags.via_wildcard);
        }
        let walks = selection.walks.iter();
        let mut stages =
            walks.flat_map(|walk| walk.step_origins.iter().chain([&walk.end.elements]));
        stages.find_map(|stage| Reached::find(stage, element))
    }

    fn may_overlap(&self, one: ConstraintId, other: ConstraintId, node: DeclaredNode) -> bool {
        let (first, second) = (&self.schema[one], &self.schema[other]);
        let reads_children = |constraint: &IdentityConstraint| {
            let mut branches = constraint.fields.iter().flat_map(|field| &field.branches);
            branches.all(|branch| !branch.descendant && branch.steps.len() == 1)
        };
        // One declaration of a child can serve many parents.
        let is_shared = |target: &Target| self.selection(other).target(target.element).is_some();
        if matches!(node, DeclaredNode::Element(_))
            && reads_children(first)
            && reads_children(second)
            && !self.selection(one).targets.iter().any(is_shared)
        {
            return false;
        }
        if first.scopes != second.scopes {
            return self.flags_to_scope(one, other).is_some()
                || self.flags_to_scope(other, one).is_some();
        }
        let (own, others) = (&first.selector.branches, &second.selector.branches);
        own.len() * others.len() > MAX_COMPARED_PAIRS
            || own.iter().any(|own| others.iter().any(|other| may_be_nested(own, other)))
    }
}

/// False if neither path can match an element at or above one that the other matches.
fn may_be_nested(one: &Path, other: &Path) -> bool {
    let agree = |(one, other): (&Step, &Step)| match (one.test, other.test) {
        (NameTest::Name(one), NameTest::Name(other)) => one == other,
        _ => true,
    };
    one.descendant || other.descendant || one.steps.iter().zip(&other.steps).all(agree)
}

/// Whether `wide` matches all that `narrow` does, in every document.
pub fn covers(wide: &Path, narrow: &Path) -> bool {
    let is_wider = |(wide, narrow): (&Step, &Step)| {
        wide.is_attribute == narrow.is_attribute
            && match narrow.test {
                NameTest::Name(name) => wide.test.matches(name),
                test => wide.test == test || wide.test == NameTest::Any,
            }
    };
    let fits = match wide.descendant {
        true => wide.steps.len() <= narrow.steps.len() && !wide.steps.is_empty(),
        false => wide.steps.len() == narrow.steps.len() && !narrow.descendant,
    };
    fits && wide.steps.iter().rev().zip(narrow.steps.iter().rev()).all(is_wider)
}

pub fn union_covers(wide: &PathUnion, narrow: &PathUnion) -> bool {
    narrow.branches.iter().all(|narrow| wide.branches.iter().any(|wide| covers(wide, narrow)))
}

pub fn is_same(one: &PathUnion, other: &PathUnion) -> bool {
    union_covers(one, other) && union_covers(other, one)
}

/// A field such as `@id`, which never matches two nodes or one without a value.
pub fn is_one_attribute(field: &PathUnion) -> bool {
    matches!(&field.branches[..], [Path { descendant: false, steps, .. }]
        if matches!(steps[..], [Step { is_attribute: true, test: NameTest::Name(_), .. }]))
}

pub fn has_same_fields(one: &IdentityConstraint, other: &IdentityConstraint) -> bool {
    one.fields.len() == other.fields.len()
        && one.fields.iter().zip(&other.fields).all(|(one, other)| is_same(one, other))
}
