//! Joins the flags with each file's project, to read schemas under the settings that apply.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use keylint_datatypes::Version;
use keylint_schema::{Language, LoadOptions, Schema};
use keylint_solve::{DEFAULT_EFFORT, Options};
use keylint_source::{Loader, Symbol, UnreadFile};
use rustc_hash::FxHashMap;

use super::inventory::Inventory;
use super::{LoadedSchema, Project, Projects, SchemaFlags, copies};
use crate::diagnostic::{Diagnostic, Result};
use crate::paths;
use crate::runtime::timings::timed;

/// The files and projects of one run.
pub struct Workspace {
    flags: Arc<SchemaFlags>,
    pub projects: Projects,
    /// Has no catalogs. Its overlays and its cache of files pass to every [`SchemaReader`].
    pub files: Loader,
    deadline: Option<Instant>,
    inventories: FxHashMap<PathBuf, Arc<Inventory>>,
    has_read_stdin: bool,
}

/// Reads the schemas of one project.
#[derive(Clone)]
pub struct SchemaReader {
    pub flags: Arc<SchemaFlags>,
    pub project: Arc<Project>,
    pub loader: Loader,
    /// `None` with `--isolated`.
    pub(super) inventory: Option<Arc<Inventory>>,
    deadline: Option<Instant>,
}

impl Workspace {
    /// Starts the clock of `--timeout`.
    pub fn new(flags: &SchemaFlags) -> Result<Workspace> {
        Ok(Workspace {
            flags: Arc::new(flags.clone()),
            projects: Projects::new(flags)?,
            files: Loader::new(),
            deadline: flags.timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            inventories: FxHashMap::default(),
            has_read_stdin: false,
        })
    }

    /// The absolute path of a schema named on the command line. `-` reads standard input.
    pub fn open(&mut self, argument: &Path) -> Result<PathBuf> {
        let path = paths::of_argument(argument);
        if paths::is_stdin(&path) {
            self.read_stdin_as(&path)?;
        } else if is_pipe(&path) {
            // The loader refuses a pipe that a schema names, but this one the user has named.
            let pipe = File::open(&path)
                .map_err(|error| Diagnostic::file_failure("read", &path, &error))?;
            self.files.set_overlay_from(&path, pipe)?;
        }
        Ok(path)
    }

    pub fn read_stdin_as(&mut self, path: &Path) -> Result<()> {
        if std::mem::replace(&mut self.has_read_stdin, true) {
            return Err(Diagnostic::failure("standard input, `-`, can be named only once"));
        }
        Ok(self.files.set_overlay_from(path, std::io::stdin().lock())?)
    }

    /// Loads the schema that an argument names, for a command that asks about that schema alone.
    pub fn load(&mut self, argument: &Path) -> Result<LoadedSchema> {
        let entry = self.open(argument)?;
        self.reader_of(&entry)?.load(&entry)?.with_roots_known()
    }

    pub fn reader_of(&mut self, file: &Path) -> Result<SchemaReader> {
        let project = self.projects.of_file(file)?;
        self.reader(project, file.parent().unwrap_or(file))
    }

    /// `place` is a directory with schemas of the project.
    pub fn reader(&mut self, project: Arc<Project>, place: &Path) -> Result<SchemaReader> {
        let mut loader = self.files.clone();
        let named = self.flags.catalogs.iter().map(|catalog| paths::of_argument(catalog));
        for catalog in named.chain(project.config.catalogs.iter().cloned()) {
            loader.add_catalog(&catalog)?;
        }
        loader.add_environment_catalogs();
        let inventory = (!self.flags.isolated).then(|| {
            let directory = Inventory::directory_for(&project, place);
            let new = || Arc::new(Inventory::new(&project, directory, self.files.clone()));
            let inventory = self.inventories.entry(directory.into()).or_insert_with(new).clone();
            loader.set_project_catalogs(inventory.clone());
            inventory
        });
        let (flags, deadline) = (self.flags.clone(), self.deadline);
        Ok(SchemaReader { flags, project, loader, inventory, deadline })
    }
}

impl SchemaReader {
    /// `entry` is absolute.
    pub fn load(&self, entry: &Path) -> Result<LoadedSchema> {
        let load = || keylint_schema::load(&self.loader, entry, &self.load_options());
        LoadedSchema::new(self, entry, timed("load", load)?)
    }

    /// Loads a file without the schema that includes it, which has this namespace.
    pub fn load_part(&self, part: &Path, includer: Symbol) -> Result<LoadedSchema> {
        let load = || keylint_schema::load_part(&self.loader, part, includer, &self.load_options());
        LoadedSchema::new(self, part, timed("load", load)?)
    }

    /// The project's files that look like one that `referrer` names in vain.
    pub fn copies_of(&self, unread: &UnreadFile, referrer: &Path) -> Vec<PathBuf> {
        let among = |inventory| copies::of(inventory, unread, &paths::absolute(referrer));
        self.inventory.as_deref().map(among).unwrap_or_default()
    }

    /// The catalogs that nobody named, and that led to files of this schema.
    pub fn project_catalogs_of(&self, schema: &Schema) -> BTreeSet<PathBuf> {
        self.loader
            .project_catalogs_used(|path| schema.sources.iter().any(|(_, file)| file.path == path))
    }

    /// The schema as this version of XSD reads it, unless the user chose a version.
    pub fn reload_as(&self, loaded: LoadedSchema, version: Version) -> Result<LoadedSchema> {
        let is_other = matches!(loaded.schema.language, Language::Xsd(own) if own != version);
        if !is_other || self.load_options().xsd_version.is_some() {
            return Ok(loaded);
        }
        let options = LoadOptions { xsd_version: Some(version) };
        let load = || keylint_schema::load(&self.loader, &loaded.entry, &options);
        LoadedSchema::new(self, &loaded.entry, timed("load", load)?)
    }

    /// Loads several XSD documents as one schema.
    pub fn load_together(&self, entries: &[PathBuf]) -> Result<LoadedSchema> {
        let load = || keylint_schema::load_all(&self.loader, entries, &self.load_options());
        LoadedSchema::new(self, &entries[0], timed("load", load)?)
    }

    pub fn solver_options(&self) -> Options {
        let effort = self.flags.effort.or(self.project.config.effort).unwrap_or(DEFAULT_EFFORT);
        let cross_examination = !self.flags.no_cross_examination;
        Options { route: None, effort, deadline: self.deadline, cross_examination }
    }

    fn load_options(&self) -> LoadOptions {
        LoadOptions { xsd_version: self.flags.xsd_version.or(self.project.config.xsd_version) }
    }
}

#[cfg(unix)]
fn is_pipe(path: &Path) -> bool {
    use std::os::unix::fs::FileTypeExt;
    path.metadata().is_ok_and(|metadata| metadata.file_type().is_fifo())
}

#[cfg(not(unix))]
fn is_pipe(_: &Path) -> bool {
    false
}
