//! Finds the files that a schema file refers to, without loading it.
//!
//! The scan may err either way: a file that no entry turns out to load is checked on its own.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use keylint_source::dtd::{self, Extent};
use keylint_source::{Loader, Purpose, Reference, SourceFile, Sources, Symbol, location_segments};
use quick_xml::events::{BytesStart, Event};

use super::walk::is_dtd_file;
use crate::paths;

/// How far before a system identifier the start of its declaration is sought.
const MAX_DECLARATION_BYTES: usize = 1024;

/// What the start of a file says.
#[derive(Debug, Default)]
pub struct Scan {
    /// `None` for a DTD, and for a file that is no XML.
    pub namespace: Option<Symbol>,
    pub includes: Vec<Include>,
}

#[derive(Debug)]
pub struct Include {
    /// Absolute. `None` if the location is remote, or is that of a DTD module that was not read.
    pub target: Option<PathBuf>,
    /// The last segment of the location.
    pub name: String,
    /// The target is a schema of its own, not a part of this one.
    pub is_import: bool,
}

impl Scan {
    /// Whether the file has a namespace that suits the purpose.
    pub fn serves(&self, purpose: Purpose) -> bool {
        match purpose {
            Purpose::Include(uri) => self.namespace.is_some_and(|own| own == uri || own.is_empty()),
            Purpose::Import(uri) => self.namespace == Some(uri),
            Purpose::Entity => self.namespace.is_none(),
        }
    }
}

pub fn of(loader: &Loader, path: &Path) -> Scan {
    match loader.read(path) {
        Ok(file) if is_dtd_file(path) => Scan { namespace: None, includes: modules(loader, &file) },
        Ok(file) => compositions(loader, &file),
        Err(_) => Scan::default(),
    }
}

/// Parameter entities and conditional sections decide what a DTD reads, so it is parsed.
fn modules(loader: &Loader, file: &Arc<SourceFile>) -> Vec<Include> {
    let mut sources = Sources::default();
    // The files that it read before it met a limit still count.
    let problems =
        dtd::read(loader, file, Extent::Whole, &mut sources).unwrap_or_default().problems;
    let read = Vec::from_iter(sources.iter().map(|(_, module)| paths::absolute(&module.path)));
    let unread = problems.iter().filter_map(|problem| problem.unread.as_ref()?.location.as_deref());
    let mut others = Vec::from_iter(unread.map(last_segment));
    let is_read = |name: &String| read.iter().any(|path| path.ends_with(name));
    others.extend(declared_dtds(&file.text).map(last_segment).filter(|name| !is_read(name)));
    let read = read.into_iter().skip(1).map(|target| (Some(target), String::new()));
    let all = read.chain(others.into_iter().map(|name| (None, name)));
    all.map(|(target, name)| Include { target, name, is_import: false }).collect()
}

/// The `.dtd` files that external entities name, also in the sections that are ignored.
fn declared_dtds(text: &str) -> impl Iterator<Item = &str> {
    text.match_indices(".dtd").filter_map(|(at, extension)| {
        let (before, after) = text.split_at(at + extension.len());
        let before =
            &before[before.floor_char_boundary(at.saturating_sub(MAX_DECLARATION_BYTES))..];
        let declaration = &before[before.rfind('<')?..];
        let is_external = declaration.starts_with("<!ENTITY")
            && (declaration.contains("SYSTEM") || declaration.contains("PUBLIC"));
        let quotes = ['"', '\''];
        declaration.rsplit(quotes).next().filter(|_| is_external && after.starts_with(quotes))
    })
}

/// Stops at the first declaration, since includes and imports come before all of those.
fn compositions(loader: &Loader, file: &SourceFile) -> Scan {
    let (mut reader, mut scan) = (quick_xml::Reader::from_str(&file.text), Scan::default());
    let mut depth = 0_usize;
    loop {
        let (tag, opens) = match reader.read_event() {
            Ok(Event::Start(tag)) => (tag, true),
            Ok(Event::Empty(tag)) => (tag, false),
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                continue;
            }
            Ok(Event::Eof) | Err(_) => return scan,
            Ok(_) => continue,
        };
        match (depth, tag.local_name().into_inner()) {
            (0, _) => {
                let namespace = value(&tag, "targetNamespace").unwrap_or_default();
                scan.namespace = Some(Symbol::new(&namespace));
            }
            (1, kind @ ("include" | "redefine" | "override" | "import")) => {
                let [location, namespace] =
                    ["schemaLocation", "namespace"].map(|name| value(&tag, name));
                let (location, namespace) = (location.as_deref(), namespace.as_deref());
                let reference = Reference { location, namespace, ..Reference::default() };
                let target = loader.resolve(&file.path, reference).ok();
                scan.includes.push(Include {
                    target: target.map(|target| paths::absolute(&target)),
                    name: location.map(last_segment).unwrap_or_default(),
                    is_import: kind == "import",
                });
            }
            (1, "annotation") | (2.., _) => {}
            (1, _) => return scan,
        }
        depth += usize::from(opens);
    }
}

fn last_segment(location: &str) -> String {
    location_segments(location).next_back().unwrap_or_default()
}

fn value(tag: &BytesStart, name: &str) -> Option<String> {
    let raw = tag.try_get_attribute(name).ok()??.value;
    Some(quick_xml::escape::unescape(raw.trim()).ok()?.into_owned())
}
