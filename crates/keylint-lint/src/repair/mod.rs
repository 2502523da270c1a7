//! Finds the dead paths of a constraint, and the one repair that revives them together.

mod edit;
mod open_world;
mod report;
mod search;

use keylint_schema::{ConstraintId, IdentityConstraint, NameTest, Path, PathUnion};

use crate::context::Context;
use crate::outline::{Cardinality, Field, Reached, Selection, Walk};
use crate::overlap::{covers, has_same_fields};
pub use edit::{Patch, Writer, removal, rewritten};
pub use search::NewStep;
use search::{Mistake, Rewrite, rewrites};

/// The dead paths of one constraint.
#[derive(Debug, Default)]
pub struct Diagnosis {
    pub branches: Vec<DeadPath>,
    /// The branches of the fields that match nothing, once the selector is repaired.
    pub fields: Vec<DeadPath>,
    pub repair: Option<Box<Repair>>,
}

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
    /// The first rewrite is no guess, and has no rival.
    pub is_certain: bool,
}

#[derive(Debug)]
pub struct Repair {
    pub constraint: IdentityConstraint,
    /// With the field that each changes, or `None` for the selector.
    pub patches: Vec<(Option<usize>, Patch)>,
    pub is_certain: bool,
}

impl Context<'_, '_> {
    pub fn diagnosis(&self, id: ConstraintId) -> &Diagnosis {
        self.diagnoses.get(id.index(), || self.diagnose(id))
    }

    fn diagnose(&self, id: ConstraintId) -> Diagnosis {
        let (constraint, selection) = (&self.schema[id], self.selection(id));
        if selection.has_no_dead_branch() && empty_fields(constraint, selection).next().is_none() {
            return Diagnosis::default();
        }
        let branches = self.dead_branches(id);
        let mut repair =
            Repair { constraint: constraint.clone(), patches: Vec::new(), is_certain: true };
        // Guesses wait for the next run, so that they do not hold back what is certain.
        let has_certain = branches.iter().any(|dead| dead.is_certain);
        self.apply(&mut repair, branches.iter().filter(|dead| dead.is_certain == has_certain));

        let selected = Selection::new(&self.outline, &repair.constraint);
        let has_unknown_branch =
            selection.walks.iter().filter(|walk| walk.failure().is_some()).count() > branches.len();
        let mut fields = Vec::new();
        if !has_unknown_branch && !selected.is_open() {
            fields = self.dead_fields(&repair.constraint, &selected);
        }
        if !self.move_wrappers_to_selector(&mut repair, &fields) {
            fields.iter_mut().for_each(|dead| self.drop_ambiguous_rewrites(constraint, dead));
            self.apply(&mut repair, fields.iter());
        }

        let repaired = Selection::new(&self.outline, &repair.constraint);
        let is_revived = !repair.patches.is_empty() && repaired.qualified().next().is_some();
        Diagnosis { branches, fields, repair: is_revived.then(|| Box::new(repair)) }
    }

    fn dead_branches(&self, id: ConstraintId) -> Vec<DeadPath> {
        let (constraint, selection) = (&self.schema[id], self.selection(id));
        let origins = Reached::origins(&constraint.scopes);
        let has_live_branch = !selection.targets.is_empty();
        let mut dead = Vec::new();
        for (branch, walk) in selection.walks.iter().enumerate() {
            let path = &constraint.selector.branches[branch];
            if walk.failure().is_none() || walk.is_open {
                continue;
            }
            let mut found = rewrites(&self.outline, &origins, path, false);
            if !self.is_exempt(path, walk, found.first(), has_live_branch) {
                let is_misplaced = !has_live_branch && self.selects_own_scope(constraint, path);
                found.retain_mut(|rewrite| {
                    !is_misplaced && self.keep_new_selection(id, path, rewrite)
                });
                let fits = |rewrite: &Rewrite| self.has_fields(constraint, &rewrite.ends);
                if found.iter().any(fits) {
                    found.retain(fits);
                } else {
                    found.retain(|rewrite| rewrite.worst_mistake() < Mistake::MissingWrapper);
                }
                dead.extend(
                    DeadPath::new(None, branch, walk, found)
                        .map(|dead| DeadPath { is_misplaced, ..dead }),
                );
            }
        }
        dead
    }

