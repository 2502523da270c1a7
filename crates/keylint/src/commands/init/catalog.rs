//! The entries of the catalog that `init` writes.

use std::path::{Path, PathBuf};

use keylint_source::{CATALOG_NAMESPACE, Purpose, UnreadFile, escape_attribute};

use crate::paths;
use crate::project::{copies, files};

/// What a catalog knows an unread file by.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identifier {
    pub text: String,
    /// The element and the attribute of its entry.
    entry: [&'static str; 2],
}

/// The files of the project that an identifier may mean.
#[derive(Clone, PartialEq)]
pub enum Target {
    Copy(PathBuf),
    /// None, or several that differ.
    Open(Vec<PathBuf>),
}

impl Identifier {
    /// `None` if a catalog is not the remedy.
    pub fn of(unread: &UnreadFile) -> Option<Identifier> {
        let location = unread.location.as_deref().filter(|_| copies::is_absolute(unread));
        let (text, entry) = match (unread.purpose, location, &unread.public_id) {
            _ if !copies::is_for_catalog(unread) => return None,
            (Purpose::Entity, Some(location), _) => (location, ["system", "systemId"]),
            (_, Some(location), _) => (location, ["uri", "name"]),
            (_, None, Some(public_id)) => (&**public_id, ["public", "publicId"]),
            (Purpose::Import(uri), None, _) if !uri.is_empty() => (uri.as_str(), ["uri", "name"]),
            _ => return None,
        };
        Some(Identifier { text: text.trim().into(), entry })
    }

    fn entry(&self, uri: &str) -> String {
        let [element, attribute] = self.entry;
        format!("<{element} {attribute}=\"{}\" uri=\"{uri}\"/>", escape_attribute(&self.text))
    }
}

impl Target {
    /// Copies that differ only in white space, such as their line ends, count as one.
    pub fn among(copies: Vec<PathBuf>) -> Target {
        let mut contents = copies.iter().map(|copy| {
            let text = files::read_text(copy).ok()?;
            Some(Vec::from_iter(text.split_ascii_whitespace()).join(" "))
        });
        match contents.next() {
            Some(first) if contents.all(|other| other.is_some() && other == first) => {
                Target::Copy(copies[0].clone())
            }
            _ => Target::Open(copies),
        }
    }
}

/// An identifier that is still open gets entries in comments, for the user to complete.
pub fn text<'a>(
    mappings: impl IntoIterator<Item = (&'a Identifier, &'a Target)>,
    directory: &Path,
) -> String {
    let uri = |copy: &PathBuf| paths::to_uri(Path::new(&paths::relative(copy, directory)));
    // A comment cannot hold `--`, and the reference still means that once it is taken out.
    let comment =
        |why, entry: String| format!("  <!-- {why}: {} -->\n", entry.replace("--", "-&#45;"));
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<catalog xmlns=\"{CATALOG_NAMESPACE}\">\n"
    );
    for (identifier, target) in mappings {
        match target {
            Target::Copy(copy) => text += &format!("  {}\n", identifier.entry(&uri(copy))),
            Target::Open(copies) if copies.is_empty() => {
                text += &comment("no copy", identifier.entry(""));
            }
            Target::Open(copies) => {
                text.extend(
                    copies.iter().map(|c| comment("choose one", identifier.entry(&uri(c)))),
                );
            }
        }
    }
    text + "</catalog>\n"
}
