//! Quantifier elimination. Each proposition is simplified as it is built, so that one without free
//! variables is made of the engine's constraints alone.

mod count;
mod eliminate;
mod node_predicates;
mod pattern;
mod sentence;
mod single;
mod substitute;

use keylint_budget::Budget;
use keylint_schema::Schema;

use super::Lowered;
use super::proposition::{Atom, DOCUMENT, Proposition, Variable};
use crate::formula::{Axis, Constraint, Formula, ValueSet};
use crate::predicate::{Predicate, PredicateId, Predicates, Step};
use crate::symbol::NodeKind;

/// Bounds the total size of the propositions that are built. Past it the whole is opaque.
const MAX_TOTAL_SIZE: u64 = 500_000;

pub struct Reducer<'t> {
    pub predicates: &'t mut Predicates,
    schema: &'t Schema,
    last_variable: Variable,
    /// Its own, so that a formula does not depend on the effort that a question has left.
    budget: Budget,
    definitions: Vec<Definition>,
    /// Present while it is taken for granted that these steps lead to one node at most.
    single_steps: Option<Vec<single::SingleStep>>,
}

/// The meaning of a guess.
enum Definition {
    /// Of the holders, it marks those whose value is in the set.
    Membership { holders: PredicateId, set: ValueSet, marked: PredicateId },
    /// It marks one of the candidates, if there are any: the one that the expression needs.
    Pin { candidates: PredicateId, marked: PredicateId },
    /// It marks only nodes that pass `allowed`: those that the expression needs.
    Within { allowed: PredicateId, marked: PredicateId },
    /// It is whatever the expression needs.
    Unknown,
}

