//! A prefilter for the solver: local arguments that a constraint excludes no element.
//!
//! They decide only which questions are asked. Whatever is reported has the solver's proof.

use keylint_datatypes::SimpleType;
use keylint_schema::{ConstraintId, ConstraintKind, ElementId, Schema};

use super::fields::{can_lack, field_bounds, has_large_domain, may_share_value};
use super::outline::{
    Bounds, Cardinality, DeclaredNode, Field, FieldMatch, Outline, PathFlags, Target, UNBOUNDED,
    Vertex,
};
use super::overlap::{flags_to_scope, overlapping_constraints};
use super::well_formedness::is_well_formed;
use super::{Analysis, key_of};

/// The elements that the constraint may exclude from its scope, inner ones first.
pub fn exclusion_candidates<'a>(analysis: &'a Analysis, id: ConstraintId) -> &'a [ElementId] {
    analysis.exclusion_candidates.get(id.index(), || {
        if analysis.schema[id].is_broken || !is_well_formed(analysis, id) {
            return Vec::new();
        }
        let violating = violating_targets(analysis, id);
        if !violating.is_empty() {
            return violating;
        }
        let filter =
            Prefilter { analysis, schema: analysis.schema, outline: &analysis.outline, id };
        match key_of(&analysis.schema[id]) {
            Some(key) => filter.excluded_by_references(key),
            None => [filter.excluded_by_uniqueness(), filter.alternatives_to_fields()].concat(),
        }
    })
}

/// The targets that seem to break the constraint by occurring at all.
pub fn violating_targets(analysis: &Analysis, id: ConstraintId) -> Vec<ElementId> {
    let (schema, is_key) = (analysis.schema, analysis.schema[id].kind == ConstraintKind::Key);
    let is_violating = |target: &&Target| {
        target.fields.iter().enumerate().any(|(position, field)| {
            let mut valued = field.matches.iter().filter(|own| own.may_have_value(schema));
            let may_find_key = |own: &FieldMatch| {
                key_of(&schema[id]).map(|key| analysis.selection(key)).is_none_or(|keys| {
                    keys.matches(position).any(|other| may_share_value(schema, own, other))
                        || !keys.is_known(position)
                })
            };
            // A node without a value is an error even where another field is absent.
            let is_always_valueless = || {
                !field.matches.iter().any(|own| own.may_have_value(schema))
                    && field_bounds(schema, id, target, position).least > 0
            };
            !field.is_open
                && !valued.any(may_find_key)
                && (is_key || always_has_tuple(analysis, id, target) || is_always_valueless())
        })
    };
    let targets = analysis.selection(id).declared_targets();
    targets.filter(is_violating).map(|target| target.element).collect()
}

/// Whether no instance of the target escapes the constraint by lacking a field.
pub fn always_has_tuple(analysis: &Analysis, id: ConstraintId, target: &Target) -> bool {
    let is_key = |other: ConstraintId| analysis.schema[other].kind == ConstraintKind::Key;
    let is_demanded =
        |own: &FieldMatch| overlapping_constraints(analysis, id, own.node).any(is_key);
    is_key(id)
        || target.fields.iter().enumerate().all(|(position, field)| {
            !can_lack(analysis.schema, id, target, position)
                || field.matches.iter().any(is_demanded)
        })
}

/// The arguments about one well-formed constraint.
struct Prefilter<'a, 's> {
    analysis: &'a Analysis<'s>,
    schema: &'s Schema,
    outline: &'a Outline<'s>,
    id: ConstraintId,
}

