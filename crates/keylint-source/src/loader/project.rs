//! The catalogs that a project holds and that nobody has named.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::location::Location;
use super::{Loader, lock};
use crate::name::XML_NAMESPACE;
use crate::resolver::Reference;

/// Searches a project for catalogs. It is asked only once a reference has led to no file.
pub trait ProjectCatalogs: Debug + Send + Sync {
    /// The files that may be catalogs, in the order in which to try them for a reference in `file`.
    fn candidates(&self, file: &Path) -> Vec<PathBuf>;
}

#[derive(Debug)]
pub(super) struct Fallback {
    catalogs: Arc<dyn ProjectCatalogs>,
    /// Each catalog that resolved a reference, with the file that holds the reference.
    uses: Mutex<BTreeSet<(PathBuf, PathBuf)>>,
}

impl Loader {
    /// These catalogs never change the meaning of a reference that leads to a file without them.
    pub fn set_project_catalogs(&mut self, catalogs: Arc<dyn ProjectCatalogs>) {
        self.fallback = Some(Arc::new(Fallback { catalogs, uses: Mutex::default() }));
    }

    /// The project's catalogs that have resolved a reference in one of the files that `is_wanted`.
    pub fn project_catalogs_used(&self, is_wanted: impl Fn(&Path) -> bool) -> BTreeSet<PathBuf> {
        let Some(fallback) = &self.fallback else { return BTreeSet::new() };
        let uses = lock(&fallback.uses);
        uses.iter().filter(|(_, file)| is_wanted(file)).map(|(used, _)| used.clone()).collect()
    }

    /// A file in place of `found`, if that is none. `base` is absolute.
    pub(super) fn locate_by_project(
        &self,
        base: &Path,
        reference: Reference,
        found: Option<&Location>,
    ) -> Option<Location> {
        let fallback = self.fallback.as_ref()?;
        let is_file = |at: &Location| matches!(at, Location::Local(path) if self.is_file(path));
        let is_settled = match found {
            Some(local @ Location::Local(_)) => is_file(local),
            // The `xml:` attributes are built in, so they are not worth a search.
            _ => reference.namespace == Some(XML_NAMESPACE),
        };
        if is_settled {
            return None;
        }
        fallback.catalogs.candidates(base).iter().find_map(|catalog| {
            let catalog = [self.normalize(catalog)];
            let location = self.locate(&catalog, base, reference).filter(is_file)?;
            let [catalog] = catalog;
            lock(&fallback.uses).insert((catalog, self.shorten(base.into())));
            Some(location)
        })
    }
}
