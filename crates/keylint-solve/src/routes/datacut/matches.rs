//! Partial matches of a pattern in a forest (Czerwiński et al., section 3.4).
//!
//! An edge with one end placed is *pending*. The placed end of a pending child or sibling edge is
//! always a root of the forest, and that of a next-sibling edge is its first or last element.

use keylint_logic::{Axis, Condition, Variable};
use smallvec::{SmallVec, smallvec};

use super::query::{Mask, Query, Site};

pub(super) type Colour = u16;

const NO_COLOUR: Colour = Colour::MAX;

/// Ordered by `colours_needed` first, so that searches can check matches as they assign colours.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Match {
    /// One more than the highest colour in it.
    pub colours_needed: Colour,
    pub query: u32,
    placed: Mask,
    /// The conditions hold, however the match goes on.
    is_sure: bool,
    known: Mask,
    truths: Mask,
    /// For each placed variable that still waits for a comparison, its value.
    values: SmallVec<[Colour; 12]>,
}

impl Match {
    pub fn empty(index: usize, query: &Query) -> Match {
        Match {
            colours_needed: 0,
            query: index as u32,
            placed: 0,
            is_sure: false,
            known: 0,
            truths: 0,
            values: smallvec![NO_COLOUR; query.variables.len()],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.placed == 0
    }

    pub fn is_complete(&self, query: &Query) -> bool {
        self.placed.count_ones() as usize == query.variables.len()
    }

    pub fn colours(&self) -> impl Iterator<Item = Colour> + '_ {
        self.values.iter().copied().filter(|&colour| colour != NO_COLOUR)
    }

    pub fn renamed(&self, rename: impl Fn(Colour) -> Colour) -> Match {
        let mut renamed = self.clone();
        renamed.values.iter_mut().filter(|c| **c != NO_COLOUR).for_each(|c| *c = rename(*c));
        renamed.colours_needed = renamed.colours().max().map_or(0, |highest| highest + 1);
        renamed
    }

    /// The ways to go on at the parent of the forest, whose value is `own`.
    pub fn extended(&self, query: &Query, site: Option<&Site>, own: Option<Colour>) -> Vec<Match> {
        let mut allowed = site.map_or(0, |site| site.candidates) & !self.placed;
        let (mut required, last_chance) = (0, site.map_or(0, |site| site.last_chance));
        for edge in &query.edges {
            let from: Mask = 1 << edge.from;
            match (edge.axis, self.has(edge.from), self.has(edge.to)) {
                (_, true, true) => {}
                (Axis::Child | Axis::Descendant, _, false) => allowed &= !from,
                (Axis::Child, ..) => required |= from,
                (Axis::Descendant, ..) => required |= from & last_chance,
                (_, false, false) => {}
                _ => return Vec::new(),
            }
        }
        if required & !allowed != 0 {
            return Vec::new();
        }
        let optional = allowed & !required;
        let subsets = std::iter::successors(Some(optional), |&subset| {
            (subset != 0).then(|| (subset - 1) & optional)
        });
        subsets.filter_map(|subset| self.placing(subset | required, query, own)).collect()
    }

    fn placing(&self, here: Mask, query: &Query, own: Option<Colour>) -> Option<Match> {
        let is_here = |variable: Variable| here >> variable & 1 == 1;
        if query.edges.iter().any(|edge| is_here(edge.from) && is_here(edge.to)) {
            return None;
        }
        let mut longer = Match { placed: self.placed | here, ..self.clone() };
        for (index, &condition) in query.conditions.iter().enumerate() {
            match condition {
                Condition::Same(one, other, _) if is_here(one) || is_here(other) => {
                    longer.learn(index, is_here(one) && is_here(other));
                }
                Condition::Equal(one, other, _) => {
                    for variable in [one, other].into_iter().filter(|&v| is_here(v)) {
                        longer.values[variable] = own?;
                    }
                }
                _ => {}
            }
        }
        longer.settled(query)
    }

    /// Whether the variables and edges allow `self` in a forest and `right` in the next.
    pub fn fits_before(&self, right: &Match, query: &Query, has_elements: [bool; 2]) -> bool {
        self.placed & right.placed == 0
            && query.edges.iter().all(|edge| {
                let [from, to] = [edge.from, edge.to].map(|end| (self.has(end), right.has(end)));
                match (edge.axis, from, to) {
                    (_, (_, true), (true, _)) => false,
                    (Axis::NextSibling, (true, _), (false, false)) => !has_elements[1],
                    (Axis::NextSibling, (false, false), (_, true)) => !has_elements[0],
                    _ => true,
                }
            })
    }

    /// Both as one, unless that makes a condition false.
    pub fn joined(&self, other: &Match, query: &Query) -> Option<Match> {
        let values = self.values.iter().zip(&other.values).map(|(one, other)| *one.min(other));
        let joined = Match {
            placed: self.placed | other.placed,
            is_sure: self.is_sure || other.is_sure,
            known: self.known | other.known,
            truths: self.truths | other.truths,
            values: values.collect(),
            ..*self
        };
        joined.settled(query)
    }

    /// What is left when nothing outside the forest has the `refreshed` values.
    pub fn refreshing(
        mut self,
        query: &Query,
        refreshed: impl Fn(Colour) -> bool,
    ) -> Option<Match> {
        if !self.colours().any(&refreshed) {
            return Some(self);
        }
        let is_refreshed = |colour| colour != NO_COLOUR && refreshed(colour);
        for (index, &condition) in query.conditions.iter().enumerate() {
            if let Condition::Equal(one, other, _) = condition
                && (is_refreshed(self.values[one]) || is_refreshed(self.values[other]))
            {
                self.learn(index, false);
            }
        }
        self.settled(query)
    }

    /// Makes the comparisons that can be made, and drops what no longer matters.
    fn settled(mut self, query: &Query) -> Option<Match> {
        let mut waiting: Mask = 0;
        for (index, &condition) in query.conditions.iter().enumerate() {
            match condition {
                Condition::Equal(..) if self.known >> index & 1 == 1 => {}
                Condition::Equal(one, other, _) if self.has(one) && self.has(other) => {
                    self.learn(index, self.values[one] == self.values[other]);
                }
                Condition::Equal(one, other, _) => waiting |= 1 << one | 1 << other,
                _ => {}
            }
        }
        match if self.is_sure { Some(true) } else { query.truth(self.known, self.truths) } {
            Some(false) => return None,
            Some(true) => (self.is_sure, self.known, self.truths, waiting) = (true, 0, 0, 0),
            None => {}
        }
        for (variable, value) in self.values.iter_mut().enumerate() {
            if waiting >> variable & 1 == 0 {
                *value = NO_COLOUR;
            }
        }
        self.colours_needed = self.colours().max().map_or(0, |highest| highest + 1);
        Some(self)
    }

    fn learn(&mut self, condition: usize, truth: bool) {
        self.truths |= Mask::from(truth) << condition & !self.known;
        self.known |= 1 << condition;
    }

    fn has(&self, variable: Variable) -> bool {
        self.placed >> variable & 1 == 1
    }
}
