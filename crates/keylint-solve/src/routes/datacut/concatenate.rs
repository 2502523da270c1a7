//! The transition from two forests to the one after the other.

use keylint_budget::Exhausted;

use super::Run;
use super::matches::{Colour, Match};
use super::state::{GoalProgress, State};

/// A state, and which of its colours are symmetric: see [`State::symmetric`].
pub(super) type Operand<'a> = (&'a State, &'a [bool]);

/// Tries the ways in which the right forest's values can be the left one's.
struct Overlap<'a> {
    run: &'a Run<'a>,
    left: Operand<'a>,
    right: Operand<'a>,
    /// The left forest's colours, and then those of the right that are new.
    whole: State,
    /// For the first of the right colours, what they are in the whole.
    images: Vec<Colour>,
    found: Vec<(State, Vec<Colour>)>,
}

/// A match of the right forest, alone or with one of the left.
type Pairing<'a> = (Option<&'a Match>, &'a Match);

/// Each state comes with the images of the right colours. The left ones stay as they are.
pub(super) fn states<'a>(
    run: &'a Run,
    left: Operand<'a>,
    right: Operand<'a>,
) -> Result<Vec<(State, Vec<Colour>)>, Exhausted> {
    let whole = State {
        colours: left.0.colours.clone(),
        has_element: left.0.has_element || right.0.has_element,
        ..State::default()
    };
    let mut overlap = Overlap { run, left, right, whole, images: Vec::new(), found: Vec::new() };
    run.budget.spend(((1 + left.0.matches.len()) * (1 + right.0.matches.len())) as u64 / 8)?;
    let surviving = left.0.matches.iter().filter(|partial| overlap.fits(Some(partial), None));
    overlap.whole.matches = surviving.cloned().collect();
    let mut pairings = Vec::new();
    for partial in &right.0.matches {
        let partners = left.0.matches.iter().filter(|other| other.query == partial.query).map(Some);
        let fitting = partners.chain([None]).filter(|&other| overlap.fits(other, Some(partial)));
        pairings.extend(fitting.map(|other| (other, partial)));
    }
    overlap.assign(&pairings)?;
    Ok(overlap.found)
}

impl Overlap<'_> {
    /// `pairings` are those not made yet, in the order of the colours that they need.
    fn assign(&mut self, pairings: &[Pairing]) -> Result<(), Exhausted> {
        let next = self.images.len();
        let ready =
            pairings.partition_point(|(_, right)| usize::from(right.colours_needed) <= next);
        self.run.budget.spend(1 + ready as u64)?;
        let before = self.whole.matches.len();
        if pairings[..ready].iter().all(|&pairing| self.add(pairing)) {
            match self.right.0.colours.get(next) {
                Some(&atom) => self.choose(atom, &pairings[ready..])?,
                None => self.finish()?,
            }
        }
        self.whole.matches.truncate(before);
        Ok(())
    }

    /// Of the choices that differ only by swapping symmetric colours, it makes the ascending one.
    fn choose(&mut self, atom: usize, pairings: &[Pairing]) -> Result<(), Exhausted> {
        let (left, symmetric) = self.left;
        let floor = self.images.last().filter(|_| self.right.1[self.images.len()]).copied();
        let mut is_taken = vec![false; self.whole.colours.len()];
        self.images.iter().for_each(|&image| is_taken[usize::from(image)] = true);
        let is_open = |&colour: &usize| {
            left.colours[colour] == atom
                && !is_taken[colour]
                && (!symmetric[colour] || is_taken[colour - 1])
                && floor.is_none_or(|floor| usize::from(floor) < colour)
        };
        let fresh = self.whole.has_room(atom, self.run).then_some(self.whole.colours.len());
        for image in fresh.into_iter().chain((0..left.colours.len()).filter(is_open)) {
            let before = self.whole.colours.len();
            self.whole.colours.extend((Some(image) == fresh).then_some(atom));
            self.images.push(image as Colour);
            keylint_budget::with_stack(|| self.assign(pairings))?;
            self.images.pop();
            self.whole.colours.truncate(before);
        }
        Ok(())
    }

    /// False if it completes a forbidden match.
    fn add(&mut self, (left, right): Pairing) -> bool {
        let Some(joined) = self.join(left, right) else { return true };
        let is_complete = joined.is_complete(&self.run.queries.all[joined.query as usize]);
        self.whole.matches.push(joined);
        !is_complete
    }

    fn finish(&mut self) -> Result<(), Exhausted> {
        let pairs = self.left.0.goals.iter().zip(&self.right.0.goals);
        if let Some(goals) = pairs.map(|(left, right)| self.progress(left, right)).collect() {
            self.run.budget.spend(4 + 4 * self.whole.matches.len() as u64)?;
            self.found.push((State { goals, ..self.whole.clone() }, self.images.clone()));
        }
        Ok(())
    }

    /// `None` if the guessed matches do not go together.
    fn progress(&self, left: &GoalProgress, right: &GoalProgress) -> Option<GoalProgress> {
        let (left, right) = match (left, right) {
            (GoalProgress::Met, _) | (_, GoalProgress::Met) => return Some(GoalProgress::Met),
            (_, GoalProgress::Untouched) => {
                return self.fits(left.partial(), None).then(|| left.clone());
            }
            (_, GoalProgress::Partial(right)) => (left.partial(), right),
        };
        if left.is_some_and(|left| left.query != right.query) || !self.fits(left, Some(right)) {
            return None;
        }
        Some(GoalProgress::of(self.join(left, right)?, self.run))
    }

    fn join(&self, left: Option<&Match>, right: &Match) -> Option<Match> {
        let right = right.renamed(|colour| self.images[usize::from(colour)]);
        match left {
            Some(left) => left.joined(&right, &self.run.queries.all[right.query as usize]),
            None => Some(right),
        }
    }

    fn fits(&self, left: Option<&Match>, right: Option<&Match>) -> bool {
        let Some(index) = left.or(right).map(|partial| partial.query as usize) else { return true };
        let query = &self.run.queries.all[index];
        let empty = Match::empty(index, query);
        let has_elements = [self.left.0.has_element, self.right.0.has_element];
        left.unwrap_or(&empty).fits_before(right.unwrap_or(&empty), query, has_elements)
    }
}
