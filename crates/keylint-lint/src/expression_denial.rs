//! Tries generated documents against the faults of expressions.
//!
//! Each fault denies that some term ever selects a node or holds. A copy of the expression is cut
//! down to ask just that, and the direct evaluator runs it, which knows nothing of declarations.

use std::cell::RefCell;
use std::sync::Arc;

use keylint_budget::Budget;
use keylint_schema::ElementId;
use keylint_schematron::{Match, RuleSet, Verdict};
use keylint_solve::{Enforced, Goal, Question, Solver};
use keylint_validate::Report;
use keylint_xpath::{
    Axis, Comparison, Document, Expression, Function, Loop, LoopKind, NodeTest, Outcome, Relation,
    Step, Term,
};
use rustc_hash::FxHashMap;

use crate::analysis::Analysis;
use crate::analysis::expressions::{Fault, FaultKind, Mismatch, Role};

/// The rules about expressions share the effort of one cross-examination in so many parts.
const SHARES: u64 = 3;
/// That effort does not reach beyond so many faults, or so many steps of tests on one document.
const MAX_FAULTS: usize = 200;
const STEPS_PER_DOCUMENT: u64 = 200_000;

const EQUALS: Comparison = Comparison { relation: Relation::Equal, is_general: true };

/// Without the faults that a generated document refutes.
pub fn unrefuted<'f, 'e>(
    solver: &Solver,
    analysis: &Analysis,
    faults: Vec<&'f Fault<'e>>,
) -> Vec<&'f Fault<'e>> {
    if !solver.options.cross_examination {
        return faults;
    }
    let set_of = |fault: &Fault<'e>| fault.site.rule_set().map(std::ptr::from_ref);
    let mut kept = Vec::new();
    for batch in faults.chunk_by(|one, other| set_of(one) == set_of(other)) {
        let (batch, untried) = batch.split_at(batch.len().min(MAX_FAULTS));
        let shared_by = SHARES * batch.len() as u64;
        let refuted = match batch[0].site.rule_set() {
            Some(set) => refuted_in_rules(solver, analysis, set, batch),
            None => {
                batch.iter().map(|fault| is_refuted(solver, analysis, fault, shared_by)).collect()
            }
        };
        kept.extend(batch.iter().zip(refuted).filter(|(_, is)| !is).map(|(fault, _)| *fault));
        kept.extend(untried);
    }
    kept
}

/// For an expression on typed nodes, which the validator evaluates.
fn is_refuted(solver: &Solver, analysis: &Analysis, fault: &Fault, shared_by: u64) -> bool {
    let Some(test) = refuting_test(fault) else { return false };
    let (roots, test) = match &fault.site.role {
        // The element is made the root, where a test on the document can find it.
        Role::Schema(_, owners) => {
            let is_asserted = |&id: &ElementId| {
                fault.site.is_alternative() || solver.schema[id].alternatives.is_empty()
            };
            (owners.iter().copied().filter(is_asserted).collect(), somewhere(Axis::Child, test))
        }
        _ => (analysis.possible_roots(), test),
    };
    let goal = Goal::Refutes(Arc::new(with_root(fault, Term::Call(Function::Not, vec![test]))));
    let refutes = |_: &str, report: &Report| is_in_scope(fault, report);
    !roots.is_empty() && solver.is_refuted(&question(roots, goal), &[], &[], shared_by, &refutes)
}

/// One batch of documents serves all the faults of a rule set.
fn refuted_in_rules(
    solver: &Solver,
    analysis: &Analysis,
    set: &RuleSet,
    faults: &[&Fault],
) -> Vec<bool> {
    let probe = |fault: &&Fault| refuting_test(fault).map(|test| with_root(fault, test));
    let probes: Vec<_> = faults.iter().map(probe).collect();
    let contexts = faults
        .iter()
        .filter_map(|fault| fault.site.rule()?.rule().context.expression.as_deref().ok());
    let aims: Vec<_> = contexts.chain(probes.iter().flatten()).collect();
    let refuted = RefCell::new(vec![false; faults.len()]);
    let refutes = |xml: &str, report: &Report| {
        let budget = Budget::new(STEPS_PER_DOCUMENT, solver.options.deadline);
        let found = budget.lend(|| refuted_by(set, faults, &probes, xml, report));
        found.iter().for_each(|&position| refuted.borrow_mut()[position] = true);
        !found.is_empty()
    };
    solver.is_refuted(
        &question(analysis.possible_roots(), Goal::Exists),
        &[],
        &aims,
        SHARES,
        &refutes,
    );
    refuted.into_inner()
}

/// The proofs rest on no key or ID.
fn question(roots: Vec<ElementId>, goal: Goal) -> Question {
    Question { enforced: Enforced::Only([].into()), ..Question::new(roots, goal) }
}

