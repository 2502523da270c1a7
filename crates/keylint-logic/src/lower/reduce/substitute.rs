//! Changes to propositions, after which they are simplified again.

use super::count::has_values;
use super::{Definition, Reducer};
use crate::formula::ValueSet;
use crate::lower::proposition::{Atom, Block, Count, Proposition, Variable};
use crate::predicate::PredicateId;

/// Gives the replacement of a part, or `None` to have the parts inside it replaced.
type Rule<'r, 't> = dyn FnMut(&mut Reducer<'t>, &Proposition) -> Option<Proposition> + 'r;

impl<'t> Reducer<'t> {
    pub fn rename(&mut self, body: Proposition, old: Variable, new: Variable) -> Proposition {
        let renamed = |node| if node == old { new } else { node };
        self.rewrite(body, &mut |reducer, part| {
            let (atom, truth) = match part {
                _ if !part.mentions(old) => return Some(part.clone()),
                Proposition::Passes(_, predicate) => {
                    return Some(Proposition::Passes(new, *predicate));
                }
                Proposition::Literal(atom, truth) => (atom, *truth),
                _ => return None,
            };
            let changed = match *atom {
                Atom::Edge(from, axis, to) => reducer.edge(renamed(from), axis, renamed(to)),
                Atom::Same(one, other) => reducer.same(renamed(one), renamed(other)),
                Atom::Equal(one, other) => Proposition::equal(renamed(one), renamed(other)),
                Atom::Among(_, ref set) => Atom::Among(new, set.clone()).into(),
                _ => return None,
            };
            Some(reducer.signed(changed, truth))
        })
    }

    /// Puts the only node that passes `marked` in place of `pinned`.
    pub(super) fn pin(
        &mut self,
        body: Proposition,
        pinned: Variable,
        marked: PredicateId,
    ) -> Proposition {
        let partner = |one, other| if one == pinned { other } else { one };
        self.rewrite(body, &mut |reducer, part| {
            let (atom, truth) = match part {
                _ if !part.mentions(pinned) => return Some(part.clone()),
                Proposition::Passes(_, predicate) => {
                    let both = reducer.conjoin([marked, *predicate]);
                    return Some(reducer.occurs(1, both));
                }
                Proposition::Literal(atom, truth) => (atom, *truth),
                _ => return None,
            };
            let changed = match *atom {
                Atom::Edge(from, axis, to) if from == pinned => {
                    Proposition::passes(to, reducer.arrives(marked, axis))
                }
                Atom::Edge(from, axis, _) => {
                    Proposition::passes(from, reducer.departs(axis, marked))
                }
                Atom::Same(one, other) => Proposition::passes(partner(one, other), marked),
                Atom::Equal(one, other) => {
                    Atom::Among(partner(one, other), ValueSet::Of(marked)).into()
                }
                Atom::Among(_, ref set) => {
                    let own = ValueSet::Of(marked);
                    has_values(ValueSet::Intersection(own.into(), set.clone().into()), 1)
                }
                _ => return None,
            };
            Some(reducer.signed(changed, truth))
        })
    }

    /// Replaces each [`Atom::Among`] by a guess, which set constraints tie to the value.
    pub(super) fn guess_memberships(&mut self, proposition: Proposition) -> Proposition {
        self.rewrite(proposition, &mut |reducer, part| match part {
            _ if !has_membership(part) => Some(part.clone()),
            Proposition::Literal(Atom::Exists(block), truth) => {
                let body = reducer.guess_among(block);
                let whole = reducer.exists(block.variables.clone(), body);
                Some(reducer.signed(whole, *truth))
            }
            Proposition::Any(_) | Proposition::Literal(Atom::Sum(..), _) => None,
            _ => {
                let parts = part.clone().conjuncts();
                Some(reducer.guess_among(&Block { variables: Vec::new(), parts }))
            }
        })
    }

    /// The parts of the block, with guesses for their memberships.
    pub(super) fn guess_among(&mut self, block: &Block) -> Proposition {
        let mut parts = Vec::new();
        for part in &block.parts {
            parts.push(match part {
                Proposition::Literal(Atom::Among(node, set), truth) => {
                    let marked = self.membership(block.predicate_of(*node), set);
                    self.signed(Proposition::passes(*node, marked), *truth)
                }
                _ => self.guess_memberships(part.clone()),
            });
        }
        self.all(parts)
    }

    /// Passed by the holders whose value is in the set. Each of them carries a value.
    fn membership(&mut self, holders: PredicateId, set: &ValueSet) -> PredicateId {
        let known = self.definitions.iter().find_map(|definition| match definition {
            Definition::Membership { holders: same, set: wanted, marked } => {
                (*same == holders && wanted == set).then_some(*marked)
            }
            _ => None,
        });
        known.unwrap_or_else(|| {
            let guess = self.predicates.fresh_guess();
            let marked = self.conjoin([holders, guess]);
            self.definitions.push(Definition::Membership { holders, set: set.clone(), marked });
            marked
        })
    }

    pub(super) fn rewrite(
        &mut self,
        proposition: Proposition,
        rule: &mut Rule<'_, 't>,
    ) -> Proposition {
        if let Some(replacement) = rule(self, &proposition) {
            return replacement;
        }
        let needs_all = !matches!(proposition, Proposition::Any(_));
        let mut each = |parts: Vec<Proposition>| {
            let parts = self.each(parts, |this, part| this.rewrite(part, rule));
            self.junction(parts, needs_all)
        };
        let (changed, truth) = match proposition {
            Proposition::All(parts) | Proposition::Any(parts) => return each(parts),
            Proposition::Literal(Atom::Exists(Block { variables, parts }), truth) => {
                let body = each(parts);
                (self.exists(variables, body), truth)
            }
            Proposition::Literal(Atom::Sum(terms, at_least), truth) => {
                let changed = |(weight, counted): (i64, Count)| {
                    (weight, Count { member: each(vec![counted.member]), ..counted })
                };
                let terms = terms.into_iter().map(changed).collect();
                (self.sum(terms, at_least), truth)
            }
            leaf => return leaf,
        };
        self.signed(changed, truth)
    }
}

pub(super) fn has_membership(proposition: &Proposition) -> bool {
    proposition.walk().any(|part| matches!(part, Proposition::Literal(Atom::Among(..), _)))
}
