//! Questions about what a type allows inside its elements.

use rustc_hash::FxHashSet;

use super::*;

impl Schema {
    /// The content model of a complex type with element or mixed content.
    pub fn particle(&self, id: TypeId) -> Option<&Particle> {
        match &self.complex_type(id)?.content {
            Content::Elements { particle, .. } => Some(particle),
            _ => None,
        }
    }

    /// The particles other than groups at or below `particle`, in document order. A group that is
    /// used several times is entered once.
    pub fn leaves<'a>(&'a self, particle: &'a Particle) -> Vec<&'a Particle> {
        self.leaves_outside(particle, &mut FxHashSet::default())
    }

    /// As [`Schema::leaves`], without the groups in `entered`, to which it adds those it enters.
    pub fn leaves_outside<'a>(
        &'a self,
        particle: &'a Particle,
        entered: &mut FxHashSet<GroupId>,
    ) -> Vec<&'a Particle> {
        let (mut leaves, mut pending) = (Vec::new(), vec![particle]);
        while let Some(particle) = pending.pop() {
            match particle.term {
                Term::Group(group) if entered.insert(group) => {
                    pending.extend(self[group].particles.iter().rev());
                }
                Term::Group(_) => {}
                _ => leaves.push(particle),
            }
        }
        leaves
    }

    /// The declarations that can appear where a particle names `id`: itself unless it is
    /// abstract, then its substitutes.
    pub fn candidates(&self, id: ElementId) -> impl Iterator<Item = ElementId> + '_ {
        let element = &self[id];
        (!element.is_abstract).then_some(id).into_iter().chain(element.substitutes.iter().copied())
    }

    /// Whether a wildcard in the content model of `owner` admits an element of this name.
    pub fn wildcard_admits(&self, id: WildcardId, name: Name, owner: TypeId) -> bool {
        let wildcard = &self[id];
        let is_excluded = wildcard.excludes_defined && self.global_elements.contains_key(&name)
            || wildcard.excludes_siblings && self.child_names(owner).contains(&name);
        wildcard.admits(name) && !is_excluded
    }

    pub fn wildcard_admits_attribute(&self, id: WildcardId, name: Name) -> bool {
        let wildcard = &self[id];
        let is_excluded = wildcard.excludes_defined && self.global_attributes.contains_key(&name);
        wildcard.admits(name) && !is_excluded
    }

    /// The names that the content model of `owner` declares, substitutes included: those that
    /// `##definedSibling` excludes.
    pub fn child_names(&self, owner: TypeId) -> &FxHashSet<Name> {
        self.type_cache(owner)
            .child_names
            .get_or_init(|| self.child_declarations(owner).map(|id| self[id].name).collect())
    }

    /// The elements that the content model of `owner` names, each with its substitutes.
    pub(super) fn child_declarations(&self, owner: TypeId) -> impl Iterator<Item = ElementId> {
        let leaves = self.particle(owner).map(|all| self.leaves(all)).unwrap_or_default();
        leaves
            .into_iter()
            .filter_map(|leaf| leaf.term.element())
            .flat_map(|id| self.with_substitutes(id))
    }
}
