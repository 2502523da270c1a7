//! Decides which file a location, public identifier or namespace means.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::catalog::{Catalog, Query, Search};
use super::location::{self, Location};
use super::{Loader, lock};
use crate::file::SourceFile;
use crate::lexical::is_xml_space;
use crate::resolver::{ReadError, Reference, ResolveError, Resolver};

impl Resolver for Loader {
    fn resolve(&self, base: &Path, reference: Reference<'_>) -> Result<PathBuf, ResolveError> {
        Loader::resolve(self, base, reference)
    }

    fn read(&self, path: &Path) -> Result<Arc<SourceFile>, ReadError> {
        Loader::read(self, path)
    }
}

impl Loader {
    /// The normalised path that `reference` means in the file `base`. The file is not read.
    ///
    /// A catalog entry for the location or the public identifier comes first, then the location
    /// itself. The namespace is looked up only when these give no file, and the project's own
    /// catalogs last.
    pub fn resolve(&self, base: &Path, reference: Reference<'_>) -> Result<PathBuf, ResolveError> {
        let base = location::join_as_system(self.working_directory(), base);
        let found = self.locate(&self.catalogs, &base, reference);
        match self.locate_by_project(&base, reference, found.as_ref()).or(found) {
            Some(Location::Local(path)) => Ok(self.shorten(path)),
            Some(Location::Remote(location)) => Err(ResolveError::Remote(location)),
            None => Err(ResolveError::NoLocation),
        }
    }

    /// Adds an OASIS catalog, which is consulted after those added before it.
    pub fn add_catalog(&mut self, path: &Path) -> Result<(), ReadError> {
        let path = self.normalize(path);
        let catalog = self.read_catalog(&path)?;
        lock(&self.shared.catalogs).insert(path.clone(), Some(catalog));
        self.catalogs.push(path);
        Ok(())
    }

    /// Adds the catalogs that `XML_CATALOG_FILES` lists, skipping those that cannot be read.
    pub fn add_environment_catalogs(&mut self) {
        if let Some(list) = std::env::var_os("XML_CATALOG_FILES") {
            self.add_catalog_list(&list.to_string_lossy());
        }
    }

    /// Adds the paths or `file:` URIs in a list with spaces between them, to be read on first use.
    pub fn add_catalog_list(&mut self, list: &str) {
        let here = Location::Local(self.working_directory().to_owned());
        let is_one_path = matches!(here.join(list), Location::Local(path) if path.is_file());
        let items = if is_one_path { vec![list] } else { list.split_whitespace().collect() };
        for item in items {
            if let Location::Local(path) = here.join(item) {
                self.catalogs.push(self.shorten(path));
            }
        }
    }

    /// What `reference` means under these catalogs. `base` is absolute.
    pub(super) fn locate(
        &self,
        catalogs: &[PathBuf],
        base: &Path,
        reference: Reference,
    ) -> Option<Location> {
        let directory = Location::Local(base.parent().unwrap_or(base).to_owned());
        let written = reference.location.map(|location| location.trim_matches(is_xml_space));
        let plain = written.map(|written| match written {
            "" => Location::Local(base.to_owned()),
            _ => directory.join_among(written, &|path| self.is_file(path)),
        });
        if catalogs.is_empty() {
            return plain;
        }
        let mapped = self.look_up_location(catalogs, written, plain.as_ref(), reference.public_id);
        let found = mapped.or(plain);
        self.look_up_instead(catalogs, found.as_ref(), reference).or(found)
    }

    fn look_up_location(
        &self,
        catalogs: &[PathBuf],
        written: Option<&str>,
        plain: Option<&Location>,
        public_id: Option<&str>,
    ) -> Option<Location> {
        let absolute = match plain {
            Some(Location::Local(path)) => {
                let path = path.to_string_lossy().replace('\\', "/");
                Some(format!("file:///{}", path.trim_start_matches('/')))
            }
            _ => None,
        };
        let locations = Vec::from_iter(written.into_iter().chain(absolute.as_deref()));
        self.look_up(catalogs, &locations, public_id)
    }

    /// The last resorts, for when `found` is no file.
    fn look_up_instead(
        &self,
        catalogs: &[PathBuf],
        found: Option<&Location>,
        reference: Reference,
    ) -> Option<Location> {
        let is_file = |location: &Location| match location {
            Location::Local(path) => self.is_file(path),
            Location::Remote(_) => false,
        };
        let redirected = match found {
            Some(Location::Remote(location)) => self.look_up(catalogs, &[location], None),
            _ => None,
        };
        let by_public_id = reference.public_id.and_then(|id| self.look_up(catalogs, &[], Some(id)));
        let by_namespace =
            reference.namespace.and_then(|namespace| self.look_up(catalogs, &[namespace], None));
        let other = [redirected, by_public_id, by_namespace].into_iter().flatten().find(is_file)?;
        Some(other).filter(|_| !found.is_some_and(is_file))
    }

    fn look_up(
        &self,
        catalogs: &[PathBuf],
        locations: &[&str],
        public_id: Option<&str>,
    ) -> Option<Location> {
        let (open, is_file) = (|path: &Path| self.catalog(path), |path: &Path| self.is_file(path));
        Search::new(&open, &is_file).among(catalogs.to_vec(), Query::all(locations, public_id))
    }

    /// As the catalog standard asks, one that cannot be read counts as empty.
    fn catalog(&self, path: &Path) -> Option<Arc<Catalog>> {
        let cache = self.past.as_ref().map_or(&self.shared.catalogs, |past| &past.catalogs);
        if let Some(known) = lock(cache).get(path) {
            return known.clone();
        }
        let catalog = self.read_catalog(path).ok();
        lock(cache).insert(path.to_owned(), catalog.clone());
        catalog
    }

    fn read_catalog(&self, path: &Path) -> Result<Arc<Catalog>, ReadError> {
        let file = match &self.past {
            Some(past) if !past.has(path) => self.shared.disk.read(&self.normalize(path))?,
            _ => self.read(path)?,
        };
        let mut directory = location::join_as_system(self.working_directory(), path);
        directory.pop();
        Catalog::parse(&file, directory).map(Arc::new).map_err(|error| {
            let message = format!("{} is not an XML catalog: {error}", file.path.display());
            ReadError::Malformed { file, offset: error.span.start, message }
        })
    }
}
