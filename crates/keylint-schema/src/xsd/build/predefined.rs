//! The `xml:` and `xsi:` attributes, which need no schema document.

use keylint_datatypes::FacetKind;
use keylint_source::{Name, Symbol, XML_NAMESPACE, XSI_NAMESPACE};

use super::Builder;
use crate::model::{
    Attribute, AttributeId, AttributeUse, SimpleDefinition, Type, TypeId, TypeKind,
};
use crate::xsd::definitions::Space;

const XML_ATTRIBUTES: [&str; 4] = ["base", "lang", "space", "id"];

impl Builder<'_> {
    /// Once the `xml` namespace is imported, wildcards see its attributes too.
    pub(super) fn predefine_imported_attributes(&mut self) {
        let (namespace, documents) = (Symbol::new(XML_NAMESPACE), self.documents);
        if documents.all.iter().any(|document| document.root.imports(namespace))
            && !documents.has_namespace(namespace)
        {
            self.xml_attribute_uses();
        }
    }

    /// The uses of the attribute group `xml:specialAttrs`, unless a document declares it.
    pub(super) fn predefined_attribute_group(&mut self, name: Name) -> Option<Vec<AttributeUse>> {
        let is_special =
            (name.namespace.as_str(), name.local.as_str()) == (XML_NAMESPACE, "specialAttrs");
        (is_special && self.definitions.find(Space::AttributeGroup, name).is_none())
            .then(|| self.xml_attribute_uses())
    }

    /// `None` also if a document declares the attribute.
    pub(super) fn predefined_attribute(&mut self, name: Name) -> Option<AttributeId> {
        if !matches!(name.namespace.as_str(), XML_NAMESPACE | XSI_NAMESPACE)
            || self.definitions.find(Space::Attribute, name).is_some()
        {
            return None;
        }
        if let Some(&id) = self.predefined_attributes.get(&name) {
            return Some(id);
        }
        let type_id = self.predefined_type(name)?;
        let attribute = Attribute { name, is_global: true, type_id, ..Attribute::default() };
        let id = self.schema.add_attribute(attribute);
        self.predefined_attributes.insert(name, id);
        if name.namespace.as_str() == XML_NAMESPACE {
            self.schema.global_attributes.insert(name, id);
        }
        Some(id)
    }

    fn xml_attribute_uses(&mut self) -> Vec<AttributeUse> {
        let names = XML_ATTRIBUTES.into_iter().map(|local| Name::new(XML_NAMESPACE, local));
        (names.filter_map(|name| self.predefined_attribute(name)))
            .map(|attribute| AttributeUse { attribute, ..AttributeUse::default() })
            .collect()
    }

    fn predefined_type(&mut self, name: Name) -> Option<TypeId> {
        let builtin = |local| self.schema.builtin_type(local);
        let definition = match (name.namespace.as_str(), name.local.as_str()) {
            (XML_NAMESPACE, "base") | (XSI_NAMESPACE, "noNamespaceSchemaLocation") => {
                return builtin("anyURI");
            }
            (XML_NAMESPACE, "id") => return builtin("ID"),
            (XSI_NAMESPACE, "type") => return builtin("QName"),
            (XSI_NAMESPACE, "nil") => return builtin("boolean"),
            (XML_NAMESPACE, "space") => {
                return self.enumeration_of("NCName", &["default", "preserve"]);
            }
            (XML_NAMESPACE, "lang") => {
                let members = vec![builtin("language")?, self.enumeration_of("string", &[""])?];
                self.union_of(members)?
            }
            (XSI_NAMESPACE, "schemaLocation") => self.list_of(builtin("anyURI")?)?,
            _ => return None,
        };
        let base = Some(self.any_simple_type());
        Some(self.add_type(Type::new(None, base, TypeKind::Simple(definition))))
    }

    fn enumeration_of(&mut self, builtin: &str, values: &[&str]) -> Option<TypeId> {
        let base = self.schema.builtin_type(builtin)?;
        let datatype =
            self.schema.datatype(base)?.with_plain_facets(FacetKind::Enumeration, values);
        let kind = TypeKind::Simple(SimpleDefinition { datatype, item: None, members: Vec::new() });
        Some(self.add_type(Type::new(None, Some(base), kind)))
    }
}