    /// Whether the path names the repeating element that the constraint is declared on.
    fn selects_own_scope(&self, constraint: &IdentityConstraint, path: &Path) -> bool {
        let (scope, [step]) = (constraint.scopes[0], &path.steps[..]) else { return false };
        matches!(step.test, NameTest::Name(name) if name.local == self.schema[scope].name.local)
            && self.has_fields(constraint, &Reached::origins(&[scope]))
            && self.outline.parents(scope).iter().any(|parent| parent.flags.repeats)
    }

    /// A branch that would repeat another, a guess that would repeat a constraint, and a keyref
    /// that would select its own key were not meant.
    fn keep_new_selection(&self, id: ConstraintId, path: &Path, rewrite: &mut Rewrite) -> bool {
        let is_among = |other: ConstraintId, steps: &[NewStep]| {
            let known = &self.schema[other].selector.branches;
            rewritten(path, steps).iter().all(|new| known.iter().any(|known| covers(known, new)))
        };
        let key = self.key_of(id).filter(|_| rewrite.worst_mistake() >= Mistake::MissingWrapper);
        let (schema, own) = (self.schema, &self.schema[id]);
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
    fn has_fields(&self, constraint: &IdentityConstraint, elements: &[Reached]) -> bool {
        constraint.fields.iter().all(|field| {
            field.branches.iter().any(|branch| {
                let walk = self.outline.walk(elements.to_vec(), branch);
                let is_sure = |rewrite: &Rewrite| rewrite.worst_mistake() < Mistake::MissingWrapper;
                walk.is_open
                    || walk.failure().is_none()
                    || rewrites(&self.outline, elements, branch, true).iter().any(is_sure)
            })
        })
    }

    fn dead_fields(&self, constraint: &IdentityConstraint, selection: &Selection) -> Vec<DeadPath> {
        let targets: Vec<_> = selection.targets.iter().map(|target| target.element).collect();
        let origins = Reached::origins(&targets);
        let mut dead = Vec::new();
        for field in empty_fields(constraint, selection).filter(|_| !targets.is_empty()) {
            let branches = constraint.fields[field].branches.iter().enumerate();
            let verdicts = branches.map(|(branch, path)| {
                let walk = self.outline.walk(origins.clone(), path);
                let found = rewrites(&self.outline, &origins, path, true);
                let is_alive = walk.is_open || self.is_exempt(path, &walk, found.first(), false);
                DeadPath::new(Some(field), branch, &walk, found).filter(|_| !is_alive)
            });
            dead.extend(verdicts.collect::<Option<Vec<_>>>().unwrap_or_default());
        }
        dead
    }

    fn apply<'d>(&self, repair: &mut Repair, dead: impl DoubleEndedIterator<Item = &'d DeadPath>) {
        let first = repair.patches.len();
        // Backwards, because one branch can become several.
        for dead in dead.rev() {
            let Some(rewrite) = dead.rewrites.first() else { continue };
            let union = match dead.field {
                Some(field) => &mut repair.constraint.fields[field],
                None => &mut repair.constraint.selector,
            };
            let path = &union.branches[dead.branch];
            let Some(patch) = Writer::new(self.schema, union).rewrite(path, &rewrite.steps) else {
                continue;
            };
            let new = rewritten(path, &rewrite.steps);
            union.branches.splice(dead.branch..=dead.branch, new);
            repair.is_certain &= dead.is_certain && !patch.binds_chameleon;
            repair.patches.insert(first, (dead.field, patch));
        }
    }

