//! Builds simple types by restriction, list and union (`src-simple-type`, `cos-st-restricts`).

use keylint_datatypes::{Facet, FacetKind, Primitive, SimpleType, Variety};
use keylint_source::{Name, Span};

use super::{Builder, Site, TypeEntry};
use crate::limits::{MAX_UNION_MEMBERS, MAX_UNION_NESTING};
use crate::model::{SimpleDefinition, TypeId, TypeKind};
use crate::xsd::syntax::{Method, Property, Tag};

impl<'a> Builder<'a> {
    /// A type that cannot be built stays unresolved.
    pub(super) fn simple_type(&mut self, id: TypeId, site: Site<'a>) {
        let Some(body) = site.children().next() else { return };
        self.check_redefined_base(site, Some(body));
        let definition = match body.node.tag() {
            Tag::Restriction => return self.simple_restriction(id, body),
            Tag::List => self.list(body.detached()),
            _ => self.union(body.detached()),
        };
        if let Some(definition) = definition.filter(|made| self.is_within_limits(id, made, site)) {
            self.schema.types[id.index()].base = Some(self.any_simple_type());
            self.schema.types[id.index()].kind = TypeKind::Simple(definition);
        }
    }

    /// Checking a value goes through the members of a union, and theirs in turn.
    fn is_within_limits(&mut self, id: TypeId, definition: &SimpleDefinition, site: Site) -> bool {
        let (mut parts, mut depth) = (0, 0);
        for part in definition.members.iter().chain(&definition.item) {
            parts += 1 + self.types[part.index()].parts;
            depth = depth.max(1 + self.types[part.index()].depth);
        }
        (self.types[id.index()].parts, self.types[id.index()].depth) = (parts, depth);
        let is_within = depth <= MAX_UNION_NESTING && parts <= MAX_UNION_MEMBERS;
        if !is_within {
            let message = format!(
                "this union is past the limit of {MAX_UNION_NESTING} levels or {MAX_UNION_MEMBERS} members in all"
            );
            self.limits.refuse(site.node.span(), message);
        }
        is_within
    }

    /// A redefined type must be derived from its original.
    pub(super) fn check_redefined_base(&mut self, site: Site, derivation: Option<Site>) {
        let Some(own) = site.redefinition.map(|definition| definition.name) else {
            return;
        };
        let place = derivation.unwrap_or(site);
        if place.qname(Property::Base) != Some(own) && !place.node.is_faulty(Property::Base) {
            let written = self.written(site, own);
            let message =
                format!("the redefinition of `{written}` must be derived from `{written}` itself");
            self.report.invalid(place.node.span_of(Property::Base), message).help(format!(
                "write `base=\"{written}\"`, or replace the type with XSD 1.1's `xs:override`"
            ));
        }
    }

    fn simple_restriction(&mut self, id: TypeId, site: Site<'a>) {
        let span = site.node.span_of(Property::Base);
        let base = self.required_simple_type(site, Property::Base);
        self.check_final(base, Method::Restriction, span);
        if self.is_special(base) {
            let message = format!("{} cannot be restricted", self.schema.describe_type(base));
            self.report
                .invalid(span, message)
                .help("restrict a more specific type, such as `xs:string`");
            return;
        }
        self.restrict(id, base, site);
    }

    /// Makes `id` the restriction of the simple type `base` by the facets inside `site`.
    pub(super) fn restrict(&mut self, id: TypeId, base: TypeId, site: Site<'a>) {
        self.schema.types[id.index()].base = Some(base);
        let Some(mut definition) = self.schema.simple_type(base).cloned() else { return };
        let written: Vec<_> = (site.node.children())
            .filter_map(|node| {
                let kind = FacetKind::from_name(node.tag().name())?;
                Some((node, kind, node.text(Property::Value)?))
            })
            .collect();
        let facets: Vec<_> = (written.iter())
            .map(|(node, kind, value)| Facet {
                kind: *kind,
                value,
                fixed: node.is(Property::Fixed),
                namespaces: node.namespaces(),
            })
            .collect();
        let (datatype, faults) = SimpleType::restrict(&definition.datatype, &facets);
        for fault in faults {
            let span = written[fault.facet].0.span_of(Property::Value);
            if fault.exceeds_limit {
                self.limits.refuse(span, fault.message);
            } else {
                self.report.invalid(span, fault.message);
            }
        }
        if datatype.primitive() == Some(Primitive::Notation) {
            for (facet, (node, ..)) in facets.iter().zip(&written) {
                self.check_notation(&definition.datatype, facet, node.span_of(Property::Value));
            }
        }
        definition.datatype = datatype;
        let TypeEntry { parts, depth, .. } = self.types[base.index()];
        (self.types[id.index()].parts, self.types[id.index()].depth) = (parts, depth);
        self.limits.spend(definition.members.len(), site.node.span());
        self.schema.types[id.index()].kind = TypeKind::Simple(definition);
        self.add_assertions(id, site, Tag::Assertion);
    }

