//! Reads the configuration, `keylint.toml`.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};
use keylint_datatypes::Version;
use keylint_lint::{Level, Rule};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use super::files;
use super::flags::parse_version;
use crate::diagnostic::{Diagnostic, Origin, Result};
use crate::paths;
use crate::spelling::suggestion;

pub const FILE_NAME: &str = "keylint.toml";
/// A file without a version is of version 1, for good.
const VERSION: i64 = 1;

/// The settings of one project. Paths are absolute.
#[derive(Debug, Default)]
pub struct Config {
    pub entries: Vec<PathBuf>,
    pub catalogs: Vec<PathBuf>,
    pub exclude: Option<Gitignore>,
    pub baseline: Option<PathBuf>,
    pub xsd_version: Option<Version>,
    pub effort: Option<u64>,
    pub namespaces: BTreeMap<String, String>,
    /// `None` turns a rule off.
    pub levels: BTreeMap<Rule, Option<Level>>,
    documents: Documents,
    schemas: BTreeMap<PathBuf, Documents>,
    /// The Schematron files of each schema.
    rule_files: BTreeMap<PathBuf, Vec<PathBuf>>,
}

/// What the documents of a schema are like.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct Documents {
    roots: Option<Vec<String>>,
    assumptions: Option<BTreeMap<String, String>>,
    schematron: Option<Vec<Spanned<String>>>,
    phase: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
struct Written {
    #[serde(rename = "version")]
    _version: i64,
    entries: Vec<Spanned<String>>,
    roots: Option<Vec<String>>,
    catalogs: Vec<Spanned<String>>,
    exclude: Vec<Spanned<String>>,
    baseline: Option<String>,
    xsd_version: Option<Spanned<String>>,
    effort: Option<u64>,
    rules: BTreeMap<Spanned<String>, WrittenLevel>,
    namespaces: BTreeMap<String, String>,
    assumptions: Option<BTreeMap<String, String>>,
    schemas: BTreeMap<Spanned<String>, Documents>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum WrittenLevel {
    Error,
    Warning,
    Note,
    Off,
}

#[derive(Deserialize)]
struct Versioned {
    version: Option<Spanned<i64>>,
}

struct Parser<'a> {
    directory: &'a Path,
    text: &'a str,
    origin: Origin,
}

impl Config {
    pub fn read(file: &Path) -> Result<Config> {
        let text = files::read_text(file)?;
        let directory = file.parent().unwrap_or(file);
        Parser { directory, text: &text, origin: Origin::text(file, text.as_str()) }.config()
    }

    pub fn roots(&self, entry: &Path) -> &[String] {
        self.setting(entry, |documents| &documents.roots).map_or(&[], Vec::as_slice)
    }

    /// Names and expressions.
    pub fn assumptions(&self, entry: &Path) -> impl Iterator<Item = (&String, &String)> + use<'_> {
        self.setting(entry, |documents| &documents.assumptions).into_iter().flatten()
    }

    pub fn rule_files(&self, entry: &Path) -> &[PathBuf] {
        self.rule_files.get(entry).map_or(&[], Vec::as_slice)
    }

    /// Each with its schema.
    pub fn all_rule_files(&self) -> impl Iterator<Item = (&PathBuf, &PathBuf)> {
        self.rule_files
            .iter()
            .flat_map(|(schema, files)| files.iter().map(move |file| (schema, file)))
    }

    pub fn phase(&self, entry: &Path) -> Option<&str> {
        self.schemas.get(entry)?.phase.as_deref()
    }

    fn setting<T>(&self, entry: &Path, field: fn(&Documents) -> &Option<T>) -> Option<&T> {
        let own = self.schemas.get(entry).and_then(|documents| field(documents).as_ref());
        own.or(field(&self.documents).as_ref())
    }
}

/// The error suggests the nearest rule.
pub fn rule_named(name: &str) -> Result<Rule, String> {
    Rule::from_name(name.trim()).ok_or_else(|| {
        let help = suggestion(name, Rule::ALL.iter().map(|rule| rule.name()));
        let help = help.unwrap_or_else(|| "`keylint explain` lists them".into());
        format!("there is no rule `{name}`; {help}")
    })
}