impl Prefilter<'_, '_> {
    /// A key or unique is harmless if each target has a field with values to spare that no keyref
    /// restricts, or if there are more tuples than a document can be forced to hold.
    fn excluded_by_uniqueness(&self) -> Vec<ElementId> {
        let selection = self.outline.selection(self.id);
        // A pattern's values are dearer to count than the targets, unless those can be anywhere.
        let is_deep = self.schema[self.id].selector.branches.iter().any(|branch| branch.descendant);
        let is_unlimited = |matched: &FieldMatch| {
            (is_deep || !matched.datatype(self.schema).is_some_and(SimpleType::has_pattern))
                && has_large_domain(self.analysis, matched)
                && !self.is_referring(matched)
        };
        let is_spare = |field: &Field| field.is_open || field.matches.iter().all(is_unlimited);
        let has_small_domains = |target: &&Target| {
            !target.flags.via_wildcard
                && !target.fields.iter().any(is_spare)
                && always_has_tuple(self.analysis, self.id, target)
        };
        let limited: Vec<_> = selection.qualified().filter(has_small_domains).collect();
        let nodes = limited.iter().flat_map(|target| target.nodes());
        let mut overlapping: Vec<_> = nodes.flat_map(|node| self.overlapping(node)).collect();
        overlapping.sort_unstable();
        overlapping.dedup();
        // The key that a reference needs may bring another reference with it.
        let mut matches = limited.iter().flat_map(|target| target.matches());
        let may_multiply = (selection.targets.len() > 1 || selection.walks.len() > 1)
            && matches.any(|matched| self.is_referring(matched));
        self.containers(&limited, |Bounds { forced, most, .. }| {
            let needed = u128::from(forced) * (overlapping.len() as u128 + 1);
            most > 1 && may_multiply
                || forced > 1 && limited.iter().any(|target| !self.has_tuples(target, needed))
        })
    }

    fn has_tuples(&self, target: &Target, needed: u128) -> bool {
        let size = |matched: &FieldMatch| match matched.space(self.schema) {
            _ if self.is_referring(matched) => 1,
            Some(space) if !space.has_at_least(needed) => space.size().at_least,
            _ => needed,
        };
        let sizes =
            target.fields.iter().map(|field| field.matches.iter().map(size).min().unwrap_or(1));
        sizes.fold(1, u128::saturating_mul) >= needed
    }

    /// A keyref is harmless if a target of its key can be added beside anything, and can have
    /// any value that the reference is left with.
    fn excluded_by_references(&self, key: ConstraintId) -> Vec<ElementId> {
        let (schema, keys) = (self.schema, self.outline.selection(key));
        let Some(to_key) = self.flags_to_key(key) else { return Vec::new() };
        let is_available =
            |target: &&Target| !exclusion_candidates(self.analysis, key).contains(&target.element);
        let available: Vec<_> = keys.qualified().filter(is_available).collect();
        let is_served = |reference: &Target, target: &Target| {
            to_key.then(target.flags).is_open_beside(reference.flags)
                && reference.fields.iter().zip(&target.fields).all(|(own, theirs)| {
                    let fits = |matched: &FieldMatch, other: &FieldMatch| {
                        let is_alike = matched.has_same_values(other);
                        (is_alike || may_share_value(schema, matched, other))
                            && (is_alike
                                || target.flags.repeats
                                || matched.fixed.is_none()
                                    && has_large_domain(self.analysis, other))
                            && self.has_no_competing_keyref(matched, other)
                            && !(matched.is_id(schema) && other.is_id(schema))
                    };
                    let has_match = |own| theirs.matches.iter().any(|other| fits(own, other));
                    theirs.is_open || own.matches.iter().all(has_match)
                })
        };
        let may_dangle = |reference: &Target| {
            !reference.flags.via_wildcard
                && (!available.iter().any(|target| is_served(reference, target))
                    || self.may_outnumber(reference, key))
                && always_has_tuple(self.analysis, self.id, reference)
        };
        let references = self.outline.selection(self.id).qualified().filter(|_| !keys.is_open());
        let dangling: Vec<_> = references.filter(|reference| may_dangle(reference)).collect();
        let mut candidates = self.containers(&dangling, |_| true);
        if !self.containers(&dangling, |bounds| bounds.least > 0).is_empty() {
            let targets = available.iter().map(|target| target.element);
            candidates.extend(self.alternatives_to(schema[self.id].scopes[0], targets.collect()));
        }
        candidates
    }

    /// The elements that a choice may offer in place of one that a key needs as a field.
    fn alternatives_to_fields(&self) -> Vec<ElementId> {
        let is_key = self.schema[self.id].kind == ConstraintKind::Key;
        let mut alternatives = Vec::new();
        let targets = self.outline.selection(self.id).qualified();
        for target in targets.filter(|target| is_key && !target.flags.via_wildcard) {
            for (position, field) in target.fields.iter().enumerate() {
                let elements = field.matches.iter().map(|matched| matched.node.element());
                let elements: Vec<_> = elements.filter(|&own| own != target.element).collect();
                if !elements.is_empty() && can_lack(self.schema, self.id, target, position) {
                    alternatives.extend(self.alternatives_to(target.element, elements));
                }
            }
        }
        alternatives
    }

