//! Builds the wildcards of `xs:any` and `xs:anyAttribute` (`src-wildcard`).

use keylint_source::Symbol;

use super::{Builder, Site};
use crate::model::wildcard::sorted;
use crate::model::{NamespaceSet, Process, Wildcard, WildcardId};
use crate::xsd::syntax::{Property, Tag, qname};

impl Builder<'_> {
    pub(super) fn wildcard(&mut self, site: Site) -> WildcardId {
        let process = site.node.text(Property::ProcessContents).and_then(Process::from_name);
        let namespaces = self.namespace_set(site).unwrap_or(NamespaceSet::AllBut(Vec::new()));
        let mut wildcard =
            Wildcard::new(Some(site.node.span()), namespaces, process.unwrap_or(Process::Strict));
        for word in site.node.text(Property::NotQName).unwrap_or_default().split_ascii_whitespace()
        {
            if let Err(message) = exclude(&mut wildcard, site, word) {
                self.report.invalid(site.node.span_of(Property::NotQName), message);
            }
        }
        self.schema.add_wildcard(wildcard)
    }

    /// `None` for any namespace.
    fn namespace_set(&mut self, site: Site) -> Option<NamespaceSet> {
        match site.node.text(Property::Namespace) {
            Some("##any") => None,
            Some("##other") => {
                Some(NamespaceSet::AllBut(sorted(vec![Symbol::EMPTY, site.document.namespace])))
            }
            Some(_) => self.namespace_list(site, Property::Namespace).map(NamespaceSet::Only),
            None => {
                let listed = self.namespace_list(site, Property::NotNamespace)?;
                if listed.is_empty() {
                    self.report.invalid(
                        site.node.span_of(Property::NotNamespace),
                        "`notNamespace` cannot be empty",
                    );
                }
                Some(NamespaceSet::AllBut(listed))
            }
        }
    }

    fn namespace_list(&mut self, site: Site, property: Property) -> Option<Vec<Symbol>> {
        let mut listed = Vec::new();
        for word in site.node.text(property)?.split_ascii_whitespace() {
            listed.push(match word {
                "##targetNamespace" => site.document.namespace,
                "##local" => Symbol::EMPTY,
                _ if word.contains("##") => {
                    self.report
                        .invalid(site.node.span_of(property), format!("`{word}` cannot be in a list of namespaces"))
                        .help("a list holds URIs, `##targetNamespace` and `##local`; `##any` and `##other` stand alone in `namespace`");
                    return None;
                }
                _ => Symbol::new(word),
            });
        }
        Some(sorted(listed))
    }
}

fn exclude(wildcard: &mut Wildcard, site: Site, word: &str) -> Result<(), String> {
    match word {
        "##defined" => wildcard.excludes_defined = true,
        "##definedSibling" if site.node.tag() == Tag::Any => wildcard.excludes_siblings = true,
        _ => {
            let name = site.adopt(qname(word, site.node.namespaces())?);
            if !wildcard.namespaces.contains(name.namespace) {
                return Err(format!(
                    "`{word}` is in a namespace that the wildcard does not allow anyway"
                ));
            }
            wildcard.excluded_names.push(name);
        }
    }
    Ok(())
}
