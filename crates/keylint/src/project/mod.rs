//! Projects: which files are read, and under which settings. [`Workspace`] is the way in.

mod baseline;
mod config;
pub mod copies;
mod entries;
mod expression;
pub mod files;
mod flags;
mod fragments;
mod graph;
mod includes;
mod inventory;
mod pairing;
mod rules;
mod schema;
pub mod staged;
mod suppression;
mod walk;
mod workspace;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Result};
use crate::paths;
pub use baseline::Baseline;
pub use config::{Config, FILE_NAME as CONFIG_FILE_NAME, rule_named};
pub use entries::{Entry, Plan};
pub use flags::SchemaFlags;
pub use rules::RuleFlags;
pub use schema::LoadedSchema;
pub use suppression::Suppressions;
pub use walk::{is_dtd_module, is_entry_file, is_rule_file};
pub use workspace::{SchemaReader, Workspace};

/// The files that share one configuration.
#[derive(Debug, Default)]
pub struct Project {
    /// The directory of the configuration, or else of the repository. Nothing above it is
    /// searched. Files that have neither share one project without a root.
    pub root: Option<PathBuf>,
    pub config: Config,
}

/// Finds the project of each file, and reads each configuration once.
pub struct Projects {
    /// From `--config` or `--isolated`.
    imposed: Option<Arc<Project>>,
    by_directory: FxHashMap<PathBuf, Arc<Project>>,
}

impl Projects {
    pub fn new(flags: &SchemaFlags) -> Result<Projects> {
        let imposed = match &flags.config {
            Some(file) => Some(Project::configured(&paths::absolute(file))?),
            None => flags.isolated.then(Project::default),
        };
        Ok(Projects { imposed: imposed.map(Arc::new), by_directory: FxHashMap::default() })
    }

    /// `file` is absolute, and need not exist.
    pub fn of_file(&mut self, file: &Path) -> Result<Arc<Project>> {
        self.of_directory(file.parent().unwrap_or(file))
    }

    pub fn of_directory(&mut self, directory: &Path) -> Result<Arc<Project>> {
        if let Some(project) = self.imposed.as_ref().or(self.by_directory.get(directory)) {
            return Ok(project.clone());
        }
        let config = directory.join(CONFIG_FILE_NAME);
        let project = if config.is_file() {
            Arc::new(Project::configured(&config)?)
        } else if is_repository(directory) {
            Arc::new(Project { root: Some(directory.into()), config: Config::default() })
        } else if let Some(parent) = directory.parent() {
            self.of_directory(parent)?
        } else {
            Arc::default()
        };
        self.by_directory.insert(directory.into(), project.clone());
        Ok(project)
    }
}

impl Project {
    fn configured(file: &Path) -> Result<Project> {
        Ok(Project { root: file.parent().map(Into::into), config: Config::read(file)? })
    }

    pub fn excludes(&self, path: &Path, is_directory: bool) -> bool {
        let relative = self.root.as_ref().and_then(|root| path.strip_prefix(root).ok());
        let patterns = self.config.exclude.as_ref();
        relative.zip(patterns).is_some_and(|(relative, patterns)| {
            patterns.matched_path_or_any_parents(relative, is_directory).is_ignore()
        })
    }

    /// Whether the file is the project's own to repair.
    pub fn owns(&self, file: &Path) -> bool {
        self.root.as_ref().is_none_or(|root| file.starts_with(root))
    }
}

/// A home directory kept in git is not one project, and would be slow to search.
fn is_repository(directory: &Path) -> bool {
    directory.join(".git").exists() && std::env::home_dir().is_none_or(|home| home != directory)
}

fn wrong_version(what: &str, found: i64, supported: i64) -> Box<Diagnostic> {
    let message =
        format!("the {what} has version {found}, and this keylint reads version {supported}");
    Diagnostic::failure(message).with_help((found > supported).then(|| "upgrade keylint".into()))
}
