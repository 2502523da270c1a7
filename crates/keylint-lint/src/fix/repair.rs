//! The one repair that corrects all the dead paths of a constraint together, and whether it is safe.

use keylint_schema::{ConstraintId, ConstraintKind, IdentityConstraint, NameTest, Path, Schema};

use super::edit::{Patch, Writer};
use crate::analysis::dead_paths::rewrite::{Mistake, rewritten};
use crate::analysis::dead_paths::{DeadPath, dead_branches, dead_fields};
use crate::analysis::fields::empty_fields;
use crate::analysis::key_of;
use crate::analysis::keyrefs::{are_disjoint, scope_without_key};
use crate::analysis::outline::{Cardinality, Memo, Outline, Reached, Selection};
use crate::finding::Fix;
use crate::wording;

/// The dead paths of one constraint.
#[derive(Debug, Default)]
pub struct Diagnosis {
    pub branches: Vec<DeadPath>,
    /// The branches of the fields that match nothing, once the selector is repaired.
    pub fields: Vec<DeadPath>,
    pub repair: Option<Box<Repair>>,
}

/// A constraint with its dead paths rewritten.
#[derive(Debug)]
pub struct Repair {
    pub constraint: IdentityConstraint,
    /// With the field that each changes, or `None` for the selector.
    pub patches: Vec<(Option<usize>, Patch)>,
    pub is_certain: bool,
}

/// Makes the diagnosis of each constraint once.
pub struct Repairer<'a, 's> {
    schema: &'s Schema,
    outline: &'a Outline<'s>,
    diagnoses: &'a Memo<Diagnosis>,
}

impl<'a, 's> Repairer<'a, 's> {
    /// `diagnoses` has a place for each constraint.
    pub fn new(outline: &'a Outline<'s>, diagnoses: &'a Memo<Diagnosis>) -> Self {
        Repairer { schema: outline.schema, outline, diagnoses }
    }

    pub fn diagnosis(&self, id: ConstraintId) -> &Diagnosis {
        self.diagnoses.get(id.index(), || self.diagnose(id))
    }

    /// The constraint as its repair would leave it, if it has one.
    pub fn repaired(&self, id: ConstraintId) -> Option<&IdentityConstraint> {
        Some(&self.diagnosis(id).repair.as_ref()?.constraint)
    }

    pub fn fix(&self, id: ConstraintId, repair: &Repair) -> Fix {
        let patches = &repair.patches;
        let paths = patches.iter().map(|(field, patch)| match field {
            Some(_) if patches.iter().any(|(field, _)| field.is_none()) => {
                format!("the field `{}`", patch.text)
            }
            None if self.diagnosis(id).branches.is_empty() => {
                format!("the selector `{}`", patch.text)
            }
            _ => format!("`{}`", patch.text),
        });
        let mut description = format!("write {}", wording::list(paths, "and"));
        let declarations = patches.iter().flat_map(|(_, patch)| &patch.declarations);
        let declarations: Vec<_> = declarations.map(|text| format!("`{text}`")).collect();
        if !declarations.is_empty() {
            description += &format!(", and declare {}", wording::list(declarations, "and"));
        }
        let mut edits: Vec<_> = patches.iter().flat_map(|(_, patch)| patch.edits.clone()).collect();
        edits.sort();
        edits.dedup();
        // A keyref that comes alive before its key rejects every reference.
        let key_will_live = key_of(&self.schema[id]).is_none_or(|key| {
            self.outline.selection(key).qualified().next().is_some()
                || self.diagnosis(key).repair.as_ref().is_some_and(|repair| {
                    repair.is_certain && self.fault_after(key, repair).is_none()
                })
        });
        Fix { safe: repair.is_certain && key_will_live, description, edits }
    }

    /// A fault of the repaired constraint, for which it would reject documents that do what its
    /// author meant. While a path was dead, it did no harm.
    pub fn fault_after(&self, id: ConstraintId, repair: &Repair) -> Option<String> {
        let (schema, constraint) = (self.schema, &repair.constraint);
        let selection = Selection::new(self.outline, constraint);
        let is_key = constraint.kind == ConstraintKind::Key;
        let fields = |target| (0..constraint.fields.len()).map(move |field| (target, field));
        for (target, field) in selection.declared_targets().flat_map(fields) {
            let matches = &target.fields[field].matches;
            let Cardinality { total, is_exact, .. } =
                Cardinality::new(schema, target.element, &constraint.fields[field].branches);
            let fault = if total.most > 1 || total.most == 1 && !is_exact {
                "can match several nodes in"
            } else if matches.iter().any(|matched| !matched.may_have_value(schema)) {
                "can match an element without a value in"
            } else if is_key && matches.iter().any(|matched| matched.is_nillable(schema)) {
                "matches a nillable element in"
            } else if is_key && matches.is_empty() && !target.fields[field].is_open {
                "is missing from every"
            } else {
                continue;
            };
            return Some(format!("a field {fault} {}", wording::element(schema, target.element)));
        }
        let key = key_of(&self.schema[id]).filter(|&key| !schema[key].is_broken)?;
        if scope_without_key(self.outline, id).is_some() {
            return Some("the keyref cannot see its key".to_owned());
        }
        let key = self.repaired(key).unwrap_or(&schema[key]);
        let sides = [(constraint, &selection), (key, &Selection::new(self.outline, key))];
        (0..constraint.fields.len())
            .any(|field| are_disjoint(self.outline, sides, [field, field]))
            .then(|| "the keyref shares no value with its key".to_owned())
    }

