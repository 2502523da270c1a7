//! Finds the schema that a Schematron file is about, and the files that include a part of one.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use keylint_schematron::{Options, RuleSet};
use keylint_source::{Loader, Name, Symbol};

use super::graph::{Follow, Graph};
use crate::diagnostic::Result;
use crate::paths;

/// So many of the names in the rules are looked for in a schema.
const SAMPLED_NAMES: usize = 24;

/// A Schematron file, as far as it can be read without its schema.
pub struct RuleFile {
    pub path: PathBuf,
    /// Itself and all that it includes.
    pub files: BTreeSet<PathBuf>,
    /// Those of the elements in its contexts.
    namespaces: BTreeSet<Symbol>,
    /// Some of the elements and attributes that it names.
    names: Vec<Symbol>,
}

impl RuleFile {
    pub fn read(loader: &Loader, path: &Path) -> Result<RuleFile> {
        let RuleSet { sources, patterns, .. } =
            keylint_schematron::load(loader, &[path.into()], &Options::default())?;
        let rules = patterns.iter().flat_map(|pattern| &pattern.rules);
        let names_in = |formula: &keylint_schematron::Formula| -> Vec<(Name, bool)> {
            formula
                .expression
                .iter()
                .flat_map(|own| &own.names)
                .map(|used| (used.name, used.is_attribute))
                .collect()
        };
        let in_contexts: Vec<_> = rules.clone().flat_map(|rule| names_in(&rule.context)).collect();
        let in_tests = rules.flat_map(|rule| &rule.assertions).flat_map(|one| names_in(&one.test));
        let elements = in_contexts.iter().filter(|(_, is_attribute)| !is_attribute);
        let mut seen = BTreeSet::new();
        let locals = in_contexts.iter().copied().chain(in_tests).map(|(name, _)| name.local);
        Ok(RuleFile {
            path: path.into(),
            files: sources
                .iter()
                .map(|(_, file)| paths::absolute(&file.path))
                .chain([path.into()])
                .collect(),
            namespaces: elements
                .map(|(name, _)| name.namespace)
                .filter(|uri| !uri.is_empty())
                .collect(),
            names: locals.filter(|&local| seen.insert(local)).take(SAMPLED_NAMES).collect(),
        })
    }

    /// The entries that declare its namespaces, leaving aside those that none of them does. Where no
    /// namespace is left to go by, an entry must have a quarter of the names.
    pub fn fitting<'g>(
        &self,
        loader: &Loader,
        graph: &'g Graph,
        entries: &[&'g Path],
    ) -> Vec<&'g Path> {
        let namespaces = |entry: &'g Path| -> BTreeSet<Symbol> {
            let files = graph.reach([entry], Follow::IncludesAndImports).into_iter();
            files
                .filter_map(|file| graph.scans.get(file)?.namespace)
                .filter(|uri| self.namespaces.contains(uri))
                .collect()
        };
        let declared: Vec<_> = entries.iter().map(|&entry| namespaces(entry)).collect();
        let wanted: BTreeSet<_> = declared.iter().flatten().copied().collect();
        let has_names = |entry: &'g Path| {
            let files = graph.reach([entry], Follow::IncludesAndImports).into_iter();
            let files: Vec<_> = files.filter_map(|file| loader.read(file).ok()).collect();
            let known = self
                .names
                .iter()
                .filter(|name| files.iter().any(|file| has_word(&file.text, name)));
            4 * known.count() >= self.names.len()
        };
        let fits = |(entry, own): &(&'g Path, BTreeSet<Symbol>)| {
            *own == wanted && (!wanted.is_empty() || has_names(entry))
        };
        entries.iter().copied().zip(declared).filter(fits).map(|(entry, _)| entry).collect()
    }

    /// Of several entries that fit, those whose own namespace it uses, and of these the nearest.
    pub fn likeliest<'g>(&self, graph: &Graph, mut entries: Vec<&'g Path>) -> Vec<&'g Path> {
        let rank = |entry: &Path| {
            let namespace = graph.scans.get(entry).and_then(|scan| scan.namespace);
            (
                namespace.is_some_and(|uri| self.namespaces.contains(&uri)),
                paths::shared_depth(entry, &self.path),
            )
        };
        let best = entries.iter().map(|entry| rank(entry)).max();
        entries.retain(|entry| Some(rank(entry)) == best);
        entries
    }
}

/// The files that hold the requested ones and that nothing includes. `others` may be among them.
pub fn outermost(
    loader: &Loader,
    requested: &BTreeSet<PathBuf>,
    others: &[PathBuf],
) -> Result<Vec<RuleFile>> {
    // Only a file that spells the name of another can include it, so few have to be read in full.
    let mut linked: Vec<&PathBuf> = requested.iter().collect();
    let others = others.iter().filter(|other| !requested.contains(*other));
    let mut unlinked: Vec<_> =
        others.filter_map(|other| Some((other, loader.read(other).ok()?))).collect();
    let mut next = 0;
    while let Some(name) =
        linked.get(next).map(|file| file.file_name().unwrap_or_default().to_string_lossy())
    {
        let escaped = name.replace(' ', "%20");
        let includers = unlinked
            .extract_if(.., |(_, file)| file.text.contains(&*name) || file.text.contains(&escaped));
        let includers: Vec<_> = includers.map(|(path, _)| path).collect();
        linked.extend(includers);
        next += 1;
    }
    let mut all =
        linked.into_iter().map(|path| RuleFile::read(loader, path)).collect::<Result<Vec<_>>>()?;
    all.retain(|rules| !rules.files.is_disjoint(requested));
    all.sort_by_key(|rules| std::cmp::Reverse(rules.files.len()));
    let mut included = BTreeSet::new();
    all.retain(|rules| {
        let is_new = !included.contains(&rules.path);
        included.extend(rules.files.iter().cloned());
        is_new
    });
    Ok(all)
}

fn has_word(text: &str, word: &str) -> bool {
    let is_in_name = |character: char| character.is_alphanumeric() || "-_.".contains(character);
    text.match_indices(word).any(|(at, _)| {
        !text[..at].ends_with(is_in_name) && !text[at + word.len()..].starts_with(is_in_name)
    })
}
