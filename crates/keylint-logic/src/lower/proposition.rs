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
    /// Only beside predicates that make both nodes carry a value.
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

    pub fn passes(node: Variable, predicate: PredicateId) -> Proposition {
        match predicate {
            PredicateId::TRUE => Proposition::TRUE,
            PredicateId::FALSE => Proposition::FALSE,
            _ => Proposition::Passes(node, predicate),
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
        match self {
            Proposition::Literal(Atom::Exists(Block { variables, parts }), _) => {
                !variables.contains(&wanted) && parts.iter().any(|part| part.mentions(wanted))
            }
            Proposition::Literal(Atom::Sum(terms, _), _) => terms
                .iter()
                .any(|(_, counted)| counted.node != wanted && counted.member.mentions(wanted)),
            Proposition::All(parts) | Proposition::Any(parts) => {
                parts.iter().any(|part| part.mentions(wanted))
            }
            _ => self.operands().is_some_and(|nodes| nodes.contains(&wanted)),
        }
    }

    /// The nodes that it speaks of, if it has no parts. One that stands alone is given twice.
    fn operands(&self) -> Option<[Variable; 2]> {
        match *self {
            Proposition::Passes(node, _) | Proposition::Literal(Atom::Among(node, _), _) => {
                Some([node; 2])
            }
            Proposition::Literal(
                Atom::Edge(one, _, other) | Atom::Same(one, other) | Atom::Equal(one, other),
                _,
            ) => Some([one, other]),
            _ => None,
        }
    }

    /// Sorted.
    pub fn free_variables(&self) -> Vec<Variable> {
        let mut found = sorted_set(self.walk().filter_map(Proposition::operands).flatten());
        found.retain(|&node| node != DOCUMENT && self.mentions(node));
        found
    }

    pub fn is_opaque_somewhere(&self) -> bool {
        self.walk().any(|part| *part == Proposition::Opaque)
    }

    /// Whether it does more than navigate.
    pub fn has_literal(&self) -> bool {
        self.walk().any(|part| matches!(part, Proposition::Literal(..)))
    }

    /// This and everything inside it.
    pub fn walk(&self) -> impl Iterator<Item = &Proposition> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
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
            Some(next)
        })
    }
}

impl From<Atom> for Proposition {
    fn from(atom: Atom) -> Proposition {
        Proposition::Literal(atom, true)
    }
}

impl Block {
    /// What the parts ask of one node alone.
    pub fn predicate_of(&self, node: Variable) -> PredicateId {
        let predicate = self.parts.iter().find_map(|part| match *part {
            Proposition::Passes(tested, predicate) if tested == node => Some(predicate),
            _ => None,
        });
        predicate.unwrap_or(PredicateId::TRUE)
    }

    pub fn edges(&self) -> impl Iterator<Item = (Variable, Axis, Variable)> + '_ {
        self.parts.iter().filter_map(|part| match *part {
            Proposition::Literal(Atom::Edge(from, axis, to), true) => Some((from, axis, to)),
            _ => None,
        })
    }
}
