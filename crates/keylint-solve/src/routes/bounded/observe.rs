//! The predicates whose outcome the labels must tell, for the constraints to be read off them.

use keylint_logic::{
    Axis, Constraint, Identity, Path, Pattern, PredicateId, Predicates, Side, sorted_set,
};

use crate::task::counted_by;

#[derive(Default)]
pub(super) struct Observation {
    /// The constraints other than `Everywhere`. They mean the same, but use only what is observed.
    pub constraints: Vec<Constraint>,
    pub observed: Vec<PredicateId>,
    /// The two ends of each edge along a sibling axis.
    pub siblings: Vec<[PredicateId; 2]>,
}

impl Observation {
    pub fn new(constraints: &[Constraint], predicates: &mut Predicates) -> Observation {
        let mut observation = Observation::default();
        for constraint in constraints.iter().filter(|c| !matches!(c, Constraint::Everywhere(_))) {
            let mut constraint = constraint.clone();
            match &mut constraint {
                Constraint::Everywhere(_) => {}
                Constraint::Linear(linear) => observation.observed.extend(counted_by(linear)),
                Constraint::Forbidden(pattern) | Constraint::Demanded(pattern) => {
                    observation.pattern(pattern, predicates);
                }
                Constraint::Obeyed(identity) | Constraint::Violated(identity) => {
                    observation.identity(identity, predicates);
                }
            }
            observation.constraints.push(constraint);
        }
        Observation { observed: sorted_set(observation.observed), ..observation }
    }

    fn identity(&mut self, identity: &mut Identity, predicates: &mut Predicates) {
        self.observed.push(identity.scope);
        let target = self.paths(identity.scope, &mut identity.selector, predicates);
        for field in &mut identity.fields {
            self.paths(target, field, predicates);
        }
        if let Some(key) = &mut identity.key {
            self.identity(key, predicates);
        }
    }

    /// Narrows each step to the nodes that the steps before it lead to, since observing a bare
    /// `*` would hide nothing. Returns the predicate for the ends.
    fn paths(
        &mut self,
        origin: PredicateId,
        paths: &mut [Path],
        predicates: &mut Predicates,
    ) -> PredicateId {
        let mut ends = Vec::new();
        for path in paths {
            let mut before = origin;
            for step in path {
                before = predicates.reached_from(before, &[vec![*step]]);
                step.predicate = before;
                self.observed.push(before);
            }
            ends.push(before);
        }
        predicates.any(ends)
    }

    fn pattern(&mut self, pattern: &Pattern, predicates: &mut Predicates) {
        self.observed.extend(&pattern.variables);
        for edge in pattern.edges.iter().filter(|edge| edge.axis.sides().is_some()) {
            let from = pattern.variables[edge.from];
            self.siblings.push([from, pattern.variables[edge.to]]);
            if edge.axis == Axis::NextSibling {
                // Whatever comes next must be seen, since it parts the node from those after it.
                self.observed.push(predicates.sibling(Side::Previous, from));
            }
        }
    }
}
