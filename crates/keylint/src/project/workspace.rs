//! Joins the flags with each file's project, to read schemas under the settings that apply.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use keylint_datatypes::Version;
use keylint_schema::{Language, LoadOptions};
use keylint_solve::{DEFAULT_EFFORT, Options};
use keylint_source::Loader;

use super::{LoadedSchema, Project, Projects, SchemaFlags};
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
    has_read_stdin: bool,
}

/// Reads the schemas of one project.
#[derive(Clone)]
pub struct SchemaReader {
    pub flags: Arc<SchemaFlags>,
    pub project: Arc<Project>,
    pub loader: Loader,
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
        self.reader(project)
    }

    pub fn reader(&self, project: Arc<Project>) -> Result<SchemaReader> {
        let mut loader = self.files.clone();
        let named = self.flags.catalogs.iter().map(|catalog| paths::of_argument(catalog));
        for catalog in named.chain(project.config.catalogs.iter().cloned()) {
            loader.add_catalog(&catalog)?;
        }
        loader.add_environment_catalogs();
        Ok(SchemaReader { flags: self.flags.clone(), project, loader, deadline: self.deadline })
    }
}

impl SchemaReader {
    /// `entry` is absolute.
    pub fn load(&self, entry: &Path) -> Result<LoadedSchema> {
        let load = || keylint_schema::load(&self.loader, entry, &self.load_options());
        LoadedSchema::new(self, entry, timed("load", load)?)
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
