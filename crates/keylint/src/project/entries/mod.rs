//! Works out which schemas to load so that the requested files get checked.

mod rule_files;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use keylint_lint::Rule;
use keylint_source::ProblemKind;

use super::fragments::Includer;
use super::graph::{Follow, Graph};
use super::{LoadedSchema, Project, RuleFlags, SchemaReader, Workspace, walk};
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::paths;

/// The schemas that a run of `check` loads.
#[derive(Default)]
pub struct Plan {
    pub entries: Vec<Entry>,
    /// The other requested files. Each is checked alone if no entry turns out to load it.
    pub parts: Vec<Entry>,
    /// Files that were named, but that the configuration excludes.
    pub excluded: Vec<PathBuf>,
    pub errors: Vec<Diagnostic>,
    /// About Schematron files whose schema is not known.
    pub warnings: Vec<Diagnostic>,
}

/// The file that a schema is loaded from. It leads to the others by includes and imports.
#[derive(Clone)]
pub struct Entry {
    pub path: PathBuf,
    pub reader: Arc<SchemaReader>,
    /// Set for a schema that merely imports what was requested: its own faults were not asked for.
    pub reports_only: Option<Arc<BTreeSet<PathBuf>>>,
    /// The Schematron files that are checked against it.
    rule_files: Vec<PathBuf>,
    graph: Arc<Graph>,
}

/// The requested files of one project.
struct Request {
    project: Arc<Project>,
    /// The first directory that was requested, or that holds a requested file.
    place: PathBuf,
    named: BTreeSet<PathBuf>,
    /// Found in a requested directory.
    found: BTreeSet<PathBuf>,
    /// The same for Schematron files.
    named_rules: BTreeSet<PathBuf>,
    found_rules: BTreeSet<PathBuf>,
    /// Every file of the project is among those found.
    is_whole: bool,
}

impl Entry {
    fn new(
        path: &Path,
        reader: &Arc<SchemaReader>,
        reports_only: Option<Arc<BTreeSet<PathBuf>>>,
        graph: &Arc<Graph>,
    ) -> Entry {
        let rule_files = reader.project.config.rule_files(path).to_vec();
        Entry {
            path: path.into(),
            reader: reader.clone(),
            reports_only,
            rule_files,
            graph: graph.clone(),
        }
    }

    /// Loads the file as a whole schema, or as a part of one that cannot be linked to it. Takes the
    /// rules that cannot judge such a part out of `rules`.
    pub fn load(&self, rules: &mut Vec<Rule>) -> Result<LoadedSchema> {
        let whole = self.reader.load(&self.path)?;
        let faults = |loaded: &LoadedSchema| {
            loaded.schema.problems.iter().filter(|one| one.kind == ProblemKind::Invalid).count()
        };
        let includer = Includer::of(&self.graph, &self.path);
        let Some(includer) = includer.filter(|one| !one.is_guess || faults(&whole) > 0) else {
            return Ok(whole);
        };
        let mut part = self.reader.load_part(&self.path, includer.namespace)?;
        if includer.is_guess && faults(&part) == faults(&whole) {
            return Ok(whole);
        }
        if includer.is_of_chameleon {
            rules.retain(|rule| matches!(rule, Rule::InvalidSchema | Rule::UnresolvedImport));
        }
        let includer = includer.path.map_or("a DTD".into(), |path| paths::shown(&path));
        let name = paths::shown(&self.path);
        let message =
            format!("{name} seems to be a part of {includer}, and was checked without it");
        let help = "whatever the rest of the schema may declare is not reported".to_owned();
        let note = Diagnostic::note(Code::UNLINKED_PART, message).with_help(help);
        let cause = Some("they were checked without the schemas that include them".into());
        part.notes.push(Diagnostic { cause, ..*note });
        Ok(part)
    }

    /// Whether findings in a file of this schema are reported.
    pub fn reports(&self, file: &Path) -> bool {
        self.reports_only.as_ref().is_none_or(|wanted| wanted.contains(file))
            && !self.reader.project.excludes(file, false)
    }
}

impl Plan {
    /// `requested` holds absolute paths of files and directories.
    pub fn new(
        workspace: &mut Workspace,
        requested: &[PathBuf],
        rules: &RuleFlags,
    ) -> Result<Plan> {
        let mut plan = Plan::default();
        let mut requests = Vec::new();
        for path in requested {
            let place = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
            // A configuration stands for its project.
            if path.is_dir() || path.ends_with(super::CONFIG_FILE_NAME) && path.is_file() {
                plan.request_directory(workspace, &mut requests, place)?;
                continue;
            }
            let project = workspace.projects.of_file(path)?;
            if project.excludes(path, false) {
                plan.excluded.push(path.clone());
            } else if walk::is_rule_file(path) {
                Request::of(&mut requests, project, place).named_rules.insert(path.clone());
            } else {
                Request::of(&mut requests, project, place).named.insert(path.clone());
            }
        }
        let mut readers = Vec::new();
        for request in &requests {
            let reader = Arc::new(workspace.reader(request.project.clone(), &request.place)?);
            plan.add(request, reader.clone());
            readers.push(reader);
        }
        if !rules.schematron.is_empty() {
            plan.add_named_rules(rules)?;
            requests.iter_mut().for_each(|request| request.found_rules.clear());
        }
        for (request, reader) in requests.iter().zip(&readers) {
            if let Err(error) = plan.add_requested_rules(request, reader) {
                plan.errors.push(*error);
            }
        }
        plan.entries.sort_by(|one, other| one.path.cmp(&other.path));
        Ok(plan)
    }

