//! Gives the schemas of a plan their Schematron files: the named ones, the configured ones, and
//! those that were requested like any other file.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use keylint_schematron::{Options, RuleSet};
use keylint_source::Loader;

use super::{Entry, Plan, Request};
use crate::diagnostic::{Code, Diagnostic, Origin, Result};
use crate::paths;
use crate::project::graph::{Follow, Graph};
use crate::project::pairing::{RuleFile, outermost};
use crate::project::{LoadedSchema, RuleFlags, SchemaReader, walk};
use crate::runtime::timings::timed;
use crate::spelling::listed;

/// A remark names so many of the schemas that would fit.
const MAX_SCHEMAS_NAMED: usize = 4;
const ALL_PHASES: &str = "#ALL";

impl Entry {
    /// The rules of its files, and those that the schema embeds. Their files join the schema's.
    pub fn load_rules(
        &self,
        loaded: &mut LoadedSchema,
        flags: &RuleFlags,
    ) -> Result<Vec<Arc<RuleSet>>> {
        if loaded.is_unusable() {
            return Ok(Vec::new());
        }
        // A pattern outside the default phase has its faults too.
        let configured =
            self.reader.project.config.phase(&self.path).filter(|_| flags.schematron.is_empty());
        let phase = flags.phase.as_deref().or(configured).unwrap_or(ALL_PHASES);
        let own = RuleFlags { schematron: self.rule_files.clone(), phase: Some(phase.to_owned()) };
        let of_schema = |file: &PathBuf| {
            loaded.schema.sources.iter().any(|(_, own)| paths::absolute(&own.path) == *file)
        };
        let has_chosen_embedded = self.rule_files.iter().any(of_schema);
        let mut sets = Vec::new();
        if !self.rule_files.is_empty()
            && let Some(rules) = own.load(loaded)?
        {
            loaded.schema.sources = rules.sources.clone();
            sets.push(Arc::new(rules));
        }
        let options = Options {
            phase: Some(if sets.is_empty() { phase } else { ALL_PHASES }),
            sources: Some(&loaded.schema.sources),
            types: Some(&|name| loaded.schema.cast_target(name)),
        };
        if !has_chosen_embedded
            && let Some(rules) =
                timed("load", || keylint_schematron::embedded(&self.reader.loader, &options))?
        {
            loaded.schema.sources = rules.sources.clone();
            sets.push(Arc::new(rules));
        }
        Ok(sets)
    }

    fn add_rule_file(&mut self, rules: &RuleFile) {
        if !self.rule_files.contains(&rules.path) {
            self.rule_files.push(rules.path.clone());
        }
        if let Some(reported) = &mut self.reports_only {
            Arc::make_mut(reported).extend(rules.files.iter().cloned());
        }
    }
}

impl Plan {
    /// The files of `--schematron` take the place of the configured ones. Of several schemas, those
    /// get them that declare their names.
    pub(super) fn add_named_rules(&mut self, flags: &RuleFlags) -> Result<()> {
        let files: Vec<_> = flags.schematron.iter().map(|file| paths::of_argument(file)).collect();
        let is_any_requested = self.entries.iter().any(|entry| entry.reports_only.is_none());
        self.entries.iter_mut().chain(&mut self.parts).for_each(|entry| entry.rule_files.clear());
        let mut entries: Vec<_> = self
            .entries
            .iter_mut()
            .filter(|entry| entry.reports_only.is_none() || !is_any_requested)
            .collect();
        let loader = match &mut entries[..] {
            [] => {
                self.parts.iter_mut().for_each(|part| part.rule_files.clone_from(&files));
                return Ok(());
            }
            [only] if only.reports_only.is_none() => {
                only.rule_files = files;
                return Ok(());
            }
            [first, ..] => first.reader.loader.clone(),
        };
        let schemas: Vec<_> = entries.iter().map(|entry| entry.path.clone()).collect();
        let (graph, schemas) = (
            graph_of(&loader, schemas.clone()),
            Vec::from_iter(schemas.iter().map(PathBuf::as_path)),
        );
        for file in &files {
            let rules = RuleFile::read(&loader, file)?;
            let fitting = rules.fitting(&loader, &graph, &schemas);
            if fitting.is_empty() {
                let failure = Diagnostic::failure(format!(
                    "none of the schemas declares the names in {}",
                    paths::shown(file)
                ));
                return Err(
                    failure.with_help("name the one schema that the rules are about".to_owned())
                );
            }
            entries
                .iter_mut()
                .filter(|entry| fitting.contains(&&*entry.path))
                .for_each(|entry| entry.add_rule_file(&rules));
        }
        Ok(())
    }

