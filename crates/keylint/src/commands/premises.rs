//! Puts questions to the solver, under the Schematron rules if there are any, and names what a no
//! rests on.

use keylint_conform::{AssertionId, RuleAnswer, RuleSolver};
use keylint_schematron::RuleSet;
use keylint_solve::{Premise, Question, Solver};

use crate::project::LoadedSchema;
use crate::runtime::timings::timed;
use crate::spelling::listed;

pub fn ask(solver: &Solver, rules: Option<&RuleSet>, question: &Question) -> RuleAnswer {
    timed("solve", || match rules {
        Some(rules) => RuleSolver { solver, rules }.answer(question),
        None => RuleAnswer { answer: solver.answer(question), core: Vec::new() },
    })
}

pub fn core_names(
    loaded: &LoadedSchema,
    core: &[Premise],
    rules: Option<&RuleSet>,
    assertions: &[AssertionId],
) -> Vec<String> {
    let of_rules = rules.into_iter().flat_map(|rules| assertions.iter().map(|id| id.name(rules)));
    core.iter().map(|&premise| loaded.premise_name(premise)).chain(of_rules).collect()
}

/// Words that can follow "because of".
pub fn describe_core(names: &[String]) -> String {
    let names: Vec<_> = names.iter().map(|name| format!("`{name}`")).collect();
    if names.is_empty() { "the content models and types alone".into() } else { listed(&names) }
}
