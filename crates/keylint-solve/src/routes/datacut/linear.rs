//! The linear constraints that patterns or navigation can state too, such as "at most one value".

use keylint_logic::{
    Condition, Constraint, Linear, MAX_COUNT, NodeKind, Pattern, PredicateId, Predicates, Quantity,
    Step, ValueSet,
};

/// A pattern has a variable for each value that it counts.
const MAX_VALUES: u64 = 6;
const MAX_WAYS: usize = 64;

pub(super) enum Restated {
    Navigation(Constraint),
    /// Whether one of them must match, or else none may.
    Patterns(bool, Vec<Pattern>),
}

pub(super) fn restated(linear: &Linear, tests: &mut Predicates) -> Option<Restated> {
    match &linear.terms[..] {
        [(factor, quantity)] if *factor != 0 => {
            // The constraint is that there are, or are not, at least `count`.
            let (is_lower_bound, step) = (*factor > 0, i128::from(*factor).abs());
            let at_least = i128::from(linear.at_least);
            let count = if is_lower_bound {
                (at_least + step - 1).div_euclid(step)
            } else {
                (-at_least).div_euclid(step) + 1
            };
            let count = u64::try_from(count.max(0)).ok()?;
            match quantity {
                Quantity::Nodes(test) => {
                    let count = u32::try_from(count).ok().filter(|&count| count <= MAX_COUNT)?;
                    let anywhere = [Vec::new(), vec![Step::descendant(PredicateId::TRUE)]];
                    let enough = tests.reaches(count, &anywhere, *test);
                    let holds = if is_lower_bound { enough } else { tests.not(enough) };
                    Some(Restated::Navigation(Constraint::at_document(tests, holds)))
                }
                Quantity::Values(set) => {
                    Some(Restated::Patterns(is_lower_bound, different(set, count, tests)?))
                }
            }
        }
        [(factor, Quantity::Nodes(nodes)), (opposite, Quantity::Values(ValueSet::Of(holders)))]
        | [(opposite, Quantity::Values(ValueSet::Of(holders))), (factor, Quantity::Nodes(nodes))]
            if nodes == holders
                && [*factor, *opposite].map(i64::abs) == [1, 1]
                && factor != opposite =>
        {
            let twins =
                vec![Condition::Not(Box::new(Condition::Same(0, 1))), Condition::Equal(0, 1)];
            let twins = Pattern {
                variables: vec![*nodes; 2],
                edges: Vec::new(),
                condition: Condition::All(twins),
            };
            match (factor, linear.at_least) {
                (1, ..=0) => Some(Restated::Patterns(false, Vec::new())),
                (1, 1) => Some(Restated::Patterns(true, vec![twins])),
                (-1, 0) => Some(Restated::Patterns(false, vec![twins])),
                (-1, 1..) => Some(Restated::Patterns(true, Vec::new())),
                _ => None,
            }
        }
        _ => None,
    }
}

/// The patterns that find `count` different values of the set.
fn different(set: &ValueSet, count: u64, tests: &mut Predicates) -> Option<Vec<Pattern>> {
    let ways = ways_into(set, tests).filter(|_| count <= MAX_VALUES)?;
    let choices = (0..count).try_fold(vec![Vec::new()], |chosen, _| {
        product(&chosen, &(0..ways.len()).map(|way| vec![way]).collect::<Vec<_>>())
    })?;
    let pattern = |chosen: &Vec<usize>| {
        let (mut variables, mut firsts, mut conditions) = (Vec::new(), Vec::new(), Vec::new());
        for way in chosen.iter().map(|&way| &ways[way]) {
            let first = variables.len();
            variables.extend(way);
            conditions
                .extend((first + 1..variables.len()).map(|other| Condition::Equal(first, other)));
            conditions.extend(
                firsts
                    .iter()
                    .map(|&before| Condition::Not(Box::new(Condition::Equal(before, first)))),
            );
            firsts.push(first);
        }
        Pattern { variables, edges: Vec::new(), condition: Condition::All(conditions) }
    };
    Some(choices.iter().filter(|chosen| chosen.is_sorted()).map(pattern).collect())
}

/// A value is in the set if, for one of the ways, it is on a node of each of its tests.
fn ways_into(set: &ValueSet, tests: &mut Predicates) -> Option<Vec<Vec<PredicateId>>> {
    match set {
        ValueSet::Of(test) => {
            let kinds =
                [NodeKind::Attribute, NodeKind::Text, NodeKind::Item].map(|kind| tests.kind(kind));
            let has_value = tests.any(kinds);
            Some(vec![vec![tests.all([*test, has_value])]])
        }
        ValueSet::Union(parts) => Some(
            parts.iter().map(|part| ways_into(part, tests)).collect::<Option<Vec<_>>>()?.concat(),
        ),
        ValueSet::Intersection(parts) => parts
            .iter()
            .try_fold(vec![Vec::new()], |ways, part| product(&ways, &ways_into(part, tests)?)),
        ValueSet::Difference(..) => None,
    }
}

fn product<T: Clone>(left: &[Vec<T>], right: &[Vec<T>]) -> Option<Vec<Vec<T>>> {
    let joined =
        left.iter().flat_map(|one| right.iter().map(move |other| [&one[..], other].concat()));
    (left.len() * right.len() <= MAX_WAYS).then(|| joined.collect())
}
