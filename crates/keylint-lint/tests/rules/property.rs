//! The rules take short cuts. On random schemas, they must agree with asking the solver everything.

use keylint_lint::{Finding, Level, Rule};
use keylint_logic::{CompiledIdentity, Formula, Tests};
use keylint_reference::{Model, seeds};
use keylint_schema::{ConstraintId, ElementId, Schema};
use keylint_solve::{Enforced, Goal, Premise, Question, Solver, Verdict};

use crate::{load, only, solver};

#[test]
fn property_findings_are_true_and_hardly_a_fault_goes_unreported() {
    let mut misses = 0;
    for seed in seeds(100) {
        let text = Model::random(&mut fastrand::Rng::with_seed(seed)).to_string();
        let schema = load(&text);
        let solver = solver(&schema);
        let findings = keylint_lint::check(&solver, &only(Rule::ALL));
        let judge = Judge { solver: &solver, schema: &schema, findings: &findings };
        for finding in &findings {
            assert!(!judge.refutes(finding), "case {seed}: {}\n{text}", finding.message);
        }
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
    fn refutes(&self, finding: &Finding) -> bool {
        let schema = self.schema;
        let constraint = self.subject(finding).map(|id| &schema[id]);
        let element = schema.element_ids().find(|&id| schema[id].span == finding.primary.span);
        let question = match (finding.rule, constraint, element) {
            (Rule::UnsatisfiableElement, _, Some(element))
                if !finding.message.contains("IDREF") =>
            {
                Question::new(vec![element], Goal::Exists)
            }
            (Rule::UnreachableElement, Some(constraint), Some(element)) => {
                Question::new(constraint.scopes.clone(), Goal::Contains(element))
            }
            (Rule::RedundantConstraint, Some(constraint), _) => {
                let redundant = self.findings.iter().filter(|other| other.rule == finding.rule);
                let removed =
                    redundant.filter_map(|other| self.subject(other)).map(Premise::Constraint);
                let breaks = Question::new(
                    constraint.scopes.clone(),
                    Goal::Breaks(constraint.clone().into()),
                );
                Question { enforced: Enforced::AllBut(removed.collect()), ..breaks }
            }
            (Rule::VacuousConstraint, Some(constraint), _) => {
                unconstrained(constraint.scopes[0], Goal::Clashes(constraint.clone().into()))
            }
            (
                Rule::DeadField | Rule::KeyrefOutOfScope | Rule::KeyrefTypeMismatch,
                Some(constraint),
                _,
            ) => {
                let mut tests = Tests::default();
                let identity = CompiledIdentity::new(schema, &mut tests, constraint).values;
                let parts = [
                    tests.reached_from(identity.scope, &identity.selector),
                    identity.has_tuple(&mut tests),
                ];
                let checked = tests.all(parts);
                let formula = Formula::somewhere(&mut tests, checked);
                Question::new(constraint.scopes.clone(), Goal::Satisfies(tests, formula))
            }
            _ => return false,
        };
        matches!(self.solver.answer(&question).verdict, Verdict::Yes(_))
    }

    /// An element that cannot occur, in a schema with no finding that could be the reason.
    fn missed_element(&self) -> Option<ElementId> {
        let is_harmless = |rule: Rule| {
            rule.level() == Level::Note && rule != Rule::Undecided
                || [Rule::RedundantConstraint, Rule::VacuousConstraint].contains(&rule)
        };
        if !self.findings.iter().all(|finding| is_harmless(finding.rule)) {
            return None;
        }
        let enforced = Enforced::AllBut(vec![Premise::Idrefs]);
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

    fn subject(&self, finding: &Finding) -> Option<ConstraintId> {
        let name = finding.constraints.first()?;
        self.schema.constraint_ids().find(|&id| self.schema[id].name.local.as_str() == name)
    }
}

fn unconstrained(root: ElementId, goal: Goal) -> Question {
    Question { enforced: Enforced::Only(Vec::new()), ..Question::new(vec![root], goal) }
}
