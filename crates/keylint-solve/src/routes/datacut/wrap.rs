//! The transition from a forest to the node above it.

use keylint_budget::Exhausted;

use super::Run;
use super::matches::{Colour, Match};
use super::operations::Node;
use super::state::{GoalProgress, State};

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
        let Some(matches) = forbidden(run, node, children, own)? else { continue };
        let colours: Vec<_> = children.colours.iter().copied().chain(added).collect();
        for goals in goal_progress(run, node, children, own)? {
            let (colours, matches) = (colours.clone(), matches.clone());
            states.push((State { colours, matches, goals, has_element: node.is_element }, own));
        }
    }
    Ok(states)
}

/// `None` if a forbidden pattern is matched.
fn forbidden(
    run: &Run,
    node: &Node,
    children: &State,
    own: Option<Colour>,
) -> Result<Option<Vec<Match>>, Exhausted> {
    let mut matches = Vec::new();
    for partial in children.matches.iter().chain(&starts(run, node, None)) {
        matches.extend(extended(run, node, partial, own)?.into_iter().filter(|m| !m.is_empty()));
    }
    let is_matched = matches.iter().any(|m| m.is_complete(&run.queries.all[m.query as usize]));
    Ok((!is_matched).then_some(matches))
}

/// Every combination of ways to go on with the goals.
fn goal_progress(
    run: &Run,
    node: &Node,
    children: &State,
    own: Option<Colour>,
) -> Result<Vec<Vec<GoalProgress>>, Exhausted> {
    let mut combinations = vec![Vec::new()];
    for (goal, progress) in children.goals.iter().enumerate() {
        let (mut ways, partials) = match progress {
            GoalProgress::Met => (vec![GoalProgress::Met], Vec::new()),
            GoalProgress::Untouched => {
                (vec![GoalProgress::Untouched], starts(run, node, Some(goal)))
            }
            GoalProgress::Partial(partial) => (Vec::new(), vec![partial.clone()]),
        };
        for partial in &partials {
            let longer = extended(run, node, partial, own)?.into_iter().filter(|m| !m.is_empty());
            ways.extend(longer.map(|partial| GoalProgress::of(partial, run)));
        }
        run.budget
            .spend((combinations.len() * ways.len() * (1 + children.matches.len())) as u64)?;
        combinations = super::each_followed_by(&combinations, &ways);
    }
    Ok(combinations)
}

/// The empty matches of the goal's queries, or of the forbidden ones, that can start at the node.
fn starts(run: &Run, node: &Node, goal: Option<usize>) -> Vec<Match> {
    let queries = node.sites.iter().map(|site| (site.query, &run.queries.all[site.query]));
    queries
        .filter(|(_, query)| query.goal == goal)
        .map(|(i, query)| Match::empty(i, query))
        .collect()
}

fn extended(
    run: &Run,
    node: &Node,
    partial: &Match,
    own: Option<Colour>,
) -> Result<Vec<Match>, Exhausted> {
    let index = partial.query as usize;
    let site = node.sites.binary_search_by_key(&index, |site| site.query).ok();
    let site = site.map(|position| &node.sites[position]);
    run.budget.spend(1 << site.map_or(0, |site| site.candidates.count_ones().min(62)))?;
    Ok(partial.extended(&run.queries.all[index], site, own))
}
