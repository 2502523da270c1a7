//! What `diff` prints.

use keylint_diff::{Break, Change, Comparison, Kind, Undecided};
use keylint_lint::{Expect, Level, Rule, Witness};
use keylint_schema::Language;
use keylint_source::{Label, Span};
use serde_json::{Value, json};

use crate::commands::scope::VerdictScope;
use crate::diagnostic::{Diagnostic, Location, Origin, valid_witness};
use crate::paths;
use crate::project::LoadedSchema;
use crate::render::{Output, Report, add_location};
use crate::runtime::Status;
use crate::spelling::{counted, listed};

pub struct Version<'a> {
    pub loaded: &'a LoadedSchema,
    /// "old" or "new"
    role: &'static str,
    /// By file.
    origins: Vec<Origin>,
}

/// Is every document of `from` valid under `to`?
pub struct Direction<'a> {
    pub from: &'a Version<'a>,
    pub to: &'a Version<'a>,
    pub comparison: Comparison,
    /// The documents of `from` that were compared.
    pub scope: VerdictScope,
    pub ignored: &'a [Kind],
}

impl<'a> Version<'a> {
    /// Files from a git `revision` are named as git names them, to tell them from those on disk.
    pub fn new(
        loaded: &'a LoadedSchema,
        role: &'static str,
        revision: Option<&str>,
    ) -> Version<'a> {
        let origins = loaded.schema.sources.iter().map(|(_, file)| match revision {
            Some(name) => Origin::text(format!("{name}:{}", paths::shown(&file.path)), &file.text),
            None => Origin::file(file),
        });
        Version { loaded, role, origins: origins.collect() }
    }

    fn locate(&self, span: Span) -> Location {
        self.origins[span.file.0 as usize].locate(span.range())
    }
}

/// The verdict and the status are those of the forward direction.
pub fn print(
    forward: &Direction,
    backward: Option<&Direction>,
    warnings: Vec<Diagnostic>,
    output: Output,
) -> Status {
    let mut report = Report { warnings, ..Report::default() };
    report.set_all(forward.members());
    for Direction { comparison, .. } in [forward].into_iter().chain(backward) {
        let refuting = comparison.smallest().filter(|_| comparison.is_proof_refuted);
        report.warnings.extend(refuting.map(|found| Diagnostic::refuted_proof(&found.xml)));
    }
    let mut diagnostics = forward.diagnostics(Level::Error);
    report.conclusion = forward.conclusion();
    if let Some(backward) = backward {
        let relation = match [forward, backward].map(Direction::verdict).map(|verdict| verdict.1) {
            [Status::Yes, Status::Yes] => "equivalent",
            [Status::Yes, Status::No] => "looser",
            [Status::No, Status::Yes] => "stricter",
            [Status::No, Status::No] => "incomparable",
            _ => "unknown",
        };
        diagnostics.extend(backward.diagnostics(Level::Note).into_iter().map(|mut diagnostic| {
            diagnostic.message.insert_str(0, "going back to the old schema: ");
            diagnostic
        }));
        report.conclusion +=
            &format!("in reverse, {}relation: {relation}\n", backward.conclusion());
        report.set("relation", relation);
        report.set("reverse", backward.members());
    }
    report.diagnostics = Some(diagnostics);
    output.print(&report);
    forward.verdict().1
}

