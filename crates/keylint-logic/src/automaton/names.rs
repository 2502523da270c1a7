//! Names for the nodes that a wildcard admits without a declaration.

use keylint_schema::{NamespaceSet, Schema};
use keylint_source::{Name, Symbol};

use crate::{NodeKind, NodeSymbol};

impl NodeSymbol {
    /// Whether a node of this open symbol may have the name.
    pub fn admits(&self, schema: &Schema, name: Name) -> bool {
        let is_global = || match self.kind {
            NodeKind::Attribute => schema.global_attributes.contains_key(&name),
            _ => schema.global_elements.contains_key(&name),
        };
        self.open_name.as_ref().is_some_and(|open| {
            open.wildcard.is_none_or(|wildcard| schema[wildcard].admits(name))
                && !open.except.contains(&name)
                && !(open.except_global && is_global())
        })
    }

    /// An admitted name in `namespace` that is not among `avoided`.
    pub fn fresh_name(&self, schema: &Schema, namespace: Symbol, avoided: &[Name]) -> Option<Name> {
        self.open_name.as_ref()?;
        if !self.namespaces(schema).is_none_or(|set| set.contains(namespace)) {
            return None;
        }
        let mut names = numbered("extra").map(|local| Name { namespace, local });
        names.find(|name| self.admits(schema, *name) && !avoided.contains(name))
    }

    /// An admitted namespace that is not among `avoided`.
    pub(crate) fn namespace_outside(&self, schema: &Schema, avoided: &[Symbol]) -> Option<Symbol> {
        let is_free = |namespace: &Symbol| !avoided.contains(namespace);
        match self.namespaces(schema) {
            Some(NamespaceSet::Only(listed)) => listed.iter().copied().find(is_free),
            set => (std::iter::once(Symbol::EMPTY).chain(numbered("urn:example:other")))
                .filter(is_free)
                .find(|&namespace| set.is_none_or(|set| set.contains(namespace))),
        }
    }

    fn namespaces<'s>(&self, schema: &'s Schema) -> Option<&'s NamespaceSet> {
        Some(&schema[self.open_name.as_ref()?.wildcard?].namespaces)
    }
}

/// `stem`, `stem2`, `stem3`, …
fn numbered(stem: &str) -> impl Iterator<Item = Symbol> + '_ {
    let later = (2_u64..).map(move |number| Symbol::new(&format!("{stem}{number}")));
    std::iter::once(Symbol::new(stem)).chain(later)
}
