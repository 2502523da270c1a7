//! Picks the routes for a task, and shares the budget between them.

use std::cmp::Reverse;

use keylint_budget::Budget;
use tracing::debug;

use crate::reason::Reason;
use crate::routes::Route;
use crate::task::{Outcome, Task};

pub(crate) struct Settled {
    pub outcome: Outcome,
    pub route: Route,
    /// Proved: no document has fewer elements.
    pub least: u64,
}

pub(crate) fn settle(mut task: Task, forced: Option<Route>, budget: &Budget) -> Settled {
    let mut best: Option<Settled> = None;
    for (route, mut parts) in forced.map_or_else(|| schedule(&task), |route| vec![(route, 1)]) {
        match best.as_ref().map(|best| &best.outcome) {
            Some(Outcome::Found { .. }) if task.avoids_wildcards => break,
            // Only the proof that it is least is missing, and that is not worth a long wait.
            Some(Outcome::Found { .. }) => parts *= 10,
            // That route has to lay out every node of a document.
            Some(Outcome::Open { reason: Reason::TooLarge(_), .. }) if route == Route::Bounded => {
                continue;
            }
            _ => {}
        }
        let (before, given) = (budget.effort_left(), budget.effort_left() / parts);
        debug!("route {}: given {given} steps", route.name());
        let outcome = budget.share(given, |part| route.solve(&task, part));
        debug!("route {}: used {} steps; {outcome}", route.name(), before - budget.effort_left());
        task.least_elements = task.least_elements.max(match &outcome {
            Outcome::Impossible => return Settled::impossible(route),
            Outcome::Found { tree, minimal } => tree.element_count() * u64::from(*minimal),
            Outcome::Open { least_elements, .. } => *least_elements,
        });
        let latest = Settled { outcome: accepted(outcome, &task), route, least: 0 };
        let better = best.into_iter().fold(latest, |latest, before| before.better(latest));
        let better = better.bounded_by(task.least_elements);
        if matches!(
            better.outcome,
            Outcome::Found { minimal: true, .. } | Outcome::Open { reason: Reason::Timeout, .. }
        ) {
            return better;
        }
        best = Some(better);
    }
    best.expect("the first route always runs")
}

/// The routes in order, each with the number of parts of the remaining effort of which it gets one.
fn schedule(task: &Task) -> Vec<(Route, u64)> {
    let shares = Route::ALL.map(|route| (route, route.shares(task)));
    let quick = shares.iter().filter_map(|(route, shares)| Some((*route, shares.quick?)));
    let thorough = shares.iter().filter_map(|(route, shares)| Some((*route, shares.thorough?)));
    quick.chain(thorough).collect()
}

fn accepted(outcome: Outcome, task: &Task) -> Outcome {
    match (&outcome, task.oracle) {
        (Outcome::Found { tree, .. }, Some(oracle)) if (oracle.faults)(tree) > 0 => {
            let why =
                "an expression lies outside this route, and is false in the document it found";
            debug!("the document is rejected: {why}");
            task.open(why)
        }
        _ => outcome,
    }
}

impl Settled {
    pub fn impossible(route: Route) -> Settled {
        Settled { outcome: Outcome::Impossible, route, least: u64::MAX }
    }

    /// The answer to the disjunction of two tasks.
    pub fn or(self, other: Settled) -> Settled {
        let least = self.least.min(other.least);
        self.better(other).bounded_by(least)
    }

    /// The smaller document, or else the reason that tells more, or else the costlier route.
    fn better(self, later: Settled) -> Settled {
        let rank = |settled: &Settled| match &settled.outcome {
            Outcome::Found { tree, .. } => (0, tree.element_count(), None),
            Outcome::Open { reason: Reason::Timeout, .. } => (1, 0, None),
            Outcome::Open { reason: Reason::TooLarge(_), .. } => (2, 0, None),
            Outcome::Open { .. } => (3, 0, Some(Reverse(settled.route))),
            Outcome::Impossible => (4, 0, Some(Reverse(settled.route))),
        };
        if rank(&later) < rank(&self) { later } else { self }
    }

    fn bounded_by(mut self, least: u64) -> Settled {
        if let Outcome::Found { tree, minimal } = &mut self.outcome {
            *minimal = tree.element_count() <= least;
        }
        Settled { least, ..self }
    }
}
