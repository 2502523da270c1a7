//! The attributes that a type admits, and what assesses each (`cvc-complex-type.2` to `.4`).

use keylint_source::{Name, XSI_NAMESPACE};

use super::ValueRule;
use crate::model::{
    Attribute, AttributeId, AttributeUse, ComplexType, Language, Process, Schema, TypeId, TypeKind,
};

/// How an attribute is assessed.
#[derive(Clone, Copy, Debug)]
pub enum AttributeAssessment<'s> {
    /// If the use has a default or fixed value, the attribute is there even when it is left out.
    Use(&'s AttributeUse),
    /// A global declaration that a wildcard admits. Its default is never supplied.
    Global(AttributeId),
    /// `xsi:type`, `xsi:nil` or a schema location, which need no declaration on any element.
    /// `governing_types` and `nil_rule` say what the first two may be.
    Instance,
    /// A lax wildcard admits it without a declaration. To a field it is a string.
    Untyped,
    /// A wildcard skips it, and no field sees it.
    Skipped,
    /// What could not be read may declare it.
    Unread,
}

impl Schema {
    /// The local names of the attributes in the `xsi:` namespace that hint at schema locations.
    pub const LOCATION_HINTS: [&str; 2] = ["schemaLocation", "noNamespaceSchemaLocation"];

    /// `None` if an element of this type cannot have the attribute.
    pub fn attribute_assessment(
        &self,
        owner: TypeId,
        name: Name,
    ) -> Option<AttributeAssessment<'_>> {
        let (attributes, wildcard, is_unread) = match &self[owner].kind {
            TypeKind::Simple(_) => (&[][..], None, false),
            TypeKind::Unresolved => (&[][..], None, true),
            TypeKind::Complex(ComplexType {
                content: _,
                attributes,
                attribute_wildcard,
                has_unresolved_attributes,
                unresolved_references: _,
            }) => (&attributes[..], *attribute_wildcard, *has_unresolved_attributes),
        };
        if let Some(used) = attributes.iter().find(|used| self[used.attribute].name == name) {
            return Some(AttributeAssessment::Use(used));
        }
        if self.is_instance_attribute(name) {
            return Some(AttributeAssessment::Instance);
        }
        let admitting = wildcard.filter(|&id| self.wildcard_admits_attribute(id, name));
        let process = admitting.map(|id| self[id].process);
        let is_missing = process.is_some() && self.missing_namespaces.contains(&name.namespace);
        match (process, self.global_attributes.get(&name)) {
            (Some(Process::Skip), _) => Some(AttributeAssessment::Skipped),
            (Some(_), Some(&global)) => Some(AttributeAssessment::Global(global)),
            _ if is_unread || is_missing => Some(AttributeAssessment::Unread),
            (Some(Process::Lax), None) => Some(AttributeAssessment::Untyped),
            (Some(Process::Strict), None) | (None, _) => None,
        }
    }

    /// The global declarations that the attribute wildcard of `owner` admits, in order of declaration.
    pub fn wildcard_attributes(&self, owner: TypeId) -> Vec<AttributeId> {
        let mut ids: Vec<AttributeId> = self.global_attributes.values().copied().collect();
        ids.retain(|&id| {
            let assessment = self.attribute_assessment(owner, self[id].name);
            matches!(assessment, Some(AttributeAssessment::Global(_)))
        });
        ids.sort_unstable();
        ids
    }

    /// The values of an attribute that a use, or else its global declaration alone, governs.
    pub fn attribute_rule<'s>(
        &'s self,
        id: AttributeId,
        used: Option<&'s AttributeUse>,
    ) -> ValueRule<'s> {
        // Inheritance shows only to the tests of type alternatives.
        let Attribute { name: _, span: _, is_global: _, type_id, value, inheritable: _ } =
            &self[id];
        let value = used.map_or(
            value,
            |AttributeUse { attribute: _, span: _, required: _, value, inheritable: _ }| value,
        );
        self.value_rule(*type_id, value.as_ref())
    }

    /// Whether it is one of the four attributes that XSD itself declares.
    pub fn is_instance_attribute(&self, name: Name) -> bool {
        let local = name.local.as_str();
        self.language != Language::Dtd
            && name.namespace.as_str() == XSI_NAMESPACE
            && (local == "type" || local == "nil" || Schema::LOCATION_HINTS.contains(&local))
    }
}
