//! The automaton's states, with colours and refresh sets (Czerwiński et al., section 3.3), and when
//! one subsumes another.

use std::hash::BuildHasher;

use keylint_budget::{Budget, Exhausted};
use keylint_logic::sorted_set;
use rustc_hash::FxBuildHasher;

use super::Run;
use super::atoms::AtomId;
use super::matches::{Colour, Match};

/// The search for an embedding may try this many colours beyond one for each that it must place.
const EMBEDDING_SLACK: usize = 64;

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct State {
    /// The atom of each colour. Different colours are different values.
    pub colours: Vec<AtomId>,
    /// Sorted: every partial match of a forbidden pattern that can still come true.
    pub matches: Vec<Match>,
    pub goals: Vec<GoalProgress>,
    /// Tracked only where neighbours matter.
    pub has_element: bool,
}

/// One match is enough for a demanded pattern, so a run guesses it.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum GoalProgress {
    Untouched,
    Partial(Match),
    Met,
}

/// What becomes of the waiting values that a run has no colours for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Surplus {
    /// Their matches are dropped, as if every comparison with them went well.
    Forget,
    /// They occur nowhere else.
    Refresh,
}

/// A state with fewer colours than the one it was made from.
pub(super) struct Reduced {
    pub state: State,
    /// The colour that each of its colours had.
    pub kept: Vec<Colour>,
}

impl GoalProgress {
    pub fn of(partial: Match, run: &Run) -> GoalProgress {
        match partial {
            _ if partial.is_empty() => GoalProgress::Untouched,
            _ if partial.is_complete(&run.queries.all[partial.query as usize]) => GoalProgress::Met,
            _ => GoalProgress::Partial(partial),
        }
    }

    pub fn partial(&self) -> Option<&Match> {
        match self {
            GoalProgress::Partial(partial) => Some(partial),
            _ => None,
        }
    }

    fn renamed(&self, rename: impl Fn(Colour) -> Colour) -> GoalProgress {
        self.partial().map_or_else(|| self.clone(), |m| GoalProgress::Partial(m.renamed(rename)))
    }
}

impl State {
    pub fn has_room(&self, atom: AtomId, run: &Run) -> bool {
        run.capacity(atom)
            .is_none_or(|size| self.colours.iter().filter(|&&a| a == atom).count() < size)
    }

    /// The ways to get down to the run's colours, and whether there was a surplus.
    pub fn reduce(self, run: &Run) -> Result<(Vec<Reduced>, bool), Exhausted> {
        let mut is_loose: Vec<bool> =
            self.colours.iter().map(|&a| run.capacity(a).is_none()).collect();
        let pursued = self.goals.iter().filter_map(GoalProgress::partial);
        pursued.flat_map(Match::colours).for_each(|colour| is_loose[usize::from(colour)] = false);
        // Where nothing forces equality, a value of its own is never the worse choice.
        let is_free: Vec<bool> = (self.colours.iter().zip(&is_loose))
            .map(|(&atom, &is_loose)| is_loose && !run.atoms.all[atom].has_equalities)
            .collect();
        let state = self.refreshing(run, |colour| is_free[usize::from(colour)]);
        let used = state.matches.iter().flat_map(Match::colours);
        let waiting = sorted_set(used.filter(|&colour| is_loose[usize::from(colour)]));
        if waiting.len() <= run.colours {
            return Ok((vec![state.canonical()], false));
        }
        let reduced = match run.surplus {
            Surplus::Forget => vec![state.forgetting(waiting, run).canonical()],
            Surplus::Refresh => {
                let refresh_sets = subsets(&waiting, waiting.len() - run.colours, run.budget)?;
                run.budget.spend((refresh_sets.len() * state.matches.len()) as u64)?;
                let refresh =
                    |set: Vec<Colour>| state.clone().refreshing(run, |c| set.contains(&c));
                refresh_sets.into_iter().map(|set| refresh(set).canonical()).collect()
            }
        };
        Ok((reduced, true))
    }

    fn refreshing(mut self, run: &Run, is_refreshed: impl Fn(Colour) -> bool) -> State {
        let refresh = |partial: Match| {
            let query = &run.queries.all[partial.query as usize];
            partial.refreshing(query, &is_refreshed)
        };
        self.matches = self.matches.into_iter().filter_map(refresh).collect();
        self
    }

    /// Keeps the colours that the most matches wait with.
    fn forgetting(mut self, mut waiting: Vec<Colour>, run: &Run) -> State {
        let mut uses = vec![0_usize; self.colours.len()];
        self.matches.iter().flat_map(Match::colours).for_each(|c| uses[usize::from(c)] += 1);
        waiting.sort_by_key(|&colour| std::cmp::Reverse(uses[usize::from(colour)]));
        let forgotten = &waiting[run.colours..];
        self.matches.retain(|partial| !partial.colours().any(|colour| forgotten.contains(&colour)));
        self
    }

