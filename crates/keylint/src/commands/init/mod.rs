//! `keylint init`: writes a configuration, and a catalog that maps remote locations to local copies.

mod catalog;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use crate::diagnostic::{Diagnostic, Result};
use crate::paths;
use crate::project::{CONFIG_FILE_NAME, Entry, Plan, SchemaFlags, Workspace};
use crate::render::{Output, Report};
use crate::runtime::{self, Status};
use crate::spelling::{counted, listed};
use catalog::{Identifier, Target};

const CONFIG_HINTS: &str = "
# Files that are read if a schema needs them, but never reported on:
# exclude = [\"vendor/\"]

# `keylint explain` lists the rules. Each can be \"error\", \"warning\", \"note\" or \"off\".
# [rules]
# redundant-constraint = \"off\"
";

#[derive(Args)]
pub struct Arguments {
    /// The top of the project
    #[arg(value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    #[command(flatten)]
    pub output: Output,
}

/// What the project's schemas need.
#[derive(Default)]
struct Needs {
    mappings: BTreeMap<Identifier, Target>,
    /// The catalogs that the project has, and that its schemas use.
    catalogs: BTreeSet<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<Status> {
    arguments.output.require_human_or_json("init")?;
    let directory = &paths::of_argument(&arguments.directory);
    if !directory.is_dir() {
        return Err(Diagnostic::failure(format!("{} is not a directory", paths::shown(directory))));
    }
    let project = Workspace::new(&SchemaFlags::default())?.projects.of_directory(directory)?;
    let configs = project.root.iter().map(|root| root.join(CONFIG_FILE_NAME));
    let config = directory.join(CONFIG_FILE_NAME);
    let kept = configs.chain([config.clone()]).find(|file| is_taken(file));
    let catalog = free_catalog_name(directory);
    let needs = Needs::of(directory, &catalog)?;

    let (mut report, mut written) = (Report::default(), Vec::new());
    let is_mapping = needs.mappings.values().any(|target| matches!(target, Target::Copy(_)));
    // A second run has nothing to add for the locations that are still open.
    if is_mapping || kept.is_none() && !needs.mappings.is_empty() {
        create(&catalog, &catalog::text(&needs.mappings, directory))?;
        written.push(catalog);
    }
    match &kept {
        Some(kept) => report.add_line(&format!("Kept {} as it is.", paths::shown(kept))),
        None => {
            create(&config, &needs.configuration(&written, directory))?;
            written.insert(0, config);
        }
    }
    let written = Vec::from_iter(written.iter().map(|file| paths::shown(file)));
    if !written.is_empty() {
        report.add_line(&format!("Wrote {}.", listed(&written)));
    }
    report.set("written", written);
    needs.describe(&mut report);
    arguments.output.print(&report);
    Ok(Status::Yes)
}

impl Needs {
    /// A copy may name further locations, so the schemas are loaded until no new one is mapped.
    fn of(directory: &Path, catalog: &Path) -> Result<Needs> {
        let mut needs = Needs::default();
        loop {
            let flags = SchemaFlags { catalogs: vec![catalog.into()], ..SchemaFlags::default() };
            let mut workspace = Workspace::new(&flags)?;
            workspace.files.set_overlay(catalog, catalog::text(&needs.mappings, directory));
            let plan = Plan::new(&mut workspace, &[directory.into()], &Default::default())?;
            let mut wanted = BTreeMap::<Identifier, BTreeSet<PathBuf>>::new();
            for (unread, catalogs) in runtime::map_in_parallel(&plan.entries, needs_of) {
                needs.catalogs.extend(catalogs);
                for (identifier, copies) in unread {
                    wanted.entry(identifier).or_default().extend(copies);
                }
            }
            let mut has_grown = false;
            for (identifier, copies) in wanted {
                needs.mappings.entry(identifier).or_insert_with(|| {
                    let target = Target::among(Vec::from_iter(copies));
                    has_grown |= matches!(target, Target::Copy(_));
                    target
                });
            }
            if !has_grown {
                return Ok(needs);
            }
        }
    }

    /// Several catalogs of the project stay unnamed, so that each schema keeps the nearest.
    fn configuration(&self, new_catalogs: &[PathBuf], directory: &Path) -> String {
        let own = self.catalogs.iter().filter(|_| self.catalogs.len() == 1);
        let names =
            own.chain(new_catalogs).map(|file| paths::relative(&paths::absolute(file), directory));
        // A JSON string is a TOML string too.
        let names = Vec::from_iter(names.map(|name| Value::from(name).to_string()));
        let catalogs = if names.is_empty() {
            String::new()
        } else {
            format!("catalogs = [{}]\n", names.join(", "))
        };
        format!("version = 1\n{catalogs}{CONFIG_HINTS}")
    }

    fn describe(&self, report: &mut Report) {
        let (mut mapped, mut open) = (Vec::new(), Vec::new());
        for (Identifier { text, .. }, target) in &self.mappings {
            match target {
                Target::Copy(copy) => {
                    let file = paths::shown(copy);
                    mapped.push((
                        format!("{text} → {file}"),
                        json!({ "location": text, "file": file }),
                    ));
                }
                Target::Open(copies) => {
                    let names = Vec::from_iter(copies.iter().map(|copy| paths::shown(copy)));
                    let line = match names.is_empty() {
                        true => format!("{text} has no copy in the project"),
                        false => format!("{text} has copies that differ: {}", listed(&names)),
                    };
                    open.push((line, json!({ "location": text, "candidates": names })));
                }
            }
        }
        for (member, verb, entries) in
            [("mapped", "Mapped", mapped), ("unmapped", "Could not map", open)]
        {
            if !entries.is_empty() {
                report.add_line(&format!("{verb} {}:", counted(entries.len(), "location")));
            }
            entries.iter().for_each(|(line, _)| report.add_line(&format!("  {line}")));
            report.set(member, Value::from_iter(entries.into_iter().map(|(_, object)| object)));
        }
    }
}

/// The unread files of a schema with their copies, and the project's catalogs that it uses. It is
/// for `check` to report a schema that cannot be loaded.
fn needs_of(entry: &Entry) -> (Vec<(Identifier, Vec<PathBuf>)>, BTreeSet<PathBuf>) {
    let Ok(loaded) = entry.reader.load(&entry.path) else { return Default::default() };
    let schema = &loaded.schema;
    let unread = schema.problems.iter().filter_map(|problem| {
        let (unread, referrer) = (problem.unread.as_ref()?, schema.sources.file(problem.span.file));
        Some((Identifier::of(unread)?, entry.reader.copies_of(unread, &referrer.path)))
    });
    (unread.collect(), entry.reader.project_catalogs_of(schema))
}

/// Each name is one that is found without being named, should the configuration be kept.
fn free_catalog_name(directory: &Path) -> PathBuf {
    let numbered = (2..).map(|number| format!("keylint-catalog-{number}.xml"));
    let names = ["catalog.xml".into(), "keylint-catalog.xml".into()].into_iter().chain(numbered);
    names
        .map(|name| directory.join(name))
        .find(|file| !is_taken(file))
        .expect("there is no last name")
}

fn is_taken(file: &Path) -> bool {
    file.symlink_metadata().is_ok()
}

fn create(file: &Path, text: &str) -> Result<()> {
    let written = File::create_new(file).and_then(|mut new| new.write_all(text.as_bytes()));
    written.map_err(|error| Diagnostic::file_failure("write", file, &error))
}
