//! Removes the quantifiers that a predicate or a set of values can stand for. Every rule is exact.

use super::Reducer;
use super::count::has_values;
use super::node_predicates::step;
use crate::formula::{Axis, ValueSet};
use crate::lower::proposition::{Atom, Block, Proposition, Variable};
use crate::predicate::PredicateId;

/// What a block says about one of its variables.
struct Uses<'b> {
    node: Variable,
    predicate: PredicateId,
    /// The sets that its value is in, or is not in.
    sets: Vec<(&'b ValueSet, bool)>,
    /// The parts that tie it to other variables.
    links: Vec<(&'b Atom, bool)>,
}

impl Reducer<'_> {
    pub fn exists(&mut self, variables: Vec<Variable>, body: Proposition) -> Proposition {
        let is_bound = |part: &Proposition| variables.iter().any(|&node| part.mentions(node));
        let (parts, mut outside): (Vec<_>, Vec<_>) =
            body.conjuncts().into_iter().partition(is_bound);
        let mut unplaced = Block { variables, parts };
        while !self.is_exhausted() && !unplaced.parts.is_empty() {
            let block = unplaced.take_connected();
            outside.push(keylint_budget::with_stack(|| self.reduce(block)));
        }
        self.all(outside)
    }

    /// The parts may be disjunctions here, and all hang together.
    fn reduce(&mut self, mut block: Block) -> Proposition {
        if let Some(simpler) = self.flatten(&mut block).or_else(|| self.unify(&mut block)) {
            return self.exists(block.variables, simpler);
        }
        let choice = block.parts.iter().position(|part| matches!(part, Proposition::Any(_)));
        if let Some(Proposition::Any(ways)) = choice.map(|choice| block.parts.remove(choice)) {
            let mut cases = Vec::new();
            for way in ways {
                let body = self.all(block.parts.iter().cloned().chain([way]));
                cases.push(self.exists(block.variables.clone(), body));
            }
            return self.any(cases);
        }
        for rule in [Reducer::navigate, Reducer::step_aside, Reducer::compare_with_set] {
            for &node in block.variables.iter().rev() {
                if let Some(instead) = rule(self, &block, &block.uses(node)) {
                    let rest = block.parts.into_iter().filter(|part| !part.mentions(node));
                    let body = self.all(rest.chain([instead]));
                    return self.exists(block.variables, body);
                }
            }
        }
        let is_own = |node: &Variable| block.variables.contains(node);
        if block.parts.iter().all(|part| part.free_variables().iter().all(is_own)) {
            return self.sentence(block);
        }
        Atom::Exists(block).into()
    }

    /// Takes over the variables of an inner block.
    fn flatten(&mut self, block: &mut Block) -> Option<Proposition> {
        let is_inner = |part: &_| matches!(part, Proposition::Literal(Atom::Exists(_), true));
        let position = block.parts.iter().position(is_inner)?;
        let Proposition::Literal(Atom::Exists(inner), _) = block.parts.remove(position) else {
            return None;
        };
        // Copies of one block can meet in a conjunction, so each gets names of its own.
        let mut body = Proposition::All(inner.parts);
        for old in inner.variables {
            let new = self.fresh();
            block.variables.push(new);
            body = self.rename(body, old, new);
        }
        Some(self.all(block.parts.drain(..).chain([body])))
    }

    /// Drops a variable that must be the same node as another.
    fn unify(&mut self, block: &mut Block) -> Option<Proposition> {
        let stated = block.parts.iter().filter_map(|part| match *part {
            Proposition::Literal(Atom::Same(one, other), true) => Some((other, one)),
            _ => None,
        });
        let parents = || block.edges().filter(|(_, axis, _)| *axis == Axis::Child);
        let of_one_child = parents().flat_map(|(one, _, child)| {
            let rivals = parents().filter(move |&(other, _, to)| to == child && other != one);
            rivals.map(move |(other, ..)| (one, other))
        });
        let (old, new) = (stated.chain(of_one_child))
            .flat_map(|(one, other)| [(one, other), (other, one)])
            .find(|(old, _)| block.variables.contains(old))?;
        Some(self.rename(Proposition::All(std::mem::take(&mut block.parts)), old, new))
    }

    /// A node that hangs on one edge, or on none, and whose value is compared with no other.
    fn navigate(&mut self, _: &Block, uses: &Uses) -> Option<Proposition> {
        match uses.links[..] {
            _ if !uses.sets.is_empty() => None,
            [] => Some(self.occurs(1, uses.predicate)),
            [(&Atom::Edge(from, axis, to), true)] if to == uses.node => {
                Some(Proposition::passes(from, self.departs(axis, uses.predicate)))
            }
            [(&Atom::Edge(_, axis, to), true)] => {
                Some(Proposition::passes(to, self.arrives(uses.predicate, axis)))
            }
            _ => None,
        }
    }

    /// Another node than a given one, in a region that holds the given one: there are two such
    /// nodes, or there is one and the given node is not such a node.
    fn step_aside(&mut self, block: &Block, uses: &Uses) -> Option<Proposition> {
        let (given, region) = match uses.links[..] {
            _ if !uses.sets.is_empty() => return None,
            [(&Atom::Same(one, other), false)] => (uses.partner(one, other), None),
            [(&Atom::Same(one, other), false), (&Atom::Edge(from, axis, _), true)]
            | [(&Atom::Edge(from, axis, _), true), (&Atom::Same(one, other), false)]
                if from != uses.node && axis.sides().is_none() =>
            {
                let given = uses.partner(one, other);
                (given, Some(block.edges().find(|edge| *edge == (from, axis, given))?))
            }
            _ => return None,
        };
        let [one, two] = [1, 2].map(|count| match region {
            None => self.occurs(count, uses.predicate),
            Some((from, axis, _)) => {
                let paths = [vec![step(axis, uses.predicate)]];
                Proposition::passes(from, self.predicates.reaches(count, &paths, PredicateId::TRUE))
            }
        });
        let is_not_given = self.not(Proposition::passes(given, uses.predicate));
        let only_other = self.all([one, is_not_given]);
        Some(self.any([two, only_other]))
    }

    /// A node that may be anywhere stands for a set of values.
    fn compare_with_set(&mut self, _: &Block, uses: &Uses) -> Option<Proposition> {
        let (given, is_equal) = match uses.links[..] {
            [] => return Some(has_values(uses.values(), 1)),
            [(&Atom::Equal(one, other), is_equal)] => (uses.partner(one, other), is_equal),
            _ => return None,
        };
        let among = Proposition::Literal(Atom::Among(given, uses.values()), is_equal);
        if is_equal {
            return Some(among);
        }
        let only_other = self.all([has_values(uses.values(), 1), among]);
        Some(self.any([has_values(uses.values(), 2), only_other]))
    }

    /// The values of the nodes that satisfy `member`, if it depends on no other node.
    pub(super) fn value_set(&mut self, node: Variable, member: &Proposition) -> Option<ValueSet> {
        let block = Block { variables: vec![node], parts: member.clone().conjuncts() };
        let is_plain = |part: &Proposition| match *part {
            Proposition::Passes(other, _) | Proposition::Literal(Atom::Among(other, _), _) => {
                other == node
            }
            _ => false,
        };
        block.parts.iter().all(is_plain).then(|| block.uses(node).values())
    }
}

