//! What `generate` says about the documents that it saved, and about those that it could not make.

use std::collections::BTreeMap;
use std::path::Path;

use keylint_generate::{Component, Coverage, MAX_FORCED_ELEMENTS, Omission};
use keylint_schema::ElementId;
use keylint_solve::Reason;
use keylint_source::{Name, Span};
use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::fallback::NoDocument;
use crate::commands::premises::describe_core;
use crate::commands::scope::VerdictScope;
use crate::diagnostic::{Code, Diagnostic, Location};
use crate::paths;
use crate::project::LoadedSchema;
use crate::render::{Output, Report, add_location};
use crate::runtime::Status;
use crate::spelling::{counted, listed};

/// Longer lists are cut in the human format. JSON has them whole.
const MAX_FILES_LISTED: usize = 10;
const MAX_NAMES_LISTED: usize = 6;

/// The kinds of component, each with its JSON member.
const KINDS: [(&str, &str); 4] = [
    ("element", "elements"),
    ("attribute", "attributes"),
    ("derived type", "derived_types"),
    ("constraint", "constraints"),
];

#[derive(Clone)]
pub struct Saved {
    pub number: u64,
    pub file: String,
    pub root: ElementId,
    pub elements: u64,
}

pub enum Outcome {
    /// `impossible` has the core for each element that is proved not to occur.
    Covered {
        coverage: Coverage,
        impossible: FxHashMap<ElementId, Vec<String>>,
    },
    /// `size` is the one that the user asked for. `witnesses` counts the copies of the solver's.
    Random {
        seed: u64,
        size: Option<u64>,
        witnesses: usize,
    },
    NoDocument(NoDocument),
}

impl Outcome {
    pub fn timed_out() -> Outcome {
        Outcome::NoDocument(NoDocument::Unknown(Reason::Timeout))
    }
}

pub struct Reply<'a> {
    pub loaded: &'a LoadedSchema,
    pub roots: &'a [ElementId],
    pub out: &'a Path,
    pub saved: Vec<Saved>,
    pub outcome: Outcome,
}

