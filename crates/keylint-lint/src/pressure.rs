//! Local arguments that a constraint excludes no element, so that the solver need not be asked.
//!
//! They decide only which questions are asked. Whatever is reported has the solver's proof.

use keylint_datatypes::SimpleType;
use keylint_schema::{ConstraintId, ConstraintKind, ElementId};

use crate::context::Context;
use crate::outline::{Census, Field, Holder, Node, Tally, Target, UNBOUNDED, Way};
use crate::rules::keyref_type_mismatch::may_share_value;

/// No content model forces this many elements, unless by a `minOccurs` above one.
const PLENTY: u128 = 1 << 24;

impl Context<'_, '_> {
    /// The elements that the constraint may exclude from its scope, inner ones first.
    pub fn suspects(&self, id: ConstraintId) -> &[ElementId] {
        self.suspects.get(id.index(), || {
            if !self.is_sound(id) {
                return Vec::new();
            }
            let barred: Vec<_> = self.barred_targets(id).collect();
            if !barred.is_empty() {
                return barred;
            }
            match self.key_of(id) {
                Some(key) => self.short_of_keys(id, key),
                None => [self.short_of_values(id), self.in_place_of_fields(id)].concat(),
            }
        })
    }

    /// The targets that seem to break the constraint by occurring at all.
    pub fn barred_targets(&self, id: ConstraintId) -> impl Iterator<Item = ElementId> {
        let is_key = self.schema[id].kind == ConstraintKind::Key;
        let is_barred = move |target: &&Target| {
            target.fields.iter().enumerate().any(|(position, field)| {
                let is_usable = |holder: &Holder| {
                    holder.may_have_value(self.schema)
                        && self.key_of(id).is_none_or(|key| self.may_match(holder, key, position))
                };
                !field.is_open
                    && !field.holders.iter().any(is_usable)
                    && (is_key
                        || self.always_has_tuple(id, target)
                        || self.is_always_valueless(id, target, position))
            })
        };
        let targets = self.selection(id).targets.iter();
        targets.filter(|target| !target.way.is_wild).filter(is_barred).map(|target| target.element)
    }

    /// A node without a value is an error even where another field is absent.
    fn is_always_valueless(&self, id: ConstraintId, target: &Target, field: usize) -> bool {
        target.fields[field].holders.iter().all(|holder| !holder.may_have_value(self.schema))
            && self.field_tally(id, target, field).least > 0
    }

    fn may_match(&self, holder: &Holder, key: ConstraintId, field: usize) -> bool {
        let key = self.selection(key);
        key.holders(field).any(|other| may_share_value(self.schema, holder, other))
            || !key.is_known(field)
    }

    /// Whether no instance of the target escapes the constraint by lacking a field.
    pub fn always_has_tuple(&self, id: ConstraintId, target: &Target) -> bool {
        let is_key = |other: ConstraintId| self.schema[other].kind == ConstraintKind::Key;
        let is_demanded = |field: &Field| {
            field.holders.iter().any(|holder| self.sharers(id, holder.site).any(is_key))
        };
        is_key(id)
            || (target.fields.iter().enumerate())
                .all(|(position, field)| !self.can_lack(id, target, position) || is_demanded(field))
    }

    /// A key or unique is harmless if each target has a field with values to spare that no keyref
    /// restricts, or if there are more tuples than a document can be forced to hold.
    fn short_of_values(&self, id: ConstraintId) -> Vec<ElementId> {
        let selection = self.selection(id);
        // A pattern's values are dearer to count than the targets, unless those can be anywhere.
        let is_deep = self.schema[id].selector.branches.iter().any(|branch| branch.descendant);
        let is_free = |holder: &Holder| {
            (is_deep || !holder.datatype(self.schema).is_some_and(SimpleType::has_pattern))
                && self.is_roomy(holder)
                && !self.is_referring(id, holder)
        };
        let is_tight = |target: &&Target| {
            !target.way.is_wild
                && !target
                    .fields
                    .iter()
                    .any(|field| field.is_open || field.holders.iter().all(is_free))
                && self.always_has_tuple(id, target)
        };
        let tight: Vec<_> = selection.qualified().filter(is_tight).collect();
        let sites = tight.iter().flat_map(|target| target.sites());
        let mut rivals: Vec<_> = sites.flat_map(|site| self.sharers(id, site)).collect();
        rivals.sort_unstable();
        rivals.dedup();
        // The key that a reference needs may bring another reference with it.
        let may_multiply = (selection.targets.len() > 1 || selection.walks.len() > 1)
            && tight
                .iter()
                .flat_map(|target| target.holders())
                .any(|holder| self.is_referring(id, holder));
        self.bearers(id, &tight, |Tally { forced, most, .. }| {
            let needed = u128::from(forced) * (rivals.len() as u128 + 1);
            most > 1 && may_multiply
                || forced > 1 && tight.iter().any(|target| !self.has_tuples(id, target, needed))
        })
    }

