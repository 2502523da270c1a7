//! OASIS XML catalogs, version 1.1.

mod search;

use std::path::PathBuf;

use roxmltree::Node;

use super::location::Location;
use crate::file::SourceFile;
use crate::loader::Loader;
use crate::name::XML_NAMESPACE;
use crate::problem::ParseError;
use crate::resolver::CATALOG_NAMESPACE;
use crate::span::FileId;
use crate::xml::XmlText;
pub(super) use search::{Query, Search};

#[derive(Debug, Default)]
pub(super) struct Catalog {
    entries: Vec<Entry>,
    next: Vec<PathBuf>,
}

#[derive(Debug)]
struct Entry {
    subject: Subject,
    action: Action,
    /// The identifier, or its start or end, in normal form.
    key: String,
    base: Location,
    target: String,
    prefers_public: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Subject {
    Public,
    System,
    Uri,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Action {
    Exact,
    Rewrite,
    Suffix,
    Delegate,
}

impl Catalog {
    pub fn parse(file: &SourceFile, directory: PathBuf) -> Result<Catalog, ParseError> {
        // A loader with no catalogs, so that this one's DOCTYPE cannot lead back here.
        let text = XmlText::new(&Loader::new(), file, FileId::default())?;
        let document = text.parse()?;
        let root = document.root_element();
        if local_name(root) != Some("catalog") {
            let message = format!("expected `catalog` in the namespace `{CATALOG_NAMESPACE}`");
            return Err(ParseError::malformed(text.start_tag(root), message));
        }
        let mut catalog = Catalog::default();
        let mut pending = vec![(root, Location::Local(directory), true)];
        while let Some((node, outer_base, prefers_public)) = pending.pop() {
            let base = match node.attribute((XML_NAMESPACE, "base")) {
                Some(base) => outer_base.join_directory(base),
                None => outer_base,
            };
            let prefers_public = node.attribute("prefer").map_or(prefers_public, |p| p != "system");
            match local_name(node) {
                Some("catalog" | "group") => {
                    let children = node.children().filter(Node::is_element).rev();
                    pending.extend(children.map(|child| (child, base.clone(), prefers_public)));
                }
                Some("nextCatalog") => {
                    if let Some(Location::Local(path)) =
                        node.attribute("catalog").map(|c| base.join(c))
                    {
                        catalog.next.push(path);
                    }
                }
                _ => catalog.entries.extend(Entry::parse(node, base, prefers_public)),
            }
        }
        Ok(catalog)
    }
}

impl Entry {
    fn parse(node: Node, base: Location, prefers_public: bool) -> Option<Entry> {
        use {Action::*, Subject::*};
        let (subject, action, key) = match local_name(node)? {
            "public" => (Public, Exact, "publicId"),
            "delegatePublic" => (Public, Delegate, "publicIdStartString"),
            "system" => (System, Exact, "systemId"),
            "rewriteSystem" => (System, Rewrite, "systemIdStartString"),
            "systemSuffix" => (System, Suffix, "systemIdSuffix"),
            "delegateSystem" => (System, Delegate, "systemIdStartString"),
            "uri" => (Uri, Exact, "name"),
            "rewriteURI" => (Uri, Rewrite, "uriStartString"),
            "uriSuffix" => (Uri, Suffix, "uriSuffix"),
            "delegateURI" => (Uri, Delegate, "uriStartString"),
            _ => return None,
        };
        let target = match action {
            Exact | Suffix => "uri",
            Rewrite => "rewritePrefix",
            Delegate => "catalog",
        };
        let key = subject.normalize(node.attribute(key)?);
        let target = node.attribute(target)?.to_owned();
        Some(Entry { subject, action, key, base, target, prefers_public })
    }
}

/// Elements of other namespaces are extensions. A catalog with no namespace is a common slip.
fn local_name<'a>(node: Node<'a, '_>) -> Option<&'a str> {
    let name = node.tag_name();
    matches!(name.namespace(), None | Some(CATALOG_NAMESPACE)).then_some(name.name())
}
