//! Puts the answer of `witness` or `implies` into words, and into JSON.

use keylint_conform::AssertionId;
use keylint_lint::{Expect, Level};
use keylint_schema::{ConstraintId, ElementId};
use keylint_schematron::RuleSet;
use keylint_solve::{Answer, Premise, Reason, Verdict, Witness};
use keylint_source::Label;
use serde_json::json;

use super::RouteChoice;
use crate::commands::premises::{core_names, describe_core};
use crate::commands::scope::VerdictScope;
use crate::diagnostic::{Code, Diagnostic, Location};
use crate::project::LoadedSchema;
use crate::render::{Format, Output, Report};
use crate::runtime::{Status, terminal};
use crate::spelling::counted;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Asked {
    Document,
    Claim,
    Constraint(ConstraintId),
}

pub struct Reply<'a> {
    pub loaded: &'a LoadedSchema,
    pub rules: Option<&'a RuleSet>,
    pub roots: &'a [ElementId],
    pub asked: Asked,
    pub answer: Answer,
    /// Those of the rules that a no rests on.
    pub assertions: Vec<AssertionId>,
    pub route: RouteChoice,
}

impl Reply<'_> {
    pub fn print(&self, warnings: Vec<Diagnostic>, output: Output) -> Status {
        let (verdict, status) = self.verdict();
        let mut statement = match &self.answer.verdict {
            Verdict::Yes(witness) => self.found(witness),
            Verdict::No(_) if self.asked == Asked::Document => self.impossible(),
            Verdict::No(_) => self.proved(),
            Verdict::Unknown(reason) => self.undecided(reason),
        };
        if matches!(self.answer.verdict, Verdict::No(_)) {
            statement.help = statement.help.or(self.scope().caveat());
        }
        let mut report = Report { warnings, ..Report::default() };
        let xml = self.witness().map(|witness| format!("{}\n", witness.xml.trim_end()));
        if output.format == Format::Json {
            report.set("verdict", verdict);
            self.add_members(&mut report, &statement);
            output.print(&report);
            return status;
        }
        statement.heading = Some(verdict);
        statement.message += &format!(" (route: {})", self.answer.route.name());
        if self.asked == Asked::Document {
            report.warnings.push(statement);
            output.print_remarks(&report.warnings);
            terminal::print(xml.unwrap_or_default());
        } else {
            report.diagnostics = Some(vec![statement]);
            report.conclusion = xml.unwrap_or_default();
            output.print(&report);
        }
        status
    }

    fn verdict(&self) -> (&'static str, Status) {
        match (&self.answer.verdict, self.asked) {
            (Verdict::Unknown(_), _) => ("unknown", Status::Unknown),
            (Verdict::Yes(_), Asked::Document) => ("satisfiable", Status::Yes),
            (Verdict::No(_), Asked::Document) => ("unsatisfiable", Status::No),
            (Verdict::Yes(_), _) => ("not-implied", Status::No),
            (Verdict::No(_), _) => ("implied", Status::Yes),
        }
    }

    fn add_members(&self, report: &mut Report, statement: &Diagnostic) {
        let witness = self.witness().map(|witness| {
            let expect = if witness.broken.is_empty() { Expect::Valid } else { Expect::Invalid };
            let Witness { xml, minimal, elements, .. } = witness;
            json!({ "xml": xml, "expect": expect.name(), "minimal": minimal, "elements": elements })
        });
        let reason = match &self.answer.verdict {
            Verdict::Unknown(reason) => Some(reason.to_string()),
            _ => None,
        };
        self.scope().add_to(report);
        report.set("route", self.answer.route.name());
        report.set("witness", witness);
        report.set("core", self.core_names());
        report.set("reason", reason);
        report.set("message", statement.message.as_str());
        report.set("help", statement.help.as_deref());
    }

    fn found(&self, witness: &Witness) -> Diagnostic {
        let size = counted(witness.elements as usize, "element");
        let what = match self.asked {
            Asked::Document => "valid document".into(),
            Asked::Claim => "counterexample".into(),
            Asked::Constraint(id) => format!("document that breaks only {}", self.named(id)),
        };
        // `witness` answers for the first root that has a document, and `implies` for them all.
        let root =
            witness.root_name().and_then(|name| self.loaded.schema.global_elements.get(&name));
        let root = root.filter(|_| self.asked == Asked::Document).map(std::slice::from_ref);
        let roots =
            VerdictScope::new(&self.loaded.schema, root.unwrap_or(self.roots)).root_phrase();
        let what = if self.rules.is_some() { format!("{what} that obeys the rules") } else { what };
        let message = match witness.minimal {
            true => format!("the smallest {what} has {size}, with {roots}"),
            false => format!("a {what} has {size}, with {roots}; a smaller one may exist"),
        };
        statement(if self.asked == Asked::Document { Level::Note } else { Level::Error }, message)
    }

    fn impossible(&self) -> Diagnostic {
        let schema = &self.loaded.schema;
        let Some(&root) = self.roots.first() else {
            return statement(Level::Error, "the schema declares no global element".into());
        };
        let core = self.core();
        let mut message = format!("there is no valid document with {}", self.scope().root_phrase());
        let is_assumed = core.iter().any(|premise| matches!(premise, Premise::Assumption(_)));
        if is_assumed || !self.assertions.is_empty() || self.roots.len() > 1 {
            message += &format!(", because of {}", describe_core(&self.core_names()));
            return self.labelled(Level::Error, message);
        }
        let explanation = keylint_lint::explain_core(schema, root, &core);
        Diagnostic {
            location: Some(Location::of(&schema.sources, schema[root].span)),
            related: Location::of_labels(&schema.sources, explanation.labels),
            ..statement(Level::Error, format!("{message}: {}", explanation.reason))
        }
    }

    fn proved(&self) -> Diagnostic {
        let (core, roots) = (describe_core(&self.core_names()), self.scope().root_phrase());
        let message = match self.asked {
            Asked::Constraint(id) => {
                format!("{} follows from {core} in documents with {roots}", self.named(id))
            }
            _ => format!("the claim holds in every valid document with {roots}, because of {core}"),
        };
        self.labelled(Level::Note, message)
    }

    fn undecided(&self, reason: &Reason) -> Diagnostic {
        let roots = self.scope().root_phrase();
        let question = match self.asked {
            Asked::Document => format!("there is a valid document with {roots}"),
            Asked::Claim => format!("the claim holds in every valid document with {roots}"),
            Asked::Constraint(id) => {
                let name = self.named(id);
                format!("{name} follows from the other constraints in documents with {roots}")
            }
        };
        let advice = match (self.route.0, reason) {
            (Some(_), Reason::Inexact(_)) => "leave out --route, so that any route may answer",
            _ => reason.advice(),
        };
        let message = format!("could not decide whether {question}: {reason}");
        Diagnostic { help: Some(advice.into()), ..statement(Level::Warning, message) }
    }

    /// Points at each member of the core that is written somewhere.
    fn labelled(&self, level: Level, message: String) -> Diagnostic {
        let schema = &self.loaded.schema;
        let locate = |span| Some(Location::of(&schema.sources, span));
        let place = |premise| match premise {
            Premise::Constraint(id) => locate(schema[id].span),
            Premise::Assertion(id, index) => locate(schema[id].assertions[index].span),
            Premise::Alternatives(id) => locate(schema[id].span),
            Premise::Assumption(index) => Some(self.loaded.assumptions[index].location.clone()),
            Premise::UniqueIds | Premise::Idrefs => None,
        };
        let places = self.core().into_iter().filter_map(place);
        let of_rules = self.rules.into_iter().flat_map(|rules| {
            self.assertions.iter().map(|id| Location::of(&rules.sources, id.of(rules).span))
        });
        let related = places.chain(of_rules).map(|span| Label { span, message: String::new() });
        Diagnostic { related: related.collect(), ..statement(level, message) }
    }

    fn witness(&self) -> Option<&Witness> {
        match &self.answer.verdict {
            Verdict::Yes(witness) => Some(witness),
            _ => None,
        }
    }

    fn core(&self) -> Vec<Premise> {
        let Verdict::No(core) = &self.answer.verdict else { return Vec::new() };
        // A keyref brings its key into a core, even when that key is the one in question.
        let is_asked = |premise| matches!(premise, Premise::Constraint(id) if self.asked == Asked::Constraint(id));
        core.iter().copied().filter(|&premise| !is_asked(premise)).collect()
    }

    fn core_names(&self) -> Vec<String> {
        let is_no = matches!(self.answer.verdict, Verdict::No(_));
        core_names(self.loaded, &self.core(), self.rules.filter(|_| is_no), &self.assertions)
    }

    fn scope(&self) -> VerdictScope {
        VerdictScope::new(&self.loaded.schema, self.roots)
    }

    fn named(&self, id: ConstraintId) -> String {
        format!("`{}`", self.loaded.schema[id].name.local)
    }
}

/// The level only picks the colour.
fn statement(level: Level, message: String) -> Diagnostic {
    Diagnostic::new(Code::VERDICT, level, message)
}
