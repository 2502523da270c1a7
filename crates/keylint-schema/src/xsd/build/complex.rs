//! Builds complex types, and those with simple content in particular (`src-ct`).

use super::{Builder, Site};
use crate::model::{ComplexType, Content, Derivation, Type, TypeId, TypeKind};
use crate::xsd::check::Claim;
use crate::xsd::syntax::{Method, Property, Tag};

/// The parts of a complex type as it is written.
#[derive(Clone, Copy)]
pub struct Parts<'a> {
    pub id: TypeId,
    /// The element that holds the particle and the attributes.
    pub body: Site<'a>,
    pub base: TypeId,
    pub derivation: Derivation,
    pub mixed: bool,
}

impl<'a> Builder<'a> {
    pub(super) fn complex_type(&mut self, id: TypeId, site: Site<'a>) {
        let wrapper = site.child(|tag| matches!(tag, Tag::SimpleContent | Tag::ComplexContent));
        let derived = wrapper.and_then(|wrapper| wrapper.children().next());
        if wrapper.is_some() && derived.is_none() {
            return;
        }
        self.check_redefined_base(site, derived);
        let is_extension = derived.is_some_and(|body| body.node.tag() == Tag::Extension);
        let derivation = if is_extension { Derivation::Extension } else { Derivation::Restriction };
        let base = derived.map_or(self.schema.any_type, |body| self.base_type(body));
        let in_restriction = !is_extension && base != self.schema.any_type;
        let body = Site { in_restriction, ..derived.unwrap_or(site).detached() };
        let parts = Parts { id, body, base, derivation, mixed: self.is_mixed(site, wrapper) };
        self.schema.types[id.index()].base = Some(base);
        self.schema.types[id.index()].derivation = derivation;

        let faults = self.report.count();
        let content = match wrapper.map(|wrapper| wrapper.node.tag()) {
            Some(Tag::SimpleContent) => Content::Simple(self.simple_content(parts)),
            _ => self.complex_content(parts),
        };
        let is_content_well_formed = self.report.count() == faults && !body.node.has_faulty_value();
        let attributes = self.attributes_of_type(site, body, derivation, base);
        self.schema.types[id.index()].kind =
            TypeKind::Complex(ComplexType { content, ..attributes });
        self.add_assertions(id, body, Tag::Assert);
        if in_restriction {
            self.claims.push(Claim::Restriction {
                derived: id,
                span: body.node.span(),
                is_content_well_formed,
            });
        }
    }

    fn base_type(&mut self, body: Site<'a>) -> TypeId {
        let Some(name) = body.qname(Property::Base) else { return self.unresolved_type(None) };
        let (base, span) =
            (self.type_named(body, Property::Base, name), body.node.span_of(Property::Base));
        let method =
            if body.node.tag() == Tag::Extension { Method::Extension } else { Method::Restriction };
        // XSD 1.0 has no way to forbid the extension of a simple type.
        if self.is_xsd11() || self.types[base.index()].is_complex {
            self.check_final(base, method, span);
        }
        self.ingredient(base, span)
    }

    fn is_mixed(&mut self, site: Site, wrapper: Option<Site>) -> bool {
        let outer = site.node.boolean(Property::Mixed);
        let inner = wrapper.and_then(|wrapper| wrapper.node.boolean(Property::Mixed));
        let is_simple = wrapper.is_some_and(|wrapper| wrapper.node.tag() == Tag::SimpleContent);
        let span = site.node.span_of(Property::Mixed);
        if self.is_xsd11() && outer.is_some() && inner.is_some() && outer != inner {
            self.report
                .invalid(span, "`mixed` differs between the type and its `xs:complexContent`");
        } else if self.is_xsd11() && is_simple && outer == Some(true) {
            self.report.invalid(span, "a type with simple content cannot be mixed");
        }
        inner.or(outer).unwrap_or(false)
    }

    /// The type of the text.
    fn simple_content(&mut self, parts: Parts<'a>) -> TypeId {
        let Parts { body, base, derivation, .. } = parts;
        let nested = body.child(Tag::is_type).map(|nested| {
            let id = self.declare_type(nested.detached(), None);
            self.ingredient(id, nested.node.span())
        });
        let is_extension = derivation == Derivation::Extension;
        let (fault, help) = match &self.schema[base].kind {
            TypeKind::Unresolved => return self.restricted_text(parts, nested.unwrap_or(base)),
            TypeKind::Simple(_) if is_extension => return base,
            TypeKind::Simple(_) => (
                "is a simple type",
                "use `xs:extension` to add attributes, or `xs:simpleType` to add facets",
            ),
            TypeKind::Complex(complex) => match (&complex.content, nested) {
                (&Content::Simple(text), _) => {
                    return self.restricted_text(parts, nested.unwrap_or(text));
                }
                (Content::Elements { mixed: true, .. }, Some(nested)) => {
                    return self.restricted_text(parts, nested);
                }
                (Content::Elements { mixed: true, .. }, None) if !is_extension => {
                    ("has mixed content", "give the type of the text in a nested `xs:simpleType`")
                }
                _ => ("does not have simple content", "use `xs:complexContent`"),
            },
        };
        let verb = if is_extension { "extend" } else { "restrict" };
        let message = format!(
            "`xs:simpleContent` cannot {verb} {}, which {fault}",
            self.schema.describe_type(base)
        );
        self.report.invalid(body.node.span_of(Property::Base), message).help(help);
        self.unresolved_type(None)
    }

    fn restricted_text(&mut self, parts: Parts<'a>, text: TypeId) -> TypeId {
        if parts.body.child(Tag::is_facet).is_none() {
            return text;
        }
        let id =
            self.add_type(Type::new(self.schema[parts.id].span, Some(text), TypeKind::Unresolved));
        self.restrict(id, text, parts.body);
        id
    }
}
