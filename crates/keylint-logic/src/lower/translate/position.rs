//! Predicates that pick nodes by their position.

use keylint_xpath::{Axis, Function, Relation, Step, Term};

use super::{Nodes, Translator};
use crate::lower::proposition::Proposition;
use crate::predicate::{PredicateId, Side};
use crate::symbol::NodeKind;

/// The number that `position()` is compared with.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Number(i64),
    Last,
}

impl Translator<'_, '_> {
    /// Whether the step starts as `following-sibling::*[1]` or `preceding-sibling::*[1]` does.
    pub(super) fn takes_neighbour(&mut self, step: &Step, test: PredicateId) -> bool {
        matches!(step.axis, Axis::FollowingSibling | Axis::PrecedingSibling)
            && test == self.logic.predicates.kind(NodeKind::Element)
            && step.predicates.first().and_then(position_test)
                == Some((Relation::Equal, Position::Number(1)))
    }

    /// The position of a child is told by its siblings, whichever node the path came from.
    pub(super) fn filter_children(
        &mut self,
        mut candidates: Nodes,
        related: Proposition,
        predicates: &[Term],
    ) -> Nodes {
        let variable = candidates.node.variable;
        for predicate in predicates {
            let placed = position_test(predicate).and_then(|(relation, position)| {
                let counted = self.logic.as_predicate(&candidates.member, variable)?;
                self.placed(counted, relation, position)
            });
            let kept = match placed {
                Some(placed) => Proposition::passes(variable, placed),
                None if is_positional(predicate) => Proposition::Opaque,
                None => {
                    let guard = self.logic.all([candidates.member.clone(), related.clone()]);
                    let focus = Some(candidates.node);
                    self.guarded(&[variable], &guard, |this| this.truth(predicate, focus))
                }
            };
            candidates.member = self.logic.all([candidates.member, kept]);
        }
        Nodes { member: self.logic.all([candidates.member, related]), ..candidates }
    }

    /// Passed by a node that has such a position among the siblings that pass `counted`.
    fn placed(
        &mut self,
        counted: PredicateId,
        relation: Relation,
        position: Position,
    ) -> Option<PredicateId> {
        let (at_least, beyond) = match position {
            Position::Last => {
                let is_followed = self.logic.in_line(1, Some(Side::Following), counted)?;
                (self.logic.predicates.not(is_followed), PredicateId::FALSE)
            }
            Position::Number(number) => {
                let mut preceded_by = |count: i64| {
                    self.logic.in_line(
                        count.max(0).try_into().ok()?,
                        Some(Side::Preceding),
                        counted,
                    )
                };
                (preceded_by(number.saturating_sub(1))?, preceded_by(number)?)
            }
        };
        let predicates = &mut *self.logic.predicates;
        let (before, at_most) = (predicates.not(at_least), predicates.not(beyond));
        Some(match relation {
            Relation::Equal => predicates.all([at_least, at_most]),
            Relation::NotEqual => predicates.any([before, beyond]),
            Relation::Less => before,
            Relation::LessOrEqual => at_most,
            Relation::Greater => beyond,
            Relation::GreaterOrEqual => at_least,
        })
    }
}

/// Whether the predicate asks about the position alone, which cannot be an error.
pub(super) fn is_positional(predicate: &Term) -> bool {
    position_test(predicate).is_some()
}

fn position_test(predicate: &Term) -> Option<(Relation, Position)> {
    let Term::Compare(comparison, pair) = predicate else {
        return Some((Relation::Equal, position(predicate)?));
    };
    match &**pair {
        [Term::Call(Function::Position, _), other] => Some((comparison.relation, position(other)?)),
        [other, Term::Call(Function::Position, _)] => {
            Some((comparison.relation.mirrored(), position(other)?))
        }
        _ => None,
    }
}

fn position(term: &Term) -> Option<Position> {
    match term {
        Term::Call(Function::Last, _) => Some(Position::Last),
        Term::Literal(value) => Some(Position::Number(value.as_decimal()?.to_i64()?)),
        _ => None,
    }
}
