//! The transition from a forest to the node above it.

use keylint_budget::Exhausted;

use super::Run;
use super::matches::{Colour, Match};
use super::operations::Node;
use super::state::{GoalProgress, State};

/// The node above a forest, with one choice for the colour of its value.
struct Parent<'a> {
    run: &'a Run<'a>,
    node: &'a Node,
    own: Option<Colour>,
}

/// Each state comes with the colour of the node's own value. The children keep their colours.
pub(super) fn states(
    run: &Run,
    node: &Node,
    children: &State,
) -> Result<Vec<(State, Option<Colour>)>, Exhausted> {
    let mut choices: Vec<(Option<Colour>, Option<usize>)> = Vec::new();
    for &atom in node.atoms.iter().flatten() {
        let fresh = children.colours.len() as Colour;
        choices.extend(children.has_room(atom, run).then_some((Some(fresh), Some(atom))));
        let shared = (0..).zip(&children.colours).filter(|&(_, &other)| other == atom);
        choices.extend(shared.map(|(colour, _)| (Some(colour), None)));
    }
    choices.extend(node.atoms.is_none().then_some((None, None)));

    let mut states = Vec::new();
    for (own, added) in choices {
        let parent = Parent { run, node, own };
        let Some(matches) = parent.forbidden(children)? else { continue };
        let colours: Vec<_> = children.colours.iter().copied().chain(added).collect();
        for goals in parent.goal_progress(children)? {
            let (colours, matches) = (colours.clone(), matches.clone());
            states.push((State { colours, matches, goals, has_element: node.is_element }, own));
        }
    }
    Ok(states)
}

impl Parent<'_> {
    /// `None` if a forbidden pattern is matched.
    fn forbidden(&self, children: &State) -> Result<Option<Vec<Match>>, Exhausted> {
        let matches = self.extended(children.matches.iter().chain(&self.starts(None)))?;
        let is_complete = |m: &Match| m.is_complete(&self.run.queries.all[m.query as usize]);
        Ok((!matches.iter().any(is_complete)).then_some(matches))
    }

    /// Every combination of ways to go on with the goals.
    fn goal_progress(&self, children: &State) -> Result<Vec<Vec<GoalProgress>>, Exhausted> {
        let mut combinations = vec![Vec::new()];
        for (goal, progress) in children.goals.iter().enumerate() {
            let (mut ways, longer) = match progress {
                GoalProgress::Met => (vec![GoalProgress::Met], Vec::new()),
                GoalProgress::Untouched => {
                    (vec![GoalProgress::Untouched], self.extended(&self.starts(Some(goal)))?)
                }
                GoalProgress::Partial(partial) => (Vec::new(), self.extended([partial])?),
            };
            ways.extend(longer.into_iter().map(|partial| GoalProgress::of(partial, self.run)));
            let steps = combinations.len() * ways.len() * (1 + children.matches.len());
            self.run.budget.spend(steps as u64)?;
            combinations = super::each_followed_by(&combinations, &ways);
        }
        Ok(combinations)
    }

    /// The empty matches of the goal's queries, or of the forbidden ones, that can start here.
    fn starts(&self, goal: Option<usize>) -> Vec<Match> {
        let queries = &self.run.queries.all;
        let sites = self.node.sites.iter().filter(|site| queries[site.query].goal == goal);
        sites.map(|site| Match::empty(site.query, &queries[site.query])).collect()
    }

    /// The ways to go on with the matches, other than those that place nothing.
    fn extended<'m>(
        &self,
        partials: impl IntoIterator<Item = &'m Match>,
    ) -> Result<Vec<Match>, Exhausted> {
        let (Parent { run, node, own }, mut longer) = (self, Vec::new());
        for partial in partials {
            let index = partial.query as usize;
            let site = node.sites.binary_search_by_key(&index, |site| site.query).ok();
            let site = site.map(|position| &node.sites[position]);
            run.budget.spend(1 << site.map_or(0, |site| site.candidates.count_ones().min(62)))?;
            longer.extend(partial.extended(&run.queries.all[index], site, *own));
        }
        longer.retain(|partial| !partial.is_empty());
        Ok(longer)
    }
}
