//! The prefixes in scope for a literal.

/// Resolves the prefixes of QName literals; the empty prefix is the default namespace.
pub trait Namespaces {
    fn namespace(&self, prefix: &str) -> Option<&str>;
}

/// A context that binds no prefix.
#[derive(Clone, Copy, Debug)]
pub struct NoNamespaces;

impl Namespaces for NoNamespaces {
    fn namespace(&self, _prefix: &str) -> Option<&str> {
        None
    }
}

impl Namespaces for keylint_source::Namespaces {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.resolve(prefix).map(keylint_source::Symbol::as_str)
    }
}

/// Pairs of prefix and namespace; the last binding of a prefix wins.
impl<P: AsRef<str>, N: AsRef<str>> Namespaces for Vec<(P, N)> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.iter().rev().find(|(bound, _)| bound.as_ref() == prefix).map(|(_, name)| name.as_ref())
    }
}

/// The namespace of the prefixes in literals that this crate makes up.
pub(crate) const EXAMPLE_NAMESPACE: &str = "urn:example";

/// A context that binds every prefix, and has no default namespace.
pub(crate) struct AnyPrefix;

impl Namespaces for AnyPrefix {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        (!prefix.is_empty()).then_some(EXAMPLE_NAMESPACE)
    }
}
