//! The namespace declarations of a witness, which all go on its document element.

use keylint_schema::Schema;
use keylint_source::{Name, Symbol, XML_NAMESPACE, XSD_NAMESPACE, XSI_NAMESPACE};

pub(super) struct Prefixes<'s> {
    pub schema: &'s Schema,
    /// Empty when something in the document is in no namespace and needs to stay there.
    pub default: Symbol,
    /// Prefix and namespace.
    pub declared: Vec<(String, Symbol)>,
}

impl Prefixes<'_> {
    pub fn element(&mut self, name: Name) -> String {
        if name.namespace == self.default { name.local.to_string() } else { self.attribute(name) }
    }

    pub fn attribute(&mut self, name: Name) -> String {
        if name.namespace.is_empty() {
            return name.local.to_string();
        }
        format!("{}:{}", self.prefix(name.namespace), name.local)
    }

    /// The one that the schema's author uses, where there is one.
    pub fn prefix(&mut self, namespace: Symbol) -> String {
        if let Some((prefix, _)) = self.declared.iter().find(|(_, bound)| *bound == namespace) {
            return prefix.clone();
        }
        let customary = match namespace.as_str() {
            XML_NAMESPACE => return "xml".into(),
            XSI_NAMESPACE => Some("xsi"),
            XSD_NAMESPACE => Some("xs"),
            _ => None,
        };
        let authors =
            self.schema.documents.iter().filter_map(|d| d.namespaces.prefix_of(namespace));
        let prefix = (customary.into_iter().chain(authors.map(Symbol::as_str)).map(String::from))
            .chain((1..).map(|number| format!("ns{number}")))
            .find(|prefix| self.declared.iter().all(|(taken, _)| taken != prefix))
            .unwrap_or_default();
        self.declared.push((prefix.clone(), namespace));
        prefix
    }
}
