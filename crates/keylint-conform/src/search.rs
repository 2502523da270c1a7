//! Repeats a repair from fresh documents, and keeps the smallest result.

use fastrand::Rng;
use keylint_budget::{Budget, Exhausted};
use keylint_logic::{Approximation, Tree};
use keylint_schema::ElementId;
use keylint_solve::{Question, Witness};
use keylint_validate::Options;

use crate::judge::Judged;
use crate::repair::{Repairer, Strategy};
use crate::rules::RuleSolver;

/// Each element that a root requires adds this to the steps of an attempt.
const STEPS_PER_ELEMENT: u64 = 5_000;

/// The smallest document so far.
pub(crate) struct Found {
    pub witness: Witness,
    pub judged: Judged,
    root: Option<ElementId>,
}

/// What came of one repair.
pub(crate) enum Attempt {
    Failed,
    /// It got there, with a document that is no smaller than the best.
    NoSmaller,
    Found(Found),
}

/// A repair. It is told the size to beat.
pub(crate) type Repair<'f> = &'f dyn Fn(Repairer, u64) -> Attempt;

/// How hard a smaller document is looked for.
#[derive(Clone, Copy)]
pub(crate) struct Breadth {
    /// A round ends once so many roots have led to a document.
    pub roots: usize,
    /// The rounds after the first that finds one.
    pub rounds: usize,
}

/// One search for a document, which can be taken up again.
pub(crate) struct Search<'a, 's> {
    owner: RuleSolver<'a, 's>,
    /// Each with about its fewest elements.
    roots: Vec<(ElementId, u64)>,
    repair: Repair<'a>,
    breadth: Breadth,
    rng: Rng,
    pub best: Option<Found>,
    pub is_late: bool,
}

impl Found {
    pub fn new(xml: String, judged: Judged) -> Found {
        let (elements, broken) = (judged.elements, judged.broken.clone());
        let (tree, approximation) = (Tree::default(), Approximation::PLAIN);
        let witness =
            Witness { xml, elements, minimal: elements == 1, broken, tree, approximation };
        Found { witness, judged, root: None }
    }
}

impl<'a, 's> Search<'a, 's> {
    /// The roots that are `named` are tried first, and the small before the large.
    pub fn new(
        owner: RuleSolver<'a, 's>,
        roots: &[ElementId],
        is_named: impl Fn(ElementId) -> bool,
        repair: Repair<'a>,
        breadth: Breadth,
    ) -> Self {
        let generator = owner.solver.generator();
        let mut roots: Vec<_> =
            roots.iter().filter_map(|&root| Some((root, generator.least_size(root)?))).collect();
        roots.sort_by_cached_key(|&(root, size)| (!is_named(root), size));
        Search { owner, roots, repair, breadth, rng: Rng::with_seed(0), best: None, is_late: false }
    }

    /// Runs a round for each strategy until there is a document. One attempt may take one of so many
    /// `parts` of a question's effort, and all together take one of `all_parts`.
    pub fn run(
        &mut self,
        strategies: impl IntoIterator<Item = Strategy>,
        parts: u64,
        all_parts: u64,
    ) {
        let options = self.owner.solver.options;
        let size = self.roots.first().map_or(0, |&(_, size)| size);
        let steps = (options.effort / parts)
            .saturating_add(size.saturating_mul(STEPS_PER_ELEMENT))
            .min(options.effort);
        let budget = Budget::new(
            steps.saturating_mul(parts / all_parts).min(options.effort),
            options.deadline,
        );
        for strategy in strategies {
            if self.best.is_some() || !self.round(strategy, steps, &budget) {
                break;
            } else if self.best.is_some() {
                self.improve(steps, &budget);
            }
        }
    }

    fn improve(&mut self, steps: u64, budget: &Budget) {
        let least = self.roots.iter().map(|&(_, size)| size).min();
        self.roots
            .retain(|&(root, _)| self.best.as_ref().is_some_and(|best| best.root == Some(root)));
        for _ in 0..self.breadth.rounds {
            if self.best.as_ref().map(|best| best.witness.elements) > least {
                self.round(Strategy::Random, steps, budget);
            }
        }
    }

    /// Returns whether there is effort left.
    fn round(&mut self, strategy: Strategy, steps: u64, budget: &Budget) -> bool {
        let (generator, mut reached) = (self.owner.solver.generator(), 0);
        for &(root, size) in &self.roots {
            if let Err(exhausted) = budget.spend(100) {
                self.is_late |= exhausted == Exhausted::Time;
                return false;
            }
            let to_beat = self.best.as_ref().map_or(u64::MAX, |best| best.witness.elements);
            if reached == self.breadth.roots || size >= to_beat {
                continue;
            }
            let slack = if strategy == Strategy::Random && self.rng.u8(..4) == 0 {
                self.rng.u64(..8)
            } else {
                0
            };
            let attempt = budget.share(steps, |budget| {
                generator.edit(
                    &Options::default(),
                    (root, slack),
                    self.rng.fork(),
                    budget,
                    |editor| {
                        (self.repair)(Repairer::new(editor, self.owner.rules, strategy), to_beat)
                    },
                )
            });
            match attempt.unwrap_or(Attempt::Failed) {
                Attempt::Failed => continue,
                Attempt::Found(found) if found.witness.elements < to_beat => {
                    self.best = Some(Found { root: Some(root), ..found });
                }
                Attempt::Found(_) | Attempt::NoSmaller => {}
            }
            reached += 1;
        }
        self.is_late |= budget.time_left().is_some_and(|left| left.is_zero());
        !self.roots.is_empty() && !self.is_late
    }
}

impl RuleSolver<'_, '_> {
    /// The document as it stands, if it answers the question and is as wanted. It is indented unless
    /// the rules mind that.
    pub(crate) fn confirmed(
        &self,
        repairer: &mut Repairer,
        question: &Question,
        is_wanted: &dyn Fn(&Judged) -> bool,
    ) -> Option<Found> {
        for indents in [true, false] {
            let xml = repairer.editor.write(indents);
            let judged = self.judge(question, &xml, repairer.editor.budget())?;
            if is_wanted(&judged) {
                return Some(Found::new(xml, judged));
            }
        }
        None
    }
}