    fn has_tuples(&self, id: ConstraintId, target: &Target, needed: u128) -> bool {
        let size = |holder: &Holder| match holder.space(self.schema) {
            _ if self.is_referring(id, holder) => 1,
            Some(space) if !space.has_at_least(needed) => space.size().at_least,
            _ => needed,
        };
        let sizes =
            target.fields.iter().map(|field| field.holders.iter().map(size).min().unwrap_or(1));
        sizes.fold(1, u128::saturating_mul) >= needed
    }

    /// A keyref is harmless if a target of its key can be added beside anything, and can have
    /// any value that the reference is left with.
    fn short_of_keys(&self, id: ConstraintId, key: ConstraintId) -> Vec<ElementId> {
        let (schema, keys) = (self.schema, self.selection(key));
        let Some(to_key) = self.way_to_key(id, key) else { return Vec::new() };
        let is_at_hand = |target: &&Target| !self.suspects(key).contains(&target.element);
        let at_hand: Vec<_> = keys.qualified().filter(is_at_hand).collect();
        let is_served = |reference: &Target, target: &Target| {
            to_key.then(target.way).is_open_beside(reference.way)
                && reference.fields.iter().zip(&target.fields).all(|(own, theirs)| {
                    let fits = |holder: &Holder, other: &Holder| {
                        let is_alike = holder.has_same_values(other);
                        (is_alike || may_share_value(schema, holder, other))
                            && (is_alike
                                || target.way.repeats
                                || holder.fixed.is_none() && self.is_roomy(other))
                            && self.is_undisputed(id, holder, other)
                            && !(holder.is_id(schema) && other.is_id(schema))
                    };
                    theirs.is_open
                        || own
                            .holders
                            .iter()
                            .all(|own| theirs.holders.iter().any(|other| fits(own, other)))
                })
        };
        let is_needy = |reference: &Target| {
            !reference.way.is_wild
                && (!at_hand.iter().any(|target| is_served(reference, target))
                    || self.may_outnumber(id, reference, key))
                && self.always_has_tuple(id, reference)
        };
        let references = self.selection(id).qualified().filter(|_| !keys.is_open());
        let needy: Vec<_> = references.filter(|reference| is_needy(reference)).collect();
        let mut suspects = self.bearers(id, &needy, |_| true);
        if !self.bearers(id, &needy, |tally| tally.least > 0).is_empty() {
            let targets = at_hand.iter().map(|target| target.element);
            suspects.extend(self.alternatives_to(schema[id].scopes[0], targets));
        }
        suspects
    }