    fn diagnose(&self, id: ConstraintId) -> Diagnosis {
        let (constraint, selection) = (&self.schema[id], self.outline.selection(id));
        if selection.has_no_dead_branch() && empty_fields(constraint, selection).next().is_none() {
            return Diagnosis::default();
        }
        let branches = dead_branches(self.outline, id);
        let mut repair =
            Repair { constraint: constraint.clone(), patches: Vec::new(), is_certain: true };
        // Guesses wait for the next run, so that they do not hold back what is certain.
        let has_certain = branches.iter().any(|dead| dead.is_certain);
        if branches.iter().any(|dead| attribute_of(dead).is_some()) {
            self.move_attribute_to_field(&mut repair, &branches);
        } else {
            self.apply(&mut repair, branches.iter().filter(|dead| dead.is_certain == has_certain));
        }

        let has_unknown_branch =
            selection.walks.iter().filter(|walk| walk.failure().is_some()).count() > branches.len();
        let dead_fields_of = |constraint: &IdentityConstraint| {
            let selected = Selection::new(self.outline, constraint);
            match has_unknown_branch || selected.is_open() {
                true => Vec::new(),
                false => dead_fields(self.outline, constraint, &selected),
            }
        };
        let mut fields = dead_fields_of(&repair.constraint);
        if self.move_wrappers_to_selector(id, &mut repair, &fields) {
            let left = dead_fields_of(&repair.constraint);
            self.apply(&mut repair, left.iter());
        } else {
            fields.iter_mut().for_each(|dead| self.drop_ambiguous_rewrites(constraint, dead));
            self.apply(&mut repair, fields.iter());
        }

        let repaired = Selection::new(self.outline, &repair.constraint);
        let is_revived = !repair.patches.is_empty() && repaired.qualified().next().is_some();
        Diagnosis { branches, fields, repair: is_revived.then(|| Box::new(repair)) }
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

    /// With the field `.`, a selector that leads on to an attribute has that step for its field.
    /// That is a guess, since a key then demands the attribute.
    fn move_attribute_to_field(&self, repair: &mut Repair, branches: &[DeadPath]) -> Option<()> {
        let (old, mut moved) = (&repair.constraint, repair.constraint.clone());
        let attribute = attribute_of(&branches[0])?;
        let is_shared = branches.iter().all(|dead| attribute_of(dead) == Some(attribute));
        if !is_shared || branches.len() != old.selector.branches.len() {
            return None;
        }
        let mut patches = Vec::new();
        moved.selector.branches.clear();
        for dead in branches {
            let mut paths = rewritten(dead.path(old), &dead.rewrites[0].steps);
            let steps: Vec<_> = paths.iter_mut().filter_map(|path| path.steps.pop()).collect();
            moved.fields[0].branches[0].steps = steps[..1].to_vec();
            let writer = Writer::new(self.schema, &old.selector);
            patches.push((None, writer.replace(dead.path(old).span, &paths)?));
            moved.selector.branches.extend(paths);
        }
        let (field, writer) = (&moved.fields[0], Writer::new(self.schema, &old.fields[0]));
        patches.push((Some(0), writer.replace(field.span, &field.branches)?));
        *repair = Repair { constraint: moved, patches, is_certain: false };
        Some(())
    }

    /// When all the fields lie inside one repeating child, that child is what was meant to be
    /// selected: a field that reached into it would match several nodes.
    fn move_wrappers_to_selector(
        &self,
        id: ConstraintId,
        repair: &mut Repair,
        fields: &[DeadPath],
    ) -> bool {
        let constraint = &repair.constraint;
        let wrappers_of = |dead: &DeadPath| {
            Some(dead.rewrites.first()?.steps[0].wrappers.clone()).filter(|names| !names.is_empty())
        };
        let (Some(first), [selector]) = (fields.first(), &self.schema[id].selector.branches[..])
        else {
            return false;
        };
        let Some(wrappers) = wrappers_of(first) else { return false };
        let field = rewritten(first.path(constraint), &first.rewrites[0].steps);
        if fields.len() != constraint.fields.len()
            || fields.iter().any(|dead| wrappers_of(dead).as_ref() != Some(&wrappers))
            || !self.matches_twice(&first.from, &field)
        {
            return false;
        }
        let mut paths = constraint.selector.branches.clone();
        paths
            .iter_mut()
            .for_each(|path| path.steps.extend_from_slice(&field[0].steps[..wrappers.len()]));
        let writer = Writer::new(self.schema, &constraint.selector);
        let Some(patch) = writer.replace(selector.span, &paths) else { return false };
        repair.is_certain &= fields.iter().all(|dead| dead.is_certain) && !patch.binds_chameleon;
        repair.patches = vec![(None, patch)];
        repair.constraint.selector.branches = paths;
        true
    }
}

/// The attribute on which the likeliest rewrite ends.
fn attribute_of(dead: &DeadPath) -> Option<NameTest> {
    dead.rewrites.first()?.attribute()
}
