//! The rules about expressions, on a claim or an assumption that the user gives.

use std::ops::Range;

use keylint_schema::ElementId;
use keylint_solve::Solver;
use keylint_xpath::{Expression, Function, Term};

use crate::analysis::Analysis;
use crate::analysis::expressions::{Fault, FaultKind, Mismatch, claim_faults, meant_literal};
use crate::explain::expression::describe;
use crate::expression_denial::unrefuted;
use crate::registry::Rule;

/// A part of a claim that cannot do what it is written for.
#[derive(Clone, Debug)]
pub struct ClaimFinding {
    pub rule: Rule,
    /// The literal is of a type that the node never has.
    pub is_type_mismatch: bool,
    /// Bytes of the claim.
    pub range: Range<usize>,
    pub message: String,
    pub help: String,
}

/// Its dead steps and impossible values. With no `roots`, any global element will do.
pub fn check_claim(solver: &Solver, roots: &[ElementId], claim: &Expression) -> Vec<ClaimFinding> {
    let analysis = Analysis::new(solver.schema, roots);
    let faults = claim_faults(solver.schema, analysis.possible_roots(), claim);
    // To ask whether a declared name is absent from some place is a fair question.
    let asks_absence = matches!(claim.root, Term::Call(Function::Not | Function::Empty, _));
    let is_reported = |fault: &Fault| match &fault.kind {
        FaultKind::DeadStep(dead) if asks_absence => !dead.rewrites.is_empty(),
        _ => fault.is_mistake(),
    };
    let finding = |fault: &Fault| {
        let words = describe(solver.schema, fault);
        let (rule, is_type_mismatch, meant) = match (&fault.kind, fault.term) {
            (&FaultKind::ImpossibleValue { mismatch, carrier, .. }, Term::Literal(value)) => (
                Rule::ImpossibleValue,
                mismatch != Mismatch::Value,
                meant_literal(value, mismatch, carrier),
            ),
            _ => (Rule::DeadStep, false, None),
        };
        let message = format!("{}: {}", words.statement, words.fault);
        let help = meant.map_or(words.advice, |meant| format!("write `{meant}`"));
        ClaimFinding { rule, is_type_mismatch, range: fault.range.clone(), message, help }
    };
    let reported = faults.iter().filter(|fault| is_reported(fault)).collect();
    unrefuted(solver, &analysis, reported).into_iter().map(finding).collect()
}
