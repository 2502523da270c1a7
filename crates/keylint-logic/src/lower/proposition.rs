//! First-order statements about nodes: the step between XPath and a [`crate::Formula`].

use crate::collections::sorted_set;
use crate::formula::{Axis, Constraint, ValueSet};
use crate::predicate::PredicateId;

pub type Variable = usize;

/// A constant: no quantifier binds it, and it counts as no free variable.
pub const DOCUMENT: Variable = 0;

/// In negation normal form.
#[derive(Clone, Debug, PartialEq)]
pub enum Proposition {
    Passes(Variable, PredicateId),
    /// An atom, and whether it is true.
    Literal(Atom, bool),
    All(Vec<Proposition>),
    Any(Vec<Proposition>),
    /// True or false, whichever the expression needs: each occurrence on its own, and anew for
    /// each choice of nodes. It never stays inside an atom.
    Opaque,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Atom {
    Edge(Variable, Axis, Variable),
    Same(Variable, Variable),
    /// Only beside tests that make both nodes carry a value.
    Equal(Variable, Variable),
    /// The node carries one of these values.
    Among(Variable, ValueSet),
    Holds(Constraint),
    Exists(Block),
    /// The weighted sum is at least the bound.
    Sum(Vec<(i64, Count)>, i64),
}

/// Some nodes satisfy all the parts, none of which is a junction.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub variables: Vec<Variable>,
    pub parts: Vec<Proposition>,
}

/// The number of nodes that satisfy `member`, or of their different values.
#[derive(Clone, Debug, PartialEq)]
pub struct Count {
    pub node: Variable,
    pub member: Proposition,
    pub counts_values: bool,
}

impl Proposition {
    pub const TRUE: Proposition = Proposition::All(Vec::new());
    pub const FALSE: Proposition = Proposition::Any(Vec::new());

    pub fn constant(truth: bool) -> Proposition {
        if truth { Proposition::TRUE } else { Proposition::FALSE }
    }

    pub fn passes(node: Variable, test: PredicateId) -> Proposition {
        match test {
            PredicateId::TRUE => Proposition::TRUE,
            PredicateId::FALSE => Proposition::FALSE,
            _ => Proposition::Passes(node, test),
        }
    }

    pub fn equal(one: Variable, other: Variable) -> Proposition {
        if one == other {
            return Proposition::TRUE;
        }
        Atom::Equal(one.min(other), one.max(other)).into()
    }

    pub fn conjuncts(self) -> Vec<Proposition> {
        if let Proposition::All(parts) = self { parts } else { vec![self] }
    }

    pub fn mentions(&self, wanted: Variable) -> bool {
        let is_wanted = |nodes: [&Variable; 2]| nodes.contains(&&wanted);
        match self {
            Proposition::Passes(node, _) | Proposition::Literal(Atom::Among(node, _), _) => {
                *node == wanted
            }
            Proposition::Literal(
                Atom::Edge(one, _, other) | Atom::Same(one, other) | Atom::Equal(one, other),
                _,
            ) => is_wanted([one, other]),
            Proposition::Literal(Atom::Exists(Block { variables, parts }), _) => {
                !variables.contains(&wanted) && parts.iter().any(|part| part.mentions(wanted))
            }
            Proposition::Literal(Atom::Sum(terms, _), _) => terms
                .iter()
                .any(|(_, counted)| counted.node != wanted && counted.member.mentions(wanted)),
            Proposition::All(parts) | Proposition::Any(parts) => {
                parts.iter().any(|part| part.mentions(wanted))
            }
            Proposition::Literal(Atom::Holds(_), _) | Proposition::Opaque => false,
        }
    }

    /// Sorted.
    pub fn free_variables(&self) -> Vec<Variable> {
        let mut found = Vec::new();
        self.visit(&mut |part| match *part {
            Proposition::Passes(node, _) | Proposition::Literal(Atom::Among(node, _), _) => {
                found.push(node);
            }
            Proposition::Literal(
                Atom::Edge(one, _, other) | Atom::Same(one, other) | Atom::Equal(one, other),
                _,
            ) => found.extend([one, other]),
            _ => {}
        });
        sorted_set(found)
            .into_iter()
            .filter(|&node| node != DOCUMENT && self.mentions(node))
            .collect()
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.visit(&mut |_| size += 1);
        size
    }

    pub fn is_opaque_somewhere(&self) -> bool {
        self.contains(|part| *part == Proposition::Opaque)
    }

    /// Whether it does more than navigate.
    pub fn has_literal(&self) -> bool {
        self.contains(|part| matches!(part, Proposition::Literal(..)))
    }

    pub fn contains(&self, is_wanted: impl Fn(&Proposition) -> bool) -> bool {
        let mut found = false;
        self.visit(&mut |part| found |= is_wanted(part));
        found
    }

    /// Calls `visitor` on this and on everything inside it.
    fn visit<'p>(&'p self, visitor: &mut impl FnMut(&'p Proposition)) {
        let mut pending = vec![self];
        while let Some(next) = pending.pop() {
            visitor(next);
            match next {
                Proposition::All(parts)
                | Proposition::Any(parts)
                | Proposition::Literal(Atom::Exists(Block { parts, .. }), _) => {
                    pending.extend(parts);
                }
                Proposition::Literal(Atom::Sum(terms, _), _) => {
                    pending.extend(terms.iter().map(|(_, counted)| &counted.member));
                }
                _ => {}
            }
        }
    }
}

impl From<Atom> for Proposition {
    fn from(atom: Atom) -> Proposition {
        Proposition::Literal(atom, true)
    }
}

impl Block {
    /// What the parts ask of one node alone.
    pub fn test_of(&self, node: Variable) -> PredicateId {
        let test = self.parts.iter().find_map(|part| match *part {
            Proposition::Passes(tested, test) if tested == node => Some(test),
            _ => None,
        });
        test.unwrap_or(PredicateId::TRUE)
    }

    pub fn edges(&self) -> impl Iterator<Item = (Variable, Axis, Variable)> + '_ {
        self.parts.iter().filter_map(|part| match *part {
            Proposition::Literal(Atom::Edge(from, axis, to), true) => Some((from, axis, to)),
            _ => None,
        })
    }
}
