//! Guesses the constraint that an uncovered slot lacks, on the model of one that covers its like.

use keylint_schema::{
    ConstraintId, ConstraintKind, ElementId, IdentityConstraint, Path, PathUnion,
};

use super::declare::new_constraint;
use crate::analysis::fields::may_share_value;
use crate::analysis::names::{NameIndex, has_marker, owner_words, reference_words};
use crate::analysis::outline::{Bounds, Cardinality, Reached, Selection, Target};
use crate::analysis::overlap::has_same_fields;
use crate::analysis::siblings::{Cover, Family};
use crate::analysis::slots::{Slot, path_of, path_to};
use crate::analysis::well_formedness::is_live;
use crate::analysis::{Analysis, key_of};

/// Of a long selector, only so many branches are tried as a pattern.
const MAX_BRANCHES_TRIED: usize = 8;

/// A constraint that would cover a slot.
pub struct Proposal {
    /// It selects the slot's element alone.
    pub constraint: IdentityConstraint,
    pub remedy: Remedy,
    /// The element can occur twice in the scope.
    pub repeats: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Remedy {
    /// Its selector becomes a branch of this constraint's.
    Widen(ConstraintId),
    Add,
    /// A keyref whose key is not known. That of the model stands in for it.
    Unknown,
}

/// An element with a key or unique that selects it, if one does.
type Keyed = (ElementId, Option<ConstraintId>);

/// What keys and uniques select. The global elements are there too, so that a reference which is
/// named for one without a key is not taken for another.
pub fn key_index(analysis: &Analysis) -> NameIndex<Keyed> {
    let schema = analysis.schema;
    let keys = analysis.constraints().filter(|&id| key_of(&schema[id]).is_none());
    let targets =
        |id| analysis.selection(id).declared_targets().map(move |own| (own.element, Some(id)));
    let globals = schema.global_elements.values().map(|&id| (id, None));
    let all = keys.flat_map(targets).chain(globals);
    NameIndex::new(
        schema,
        all.filter(|&(id, _)| !has_marker(&schema[id].name.local)).map(|own| (own.0, own)),
    )
}

/// The key that the reference is named for, or else the one to which all its peers refer.
pub fn guess_key(
    analysis: &Analysis,
    (family, slot): (&Family, &Slot),
    model: ConstraintId,
    index: &NameIndex<Keyed>,
) -> Option<ConstraintId> {
    let (schema, usual) = (analysis.schema, key_of(&analysis.schema[model]));
    let mut named = index.best(&reference_words(schema, slot));
    if named.is_empty() {
        named = index.best(&owner_words(schema, slot));
    }
    named.retain(|(_, key)| key.is_some());
    let selects_all = |&key: &ConstraintId| {
        named.iter().all(|&(own, _)| analysis.selection(key).target(own).is_some())
    };
    let mut keys: Vec<_> = named.iter().filter_map(|&(_, key)| key).filter(selects_all).collect();
    keys.sort_by_key(|&key| {
        (analysis.referrers(key).is_empty(), analysis.selection(key).targets.len())
    });
    let is_usual = |(_, cover): &(Slot, Cover)| matches!(*cover, Cover::Constraint(id) if key_of(&schema[id]) == usual);
    keys.extend(usual.filter(|_| family.is_marked && family.covered.iter().all(is_usual)));
    keys.into_iter().find(|&key| {
        (schema[key].scopes.contains(&schema[model].scopes[0]) || Some(key) == usual)
            && schema[key].fields.len() == schema[model].fields.len()
            && is_live(analysis, key)
            && analysis
                .selection(key)
                .matches(0)
                .any(|theirs| may_share_value(schema, &slot.node, theirs))
    })
}

/// `model` covers `peer`. If it is a keyref, `key` is what the slot seems to refer to.
pub fn propose(
    analysis: &Analysis,
    slot: &Slot,
    (peer, model): (&Slot, ConstraintId),
    key: Option<ConstraintId>,
) -> Option<Proposal> {
    let (schema, like, selection) =
        (analysis.schema, &analysis.schema[model], analysis.selection(model));
    let (target, field) = match selection.target(peer.owner) {
        Some(_) if !peer.is_attribute() && peer.node.name == slot.node.name => {
            (slot.owner, slot.node.path())
        }
        _ => slot.target_and_field(),
    };
    let (branch, is_beside) = branch(analysis, like, target)?;
    let rest = like.fields[1..].iter().map(|field| field.branches.clone());
    let fields = [vec![field]].into_iter().chain(rest).collect();
    let (kind, suffix) = match key_of(like) {
        Some(usual) => (ConstraintKind::Keyref(key.or(Some(usual))), "Keyref"),
        None => (like.kind, "Key"),
    };
    let stem = format!("{}{suffix}", schema[target].name.local);
    let mut constraint =
        new_constraint(schema, like.scopes[0], (kind, &stem), vec![branch], fields);

    let reached = Selection::new(&analysis.outline, &constraint);
    let all_fields = |target: &Target, test: fn(Bounds) -> bool| {
        let bounds =
            |field: &PathUnion| Cardinality::new(schema, target.element, &field.branches).total;
        constraint.fields.iter().map(bounds).all(test)
    };
    let repeats =
        reached.target(target).filter(|own| all_fields(own, |own| own.most == 1))?.flags.repeats;
    let is_complete = |target: &Target| {
        all_fields(target, |own| own.least > 0)
            && !target.matches().any(|own| own.is_nillable(schema))
    };
    if kind == ConstraintKind::Key && !reached.targets.iter().all(is_complete) {
        constraint.kind = ConstraintKind::Unique;
    }

    let is_alike = constraint.kind == like.kind && has_same_fields(&constraint, like);
    let mut names = selection.targets.iter().map(|own| schema[own.element].name);
    let is_shared = names.next().is_some_and(|first| names.any(|other| other != first));
    let remedy = match (key_of(like), key) {
        (Some(_), None) => Remedy::Unknown,
        (Some(_), Some(_)) if is_alike => Remedy::Widen(model),
        (None, _) if is_alike && is_shared && is_beside => Remedy::Widen(model),
        (None, _) if !repeats => return None,
        _ => Remedy::Add,
    };
    Some(Proposal { constraint, remedy, repeats })
}

/// A selector for the target in the manner of the model's, and whether it differs from one of those
/// in its last step alone. An identifier that lies deeper than the model's has a scope of its own.
fn branch(
    analysis: &Analysis,
    model: &IdentityConstraint,
    target: ElementId,
) -> Option<(Path, bool)> {
    let (outline, scope, branches) = (&analysis.outline, model.scopes[0], &model.selector.branches);
    let last = path_of(outline, false, &[target]).steps;
    let beside = |path: &Path| {
        let path = Path { steps: [path.steps.split_last()?.1, &last].concat(), ..*path };
        let ends = outline.walk(Reached::origins(&[scope]), &path).end.elements;
        Reached::find(&ends, target).map(|_| (path, true))
    };
    branches.iter().take(MAX_BRANCHES_TRIED).find_map(beside).or_else(|| {
        let path = path_to(outline, scope, target);
        let is_as_near =
            !path.descendant && branches.iter().any(|own| own.steps.len() >= path.steps.len());
        (key_of(model).is_some() || is_as_near).then_some((path, false))
    })
}
