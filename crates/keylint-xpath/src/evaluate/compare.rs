//! Comparisons between values.

use std::cmp::Ordering;
use std::rc::Rc;

use keylint_datatypes::{Primitive, Value};
use rustc_hash::FxHashSet;

use super::cast::convert;
use super::{Answer, Atom, Evaluator, Focus, boolean, error, number, unknown};
use crate::{Comparison, Relation, Term};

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
        let (left, right) = (self.atoms(left, focus)?, self.atoms(right, focus)?);
        for one in &left {
            self.spend(right.len())?;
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
        let adapt = |atom: &Atom, other: &Atom| match (atom, other.value().primitive()) {
            (Atom::Untyped(text), Some(primitive)) => {
                let primitive =
                    if other.value().as_f64().is_some() { Primitive::Double } else { primitive };
                convert(text, primitive, &self.expression.namespaces)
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
    match (one.as_f64().and(other.as_f64()), one.as_str().zip(other.as_str())) {
        (Some(_), _) if relation.is_order() || !are_carried => number::order(one, other),
        _ if !relation.is_order() => (one == other).then_some(Ordering::Equal),
        (_, Some(texts)) if one.primitive() == other.primitive() => Some(texts.0.cmp(texts.1)),
        _ => one.compare(other),
    }
}

pub fn standard_order(relation: Relation, left: &Value, right: &Value) -> Answer<Option<Ordering>> {
    if left.as_f64().and(right.as_f64()).is_some() {
        return Ok(number::order(left, right));
    }
    if let Some((left, right)) = left.as_str().zip(right.as_str()) {
        return Ok(Some(left.cmp(right)));
    }
    if let Some((left, right)) = left.as_boolean().zip(right.as_boolean()) {
        return Ok(Some(left.cmp(&right)));
    }
    let kind = |value: &Value| value.primitive().map_or("list", Primitive::name);
    match left.compare(right) {
        _ if left.primitive() != right.primitive() => error(format!(
            "the {} `{left}` cannot be compared with the {} `{right}`",
            kind(left),
            kind(right)
        )),
        Some(order) => Ok(Some(order)),
        None if left.date_parts().is_some() => {
            unknown(format!("the order of `{left}` and `{right}` depends on the local time zone"))
        }
        None if relation.is_order() => error(format!("`{left}` and `{right}` have no order")),
        None => Ok((left == right).then_some(Ordering::Equal)),
    }
}
