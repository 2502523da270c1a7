//! Looks among the values of a key, or the IDs, for the one that a dangling reference nearly has.

use keylint_datatypes::Value;
use keylint_schema::IdentityConstraint;

use super::log::Record;
use crate::report::Fault;
use crate::wording::{path_text, quoted, tuple, values};

/// Each search goes through a table, so only so many faults get one, among so many values.
pub const MAX_ADVISED: usize = 50;
const MAX_COMPARED: usize = 100_000;

/// How a tuple of the key differs from the reference, the most telling way first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Difference {
    Type,
    Space,
    Case,
    Character,
    /// One field of several has another value altogether.
    Value,
}

/// `keys` are the tuples that the keyref sees.
pub fn for_keyref<'k>(
    mut fault: Fault,
    key: &IdentityConstraint,
    reference: &[u8],
    keys: impl Iterator<Item = Record<'k>>,
) -> Fault {
    let own = values(reference);
    let texts: Vec<_> = own.iter().map(Value::to_string).collect();
    if let Some(list) = own.iter().find(|value| value.items().len() > 1) {
        fault.help = Some(format!(
            "a list is one value, so its {} items are not looked up one by one; to refer to \
             several, repeat an element that holds one",
            list.items().len()
        ));
        return fault;
    }
    fault.value = texts.first().cloned();
    let compare = |Record { key: bytes, place, .. }: Record<'k>| {
        let theirs = values(bytes);
        let mut differing = (0..own.len().min(theirs.len())).filter(|&at| own[at] != theirs[at]);
        let field = differing.next().filter(|_| differing.next().is_none())?;
        let difference = difference(&texts[field], &theirs[field].to_string());
        let in_other_field = (field > 0).then_some(Difference::Value);
        Some((difference.or(in_other_field)?, (field, bytes, place)))
    };
    let Some((difference, (field, bytes, place))) =
        only_nearest(keys.take(MAX_COMPARED).filter_map(compare))
    else {
        return fault;
    };
    if field > 0 || difference == Difference::Type {
        fault.value = None;
    }
    let (near, path) = (tuple(bytes), path_text(&key.fields[field]));
    fault.help = Some(match difference {
        Difference::Type => format!(
            "the key has {near}, but as a value of another type, which never equals this one: \
             give the reference the type of `{path}`"
        ),
        Difference::Value => format!("the key has {near}, which differs only in `{path}`"),
        _ => suggestion(&near, difference),
    });
    fault.relating(place, "the nearest value is here")
}

pub fn for_idref<'k>(
    mut fault: Fault,
    reference: &str,
    ids: impl Iterator<Item = Record<'k>>,
) -> Fault {
    fault.value = Some(reference.to_owned());
    let compare = |Record { key: bytes, place, .. }: Record<'k>| {
        let id = std::str::from_utf8(bytes).ok()?;
        Some((difference(reference, id)?, (id, place)))
    };
    let Some((difference, (id, place))) = only_nearest(ids.take(MAX_COMPARED).filter_map(compare))
    else {
        return fault;
    };
    fault.help = Some(suggestion(&quoted(id), difference));
    fault.relating(place, "the nearest ID is here")
}

fn suggestion(near: &str, difference: Difference) -> String {
    let how = match difference {
        Difference::Space => "only in white space",
        Difference::Case => "only in case",
        _ => "by one character",
    };
    format!("did you mean {near}? It differs {how}")
}

/// Where several are as near, as among numbered values, naming one would mislead.
fn only_nearest<T>(candidates: impl Iterator<Item = (Difference, T)>) -> Option<(Difference, T)> {
    let mut all: Vec<_> = candidates.collect();
    all.sort_by_key(|&(difference, _)| difference);
    let is_tied = matches!(&all[..], [first, second, ..] if first.0 == second.0);
    all.into_iter().next().filter(|_| !is_tied)
}

/// Between the texts of two values that are not equal.
fn difference(one: &str, other: &str) -> Option<Difference> {
    let folded = |text| str::chars(text).flat_map(char::to_lowercase);
    if one == other {
        Some(Difference::Type)
    } else if one.split_whitespace().eq(other.split_whitespace()) {
        Some(Difference::Space)
    } else if folded(one).eq(folded(other)) {
        Some(Difference::Case)
    } else {
        is_one_edit(one, other).then_some(Difference::Character)
    }
}

/// One character is added, dropped, replaced or swapped with the next, and another is left. Unlike
/// an edit distance, this takes linear time, and values can be long.
fn is_one_edit(one: &str, other: &str) -> bool {
    let shared = |pairs: &mut dyn Iterator<Item = (char, char)>| -> usize {
        pairs.take_while(|(one, other)| one == other).map(|(one, _)| one.len_utf8()).sum()
    };
    let head = shared(&mut one.chars().zip(other.chars()));
    let (one, other) = (&one[head..], &other[head..]);
    let tail = shared(&mut one.chars().rev().zip(other.chars().rev()));
    let (one, other) = (&one[..one.len() - tail], &other[..other.len() - tail]);
    match [one, other].map(|rest| rest.chars().take(3).count()) {
        _ if head + tail == 0 => false,
        [0 | 1, 0 | 1] => true,
        [2, 2] => one.chars().eq(other.chars().rev()),
        _ => false,
    }
}
