//! Boolean terms, with constants folded away so that what is certain costs z3 nothing.

use z3::Model;
use z3::ast::{Bool, Int};

use crate::smt::sum;

/// What it costs to build a term here and for z3 to take it in.
pub(super) const STEPS_PER_TERM: u64 = 40;

pub(super) fn flag() -> Bool {
    Bool::fresh_const("b")
}

pub(super) fn not(term: &Bool) -> Bool {
    term.as_bool().map_or_else(|| term.not(), |truth| Bool::from_bool(!truth))
}

pub(super) fn all(parts: impl IntoIterator<Item = Bool>) -> Bool {
    junction(parts, true, Bool::and)
}

pub(super) fn any(parts: impl IntoIterator<Item = Bool>) -> Bool {
    junction(parts, false, Bool::or)
}

pub(super) fn both(one: &Bool, other: &Bool) -> Bool {
    all([one.clone(), other.clone()])
}

pub(super) fn implies(condition: &Bool, consequence: Bool) -> Bool {
    any([not(condition), consequence])
}

fn junction(
    parts: impl IntoIterator<Item = Bool>,
    neutral: bool,
    build: fn(&[Bool]) -> Bool,
) -> Bool {
    let mut open = Vec::new();
    for part in parts {
        match part.as_bool() {
            Some(truth) if truth != neutral => return part,
            None if open.last() != Some(&part) => open.push(part),
            _ => {}
        }
    }
    match open.len() {
        0 => Bool::from_bool(neutral),
        1 => open.swap_remove(0),
        _ => build(&open),
    }
}

pub(super) fn at_most_one(parts: &[Bool]) -> Bool {
    match parts {
        [one, other] => not(&both(one, other)),
        _ => at_most(parts.iter().map(|part| (part.clone(), 1)), 1),
    }
}

/// The weights of the true terms add up to no more than `bound`.
pub(super) fn at_most(terms: impl IntoIterator<Item = (Bool, i128)>, mut bound: i128) -> Bool {
    let mut open = Vec::new();
    for (term, weight) in terms {
        match term.as_bool() {
            Some(truth) => bound -= weight * i128::from(truth),
            None if weight < 0 => {
                bound -= weight;
                open.push((term.not(), -weight));
            }
            None => open.extend((weight > 0).then_some((term, weight))),
        }
    }
    let total: i128 = open.iter().map(|(_, weight)| weight).sum();
    if bound < 0 || total <= bound {
        return Bool::from_bool(bound >= 0);
    }
    if i32::try_from(total).is_ok() {
        let weighted: Vec<_> = open.iter().map(|(term, weight)| (term, *weight as i32)).collect();
        return Bool::pb_le(&weighted, bound as i32);
    }
    let number = |n: i128| Int::from_u64((n >> 32) as u64) * (1_u64 << 32) + u64::from(n as u32);
    sum(open.iter().map(|(term, weight)| one_if(term) * number(*weight))).le(number(bound))
}

/// One flag for each of `count` ways, of which exactly one is taken if `condition` holds, and
/// otherwise none. The second result says so.
pub(super) fn alternatives(condition: &Bool, count: usize) -> (Vec<Bool>, Bool) {
    if count == 1 {
        return (vec![condition.clone()], Bool::from_bool(true));
    }
    let flags: Vec<Bool> = (0..count).map(|_| flag()).collect();
    let meaning = both(&condition.iff(any(flags.iter().cloned())), &at_most_one(&flags));
    (flags, meaning)
}

pub(super) fn one_if(term: &Bool) -> Int {
    term.ite(&Int::from_u64(1), &Int::from_u64(0))
}

pub(super) fn is_possible(term: &Bool) -> bool {
    term.as_bool() != Some(false)
}

pub(super) fn is_true(term: &Bool, model: &Model) -> bool {
    model.eval(term, true).and_then(|truth| truth.as_bool()) == Some(true)
}