impl Block {
    /// Removes the first part and all that share variables with it, directly or not.
    fn take_connected(&mut self) -> Block {
        let mut taken = Block { variables: Vec::new(), parts: vec![self.parts.remove(0)] };
        let mut next = 0;
        while let Some(part) = taken.parts.get(next) {
            let joined: Vec<_> =
                self.variables.extract_if(.., |node| part.mentions(*node)).collect();
            let is_joined = |part: &mut Proposition| joined.iter().any(|&node| part.mentions(node));
            taken.parts.extend(self.parts.extract_if(.., is_joined));
            taken.variables.extend(joined);
            next += 1;
        }
        taken.variables.sort_unstable();
        taken
    }

    fn uses(&self, node: Variable) -> Uses<'_> {
        let mut uses =
            Uses { node, predicate: self.predicate_of(node), sets: Vec::new(), links: Vec::new() };
        for part in self.parts.iter().filter(|part| part.mentions(node)) {
            match part {
                Proposition::Literal(Atom::Among(_, set), truth) => uses.sets.push((set, *truth)),
                Proposition::Literal(atom, truth) => uses.links.push((atom, *truth)),
                _ => {}
            }
        }
        uses
    }
}

impl Uses<'_> {
    fn partner(&self, one: Variable, other: Variable) -> Variable {
        if one == self.node { other } else { one }
    }

    fn values(&self) -> ValueSet {
        self.sets.iter().fold(ValueSet::Of(self.predicate), |values, &(set, is_inside)| {
            let combine = if is_inside { ValueSet::Intersection } else { ValueSet::Difference };
            combine(values.into(), set.clone().into())
        })
    }
}
