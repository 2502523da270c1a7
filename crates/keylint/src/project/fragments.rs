//! Recognises a file that is a part of a schema, although no include leads to it.

use std::path::{Path, PathBuf};

use keylint_source::{Purpose, Symbol};

use super::copies::has_name;
use super::graph::{Follow, Graph};
use super::includes::{Include, Scan};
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

/// An include, with the file that holds it.
struct Edge<'g> {
    file: &'g Path,
    scan: &'g Scan,
    include: &'g Include,
}

impl Includer {
    /// `file` is about to be checked alone.
    pub fn of(graph: &Graph, file: &Path) -> Option<Includer> {
        let by_extension = is_dtd_module(file).then(|| Includer {
            path: None,
            namespace: Symbol::EMPTY,
            is_of_chameleon: false,
            is_guess: false,
        });
        let Some(part) = graph.scans.get(file) else { return by_extension };
        let edges =
            graph.scans.iter().filter(|(path, _)| *path != file).flat_map(|(file, scan)| {
                let includes = scan.includes.iter().filter(|include| !include.is_import);
                includes.map(move |include| Edge { file, scan, include })
            });
        let is_broken = |edge: &Edge| {
            let is_file = |path: &PathBuf| graph.scans.contains_key(path) || path.is_file();
            !edge.include.target.as_ref().is_some_and(is_file)
        };
        // The includer is malformed, or the include is for another version of XSD.
        let is_unfollowed = |edge: &Edge| {
            edge.include.target.as_deref() == Some(file)
                && !graph.reach([file], Follow::IncludesAndImports).contains(edge.file)
        };
        // The file was renamed, or saved under another name.
        let may_mean = |edge: &Edge| {
            let is_near = || edge.file.parent() == file.parent();
            edge.scan.namespace == part.namespace
                && part.namespace.is_some_and(|namespace| !namespace.is_empty() || is_near())
                && is_broken(edge)
                && !graph.scans.iter().any(|(path, other)| edge.names(path, other))
        };
        let named = edges.clone().find(|edge| edge.names(file, part) && is_broken(edge));
        let is_guess = named.is_none();
        let edge = named.or_else(|| edges.clone().find(|e| is_unfollowed(e) || may_mean(e)));
        let includer = edge.map(|edge| Includer {
            path: Some(edge.file.into()),
            namespace: edge.scan.namespace.unwrap_or_default(),
            is_of_chameleon: edge.scan.namespace != part.namespace,
            is_guess,
        });
        includer.or(by_extension)
    }
}

impl Edge<'_> {
    fn names(&self, path: &Path, part: &Scan) -> bool {
        let purpose = self.scan.namespace.map_or(Purpose::Entity, Purpose::Include);
        has_name(path, &self.include.name) && path != self.file && part.serves(purpose)
    }
}
