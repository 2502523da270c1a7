//! `keylint witness` and `keylint implies`: each puts one question to the solver.

mod reply;

use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use keylint_conform::RuleAnswer;
use keylint_schema::{ConstraintId, ElementId, Schema};
use keylint_schematron::RuleSet;
use keylint_solve::{
    Answer, Enforced, Goal, Options, Premise, Question, Reason, Route, Solver, Verdict,
};

use super::arguments::Common;
use super::premises;
use crate::diagnostic::{Code, Diagnostic, Result};
use crate::project::{LoadedSchema, RuleFlags, Workspace};
use crate::render::Output;
use crate::runtime::timings::count_questions;
use crate::runtime::{Status, terminal};
use crate::spelling::listed;
use reply::{Asked, Reply};

#[derive(Args)]
pub struct WitnessArguments {
    /// An XSD or a DTD; - is standard input
    schema: PathBuf,
    /// The one decision procedure that may answer
    #[arg(long, default_value = "auto", value_parser = route_parser())]
    route: RouteChoice,
    #[command(flatten)]
    rules: RuleFlags,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct ImpliesArguments {
    /// An XSD or a DTD; - is standard input
    schema: PathBuf,
    /// A boolean XPath expression on the document node
    #[arg(required_unless_present = "constraint")]
    claim: Option<String>,
    /// Ask instead whether this key, unique or keyref follows from the others
    #[arg(long, value_name = "NAME", conflicts_with = "claim")]
    constraint: Option<String>,
    /// The one decision procedure that may answer
    #[arg(long, default_value = "auto", value_parser = route_parser())]
    route: RouteChoice,
    #[command(flatten)]
    rules: RuleFlags,
    #[command(flatten)]
    pub common: Common,
}

/// The value of `--route`; `None` is `auto`.
#[derive(Clone, Copy)]
pub struct RouteChoice(pub Option<Route>);

fn route_parser() -> impl TypedValueParser<Value = RouteChoice> {
    let names = std::iter::once("auto").chain(Route::ALL.map(Route::name));
    PossibleValuesParser::new(names)
        .map(|name| RouteChoice(Route::ALL.into_iter().find(|route| route.name() == name)))
}

/// Puts the questions of one command to the solver.
struct Questioner<'s> {
    loaded: &'s LoadedSchema,
    rules: Option<RuleSet>,
    solver: Solver<'s>,
    roots: Vec<ElementId>,
    route: RouteChoice,
}

pub fn witness(arguments: &WitnessArguments) -> Result<Status> {
    arguments.common.output.require_human_or_json("witness")?;
    let loaded = Workspace::new(&arguments.common.schema)?.load(&arguments.schema)?.usable()?;
    let questioner = Questioner::new(&loaded, &arguments.rules, arguments.route)?;
    let answer = terminal::with_progress("solving", |_| questioner.first_document());
    let warnings = loaded.warnings();
    let status = questioner.reply(Asked::Document, answer, warnings, arguments.common.output);
    std::mem::forget(loaded);
    Ok(status)
}

pub fn implies(arguments: &ImpliesArguments) -> Result<Status> {
    arguments.common.output.require_human_or_json("implies")?;
    let loaded = Workspace::new(&arguments.common.schema)?.load(&arguments.schema)?.usable()?;
    let questioner = Questioner::new(&loaded, &arguments.rules, arguments.route)?;
    let mut warnings = loaded.warnings();
    let (asked, mut question) = match (&arguments.constraint, &arguments.claim) {
        (Some(name), _) => {
            let id = find_constraint(&loaded.schema, name)?;
            let mut question =
                questioner.question(Goal::Breaks(Box::new(loaded.schema[id].clone())));
            question.enforced = Enforced::AllBut([Premise::Constraint(id)].into());
            (Asked::Constraint(id), question)
        }
        (None, claim) => {
            let claim = loaded.parse("CLAIM".into(), claim.as_deref().unwrap_or_default())?;
            warnings.extend(claim.warnings);
            (Asked::Claim, questioner.question(Goal::Refutes(claim.expression)))
        }
    };
    // The claim is about this schema as it stands, unless a part of it is missing.
    question.extensible = !loaded.schema.missing_namespaces.is_empty();
    let answer = terminal::with_progress("solving", |_| {
        let answer = questioner.ask(&question);
        if matches!(answer.answer.verdict, Verdict::No(_)) {
            warnings.extend(questioner.vacuity(&question));
        }
        answer
    });
    let status = questioner.reply(asked, answer, warnings, arguments.common.output);
    std::mem::forget(loaded);
    Ok(status)
}

