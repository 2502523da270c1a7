//! A rule set, joined to the solver of its schema.

use keylint_schematron::{Assertion, Rule, RuleSet, Severity, VariableScope};
use keylint_solve::Solver;
use keylint_xpath::{Expression, Instruction, ItemType};

/// Answers questions about a schema with its rules, from any number of threads.
#[derive(Clone, Copy)]
pub struct RuleSolver<'a, 's> {
    pub solver: &'a Solver<'s>,
    pub rules: &'a RuleSet,
}

/// The place of an assertion or a report in a rule set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AssertionId {
    pub pattern: usize,
    pub rule: usize,
    pub index: usize,
}

impl RuleSolver<'_, '_> {
    /// Those of the active patterns, in order.
    pub fn assertions(&self) -> Vec<AssertionId> {
        let mut ids = Vec::new();
        for (pattern, own) in
            self.rules.patterns.iter().enumerate().filter(|(_, own)| own.is_active)
        {
            for (rule, own) in own.rules.iter().enumerate() {
                ids.extend((0..own.assertions.len()).map(|index| AssertionId {
                    pattern,
                    rule,
                    index,
                }));
            }
        }
        ids
    }
}

impl AssertionId {
    pub fn rule_in(self, rules: &RuleSet) -> &Rule {
        &rules.patterns[self.pattern].rules[self.rule]
    }

    pub fn of(self, rules: &RuleSet) -> &Assertion {
        &self.rule_in(rules).assertions[self.index]
    }

    /// Its `id`, or else the pattern's `id` or number with the numbers of the rule and the assertion.
    pub fn name(self, rules: &RuleSet) -> String {
        self.of(rules).id.clone().unwrap_or_else(|| {
            let pattern = rules.patterns[self.pattern].id.clone();
            let pattern = pattern.unwrap_or_else(|| format!("pattern-{}", self.pattern + 1));
            format!("{pattern}.{}.{}", self.rule + 1, self.index + 1)
        })
    }

    /// Whether `validate` rejects a document in which it fires.
    pub(crate) fn is_enforced(self, rules: &RuleSet) -> bool {
        self.of(rules).severity != Severity::Note
    }

    pub(crate) fn test(self, rules: &RuleSet) -> Option<&Expression> {
        self.of(rules).test.expression.as_deref().ok()
    }

    /// The value of the test at which it fires, or holds.
    pub(crate) fn truth_if(self, rules: &RuleSet, fires: bool) -> bool {
        self.of(rules).is_report == fires
    }
}

/// The expression of a `let`, and whether its context is the document node and not its rule's node.
pub(crate) fn definition(rules: &RuleSet, variable: usize) -> Option<(&Expression, bool)> {
    let variable = rules.variables.get(variable)?;
    let value = variable.value.as_ref()?.expression.as_deref().ok()?;
    match variable.scope {
        VariableScope::Global => Some((value, true)),
        VariableScope::Rule => Some((value, false)),
        VariableScope::Function => None,
    }
}

/// The [`definition`], if the variable has its value. An atomic type in `as` makes another of it:
/// the node `@f` is true where the `xs:boolean` may be false, and a number is a position.
pub(crate) fn exact_definition(rules: &RuleSet, variable: usize) -> Option<(&Expression, bool)> {
    let is_atomized = matches!(
        &rules.library.variables.get(variable)?.value,
        Instruction::Convert(_, wanted) if !matches!(wanted.item, ItemType::Node(_) | ItemType::Any)
    );
    definition(rules, variable).filter(|_| !is_atomized)
}