    fn check_notation(&mut self, base: &SimpleType, facet: &Facet, span: Span) {
        if facet.kind == FacetKind::Enumeration
            && let Ok(value) = base.parse(facet.value, facet.namespaces)
            && let Some(name) =
                value.as_qname().map(|(namespace, local)| Name::new(namespace, local))
            && !self.schema.notations.contains(&name)
            && !self.is_excused(name)
        {
            self.report.invalid(span, format!("notation `{}` is not declared", facet.value));
        }
    }

    fn list(&mut self, site: Site<'a>) -> Option<SimpleDefinition> {
        let span = site.node.span_of(Property::ItemType);
        let item = self.required_simple_type(site, Property::ItemType);
        self.check_final(item, Method::List, span);
        let datatype = self.schema.datatype(item)?;
        if datatype.holds_list() || self.is_special(item) {
            let message = format!(
                "the items of a list must be single values, and {} allows more",
                self.schema.describe_type(item)
            );
            self.report.invalid(span, message);
            return None;
        }
        self.list_of(item)
    }

    fn union(&mut self, site: Site<'a>) -> Option<SimpleDefinition> {
        let span = site.node.span_of(Property::MemberTypes);
        let mut members = Vec::new();
        for &name in site.node.qnames(Property::MemberTypes).unwrap_or_default() {
            members.push(self.type_named(site, Property::MemberTypes, site.adopt(name)));
        }
        members.extend(site.children().map(|nested| self.declare_type(nested, None)));
        for member in &mut members {
            *member = self.simple_ingredient(*member, span);
            self.check_final(*member, Method::Union, span);
            if self.is_xsd11() && self.is_special(*member) {
                let message =
                    format!("{} cannot be a member of a union", self.schema.describe_type(*member));
                self.report.invalid(span, message);
            }
        }
        if site.node.is_faulty(Property::MemberTypes) || site.node.is_incomplete() {
            return None;
        }
        if members.is_empty() {
            self.report
                .invalid(site.node.span(), "`xs:union` needs `memberTypes` or a nested type");
            return None;
        }
        self.union_of(members)
    }

    pub(super) fn list_of(&self, item: TypeId) -> Option<SimpleDefinition> {
        let datatype = SimpleType::list(self.schema.datatype(item)?);
        Some(SimpleDefinition { datatype, item: Some(item), members: Vec::new() })
    }

    pub(super) fn union_of(&self, members: Vec<TypeId>) -> Option<SimpleDefinition> {
        let datatypes: Option<Vec<_>> =
            members.iter().map(|&id| self.schema.datatype(id).cloned()).collect();
        let datatype = SimpleType::union(&datatypes?, self.schema.version());
        Some(SimpleDefinition { datatype, item: None, members })
    }

    fn required_simple_type(&mut self, site: Site<'a>, property: Property) -> TypeId {
        let id = self.required_type(site, property);
        self.simple_ingredient(id, site.node.span_of(property))
    }

    /// Builds a type where only a simple one will do.
    pub(super) fn simple_ingredient(&mut self, id: TypeId, span: Span) -> TypeId {
        if self.types[id.index()].is_complex || id == self.schema.any_type {
            let message = format!(
                "a simple type is needed here, and {} is complex",
                self.schema.describe_type(id)
            );
            self.report.invalid(span, message).label(self.schema[id].span, "declared here");
            return self.unresolved_type(None);
        }
        self.ingredient(id, span)
    }

    pub(super) fn any_simple_type(&self) -> TypeId {
        self.schema.builtin_type("anySimpleType").unwrap_or(self.schema.any_type)
    }

    /// `xs:anySimpleType` or `xs:anyAtomicType`.
    pub(super) fn is_special(&self, id: TypeId) -> bool {
        self.schema.simple_type(id).is_some_and(|simple| match simple.datatype.variety() {
            Variety::Any => true,
            Variety::Atomic => simple.datatype.primitive().is_none(),
            Variety::List | Variety::Union => false,
        })
    }
}
