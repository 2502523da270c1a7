//! Which constraints can read the same nodes, and containment between the paths of XSD's XPath
//! subset.

use keylint_schema::{ConstraintId, IdentityConstraint, NameTest, Path, PathUnion, Step};

use super::Analysis;
use super::outline::{DeclaredNode, PathFlags, Reached, Target};
use super::well_formedness::is_well_formed;

/// Between longer unions, comparing the branches costs more than it saves.
const MAX_COMPARED_PAIRS: usize = 64;

/// The other well-formed constraints that may read an instance of `node` which `id` reads.
pub fn overlapping_constraints(
    analysis: &Analysis,
    id: ConstraintId,
    node: DeclaredNode,
) -> impl Iterator<Item = ConstraintId> {
    analysis.readers(node).iter().copied().filter(move |&other| {
        other != id && may_overlap(analysis, id, other, node) && is_well_formed(analysis, other)
    })
}

/// How a scope of `inner` lies on the selector of `id`, if it does.
pub fn flags_to_scope(
    analysis: &Analysis,
    id: ConstraintId,
    inner: ConstraintId,
) -> Option<PathFlags> {
    let (outline, outer) = (&analysis.outline, &analysis.schema[id]);
    analysis.schema[inner].scopes.iter().find_map(|&scope| {
        if outer.scopes.contains(&scope) {
            Some(PathFlags::DIRECT)
        } else if outer.selector.branches.iter().any(|branch| branch.descendant) {
            let flags =
                outer.scopes.iter().find_map(|&own| outline.descendants(own).flags_to(scope));
            flags.filter(|flags| !flags.via_wildcard)
        } else {
            outline.selection(id).steps().find_map(|step| Reached::find(step, scope))
        }
    })
}

fn may_overlap(
    analysis: &Analysis,
    one: ConstraintId,
    other: ConstraintId,
    node: DeclaredNode,
) -> bool {
    let (first, second) = (&analysis.schema[one], &analysis.schema[other]);
    let reads_children = |constraint: &IdentityConstraint| {
        let mut branches = constraint.fields.iter().flat_map(|field| &field.branches);
        branches.all(|branch| !branch.descendant && branch.steps.len() == 1)
    };
    // One declaration of a child can serve many parents.
    let is_shared = |target: &Target| analysis.selection(other).target(target.element).is_some();
    if matches!(node, DeclaredNode::Element(_))
        && reads_children(first)
        && reads_children(second)
        && !analysis.selection(one).targets.iter().any(is_shared)
    {
        return false;
    }
    if first.scopes != second.scopes {
        return flags_to_scope(analysis, one, other).is_some()
            || flags_to_scope(analysis, other, one).is_some();
    }
    let (own, others) = (&first.selector.branches, &second.selector.branches);
    own.len() * others.len() > MAX_COMPARED_PAIRS
        || own.iter().any(|own| others.iter().any(|other| may_be_nested(own, other)))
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

/// The path `.`.
pub fn is_self(union: &PathUnion) -> bool {
    matches!(&union.branches[..], [path] if !path.descendant && path.steps.is_empty())
}

pub fn has_same_fields(one: &IdentityConstraint, other: &IdentityConstraint) -> bool {
    one.fields.len() == other.fields.len()
        && one.fields.iter().zip(&other.fields).all(|(one, other)| is_same(one, other))
}
