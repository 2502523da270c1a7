//! The Schematron rules that the flags or the configuration join to a schema.

use std::path::PathBuf;

use clap::Args;
use keylint_lint::Level;
use keylint_schematron::{LoadError, Options, RuleSet};

use super::LoadedSchema;
use crate::diagnostic::{Diagnostic, Origin, Result};
use crate::paths;
use crate::runtime::timings::timed;
use crate::spelling::counted;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Schematron options")]
pub struct RuleFlags {
    /// Schematron schema, bare pattern, or XSD with embedded rules; repeatable
    #[arg(long, value_name = "FILE")]
    pub schematron: Vec<PathBuf>,
    /// Take the patterns of this phase, or #ALL [default: the rules' own default]
    #[arg(long, value_name = "NAME")]
    pub phase: Option<String>,
}

impl RuleFlags {
    /// The named files, or else the configured ones. The paths are absolute.
    pub fn files(&self, loaded: &LoadedSchema) -> Vec<PathBuf> {
        if self.schematron.is_empty() {
            return loaded.reader.project.config.rule_files(&loaded.entry).to_vec();
        }
        self.schematron.iter().map(|file| paths::of_argument(file)).collect()
    }

    /// `None` if there are no files. The faults of the rules are left in their `problems`.
    pub fn load(&self, loaded: &LoadedSchema) -> Result<Option<RuleSet>> {
        let files = self.files(loaded);
        if files.is_empty() {
            return Ok(None);
        }
        let configured = loaded.reader.project.config.phase(&loaded.entry);
        let options = Options {
            phase: self.phase.as_deref().or(configured.filter(|_| self.schematron.is_empty())),
            sources: Some(&loaded.schema.sources),
            types: Some(&|name| loaded.schema.cast_target(name)),
        };
        let load = || keylint_schematron::load(&loaded.reader.loader, &files, &options);
        Ok(Some(timed("load", load)?))
    }

    /// For a command that relies on the rules: to leave a broken one out would pass documents that
    /// it is meant to reject.
    pub fn load_usable(&self, loaded: &LoadedSchema) -> Result<Option<RuleSet>> {
        let rules = self.load(loaded)?;
        if rules.is_none() && self.phase.is_some() {
            let failure = Diagnostic::failure("`--phase` is given, but no rules are");
            return Err(failure.with_help("name them with `--schematron FILE`".to_owned()));
        }
        let Some(RuleSet { problems, sources, .. }) =
            rules.as_ref().filter(|it| !it.problems.is_empty())
        else {
            return Ok(rules);
        };
        let first = Diagnostic::from_problem(&problems[0], sources);
        let others = (problems.len() > 1).then(|| {
            format!(
                "the rules have {}; `keylint check` lists them all",
                counted(problems.len(), "fault")
            )
        });
        Err(Box::new(Diagnostic {
            level: Level::Error,
            help: first.help.clone().or(others),
            ..first
        }))
    }
}

impl From<LoadError> for Box<Diagnostic> {
    fn from(error: LoadError) -> Self {
        match error {
            LoadError::Read(error) => error.into(),
            LoadError::Phase(message) => Diagnostic::failure(message),
            LoadError::Limit { file, offset, message } => {
                Diagnostic::failure(message).at(Origin::file(&file).point(offset))
            }
        }
    }
}
