//! Disjunctive normal form: splits a formula into the conjunctions that the routes decide.

use super::{Constraint, Formula, Linear};
use crate::predicate::{PredicateId, Predicates};

/// A disjunction that would make more cases than this is left to the check of the witness.
const MAX_CASES: usize = 256;

/// A conjunction of constraints: one disjunct of a formula.
#[derive(Clone, Debug, Default)]
pub struct Case {
    pub constraints: Vec<Constraint>,
    /// The constraints say less than the formula does.
    pub is_partial: bool,
}

impl Formula {
    /// Every document that satisfies the formula satisfies one of the cases. The converse holds
    /// for those that are not partial.
    pub fn cases(&self, predicates: &mut Predicates) -> Vec<Case> {
        self.cases_where(true, predicates)
    }

    fn cases_where(&self, truth: bool, predicates: &mut Predicates) -> Vec<Case> {
        match (self, truth) {
            (Formula::Opaque, _) => vec![Case::OPAQUE],
            (Formula::Not(inner), _) => {
                keylint_budget::with_stack(|| inner.cases_where(!truth, predicates))
            }
            (Formula::Holds(constraint), true) => vec![Case::of(constraint.clone())],
            (Formula::Holds(constraint), false) => vec![Case::of(constraint.negated(predicates))],
            (Formula::All(parts), true) | (Formula::Any(parts), false) => {
                let cases = parts.iter().map(|part| part.cases_where(truth, predicates));
                cases.fold(vec![Case::default()], conjoin)
            }
            (Formula::Any(parts), true) | (Formula::All(parts), false) => {
                let cases = parts.iter().flat_map(|part| part.cases_where(truth, predicates));
                merge_navigation(cases.collect(), predicates)
            }
        }
    }
}

impl Case {
    const OPAQUE: Case = Case { constraints: Vec::new(), is_partial: true };

    fn of(constraint: Constraint) -> Case {
        Case { constraints: vec![constraint], is_partial: false }
    }

    fn add(&mut self, other: &Case) {
        self.constraints.extend(other.constraints.iter().cloned());
        self.is_partial |= other.is_partial;
    }

    /// The predicates that every node must pass, if the case asks for nothing else.
    fn navigation(&self) -> Option<Vec<PredicateId>> {
        let predicates = self.constraints.iter().map(Constraint::everywhere);
        predicates.collect::<Option<_>>().filter(|_| !self.is_partial)
    }
}

fn conjoin(mut left: Vec<Case>, mut right: Vec<Case>) -> Vec<Case> {
    if left.len() * right.len() > MAX_CASES {
        right = vec![Case::OPAQUE];
    }
    if let [only] = &right[..] {
        left.iter_mut().for_each(|case| case.add(only));
        return left;
    }
    let mut cases = Vec::new();
    for one in &left {
        for other in &right {
            cases.push_mut(one.clone()).add(other);
        }
    }
    cases
}

/// Predicates have a disjunction of their own, so the cases made of nothing else become one.
fn merge_navigation(mut cases: Vec<Case>, predicates: &mut Predicates) -> Vec<Case> {
    let navigational: Vec<Vec<PredicateId>> = cases.iter().filter_map(Case::navigation).collect();
    if navigational.len() < 2 {
        return cases;
    }
    cases.retain(|case| case.navigation().is_none());
    let mut ways = Vec::new();
    for parts in navigational {
        let all = predicates.all(parts);
        let fails = predicates.not(all);
        let fails_somewhere = predicates.here_or_below(fails);
        ways.push(predicates.not(fails_somewhere));
    }
    let any = predicates.any(ways);
    cases.insert(0, Case::of(Constraint::at_document(predicates, any)));
    cases
}

impl Constraint {
    fn negated(&self, predicates: &mut Predicates) -> Constraint {
        match self {
            Constraint::Everywhere(predicate) => {
                let fails = predicates.not(*predicate);
                Constraint::anywhere(predicates, fails)
            }
            Constraint::Linear(Linear { terms, at_least }) => Constraint::Linear(Linear {
                terms: terms.iter().map(|(by, of)| (by.saturating_neg(), of.clone())).collect(),
                at_least: 1_i64.saturating_sub(*at_least),
            }),
            Constraint::Forbidden(pattern) => Constraint::Demanded(pattern.clone()),
            Constraint::Demanded(pattern) => Constraint::Forbidden(pattern.clone()),
            Constraint::Obeyed(identity) => Constraint::Violated(identity.clone()),
            Constraint::Violated(identity) => Constraint::Obeyed(identity.clone()),
        }
    }
}
