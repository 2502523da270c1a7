//! Questions about how types derive from each other.

use keylint_datatypes::{SimpleType, Version};
use rustc_hash::FxHashSet;

use super::*;

impl Schema {
    /// The datatype of a simple type, or of a complex type with simple content.
    pub fn datatype(&self, id: TypeId) -> Option<&SimpleType> {
        let simple = match self.complex_type(id) {
            Some(ComplexType { content: Content::Simple(simple), .. }) => *simple,
            _ => id,
        };
        self.simple_type(simple).map(|definition| &definition.datatype)
    }

    /// The simple type of this name, for an expression to cast to. `None` if it has assertions.
    pub fn cast_target(&self, name: Name) -> Option<SimpleType> {
        let id = *self.global_types.get(&name)?;
        self.simple_type(id)?;
        self.datatype(id).filter(|_| !self.value_rule(id, None).has_assertions()).cloned()
    }

    pub fn simple_type(&self, id: TypeId) -> Option<&SimpleDefinition> {
        match &self[id].kind {
            TypeKind::Simple(definition) => Some(definition),
            _ => None,
        }
    }

    pub fn complex_type(&self, id: TypeId) -> Option<&ComplexType> {
        match &self[id].kind {
            TypeKind::Complex(complex) => Some(complex),
            _ => None,
        }
    }

    /// The type, then its base, and so on up to `xs:anyType`.
    pub fn ancestry(&self, id: TypeId) -> impl Iterator<Item = TypeId> + '_ {
        std::iter::successors(Some(id), |&id| self[id].base)
    }

    /// Whether `derived` is `base`, or derives from it (or from a member of it, if it is a union)
    /// with no step that `blocked` forbids.
    pub fn is_derived_from(&self, derived: TypeId, base: TypeId, blocked: Derivations) -> bool {
        if derived == base {
            return true;
        }
        let members = if blocked.restriction { Vec::new() } else { self.union_members(base) };
        for ancestor in self.ancestry(derived) {
            if ancestor == base || members.contains(&ancestor) {
                return true;
            }
            if blocked.contains(self[ancestor].derivation) {
                return false;
            }
        }
        false
    }

    /// The concrete named types, other than `declared`, that `xsi:type` may select in its place. The
    /// type's own `block` is added to `blocked`.
    pub fn types_in_place_of(&self, declared: TypeId, blocked: Derivations) -> &[TypeId] {
        let blocked = blocked.union(self[declared].block);
        let slot = usize::from(blocked.extension) * 2 + usize::from(blocked.restriction);
        self.type_cache(declared).xsi_types[slot].get_or_init(|| {
            let mut types = self.descendants(declared, blocked);
            types.retain(|&id| id != declared && !self[id].is_abstract && self.is_global_type(id));
            types.sort_unstable();
            types.into()
        })
    }

    /// Whether the element is abstract with no substitute, or has an abstract type with no
    /// concrete type derived from it. Some other schema is then meant to supply one.
    pub fn is_extension_point(&self, id: ElementId) -> bool {
        let element = &self[id];
        if element.is_abstract {
            return element.substitutes.is_empty();
        }
        element.alternatives.is_empty() && self.awaits_derivation(element.type_id)
    }

    /// False for anonymous types, and for named ones that were redefined.
    pub fn is_global_type(&self, id: TypeId) -> bool {
        self[id].name.is_some_and(|name| self.global_types.get(&name) == Some(&id))
    }

    fn descendants(&self, base: TypeId, blocked: Derivations) -> Vec<TypeId> {
        let mut pending = if blocked.restriction { Vec::new() } else { self.union_members(base) };
        pending.push(base);
        let mut found = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                let children = self.type_cache(id).children.iter();
                pending
                    .extend(children.filter(|&&child| !blocked.contains(self[child].derivation)));
            }
        }
        found.into_iter().collect()
    }

    /// The members of a union, at any depth, that may stand in for it.
    fn union_members(&self, union: TypeId) -> Vec<TypeId> {
        let mut found = self.direct_members(union).to_vec();
        let mut seen: FxHashSet<_> = found.iter().copied().collect();
        let mut next = 0;
        while let Some(&member) = found.get(next) {
            found.extend(self.direct_members(member).iter().filter(|&&id| seen.insert(id)));
            next += 1;
        }
        found
    }

    fn direct_members(&self, union: TypeId) -> &[TypeId] {
        let Some(definition) = self.simple_type(union) else { return &[] };
        // In XSD 1.1 a member cannot be used to get around the facets of its union.
        let has_facets = || {
            let mut unions = self.ancestry(union).filter_map(|id| self.simple_type(id));
            unions.any(|base| !base.members.is_empty() && base.datatype != definition.datatype)
        };
        if definition.members.is_empty() || self.version() == Version::Xsd11 && has_facets() {
            return &[];
        }
        &definition.members
    }
}

impl Derivations {
    pub fn contains(self, derivation: Derivation) -> bool {
        match derivation {
            Derivation::Extension => self.extension,
            Derivation::Restriction => self.restriction,
        }
    }

    pub fn union(self, other: Derivations) -> Derivations {
        Derivations {
            extension: self.extension || other.extension,
            restriction: self.restriction || other.restriction,
            substitution: self.substitution || other.substitution,
        }
    }
}