    fn request_directory(
        &mut self,
        workspace: &mut Workspace,
        requests: &mut Vec<Request>,
        directory: &Path,
    ) -> Result<()> {
        let project = workspace.projects.of_directory(directory)?;
        let found = walk::schema_files(directory, &project);
        self.errors.extend(found.errors);
        for file in found.files.into_iter().chain(found.rule_files) {
            // A directory further down may have a configuration of its own.
            let project = workspace.projects.of_file(&file)?;
            if !project.excludes(&file, false) {
                let request = Request::of(requests, project, directory);
                if walk::is_rule_file(&file) {
                    &mut request.found_rules
                } else {
                    &mut request.found
                }
                .insert(file);
            }
        }
        Request::of(requests, project, directory);
        for request in requests {
            let Project { root, config } = &*request.project;
            request.is_whole |= root.as_ref().is_some_and(|root| root.starts_with(directory));
            let listed = config.entries.iter().filter(|entry| entry.starts_with(directory));
            request.found.extend(listed.cloned());
        }
        Ok(())
    }

    fn add(&mut self, request: &Request, reader: Arc<SchemaReader>) {
        let listed = &request.project.config.entries;
        let others = request.possible_includers(&reader);
        let requested: BTreeSet<&Path> =
            request.named.iter().chain(&request.found).map(PathBuf::as_path).collect();
        let mut graph = Graph::default();
        if others.iter().any(|other| !requested.contains(other.as_path())) || requested.len() > 1 {
            let files = requested.iter().map(PathBuf::from).chain(others.iter().cloned());
            graph.add(&reader.loader, files);
        }

        if !listed.is_empty() {
            graph.complete(&reader.loader);
        }
        let graph = Arc::new(graph);

        // Without a project, a neighbour that imports a named file is none of the user's concern.
        let is_loose = request.project.root.is_none() && request.found.is_empty();
        let follow = if is_loose { Follow::Includes } else { Follow::IncludesAndImports };
        let entry_points = if listed.is_empty() {
            let mut others: Vec<_> = request.found.iter().chain(&others).collect();
            others.retain(|file| walk::is_entry_file(file));
            others.sort_by_key(|file| (file.components().count(), *file));
            graph.entry_points(
                request.named.iter().chain(others).map(PathBuf::as_path).collect(),
                follow,
            )
        } else {
            listed.iter().map(PathBuf::as_path).collect::<BTreeSet<_>>().into_iter().collect()
        };

        let wanted = graph.reach(requested.iter().copied(), Follow::IncludesAndImports);
        let wanted = Arc::new(wanted.into_iter().map(PathBuf::from).collect());
        let entry = |path: &Path, reports_only| Entry::new(path, &reader, reports_only, &graph);
        let leads_to_request = |top, follow| {
            requested.contains(top) || !graph.reach([top], follow).is_disjoint(&requested)
        };
        for &top in &entry_points {
            if leads_to_request(top, Follow::Includes) {
                self.entries.push(entry(top, None));
            } else if leads_to_request(top, follow) {
                self.entries.push(entry(top, Some(Arc::clone(&wanted))));
            }
        }
        // Where entries are listed, a file that none of them loads is checked only if named.
        let found =
            request.found.iter().filter(|file| listed.is_empty() && walk::is_entry_file(file));
        let parts: BTreeSet<_> = request.named.iter().chain(found).map(PathBuf::as_path).collect();
        let entry_points: BTreeSet<_> = entry_points.into_iter().collect();
        self.parts.extend(parts.difference(&entry_points).map(|part| entry(part, None)));
    }
}

impl Request {
    fn of<'r>(
        requests: &'r mut Vec<Request>,
        project: Arc<Project>,
        place: &Path,
    ) -> &'r mut Request {
        let known = requests.iter().position(|request| Arc::ptr_eq(&request.project, &project));
        let index = known.unwrap_or_else(|| {
            let (named, found, named_rules, found_rules) = Default::default();
            requests.push(Request {
                project,
                place: place.into(),
                named,
                found,
                named_rules,
                found_rules,
                is_whole: false,
            });
            requests.len() - 1
        });
        &mut requests[index]
    }

    /// The files, beyond the requested ones, that might lead to those.
    fn possible_includers(&self, reader: &SchemaReader) -> Vec<PathBuf> {
        let named = self.named.iter().filter(|file| !paths::is_stdin(file));
        match &self.project.root {
            _ if !self.project.config.entries.is_empty() => self.project.config.entries.clone(),
            _ if self.is_whole || reader.flags.isolated => Vec::new(),
            _ if self.found.is_empty() && named.clone().next().is_none() => Vec::new(),
            Some(root) => walk::schema_files(root, &self.project).files,
            None => {
                let mut one_per_directory: Vec<_> = named.collect();
                one_per_directory.dedup_by_key(|file| file.parent());
                one_per_directory.into_iter().flat_map(|file| walk::neighbours(file)).collect()
            }
        }
    }
}