impl Parser<'_> {
    fn config(&self) -> Result<Config> {
        // A newer file may have keys that are unknown here, so its version is read first.
        self.check_version()?;
        let written: Written = self.parse()?;
        let files = |paths: &[_]| paths.iter().map(|path| self.file(path)).collect::<Result<_>>();
        let version = |text: Spanned<String>| {
            parse_version(text.get_ref()).map_err(|message| self.error(text.span(), message))
        };
        let with_rules =
            written.schemas.iter().filter_map(|(path, own)| Some((path, own.schematron.as_ref()?)));
        let rule_files = with_rules.map(|(path, rules)| Ok((self.file(path)?, files(rules)?)));
        let rule_files = rule_files.collect::<Result<_>>()?;
        let schemas = written.schemas.into_iter().map(|(path, own)| Ok((self.file(&path)?, own)));
        Ok(Config {
            entries: files(&written.entries)?,
            catalogs: files(&written.catalogs)?,
            exclude: self.patterns(&written.exclude)?,
            baseline: written.baseline.map(|path| self.path(&path)),
            xsd_version: written.xsd_version.map(version).transpose()?,
            effort: written.effort,
            namespaces: written.namespaces,
            levels: written.rules.iter().map(|entry| self.level(entry)).collect::<Result<_>>()?,
            documents: Documents {
                roots: written.roots,
                assumptions: written.assumptions,
                ..Documents::default()
            },
            rule_files,
            schemas: schemas.collect::<Result<_>>()?,
        })
    }

    fn check_version(&self) -> Result<()> {
        match self.parse::<Versioned>()?.version {
            Some(version) if *version.get_ref() != VERSION => {
                let error = super::wrong_version("configuration", *version.get_ref(), VERSION);
                Err(error.at(self.origin.locate(version.span())))
            }
            _ => Ok(()),
        }
    }

    fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(self.text).map_err(|error| {
            let span = error.span().unwrap_or_default();
            // serde quotes the unknown word first, and then the known ones.
            let message = error.message().replace("unknown field", "unknown key");
            let message = message.replace("unknown variant", "unknown level");
            let message = message.replace("expected i64", "expected a whole number");
            let message = message.replace("expected u64", "expected a whole number");
            let mut quoted = message.split('`').skip(1).step_by(2);
            let unknown = quoted.next().filter(|_| message.starts_with("unknown"));
            let help = unknown.and_then(|word| suggestion(word, quoted));
            self.error(span, message.clone()).with_help(help)
        })
    }

    fn level(
        &self,
        (name, level): (&Spanned<String>, &WrittenLevel),
    ) -> Result<(Rule, Option<Level>)> {
        let rule =
            rule_named(name.get_ref()).map_err(|message| self.error(name.span(), message))?;
        let level = match level {
            WrittenLevel::Error => Some(Level::Error),
            WrittenLevel::Warning => Some(Level::Warning),
            WrittenLevel::Note => Some(Level::Note),
            WrittenLevel::Off => None,
        };
        Ok((rule, level))
    }

    fn patterns(&self, patterns: &[Spanned<String>]) -> Result<Option<Gitignore>> {
        let Some(first) = patterns.first() else { return Ok(None) };
        let mut builder = GitignoreBuilder::new("");
        for pattern in patterns {
            let line = pattern.get_ref();
            let line = line.strip_prefix("./").map_or(line.clone(), |rest| format!("/{rest}"));
            let added = builder.add_line(None, &line);
            added.map_err(|error| self.error(pattern.span(), error.to_string()))?;
        }
        builder.build().map(Some).map_err(|error| self.error(first.span(), error.to_string()))
    }

    fn path(&self, written: &str) -> PathBuf {
        paths::absolute(&self.directory.join(written.replace('\\', "/")))
    }

    fn file(&self, written: &Spanned<String>) -> Result<PathBuf> {
        let path = self.path(written.get_ref());
        if path.is_file() {
            return Ok(path);
        }
        let error = self.error(written.span(), format!("there is no file {}", paths::shown(&path)));
        Err(error.with_help(format!(
            "paths start at the directory of {FILE_NAME}, and are not patterns"
        )))
    }

    fn error(&self, span: Range<usize>, message: String) -> Box<Diagnostic> {
        Diagnostic::failure(message).at(self.origin.locate(span))
    }
}
