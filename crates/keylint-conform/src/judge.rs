//! Checks a document as it is written, with nothing of the search that made it.

use keylint_budget::Budget;
use keylint_schematron::{Rule, RuleSet, Run, Verdict};
use keylint_solve::{Premise, Question};
use keylint_xpath::{Document, NodeId};

use crate::rules::{AssertionId, RuleSolver};

/// What became of one assertion on one node.
pub(crate) struct Outcome {
    pub id: AssertionId,
    pub node: NodeId,
    pub verdict: Verdict,
    /// It is the rule's context that could not be evaluated, and `id.index` means nothing.
    pub is_of_context: bool,
}

/// A valid document, with what the rules say of it.
pub(crate) struct Judged {
    pub elements: u64,
    pub broken: Vec<Premise>,
    pub outcomes: Vec<Outcome>,
}

pub(crate) fn outcomes(rules: &RuleSet, document: &Document, budget: &Budget) -> Vec<Outcome> {
    let mut outcomes = Vec::new();
    for found in budget.lend(|| rules.on(document).all()) {
        let outcome = |index, verdict, is_of_context| {
            let id = AssertionId { pattern: found.pattern, rule: found.rule, index };
            Outcome { id, node: found.node, verdict, is_of_context }
        };
        match &found.undecided {
            Some(reason) => outcomes.push(outcome(0, Verdict::Unknown(reason.clone()), true)),
            None => outcomes.extend(
                (0..).zip(&found.verdicts).map(|(at, verdict)| outcome(at, verdict.clone(), false)),
            ),
        }
    }
    outcomes
}

pub(crate) fn may_match<'r>(run: &mut Run<'r>, rule: &'r Rule, node: NodeId) -> bool {
    let context = rule.context.expression.as_deref().ok();
    context
        .is_none_or(|context| run.session.matches(context, node) != keylint_xpath::Outcome::False)
}

impl Outcome {
    /// Whether it keeps the document from obeying the rules for certain.
    pub fn is_fault(&self, rules: &RuleSet) -> bool {
        match self.verdict {
            Verdict::Holds => false,
            Verdict::Error(_) => true,
            Verdict::Fires | Verdict::Unknown(_) => {
                self.is_of_context || self.id.is_enforced(rules)
            }
        }
    }

    /// A clause, such as "`R1` fires".
    pub fn describe(&self, rules: &RuleSet) -> String {
        let name = match self.is_of_context {
            true => format!("the context `{}`", self.id.rule_in(rules).context.text.trim()),
            false => format!("`{}`", self.id.name(rules)),
        };
        match &self.verdict {
            Verdict::Holds => format!("{name} holds"),
            Verdict::Fires => format!("{name} fires"),
            Verdict::Error(error) => format!("{name} raises an error: {error}"),
            Verdict::Unknown(reason) => format!("{name} cannot be evaluated: {reason}"),
        }
    }
}

impl RuleSolver<'_, '_> {
    /// What the rules say of a document that answers the question about the schema.
    pub(crate) fn judge(&self, question: &Question, xml: &str, budget: &Budget) -> Option<Judged> {
        budget.spend(100 + xml.len() as u64 / 2).ok()?;
        let report = self.solver.report_if_answer(question, &[], xml)?;
        let outcomes = outcomes(self.rules, &Document::from_xml(xml)?, budget);
        // What was left unevaluated for lack of effort says nothing of the document.
        budget.spend(1).ok()?;
        Some(Judged { elements: report.elements, broken: question.broken(&report), outcomes })
    }

    /// Whether the document answers the question, and obeys the rules.
    pub fn accepts(&self, question: &Question, xml: &str) -> bool {
        let judged = self.judge(question, xml, &self.solver.options.budget(1));
        judged.is_some_and(|judged| judged.fault(self.rules).is_none())
    }
}

impl Judged {
    pub fn fault(&self, rules: &RuleSet) -> Option<&Outcome> {
        self.outcomes.iter().find(|outcome| outcome.is_fault(rules))
    }
}
