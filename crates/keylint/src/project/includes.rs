//! Finds the files that a schema file refers to, without loading it.
//!
//! The scan may err either way: a file that no entry turns out to load is checked on its own.

use std::path::{Path, PathBuf};

use keylint_source::{Loader, Reference, Sources, dtd};
use quick_xml::events::{BytesStart, Event};

use super::walk::{has_extension, is_dtd_module};
use crate::paths;

pub struct Include {
    /// Absolute.
    pub target: PathBuf,
    /// The target is a schema of its own, not a part of this one.
    pub is_import: bool,
}

pub fn of(loader: &Loader, path: &Path) -> Vec<Include> {
    let Ok(file) = loader.read(path) else { return Vec::new() };
    if has_extension(path, &["dtd"]) || is_dtd_module(path) {
        // Parameter entities and conditional sections decide what a DTD reads, so it is parsed.
        // The files that it read before it met a limit still count.
        let mut sources = Sources::default();
        let _ = dtd::read(loader, &file, &mut sources);
        let modules = sources.iter().skip(1).map(|(_, module)| paths::absolute(&module.path));
        return modules.map(|target| Include { target, is_import: false }).collect();
    }
    let mut includes = Vec::new();
    compositions(&file.text, |reference, is_import| {
        if let Ok(target) = loader.resolve(&file.path, reference) {
            includes.push(Include { target: paths::absolute(&target), is_import });
        }
    });
    includes
}

/// Stops at the first declaration, since includes and imports come before all of those.
fn compositions(text: &str, mut add: impl FnMut(Reference, bool)) {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut depth = 0_usize;
    loop {
        let (tag, opens) = match reader.read_event() {
            Ok(Event::Start(tag)) => (tag, true),
            Ok(Event::Empty(tag)) => (tag, false),
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                continue;
            }
            Ok(Event::Eof) | Err(_) => return,
            Ok(_) => continue,
        };
        match (depth, tag.local_name().into_inner()) {
            (1, kind @ ("include" | "redefine" | "override" | "import")) => {
                let [location, namespace] =
                    ["schemaLocation", "namespace"].map(|name| value(&tag, name));
                let (location, namespace) = (location.as_deref(), namespace.as_deref());
                add(Reference { location, namespace, ..Reference::default() }, kind == "import");
            }
            (1, "annotation") | (0 | 2.., _) => {}
            (1, _) => return,
        }
        depth += usize::from(opens);
    }
}

fn value(tag: &BytesStart, name: &str) -> Option<String> {
    let raw = tag.try_get_attribute(name).ok()??.value;
    Some(quick_xml::escape::unescape(raw.trim()).ok()?.into_owned())
}
