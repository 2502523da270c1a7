//! Document elements, and names as users write them.

use super::*;

/// Why a name given for the document element cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RootError {
    #[error("the schema has no global element `{name}`{}", suggest(nearest))]
    Unknown { name: String, nearest: Option<String> },
    #[error("`{name}` could be any of `{}`; write one of these", candidates.join("`, `"))]
    Ambiguous { name: String, candidates: Vec<String> },
}

fn suggest(nearest: &Option<String>) -> String {
    nearest.as_ref().map(|name| format!("; did you mean `{name}`?")).unwrap_or_default()
}

impl Schema {
    /// The concrete global elements that nothing outside their own cycle of uses refers to, so that
    /// every declaration lies below one of them. Those of the entry document come first. A DOCTYPE
    /// names the one root itself.
    pub fn default_roots(&self) -> Vec<ElementId> {
        if let Some(&named) = self.dtd.root.and_then(|root| self.global_elements.get(&root)) {
            return vec![named];
        }
        let roots = self.all_roots();
        let unused = super::uses::unused_outside_own_cycle(self, &roots);
        roots.into_iter().filter(|id| unused[id.index()]).collect()
    }

    /// Every concrete global element, those of the entry document first.
    pub fn all_roots(&self) -> Vec<ElementId> {
        let mut roots = self.global_element_ids();
        roots.retain(|&id| !self[id].is_abstract);
        roots
    }

    /// The global elements in order of declaration, those of the entry document first.
    pub fn global_element_ids(&self) -> Vec<ElementId> {
        let entry = self.documents.first().map(|document| document.file);
        let mut ids: Vec<_> = self.global_elements.values().copied().collect();
        ids.sort_unstable_by_key(|&id| (Some(self[id].span.file) != entry, id));
        ids
    }

    /// The global element that `local`, `prefix:local` or `{uri}local` names. A bare local name
    /// may be in any namespace, and the entry document's is preferred.
    pub fn find_root(&self, text: &str) -> Result<ElementId, RootError> {
        let exact = self.parse_name(text).and_then(|name| self.global_elements.get(&name));
        if let Some(&id) = exact {
            return Ok(id);
        }
        let globals = self.global_element_ids();
        let matches: Vec<_> =
            globals.iter().copied().filter(|&id| self[id].name.local.as_str() == text).collect();
        let name = text.to_owned();
        match matches[..] {
            [only] => Ok(only),
            [] => {
                let local = text.rsplit(['}', ':']).next().unwrap_or(text);
                let names = || globals.iter().map(|&id| self[id].name);
                let meant = keylint_source::nearest(local, names().map(|name| name.local.as_str()));
                let named = |wanted: &str| names().find(|name| name.local.as_str() == wanted);
                let nearest = named(local).or_else(|| named(meant?));
                Err(RootError::Unknown { name, nearest: nearest.map(|n| self.unambiguous_name(n)) })
            }
            _ => {
                let candidates = matches.iter().map(|&id| self[id].name.to_string()).collect();
                Err(RootError::Ambiguous { name, candidates })
            }
        }
    }

    /// A name for messages: with the entry document's prefix if it binds one, bare in no namespace
    /// or the entry's target namespace, else with another document's prefix or as `{uri}local`.
    pub fn display_name(&self, name: Name) -> String {
        let prefix_in = |document: &SchemaDocument| document.namespaces.prefix_of(name.namespace);
        let entry = self.documents.first();
        let is_home = entry.is_some_and(|entry| entry.target_namespace == name.namespace);
        if name.namespace.is_empty() || is_home && entry.and_then(prefix_in).is_none() {
            return name.local.to_string();
        }
        match self.documents.iter().find_map(prefix_in) {
            Some(prefix) => format!("{prefix}:{}", name.local),
            None if name.namespace.as_str() == keylint_source::XSD_NAMESPACE => {
                format!("xs:{}", name.local)
            }
            None => name.to_string(),
        }
    }

    /// A spelling that [`Schema::find_root`] reads back as `name`.
    pub fn unambiguous_name(&self, name: Name) -> String {
        let short = self.display_name(name);
        if self.parse_name(&short) == Some(name) { short } else { name.to_string() }
    }

    fn parse_name(&self, text: &str) -> Option<Name> {
        if let Some((namespace, local)) = text.strip_prefix('{').and_then(|t| t.split_once('}')) {
            return Some(Name::new(namespace, local));
        }
        if self.language == Language::Dtd {
            return Some(Name::new("", text));
        }
        let entry = self.documents.first()?;
        let (namespace, local) = match text.split_once(':') {
            Some((prefix, local)) => (entry.namespaces.resolve(prefix)?, local),
            None => (entry.target_namespace, text),
        };
        Some(Name { namespace, local: Symbol::new(local) })
    }
}
