//! The prefixes of one document.

use keylint_datatypes::Namespaces;
use keylint_schema::Schema;
use keylint_source::{Name, Symbol, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};

/// Binds each namespace when it is first used, to the schema's own prefix if that is free.
pub(crate) struct Prefixes<'a> {
    /// Prefixes with their namespaces, which come before the schema's.
    pub preferred: Vec<(Symbol, Symbol)>,
    schema: &'a Schema,
    bindings: Vec<(String, String)>,
}

impl<'a> Prefixes<'a> {
    pub fn new(schema: &'a Schema) -> Prefixes<'a> {
        Prefixes { preferred: Vec::new(), schema, bindings: Vec::new() }
    }

    /// The prefix, which is empty for no namespace.
    pub fn bind(&mut self, namespace: &str) -> &str {
        match namespace {
            "" => return "",
            XML_NAMESPACE => return "xml",
            _ => {}
        }
        let known = self.bindings.iter().position(|(_, bound)| bound == namespace);
        let at = known.unwrap_or_else(|| {
            self.bindings.push((self.free_prefix(namespace), namespace.to_owned()));
            self.bindings.len() - 1
        });
        &self.bindings[at].0
    }

    pub fn qualify(&mut self, name: Name) -> String {
        match self.bind(&name.namespace) {
            "" => name.local.to_string(),
            prefix => format!("{prefix}:{}", name.local),
        }
    }

    /// `is_kept` is given each prefix with its colon.
    pub fn retain(&mut self, is_kept: impl Fn(&str) -> bool) {
        self.bindings.retain(|(prefix, _)| is_kept(&format!("{prefix}:")));
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.bindings.iter().map(|(prefix, namespace)| (prefix.as_str(), namespace.as_str()))
    }

    fn free_prefix(&self, namespace: &str) -> String {
        let usual = match namespace {
            XSI_NAMESPACE => Some("xsi"),
            XSD_NAMESPACE => Some("xs"),
            _ => Symbol::existing(namespace).and_then(|namespace| {
                let mut documents = self.schema.documents.iter();
                let preferred = self
                    .preferred
                    .iter()
                    .find(|&&(prefix, bound)| bound == namespace && !prefix.is_empty());
                let own = || documents.find_map(|own| own.namespaces.prefix_of(namespace));
                Some(preferred.map(|&(prefix, _)| prefix).or_else(own)?.as_str())
            }),
        };
        let numbered = (self.bindings.len() + 1..).map(|number| format!("ns{number}"));
        let mut prefixes = usual.map(str::to_owned).into_iter().chain(numbered);
        prefixes.find(|prefix| self.namespace(prefix).is_none()).expect("numbers are endless")
    }
}

impl Namespaces for Prefixes<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.bindings.namespace(prefix)
    }
}
