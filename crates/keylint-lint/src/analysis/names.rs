//! What the name of a reference says of its target. Only guesses rest on this.

use keylint_schema::{ElementId, Schema};
use rustc_hash::FxHashMap;

use super::slots::Slot;

/// The words that mark a reference or an identifier, and say nothing of its target.
const MARKERS: &[&str] =
    &["id", "ids", "idref", "idrefs", "key", "ref", "reference", "refs", "uid"];

/// The names of references that may lead to anything.
const GENERAL: &[&str] = &[
    "about", "for", "from", "href", "link", "linkend", "next", "of", "parent", "prev", "previous",
    "rid", "see", "source", "target", "to", "xref",
];

/// Ends the climb in a substitution group that is, wrongly, circular.
const MAX_HEADS: usize = 8;

/// The words of a name in lower case.
fn all_words(name: &str) -> Vec<String> {
    let (mut words, mut previous) = (vec![String::new()], ' ');
    let mut characters = name.chars().peekable();
    while let Some(character) = characters.next() {
        let starts_word = character.is_uppercase()
            && (previous.is_lowercase()
                || characters.peek().is_some_and(|next| next.is_lowercase()));
        if starts_word || !character.is_alphanumeric() {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| character.is_alphanumeric()) {
            word.extend(character.to_lowercase());
        }
        previous = character;
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Without the markers: `home` and `barn` for `homeBarnID`.
fn words(name: &str) -> Vec<String> {
    all_words(name).into_iter().filter(|word| !MARKERS.contains(&word.as_str())).collect()
}

pub fn has_marker(name: &str) -> bool {
    all_words(name).iter().any(|word| MARKERS.contains(&word.as_str()))
}

/// Such as `cowRef`. A `reference` alone may be an entry of a bibliography.
pub fn is_named_as_reference(name: &str) -> bool {
    matches!(&all_words(name)[..], [_, .., last] if last == "ref")
}

/// The same name, or such as `cowId` and `henId`.
pub fn are_alike_identifiers(one: &str, other: &str) -> bool {
    let last =
        |name| all_words(name).pop().filter(|word| ["id", "uid", "key"].contains(&word.as_str()));
    one == other || last(one).is_some_and(|own| Some(own) == last(other))
}

/// How well a reference is named for an element: zero unless the words of one end in those of the
/// other, as with `homeBarnRef` and `barn`, or `barnId` and `hayBarn`.
pub fn likeness(reference: &str, element: &str) -> usize {
    likeness_of_words(&words(reference), &words(element))
}

/// The words of the slot's name, or for one such as `@ref` those of its element's.
pub fn reference_words(schema: &Schema, slot: &Slot) -> Vec<String> {
    let own = words(&slot.node.name.local);
    if own.is_empty() { words(&schema[slot.owner].name.local) } else { own }
}

/// The words of the slot's element, if that is named as a reference: `hen` for `henRef/code`.
pub fn owner_words(schema: &Schema, slot: &Slot) -> Vec<String> {
    let name = &schema[slot.owner].name.local;
    if is_named_as_reference(name) { words(name) } else { Vec::new() }
}

/// Whether the words say no more than that this refers to something.
pub fn are_general(words: &[String]) -> bool {
    words.iter().all(|word| GENERAL.contains(&word.as_str()))
}

/// Finds the elements for which a reference is named. Each stands for an item of the caller's.
pub struct NameIndex<T> {
    /// With whether the words are those of a head.
    by_last_word: FxHashMap<String, Vec<(Vec<String>, bool, T)>>,
}

impl<T: Copy + Ord> NameIndex<T> {
    /// An element also goes by the exact names of the heads that it stands in for.
    pub fn new(schema: &Schema, elements: impl Iterator<Item = (ElementId, T)>) -> Self {
        let mut by_last_word: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (element, item) in elements {
            let heads =
                std::iter::successors(Some(element), |&id| schema[id].heads.first().copied());
            for id in heads.take(MAX_HEADS) {
                let words = words(&schema[id].name.local);
                if let Some(last) = words.last().cloned() {
                    by_last_word.entry(last).or_default().push((words, id != element, item));
                }
            }
        }
        NameIndex { by_last_word }
    }

    /// Those that are most like the reference, in order.
    pub fn best(&self, reference: &[String]) -> Vec<T> {
        let last = reference.last().map_or("", String::as_str);
        let endings = MARKERS.iter().filter_map(|marker| last.strip_suffix(marker)).chain([last]);
        let alike = endings.filter_map(|word| self.by_last_word.get(word)).flatten();
        let rank = |words: &[String], is_head| match likeness_of_words(reference, words) {
            rank if is_head && rank < usize::MAX => 0,
            rank => rank,
        };
        let ranked: Vec<_> =
            alike.map(|(words, is_head, item)| (rank(words, *is_head), *item)).collect();
        let best = ranked.iter().map(|&(rank, _)| rank).max().filter(|&rank| rank > 0);
        let mut items: Vec<_> = ranked
            .into_iter()
            .filter(|&(rank, _)| Some(rank) == best)
            .map(|(_, item)| item)
            .collect();
        items.sort_unstable();
        items.dedup();
        items
    }
}

/// Equal names rank first, then longer shared endings.
fn likeness_of_words(reference: &[String], element: &[String]) -> usize {
    let shared = reference.len().min(element.len());
    // Names in one case have no mark between their words.
    let is_joined = |[whole, start]: [&String; 2]| {
        whole.strip_prefix(start.as_str()).is_some_and(|rest| MARKERS.contains(&rest))
    };
    match (reference, element) {
        _ if shared == 0 => 0,
        _ if reference == element => usize::MAX,
        ([whole], [start]) if is_joined([whole, start]) => usize::MAX,
        _ if reference.ends_with(element) => 2 * shared + 1,
        _ if element.ends_with(reference) => 2 * shared,
        _ => 0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_split_however_they_are_written() {
        for name in ["homeBarnID", "home_barn_id", "home-barn.ref", "HOMEBarnRef", "refHomeBarn"] {
            assert_eq!(words(name), ["home", "barn"], "{name}");
        }
    }

    #[test]
    fn a_closer_name_ranks_higher() {
        let ranks =
            ["hayBarn", "barn", "oldHayBarn", "pond"].map(|name| likeness("hayBarnRef", name));
        assert!(ranks[0] > ranks[2] && ranks[2] > ranks[1] && ranks[1] > 0 && ranks[3] == 0);
        assert_eq!(likeness("barnid", "barn"), usize::MAX);
        assert_eq!(likeness("ref", "ref"), 0);
    }
}
