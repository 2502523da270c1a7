//! Resolves references by name (`src-resolve`), and explains those that fail.

use keylint_datatypes::Builtin;
use keylint_source::{Name, Span, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE, nearest};

use super::{Builder, Component, Site};
use crate::model::{Type, TypeId, TypeKind};
use crate::xsd::definitions::Space;
use crate::xsd::documents::describe_namespace;
use crate::xsd::syntax::{Property, Tag};

/// Each suggestion searches all the names, so a schema full of bad references gets only so many.
const MAX_SUGGESTIONS: usize = 200;

impl<'a> Builder<'a> {
    /// The index of the definition that `name`, written in `property`, refers to.
    pub(super) fn resolve(
        &mut self,
        site: Site,
        property: Property,
        space: Space,
        name: Name,
    ) -> Option<usize> {
        if let Some(own) = site.redefinition
            && (own.space, own.name) == (space, name)
        {
            return own.original;
        }
        let span = site.node.span_of(property);
        let found = self.definitions.find(space, name);
        if found.is_some() {
            self.check_imported(site, span, name);
        } else if !self.is_excused(name) {
            let help = self.suggest(site, space, name);
            let written = self.written(site, name);
            self.report
                .invalid(span, format!("{} `{written}` is not declared", space.name()))
                .maybe_help(help);
        }
        found
    }

    /// The type that a reference names, which may not be built yet.
    pub(super) fn type_named(&mut self, site: Site, property: Property, name: Name) -> TypeId {
        if name.namespace.as_str() == XSD_NAMESPACE
            && let Some(&id) = self.schema.global_types.get(&name)
        {
            return id;
        }
        match self.resolve(site, property, Space::Type, name).map(|index| self.components[index]) {
            Some(Component::Type(id)) => id,
            _ => self.unresolved_type(Some(name)),
        }
    }

    /// The type that `property` names or a child defines; `None` if there is neither.
    pub(super) fn named_or_nested_type(
        &mut self,
        site: Site<'a>,
        property: Property,
    ) -> Option<TypeId> {
        let nested = site.child(Tag::is_type);
        if let Some(nested) = nested.filter(|_| site.node.has(property)) {
            let (tag, attribute) = (site.node.tag().name(), property.name());
            let message = format!("`xs:{tag}` cannot have both `{attribute}` and a nested type");
            self.report
                .invalid(site.node.span_of(property), message)
                .label(nested.node.span(), "the nested type");
        }
        match (nested, site.qname(property)) {
            (Some(nested), _) => Some(self.declare_type(nested.detached(), None)),
            (None, Some(name)) => Some(self.type_named(site, property, name)),
            _ if site.node.has(property) || site.node.is_incomplete() => {
                Some(self.unresolved_type(None))
            }
            _ => None,
        }
    }

    /// The same, where one of the two must be there.
    pub(super) fn required_type(&mut self, site: Site<'a>, property: Property) -> TypeId {
        self.named_or_nested_type(site, property).unwrap_or_else(|| {
            let (tag, attribute) = (site.node.tag().name(), property.name());
            let message = format!("`xs:{tag}` needs `{attribute}` or a nested type");
            self.report.invalid(site.node.span(), message);
            self.unresolved_type(None)
        })
    }

    /// Builds the type that another is made from, or gives an unresolved one to break a cycle.
    pub(super) fn ingredient(&mut self, id: TypeId, span: Span) -> TypeId {
        if self.complete_type(id) {
            return id;
        }
        self.report.invalid(
            span,
            format!("{} is defined in terms of itself", self.schema.describe_type(id)),
        );
        self.unresolved_type(None)
    }

    pub(super) fn unresolved_type(&mut self, name: Option<Name>) -> TypeId {
        if let Some(&id) = self.unresolved_types.get(&name) {
            return id;
        }
        let base = Some(self.schema.any_type);
        let id = self.add_type(Type { name, ..Type::new(None, base, TypeKind::Unresolved) });
        self.unresolved_types.insert(name, id);
        id
    }

