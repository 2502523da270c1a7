//! The catalogs, schemas and rule files that a project holds. They are listed only when a file is
//! missing, or rules have no schema.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use keylint_source::{Loader, ProjectCatalogs};

use super::Project;
use super::includes::{self, Scan};
use super::walk::{self, has_extension};
use crate::paths;

/// A directory that is no project may hold anything, so only this much of it is looked at.
const MAX_LOOSE_ENTRIES: usize = 10_000;
/// A larger `catalog.xml` lists products.
const MAX_CATALOG_BYTES: u64 = 4 << 20;

#[derive(Debug)]
pub struct Inventory {
    directory: PathBuf,
    max_entries: usize,
    /// Has no catalogs.
    loader: Loader,
    listing: OnceLock<Listing>,
}

#[derive(Debug, Default)]
struct Listing {
    catalogs: Vec<PathBuf>,
    rule_files: Vec<PathBuf>,
    schemas: Vec<(PathBuf, OnceLock<Scan>)>,
}

impl Inventory {
    /// The directory that is searched for files near `place`, which is a directory.
    pub fn directory_for<'a>(project: &'a Project, place: &'a Path) -> &'a Path {
        let here = paths::working_directory();
        let is_vast =
            here.parent().is_none() || std::env::home_dir().is_some_and(|home| home == here);
        let loose = if place.starts_with(here) && !is_vast { here } else { place };
        project.root.as_deref().unwrap_or(loose)
    }

    pub fn new(project: &Project, directory: &Path, loader: Loader) -> Inventory {
        let max_entries = if project.root.is_some() { usize::MAX } else { MAX_LOOSE_ENTRIES };
        Inventory { directory: directory.into(), max_entries, loader, listing: OnceLock::new() }
    }

    /// The schema files that are wanted, each with what it says of itself.
    pub fn schemas(&self, is_wanted: impl Fn(&Path) -> bool) -> Vec<(&Path, &Scan)> {
        let wanted = self.listing().schemas.iter().filter(|(path, _)| is_wanted(path));
        wanted
            .map(|(path, scan)| (&**path, scan.get_or_init(|| includes::of(&self.loader, path))))
            .collect()
    }

    pub fn rule_files(&self) -> &[PathBuf] {
        &self.listing().rule_files
    }

    /// Excluded files are listed too, since copies of other people's schemas often are.
    fn listing(&self) -> &Listing {
        self.listing.get_or_init(|| {
            let mut listing = Listing::default();
            let entries = walk::below(&self.directory).sort_by_file_name(Ord::cmp).build();
            for path in entries.take(self.max_entries).flatten().map(|entry| entry.into_path()) {
                let is_small = |size: std::fs::Metadata| size.len() <= MAX_CATALOG_BYTES;
                if walk::is_schema_file(&path) && path.is_file() {
                    listing.schemas.push((path, OnceLock::new()));
                } else if walk::is_rule_file(&path) && path.is_file() {
                    listing.rule_files.push(path);
                } else if may_be_catalog(&path) && path.metadata().is_ok_and(is_small) {
                    listing.catalogs.push(path);
                }
            }
            listing
        })
    }
}

impl ProjectCatalogs for Inventory {
    /// The nearest first, since each version of a schema may have a catalog of its own.
    fn candidates(&self, file: &Path) -> Vec<PathBuf> {
        let mut catalogs = self.listing().catalogs.clone();
        catalogs
            .sort_by_key(|path| (Reverse(paths::shared_depth(path, file)), path.iter().count()));
        catalogs
    }
}

/// Going by its name, and that of its directory.
pub fn may_be_catalog(path: &Path) -> bool {
    let mut names = path.iter().rev().map(|name| name.to_string_lossy().to_lowercase());
    let (name, directory) = (names.next().unwrap_or_default(), names.next().unwrap_or_default());
    let is_xml = has_extension(path, &["xml"]);
    has_extension(path, &["cat", "xcat", "catalog"])
        || name.contains("catalog") && (is_xml || path.extension().is_none())
        || matches!(&*directory, "catalog" | "catalogs") && is_xml
}
