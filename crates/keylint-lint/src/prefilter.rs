//! Local arguments that a constraint excludes no element, so that the solver need not be asked.
//!
//! They decide only which questions are asked. Whatever is reported has the solver's proof.

use keylint_datatypes::SimpleType;
use keylint_schema::{ConstraintId, ConstraintKind, ElementId};

use crate::context::Context;
use crate::outline::{
    Bounds, Cardinality, Field, FieldMatch, PathFlags, Target, UNBOUNDED, Vertex,
};
use crate::rules::keyref_type_mismatch::may_share_value;

/// No content model forces this many elements, unless by a `minOccurs` above one.
const LARGE_DOMAIN: u128 = 1 << 24;

impl Context<'_, '_> {
    /// The elements that the constraint may exclude from its scope, inner ones first.
    pub fn exclusion_candidates(&self, id: ConstraintId) -> &[ElementId] {
        self.exclusion_candidates.get(id.index(), || {
            if !self.is_well_formed(id) {
                return Vec::new();
            }
            let violating: Vec<_> = self.violating_targets(id).collect();
            if !violating.is_empty() {
                return violating;
            }
            match self.key_of(id) {
                Some(key) => self.excluded_by_references(id, key),
                None => [self.excluded_by_uniqueness(id), self.alternatives_to_fields(id)].concat(),
            }
        })
    }

    /// The targets that seem to break the constraint by occurring at all.
    pub fn violating_targets(&self, id: ConstraintId) -> impl Iterator<Item = ElementId> {
        let is_key = self.schema[id].kind == ConstraintKind::Key;
        let is_violating = move |target: &&Target| {
            target.fields.iter().enumerate().any(|(position, field)| {
                let is_usable = |matched: &FieldMatch| {
                    matched.may_have_value(self.schema)
                        && self.key_of(id).is_none_or(|key| self.may_match(matched, key, position))
                };
                !field.is_open
                    && !field.matches.iter().any(is_usable)
                    && (is_key
                        || self.always_has_tuple(id, target)
                        || self.is_always_valueless(id, target, position))
            })
        };
        let targets = self.selection(id).targets.iter();
        targets
            .filter(|target| !target.flags.via_wildcard)
            .filter(is_violating)
            .map(|target| target.element)
    }

    /// A node without a value is an error even where another field is absent.
    fn is_always_valueless(&self, id: ConstraintId, target: &Target, field: usize) -> bool {
        target.fields[field].matches.iter().all(|matched| !matched.may_have_value(self.schema))
            && self.field_bounds(id, target, field).least > 0
    }

    fn may_match(&self, matched: &FieldMatch, key: ConstraintId, field: usize) -> bool {
        let key = self.selection(key);
        key.matches(field).any(|other| may_share_value(self.schema, matched, other))
            || !key.is_known(field)
    }

    /// Whether no instance of the target escapes the constraint by lacking a field.
    pub fn always_has_tuple(&self, id: ConstraintId, target: &Target) -> bool {
        let is_key = |other: ConstraintId| self.schema[other].kind == ConstraintKind::Key;
        let is_demanded = |field: &Field| {
            field
                .matches
                .iter()
                .any(|matched| self.overlapping_constraints(id, matched.node).any(is_key))
        };
        is_key(id)
            || (target.fields.iter().enumerate())
                .all(|(position, field)| !self.can_lack(id, target, position) || is_demanded(field))
    }

    /// A key or unique is harmless if each target has a field with values to spare that no keyref
    /// restricts, or if there are more tuples than a document can be forced to hold.
    fn excluded_by_uniqueness(&self, id: ConstraintId) -> Vec<ElementId> {
        let selection = self.selection(id);
        // A pattern's values are dearer to count than the targets, unless those can be anywhere.
        let is_deep = self.schema[id].selector.branches.iter().any(|branch| branch.descendant);
        let is_unlimited = |matched: &FieldMatch| {
            (is_deep || !matched.datatype(self.schema).is_some_and(SimpleType::has_pattern))
                && self.has_large_domain(matched)
                && !self.is_referring(id, matched)
        };
        let has_small_domains = |target: &&Target| {
            !target.flags.via_wildcard
                && !target
                    .fields
                    .iter()
                    .any(|field| field.is_open || field.matches.iter().all(is_unlimited))
                && self.always_has_tuple(id, target)
        };
        let limited: Vec<_> = selection.qualified().filter(has_small_domains).collect();
        let nodes = limited.iter().flat_map(|target| target.nodes());
        let mut overlapping: Vec<_> =
            nodes.flat_map(|node| self.overlapping_constraints(id, node)).collect();
        overlapping.sort_unstable();
        overlapping.dedup();
        // The key that a reference needs may bring another reference with it.
        let may_multiply = (selection.targets.len() > 1 || selection.walks.len() > 1)
            && limited
                .iter()
                .flat_map(|target| target.matches())
                .any(|matched| self.is_referring(id, matched));
        self.containers(id, &limited, |Bounds { forced, most, .. }| {
            let needed = u128::from(forced) * (overlapping.len() as u128 + 1);
            most > 1 && may_multiply
                || forced > 1 && limited.iter().any(|target| !self.has_tuples(id, target, needed))
        })
    }

