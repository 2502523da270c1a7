//! Builds keys, uniques and keyrefs (`src-identity-constraint`, `c-props-correct`).

use keylint_source::wording::counted;
use keylint_source::{Name, Span, Symbol};
use rustc_hash::FxHashMap;

use super::{Builder, Site};
use crate::model::{ConstraintId, ConstraintKind, ElementId, IdentityConstraint, PathUnion};
use crate::report::Details;
use crate::xsd::path::{self, PathText};
use crate::xsd::syntax::{Property, Tag};

#[derive(Default)]
pub struct Constraints<'a> {
    by_name: FxHashMap<Name, ConstraintId>,
    keyrefs: Vec<(ConstraintId, Site<'a>)>,
    /// Constraints that an element takes by `ref`.
    references: Vec<(ElementId, Site<'a>)>,
}

impl<'a> Builder<'a> {
    pub(super) fn identity_constraint(&mut self, scope: ElementId, site: Site<'a>) {
        let node = site.node;
        if node.has(Property::Ref) {
            return self.constraints.references.push((scope, site));
        }
        let Some(local) = node.symbol(Property::Name) else { return };
        let name = Name { namespace: site.document.namespace, local };
        let selector = site.child(|tag| tag == Tag::Selector).unwrap_or(site);
        let selector = self.path_union(selector, local);
        let fields = site.children().filter(|child| child.node.tag() == Tag::Field);
        let fields: Vec<_> = fields.map(|field| self.path_union(field, local)).collect();
        let is_broken = node.is_incomplete()
            || fields.iter().chain([&selector]).any(|paths| paths.branches.is_empty());
        let kind = match node.tag() {
            Tag::Key => ConstraintKind::Key,
            Tag::Unique => ConstraintKind::Unique,
            _ => ConstraintKind::Keyref(None),
        };
        let (span, extent, scopes) = (node.span(), node.extent(), vec![scope]);
        let id = self.schema.add_constraint(IdentityConstraint {
            name,
            kind,
            span,
            extent,
            scopes,
            selector,
            fields,
            is_broken,
        });
        self.schema.elements[scope.index()].constraints.push(id);
        if node.tag() == Tag::Keyref {
            self.constraints.keyrefs.push((id, site));
        }
        let first = *self.constraints.by_name.entry(name).or_insert(id);
        if first != id {
            let first = self.schema[first].span;
            self.fault(local, node.span_of(Property::Name), format!("constraint `{local}` is declared twice"))
                .label(first, "also declared here")
                .help("keys, uniques and keyrefs share one set of names in a namespace, whichever element they are on");
        }
    }

    /// A path that cannot be read has no branches.
    fn path_union(&mut self, site: Site, constraint: Symbol) -> PathUnion {
        let (span, namespaces) = (site.node.span_of(Property::Xpath), site.node.namespaces());
        let (default_namespace, is_field) =
            (site.xpath_default_namespace(), site.node.tag() == Tag::Field);
        let sources = &self.schema.sources;
        let parsed = site.node.text(Property::Xpath).map(|value| {
            path::parse(&PathText { value, sources, span, namespaces, default_namespace, is_field })
        });
        let branches = parsed.unwrap_or(Ok(Vec::new())).unwrap_or_else(|fault| {
            let message =
                format!("invalid {} in `{constraint}`: {}", site.node.tag().name(), fault.message);
            self.fault(constraint, fault.span, message);
            Vec::new()
        });
        PathUnion { span, namespaces: namespaces.clone(), default_namespace, branches }
    }

    pub(super) fn link_constraints(&mut self) {
        for (id, site) in std::mem::take(&mut self.constraints.keyrefs) {
            let key = self.referenced_key(id, site);
            let is_usable = key
                .is_some_and(|key| !self.schema[key].is_broken && self.check_field_count(id, key));
            let keyref = &mut self.schema.constraints[id.index()];
            keyref.kind = ConstraintKind::Keyref(key);
            keyref.is_broken |= !is_usable;
        }
        for (scope, site) in std::mem::take(&mut self.constraints.references) {
            let Some(local) = site.qname(Property::Ref).map(|name| name.local) else { continue };
            let Some(id) = self.constraint_named(site, Property::Ref, local) else { continue };
            let (declared, written) = (tag_of(self.schema[id].kind), site.node.tag());
            if declared != written {
                let message =
                    format!("`{local}` is a {}, not a {}", declared.name(), written.name());
                self.fault(local, site.node.span_of(Property::Ref), message);
            } else if !self.schema[scope].constraints.contains(&id) {
                self.schema.elements[scope.index()].constraints.push(id);
                self.schema.constraints[id.index()].scopes.push(scope);
            }
        }
    }

    fn referenced_key(&mut self, keyref: ConstraintId, site: Site) -> Option<ConstraintId> {
        let local = self.schema[keyref].name.local;
        let key = self.constraint_named(site, Property::Refer, local)?;
        let IdentityConstraint { name, kind, span, .. } = self.schema[key];
        if tag_of(kind) != Tag::Keyref {
            return Some(key);
        }
        let message = format!(
            "keyref `{local}` must refer to a key or a unique, and `{}` is a keyref",
            name.local
        );
        self.fault(local, site.node.span_of(Property::Refer), message).label(span, "declared here");
        None
    }

    fn check_field_count(&mut self, keyref: ConstraintId, key: ConstraintId) -> bool {
        let (keyref, key) = (&self.schema[keyref], &self.schema[key]);
        let (own, wanted) = (keyref.fields.len(), key.fields.len());
        if own != wanted && !keyref.is_broken {
            let (local, fields) = (keyref.name.local, counted(own, "field"));
            let message =
                format!("keyref `{local}` has {fields}, but `{}` has {wanted}", key.name.local);
            self.report
                .invalid(keyref.span, message)
                .constraint(Some(local))
                .label(key.span, "the key that it refers to");
        }
        own == wanted
    }

    fn constraint_named(
        &mut self,
        site: Site,
        property: Property,
        subject: Symbol,
    ) -> Option<ConstraintId> {
        let (name, span) = (site.qname(property)?, site.node.span_of(property));
        let found = self.constraints.by_name.get(&name).copied();
        if found.is_some() {
            self.check_imported(site, span, name);
        } else if !self.is_excused(name) {
            let help = self.may_suggest().then(|| {
                let fits = |kind| property == Property::Ref || tag_of(kind) != Tag::Keyref;
                let names: Vec<_> = self
                    .schema
                    .constraints
                    .iter()
                    .filter(|c| fits(c.kind))
                    .map(|c| c.name)
                    .collect();
                self.suggest_among(site, name, &names)
            });
            let noun = if property == Property::Ref { site.node.tag().name() } else { "key" };
            let message = format!("{noun} `{}` is not declared", self.written(site, name));
            self.fault(subject, span, message).maybe_help(help.flatten());
        }
        found
    }

    fn fault(&mut self, constraint: Symbol, span: Span, message: String) -> Details<'_> {
        self.report.invalid(span, message).constraint(Some(constraint))
    }
}

impl Site<'_> {
    /// The namespace of unprefixed element names in this element's XPath.
    pub(super) fn xpath_default_namespace(self) -> Symbol {
        self.node.xpath_default_namespace(self.document.namespace)
    }
}

fn tag_of(kind: ConstraintKind) -> Tag {
    match kind {
        ConstraintKind::Key => Tag::Key,
        ConstraintKind::Unique => Tag::Unique,
        ConstraintKind::Keyref(_) => Tag::Keyref,
    }
}
