//! Counts as linear constraints, or as predicates where they are compared with a small constant.

use super::Reducer;
use super::node_predicates::step;
use crate::formula::{Axis, Constraint, Linear, Quantity, ValueSet};
use crate::lower::proposition::{Atom, Block, Count, Proposition, Variable};
use crate::predicate::{MAX_COUNT, Path, PredicateId, Side};

/// Up to here a count over the whole document is a predicate, which every route reads exactly.
const MAX_ABSOLUTE_COUNT: u32 = 4;

/// Up to here a count can be spelt out as so many variables that all differ.
const MAX_SPELT_OUT: u32 = 4;

pub(super) fn has_values(set: ValueSet, at_least: i64) -> Proposition {
    let terms = vec![(1, Quantity::Values(set))];
    Atom::Holds(Constraint::Linear(Linear { terms, at_least })).into()
}

impl Reducer<'_> {
    /// The weighted sum is at least the bound. All numbers are far from overflow.
    pub fn sum(&mut self, mut terms: Vec<(i64, Count)>, at_least: i64) -> Proposition {
        terms.retain(|(weight, counted)| *weight != 0 && counted.member != Proposition::FALSE);
        if at_least <= 0 && terms.iter().all(|(weight, _)| *weight > 0) {
            return Proposition::TRUE;
        }
        if at_least > 0 && terms.iter().all(|(weight, _)| *weight < 0) {
            return Proposition::FALSE;
        }
        if let [(weight, counted)] = &terms[..] {
            let bound = if *weight > 0 { at_least } else { 1 - at_least };
            let count = u32::try_from(bound.unsigned_abs().div_ceil(weight.unsigned_abs()));
            if let Some(reached) = count.ok().and_then(|count| self.at_least(count, counted)) {
                return self.signed(reached, *weight > 0);
            }
        }
        if terms.iter().any(|(_, counted)| counted.member.is_opaque_somewhere()) {
            return Proposition::Opaque;
        }
        if !terms.iter().all(|(_, counted)| origins(counted).is_empty()) {
            return Atom::Sum(terms, at_least).into();
        }
        let quantities =
            terms.iter().map(|(weight, counted)| Some((*weight, self.quantity(counted)?)));
        let Some(terms) = quantities.collect() else { return Proposition::Opaque };
        Atom::Holds(Constraint::Linear(Linear { terms, at_least })).into()
    }

    /// `count` is positive. `None` leaves it to a linear constraint.
    fn at_least(&mut self, count: u32, counted: &Count) -> Option<Proposition> {
        let Count { node, ref member, counts_values } = *counted;
        if count == 1 {
            return Some(self.exists(vec![node], member.clone()));
        }
        match origins(counted)[..] {
            [] if counts_values && self.value_set(node, member).is_some() => return None,
            [] if let Some(predicate) = self.as_predicate(member, node) => {
                return (count <= MAX_ABSOLUTE_COUNT && !counts_values)
                    .then(|| self.occurs(count, predicate));
            }
            [] if super::substitute::has_membership(member) => return None,
            [origin]
                if !counts_values
                    && let Some(predicate) = self.count_from(origin, count, counted) =>
            {
                return Some(Proposition::passes(origin, predicate));
            }
            _ => {}
        }
        (count <= MAX_SPELT_OUT).then(|| self.spell_out(count, counted))
    }

    fn quantity(&mut self, counted: &Count) -> Option<Quantity> {
        if counted.counts_values
            && let Some(set) = self.value_set(counted.node, &counted.member)
        {
            return Some(Quantity::Values(set));
        }
        let member = self.guess_memberships(counted.member.clone());
        let predicate = self.as_predicate(&member, counted.node)?;
        let values = Quantity::Values(ValueSet::Of(predicate));
        Some(if counted.counts_values { values } else { Quantity::Nodes(predicate) })
    }

    fn spell_out(&mut self, count: u32, counted: &Count) -> Proposition {
        let nodes: Vec<Variable> = (0..count).map(|_| self.fresh()).collect();
        let mut parts = Vec::new();
        for (position, &node) in nodes.iter().enumerate() {
            parts.push(self.rename(counted.member.clone(), counted.node, node));
            for &other in &nodes[..position] {
                let alike = if counted.counts_values {
                    Proposition::equal(other, node)
                } else {
                    self.same(other, node)
                };
                parts.push(self.not(alike));
            }
        }
        let body = self.all(parts);
        self.exists(nodes, body)
    }

    /// Passed by an origin from which so many nodes are counted.
    fn count_from(&mut self, origin: Variable, count: u32, counted: &Count) -> Option<PredicateId> {
        let end = counted.node;
        if let Some(paths) = self.paths(origin, end, counted.member.clone().conjuncts()) {
            if matches!(&paths[..], [path] if self.single_steps.is_none() && self.is_single(PredicateId::TRUE, path))
            {
                return Some(PredicateId::FALSE);
            }
            return (count <= MAX_COUNT)
                .then(|| self.predicates.reaches(count, &paths, PredicateId::TRUE));
        }
        let block = Block { variables: Vec::new(), parts: counted.member.clone().conjuncts() };
        let (predicate, (from, axis, _)) = (block.predicate_of(end), block.edges().next()?);
        if block.parts.len() != 1 + usize::from(predicate != PredicateId::TRUE) {
            return None;
        }
        let side = match (axis, from == origin) {
            (Axis::FollowingSibling, true) => Some(Side::Following),
            (Axis::FollowingSibling, false) => Some(Side::Preceding),
            (Axis::Descendant, false) => None,
            (Axis::NextSibling, _) | (Axis::Child, false) => return Some(PredicateId::FALSE),
            _ => return None,
        };
        self.in_line(count, side, predicate)
    }

    /// So many siblings on one side, or else ancestors, pass the predicate.
    pub fn in_line(
        &mut self,
        count: u32,
        side: Option<Side>,
        predicate: PredicateId,
    ) -> Option<PredicateId> {
        let one_more = |further, _| {
            let next = self.conjoin([predicate, further]);
            match side {
                Some(side) => self.predicates.sibling(side, next),
                None => self.predicates.ancestor(next),
            }
        };
        (count <= MAX_COUNT).then(|| (0..count).fold(PredicateId::TRUE, one_more))
    }

    /// The downward walks from `origin` to `end` that say the same as all the parts.
    fn paths(
        &mut self,
        origin: Variable,
        end: Variable,
        mut parts: Vec<Proposition>,
    ) -> Option<Vec<Path>> {
        let is_nested = |part: &_| {
            matches!(part, Proposition::Any(_) | Proposition::Literal(Atom::Exists(_), true))
        };
        let ways = match parts.iter().position(is_nested).map(|position| parts.remove(position)) {
            Some(Proposition::Any(ways)) => ways,
            Some(Proposition::Literal(Atom::Exists(inner), _)) => {
                // Unless a chain runs through them, the variables of two blocks may share names.
                let is_taken = |&node: &Variable| parts.iter().any(|part| part.mentions(node));
                (!inner.variables.iter().any(is_taken)).then_some(())?;
                vec![Proposition::All(inner.parts)]
            }
            _ => {
                return chain(origin, end, &Block { variables: Vec::new(), parts })
                    .map(|p| vec![p]);
            }
        };
        let mut paths = Vec::new();
        for way in ways {
            let way = self.all(parts.iter().cloned().chain([way]));
            if way != Proposition::FALSE {
                paths.extend(keylint_budget::with_stack(|| {
                    self.paths(origin, end, way.conjuncts())
                })?);
            }
        }
        Some(paths)
    }
}

/// The variables outside the count on which it depends.
fn origins(counted: &Count) -> Vec<Variable> {
    let mut origins = counted.member.free_variables();
    origins.retain(|&other| other != counted.node);
    origins
}

/// The walk that uses up all the parts.
fn chain(origin: Variable, end: Variable, block: &Block) -> Option<Path> {
    if block.parts == [Atom::Same(origin.min(end), origin.max(end)).into()] {
        return Some(Path::new());
    }
    let (mut path, mut here, mut unused) = (Path::new(), end, block.parts.len());
    while here != origin {
        let (from, axis, _) =
            block.edges().find(|&(_, axis, to)| to == here && axis.sides().is_none())?;
        let predicate = block.predicate_of(here);
        unused = unused.checked_sub(1 + usize::from(predicate != PredicateId::TRUE))?;
        path.insert(0, step(axis, predicate));
        here = from;
    }
    (unused == 0).then_some(path)
}
