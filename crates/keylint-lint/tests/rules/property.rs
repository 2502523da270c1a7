//! The rules take short cuts. On random schemas, they must find what asking the solver everything does.

use keylint_lint::{Finding, Level, Rule};
use keylint_reference::{Model, seeds};
use keylint_schema::{ElementId, Schema};
use keylint_solve::{Enforced, Goal, Premise, Question, Solver, Verdict};

use crate::{load, only, solver};

#[test]
fn property_hardly_a_fault_goes_unreported() {
    let mut misses = 0;
    for seed in seeds(100) {
        let text = Model::random(&mut fastrand::Rng::with_seed(seed)).to_string();
        let schema = load(&text);
        let solver = solver(&schema);
        let findings = keylint_lint::check(&solver, &only(Rule::ALL));
        let judge = Judge { solver: &solver, schema: &schema, findings: &findings };
        if let Some(missed) = judge.missed_element() {
            println!(
                "case {seed}: nothing explains why {} cannot occur\n{text}",
                schema[missed].name
            );
            misses += 1;
        }
    }
    // The rules ask the solver only where a local argument suspects a fault.
    assert!(misses <= seeds(100).count() / 500, "{misses} faults went unreported");
}

struct Judge<'a> {
    solver: &'a Solver<'a>,
    schema: &'a Schema,
    findings: &'a [Finding],
}

impl Judge<'_> {
    /// An element that cannot occur, in a schema with no finding that could be the reason.
    fn missed_element(&self) -> Option<ElementId> {
        let is_harmless = |rule: Rule| {
            rule.level() == Level::Note && rule != Rule::Undecided
                || [Rule::RedundantConstraint, Rule::VacuousConstraint].contains(&rule)
        };
        if !self.findings.iter().all(|finding| is_harmless(finding.rule)) {
            return None;
        }
        let enforced = Enforced::AllBut([Premise::Idrefs].into());
        let is_impossible = |roots, goal| {
            let question = Question { enforced: enforced.clone(), ..Question::new(roots, goal) };
            matches!(self.solver.answer(&question).verdict, Verdict::No(_))
        };
        let roots = self.schema.default_roots();
        self.schema.element_ids().find(|&id| {
            let fits = |&root: &ElementId| {
                matches!(
                    self.solver.answer(&unconstrained(root, Goal::Contains(id))).verdict,
                    Verdict::Yes(_)
                )
            };
            is_impossible(vec![id], Goal::Exists)
                || is_impossible(roots.clone(), Goal::Contains(id)) && roots.iter().any(fits)
        })
    }
}

fn unconstrained(root: ElementId, goal: Goal) -> Question {
    Question { enforced: Enforced::Only([].into()), ..Question::new(vec![root], goal) }
}