    /// Each requested file is checked through the outermost files that include it, with their schemas.
    pub(super) fn add_requested_rules(
        &mut self,
        request: &Request,
        reader: &Arc<SchemaReader>,
    ) -> Result<()> {
        let (loader, config) = (&reader.loader, &request.project.config);
        // Other programs use the extension too.
        let is_rules = |file: &&PathBuf| {
            loader
                .read(file)
                .map_or(request.named_rules.contains(*file), |own| own.text.contains("schematron"))
        };
        for file in request.named_rules.iter().filter(|file| !is_rules(file)) {
            self.remark(
                reader,
                file,
                format!("{} is not Schematron, and was not checked", paths::shown(file)),
                None,
            );
        }
        let mut requested: BTreeSet<_> = request
            .named_rules
            .iter()
            .chain(&request.found_rules)
            .filter(is_rules)
            .cloned()
            .collect();
        if requested.is_empty() {
            return Ok(());
        }
        let mut configured = BTreeSet::new();
        for (schema, file) in config.all_rule_files() {
            let rules = RuleFile::read(loader, file)?;
            if !rules.files.is_disjoint(&requested) {
                self.entry_for(schema, reader).add_rule_file(&rules);
                configured.extend(rules.files);
            }
        }
        requested.retain(|file| !configured.contains(file));
        if requested.is_empty() {
            return Ok(());
        }

        let inventory = reader.inventory.as_deref();
        let mut schemas: Vec<_> = self
            .entries
            .iter()
            .map(|entry| entry.path.clone())
            .chain(config.entries.iter().cloned())
            .collect();
        if let Some(inventory) = inventory.filter(|_| config.entries.is_empty()) {
            schemas.extend(
                inventory.schemas(walk::is_entry_file).into_iter().map(|(path, _)| path.into()),
            );
        }
        let graph = graph_of(loader, schemas.clone());
        let mut candidates = graph.entry_points(
            schemas.iter().map(PathBuf::as_path).collect(),
            Follow::IncludesAndImports,
        );
        candidates.sort();
        let mut others = inventory.map_or(&[][..], |inventory| inventory.rule_files()).to_vec();
        others.retain(|file| !request.project.excludes(file, false));
        for rules in outermost(loader, &requested, &others)? {
            // A stray pattern or rule means nothing without the file that declares its prefixes.
            if !request.named_rules.contains(&rules.path) && !is_whole(loader, &rules.path) {
                continue;
            }
            let mut fitting = rules.likeliest(&graph, rules.fitting(loader, &graph, &candidates));
            if fitting.iter().any(|schema| request.named.contains(*schema)) {
                fitting.retain(|schema| request.named.contains(*schema));
            }
            match fitting[..] {
                [schema] => self.entry_for(schema, reader).add_rule_file(&rules),
                _ => self.remark_unpaired(reader, &rules.path, &fitting),
            }
        }
        Ok(())
    }

    /// A schema that was not requested itself has only the faults of its rules reported.
    fn entry_for(&mut self, schema: &Path, reader: &Arc<SchemaReader>) -> &mut Entry {
        let position =
            self.entries.iter().position(|entry| entry.path == schema).unwrap_or_else(|| {
                let is_requested = self.parts.iter().any(|part| part.path == schema);
                self.entries.push(Entry::new(
                    schema,
                    reader,
                    (!is_requested).then(Arc::default),
                    &Arc::default(),
                ));
                self.entries.len() - 1
            });
        &mut self.entries[position]
    }

    fn remark_unpaired(&mut self, reader: &SchemaReader, file: &Path, fitting: &[&Path]) {
        let name = paths::shown(file);
        let reason = match fitting.len() {
            0 => "no one schema here declares its names".to_owned(),
            1..=MAX_SCHEMAS_NAMED => format!(
                "{} all declare its names",
                listed(&Vec::from_iter(fitting.iter().map(|schema| paths::shown(schema))))
            ),
            count => format!("{count} schemas declare its names"),
        };
        let help = format!(
            "run `keylint check SCHEMA --schematron {name}`, or list it as `schematron` under `[schemas.\"SCHEMA\"]` in keylint.toml"
        );
        self.remark(reader, file, format!("{name} was not checked: {reason}"), Some(help));
    }

    fn remark(
        &mut self,
        reader: &SchemaReader,
        file: &Path,
        message: String,
        help: Option<String>,
    ) {
        let location = reader.loader.read(file).ok().map(|file| Origin::file(&file).point(0));
        self.warnings.push(Diagnostic {
            location,
            ..*Diagnostic::warning(Code::UNPAIRED_RULES, message).with_help(help)
        });
    }
}

fn graph_of(loader: &Loader, schemas: Vec<PathBuf>) -> Graph {
    let mut graph = Graph::default();
    graph.add(loader, schemas);
    graph.complete(loader);
    graph
}

/// Whether the file has a `schema` tag.
fn is_whole(loader: &Loader, file: &Path) -> bool {
    loader.read(file).is_ok_and(|file| {
        file.text.match_indices("schema").any(|(at, word)| {
            file.text[..at].ends_with(['<', ':'])
                && file.text[at + word.len()..].starts_with(char::is_whitespace)
        })
    })
}
