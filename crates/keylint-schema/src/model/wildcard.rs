//! Subset, union (`cos-aw-union`) and intersection of wildcards. A result keeps the place and
//! `processContents` of the left side.

use keylint_source::Symbol;

use crate::model::NamespaceSet::{self, AllBut, Only};
use crate::model::Wildcard;

pub fn union(left: &Wildcard, right: &Wildcard) -> Wildcard {
    let namespaces =
        complement(&meet(&complement(&left.namespaces), &complement(&right.namespaces)));
    let mut excluded_names = [&left.excluded_names[..], &right.excluded_names].concat();
    excluded_names.retain(|&name| !left.admits(name) && !right.admits(name));
    Wildcard {
        namespaces,
        excluded_names: sorted(excluded_names),
        excludes_defined: left.excludes_defined && right.excludes_defined,
        excludes_siblings: left.excludes_siblings && right.excludes_siblings,
        ..*left
    }
}

pub fn intersection(left: &Wildcard, right: &Wildcard) -> Wildcard {
    let namespaces = meet(&left.namespaces, &right.namespaces);
    let mut excluded_names = [&left.excluded_names[..], &right.excluded_names].concat();
    excluded_names.retain(|name| namespaces.contains(name.namespace));
    Wildcard {
        namespaces,
        excluded_names: sorted(excluded_names),
        excludes_defined: left.excludes_defined || right.excludes_defined,
        excludes_siblings: left.excludes_siblings || right.excludes_siblings,
        ..*left
    }
}

pub fn is_subset(small: &Wildcard, large: &Wildcard) -> bool {
    is_empty(&meet(&small.namespaces, &complement(&large.namespaces)))
        && large.excluded_names.iter().all(|&name| !small.admits(name))
        && (small.excludes_defined || !large.excludes_defined)
        && (small.excludes_siblings || !large.excludes_siblings)
}

pub fn overlap(left: &Wildcard, right: &Wildcard) -> bool {
    !is_empty(&meet(&left.namespaces, &right.namespaces))
}

/// XSD 1.0 can leave out only one namespace, and then leaves out unqualified names too.
pub fn is_expressible_in_xsd10(wildcard: &Wildcard) -> bool {
    match &wildcard.namespaces {
        Only(_) => true,
        AllBut(listed) => listed.is_empty() || listed.len() <= 2 && listed.contains(&Symbol::EMPTY),
    }
}

pub fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

fn is_empty(set: &NamespaceSet) -> bool {
    matches!(set, Only(listed) if listed.is_empty())
}

fn complement(set: &NamespaceSet) -> NamespaceSet {
    match set {
        Only(listed) => AllBut(listed.clone()),
        AllBut(listed) => Only(listed.clone()),
    }
}

fn meet(left: &NamespaceSet, right: &NamespaceSet) -> NamespaceSet {
    match (left, right) {
        (Only(listed), other) | (other, Only(listed)) => {
            Only(listed.iter().copied().filter(|&namespace| other.contains(namespace)).collect())
        }
        (AllBut(left), AllBut(right)) => AllBut(sorted([&left[..], right].concat())),
    }
}
