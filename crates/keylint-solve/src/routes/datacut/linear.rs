//! The linear constraints that patterns or navigation can state too, such as "at most one value".

use keylint_logic::{
    Condition, Constraint, Linear, MAX_COUNT, NodeKind, Pattern, PredicateId, Predicates, Quantity,
    ValueSet,
};

/// A pattern has a variable for each value that it counts.
const MAX_VALUES: u64 = 6;

pub(super) enum Restated {
    Navigation(Constraint),
    /// Whether one of them must match, or else none may.
    Patterns(bool, Vec<Pattern>),
}

pub(super) fn restated(linear: &Linear, predicates: &mut Predicates) -> Option<Restated> {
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
                Quantity::Nodes(predicate) => {
                    let count = u32::try_from(count).ok().filter(|&count| count <= MAX_COUNT)?;
                    let enough = predicates.count_here_or_below(count, *predicate);
                    let holds = if is_lower_bound { enough } else { predicates.not(enough) };
                    Some(Restated::Navigation(Constraint::at_document(predicates, holds)))
                }
                Quantity::Values(set) => Some(Restated::Patterns(
                    is_lower_bound,
                    vec![different(set, count, predicates)?],
                )),
            }
        }
        [(factor, Quantity::Nodes(nodes)), (opposite, Quantity::Values(ValueSet::Of(holders)))]
        | [(opposite, Quantity::Values(ValueSet::Of(holders))), (factor, Quantity::Nodes(nodes))]
            if nodes == holders
                && [*factor, *opposite].map(i64::abs) == [1, 1]
                && factor != opposite =>
        {
            let conditions = vec![Condition::Same(0, 1, false), Condition::Equal(0, 1, true)];
            let twins = Pattern { variables: vec![*nodes; 2], edges: Vec::new(), conditions };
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

/// The pattern that finds `count` different values of the set.
fn different(set: &ValueSet, count: u64, predicates: &mut Predicates) -> Option<Pattern> {
    let holders = holders(set, predicates).filter(|_| count <= MAX_VALUES)?;
    let (variables, mut conditions) = (holders.repeat(count as usize), Vec::new());
    for first in (0..variables.len()).step_by(holders.len()) {
        let (own, earlier) = (first + 1..first + holders.len(), (0..first).step_by(holders.len()));
        conditions.extend(own.map(|other| Condition::Equal(first, other, true)));
        conditions.extend(earlier.map(|before| Condition::Equal(before, first, false)));
    }
    Some(Pattern { variables, edges: Vec::new(), conditions })
}

/// A value is in the set if it is on a node of each of these.
fn holders(set: &ValueSet, predicates: &mut Predicates) -> Option<Vec<PredicateId>> {
    match set {
        ValueSet::Of(predicate) => {
            let kinds = [NodeKind::Attribute, NodeKind::Text, NodeKind::Item]
                .map(|kind| predicates.kind(kind));
            let has_value = predicates.any(kinds);
            Some(vec![predicates.all([*predicate, has_value])])
        }
        ValueSet::Intersection(one, other) => {
            Some([holders(one, predicates)?, holders(other, predicates)?].concat())
        }
        ValueSet::Difference(..) => None,
    }
}