    /// Drops the unused colours, and orders the rest by how they are used, so that states that
    /// differ by a renaming mostly come out equal.
    fn canonical(mut self) -> Reduced {
        self.matches = sorted_set(self.matches);
        let mut signatures: Vec<Option<u64>> = vec![None; self.colours.len()];
        for partial in
            self.matches.iter().chain(self.goals.iter().filter_map(GoalProgress::partial))
        {
            for colour in partial.colours() {
                let role = FxBuildHasher.hash_one(partial.renamed(|c| Colour::from(c == colour)));
                let signature = signatures[usize::from(colour)].get_or_insert(0);
                *signature = signature.wrapping_add(role);
            }
        }
        let mut kept: Vec<usize> =
            (0..signatures.len()).filter(|&c| signatures[c].is_some()).collect();
        kept.sort_by_key(|&colour| (self.colours[colour], signatures[colour]));
        let mut names = vec![0; self.colours.len()];
        (0..).zip(&kept).for_each(|(name, &colour)| names[colour] = name);
        let rename = |colour: Colour| names[usize::from(colour)];
        let mut matches: Vec<Match> = self.matches.iter().map(|m| m.renamed(rename)).collect();
        matches.sort_unstable();
        let state = State {
            colours: kept.iter().map(|&colour| self.colours[colour]).collect(),
            matches,
            goals: self.goals.iter().map(|goal| goal.renamed(rename)).collect(),
            has_element: self.has_element,
        };
        Reduced { state, kept: kept.into_iter().map(|colour| colour as Colour).collect() }
    }

    /// For each colour, whether swapping it with the one before changes nothing.
    pub fn symmetric(&self) -> Vec<bool> {
        let is_symmetric = |colour: Colour| {
            let pair = [colour - 1, colour];
            let swap = |c| if pair.contains(&c) { pair[0] + pair[1] - c } else { c };
            let is_touched = |partial: &&Match| partial.colours().any(|c| pair.contains(&c));
            self.colours[usize::from(colour - 1)] == self.colours[usize::from(colour)]
                && self.goals.iter().all(|goal| goal.renamed(swap) == *goal)
                && self.matches.iter().filter(is_touched).all(|m| self.holds(&m.renamed(swap)))
        };
        (0..self.colours.len() as Colour).map(|colour| colour > 0 && is_symmetric(colour)).collect()
    }

    /// True only if any context that completes `other` completes this too: some renaming makes its
    /// matches a subset of the other's. Adds the work done to `steps`.
    pub fn dominates(&self, other: &State, steps: &mut u64) -> bool {
        let is_as_far = |(own, other): (&GoalProgress, &GoalProgress)| match (own, other) {
            (GoalProgress::Partial(own), GoalProgress::Partial(other)) => own.query == other.query,
            _ => *own == GoalProgress::Met || own == other,
        };
        if self.has_element != other.has_element
            || self.colours.len() > other.colours.len()
            || self.matches.len() > other.matches.len()
            || !self.goals.iter().zip(&other.goals).all(is_as_far)
        {
            return false;
        }
        let mut tries = self.colours.len() + EMBEDDING_SLACK;
        self == other || self.embeds(other, &mut Vec::new(), &self.matches, &mut tries, steps)
    }

    /// `images` has the first colours' places in `other`; `unchecked` the matches that need more.
    fn embeds(
        &self,
        other: &State,
        images: &mut Vec<Colour>,
        unchecked: &[Match],
        tries: &mut usize,
        steps: &mut u64,
    ) -> bool {
        let next = images.len();
        let ready = unchecked.partition_point(|m| usize::from(m.colours_needed) <= next);
        let rename = |colour: Colour| images[usize::from(colour)];
        *steps += 1 + ready as u64 / 2;
        if !unchecked[..ready].iter().all(|partial| other.holds(&partial.renamed(rename))) {
            return false;
        }
        let Some(&atom) = self.colours.get(next) else {
            let mut goals = self.goals.iter().zip(&other.goals);
            return goals
                .all(|(own, other)| *own == GoalProgress::Met || own.renamed(rename) == *other);
        };
        for image in (next..other.colours.len()).chain(0..next) {
            if other.colours[image] != atom || images.contains(&(image as Colour)) || *tries == 0 {
                continue;
            }
            *tries -= 1;
            images.push(image as Colour);
            let rest = &unchecked[ready..];
            if keylint_budget::with_stack(|| self.embeds(other, images, rest, tries, steps)) {
                return true;
            }
            images.pop();
        }
        false
    }

    fn holds(&self, partial: &Match) -> bool {
        self.matches.binary_search(partial).is_ok()
    }
}

fn subsets(
    colours: &[Colour],
    size: usize,
    budget: &Budget,
) -> Result<Vec<Vec<Colour>>, Exhausted> {
    budget.spend(50)?;
    if size == 0 {
        return Ok(vec![Vec::new()]);
    }
    let mut found = Vec::new();
    for (position, &last) in colours.iter().enumerate().skip(size - 1) {
        let before =
            keylint_budget::with_stack(|| subsets(&colours[..position], size - 1, budget))?;
        found.extend(before.into_iter().map(|set| [set, vec![last]].concat()));
    }
    Ok(found)
}
