//! Builds element declarations (`src-element`, `e-props-correct`).

use keylint_source::{Name, Symbol};

use super::{Builder, Component, Site};
use crate::model::{Derivations, Element, ElementId, Term, TypeAlternative};
use crate::xsd::check::Claim;
use crate::xsd::definitions::Space;
use crate::xsd::syntax::{Property, Tag};

impl<'a> Builder<'a> {
    /// Hands out the id of an element, with all that needs no other component.
    pub(super) fn declare_element(
        &mut self,
        site: Site<'a>,
        name: Name,
        is_global: bool,
    ) -> ElementId {
        self.elements.push(site.detached());
        self.schema.add_element(Element {
            name,
            span: site.node.span(),
            is_global,
            type_id: self.schema.any_type,
            is_abstract: site.node.is(Property::Abstract),
            nillable: site.node.is(Property::Nillable),

            block: site.blocked(),
            ..Element::default()
        })
    }

    pub(super) fn define_element(&mut self, id: ElementId) {
        let site = self.elements[id.index()];
        if let Some(type_id) = self.named_or_nested_type(site, Property::Type) {
            self.schema.elements[id.index()].type_id = type_id;
        }
        for child in site.children() {
            match child.node.tag() {
                Tag::Alternative => self.alternative(id, child),
                tag if tag.is_identity_constraint() => self.identity_constraint(id, child),
                _ => {}
            }
        }
    }

    pub(super) fn element_term(&mut self, site: Site<'a>) -> Term {
        if site.node.has(Property::Ref) {
            let name = site.qname(Property::Ref);
            let found = name.and_then(|name| self.element_named(site, Property::Ref, name));
            return found.map_or(Term::Unresolved(name), Term::Element);
        }
        let Some(name) = self.local_name(site, Property::ElementFormDefault) else {
            return Term::Unresolved(None);
        };
        let id = self.declare_element(site, name, false);
        self.define_element(id);
        Term::Element(id)
    }

    pub(super) fn element_named(
        &mut self,
        site: Site,
        property: Property,
        name: Name,
    ) -> Option<ElementId> {
        let index = self.resolve(site, property, Space::Element, name)?;
        match self.components[index] {
            Component::Element(id) => Some(id),
            _ => None,
        }
    }

    /// The name of a local element or attribute.
    pub(super) fn local_name(&mut self, site: Site, form_default: Property) -> Option<Name> {
        let (node, home) = (site.node, site.document.namespace);
        let form = node.text(Property::Form).or_else(|| site.document.root.text(form_default));
        let namespace = match node.symbol(Property::TargetNamespace) {
            Some(namespace) => {
                if (namespace != home || home.is_empty()) && !site.in_restriction {
                    let message = "a local declaration can be in another namespace only inside the restriction of a complex type";
                    self.report.invalid(node.span_of(Property::TargetNamespace), message);
                }
                namespace
            }
            None if form == Some("qualified") => home,
            None => Symbol::EMPTY,
        };
        Some(Name { namespace, local: node.symbol(Property::Name)? })
    }

    fn alternative(&mut self, element: ElementId, site: Site<'a>) {
        let span = site.node.span();
        let type_id = self.required_type(site, Property::Type);
        let test = self.assertion(site);
        let alternatives = &mut self.schema.elements[element.index()].alternatives;
        if alternatives.last().is_some_and(|last| last.test.is_none()) {
            self.report.invalid(span, "no alternative can follow one without a `test`");
        } else {
            alternatives.push(TypeAlternative { test, type_id });
        }
    }

    /// Does what needs the type of each element to be complete.
    pub(super) fn finish_elements(&mut self) {
        for id in self.schema.element_ids() {
            let (site, type_id) = (self.elements[id.index()], self.schema[id].type_id);
            self.check_notation_is_enumerated(site, type_id);
            self.check_alternatives(id, site);
            let Some(property) = site.value_property() else { continue };
            self.schema.elements[id.index()].value = self.value_constraint(site, type_id);
            if self.schema.complex_type(type_id).is_some()
                && self.schema.datatype(type_id).is_none()
            {
                self.claims
                    .push(Claim::HoldsText { element: id, span: site.node.span_of(property) });
            }
        }
    }

    fn check_alternatives(&mut self, id: ElementId, site: Site) {
        let (schema, element) = (&*self.schema, &self.schema[id]);
        let written = site.node.children().filter(|child| child.tag() == Tag::Alternative);
        for (alternative, node) in element.alternatives.iter().zip(written) {
            let (chosen, declared) = (alternative.type_id, element.type_id);
            if !schema.may_derive_from(chosen, declared, Derivations::default())
                && Some(chosen) != schema.builtin_type("error")
            {
                let (chosen, declared) =
                    (schema.describe_type(chosen), schema.describe_type(declared));
                let message = format!(
                    "an alternative must be derived from its element's type, and {chosen} is not derived from {declared}"
                );
                self.report.invalid(node.span_of(Property::Type), message);
            }
        }
    }
}
