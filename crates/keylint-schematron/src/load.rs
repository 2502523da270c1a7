//! Decides which files and elements make up a rule set.

use std::path::PathBuf;
use std::rc::Rc;

use keylint_datatypes::SimpleType;
use keylint_source::wording::one_of;
use keylint_source::{FileId, Loader, Name, Reference, SourceFile, Sources};
use rustc_hash::FxHashSet;

use crate::build::{Unit, build};
use crate::error::LoadError;
use crate::files::Files;
use crate::model::RuleSet;
use crate::tree::{Element, Language, NAMESPACES};

/// How to read rules.
#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// The id of a phase, `#ALL` or `#DEFAULT`.
    pub phase: Option<&'a str>,
    /// The files of the schema. Those of the rules are numbered after them.
    pub sources: Option<&'a Sources>,
    /// The schema's types, which expressions can cast to.
    pub types: Option<&'a dyn Fn(Name) -> Option<SimpleType>>,
}

/// Each file is a Schematron schema, a bare pattern, or an XSD that embeds rules, itself or in the
/// files that it includes and imports.
pub fn load(loader: &Loader, paths: &[PathBuf], options: &Options) -> Result<RuleSet, LoadError> {
    let mut files = Files::new(loader, options.sources.cloned().unwrap_or_default());
    let (mut units, mut loose, mut seen) = (Vec::new(), Unit::default(), FxHashSet::default());
    let mut without_rules = Vec::new();
    for path in paths {
        let id = files.open(path)?;
        let content = files.content(id);
        match &content.roots[..] {
            _ if !seen.insert(id) => {}
            _ if content.is_xsd => {
                add_embedded(&mut files, id, &mut seen, &mut loose);
                without_rules.extend(content.root.filter(|_| loose.elements.is_empty()));
            }
            [root] if root.is("schema") => units.push(Unit { files: vec![id], ..unit_of(root) }),
            roots if roots.iter().any(|root| root.is("pattern") || root.is("schema")) => {
                loose.add(id, roots);
                // A bare pattern has no `ns`, so it may rely on the prefixes of the schema.
                let entry = options.sources.and_then(|sources| sources.iter().next());
                let entry =
                    entry.filter(|(_, file)| file.path.extension().is_some_and(|it| it == "xsd"));
                loose.prefixes =
                    entry.map(|(id, _)| files.content(id).prefixes.clone()).unwrap_or_default();
            }
            _ => without_rules.extend(content.root),
        }
    }
    for root in without_rules {
        // Of several XSDs, some may well have no rules.
        if loose.elements.is_empty() || !files.content(root.file).is_xsd {
            let message = format!(
                "there is no Schematron `schema` or `pattern` here, in the namespace {}",
                NAMESPACES[0]
            );
            files.invalid(root, message);
        }
    }
    units.extend(Some(loose).filter(|loose| !loose.elements.is_empty()));
    finish(files, units, options)
}

/// The rules in the `xs:appinfo` of the schema's files, if there are any.
pub fn embedded(loader: &Loader, options: &Options) -> Result<Option<RuleSet>, LoadError> {
    let sources = options.sources.into_iter().flat_map(Sources::iter);
    let ids: Vec<_> =
        sources.filter(|(_, file)| names_schematron(file)).map(|(id, _)| id).collect();
    let Some(sources) = options.sources.filter(|_| !ids.is_empty()) else { return Ok(None) };
    let (mut files, mut unit) = (Files::new(loader, sources.clone()), Unit::default());
    let mut seen = FxHashSet::default();
    for id in ids {
        let content = files.content(id);
        if content.is_xsd && seen.insert(sources.file(id).path.clone()) {
            unit.add(id, &content.roots);
        }
    }
    // The schema's own front end has reported the faults of these files.
    files.problems.clear();
    if !unit.elements.iter().any(|it| it.is("pattern") || it.is("rule") || it.is("include")) {
        return Ok(None);
    }
    finish(files, vec![unit], options).map(Some)
}

/// Whether the root of the file is an element of Schematron.
pub fn is_schematron(file: &SourceFile) -> bool {
    let read = || {
        let text =
            keylint_source::xml::XmlText::new(&Loader::new(), file, FileId::default()).ok()?;
        Some(Language::of(text.parse().ok()?.root_element()) == Language::Schematron)
    };
    names_schematron(file)
        && read().unwrap_or_else(|| file.path.extension().is_some_and(|it| it == "sch"))
}

fn names_schematron(file: &SourceFile) -> bool {
    file.text.contains("/schematron")
        && NAMESPACES.iter().any(|namespace| file.text.contains(namespace))
}

fn unit_of(schema: &Rc<Element>) -> Unit {
    Unit {
        schema: Some(schema.clone()),
        elements: schema.elements().cloned().collect(),
        ..Unit::default()
    }
}

impl Unit {
    /// Adds elements that stand outside any Schematron file of their own.
    fn add(&mut self, file: FileId, roots: &[Rc<Element>]) {
        self.is_loose = true;
        self.files.extend((!roots.is_empty()).then_some(file));
        for root in roots {
            if root.is("schema") {
                self.schema.get_or_insert_with(|| root.clone());
                self.elements.extend(root.elements().cloned());
            } else {
                self.elements.push(root.clone());
            }
        }
    }
}

/// A file that cannot be read is passed over, as reporting it is the job of the schema's front end.
fn add_embedded(files: &mut Files, entry: FileId, seen: &mut FxHashSet<FileId>, unit: &mut Unit) {
    let mut pending = vec![entry];
    while let Some(id) = pending.pop() {
        let (content, base) = (files.content(id), files.sources.file(id).path.clone());
        unit.add(id, if content.is_xsd { &content.roots } else { &[] });
        for link in content.links.iter().rev() {
            let path = files.loader.resolve(&base, Reference::location(link)).ok();
            pending
                .extend(path.and_then(|path| files.open(&path).ok()).filter(|&id| seen.insert(id)));
        }
    }
}

fn finish(mut files: Files, units: Vec<Unit>, options: &Options) -> Result<RuleSet, LoadError> {
    let (mut rules, phases) = build(&mut files, units, options.phase, options.types);
    if let Some(refusal) = files.refusal {
        return Err(refusal);
    }
    let is_declared =
        |phase: &&str| matches!(*phase, "#ALL" | "#DEFAULT") || phases.iter().any(|it| it == phase);
    if let Some(phase) =
        options.phase.filter(|phase| !is_declared(phase) && files.problems.is_empty())
    {
        let mut known: Vec<_> = phases.iter().map(|phase| format!("`{phase}`")).collect();
        known.push("`#ALL`".to_owned());
        return Err(LoadError::Phase(format!(
            "the rules have no phase `{phase}`; choose {}",
            one_of(known.into_iter(), 12)
        )));
    }
    // What is abstract is read once for each use.
    let mut seen = FxHashSet::default();
    files.problems.retain(|problem| seen.insert((problem.span, problem.message.clone())));
    files.problems.sort_by_key(|problem| problem.span);
    rules.files.sort_unstable();
    rules.files.dedup();
    rules.library.loader = files.loader.clone();
    Ok(RuleSet { sources: files.sources, problems: files.problems, ..rules })
}
