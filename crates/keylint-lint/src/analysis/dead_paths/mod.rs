//! Finds the branches of selectors and fields that match no declaration, each with the paths that
//! its author may have meant.

mod open_world;
pub mod rewrite;

use keylint_schema::{
    ConstraintId, ElementId, IdentityConstraint, NameTest, Path, PathUnion, Step,
};

use super::dead_paths::open_world::is_exempt;
use super::dead_paths::rewrite::{Mistake, NewStep, PathRole, Rewrite, rewrites, rewritten};
use super::fields::empty_fields;
use super::key_of;
use super::outline::{Outline, Reached, Selection, Walk};
use super::overlap::{covers, has_same_fields, is_self};

/// A branch of a selector or field that matches no declaration.
#[derive(Debug)]
pub struct DeadPath {
    /// `None` for the selector.
    pub field: Option<usize>,
    pub branch: usize,
    /// The position of the step that fails, and the elements from which it starts.
    pub step: usize,
    pub from: Vec<Reached>,
    /// A wildcard admits the name, but nothing declares it.
    pub is_undeclared: bool,
    /// The selector names the constraint's own element, so the constraint belongs further up.
    pub is_misplaced: bool,
    /// Those that fit, the likeliest first.
    pub rewrites: Vec<Rewrite>,
    /// The first rewrite is no guess, and no other is as likely.
    pub is_certain: bool,
}

/// The branches of the selector that match nothing, and that no other schema may supply.
pub fn dead_branches(outline: &Outline, id: ConstraintId) -> Vec<DeadPath> {
    let (constraint, selection) = (&outline.schema[id], outline.selection(id));
    let origins = Reached::origins(&constraint.scopes);
    let has_values = matches!(&constraint.fields[..], [field] if is_self(field));
    // The field serves every branch, so it can change only if all are dead.
    let role = match has_values && selection.targets.is_empty() {
        true => PathRole::SelectorOfValues,
        false => PathRole::Selector,
    };
    let mut dead = Vec::new();
    for (branch, walk) in selection.walks.iter().enumerate() {
        let path = &constraint.selector.branches[branch];
        if walk.failure().is_none() || walk.is_open {
            continue;
        }
        let mut found = rewrites(outline, &origins, path, role);
        if is_exempt(outline.schema, path, walk, found.first(), &selection.targets) {
            continue;
        }
        let is_misplaced =
            selection.targets.is_empty() && selects_own_scope(outline, constraint, path);
        found.retain_mut(|rewrite| !is_misplaced && keep_new_selection(outline, id, path, rewrite));
        let fits = |rewrite: &Rewrite| {
            rewrite.attribute().is_some() || has_fields(outline, constraint, &rewrite.ends)
        };
        let is_sure = |rewrite: &Rewrite| rewrite.worst_mistake() < Mistake::MissingWrapper;
        let mut has_misspelt_field = false;
        if found.iter().any(fits) {
            found.retain(fits);
        } else if found.iter().any(is_sure) {
            found.retain(is_sure);
        } else {
            let is_near = |mistake: Mistake| {
                mistake < Mistake::MissingWrapper || mistake == Mistake::Misspelling
            };
            found.retain(|rewrite| has_fields_after(outline, constraint, &rewrite.ends, is_near));
            has_misspelt_field = true;
        }
        let attribute = found.first().and_then(Rewrite::attribute);
        found.retain(|rewrite| rewrite.attribute() == attribute);
        let path = DeadPath::new(None, branch, walk, found);
        dead.extend(path.map(|path| {
            let is_certain = path.is_certain && !has_misspelt_field;
            DeadPath { is_misplaced, is_certain, ..path }
        }));
    }
    dead
}

/// The other elements from which every path of the constraint would match as it stands.
pub fn fitting_scopes(outline: &Outline, constraint: &IdentityConstraint) -> Vec<ElementId> {
    let (schema, branches) = (outline.schema, &constraint.selector.branches);
    let Some(first @ Step { test: NameTest::Name(_), .. }) =
        branches.first().and_then(|path| path.steps.first())
    else {
        return Vec::new();
    };
    let named = schema.element_ids().filter(|&id| first.test.matches(schema[id].name));
    let parents = Reached::merged(named.flat_map(|id| outline.parents(id)).collect());
    let fits = |&scope: &ElementId| {
        branches.iter().all(|path| {
            !path.descendant && {
                let ends = outline.walk(Reached::origins(&[scope]), path).end.elements;
                !ends.is_empty() && has_fields(outline, constraint, &ends)
            }
        })
    };
    parents.iter().map(|parent| parent.element).filter(fits).collect()
}

/// Whether the path names the repeating element that the constraint is declared on.
fn selects_own_scope(outline: &Outline, constraint: &IdentityConstraint, path: &Path) -> bool {
    let (scope, [step]) = (constraint.scopes[0], &path.steps[..]) else { return false };
    matches!(step.test, NameTest::Name(name) if name.local == outline.schema[scope].name.local)
        && has_fields(outline, constraint, &Reached::origins(&[scope]))
        && outline.parents(scope).iter().any(|parent| parent.flags.repeats)
}

