//! Whether a literal can become an ID, an IDREF, an ENTITY or a NOTATION.

use super::Literal;
use super::equality::read_by_each;
use crate::bounds::Algebra;
use crate::kinds::Role;
use crate::namespaces::NoNamespaces;
use crate::simple::{Shape, SimpleType};

/// How many values each atomic part offers.
const TRIED: usize = 12;

/// The member of a union that reads a literal decides its role.
pub(super) fn may_gain(old: &SimpleType, new: &SimpleType, role: Role) -> bool {
    if !new.holds(role) || old == new {
        return false;
    }
    if !old.holds(role) || keylint_budget::spend(1).is_err() {
        return true;
    }
    match (old.shape(), new.shape()) {
        (Shape::Union(_), _) | (_, Shape::Union(_)) => {
            let mode = old.modes().0.min(new.modes().0);
            let (olds, news) = (read_by_each(old, mode), read_by_each(new, mode));
            olds.iter().any(|(old, old_texts)| {
                news.iter()
                    .any(|(new, texts)| may_gain(old, new, role) && !texts.is_disjoint(old_texts))
            })
        }
        // An atom with a role is one token, like an item.
        (Shape::List(_), _) | (_, Shape::List(_)) => {
            may_gain(old.item().unwrap_or(old), new.item().unwrap_or(new), role)
        }
        (Shape::Any(_) | Shape::Atomic(..), Shape::Any(_) | Shape::Atomic(..)) => false,
    }
}

pub(super) fn examples(old: &SimpleType, new: &SimpleType, role: Role) -> Vec<Literal> {
    let count = |datatype: &SimpleType, text: &str| {
        let mut count = 0;
        datatype
            .visit_roles(text, &NoNamespaces, &mut |found, _| count += u32::from(found == role));
        count
    };
    let (mut pending, mut found) = (vec![new, old], Vec::new());
    while let Some(part) = pending.pop().filter(|_| keylint_budget::spend(TRIED as u64).is_ok()) {
        pending.extend(part.item().into_iter().chain(part.members()));
        let values = part.atom().into_iter().flat_map(|_| part.space().values().take(TRIED));
        let sample = part.sample().map(str::to_owned);
        for text in sample.into_iter().chain(values.filter_map(|value| part.literal_for(&value))) {
            let is_common = [old, new].iter().all(|side| side.accepts(&text, &NoNamespaces));
            let literal = Literal::plain(&text);
            if is_common && count(new, &text) > count(old, &text) && !found.contains(&literal) {
                found.push(literal);
            }
        }
        if found.len() >= TRIED {
            break;
        }
    }
    found
}