    fn drop_ambiguous_rewrites(&self, constraint: &IdentityConstraint, dead: &mut DeadPath) {
        let (path, count) = (dead.path(constraint), dead.rewrites.len());
        dead.rewrites.retain(|rewrite| {
            dead.step > 0
                || rewrite.worst_mistake() < Mistake::MissingWrapper
                || !self.matches_twice(&dead.from, &rewritten(path, &rewrite.steps))
        });
        dead.is_certain &= dead.rewrites.len() == count;
    }

    fn matches_twice(&self, targets: &[Reached], field: &[Path]) -> bool {
        targets.iter().any(|at| Cardinality::new(self.schema, at.element, field).total.most > 1)
    }

    /// When all the fields lie inside one repeating child, that child is what was meant to be
    /// selected: a field that reached into it would match several nodes.
    fn move_wrappers_to_selector(&self, repair: &mut Repair, fields: &[DeadPath]) -> bool {
        let constraint = &repair.constraint;
        let wrappers_of = |dead: &DeadPath| {
            let rewrite = dead.rewrites.first()?;
            let is_all = rewrite.mistakes().eq([Mistake::MissingWrapper]);
            Some(rewrite.steps[0].wrappers.clone()).filter(|names| is_all && !names.is_empty())
        };
        let (Some(first), [selector]) = (fields.first(), &constraint.selector.branches[..]) else {
            return false;
        };
        let Some(wrappers) = wrappers_of(first) else { return false };
        let field = rewritten(first.path(constraint), &first.rewrites[0].steps);
        if !repair.patches.is_empty()
            || fields.len() != constraint.fields.len()
            || fields.iter().any(|dead| wrappers_of(dead).as_ref() != Some(&wrappers))
            || !self.matches_twice(&first.from, &field)
        {
            return false;
        }
        let writer = Writer::new(self.schema, &constraint.selector);
        let Some(patch) = writer.extend(selector, &wrappers) else { return false };
        repair.is_certain = fields.iter().all(|dead| dead.is_certain) && !patch.binds_chameleon;
        repair.patches.push((None, patch));
        let added = field[0].steps[..wrappers.len()].iter().cloned();
        repair.constraint.selector.branches[0].steps.extend(added);
        true
    }
}

impl DeadPath {
    fn new(
        field: Option<usize>,
        branch: usize,
        walk: &Walk,
        rewrites: Vec<Rewrite>,
    ) -> Option<DeadPath> {
        let step = walk.failure()?;
        let is_certain = match &rewrites[..] {
            [] => false,
            [best, ..] if best.worst_mistake().is_guess() => false,
            [_] => true,
            // A name that is right where it stands beats any that must be looked for.
            [best, next, ..] => {
                best.worst_mistake() < next.worst_mistake()
                    && (best.worst_mistake() < Mistake::MissingWrapper
                        || next.worst_mistake() > Mistake::Misspelling)
            }
        };
        let (from, is_undeclared) = (walk.step_origins.get(step)?.clone(), walk.end.gaps.wildcard);
        Some(DeadPath {
            field,
            branch,
            step,
            from,
            is_undeclared,
            is_misplaced: false,
            rewrites,
            is_certain,
        })
    }

    pub fn union<'c>(&self, constraint: &'c IdentityConstraint) -> &'c PathUnion {
        self.field.map_or(&constraint.selector, |field| &constraint.fields[field])
    }

    pub fn path<'c>(&self, constraint: &'c IdentityConstraint) -> &'c Path {
        &self.union(constraint).branches[self.branch]
    }
}

/// The fields that match no declaration under any target.
pub fn empty_fields(
    constraint: &IdentityConstraint,
    selection: &Selection,
) -> impl Iterator<Item = usize> {
    let is_empty = |field: &Field| field.matches.is_empty();
    (0..constraint.fields.len()).filter(move |&field| {
        selection.targets.iter().all(|target| is_empty(&target.fields[field]))
    })
}
