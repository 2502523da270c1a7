//! Interprets expressions one use at a time, and keeps the faults that hold in every use.

use std::mem::discriminant;

use keylint_source::Span;
use keylint_xpath::Term;
use rustc_hash::{FxHashMap, FxHashSet};

use super::fault::{Fault, FaultKind, Site};
use super::interpret::{Abstract, Interpreter, Observations, Variables};
use super::view::View;
use crate::analysis::outline::Proviso;

/// One use of an expression, and what is known of it there.
pub struct Use<'e> {
    pub site: Site<'e>,
    pub value: Abstract<'e>,
    pub observed: Observations<'e>,
    pub proviso: Proviso,
    pub is_dead_context: bool,
}

/// What an expression is evaluated on.
#[derive(Clone, Copy)]
pub struct Setting<'a, 'g, 'e> {
    pub view: &'a View<'g, 'e>,
    pub focus: &'a Abstract<'e>,
    pub current: &'a Abstract<'e>,
    pub variables: &'a Variables<'e>,
    /// That under which the focus is known.
    pub proviso: Proviso,
}

impl<'e> Use<'e> {
    pub fn new(site: Site<'e>, setting: Setting<'_, '_, 'e>) -> Use<'e> {
        let Setting { view, focus, current, variables: declared, proviso } = setting;
        let (expression, bound, observed) =
            (site.expression, Default::default(), Default::default());
        let mut interpreter = Interpreter { view, expression, declared, current, bound, observed };
        view.has_met_wildcard.set(proviso.wildcard_content);
        let value = interpreter.value(&expression.root, focus);
        let proviso = Proviso { wildcard_content: view.has_met_wildcard.get(), ..proviso };
        Use { site, value, observed: interpreter.observed, proviso, is_dead_context: false }
    }

    pub fn has_fault(&self) -> bool {
        self.observed.faults.iter().any(|(_, kind)| !matches!(kind, FaultKind::FalsePredicate))
    }

    /// Notes whether the test, which fires unless it has this truth, can do so. One that names no
    /// node is a constant on purpose.
    pub fn judge_test(&mut self, quiet_truth: bool) {
        let root = &self.site.expression.root;
        if self.value.truth() != Some(quiet_truth) {
            self.observed.may_fire = true;
        } else if !self.has_fault() && root.contains(|term| matches!(term, Term::Step(_))) {
            self.observed.faults.push((root, FaultKind::NeverFires));
        }
    }
}

/// A test in an abstract rule, or an assertion in a schema document that is included twice, has
/// several uses. A step there is dead only if it is dead in all of them.
pub fn common_faults(uses: Vec<Use<'_>>) -> Vec<Fault<'_>> {
    let mut groups: Vec<Vec<Use>> = Vec::new();
    let mut positions: FxHashMap<(Span, &str), usize> = FxHashMap::default();
    for one in uses {
        let position =
            *positions.entry((one.site.span(), &one.site.expression.text)).or_insert(groups.len());
        groups.resize_with(groups.len().max(position + 1), Vec::new);
        groups[position].push(one);
    }
    groups.retain(|group| group.iter().any(|one| !one.observed.faults.is_empty()));
    groups.into_iter().flat_map(faults_of_one_text).collect()
}

fn faults_of_one_text(uses: Vec<Use<'_>>) -> Vec<Fault<'_>> {
    let is_in_dead_context = uses.iter().all(|one| one.is_dead_context);
    let may_fire = uses.iter().any(|one| one.observed.may_fire);
    let proviso = uses.iter().fold(Proviso::NONE, |all, one| all.and(one.proviso));
    let (mut faults, mut positions) = (Vec::<Fault>::new(), FxHashMap::default());
    let mut live = FxHashSet::default();
    for Use { site, observed, .. } in uses {
        let ranges = site.expression.ranges();
        let head_of = |term: &Term| match term {
            Term::Step(step) => ranges.of(term).start..step.test_range.end,
            _ => ranges.of(term),
        };
        live.extend(observed.live.into_iter().map(head_of));
        for (term, kind) in observed.faults {
            let (range, proviso) = match kind {
                FaultKind::Shadowed { proviso, .. } => (ranges.of(term), proviso),
                FaultKind::NeverFires | FaultKind::FalsePredicate => (ranges.of(term), proviso),
                _ => (head_of(term), proviso),
            };
            let position =
                *positions.entry((range.clone(), discriminant(&kind))).or_insert(faults.len());
            match (faults.get_mut(position).map(|known| &mut known.kind), kind) {
                (Some(FaultKind::DeadStep(known)), FaultKind::DeadStep(dead)) => {
                    let [own, other] =
                        [&*known, &dead].map(|dead| dead.rewrites.first().map(|best| &best.steps));
                    known.is_certain &= dead.is_certain && own == other;
                }
                (Some(_), _) => {}
                (None, kind) => faults.push(Fault {
                    site: site.clone(),
                    term,
                    range,
                    kind,
                    proviso,
                    is_in_dead_context,
                }),
            }
        }
    }
    faults.retain(|fault| match fault.kind {
        FaultKind::NeverFires | FaultKind::Shadowed { .. } => !may_fire,
        FaultKind::FalsePredicate => is_in_dead_context,
        _ => !live.contains(&fault.range),
    });
    faults
}