/// The positions of the faults that this document refutes.
fn refuted_by(
    set: &RuleSet,
    faults: &[&Fault],
    probes: &[Option<Expression>],
    xml: &str,
    report: &Report,
) -> Vec<usize> {
    let Some(document) = Document::from_xml(xml) else { return Vec::new() };
    let (mut run, mut matches) = (set.on(&document), FxHashMap::<usize, Vec<Match>>::default());
    let is_refuted = |&position: &usize| {
        let (fault, probe) = (faults[position], probes[position].as_ref());
        if !is_in_scope(fault, report) {
            return false;
        }
        let is_of_document = matches!(fault.site.role, Role::Context(_)) && probe.is_some();
        let nodes: Vec<_> = match fault.site.rule().filter(|_| !is_of_document) {
            None => vec![Document::ROOT],
            Some(at) => {
                let all =
                    matches.entry(at.pattern).or_insert_with(|| run.matched(at.pattern)).iter();
                all.filter(|one| one.rule == at.rule && one.undecided.is_none())
                    .map(|one| one.node)
                    .collect()
            }
        };
        nodes.into_iter().any(|node| match (&fault.kind, &fault.site.role) {
            (FaultKind::Shadowed { .. }, _) => true,
            (FaultKind::NeverFires, Role::Test(_, assertion)) => {
                matches!(run.verdict(assertion, node), Verdict::Fires)
            }
            _ => probe.is_some_and(|probe| matches!(run.truth(probe, node), Outcome::True)),
        })
    };
    (0..faults.len()).filter(is_refuted).collect()
}

fn is_in_scope(fault: &Fault, report: &Report) -> bool {
    !(fault.proviso.wildcard_content && report.has_wildcard_content)
}

fn with_root(fault: &Fault, root: Term) -> Expression {
    let mut expression = fault.site.expression.clone();
    expression.root = root;
    expression
}

/// A term that is true where the fault is none, on the node of the expression. For a context that
/// is the document.
fn refuting_test(fault: &Fault) -> Option<Term> {
    let (root, term) = (&fault.site.expression.root, fault.term);
    let equals = |left: Term| Term::Compare(EQUALS, Box::new([left, term.clone()]));
    let test = match &fault.kind {
        _ if fault.is_in_dead_context => exists(root.clone()),
        FaultKind::DeadStep(dead) => reaching(
            root,
            term,
            &exists(Term::Step(Step { predicates: Vec::new(), ..dead.step.clone() })),
        )?,
        FaultKind::DeadPosition { .. } => {
            reaching(root, term, &equals(Term::Call(Function::Position, Vec::new())))?
        }
        FaultKind::ImpossibleValue { mismatch: Mismatch::Value, operand, .. } => {
            reaching(root, operand, &equals(Term::clone(operand)))?
        }
        FaultKind::NeverFires => Term::Call(Function::Not, vec![root.clone()]),
        // The rest follow from the rules of XPath, or are refuted by the order of the rules.
        _ => return None,
    };
    Some(match fault.site.role {
        Role::Context(_) => somewhere(Axis::DescendantOrSelf, test),
        _ => test,
    })
}

/// A term that is true if `test` is, on some item on which `term` would evaluate `target`.
fn reaching(term: &Term, target: &Term, test: &Term) -> Option<Term> {
    if std::ptr::eq(term, target) {
        return Some(test.clone());
    }
    let parts = term.parts().into_iter().enumerate();
    let (position, inner) = parts
        .filter_map(|(position, part)| Some((position, reaching(part, target, test)?)))
        .next()?;
    let then =
        |before: &[Term], last: Term| before.iter().cloned().chain([last]).collect::<Vec<_>>();
    Some(match term {
        Term::Step(step) => exists(Term::Step(Step {
            predicates: then(&step.predicates[..position], inner),
            ..step.clone()
        })),
        _ if position == 0 => inner,
        Term::Path(steps) => exists(Term::Path(then(
            &steps[..position],
            Term::Filter(Box::new(Term::Context), vec![inner]),
        ))),
        Term::Filter(base, predicates) => {
            exists(Term::Filter(base.clone(), then(&predicates[..position - 1], inner)))
        }
        Term::Map(pair) => exists(Term::Filter(Box::new(pair[0].clone()), vec![inner])),
        Term::Loop(own) => {
            Term::Loop(Box::new(Loop { kind: LoopKind::Some, body: inner, ..Loop::clone(own) }))
        }
        Term::Let(own) => Term::Let(Box::new(Loop { body: inner, ..Loop::clone(own) })),
        _ => inner,
    })
}

fn somewhere(axis: Axis, test: Term) -> Term {
    exists(Term::Step(Step { axis, test: NodeTest::Any, test_range: 0..0, predicates: vec![test] }))
}

fn exists(term: Term) -> Term {
    Term::Call(Function::Exists, vec![term])
}
