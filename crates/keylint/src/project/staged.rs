//! What a commit affects beyond the files that pre-commit passes to a hook.
//!
//! Those never include a file that is deleted, nor the old name of one that is renamed.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::copies::has_name;
use super::graph::Graph;
use super::includes::Include;
use super::inventory::may_be_catalog;
use super::{CONFIG_FILE_NAME, Workspace, walk};
use crate::diagnostic::{Diagnostic, Result};
use crate::paths;

/// The files and directories to check as well. A configuration that cannot be read is an error.
pub fn affected(workspace: &mut Workspace) -> Result<BTreeSet<PathBuf>> {
    let here = paths::working_directory();
    let project = workspace.projects.of_directory(here)?;
    let (mut affected, mut unpassed) = (BTreeSet::new(), Vec::new());
    for path in changed_files()? {
        let own = workspace.projects.of_file(&path)?;
        let is_setting = path.ends_with(CONFIG_FILE_NAME)
            || own.config.catalogs.iter().chain(&own.config.baseline).any(|file| *file == path)
            || may_be_catalog(&path) && (!path.exists() || is_catalog(workspace, &path));
        if is_setting {
            affected.insert(own.root.clone().unwrap_or_else(|| here.into()));
        } else if !path.exists() || walk::is_dtd_module(&path) {
            unpassed.push(path);
        }
    }
    if unpassed.is_empty() {
        return Ok(affected);
    }
    let mut graph = Graph::default();
    let files = walk::schema_files(here, &project).files;
    graph.add(&workspace.reader(project, here)?.loader, files);
    let is_affected = |include: &Include| match &include.target {
        Some(target) => unpassed.contains(target),
        // A catalog of the project may have led to it.
        None => {
            unpassed.iter().any(|path| walk::is_schema_file(path) && has_name(path, &include.name))
        }
    };
    let users = graph.scans.into_iter().filter(|(_, scan)| scan.includes.iter().any(is_affected));
    affected.extend(users.map(|(file, _)| file));
    Ok(affected)
}

fn is_catalog(workspace: &Workspace, path: &Path) -> bool {
    workspace.files.clone().add_catalog(path).is_ok()
}

/// The staged changes, or those of the commits that pre-commit was asked about.
fn changed_files() -> Result<Vec<PathBuf>> {
    let range = ["PRE_COMMIT_FROM_REF", "PRE_COMMIT_TO_REF"].map(|name| std::env::var(name).ok());
    let mut git = Command::new("git");
    git.args(["diff", "--name-only", "--no-renames", "--no-ext-diff", "--relative", "-z"]);
    match range {
        [Some(from), Some(to)] => git.args(["--end-of-options", &format!("{from}...{to}")]),
        _ => git.arg("--cached"),
    };
    let output =
        git.output().map_err(|error| Diagnostic::file_failure("run", Path::new("git"), &error))?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        let complaint = complaint.lines().next().unwrap_or_default();
        return Err(Diagnostic::failure(format!(
            "--pre-commit: git cannot list the changes: {complaint}"
        )));
    }
    let names = output.stdout.split(|&byte| byte == 0).filter(|name| !name.is_empty());
    Ok(names.map(|name| paths::absolute(Path::new(&paths::os_string(name.into())))).collect())
}
