//! A task's constraints as forbidden and demanded patterns.

use keylint_logic::{
    Axis, Condition, Constraint, Edge, Identity, NodeKind, Path, Pattern, PredicateId, Predicates,
    Variable, sorted_set,
};

use super::linear::{self, Restated};
use super::query::Query;

/// A key has a pattern for each pair of ways through its unions. With more it is left out.
const MAX_PATTERNS: usize = 4096;

pub(super) struct Queries {
    pub all: Vec<Query>,
    pub goals: usize,
    pub observed: Vec<PredicateId>,
    /// Whether it matters which elements are next to each other.
    pub sees_neighbours: bool,
    /// With the queries, these say what the covered constraints say.
    pub navigation: Vec<Constraint>,
    pub covered: Vec<Constraint>,
    pub left_out: Vec<Constraint>,
}

impl Queries {
    pub fn new(constraints: &[Constraint], predicates: &mut Predicates) -> Queries {
        let (mut all, mut goals) = (Vec::new(), 0);
        let (mut navigation, mut covered, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
        for constraint in constraints {
            let is_covered = match restated(constraint, predicates) {
                Some(Restated::Navigation(predicate)) => {
                    navigation.push(predicate);
                    true
                }
                Some(Restated::Patterns(is_goal, patterns)) => {
                    let prepare =
                        |pattern| Query::new(pattern, is_goal.then_some(goals), predicates);
                    let queries: Option<Vec<Query>> = patterns.iter().map(prepare).collect();
                    goals += usize::from(is_goal && queries.is_some());
                    queries.map(|queries| all.extend(queries)).is_some()
                }
                None => false,
            };
            if is_covered { &mut covered } else { &mut left_out }.push(constraint.clone());
        }
        let sees_neighbours =
            all.iter().flat_map(|q| &q.edges).any(|e| e.axis == Axis::NextSibling);
        let element = sees_neighbours.then(|| predicates.kind(NodeKind::Element));
        let observed = sorted_set(all.iter().flat_map(Query::observed).chain(element));
        Queries { all, goals, observed, sees_neighbours, navigation, covered, left_out }
    }

    /// Lemma 3 for this instance: if there is a document, there is one in which no forest shares
    /// more waiting values with the rest. `None` if a pattern mixes, or the bound overflows.
    ///
    /// For each way to split an equality constraint's variables, the `read` values inside must lie
    /// in an intersection of unions of subspaces, one for each set of its equalities. By lemma 1
    /// that is a union of `subspaces^read`, each of which fixes at most `read` values.
    pub fn colour_bound(&self) -> Option<usize> {
        let mut bound = 0_usize;
        for query in self.all.iter().filter(|query| query.goal.is_none()) {
            let equalities = query.comparisons(false);
            if equalities.is_empty() {
                continue;
            }
            if !query.comparisons(true).is_empty() {
                return None;
            }
            let read = sorted_set(equalities.iter().flat_map(|&(a, b)| [a, b]));
            let exponent = query.variables.len() + equalities.len() * read.len();
            let values = 2_usize.checked_pow(exponent.try_into().ok()?)?.checked_mul(read.len())?;
            bound = bound.checked_add(values)?;
        }
        Some(bound)
    }
}

fn restated(constraint: &Constraint, predicates: &mut Predicates) -> Option<Restated> {
    let is_goal = matches!(constraint, Constraint::Demanded(_) | Constraint::Violated(_));
    match constraint {
        Constraint::Everywhere(_) => Some(Restated::Navigation(constraint.clone())),
        Constraint::Linear(sum) => linear::restated(sum, predicates),
        Constraint::Forbidden(pattern) | Constraint::Demanded(pattern) => {
            Some(Restated::Patterns(is_goal, vec![pattern.clone()]))
        }
        Constraint::Obeyed(identity) | Constraint::Violated(identity) if identity.key.is_none() => {
            Some(Restated::Patterns(is_goal, duplicates(identity, predicates)?))
        }
        Constraint::Obeyed(_) | Constraint::Violated(_) => None,
    }
}

/// The patterns that find two targets of one scope with equal tuples.
fn duplicates(identity: &Identity, predicates: &mut Predicates) -> Option<Vec<Pattern>> {
    // Each way is a selector path, and then a path for each field.
    let mut ways: Vec<Vec<Path>> = vec![Vec::new()];
    for union in [&identity.selector].into_iter().chain(&identity.fields) {
        ways = super::each_followed_by(&ways, &merged(union, predicates));
        if ways.len() * ways.len() / 2 > MAX_PATTERNS {
            return None;
        }
    }
    let pairs = (0..ways.len()).flat_map(|one| (one..ways.len()).map(move |other| [one, other]));
    Some(pairs.map(|pair| duplicate(identity.scope, pair.map(|way| &ways[way][..]))).collect())
}

fn duplicate(scope: PredicateId, ways: [&[Path]; 2]) -> Pattern {
    let (mut variables, mut edges) = (vec![scope], Vec::new());
    let mut walk = |origin: Variable, path: &Path| {
        path.iter().fold(origin, |from, step| {
            let axis = if step.descendant { Axis::Descendant } else { Axis::Child };
            edges.push(Edge { from, axis, to: variables.len() });
            variables.push(step.predicate);
            variables.len() - 1
        })
    };
    let [one, other] = ways.map(|way| walk(0, &way[0]));
    let mut conditions = vec![Condition::Same(one, other, false)];
    for (first, second) in ways[0].iter().zip(ways[1]).skip(1) {
        conditions.push(Condition::Equal(walk(one, first), walk(other, second), true));
    }
    Pattern { variables, edges, conditions }
}

/// Joins the paths that differ in the predicate of one step alone.
fn merged(paths: &[Path], predicates: &mut Predicates) -> Vec<Path> {
    let mut merged: Vec<Path> = Vec::new();
    for path in paths {
        let is_near = |known: &&mut Path| {
            let steps = || known.iter().zip(path);
            known.len() == path.len()
                && steps().all(|(one, other)| one.descendant == other.descendant)
                && steps().filter(|(one, other)| one != other).count() <= 1
        };
        match merged.iter_mut().find(is_near) {
            Some(known) => known.iter_mut().zip(path).for_each(|(step, other)| {
                step.predicate = predicates.any([step.predicate, other.predicate]);
            }),
            None => merged.push(path.clone()),
        }
    }
    merged
}