/// A branch that would repeat another, a guess that would repeat a constraint, and a keyref
/// that would select its own key were not meant.
fn keep_new_selection(
    outline: &Outline,
    id: ConstraintId,
    path: &Path,
    rewrite: &mut Rewrite,
) -> bool {
    let is_among = |other: ConstraintId, steps: &[NewStep]| {
        let known = &outline.schema[other].selector.branches;
        rewritten(path, steps).iter().all(|new| known.iter().any(|known| covers(known, new)))
    };
    let (schema, own) = (outline.schema, &outline.schema[id]);
    let key = key_of(own).filter(|_| rewrite.worst_mistake() >= Mistake::MissingWrapper);
    let is_duplicate = |&other: &ConstraintId| {
        rewrite.worst_mistake().is_guess()
            && schema[other].kind == own.kind
            && has_same_fields(&schema[other], own)
            && is_among(other, &rewrite.steps)
    };
    if is_among(id, &rewrite.steps)
        || schema[own.scopes[0]].constraints.iter().any(is_duplicate)
        || key.is_some_and(|key| is_among(key, &rewrite.steps))
    {
        return false;
    }
    if let Some(position) = rewrite.steps.iter().position(|step| step.tests.len() > 1) {
        let mut single = rewrite.steps.clone();
        rewrite.steps[position].tests.retain(|&member| {
            single[position].tests = vec![member];
            !is_among(id, &single)
        });
    }
    true
}

/// Whether every field matches under some of the elements, as it is or with a sure repair.
fn has_fields(outline: &Outline, constraint: &IdentityConstraint, elements: &[Reached]) -> bool {
    has_fields_after(outline, constraint, elements, |mistake| mistake < Mistake::MissingWrapper)
}

/// The same, with any repair whose worst mistake is allowed.
fn has_fields_after(
    outline: &Outline,
    constraint: &IdentityConstraint,
    elements: &[Reached],
    allows: impl Fn(Mistake) -> bool,
) -> bool {
    constraint.fields.iter().all(|field| {
        field.branches.iter().any(|branch| {
            let walk = outline.walk(elements.to_vec(), branch);
            let is_allowed = |rewrite: &Rewrite| allows(rewrite.worst_mistake());
            walk.is_open
                || walk.failure().is_none()
                || rewrites(outline, elements, branch, PathRole::Field).iter().any(is_allowed)
        })
    })
}

/// The branches of the fields that match nothing. The constraint need not be the schema's.
pub fn dead_fields(
    outline: &Outline,
    constraint: &IdentityConstraint,
    selection: &Selection,
) -> Vec<DeadPath> {
    let targets: Vec<_> = selection.targets.iter().map(|target| target.element).collect();
    let origins = Reached::origins(&targets);
    let mut dead = Vec::new();
    for field in empty_fields(constraint, selection).filter(|_| !targets.is_empty()) {
        let branches = constraint.fields[field].branches.iter().enumerate();
        let verdicts = branches.map(|(branch, path)| {
            let walk = outline.walk(origins.clone(), path);
            let found = rewrites(outline, &origins, path, PathRole::Field);
            let is_alive =
                walk.is_open || is_exempt(outline.schema, path, &walk, found.first(), &[]);
            DeadPath::new(Some(field), branch, &walk, found).filter(|_| !is_alive)
        });
        dead.extend(verdicts.collect::<Option<Vec<_>>>().unwrap_or_default());
    }
    dead
}

/// Whether the first of the rewrites is no guess, and no other is as likely.
pub fn is_certain(rewrites: &[Rewrite]) -> bool {
    match [0, 1].map(|rank| rewrites.get(rank).map(Rewrite::worst_mistake)) {
        [None, _] => false,
        [Some(best), _] if best.is_guess() => false,
        [Some(_), None] => true,
        // A name that is right where it stands beats any that must be looked for.
        [Some(best), Some(next)] => {
            best < next && (best < Mistake::MissingWrapper || next > Mistake::Misspelling)
        }
    }
}

impl DeadPath {
    fn new(
        field: Option<usize>,
        branch: usize,
        walk: &Walk,
        rewrites: Vec<Rewrite>,
    ) -> Option<Self> {
        let step = walk.failure()?;
        let is_certain = is_certain(&rewrites);
        let (from, is_undeclared) = (walk.step_origins.get(step)?.clone(), walk.end.gaps.wildcard);
        let is_misplaced = false;
        Some(Self { field, branch, step, from, is_undeclared, is_misplaced, rewrites, is_certain })
    }

    pub fn union<'c>(&self, constraint: &'c IdentityConstraint) -> &'c PathUnion {
        self.field.map_or(&constraint.selector, |field| &constraint.fields[field])
    }

    pub fn path<'c>(&self, constraint: &'c IdentityConstraint) -> &'c Path {
        &self.union(constraint).branches[self.branch]
    }
}