impl<'t> Reducer<'t> {
    pub fn new(schema: &'t Schema, predicates: &'t mut Predicates) -> Reducer<'t> {
        let (definitions, single_steps) = Default::default();
        let budget = Budget::new(MAX_TOTAL_SIZE, None);
        Reducer { predicates, schema, last_variable: DOCUMENT, budget, definitions, single_steps }
    }

    /// `sentence` has no free variables.
    pub fn finish(mut self, sentence: Proposition) -> Lowered {
        if self.is_exhausted() {
            return Lowered { formula: Formula::Opaque, definitions: Formula::TRUE };
        }
        let definitions = std::mem::take(&mut self.definitions);
        let definitions = definitions.into_iter().map(|definition| self.define(definition));
        let definitions = Formula::All(definitions.collect());
        Lowered { formula: self.formula(sentence), definitions }
    }

    /// Nothing that is built from now on will be used.
    pub fn is_exhausted(&self) -> bool {
        self.budget.effort_left() == 0
    }

    pub fn fresh(&mut self) -> Variable {
        self.last_variable += 1;
        self.last_variable
    }

    /// One level of a recursion into the parts.
    fn each<T, U>(&mut self, parts: Vec<T>, mut map: impl FnMut(&mut Self, T) -> U) -> Vec<U> {
        parts.into_iter().map(|part| keylint_budget::with_stack(|| map(self, part))).collect()
    }

    pub fn not(&mut self, proposition: Proposition) -> Proposition {
        match proposition {
            Proposition::All(parts) => Proposition::Any(self.each(parts, Self::not)),
            Proposition::Any(parts) => Proposition::All(self.each(parts, Self::not)),
            Proposition::Passes(node, predicate) => {
                Proposition::passes(node, self.predicates.not(predicate))
            }
            Proposition::Literal(atom, truth) => Proposition::Literal(atom, !truth),
            Proposition::Opaque => Proposition::Opaque,
        }
    }

    pub fn signed(&mut self, proposition: Proposition, truth: bool) -> Proposition {
        if truth { proposition } else { self.not(proposition) }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Proposition>) -> Proposition {
        self.junction(parts, true)
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Proposition>) -> Proposition {
        self.junction(parts, false)
    }

    pub fn branch(&mut self, condition: Proposition, [yes, no]: [Proposition; 2]) -> Proposition {
        let otherwise = self.not(condition.clone());
        let branches = [self.all([condition, yes]), self.all([otherwise, no])];
        self.any(branches)
    }

    /// The result is flat, and has one predicate at most for each variable.
    pub fn junction(
        &mut self,
        parts: impl IntoIterator<Item = Proposition>,
        needs_all: bool,
    ) -> Proposition {
        let _ = self.budget.spend(1);
        let absorbing = Proposition::constant(!needs_all);
        let mut pending: Vec<Proposition> = parts.into_iter().collect();
        pending.reverse();
        let (mut tested, mut kept): (Vec<(Variable, Vec<PredicateId>)>, Vec<_>) =
            Default::default();
        while let Some(part) = pending.pop() {
            let _ = self.budget.spend((part.walk().count() + kept.len() / 8) as u64);
            match (part, needs_all) {
                _ if self.is_exhausted() => return Proposition::Opaque,
                (Proposition::All(inner), true) | (Proposition::Any(inner), false) => {
                    pending.extend(inner.into_iter().rev());
                }
                (Proposition::Passes(node, predicate), _) => {
                    match tested.iter_mut().find(|(known, _)| *known == node) {
                        Some((_, predicates)) => predicates.push(predicate),
                        None => tested.push((node, vec![predicate])),
                    }
                }
                (part, _) if part == absorbing || kept.iter().any(|k| are_opposite(k, &part)) => {
                    return absorbing;
                }
                (part, _) => kept.extend((!kept.contains(&part)).then_some(part)),
            }
        }
        let mut parts = Vec::new();
        for (node, predicates) in tested {
            let predicate =
                if needs_all { self.conjoin(predicates) } else { self.disjoin(predicates) };
            match Proposition::passes(node, predicate) {
                part @ Proposition::Passes(..) => parts.push(part),
                part if part == absorbing => return absorbing,
                _ => {}
            }
        }
        parts.append(&mut kept);
        match <[Proposition; 1]>::try_from(parts) {
            Ok([only]) => only,
            Err(parts) if needs_all => Proposition::All(parts),
            Err(parts) => Proposition::Any(parts),
        }
    }

    /// `to` lies on the axis of `from`.
    pub fn edge(&mut self, from: Variable, axis: Axis, to: Variable) -> Proposition {
        if to == from || to == DOCUMENT {
            return Proposition::FALSE;
        }
        if from != DOCUMENT {
            return Atom::Edge(from, axis, to).into();
        }
        let document = self.predicates.kind(NodeKind::Document);
        Proposition::passes(to, self.arrives(document, axis))
    }

    pub fn same(&mut self, one: Variable, other: Variable) -> Proposition {
        match (one.min(other), one.max(other)) {
            _ if one == other => Proposition::TRUE,
            (DOCUMENT, node) => Proposition::Passes(node, self.predicates.kind(NodeKind::Document)),
            (one, other) => Atom::Same(one, other).into(),
        }
    }

    /// The same statement about `node`, with a guess in place of what is opaque. Unlike a
    /// disjunction with [`Formula::Opaque`], this adds no case to a question.
    pub fn guess_opaque(&mut self, proposition: Proposition, node: Variable) -> Proposition {
        if !proposition.is_opaque_somewhere() {
            return proposition;
        }
        self.definitions.push(Definition::Unknown);
        let guess = Proposition::Passes(node, self.predicates.fresh_guess());
        self.rewrite(proposition, &mut |_, part| {
            (*part == Proposition::Opaque).then(|| guess.clone())
        })
    }

    /// A guess that stands for `condition` on the nodes that pass `scope`. A pattern needs the
    /// predicates of its upper nodes decided early, which is too costly if many of them look down.
    pub fn abbreviate(&mut self, condition: Proposition, scope: PredicateId) -> Proposition {
        let Proposition::Passes(node, allowed) = condition else { return condition };
        let guess = self.predicates.fresh_guess();
        let marked = self.conjoin([scope, guess]);
        self.definitions.push(Definition::Within { allowed, marked });
        Proposition::passes(node, marked)
    }

    fn formula(&mut self, sentence: Proposition) -> Formula {
        match sentence {
            Proposition::All(parts) => Formula::All(self.each(parts, Self::formula)),
            Proposition::Any(parts) => Formula::Any(self.each(parts, Self::formula)),
            Proposition::Passes(DOCUMENT, predicate) => self.navigation(predicate),
            Proposition::Literal(Atom::Holds(constraint), true) => Formula::Holds(constraint),
            Proposition::Literal(Atom::Holds(denied), false) => Formula::Holds(denied).negated(),
            _ => Formula::Opaque,
        }
    }

    /// The document node passes the predicate. "Nowhere" becomes a predicate of every node, which
    /// prunes the grammar long before the document node is reached.
    fn navigation(&mut self, predicate: PredicateId) -> Formula {
        match self.predicates[predicate].clone() {
            Predicate::All(parts) => Formula::All(self.each(parts, Self::navigation)),
            Predicate::Any(parts) => Formula::Any(self.each(parts, Self::navigation)),
            Predicate::Not(inner) => self.navigation(inner).negated(),
            Predicate::Below(1, paths) => {
                let ways = paths.into_iter().map(|path| match path[..] {
                    [Step { descendant: true, predicate }] if self.is_below_document(predicate) => {
                        Formula::Holds(Constraint::Everywhere(self.predicates.not(predicate)))
                            .negated()
                    }
                    _ => {
                        let found = self.predicates.reaches(1, &[path], PredicateId::TRUE);
                        Formula::at_document(self.predicates, found)
                    }
                });
                Formula::Any(ways.collect())
            }
            _ => Formula::at_document(self.predicates, predicate),
        }
    }

    fn define(&mut self, definition: Definition) -> Formula {
        match definition {
            Definition::Unknown => Formula::Opaque,
            Definition::Within { allowed, marked } => {
                let within = Constraint::Everywhere(self.predicates.implies(marked, allowed));
                Formula::All(vec![Formula::Holds(within), Formula::Opaque])
            }
            Definition::Membership { holders, set, marked } => {
                let others = ValueSet::Of(self.predicates.and_not(holders, marked));
                let missed = ValueSet::Intersection(others.into(), set.clone().into());
                let strays = ValueSet::Difference(ValueSet::Of(marked).into(), set.into());
                let none = |set| self.formula(count::has_values(set, 1)).negated();
                Formula::All([missed, strays].map(none).into())
            }
            Definition::Pin { candidates, marked } => {
                let [needed, chosen, several] =
                    [(1, candidates), (1, marked), (2, marked)].map(|(count, predicate)| {
                        self.predicates.count_here_or_below(count, predicate)
                    });
                let exactly_one =
                    [self.predicates.implies(needed, chosen), self.predicates.not(several)];
                let exactly_one = self.predicates.all(exactly_one);
                Formula::All(vec![
                    Formula::at_document(self.predicates, exactly_one),
                    Formula::Opaque,
                ])
            }
        }
    }
}

fn are_opposite(one: &Proposition, other: &Proposition) -> bool {
    matches!((one, other), (Proposition::Literal(one, truth), Proposition::Literal(other, claimed))
        if truth != claimed && one == other)
}