    fn has_tuples(&self, id: ConstraintId, target: &Target, needed: u128) -> bool {
        let size = |matched: &FieldMatch| match matched.space(self.schema) {
            _ if self.is_referring(id, matched) => 1,
            Some(space) if !space.has_at_least(needed) => space.size().at_least,
            _ => needed,
        };
        let sizes =
            target.fields.iter().map(|field| field.matches.iter().map(size).min().unwrap_or(1));
        sizes.fold(1, u128::saturating_mul) >= needed
    }

    /// A keyref is harmless if a target of its key can be added beside anything, and can have
    /// any value that the reference is left with.
    fn excluded_by_references(&self, id: ConstraintId, key: ConstraintId) -> Vec<ElementId> {
        let (schema, keys) = (self.schema, self.selection(key));
        let Some(to_key) = self.flags_to_key(id, key) else { return Vec::new() };
        let is_available =
            |target: &&Target| !self.exclusion_candidates(key).contains(&target.element);
        let available: Vec<_> = keys.qualified().filter(is_available).collect();
        let is_served = |reference: &Target, target: &Target| {
            to_key.then(target.flags).is_open_beside(reference.flags)
                && reference.fields.iter().zip(&target.fields).all(|(own, theirs)| {
                    let fits = |matched: &FieldMatch, other: &FieldMatch| {
                        let is_alike = matched.has_same_values(other);
                        (is_alike || may_share_value(schema, matched, other))
                            && (is_alike
                                || target.flags.repeats
                                || matched.fixed.is_none() && self.has_large_domain(other))
                            && self.has_no_competing_keyref(id, matched, other)
                            && !(matched.is_id(schema) && other.is_id(schema))
                    };
                    theirs.is_open
                        || own
                            .matches
                            .iter()
                            .all(|own| theirs.matches.iter().any(|other| fits(own, other)))
                })
        };
        let may_dangle = |reference: &Target| {
            !reference.flags.via_wildcard
                && (!available.iter().any(|target| is_served(reference, target))
                    || self.may_outnumber(id, reference, key))
                && self.always_has_tuple(id, reference)
        };
        let references = self.selection(id).qualified().filter(|_| !keys.is_open());
        let dangling: Vec<_> = references.filter(|reference| may_dangle(reference)).collect();
        let mut candidates = self.containers(id, &dangling, |_| true);
        if !self.containers(id, &dangling, |bounds| bounds.least > 0).is_empty() {
            let targets = available.iter().map(|target| target.element);
            candidates.extend(self.alternatives_to(schema[id].scopes[0], targets));
        }
        candidates
    }

    /// The elements that a choice may offer in place of one that a key needs as a field.
    fn alternatives_to_fields(&self, id: ConstraintId) -> Vec<ElementId> {
        let is_key = self.schema[id].kind == ConstraintKind::Key;
        let mut alternatives = Vec::new();
        for target in
            self.selection(id).qualified().filter(|target| is_key && !target.flags.via_wildcard)
        {
            for (position, field) in target.fields.iter().enumerate() {
                let elements = field.matches.iter().map(|matched| matched.node.element());
                let elements = elements.filter(|&element| element != target.element);
                if elements.clone().next().is_some() && self.can_lack(id, target, position) {
                    alternatives.extend(self.alternatives_to(target.element, elements));
                }
            }
        }
        alternatives
    }

    /// The elements that a choice below `scope` may offer in place of the needed ones.
    fn alternatives_to(
        &self,
        scope: ElementId,
        needed: impl Iterator<Item = ElementId>,
    ) -> Vec<ElementId> {
        let seeds = needed.map(Vertex::Element).collect();
        let ancestors = self.outline.above(seeds, |vertex| vertex == Vertex::Element(scope));
        let inside = self.outline.descendants(scope).elements.iter().map(|at| at.element);
        let parents = inside.chain([scope]).filter(|&id| ancestors.contains(&Vertex::Element(id)));
        let children = parents.flat_map(|parent| &self.outline.children(parent).elements);
        children.filter(|at| at.flags.is_exclusive()).map(|at| at.element).collect()
    }

