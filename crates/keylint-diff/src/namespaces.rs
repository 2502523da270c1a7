//! Guesses which namespaces a release has renamed, as when it raises a version in them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use keylint_schema::{Language, Schema};
use keylint_source::Symbol;

/// Pairs each namespace that is gone with the new one that declares the most of its names. Those
/// in `mapped` are left out.
pub fn likely_moves(
    old: &Schema,
    new: &Schema,
    mapped: &[(Symbol, Symbol)],
) -> Vec<(Symbol, Symbol)> {
    if old.language == Language::Dtd || new.language == Language::Dtd {
        return Vec::new();
    }
    let (before, after) = (global_names(old), global_names(new));
    let mut pairs = Vec::new();
    for (&from, names) in before.iter().filter(|(uri, _)| !after.contains_key(uri)) {
        for (&to, others) in after.iter().filter(|(uri, _)| !before.contains_key(uri)) {
            let start =
                from.chars().zip(to.chars()).take_while(|(one, other)| one == other).count();
            let shared = names.intersection(others).count();
            pairs.extend((shared > 0).then_some((Reverse((shared, start)), from, to)));
        }
    }
    pairs.sort_by_key(|&(likeness, from, to)| (likeness, from.as_str(), to.as_str()));
    let mut moves = mapped.to_vec();
    for (_, from, to) in pairs {
        if moves.iter().all(|known| known.0 != from && known.1 != to) {
            moves.push((from, to));
        }
    }
    moves.split_off(mapped.len())
}

/// The local names in each namespace that the schema has a document for.
fn global_names(schema: &Schema) -> BTreeMap<Symbol, BTreeSet<Symbol>> {
    let documents = schema.documents.iter();
    let mut names =
        BTreeMap::from_iter(documents.map(|one| (one.target_namespace, BTreeSet::new())));
    let (elements, attributes) = (schema.global_elements.keys(), schema.global_attributes.keys());
    for name in elements.chain(attributes).chain(schema.global_types.keys()) {
        names.entry(name.namespace).and_modify(|locals| _ = locals.insert(name.local));
    }
    names
}