impl Reply<'_> {
    pub fn print(&self, output: Output) -> Status {
        let scope = VerdictScope::new(&self.loaded.schema, self.roots);
        let mut report = Report { warnings: self.loaded.warnings(), ..Report::default() };
        let (verdict, status) = match self.outcome {
            Outcome::Covered { .. } | Outcome::Random { .. } => ("generated", Status::Yes),
            Outcome::NoDocument(NoDocument::Impossible(_)) => ("unsatisfiable", Status::No),
            Outcome::NoDocument(NoDocument::Unknown(_)) => ("unknown", Status::Unknown),
        };
        report.set_all(json!({
            "verdict": verdict, "documents": [], "coverage": null, "omitted": [], "seed": null,
            "core": [], "reason": null,
        }));
        scope.add_to(&mut report);
        self.add_documents(&mut report);
        match &self.outcome {
            Outcome::Covered { coverage, impossible } => {
                self.add_coverage(coverage, impossible, &scope, &mut report)
            }
            &Outcome::Random { seed, size, witnesses } => {
                report.set("seed", seed);
                report.warnings.extend(self.limit_warnings(size, witnesses));
            }
            Outcome::NoDocument(cause) => self.add_no_document(cause, &scope, &mut report),
        }
        if let Some(caveat) = scope.caveat() {
            report.add_line(&format!("note: {caveat}"));
        }
        if !self.saved.is_empty() {
            let documents = counted(self.saved.len(), "document");
            report.add_line(&format!("Saved {documents} in {}.", paths::shown(self.out)));
        }
        output.print(&report);
        status
    }

    fn add_documents(&self, report: &mut Report) {
        let schema = &self.loaded.schema;
        let root = |saved: &Saved| schema.unambiguous_name(schema[saved.root].name);
        for saved in self.saved.iter().take(MAX_FILES_LISTED) {
            let size = counted(saved.elements as usize, "element");
            report.add_line(&format!("{}  `{}`, {size}", saved.file, root(saved)));
        }
        if self.saved.len() > MAX_FILES_LISTED {
            report.add_line(&format!("and {} more", self.saved.len() - MAX_FILES_LISTED));
        }
        let entry = |saved: &Saved| json!({ "file": saved.file, "root": root(saved), "elements": saved.elements });
        report.set("documents", self.saved.iter().map(entry).collect::<Vec<_>>());
    }

    fn add_coverage(
        &self,
        coverage: &Coverage,
        impossible: &FxHashMap<ElementId, Vec<String>>,
        scope: &VerdictScope,
        report: &mut Report,
    ) {
        let schema = &self.loaded.schema;
        // For each kind, how many are used and how many there are.
        let mut counts = [(0, 0); KINDS.len()];
        let (mut omitted, mut by_reason) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for (component, omission) in coverage.components() {
            let (kind, name, span) = self.describe(component);
            counts[kind] = (counts[kind].0 + usize::from(omission.is_none()), counts[kind].1 + 1);
            let Some(omission) = omission else { continue };
            let core =
                if let Component::Element(id) = component { impossible.get(&id) } else { None };
            let (cause, reason) = match core {
                Some(core) => {
                    ("impossible", format!("cannot occur, because of {}", describe_core(core)))
                }
                None => explain(omission, coverage.exhausted.is_some()),
            };
            let (kind, name) = (KINDS[kind].0, schema.display_name(name));
            let mut entry = json!({ "kind": kind, "name": name, "cause": cause, "reason": reason });
            add_location(&mut entry, span.map(|span| Location::of(&schema.sources, span)).as_ref());
            omitted.push(entry);
            by_reason.entry(reason).or_default().push(format!("{kind} `{name}`"));
        }
        let (mut members, mut shares) = (Map::new(), Vec::new());
        for ((noun, member), (used, total)) in KINDS.into_iter().zip(counts) {
            members.insert(member.into(), json!({ "covered": used, "total": total }));
            shares.extend((total > 0).then(|| format!("{used} of {}", counted(total, noun))));
        }
        report.add_line(&format!("Covered {}, with {}.", listed(&shares), scope.root_phrase()));
        for (reason, mut names) in by_reason {
            let rest = names.split_off(names.len().min(MAX_NAMES_LISTED)).len();
            names.extend((rest > 0).then(|| format!("{rest} more")));
            report.add_line(&format!("  {reason}: {}", listed(&names)));
        }
        report.set("coverage", Value::Object(members));
        report.set("omitted", omitted);
    }

    /// The position of its kind in [`KINDS`], its name, and where it is written.
    fn describe(&self, component: Component) -> (usize, Name, Option<Span>) {
        let schema = &self.loaded.schema;
        match component {
            Component::Element(id) => (0, schema[id].name, Some(schema[id].span)),
            Component::Attribute(id) => (1, schema[id].name, Some(schema[id].span)),
            Component::DerivedType(id) => (2, schema[id].name.unwrap_or_default(), schema[id].span),
            Component::Constraint(id) => (3, schema[id].name, Some(schema[id].span)),
        }
    }

    fn add_no_document(&self, cause: &NoDocument, scope: &VerdictScope, report: &mut Report) {
        let line = match cause {
            NoDocument::Impossible(_) if self.roots.is_empty() => {
                "unsatisfiable: the schema declares no global element".into()
            }
            NoDocument::Impossible(core) => {
                report.set("core", core.clone());
                let (roots, core) = (scope.root_phrase(), describe_core(core));
                format!("unsatisfiable: there is no valid document with {roots}, because of {core}")
            }
            NoDocument::Unknown(reason) => {
                report.set("reason", reason.to_string());
                let which = if self.saved.is_empty() { "no" } else { "not every" };
                let (roots, advice) = (scope.root_phrase(), reason.advice());
                format!("unknown: {which} document was made with {roots}: {reason}; {advice}")
            }
        };
        report.add_line(&line);
    }

    fn limit_warnings(
        &self,
        size: Option<u64>,
        witnesses: usize,
    ) -> impl Iterator<Item = Diagnostic> {
        let is_far = |saved: &&Saved| {
            size.is_some_and(|size| saved.elements < size / 2 || saved.elements > size * 2)
        };
        let far = self.saved.iter().filter(is_far).count();
        let messages = [
            (witnesses, "the random search failed, and the solver's document was saved"),
            (far, "no size near that of `--elements` was reached"),
        ];
        messages.into_iter().filter(|&(count, _)| count > 0).map(|(count, what)| {
            let message = format!("for {}, {what}", counted(count, "file"));
            *Diagnostic::warning(Code::LIMITED_GENERATION, message)
        })
    }
}

/// The cause as JSON names it, and in words.
fn explain(omission: Omission, is_cut_short: bool) -> (&'static str, String) {
    let (cause, reason) = match omission {
        Omission::Unreachable => ("unreachable", "not below any root"),
        Omission::NeedsRetyping => {
            ("needs-retyping", "reached only by `xsi:type` on a built-in type or a union")
        }
        Omission::NoFiniteContent => (
            "no-finite-content",
            "needs content that is endless, abstract without a member, or not loaded",
        ),
        Omission::TooLarge => {
            return ("too-large", format!("needs more than {MAX_FORCED_ELEMENTS} elements"));
        }
        Omission::SelectsNothing => {
            ("selects-nothing", "its selector leads to no element that can be written")
        }
        Omission::NotFound if is_cut_short => {
            ("not-found", "not found before the --effort ran out")
        }
        Omission::NotFound => ("not-found", "not found, though it may occur"),
    };
    (cause, reason.into())
}
