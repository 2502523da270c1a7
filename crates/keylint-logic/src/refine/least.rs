//! A least document that passes some predicates, found by widening a [`SizeBound`].

use keylint_budget::{Budget, Exhausted};

use super::local::Local;
use super::size_bound::SizeBound;
use super::{Refined, Refinement, product};
use crate::automaton::Automaton;
use crate::predicate::Predicates;

/// In a grammar with fewer rules, a size bound saves less than it costs.
const SMALL_GRAMMAR: usize = 1_500;

/// After this many size bounds without a document, the whole product is built.
const MAX_SIZE_BOUNDS: u32 = 6;

/// The steps spent on showing that no wildcard leads to a smaller document.
const WILDCARD_STEPS: u64 = 20_000;

/// What [`least_document`] found.
pub struct Least {
    /// Its least document is the one found.
    pub refined: Refined,
    /// Proved: no document has fewer elements.
    pub at_least: u64,
}

/// With `avoids_wildcards`, a document that keeps the tested nodes where the schema declares them
/// is preferred to a smaller one that slips them through a wildcard.
pub fn least_document(
    automaton: &Automaton,
    predicates: &Predicates,
    refinement: Refinement,
    avoids_wildcards: bool,
    budget: &Budget,
) -> Result<Least, Exhausted> {
    let local = &mut Local::new(automaton, predicates, refinement, budget);
    let mut least = widen(local, avoids_wildcards, budget)?;
    match least.refined.least_elements() {
        None if least.at_least != u64::MAX => return widen(local, false, budget),
        Some(found) if least.at_least < found => {
            let smaller =
                budget.share(WILDCARD_STEPS, |part| within(local, found - 1, false, part));
            if let Ok((smaller, _)) = smaller {
                least.at_least = smaller.least_elements().map_or(found, |other| other.min(found));
            }
        }
        _ => {}
    }
    Ok(least)
}

fn widen(local: &mut Local, avoids_wildcards: bool, budget: &Budget) -> Result<Least, Exhausted> {
    let is_small = local.automaton.grammar().rule_count() < SMALL_GRAMMAR;
    let (mut elements, mut round) = (if is_small { u64::MAX } else { 1 }, 0);
    loop {
        let (refined, SizeBound { beyond, behind_wildcard, .. }) =
            within(local, elements, avoids_wildcards, budget)?;
        let found = refined.least_elements();
        if found.unwrap_or(u64::MAX) <= beyond {
            let at_least = found.unwrap_or(u64::MAX).min(behind_wildcard);
            return Ok(Least { refined, at_least });
        }
        round += 1;
        elements = match found {
            Some(found) => found - 1,
            None if round < MAX_SIZE_BOUNDS => beyond.saturating_add((1 << round) / 4),
            None => u64::MAX,
        };
    }
}

fn within(
    local: &mut Local,
    elements: u64,
    avoids_wildcards: bool,
    budget: &Budget,
) -> Result<(Refined, SizeBound), Exhausted> {
    let context_costs = local.automaton.context_costs(local.refinement.roots);
    let mut bound = SizeBound::new(context_costs, elements, avoids_wildcards);
    Ok((product::build(local, Some(&mut bound), budget)?, bound))
}

impl Refined {
    fn least_elements(&self) -> Option<u64> {
        self.grammar.least_cost(self.start).map(|cost| cost.elements)
    }
}