    /// Whether a key or unique further down makes the references differ, and the key may not have
    /// enough targets for them.
    fn may_outnumber(&self, id: ConstraintId, reference: &Target, key: ConstraintId) -> bool {
        let (schema, keys) = (self.schema, self.selection(key));
        let makes_differ = |other: ConstraintId| {
            let forces_two = |&scope: &ElementId| {
                Cardinality::new(schema, scope, &schema[other].selector.branches).total.forced > 1
            };
            self.key_of(other).is_none()
                && schema[other].scopes != schema[id].scopes
                && schema[other].scopes.iter().any(forces_two)
        };
        let is_unbounded = |&scope: &ElementId| {
            Cardinality::new(schema, scope, &schema[key].selector.branches).total.most == UNBOUNDED
        };
        let has_enough_keys = || {
            schema[key].scopes.iter().all(is_unbounded)
                && keys
                    .targets
                    .iter()
                    .flat_map(Target::matches)
                    .any(|matched| self.has_large_domain(matched))
        };
        reference.nodes().flat_map(|node| self.overlapping_constraints(id, node)).any(makes_differ)
            && !has_enough_keys()
    }

    /// No other keyref draws the reference, or the key that it matches, towards other values.
    fn has_no_competing_keyref(
        &self,
        id: ConstraintId,
        reference: &FieldMatch,
        key: &FieldMatch,
    ) -> bool {
        let agrees = |other: ConstraintId, node| {
            let Some(their_key) = self.key_of(other) else { return true };
            let reads = |&field: &usize| {
                self.selection(other).matches(field).any(|matched| matched.node == node)
            };
            (0..self.schema[other].fields.len()).filter(reads).all(|field| {
                self.selection(their_key).matches(field).any(|theirs| theirs.has_same_values(key))
            })
        };
        self.overlapping_constraints(id, reference.node).all(|other| agrees(other, reference.node))
            && self.readers(key.node).iter().all(|&other| other == id || agrees(other, key.node))
    }

    fn flags_to_key(&self, keyref: ConstraintId, key: ConstraintId) -> Option<PathFlags> {
        let (own, theirs) = (*self.schema[keyref].scopes.first()?, &self.schema[key].scopes);
        match theirs.contains(&own) {
            true => Some(PathFlags::DIRECT),
            false => theirs.iter().find_map(|&scope| self.outline.descendants(own).flags_to(scope)),
        }
    }

    /// Whether a keyref on the constraint's own element, or below it, reads the holder.
    fn is_referring(&self, id: ConstraintId, matched: &FieldMatch) -> bool {
        let mut overlapping_constraints = self.overlapping_constraints(id, matched.node);
        overlapping_constraints
            .any(|other| self.key_of(other).is_some() && self.flags_to_scope(id, other).is_some())
    }

    /// The elements that cannot do without one of the targets, in the scopes where their number is
    /// worrying.
    fn containers(
        &self,
        id: ConstraintId,
        targets: &[&Target],
        may_conflict: impl Fn(Bounds) -> bool,
    ) -> Vec<ElementId> {
        let constraint = &self.schema[id];
        let counts =
            |element| targets.binary_search_by_key(&element, |target| target.element).is_ok();
        let mut containers = Vec::new();
        for &scope in constraint.scopes.iter().filter(|_| !targets.is_empty()) {
            let cardinality =
                Cardinality::among(self.schema, scope, &constraint.selector.branches, &counts);
            if may_conflict(cardinality.total) {
                containers.extend(
                    cardinality.containers.iter().map(|&(element, _)| element).chain([scope]),
                );
            }
        }
        containers
    }

    /// Whether it has more values than any document can be forced to use.
    pub fn has_large_domain(&self, matched: &FieldMatch) -> bool {
        let schema = self.schema;
        let largest_minimum = || {
            let particles = schema.groups.iter().flat_map(|group| &group.particles);
            let outermost = schema.type_ids().filter_map(|id| schema.particle(id));
            particles.chain(outermost).map(|particle| particle.min).fold(1, u64::max)
        };
        let has_large_domain = || {
            let threshold =
                LARGE_DOMAIN * u128::from(*self.largest_minimum.get_or_init(largest_minimum));
            matched.datatype(schema).is_none_or(|datatype| datatype.space().has_at_least(threshold))
        };
        matched.fixed.is_none()
            && *self.has_large_domain.get(matched.type_id.index(), has_large_domain)
    }
}