impl<'s> Questioner<'s> {
    fn new(
        loaded: &'s LoadedSchema,
        rules: &RuleFlags,
        route: RouteChoice,
    ) -> Result<Questioner<'s>> {
        let solver =
            Solver::new(&loaded.schema, Options { route: route.0, ..loaded.solver_options });
        let rules = rules.load_usable(loaded)?;
        Ok(Questioner { loaded, rules, solver, roots: loaded.question_roots(), route })
    }

    fn question(&self, goal: Goal) -> Question {
        Question {
            minimal_core: true,
            is_reported: true,
            ..self.loaded.question(&self.roots, goal)
        }
    }

    fn ask(&self, question: &Question) -> RuleAnswer {
        if !question.roots.is_empty() {
            return premises::ask(&self.solver, self.rules.as_ref(), question);
        }
        let verdict = match self.loaded.schema.missing_namespaces.is_empty() {
            true => Verdict::No(Vec::new()),
            false => Verdict::Unknown(Reason::ExtensionPoint),
        };
        RuleAnswer { answer: Answer { verdict, route: Route::Structure }, core: Vec::new() }
    }

    /// The least document of the first root that has one. Under rules, where a search that fails
    /// takes long, that of any root.
    fn first_document(&self) -> RuleAnswer {
        let any_root = self.question(Goal::Exists);
        if self.roots.len() < 2 || self.rules.is_some() {
            return self.ask(&any_root);
        }
        let ask_of = |&root| {
            self.ask(&Question { roots: vec![root], minimal_core: false, ..any_root.clone() })
        };
        let is_yes = |found: &RuleAnswer| matches!(found.answer.verdict, Verdict::Yes(_));
        let first = ask_of(&self.roots[0]);
        if is_yes(&first) {
            return first;
        }
        // One question can rule out thousands of roots, and its core is minimal for them all.
        let together = self.ask(&any_root);
        if matches!(together.answer.verdict, Verdict::No(_) | Verdict::Unknown(Reason::Timeout)) {
            return together;
        }
        self.roots[1..].iter().map(ask_of).find(is_yes).unwrap_or(together)
    }

    /// Where there is no document, every claim is implied.
    fn vacuity(&self, refuted: &Question) -> Option<Diagnostic> {
        let any = Question { goal: Goal::Exists, minimal_core: false, ..refuted.clone() };
        let assuming = match (any.assumptions.is_empty(), &self.rules) {
            (true, None) => "",
            (true, Some(_)) => " that obeys the rules",
            (false, None) => " that meets the assumptions",
            (false, Some(_)) => " that meets the assumptions and obeys the rules",
        };
        let message = format!("there is no valid document{assuming}, so every claim is implied");
        let help = "`keylint witness` says why".to_owned();
        matches!(self.ask(&any).answer.verdict, Verdict::No(_))
            .then(|| *Diagnostic::warning(Code::VACUOUS_CLAIM, message).with_help(help))
    }

    fn reply(
        self,
        asked: Asked,
        RuleAnswer { answer, core: assertions }: RuleAnswer,
        mut warnings: Vec<Diagnostic>,
        output: Output,
    ) -> Status {
        let Questioner { loaded, rules, solver, roots, route } = self;
        count_questions(solver.statistics());
        warnings.extend(solver.refutations().iter().map(|one| Diagnostic::refuted_proof(&one.xml)));
        std::mem::forget(solver);
        Reply { loaded, rules: rules.as_ref(), roots: &roots, asked, answer, assertions, route }
            .print(warnings, output)
    }
}

/// `name` is `local`, `prefix:local` or `{uri}local`.
fn find_constraint(schema: &Schema, name: &str) -> Result<ConstraintId> {
    let is_named = |&id: &ConstraintId| {
        let own = schema[id].name;
        own.local.as_str() == name || schema.display_name(own) == name || own.to_string() == name
    };
    let found: Vec<_> = schema.constraint_ids().filter(is_named).collect();
    match found[..] {
        [id] if schema[id].is_broken => Err(Diagnostic::failure(format!(
            "`{name}` breaks the specification, so it has no meaning; `keylint check` says why"
        ))),
        [id] => Ok(id),
        [] => {
            let names = schema.constraints.iter().map(|constraint| constraint.name.local.as_str());
            let nearest =
                keylint_source::nearest(name.rsplit([':', '}']).next().unwrap_or(name), names);
            Err(Diagnostic::failure(format!("the schema has no key, unique or keyref `{name}`"))
                .with_help(nearest.map(|nearest| format!("did you mean `{nearest}`?"))))
        }
        _ => {
            let names: Vec<_> = found.iter().map(|&id| format!("`{}`", schema[id].name)).collect();
            Err(Diagnostic::failure(format!("`{name}` is ambiguous; there are {}", listed(&names))))
        }
    }
}
