//! Builds attribute declarations and uses (`src-attribute`, `a-props-correct`, `au-props-correct`).

use keylint_source::{Name, XSI_NAMESPACE};

use super::{Builder, Component, Site};
use crate::model::{Attribute, AttributeId, AttributeUse};
use crate::xsd::definitions::Space;
use crate::xsd::syntax::Property;

impl<'a> Builder<'a> {
    pub(super) fn global_attribute(&mut self, index: usize) -> AttributeId {
        if let Component::Attribute(id) = self.components[index] {
            return id;
        }
        let name = self.definitions.all[index].name;
        let id = self.attribute(self.site(index), name, true);
        self.schema.global_attributes.insert(name, id);
        self.components[index] = Component::Attribute(id);
        id
    }

    /// `None` if it has no name, or its reference fails.
    pub(super) fn attribute_use(&mut self, site: Site<'a>) -> Option<AttributeUse> {
        let (site, node) = (Site { redefinition: None, ..site }, site.node);
        let usage = node.text(Property::Use).unwrap_or("optional");
        let is_pointless = |property| match property {
            Property::Default => usage != "optional",
            _ => usage == "prohibited" && self.is_xsd11(),
        };
        if let Some(property) = site.value_property().filter(|&property| is_pointless(property)) {
            let message = format!("a {usage} attribute cannot have a {} value", property.name());
            self.report.invalid(node.span_of(property), message);
        }
        let attribute = if node.has(Property::Ref) {
            self.referenced_attribute(site)?
        } else {
            let name = self.local_name(site, Property::AttributeFormDefault)?;
            self.attribute(site, name, false)
        };
        let own = node
            .has(Property::Ref)
            .then(|| self.value_constraint(site, self.schema[attribute].type_id))
            .flatten();
        let declaration = &self.schema[attribute];
        if let (Some(own), Some(declared)) = (&own, &declaration.value)
            && declared.fixed
            && !own.keeps_fixed(declared)
        {
            let message = format!(
                "attribute `{}` is already fixed to `{}`",
                declaration.name.local, declared.lexical
            );
            self.report.invalid(node.span(), message).label(declaration.span, "declared here");
        }
        Some(AttributeUse {
            attribute,
            span: node.span(),
            required: usage == "required",
            value: own.or_else(|| declaration.value.clone()),
            inheritable: node.boolean(Property::Inheritable).unwrap_or(declaration.inheritable),
        })
    }

    fn referenced_attribute(&mut self, site: Site<'a>) -> Option<AttributeId> {
        let name = site.qname(Property::Ref)?;
        if let Some(id) = self.predefined_attribute(name) {
            return Some(id);
        }
        let index = self.resolve(site, Property::Ref, Space::Attribute, name)?;
        Some(self.global_attribute(index))
    }

    fn attribute(&mut self, site: Site<'a>, name: Name, is_global: bool) -> AttributeId {
        let node = site.node;
        if name.local.as_str() == "xmlns" {
            self.report
                .invalid(node.span_of(Property::Name), "an attribute cannot be named `xmlns`");
        } else if name.namespace.as_str() == XSI_NAMESPACE
            && !self.schema.is_instance_attribute(name)
        {
            // The published schema of the `xsi` namespace declares its four attributes again.
            self.report.invalid(node.span(), "no attribute can be declared in the `xsi` namespace");
        }
        let type_id = match self.named_or_nested_type(site, Property::Type) {
            Some(id) => self.simple_ingredient(id, node.span_of(Property::Type)),
            None => self.any_simple_type(),
        };
        self.check_notation_is_enumerated(site, type_id);
        let (value, inheritable) =
            (self.value_constraint(site, type_id), node.is(Property::Inheritable));
        self.schema.add_attribute(Attribute {
            name,
            span: node.span(),
            is_global,
            type_id,
            value,
            inheritable,
        })
    }
}
