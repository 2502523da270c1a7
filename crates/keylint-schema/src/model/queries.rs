//! Questions about the model that allow for its unresolved parts, so that one fault gives one
//! problem.

use keylint_source::Span;

use crate::model::{
    Content, Derivations, ElementId, OpenContent, Particle, Schema, Term, TypeId, TypeKind,
    ValueConstraint,
};

impl Schema {
    /// "type `name`" or "an anonymous type".
    pub(crate) fn describe_type(&self, id: TypeId) -> String {
        match self[id].name {
            Some(name) => format!("type `{}`", self.display_name(name)),
            None => "an anonymous type".to_owned(),
        }
    }

    /// False only if `derived` is certainly not derived from `base`.
    pub(crate) fn may_derive_from(
        &self,
        derived: TypeId,
        base: TypeId,
        blocked: Derivations,
    ) -> bool {
        self.is_derived_from(derived, base, blocked)
            || self.is_unresolved(base)
            || self.ancestry(derived).any(|id| self.is_unresolved(id))
    }

    pub(crate) fn is_unresolved(&self, id: TypeId) -> bool {
        matches!(self[id].kind, TypeKind::Unresolved)
    }

    /// The element, even if it is abstract, then its substitutes.
    pub(crate) fn with_substitutes(&self, id: ElementId) -> impl Iterator<Item = ElementId> {
        std::iter::once(id).chain(self[id].substitutes.iter().copied())
    }

    pub(crate) fn open_content(&self, id: TypeId) -> Option<OpenContent> {
        match self.complex_type(id)?.content {
            Content::Elements { open, .. } => open,
            _ => None,
        }
    }

    pub fn has_unresolved_content(&self, particle: &Particle) -> bool {
        self.leaves(particle).iter().any(|leaf| matches!(leaf.term, Term::Unresolved(_)))
    }
}

impl Particle {
    /// Stands for content that could not be read, and may hold any elements.
    pub(crate) fn unresolved(span: Span) -> Particle {
        Particle::once(Term::Unresolved(None), span)
    }

    pub(crate) fn once(term: Term, span: Span) -> Particle {
        Particle { term, min: 1, max: Some(1), span }
    }
}

impl ValueConstraint {
    /// Whether this is fixed, and to the value of `other`.
    pub(crate) fn keeps_fixed(&self, other: &ValueConstraint) -> bool {
        self.fixed
            && (self.lexical == other.lexical || self.value.is_some() && self.value == other.value)
    }
}