    /// The elements that a choice may offer in place of one that a key needs as a field.
    fn in_place_of_fields(&self, id: ConstraintId) -> Vec<ElementId> {
        let is_key = self.schema[id].kind == ConstraintKind::Key;
        let mut alternatives = Vec::new();
        for target in self.selection(id).qualified().filter(|target| is_key && !target.way.is_wild)
        {
            for (position, field) in target.fields.iter().enumerate() {
                let elements = field.holders.iter().map(|holder| holder.site.element());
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
        let seeds = needed.map(Node::Element).collect();
        let line = self.outline.above(seeds, |node| node == Node::Element(scope));
        let inside = self.outline.descendants(scope).elements.iter().map(|at| at.element);
        let parents = inside.chain([scope]).filter(|&id| line.contains(&Node::Element(id)));
        let children = parents.flat_map(|parent| &self.outline.children(parent).elements);
        children.filter(|at| at.way.is_exclusive()).map(|at| at.element).collect()
    }

    /// Whether a key or unique further down makes the references differ, and the key may not have
    /// enough targets for them.
    fn may_outnumber(&self, id: ConstraintId, reference: &Target, key: ConstraintId) -> bool {
        let (schema, keys) = (self.schema, self.selection(key));
        let makes_differ = |other: ConstraintId| {
            let forces_two = |&scope: &ElementId| {
                Census::new(schema, scope, &schema[other].selector.branches).total.forced > 1
            };
            self.key_of(other).is_none()
                && schema[other].scopes != schema[id].scopes
                && schema[other].scopes.iter().any(forces_two)
        };
        let is_unbounded = |&scope: &ElementId| {
            Census::new(schema, scope, &schema[key].selector.branches).total.most == UNBOUNDED
        };
        let is_plentiful = || {
            schema[key].scopes.iter().all(is_unbounded)
                && keys.targets.iter().flat_map(Target::holders).any(|holder| self.is_roomy(holder))
        };
        reference.sites().flat_map(|site| self.sharers(id, site)).any(makes_differ)
            && !is_plentiful()
    }

    /// No other keyref draws the reference, or the key that it matches, towards other values.
    fn is_undisputed(&self, id: ConstraintId, reference: &Holder, key: &Holder) -> bool {
        let agrees = |other: ConstraintId, site| {
            let Some(their_key) = self.key_of(other) else { return true };
            let reads = |&field: &usize| {
                self.selection(other).holders(field).any(|holder| holder.site == site)
            };
            (0..self.schema[other].fields.len()).filter(reads).all(|field| {
                self.selection(their_key).holders(field).any(|theirs| theirs.has_same_values(key))
            })
        };
        self.sharers(id, reference.site).all(|other| agrees(other, reference.site))
            && self.readers(key.site).iter().all(|&other| other == id || agrees(other, key.site))
    }

    fn way_to_key(&self, keyref: ConstraintId, key: ConstraintId) -> Option<Way> {
        let (own, theirs) = (*self.schema[keyref].scopes.first()?, &self.schema[key].scopes);
        match theirs.contains(&own) {
            true => Some(Way::DIRECT),
            false => theirs.iter().find_map(|&scope| self.outline.descendants(own).way_to(scope)),
        }
    }

    /// Whether a keyref on the constraint's own element, or below it, reads the holder.
    fn is_referring(&self, id: ConstraintId, holder: &Holder) -> bool {
        let mut sharers = self.sharers(id, holder.site);
        sharers.any(|other| self.key_of(other).is_some() && self.way_to_scope(id, other).is_some())
    }

    /// The elements that cannot do without one of the targets, in the scopes where their number is
    /// worrying.
    fn bearers(
        &self,
        id: ConstraintId,
        targets: &[&Target],
        is_worrying: impl Fn(Tally) -> bool,
    ) -> Vec<ElementId> {
        let constraint = &self.schema[id];
        let counts =
            |element| targets.binary_search_by_key(&element, |target| target.element).is_ok();
        let mut bearers = Vec::new();
        for &scope in constraint.scopes.iter().filter(|_| !targets.is_empty()) {
            let census = Census::among(self.schema, scope, &constraint.selector.branches, &counts);
            if is_worrying(census.total) {
                bearers.extend(census.bearers.iter().map(|&(element, _)| element).chain([scope]));
            }
        }
        bearers
    }

    /// Whether it has more values than any document can be forced to use.
    pub fn is_roomy(&self, holder: &Holder) -> bool {
        let schema = self.schema;
        let largest_minimum = || {
            let particles = schema.groups.iter().flat_map(|group| &group.particles);
            let outermost = schema.type_ids().filter_map(|id| schema.particle(id));
            particles.chain(outermost).map(|particle| particle.min).fold(1, u64::max)
        };
        let is_roomy = || {
            let plenty = PLENTY * u128::from(*self.largest_minimum.get_or_init(largest_minimum));
            holder.datatype(schema).is_none_or(|datatype| datatype.space().has_at_least(plenty))
        };
        holder.fixed.is_none() && *self.is_roomy.get(holder.type_id.index(), is_roomy)
    }
}
