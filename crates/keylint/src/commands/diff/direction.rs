//! The result of comparing one schema with another, in words and in JSON.

use keylint_diff::{Break, Change, Comparison, Kind, Undecided};
use keylint_lint::{Expect, Level, Rule, Witness};
use keylint_schema::Language;
use keylint_source::{Label, Span, Symbol};
use serde_json::{Value, json};

use crate::commands::scope::VerdictScope;
use crate::diagnostic::{Diagnostic, Location, Origin, valid_witness};
use crate::paths;
use crate::project::LoadedSchema;
use crate::render::add_location;
use crate::runtime::Status;
use crate::runtime::terminal::printable;
use crate::spelling::{counted, listed};

const RARELY_SHOWN: [Kind; 2] = [Kind::XsiType, Kind::Wildcard];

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
    /// The namespaces that seem to have been renamed, and are not mapped.
    pub moves: &'a [(Symbol, Symbol)],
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

impl Direction<'_> {
    /// A document that breaks settles the matter, whatever else is open.
    pub fn verdict(&self) -> (&'static str, Status) {
        match (self.comparison.breaks.is_empty(), self.comparison.undecided.is_empty()) {
            (false, _) => ("breaking", Status::No),
            (true, false) => ("unknown", Status::Unknown),
            (true, true) => ("compatible", Status::Yes),
        }
    }

    pub fn conclusion(&self) -> String {
        let Comparison { breaks, undecided, .. } = &self.comparison;
        let (from, to, (verdict, status)) = (self.from.role, self.to.role, self.verdict());
        let open = format!("{} could not be decided", counted(undecided.len(), "change"));
        let summary = match status {
            Status::Yes => format!("every document of the {from} schema is valid under the {to}"),
            Status::Unknown => open,
            _ => {
                let mut parts =
                    vec![format!("{} in the {to} schema", counted(breaks.len(), "break"))];
                parts.extend(self.ignorable());
                parts.extend((!undecided.is_empty()).then_some(open));
                parts.join("; ")
            }
        };
        let help = self.mapping_advice().map(|advice| format!("  help: {}\n", printable(&advice)));
        format!("{verdict}: {summary}\n{}{}", self.coverage(), help.unwrap_or_default())
    }

    /// Offers to leave out the breaks that few real documents show.
    fn ignorable(&self) -> Option<String> {
        let breaks = &self.comparison.breaks;
        let count = |kind| breaks.iter().filter(|found| found.change.kind == kind).count();
        let kinds = RARELY_SHOWN.into_iter().filter(|&kind| count(kind) > 0);
        let names = Vec::from_iter(kinds.clone().map(Kind::name)).join(",");
        match kinds.map(count).sum() {
            0 => None,
            all if all == breaks.len() => Some(format!("`--ignore {names}` leaves none")),
            some => Some(format!("`--ignore {names}` leaves out {some}")),
        }
    }

    fn mapping_advice(&self) -> Option<String> {
        let flag = |(from, to): &(Symbol, Symbol)| {
            let pair = format!("{from}={to}");
            let is_plain = pair.chars().all(|c| c.is_alphanumeric() || "=:/.-_+@%,".contains(c));
            let word = if is_plain { pair } else { format!("'{}'", pair.replace('\'', r"'\''")) };
            format!("--map-namespace {word}")
        };
        let flags = Vec::from_iter(self.moves.iter().map(flag)).join(" ");
        (!flags.is_empty() && self.verdict().1 != Status::Yes).then(|| {
            format!("if documents move to the new namespace, compare the rest with `{flags}`")
        })
    }

    /// A help and a cause for a break.
    fn advice(&self, kind: Kind) -> Option<(String, &'static str)> {
        Some(match kind {
            Kind::XsiType => (
                "if no document names the type in `xsi:type`, pass `--ignore xsi-type`".into(),
                "they break only documents that use `xsi:type`",
            ),
            Kind::Wildcard => (
                "if no document has such content there, pass `--ignore stricter-wildcard`".into(),
                "they break only content that a wildcard left unchecked",
            ),
            Kind::Root => (self.mapping_advice()?, "these document elements are gone"),
            _ => return None,
        })
    }

    /// The lines that say which documents the verdict speaks of.
    fn coverage(&self) -> String {
        if self.scope.roots.is_empty() {
            return format!(
                "  covers: no document, as the {} schema declares no global element\n  \
                 help: to compare its types, name a schema that includes or imports it\n",
                self.from.role
            );
        }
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
            (!self.scope.unread.is_empty() && !is_dtd[0]).then(|| {
                "both schemas are taken to be valid with what is unread, and content that only its \
                 wildcards admit is not covered"
                    .into()
            }),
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

    pub fn members(&self) -> Value {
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
            "help": self.mapping_advice(),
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

    pub fn diagnostics(&self, level: Level) -> Vec<Diagnostic> {
        let breaks = self.comparison.breaks.iter().map(|found| {
            let Break { change, xml, minimal, rejection, .. } = found;
            let caption = format!(
                "the {} schema accepts this, and the {} one says: {rejection}",
                self.from.role, self.to.role
            );
            let (help, cause) = self.advice(change.kind).unzip();
            Diagnostic {
                witness: Some(Witness { minimal: *minimal, ..valid_witness(xml, caption) }),
                help,
                cause: cause.map(String::from),
                ..self.located(change, Diagnostic::new(change.kind, level, &change.message))
            }
        });
        let open = self.comparison.undecided.iter().map(|open| {
            let level = level.min(Level::Warning);
            self.located(&open.change, Diagnostic::new(Rule::Undecided, level, open_question(open)))
        });
        breaks.chain(open).collect()
    }

    pub fn located(&self, change: &Change, diagnostic: Diagnostic) -> Diagnostic {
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
