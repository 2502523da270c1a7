//! What constraints on values mean for the shape of a tree.

use super::{Constraint, Identity, Linear, Quantity, ValueSet};
use crate::predicate::{Path, Predicate, PredicateId, Predicates, Step};
use crate::symbol::NodeKind;

impl Constraint {
    /// What a reference, a violation or a sum demands of the shape, whatever the values: a
    /// relaxation. `others` hold too.
    pub fn shape_needed(
        &self,
        others: &[Constraint],
        predicates: &mut Predicates,
    ) -> Option<Constraint> {
        match self {
            Constraint::Obeyed(identity @ Identity { key: Some(key), .. }) => {
                let (refers, offers) =
                    (identity.has_tuples(1, predicates), key.has_tuples(1, predicates));
                let has_table = predicates.here_or_below(offers);
                Some(Constraint::Everywhere(predicates.implies(refers, has_table)))
            }
            Constraint::Violated(identity) => {
                let scope = match identity.key {
                    Some(_) => identity.unprotected(others, predicates).has_tuples(1, predicates),
                    None => identity.has_tuples(2, predicates),
                };
                Some(Constraint::anywhere(predicates, scope))
            }
            Constraint::Linear(Linear { terms, at_least: 1.. }) => {
                let adding = terms.iter().filter(|(factor, _)| *factor > 0);
                let counted = predicates.any(adding.map(|(_, quantity)| match quantity {
                    Quantity::Nodes(predicate) => *predicate,
                    Quantity::Values(set) => set.holders(),
                }));
                Some(Constraint::anywhere(predicates, counted))
            }
            _ => None,
        }
    }

    /// What an obeyed constraint says of a pinned node alone. Counts over all its scopes at once
    /// would not tell.
    pub fn at_pins(&self, predicates: &mut Predicates) -> Vec<Constraint> {
        let Constraint::Obeyed(identity) = self else { return Vec::new() };
        if predicates[identity.scope] == Predicate::Kind(NodeKind::Document) {
            return Vec::new();
        }
        let pins = predicates.pins.clone().into_iter();
        let scopes = pins.map(|pin| predicates.all([identity.scope, pin]));
        scopes.map(|scope| Constraint::Obeyed(Identity { scope, ..identity.clone() })).collect()
    }

    /// A shape in which every reference of a violated keyref dangles, as its key has no target.
    pub fn shape_sufficient(&self, predicates: &mut Predicates) -> Option<Constraint> {
        let Constraint::Violated(Identity { key: Some(key), .. }) = self else { return None };
        let target = predicates.reached_from(key.scope, &key.selector);
        Some(Constraint::Everywhere(predicates.not(target)))
    }
}

impl ValueSet {
    /// The set is empty unless a node passes this.
    fn holders(&self) -> PredicateId {
        match self {
            ValueSet::Of(predicate) => *predicate,
            ValueSet::Intersection(first, _) | ValueSet::Difference(first, _) => first.holders(),
        }
    }
}

impl Identity {
    /// A scope in which at least `count` targets have a tuple.
    fn has_tuples(&self, count: u32, predicates: &mut Predicates) -> PredicateId {
        let has_tuple = self.has_tuple(predicates);
        let targets = predicates.reaches(count, &self.selector, has_tuple);
        predicates.all([self.scope, targets])
    }

    /// This keyref, without the targets that an obeyed one keeps from dangling.
    fn unprotected(&self, others: &[Constraint], predicates: &mut Predicates) -> Identity {
        let mut narrowed = self.clone();
        for other in others {
            let Constraint::Obeyed(other) = other else { continue };
            if !other.finds_key_for(self, predicates) {
                continue;
            }
            let has_tuple = other.has_tuple(predicates);
            if other.fields.iter().all(|field| self.fields.contains(field)) {
                narrowed.selector.retain(|path| !covers(&other.selector, path, predicates));
            }
            for path in &mut narrowed.selector {
                let Some((last, start)) = path.split_last_mut() else { continue };
                for (theirs, their_start) in
                    other.selector.iter().filter_map(|path| path.split_last())
                {
                    if their_start == start && theirs.descendant == last.descendant {
                        let protected = predicates.all([theirs.predicate, has_tuple]);
                        last.predicate = predicates.and_not(last.predicate, protected);
                    }
                }
            }
        }
        narrowed
    }

    /// Whether the key target that this keyref finds for a node serves `weaker` too.
    fn finds_key_for(&self, weaker: &Identity, predicates: &Predicates) -> bool {
        let Some((key, weaker_key)) = self.key.as_deref().zip(weaker.key.as_deref()) else {
            return false;
        };
        if (self.scope, &self.fields, key) == (weaker.scope, &weaker.fields, weaker_key) {
            return true;
        }
        // Then the targets of nested scopes are the outer one's too, and no table drops them.
        let is_deep = |path: &Path| path.first().is_some_and(|step| step.descendant);
        let mut pairs = weaker.fields.iter().zip(&weaker_key.fields);
        let is_offered = |path| is_deep(path) && covers(&weaker_key.selector, path, predicates);
        [weaker.scope, key.scope, weaker_key.scope] == [self.scope; 3]
            && key.selector.iter().all(is_offered)
            && pairs.all(|pair| self.fields.iter().zip(&key.fields).any(|own| own == pair))
    }
}

/// True only if one of the paths leads wherever `path` does.
fn covers(paths: &[Path], path: &Path, predicates: &Predicates) -> bool {
    let is_within = |(own, wide): (&Step, &Step)| {
        own.descendant == wide.descendant && entails(own.predicate, wide.predicate, predicates)
    };
    paths.iter().any(|wide| wide.len() == path.len() && path.iter().zip(wide).all(is_within))
}

/// True only if a node that passes one predicate passes the other.
fn entails(one: PredicateId, other: PredicateId, predicates: &Predicates) -> bool {
    one == other
        || match (&predicates[one], &predicates[other]) {
            (Predicate::Any(parts), _) => {
                parts.iter().all(|&part| entails(part, other, predicates))
            }
            (_, Predicate::All(parts)) => parts.iter().all(|&part| entails(one, part, predicates)),
            (Predicate::All(parts), _) => {
                parts.iter().any(|&part| entails(part, other, predicates))
            }
            (_, Predicate::Any(parts)) => parts.contains(&one),
            _ => false,
        }
}
