//! The declared names that a name test matches.

use keylint_schema::{ElementId, Language, NamespaceSet, Schema, WildcardId};
use keylint_source::{Name, Symbol, XML_NAMESPACE};
use keylint_xpath::Dialect;
use rustc_hash::{FxHashMap, FxHashSet};

/// A name test. `None` is `*`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct NamePattern {
    pub namespace: Option<Symbol>,
    pub local: Option<Symbol>,
}

impl NamePattern {
    pub fn name(self) -> Option<Name> {
        Some(Name { namespace: self.namespace?, local: self.local? })
    }

    pub fn is_within(self, namespace: Symbol) -> bool {
        self.namespace.is_none_or(|own| own == namespace)
    }
}

/// The names of a schema, as the expressions of one dialect read them.
pub struct Vocabulary<'s> {
    schema: &'s Schema,
    by_local_name: FxHashMap<Symbol, Vec<ElementId>>,
    namespaces: FxHashSet<Symbol>,
    /// Schematron sees namespaces where a DTD sees prefixes. For each prefix that an `xmlns`
    /// attribute can bind, this has the namespaces that it is fixed to, or `None` if it is free.
    bindings: Option<FxHashMap<&'static str, Option<Vec<&'s str>>>>,
}

impl<'s> Vocabulary<'s> {
    pub fn new(schema: &'s Schema, dialect: Dialect) -> Vocabulary<'s> {
        let has_prefixes = schema.language == Language::Dtd && dialect.is_schematron();
        let mut vocabulary = Vocabulary {
            schema,
            by_local_name: FxHashMap::default(),
            namespaces: schema.documents.iter().map(|one| one.target_namespace).collect(),
            bindings: has_prefixes.then(|| bindings(schema)),
        };
        for id in schema.element_ids() {
            let local = vocabulary.local(schema[id].name);
            vocabulary.by_local_name.entry(local).or_default().push(id);
            vocabulary.namespaces.insert(schema[id].name.namespace);
        }
        vocabulary
    }

    /// Whether the names of the model have prefixes in place of namespaces.
    pub fn has_prefixes(&self) -> bool {
        self.bindings.is_some()
    }

    pub fn local(&self, name: Name) -> Symbol {
        let parts = self.bindings.as_ref().and_then(|_| name.local.split_once(':'));
        parts.map_or(name.local, |(_, local)| Symbol::new(local))
    }

    /// In order of declaration.
    pub fn elements_named(&self, local: Symbol) -> &[ElementId] {
        self.by_local_name.get(&local).map_or(&[], Vec::as_slice)
    }

    /// False only if the test matches no node of this declared name.
    pub fn may_match(&self, test: NamePattern, name: Name, is_attribute: bool) -> bool {
        let Some(bindings) = &self.bindings else {
            return test.local.is_none_or(|own| own == name.local)
                && test.is_within(name.namespace);
        };
        let (prefix, local) =
            name.local.as_str().split_once(':').unwrap_or(("", name.local.as_str()));
        let may_be_bound = |uri: Symbol| match (prefix, bindings.get(prefix)) {
            ("xml", _) => uri.as_str() == XML_NAMESPACE,
            ("", bound) if is_attribute || bound.is_none() || uri.is_empty() => uri.is_empty(),
            (_, Some(Some(fixed))) => fixed.contains(&uri.as_str()),
            _ => !uri.is_empty(),
        };
        test.local.is_none_or(|own| own.as_str() == local)
            && test.namespace.is_none_or(may_be_bound)
    }

    /// The name in the model, if the test matches the elements of that name and no others.
    pub fn exact_element_name(&self, test: NamePattern) -> Option<Name> {
        let is_literal = |name: &Name| {
            self.bindings
                .as_ref()
                .is_none_or(|all| name.namespace.is_empty() && !all.contains_key(""))
        };
        test.name().filter(is_literal)
    }

    /// Nothing that is loaded says what the test's namespace holds.
    pub fn is_foreign(&self, test: NamePattern) -> bool {
        match test.namespace {
            None => true,
            Some(uri) if self.has_prefixes() => !uri.is_empty(),
            Some(uri) => !self.namespaces.contains(&uri),
        }
    }

    /// Whether a document that could not be read may declare what the test matches.
    pub fn may_be_unread(&self, test: NamePattern) -> bool {
        self.schema.missing_namespaces.iter().any(|&uri| test.is_within(uri))
    }

    pub fn may_admit(&self, wildcard: WildcardId, test: NamePattern) -> bool {
        let wildcard = &self.schema[wildcard];
        match (test.name(), test.namespace) {
            (Some(name), _) => wildcard.admits(name),
            (None, Some(uri)) => wildcard.namespaces.contains(uri),
            (None, None) => wildcard.namespaces != NamespaceSet::Only(Vec::new()),
        }
    }
}

fn bindings(schema: &Schema) -> FxHashMap<&'static str, Option<Vec<&str>>> {
    let mut bindings = FxHashMap::default();
    let types = schema.type_ids().filter_map(|id| schema.complex_type(id));
    for used in types.flat_map(|complex| &complex.attributes) {
        let prefix = match schema[used.attribute].name.local.as_str() {
            "xmlns" => "",
            name if let Some(prefix) = name.strip_prefix("xmlns:") => prefix,
            _ => continue,
        };
        let known = bindings.entry(prefix).or_insert(Some(Vec::new()));
        match (used.value.as_ref().filter(|value| value.fixed), known.as_mut()) {
            (Some(value), Some(uris)) if uris.contains(&value.lexical.as_str()) => {}
            (Some(value), Some(uris)) => uris.push(value.lexical.as_str()),
            _ => *known = None,
        }
    }
    bindings
}
