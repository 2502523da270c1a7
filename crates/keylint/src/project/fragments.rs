//! Recognises a file that is a part of a schema, although no include leads to it.

use std::path::{Path, PathBuf};

use keylint_source::{Purpose, Symbol};

use super::copies::has_name;
use super::graph::{BrokenInclude, Follow, Graph};
use super::includes::Scan;
use super::walk::is_dtd_module;

/// The schema that a file seems to be a part of.
pub struct Includer {
    /// `None` for a DTD module that no DTD names.
    pub path: Option<PathBuf>,
    pub namespace: Symbol,
    /// The part has no namespace of its own, so alone its names are not what its paths mean.
    pub is_of_chameleon: bool,
    /// The evidence is weak, and counts only if the file is invalid alone.
    pub is_guess: bool,
}

impl Includer {
    /// `file` is about to be checked alone.
    pub fn of(graph: &Graph, file: &Path) -> Option<Includer> {
        let by_extension = is_dtd_module(file).then_some(Includer {
            path: None,
            namespace: Symbol::EMPTY,
            is_of_chameleon: false,
            is_guess: false,
        });
        let Some(part) = graph.scans.get(file) else { return by_extension };
        let mut broken = graph.broken_includes().filter(|(holder, ..)| *holder != file);
        let named = broken.clone().find(|&include| names(include, file, part));
        // The file was renamed, or saved under another name.
        let may_mean = |&include: &BrokenInclude| {
            let (holder, scan, _) = include;
            let is_near = || holder.parent() == file.parent();
            scan.namespace == part.namespace
                && part.namespace.is_some_and(|namespace| !namespace.is_empty() || is_near())
                && !graph.scans.iter().any(|(path, other)| names(include, path, other))
        };
        // The includer is malformed, or the include is for another version of XSD.
        let has_unfollowed = |(holder, scan): &(&Path, &Scan)| {
            scan.includes.iter().any(|one| !one.is_import && one.target.as_deref() == Some(file))
                && !graph.reach([file], Follow::IncludesAndImports).contains(holder)
        };
        let found = named.or_else(|| broken.find(may_mean)).map(|(holder, scan, _)| (holder, scan));
        let mut all = graph.scans.iter().map(|(holder, scan)| (holder.as_path(), scan));
        let includer = found.or_else(|| all.find(has_unfollowed)).map(|(holder, scan)| Includer {
            path: Some(holder.into()),
            namespace: scan.namespace.unwrap_or_default(),
            is_of_chameleon: scan.namespace != part.namespace,
            is_guess: named.is_none(),
        });
        includer.or(by_extension)
    }
}

fn names((holder, scan, include): BrokenInclude, path: &Path, part: &Scan) -> bool {
    let purpose = scan.namespace.map_or(Purpose::Entity, Purpose::Include);
    has_name(path, &include.name) && path != holder && part.serves(purpose)
}
