//! Comparisons between values.

use std::cmp::Ordering;
use std::rc::Rc;

use keylint_datatypes::{DurationKind, Primitive, Value};
use rustc_hash::FxHashSet;

use super::cast::{STEPS_PER_CAST, convert, type_name};
use super::{Answer, Atom, Evaluator, Focus, Item, atom, boolean, error, number};
use crate::syntax::{Comparison, Relation, Term};

impl Evaluator<'_> {
    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        [left, right]: &[Term; 2],
        focus: &Focus,
    ) -> Answer {
        let Comparison { relation, is_general } = comparison;
        if !is_general && !self.is_constraint() {
            return match (self.atom(left, focus)?, self.atom(right, focus)?) {
                (Some(left), Some(right)) => boolean(relation.accepts(standard_order(
                    relation,
                    left.value(),
                    right.value(),
                )?)),
                _ => Ok(Vec::new()),
            };
        }
        if relation == Relation::Equal && self.is_constraint() {
            let (few, many) =
                if matches!(left, Term::Invariant(_)) { (right, left) } else { (left, right) };
            if let Some(found) = self.look_up(few, many, focus)? {
                return boolean(found);
            }
        }
        let (mut left, mut right) = (self.items(left, focus)?, self.items(right, focus)?);
        let is_boolean = |items: &[Item]| matches!(items, [Item::Atom(only)] if only.value().as_boolean().is_some());
        if self.is_version_1() && (is_boolean(&left) || is_boolean(&right)) {
            (left, right) = (boolean(atom::truth(&left)?)?, boolean(atom::truth(&right)?)?);
        }
        let (left, right) = (self.atomize(left)?, self.atomize(right)?);
        let cost: usize = right.iter().map(Atom::cost).sum();
        for one in &left {
            self.spend(cost + (one.cost() - 1) * right.len())?;
            for other in &right {
                if relation.accepts(self.order(relation, one, other)?) {
                    return boolean(true);
                }
            }
        }
        boolean(false)
    }

    /// Answers `=` from a table of the values of an absolute path, so that an inclusion takes
    /// linear time.
    fn look_up(&mut self, few: &Term, many: &Term, focus: &Focus) -> Answer<Option<bool>> {
        if !matches!(many, Term::Invariant(path) if matches!(&**path, Term::Path(steps) if matches!(steps.last(), Some(Term::Step(_)))))
        {
            return Ok(None);
        }
        let wanted = self.atoms(few, focus)?;
        if !wanted.iter().all(|atom| matches!(atom, Atom::Carried(_))) {
            return Ok(None);
        }
        let table = match self.invariant_values.get(&std::ptr::from_ref(many)) {
            Some(known) => known.clone(),
            None => Rc::new(
                self.atoms(many, focus)?
                    .iter()
                    .map(|atom| atom.value().clone())
                    .collect::<FxHashSet<_>>(),
            ),
        };
        self.invariant_values.insert(many, table.clone());
        Ok(Some(wanted.iter().any(|atom| table.contains(atom.value()))))
    }

    /// The order of two values in a general comparison.
    pub(super) fn order(
        &self,
        relation: Relation,
        left: &Atom,
        right: &Atom,
    ) -> Answer<Option<Ordering>> {
        if self.is_constraint() {
            return Ok(constraint_order(relation, left, right));
        }
        let values = [left.value(), right.value()];
        if self.is_version_1()
            && values.iter().all(|value| number::is_of_version_1(value))
            && (relation.is_order() || values.iter().any(|value| value.is_number()))
        {
            return Ok(
                number::of_version_1(values[0]).partial_cmp(&number::of_version_1(values[1]))
            );
        }
        let adapt = |atom: &Atom, other: &Atom| match atom {
            Atom::Untyped(text) if other.value().primitive() != Some(Primitive::String) => {
                let name =
                    if other.value().is_number() { "double" } else { type_name(other.value()) };
                self.spend(STEPS_PER_CAST + text.as_str().map_or(0, str::len) / 16)?;
                convert(text, name, &self.expression.namespaces)
            }
            _ => Ok(atom.value().clone()),
        };
        standard_order(relation, &adapt(left, right)?, &adapt(right, left)?)
    }
}

/// The values of two nodes are equal as in identity constraints. Numbers of different primitives
/// are equal only where one is written in the expression, or computed by it.
fn constraint_order(relation: Relation, left: &Atom, right: &Atom) -> Option<Ordering> {
    let (one, other) = (left.value(), right.value());
    let are_carried = matches!((left, right), (Atom::Carried(_), Atom::Carried(_)));
    match (one.is_number() && other.is_number(), one.as_str().zip(other.as_str())) {
        (true, _) if relation.is_order() || !are_carried => number::order(one, other),
        _ if !relation.is_order() => (one == other).then_some(Ordering::Equal),
        (_, Some(texts)) if one.primitive() == other.primitive() => Some(texts.0.cmp(texts.1)),
        _ => one.compare(other),
    }
}

/// The order of two values, by the table of operators in XPath 2.0, B.2.
pub fn standard_order(relation: Relation, left: &Value, right: &Value) -> Answer<Option<Ordering>> {
    if left.is_number() && right.is_number() {
        return Ok(number::order(left, right));
    }
    if let Some((left, right)) = left.as_str().zip(right.as_str()) {
        return Ok(Some(left.cmp(right)));
    }
    if let Some((left, right)) = left.as_boolean().zip(right.as_boolean()) {
        return Ok(Some(left.cmp(&right)));
    }
    let (own, other) = (type_name(left), type_name(right));
    if left.primitive() != right.primitive() || relation.is_order() && own != other {
        return error(format!("the {own} `{left}` cannot be compared with the {other} `{right}`"));
    }
    let is_ordered =
        matches!(left.primitive(), Some(Primitive::Date | Primitive::DateTime | Primitive::Time))
            || left.duration_kind().is_some_and(|kind| kind != DurationKind::General);
    // The implicit time zone is UTC.
    let (left, right) = (left.in_utc_by_default(), right.in_utc_by_default());
    match relation.is_order() {
        false => Ok((left == right).then_some(Ordering::Equal)),
        true if is_ordered => Ok(left.compare(&right)),
        true => error(format!("values of xs:{own} have no order")),
    }
}
