//! The data-cut route (Czerwiński, David, Murlak and Parys 2018, section 3; 4.1 for a negated
//! claim): emptiness of the product of the schema's automaton with automata over partial matches.
//!
//! A state names by *colours* the values that its forest may share with the rest of the document.
//! With inequalities alone, each value of an infinite space is refreshed at once, and one run is
//! exact. Equalities make values wait for a partner, so the number of colours is raised until two
//! runs meet: one that forgets surplus colours, which admits every real document, and one that
//! refreshes them, which admits only real ones and is exact from the proven bound on.
//!
//! Keyrefs, and the linear constraints that no pattern states, are relaxed to what they demand of
//! the shape.

mod atoms;
mod concatenate;
mod linear;
mod matches;
mod operations;
mod queries;
mod query;
mod rebuild;
mod search;
mod state;
mod wrap;

use keylint_budget::{Budget, Exhausted};
use keylint_logic::{Constraint, Grammar, Refined, Tree};

use super::Shares;
use crate::task::{Outcome, Task};
use crate::values;
use atoms::Atoms;
use queries::Queries;
use state::Surplus;

/// Larger value spaces count as infinite, a relaxation, until a document runs out of their values.
const FIRST_FINITE_LIMIT: usize = 16;

/// Colours must fit their type, even when two states are put side by side.
const MAX_COLOURS: usize = 1 << 14;

/// What the steps of one run share.
#[derive(Clone, Copy)]
struct Run<'a> {
    grammar: &'a Grammar,
    queries: &'a Queries,
    atoms: &'a Atoms,
    budget: &'a Budget,
    /// The size of the largest value space that is counted.
    finite_limit: usize,
    /// How many values may wait for a partner.
    colours: usize,
    surplus: Surplus,
}

/// Where it is exact, it answers most questions in less time than z3 needs to start.
pub(super) fn shares(task: &Task) -> Shares {
    let is_exact = task.constraints.iter().all(|constraint| match constraint {
        Constraint::Everywhere(_) | Constraint::Demanded(_) => true,
        Constraint::Forbidden(pattern) => !query::mixes(&pattern.conditions),
        Constraint::Obeyed(identity) | Constraint::Violated(identity) => identity.key.is_none(),
        Constraint::Linear(_) => false,
    });
    Shares { quick: is_exact.then_some(40), thorough: Some(if is_exact { 2 } else { 8 }) }
}

pub(super) fn solve(task: &Task, budget: &Budget) -> Outcome {
    let mut progress = Progress { least_elements: task.least_elements, best: None };
    let outcome = decide(task, &mut progress, budget);
    let Progress { least_elements, best } = progress;
    match (outcome, best) {
        (Ok(outcome @ Outcome::Found { .. }), _) | (Ok(outcome), None) => outcome,
        (_, Some(tree)) => Outcome::found(tree, least_elements),
        (Err(exhausted), None) => Outcome::Open { reason: exhausted.into(), least_elements },
    }
}

/// What the runs so far have shown.
struct Progress {
    least_elements: u64,
    best: Option<Tree>,
}

fn decide(task: &Task, progress: &mut Progress, budget: &Budget) -> Result<Outcome, Exhausted> {
    let mut predicates = task.predicates.clone();
    let queries = Queries::new(task.constraints, &mut predicates);
    let mut constraints = queries.navigation.clone();
    constraints.extend(
        Task { constraints: &queries.left_out, ..*task }.with_shapes_needed(&mut predicates),
    );
    let is_ordered = queries.all.iter().flat_map(|q| &q.edges).any(|e| e.axis.sides().is_some());
    let shaped = Task { predicates: &predicates, constraints: &constraints, ..*task };
    let Refined { grammar, start } = shaped.refine(&queries.observed, is_ordered, budget)?;
    let atoms = Atoms::new(task.automaton, &grammar, &queries, budget)?;
    let operations = operations::Operations::new(&grammar, &queries, &atoms);
    let bound = queries.colour_bound();
    let mut run = Run {
        grammar: &grammar,
        queries: &queries,
        atoms: &atoms,
        budget,
        finite_limit: FIRST_FINITE_LIMIT,
        colours: 1,
        surplus: Surplus::Forget,
    };
    while run.colours <= MAX_COLOURS && run.finite_limit <= MAX_COLOURS {
        let search = search::least(run, &operations, start)?;
        let admits_all = run.surplus == Surplus::Forget
            || !search.overflowed
            || bound.is_some_and(|bound| run.colours >= bound);
        let Some(cost) = search.document.map(|id| search.forests[id].cost) else {
            if admits_all {
                return Ok(Outcome::Impossible);
            }
            run = run.next();
            continue;
        };
        if admits_all {
            progress.least_elements = progress.least_elements.max(cost.elements);
        }
        let open = |why| Task { least_elements: progress.least_elements, ..*task }.open(why);
        if let Err(too_large) = Outcome::refuse_large(cost) {
            return Ok(if admits_all {
                too_large
            } else {
                open("the document found is too large")
            });
        }
        let (mut tree, short_of) = rebuild::document(run, &search);
        let covered = Task { constraints: &queries.covered, ..*task };
        let fits = short_of.is_none() && values::hold(&covered, &tree, budget)?;
        if fits && queries.left_out.is_empty() || values::reassign(task, &mut tree, budget) {
            progress.best.take_if(|best| best.element_count() > cost.elements);
            progress.best.get_or_insert(tree);
        } else if fits {
            return Ok(open("the datacut route decides neither inclusions nor sums"));
        }
        if let Some(tree) = progress.best.take_if(|b| b.element_count() <= progress.least_elements)
        {
            return Ok(Outcome::Found { tree, minimal: true });
        }
        run = match short_of {
            Some(size) if size > run.finite_limit => Run { finite_limit: size, ..run },
            Some(_) => return Ok(open("the datacut route cannot count the values of a type")),
            None => run.next(),
        };
    }
    let why = "it takes more values than the datacut route can tell apart";
    Ok(Task { least_elements: progress.least_elements, ..*task }.open(why))
}

impl Run<'_> {
    fn next(self) -> Self {
        match self.surplus {
            Surplus::Forget => Run { surplus: Surplus::Refresh, ..self },
            Surplus::Refresh => {
                let colours = self.colours * 2;
                let finite_limit = self.finite_limit.max(colours);
                Run { surplus: Surplus::Forget, colours, finite_limit, ..self }
            }
        }
    }

    /// How many values the atom has, if this run counts them.
    fn capacity(&self, atom: atoms::AtomId) -> Option<usize> {
        self.atoms.all[atom].size.filter(|&size| size <= self.finite_limit)
    }
}

/// The Cartesian product, in lexicographic order.
fn each_followed_by<T: Clone>(heads: &[Vec<T>], lasts: &[T]) -> Vec<Vec<T>> {
    let pairs = heads.iter().flat_map(|head| lasts.iter().map(move |last| (head, last)));
    pairs.map(|(head, last)| [head, std::slice::from_ref(last)].concat()).collect()
}
