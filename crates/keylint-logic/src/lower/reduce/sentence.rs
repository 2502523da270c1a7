//! Turns a closed existential block, none of whose variables can be eliminated, into constraints.
//!
//! The exact ways come first. The last ones leave something opaque.

use super::node_predicates::step;
use super::single::SingleStep;
use super::substitute::has_membership;
use super::{Definition, Reducer};
use crate::formula::Axis;
use crate::lower::proposition::{Atom, Block, Proposition, Variable};
use crate::predicate::PredicateId;

/// Each pin makes the grammar a few times larger.
const MAX_PINS: usize = 3;

/// A way from a variable to one node at most.
#[derive(Clone, Copy)]
struct Link {
    outer: Variable,
    axis: Axis,
    /// Whether the node lies on the axis of `outer`, rather than `outer` on the axis of the node.
    is_forward: bool,
    predicate: PredicateId,
}

impl Reducer<'_> {
    pub(super) fn sentence(&mut self, block: Block) -> Proposition {
        if let Some(constraint) = self.pattern(&block) {
            return Atom::Holds(constraint).into();
        }
        if let Some(link) = self.certain_link(&block) {
            return self.split(block, link);
        }
        if block.parts.iter().any(has_membership) {
            let body = self.guess_among(&block);
            return self.exists(block.variables, body);
        }
        if self.single_steps.is_some() {
            return self.granted_link(&block).map_or(Proposition::Opaque, |l| self.split(block, l));
        }
        let granted = self.with_single_steps(block.clone());
        let general = self.with_pin(block);
        match granted {
            Some((are_single, exact)) => self.branch(are_single, [exact, general]),
            None => general,
        }
    }

    /// "No `@a` of x does it" means that x has none, or has one that does not. So the node moves
    /// out of the negation.
    fn split(&mut self, Block { mut variables, parts }: Block, link: Link) -> Proposition {
        let Link { outer, axis, is_forward, predicate } = link;
        let node = self.fresh();
        let (is_there, edge) = if is_forward {
            (self.departs(axis, predicate), self.edge(outer, axis, node))
        } else {
            (self.arrives(predicate, axis), self.edge(node, axis, outer))
        };
        let mut without = vec![self.not(Proposition::passes(outer, is_there))];
        let mut with = vec![edge.clone(), Proposition::passes(node, predicate)];
        for part in parts {
            let Some((inner, linked)) = negated(&part).and_then(|inner| {
                Some((inner, inner.variables.iter().copied().find(|&v| self.ends(inner, v, link))?))
            }) else {
                without.push(part.clone());
                with.push(part);
                continue;
            };
            let moved = self.rename(Proposition::All(inner.parts.clone()), linked, node);
            let rest = self.all(moved.conjuncts().into_iter().filter(|part| *part != edge));
            let rest = self.exists(inner.variables.clone(), rest);
            with.push(self.not(rest));
        }
        variables.push(node);
        let cases = [without, with].map(|parts| {
            let body = self.all(parts);
            self.exists(variables.clone(), body)
        });
        self.any(cases)
    }

    /// Whether the block makes `node` the node that the link leads to.
    fn ends(&self, block: &Block, node: Variable, link: Link) -> bool {
        let (from, to) = if link.is_forward { (link.outer, node) } else { (node, link.outer) };
        block.edges().any(|edge| edge == (from, link.axis, to))
            && self.is_stronger(block.predicate_of(node), link.predicate)
    }

    pub(super) fn is_stronger(&self, predicate: PredicateId, other: PredicateId) -> bool {
        let known = self.conjuncts(predicate);
        self.conjuncts(other).iter().all(|part| known.contains(part))
    }

    /// A parent, a neighbour, a named attribute or a text inside a negation.
    fn certain_link(&self, block: &Block) -> Option<Link> {
        links(block).find_map(|link| {
            let predicate = match (link.axis, link.is_forward) {
                (Axis::NextSibling, _) | (Axis::Child, false) => PredicateId::TRUE,
                (Axis::Child, true) => self.singular_part(link.predicate)?,
                _ => return None,
            };
            Some(Link { predicate, ..link })
        })
    }

    fn granted_link(&mut self, block: &Block) -> Option<Link> {
        let link = links(block).find(|link| {
            link.is_forward && link.axis.sides().is_none() && !self.always_repeats(link.predicate)
        })?;
        let (origin, step) = (block.predicate_of(link.outer), step(link.axis, link.predicate));
        self.single_steps.as_mut()?.push(SingleStep { origin, step });
        Some(link)
    }

    /// A guess marks the outermost node, and paths from it become absolute. That is exact where
    /// the block is wanted true, or there is one candidate. Where it is wanted false, it only says
    /// that the block is false for some candidate.
    fn with_pin(&mut self, block: Block) -> Proposition {
        let by_shape = self.by_shape_alone(&block);
        let pins = self.definitions.iter().filter(|d| matches!(d, Definition::Pin { .. })).count();
        let is_tangled = |node: &&Variable| {
            block.parts.iter().any(|part| part.mentions(**node) && !is_conjunctive(part))
        };
        // The node from which a negation looks down is likely to be the scope of a key.
        let is_scope = |node: &&Variable| links(&block).any(|l| l.is_forward && l.outer == **node);
        let variables = || block.variables.iter();
        let pinned =
            variables().find(is_scope).or(variables().find(is_tangled)).or(variables().next());
        let Some(&pinned) = pinned.filter(|_| pins < MAX_PINS) else {
            let rest = self.all(block.parts.into_iter().filter(is_conjunctive));
            let possible = self.exists(block.variables, rest);
            let undecided = self.all([possible, Proposition::Opaque]);
            return self.any([by_shape, undecided]);
        };
        let (candidates, guess) = (block.predicate_of(pinned), self.predicates.fresh_guess());
        let marked = self.conjoin([candidates, guess]);
        self.definitions.push(Definition::Pin { candidates, marked });
        self.predicates.pins.push(marked);
        let rest = self.pin(Proposition::All(block.parts), pinned, marked);
        let parts = [self.occurs(1, marked), self.exists(block.variables, rest)];
        let at_pin = self.all(parts);
        self.any([by_shape, at_pin])
    }

    /// Implies the block: its negated parts lack even the nodes whose values they would compare.
    fn by_shape_alone(&mut self, block: &Block) -> Proposition {
        let mut parts = Vec::new();
        for part in &block.parts {
            let Some(inner) = negated(part) else {
                parts.push(if is_conjunctive(part) { part.clone() } else { Proposition::FALSE });
                continue;
            };
            let is_shape = |part: &&Proposition| {
                matches!(part, Proposition::Passes(..) | Proposition::Literal(Atom::Edge(..), true))
            };
            let shape = self.all(inner.parts.iter().filter(is_shape).cloned());
            let shape = self.exists(inner.variables.clone(), shape);
            let is_predicate = matches!(shape, Proposition::Passes(..) | Proposition::All(_))
                && shape.clone().conjuncts().iter().all(|p| matches!(p, Proposition::Passes(..)));
            parts.push(if is_predicate { self.not(shape) } else { Proposition::FALSE });
        }
        let body = self.all(parts);
        self.exists(block.variables.clone(), body)
    }
}

/// Whether a pattern can hold the part.
fn is_conjunctive(part: &Proposition) -> bool {
    matches!(
        part,
        Proposition::Passes(..)
            | Proposition::Literal(Atom::Edge(..), true)
            | Proposition::Literal(Atom::Same(..) | Atom::Equal(..), _)
    )
}

fn negated(part: &Proposition) -> Option<&Block> {
    if let Proposition::Literal(Atom::Exists(inner), false) = part { Some(inner) } else { None }
}

/// The edges between the block's variables and those of the blocks that it negates.
fn links(block: &Block) -> impl Iterator<Item = Link> + '_ {
    block.parts.iter().filter_map(negated).flat_map(|inner| {
        inner.edges().filter_map(|(from, axis, to)| {
            let is_forward = inner.variables.contains(&to);
            let (outer, node) = if is_forward { (from, to) } else { (to, from) };
            let link = Link { outer, axis, is_forward, predicate: inner.predicate_of(node) };
            (!inner.variables.contains(&outer) && inner.variables.contains(&node)).then_some(link)
        })
    })
}
