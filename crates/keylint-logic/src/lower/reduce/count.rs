//! Counts as linear constraints, or as tests where they are compared with a small constant.

use super::Reducer;
use super::node_tests::step;
use crate::lower::proposition::{Atom, Block, Proposition, Tally, Variable};
use crate::{Axis, Constraint, Linear, MAX_TALLY, Path, Quantity, Side, TestId, ValueSet};

/// Up to here a count over the whole document is a test, which every route reads exactly.
const MAX_ABSOLUTE_TALLY: u32 = 4;

/// Up to here a count can be spelt out as so many variables that all differ.
const MAX_SPELT_OUT: u32 = 4;

pub(super) fn has_values(set: ValueSet, at_least: i64) -> Proposition {
    let terms = vec![(1, Quantity::Values(set))];
    Atom::Holds(Constraint::Linear(Linear { terms, at_least })).into()
}

impl Reducer<'_> {
    /// The weighted sum is at least the bound. All numbers are far from overflow.
    pub fn sum(&mut self, mut terms: Vec<(i64, Tally)>, at_least: i64) -> Proposition {
        terms.retain(|(weight, tally)| *weight != 0 && tally.member != Proposition::FALSE);
        if at_least <= 0 && terms.iter().all(|(weight, _)| *weight > 0) {
            return Proposition::TRUE;
        }
        if at_least > 0 && terms.iter().all(|(weight, _)| *weight < 0) {
            return Proposition::FALSE;
        }
        if let [(weight, tally)] = &terms[..] {
            let bound = if *weight > 0 { at_least } else { 1 - at_least };
            let count = u32::try_from(bound.unsigned_abs().div_ceil(weight.unsigned_abs()));
            if let Some(reached) = count.ok().and_then(|count| self.at_least(count, tally)) {
                return self.signed(reached, *weight > 0);
            }
        }
        if terms.iter().any(|(_, tally)| tally.member.is_opaque_somewhere()) {
            return Proposition::Opaque;
        }
        if !terms.iter().all(|(_, tally)| origins(tally).is_empty()) {
            return Atom::Sum(terms, at_least).into();
        }
        let quantities = terms.iter().map(|(weight, tally)| Some((*weight, self.quantity(tally)?)));
        let Some(terms) = quantities.collect() else { return Proposition::Opaque };
        Atom::Holds(Constraint::Linear(Linear { terms, at_least })).into()
    }

    /// `count` is positive. `None` leaves it to a linear constraint.
    fn at_least(&mut self, count: u32, tally: &Tally) -> Option<Proposition> {
        let Tally { node, ref member, counts_values } = *tally;
        if count == 1 {
            return Some(self.exists(vec![node], member.clone()));
        }
        match origins(tally)[..] {
            [] if counts_values && self.value_set(node, member).is_some() => return None,
            [] if let Some(test) = self.as_test(member, node) => {
                return (count <= MAX_ABSOLUTE_TALLY && !counts_values)
                    .then(|| self.occurs(count, test));
            }
            [] if super::substitute::has_membership(member) => return None,
            [origin]
                if !counts_values && let Some(test) = self.count_from(origin, count, tally) =>
            {
                return Some(Proposition::passes(origin, test));
            }
            _ => {}
        }
        (count <= MAX_SPELT_OUT).then(|| self.spell_out(count, tally))
    }

    fn quantity(&mut self, tally: &Tally) -> Option<Quantity> {
        if tally.counts_values
            && let Some(set) = self.value_set(tally.node, &tally.member)
        {
            return Some(Quantity::Values(set));
        }
        let member = self.guess_memberships(tally.member.clone());
        let test = self.as_test(&member, tally.node)?;
        Some(if tally.counts_values {
            Quantity::Values(ValueSet::Of(test))
        } else {
            Quantity::Nodes(test)
        })
    }

    fn spell_out(&mut self, count: u32, tally: &Tally) -> Proposition {
        let nodes: Vec<Variable> = (0..count).map(|_| self.fresh()).collect();
        let mut parts = Vec::new();
        for (position, &node) in nodes.iter().enumerate() {
            parts.push(self.rename(tally.member.clone(), tally.node, node));
            for &other in &nodes[..position] {
                let alike = if tally.counts_values {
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
    fn count_from(&mut self, origin: Variable, count: u32, tally: &Tally) -> Option<TestId> {
        let end = tally.node;
        if let Some(paths) = self.paths(origin, end, tally.member.clone().conjuncts()) {
            if matches!(&paths[..], [path] if self.single_steps.is_none() && self.is_single(TestId::TRUE, path))
            {
                return Some(TestId::FALSE);
            }
            return (count <= MAX_TALLY).then(|| self.tests.reaches(count, &paths, TestId::TRUE));
        }
        let (test, from, axis) = match tally.member.clone().conjuncts()[..] {
            [Proposition::Literal(Atom::Edge(from, axis, _), true)] => (TestId::TRUE, from, axis),
            [
                Proposition::Passes(node, test),
                Proposition::Literal(Atom::Edge(from, axis, _), true),
            ] if node == end => (test, from, axis),
            _ => return None,
        };
        let side = match (axis, from == origin) {
            (Axis::FollowingSibling, true) => Some(Side::Following),
            (Axis::FollowingSibling, false) => Some(Side::Preceding),
            (Axis::Descendant, false) => None,
            (Axis::NextSibling, _) | (Axis::Child, false) => return Some(TestId::FALSE),
            _ => return None,
        };
        self.in_line(count, side, test)
    }

    /// So many siblings on one side, or else ancestors, pass the test.
    pub fn in_line(&mut self, count: u32, side: Option<Side>, test: TestId) -> Option<TestId> {
        let one_more = |further, _| {
            let next = self.conjoin([test, further]);
            match side {
                Some(side) => self.tests.sibling(side, next),
                None => self.tests.ancestor(next),
            }
        };
        (count <= MAX_TALLY).then(|| (0..count).fold(TestId::TRUE, one_more))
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
                paths.extend(crate::with_stack(|| self.paths(origin, end, way.conjuncts()))?);
            }
        }
        Some(paths)
    }
}

/// The variables outside the tally on which it depends.
fn origins(tally: &Tally) -> Vec<Variable> {
    let mut origins = tally.member.free_variables();
    origins.retain(|&other| other != tally.node);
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
        let test = block.test_of(here);
        unused = unused.checked_sub(1 + usize::from(test != TestId::TRUE))?;
        path.insert(0, step(axis, test));
        here = from;
    }
    (unused == 0).then_some(path)
}