    /// Whether a document that could not be read may declare the name.
    pub(super) fn is_excused(&mut self, name: Name) -> bool {
        if self.schema.missing_namespaces.contains(&name.namespace) {
            return true;
        }
        let mut imports = self.documents.spare_imports.iter();
        let Some((_, problem)) = imports.find(|(namespace, _)| *namespace == name.namespace) else {
            return false;
        };
        self.report.extend([problem.clone()]);
        self.schema.missing_namespaces.push(name.namespace);
        true
    }

    pub(super) fn check_imported(&mut self, site: Site, span: Span, name: Name) {
        if !is_visible(site, name) && self.missing_imports.insert((span.file, name.namespace)) {
            let namespace = describe_namespace(name.namespace);
            let message = format!("this document uses {namespace} without importing it");
            self.report.invalid(span, message).help(format!("add {}", import_for(name)));
        }
    }

    /// The name as it can be written at `site`.
    pub(super) fn written(&self, site: Site, name: Name) -> String {
        let namespaces = site.node.namespaces();
        let default = namespaces.resolve("").unwrap_or_default();
        match namespaces.prefix_of(name.namespace) {
            _ if site.adopt(Name { namespace: default, ..name }) == name => name.local.to_string(),
            Some(prefix) => format!("{prefix}:{}", name.local),
            None => name.to_string(),
        }
    }

    pub(super) fn may_suggest(&mut self) -> bool {
        self.suggestions += 1;
        self.suggestions <= MAX_SUGGESTIONS
    }

    fn suggest(&mut self, site: Site, space: Space, name: Name) -> Option<String> {
        if !self.may_suggest() {
            return None;
        }
        let definitions = self.definitions.all.iter();
        let mut names: Vec<_> =
            definitions.clone().filter(|d| d.space == space).map(|d| d.name).collect();
        if space == Space::Type {
            let builtins = Builtin::all(self.schema.version()).map(|builtin| builtin.name);
            names.extend(
                ["anyType"]
                    .into_iter()
                    .chain(builtins)
                    .map(|local| Name::new(XSD_NAMESPACE, local)),
            );
        }
        let other_space = || {
            let other = definitions.clone().find(|other| other.name == name)?;
            Some(format!("only the {} `{}` is", other.space.name(), name.local))
        };
        let not_imported = || {
            let namespace = describe_namespace(name.namespace);
            (!is_visible(site, name))
                .then(|| format!("{namespace} is not imported; add {}", import_for(name)))
        };
        self.suggest_among(site, name, &names).or_else(other_space).or_else(not_imported)
    }

    /// Proposes the same name in another namespace, or else a close one in the same.
    pub(super) fn suggest_among(&self, site: Site, name: Name, names: &[Name]) -> Option<String> {
        if let Some(&other) = names.iter().find(|other| other.local == name.local) {
            let (meant, found) =
                (describe_namespace(name.namespace), describe_namespace(other.namespace));
            let repair = match self.written(site, other) {
                _ if other.namespace.is_empty() => {
                    "the default namespace (`xmlns`) applies to it".to_owned()
                }
                written if written.starts_with('{') => {
                    "declare a prefix for that namespace and use it".to_owned()
                }
                written => format!("write `{written}`"),
            };
            return Some(format!(
                "as written the name is in {meant}, but `{}` is in {found}: {repair}",
                name.local
            ));
        }
        let neighbours = names.iter().filter(|other| other.namespace == name.namespace);
        let local = nearest(&name.local, neighbours.map(|other| other.local.as_str()))?;
        Some(format!("did you mean `{}`?", self.written(site, Name::new(&name.namespace, local))))
    }
}

fn is_visible(site: Site, name: Name) -> bool {
    let namespace = name.namespace;
    namespace == site.document.namespace
        || site.node.imports(namespace)
        || site.document.root.imports(namespace)
        || matches!(namespace.as_str(), XSD_NAMESPACE | XSI_NAMESPACE | XML_NAMESPACE)
}

fn import_for(name: Name) -> String {
    match name.namespace.as_str() {
        "" => "an `xs:import` without a `namespace`".to_owned(),
        namespace => format!("`<xs:import namespace=\"{namespace}\"/>`"),
    }
}
