//! Finds the schema files below a directory.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::WalkBuilder;

use super::Project;
use crate::diagnostic::Diagnostic;
use crate::paths;

/// Files that can be the entry of a schema.
const ENTRY_EXTENSIONS: [&str; 2] = ["xsd", "dtd"];
/// Parts of a DTD, which may lead from an entry to other parts.
const MODULE_EXTENSIONS: [&str; 2] = ["mod", "ent"];
const MAX_NEIGHBOURS: usize = 200;

#[derive(Default)]
pub struct Found {
    /// Sorted.
    pub files: Vec<PathBuf>,
    /// Those that may be Schematron.
    pub rule_files: Vec<PathBuf>,
    /// About directories that could not be listed.
    pub errors: Vec<Diagnostic>,
}

/// Leaves out what is hidden or ignored by git, and does not follow links to directories.
pub fn below(directory: &Path) -> WalkBuilder {
    // Outside a repository a .gitignore still counts, but not one from above the directory.
    let in_repository = directory.ancestors().any(super::is_repository);
    let mut walk = WalkBuilder::new(directory);
    walk.require_git(in_repository).parents(in_repository).git_global(false).ignore(false);
    walk
}

/// Also leaves out what the project excludes.
pub fn schema_files(directory: &Path, project: &Arc<Project>) -> Found {
    let (mut walk, project) = (below(directory), project.clone());
    walk.filter_entry(move |entry| {
        let is_directory = entry.file_type().is_some_and(|kind| kind.is_dir());
        !project.excludes(entry.path(), is_directory)
    });

    let (mut found, mut links) = (Found::default(), Vec::new());
    for entry in walk.build() {
        match entry {
            Ok(entry) if is_rule_file(entry.path()) && entry.path().is_file() => {
                found.rule_files.push(entry.into_path())
            }
            Ok(entry) if !is_schema_file(entry.path()) => {}
            Ok(entry) if entry.path_is_symlink() => links.push(entry.into_path()),
            Ok(entry) if entry.file_type().is_some_and(|kind| kind.is_file()) => {
                found.files.push(entry.into_path());
            }
            Ok(_) => {}
            Err(error) => found.errors.push(*Diagnostic::failure(error.to_string())),
        }
    }
    // A link to a file that was found anyway would have it reported twice.
    let is_new = |target: PathBuf| target.is_file() && !found.files.contains(&target);
    links.retain(|link| link.canonicalize().is_ok_and(is_new));
    found.files.append(&mut links);
    found.files.sort();
    found
}

/// The schema files in the directories from that of `file` up to the working directory. This
/// stands in for a project where there is none, and a crowded directory is taken not to be one.
pub fn neighbours(file: &Path) -> Vec<PathBuf> {
    let is_inside = |directory: &&Path| paths::below_working_directory(directory).is_some();
    let above = file.ancestors().skip(2).take_while(is_inside);
    let list = |directory: &Path| {
        let entries = directory.read_dir().into_iter().flatten().flatten();
        let entries: Vec<_> = entries.take(MAX_NEIGHBOURS + 1).collect();
        if entries.len() > MAX_NEIGHBOURS { Vec::new() } else { entries }
    };
    let entries = file.parent().into_iter().chain(above).flat_map(list);
    let files = entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_file()));
    files.map(|file| file.path()).filter(|path| is_schema_file(path)).collect()
}

pub fn is_schema_file(path: &Path) -> bool {
    is_entry_file(path) || is_dtd_module(path)
}

pub fn is_rule_file(path: &Path) -> bool {
    has_extension(path, &["sch"])
}

pub fn is_dtd_file(path: &Path) -> bool {
    has_extension(path, &["dtd"]) || is_dtd_module(path)
}

pub fn is_entry_file(path: &Path) -> bool {
    has_extension(path, &ENTRY_EXTENSIONS)
}

pub fn is_dtd_module(path: &Path) -> bool {
    has_extension(path, &MODULE_EXTENSIONS)
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|one| own.eq_ignore_ascii_case(one)))
}