    /// The elements that a choice below `scope` may offer in place of the needed ones.
    fn alternatives_to(&self, scope: ElementId, needed: Vec<ElementId>) -> Vec<ElementId> {
        let seeds = needed.into_iter().map(Vertex::Element).collect();
        let ancestors = self.outline.above(seeds, Some(scope));
        let inside = self.outline.descendants(scope).elements.iter().map(|at| at.element);
        let parents = inside.chain([scope]).filter(|&at| ancestors.contains(&Vertex::Element(at)));
        let children = parents.flat_map(|parent| &self.outline.children(parent).elements);
        children.filter(|at| at.flags.is_exclusive()).map(|at| at.element).collect()
    }

    /// Whether a key or unique further down makes the references differ, and the key may not have
    /// enough targets for them.
    fn may_outnumber(&self, reference: &Target, key: ConstraintId) -> bool {
        let (schema, keys) = (self.schema, self.outline.selection(key));
        let makes_differ = |other: ConstraintId| {
            let forces_two =
                |&scope: &ElementId| Cardinality::of_targets(schema, other, scope).total.forced > 1;
            key_of(&self.schema[other]).is_none()
                && schema[other].scopes != schema[self.id].scopes
                && schema[other].scopes.iter().any(forces_two)
        };
        let is_unbounded = |&scope: &ElementId| {
            Cardinality::of_targets(schema, key, scope).total.most == UNBOUNDED
        };
        let is_large = |matched: &FieldMatch| has_large_domain(self.analysis, matched);
        let has_enough_keys = || {
            schema[key].scopes.iter().all(is_unbounded)
                && keys.targets.iter().flat_map(Target::matches).any(is_large)
        };
        reference.nodes().flat_map(|node| self.overlapping(node)).any(makes_differ)
            && !has_enough_keys()
    }

    /// No other keyref draws the reference, or the key that it matches, towards other values.
    fn has_no_competing_keyref(&self, reference: &FieldMatch, key: &FieldMatch) -> bool {
        let matches = |id, field| self.outline.selection(id).matches(field);
        let agrees = |other: ConstraintId, node| {
            let Some(their_key) = key_of(&self.schema[other]) else { return true };
            (0..self.schema[other].fields.len())
                .filter(|&field| matches(other, field).any(|matched| matched.node == node))
                .all(|field| matches(their_key, field).any(|theirs| theirs.has_same_values(key)))
        };
        let mut key_readers = self.analysis.readers(key.node).iter();
        self.overlapping(reference.node).all(|other| agrees(other, reference.node))
            && key_readers.all(|&other| other == self.id || agrees(other, key.node))
    }

    fn flags_to_key(&self, key: ConstraintId) -> Option<PathFlags> {
        let (own, theirs) = (*self.schema[self.id].scopes.first()?, &self.schema[key].scopes);
        match theirs.contains(&own) {
            true => Some(PathFlags::DIRECT),
            false => theirs.iter().find_map(|&scope| self.outline.descendants(own).flags_to(scope)),
        }
    }

    /// Whether a keyref on the constraint's own element, or below it, reads the node.
    fn is_referring(&self, matched: &FieldMatch) -> bool {
        self.overlapping(matched.node).any(|other| {
            key_of(&self.schema[other]).is_some()
                && flags_to_scope(self.analysis, self.id, other).is_some()
        })
    }

    /// The scopes in which the number of these targets may conflict with the constraint, and the
    /// elements inside them that must contain a target.
    fn containers(&self, targets: &[&Target], is_risky: impl Fn(Bounds) -> bool) -> Vec<ElementId> {
        let constraint = &self.schema[self.id];
        let counts =
            |element| targets.binary_search_by_key(&element, |target| target.element).is_ok();
        let mut containers = Vec::new();
        for &scope in constraint.scopes.iter().filter(|_| !targets.is_empty()) {
            let cardinality =
                Cardinality::among(self.schema, scope, &constraint.selector.branches, &counts);
            if is_risky(cardinality.total) {
                containers.extend(cardinality.containers.iter().map(|&(element, _)| element));
                containers.push(scope);
            }
        }
        containers
    }

    fn overlapping(&self, node: DeclaredNode) -> impl Iterator<Item = ConstraintId> {
        overlapping_constraints(self.analysis, self.id, node)
    }
}
