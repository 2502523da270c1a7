//! The rules of `keylint check`. Nothing here knows how a finding is shown.

mod finding;
mod manual;
mod rules;

use std::sync::Arc;

use keylint_schema::{ConstraintId, ElementId, Schema};
use keylint_solve::{Premise, Solver};
use keylint_source::{Label, Span};
use keylint_xpath::Expression;

pub use finding::{Edit, Expect, Finding, Fix, Mark, Witness};
pub use manual::{Level, Page};
pub use rules::Rule;

#[derive(Clone, Debug)]
pub struct CheckOptions {
    pub rules: Vec<Rule>,
    /// The document elements. When empty, any global element will do.
    pub roots: Vec<ElementId>,
    /// Expressions that hold in every document.
    pub assumptions: Vec<Arc<Expression>>,
}

/// The findings of the selected rules, ordered by file, place and rule.
pub fn check(_solver: &Solver, _options: &CheckOptions) -> Vec<Finding> {
    Vec::new()
}

/// Two documents that test a validator's handling of one constraint.
#[derive(Clone, Debug)]
pub struct Probe {
    pub constraint: ConstraintId,
    /// A valid document that exercises the constraint, or why there is none.
    pub passing: Result<Witness, String>,
    /// A document that breaks the constraint, or why there is none.
    pub failing: Result<Witness, String>,
    /// The names of whatever else the failing document cannot help breaking.
    pub also_broken: Vec<String>,
}

/// One probe for each constraint, in the order of declaration.
pub fn probes(_solver: &Solver, _roots: &[ElementId]) -> Vec<Probe> {
    Vec::new()
}

/// Why some premises leave no document.
#[derive(Clone, Debug, Default)]
pub struct Explanation {
    /// A clause without a full stop, such as "each teacher has 2 subjects, but …".
    pub reason: String,
    /// The constraints, types and occurrence bounds that clash.
    pub labels: Vec<Label>,
}

/// Explains why `element` has no valid instance. An empty core blames the content models.
pub fn explain_core(_schema: &Schema, _element: ElementId, _core: &[Premise]) -> Explanation {
    Explanation::default()
}

/// The declarations that the selector or field step at `place` resolves to.
pub fn step_declarations(_schema: &Schema, _place: Span) -> Vec<Span> {
    Vec::new()
}
