//! Checks default and fixed values against their types (`cos-valid-default`).

use keylint_datatypes::{Primitive, Role};

use super::{Builder, Site};
use crate::model::{TypeId, ValueConstraint};
use crate::xsd::syntax::Property;

impl Site<'_> {
    /// `fixed` or `default`, if the declaration has one.
    pub(super) fn value_property(self) -> Option<Property> {
        [Property::Fixed, Property::Default].into_iter().find(|&property| self.node.has(property))
    }
}

impl Builder<'_> {
    /// The value that `site` gives. One that the type rejects is reported and left out.
    pub(super) fn value_constraint(
        &mut self,
        site: Site,
        type_id: TypeId,
    ) -> Option<ValueConstraint> {
        let property = site.value_property()?;
        let (lexical, span) = (site.node.text(property)?, site.node.span_of(property));
        let mut value = None;
        if let Some(datatype) = self.schema.datatype(type_id) {
            if !self.is_xsd11() && datatype.role() == Some(Role::Id) {
                let message = format!("in XSD 1.0 an ID cannot have a {} value", property.name());
                self.report.invalid(span, message);
            }
            match datatype.parse(lexical, site.node.namespaces()) {
                Ok(parsed) => value = Some(parsed),
                Err(reason) => {
                    self.report.invalid(
                        span,
                        format!("the {} value does not fit the type: {reason}", property.name()),
                    );
                    return None;
                }
            }
        }
        Some(ValueConstraint {
            fixed: property == Property::Fixed,
            lexical: lexical.to_owned(),
            value,
        })
    }

    pub(super) fn check_notation_is_enumerated(&mut self, site: Site, type_id: TypeId) {
        if !self.is_xsd11()
            && let Some(simple) = self.schema.simple_type(type_id)
            && simple.datatype.primitive() == Some(Primitive::Notation)
            && simple.datatype.enumeration().is_none()
        {
            self.report
                .invalid(site.node.span_of(Property::Type), "`xs:NOTATION` cannot be used as it is")
                .help("restrict it with an enumeration of the notations that are allowed");
        }
    }
}