impl Direction<'_> {
    /// A document that breaks settles the matter, whatever else is open.
    fn verdict(&self) -> (&'static str, Status) {
        match (self.comparison.breaks.is_empty(), self.comparison.undecided.is_empty()) {
            (false, _) => ("breaking", Status::No),
            (true, false) => ("unknown", Status::Unknown),
            (true, true) => ("compatible", Status::Yes),
        }
    }

    fn conclusion(&self) -> String {
        let Comparison { breaks, undecided, .. } = &self.comparison;
        let (from, to, (verdict, status)) = (self.from.role, self.to.role, self.verdict());
        let open = format!("{} could not be decided", counted(undecided.len(), "change"));
        let summary = match status {
            Status::Yes => format!("every document of the {from} schema is valid under the {to}"),
            Status::Unknown => open,
            _ => {
                let mut parts =
                    vec![format!("{} in the {to} schema", counted(breaks.len(), "break"))];
                let named =
                    breaks.iter().filter(|found| found.change.kind == Kind::XsiType).count();
                parts
                    .extend((named > 0).then(|| format!("`--ignore xsi-type` leaves out {named}")));
                parts.extend((!undecided.is_empty()).then_some(open));
                parts.join("; ")
            }
        };
        format!("{verdict}: {summary}\n{}", self.coverage())
    }

    /// The lines that say which documents the verdict speaks of.
    fn coverage(&self) -> String {
        let mut covered = format!("{} documents with {}", self.from.role, self.scope.root_phrase());
        if !self.from.loaded.assumptions.is_empty() {
            covered += ", in which the assumptions hold";
        }
        let kinds: Vec<String> =
            self.ignored.iter().map(|kind| format!("`{}`", kind.name())).collect();
        if !kinds.is_empty() {
            covered += &format!(", apart from breaks of the kind {}", listed(&kinds));
        }
        let mut text = format!("  covers: {covered}\n");
        let is_dtd = [self.from, self.to].map(|side| side.loaded.schema.language == Language::Dtd);
        let notes = [
            self.scope.caveat(),
            self.from.loaded.schema.dtd.is_incomplete.then(|| {
                "part of the DTD could not be read, so documents that use it are not covered".into()
            }),
            (is_dtd[0] != is_dtd[1]).then(|| {
                "between a DTD and an XSD, namespace declarations, schema locations, comments, CDATA \
                 sections and the DOCTYPE are not compared"
                    .into()
            }),
        ];
        notes.into_iter().flatten().for_each(|note: String| text += &format!("  note: {note}\n"));
        text
    }

    fn members(&self) -> Value {
        let Comparison { breaks, undecided, route, .. } = &self.comparison;
        let smallest = self.comparison.smallest();
        let reason = undecided.first().filter(|_| breaks.is_empty()).map(open_question);
        let changes = breaks
            .iter()
            .map(|found| self.change_json(&found.change, "witness", witness_json(found)));
        let open = undecided
            .iter()
            .map(|open| self.change_json(&open.change, "reason", open.reason.as_str().into()));
        json!({
            "verdict": self.verdict().0,
            "route": smallest.map_or(*route, |found| found.route).name(),
            "witness": smallest.map(witness_json),
            "core": [],
            "reason": reason,
            "changes": changes.collect::<Value>(),
            "undecided": open.collect::<Value>(),
            "roots": self.scope.roots,
            "unread_namespaces": self.scope.unread,
            "ignored": self.ignored.iter().map(|kind| kind.name()).collect::<Value>(),
        })
    }

    fn change_json(&self, change: &Change, member: &str, value: Value) -> Value {
        let constraints: Vec<&str> = change.constraint.iter().map(|name| name.as_str()).collect();
        let mut object = json!({ "kind": change.kind.name(), "message": change.message, "constraints": constraints });
        for (version, span) in [(self.from, change.old), (self.to, change.new)] {
            add_location(&mut object[version.role], Some(&version.locate(span)));
        }
        object[member] = value;
        object
    }

    fn diagnostics(&self, level: Level) -> Vec<Diagnostic> {
        let breaks = self.comparison.breaks.iter().map(|found| {
            let Break { change, xml, minimal, rejection, .. } = found;
            let caption = format!(
                "the {} schema accepts this, and the {} one says: {rejection}",
                self.from.role, self.to.role
            );
            let is_named = change.kind == Kind::XsiType;
            Diagnostic {
                witness: Some(Witness { minimal: *minimal, ..valid_witness(xml, caption) }),
                help: is_named.then(|| {
                    "if no document names the type in `xsi:type`, pass `--ignore xsi-type`".into()
                }),
                cause: is_named.then(|| "they break only documents that use `xsi:type`".into()),
                ..self.located(change, Diagnostic::new(change.kind, level, &change.message))
            }
        });
        let open = self.comparison.undecided.iter().map(|open| {
            let level = level.min(Level::Warning);
            self.located(&open.change, Diagnostic::new(Rule::Undecided, level, open_question(open)))
        });
        breaks.chain(open).collect()
    }

    fn located(&self, change: &Change, diagnostic: Diagnostic) -> Diagnostic {
        let message = format!("in the {} schema", self.from.role);
        Diagnostic {
            location: Some(self.to.locate(change.new)),
            label: format!("in the {} schema", self.to.role),
            related: vec![Label { span: self.from.locate(change.old), message }],
            constraints: change.constraint.iter().map(ToString::to_string).collect(),
            schema: Some(self.from.loaded.entry.as_path().into()),
            ..diagnostic
        }
    }
}

fn open_question(Undecided { change, reason }: &Undecided) -> String {
    format!("could not decide whether this breaks a document: {} ({reason})", change.message)
}

fn witness_json(found: &Break) -> Value {
    let Break { xml, mapped_xml, minimal, elements, rejection, .. } = found;
    json!({
        "xml": xml, "expect": Expect::Valid.name(), "minimal": minimal, "elements": elements,
        "mapped_xml": mapped_xml, "rejection": rejection,
    })
}
