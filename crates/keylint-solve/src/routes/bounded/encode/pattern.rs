//! Conjunctive queries, as a disjunction over the slots that their variables can take.

use keylint_budget::{Exhausted, with_stack};
use keylint_logic::{Condition, Edge, Pattern, Variable};
use z3::ast::Bool;

use super::Encoder;
use crate::routes::bounded::slots::SlotId;
use crate::routes::bounded::terms::{STEPS_PER_TERM, all, any, is_possible, not};

/// A variable, and the edge that joins it to one that is placed before it.
type Placement = (Variable, Option<Edge>);

impl Encoder<'_> {
    pub(super) fn matches(&mut self, pattern: &Pattern) -> Result<Bool, Exhausted> {
        self.completes(pattern, &placements(pattern), &mut vec![0; pattern.variables.len()])
    }

    /// The variables of the `placements` can be placed so as to give a match with those before
    /// them.
    fn completes(
        &mut self,
        pattern: &Pattern,
        placements: &[Placement],
        placed: &mut [SlotId],
    ) -> Result<Bool, Exhausted> {
        let Some((&(variable, edge), later)) = placements.split_first() else {
            let parts = pattern.conditions.iter().map(|&condition| self.holds(condition, placed));
            return Ok(all(parts.collect::<Result<Vec<_>, _>>()?));
        };
        let slots = self.slots;
        let candidates = match edge {
            Some(Edge { from, axis, to }) if to == variable => {
                slots.along(placed[from], axis, true)
            }
            Some(Edge { axis, to, .. }) => slots.along(placed[to], axis, false),
            None => (0..slots.count()).map(|slot| (slot, None)).collect(),
        };
        self.budget.spend(1 + candidates.len() as u64 / 2)?;
        let mut ways = Vec::new();
        for (slot, lies_there) in candidates.into_iter().filter(|c| c.1.is_none_or(is_possible)) {
            let Some(passes) = slots.passes(slot, pattern.variables[variable]) else { continue };
            self.budget.spend(STEPS_PER_TERM)?;
            placed[variable] = slot;
            let rest = with_stack(|| self.completes(pattern, later, placed))?;
            ways.push(all([passes, rest].into_iter().chain(lies_there.cloned())));
        }
        Ok(any(ways))
    }

    fn holds(&mut self, condition: Condition, placed: &[SlotId]) -> Result<Bool, Exhausted> {
        Ok(match condition {
            Condition::Same(one, other, truth) => {
                Bool::from_bool((placed[one] == placed[other]) == truth)
            }
            Condition::Equal(one, other, true) => self.values.equal(placed[one], placed[other])?,
            Condition::Equal(one, other, false) => {
                not(&self.values.equal(placed[one], placed[other])?)
            }
        })
    }
}

/// The edges form a forest, so walking it uses each of them once.
fn placements(pattern: &Pattern) -> Vec<Placement> {
    let (mut placements, mut is_placed) = (Vec::new(), vec![false; pattern.variables.len()]);
    while let Some(first) = is_placed.iter().position(|is_placed| !is_placed) {
        let joining = pattern.edges.iter().find(|edge| is_placed[edge.from] != is_placed[edge.to]);
        let variable = joining.map_or(first, |e| if is_placed[e.from] { e.to } else { e.from });
        is_placed[variable] = true;
        placements.push((variable, joining.copied()));
    }
    placements
}
