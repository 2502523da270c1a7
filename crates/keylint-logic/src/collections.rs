//! Collections whose order does not depend on hashing, so that answers are the same on every run.

use rustc_hash::FxBuildHasher;

/// A map that numbers its keys in the order in which they first come.
pub type FxIndexMap<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;
/// A set that numbers its members likewise.
pub type FxIndexSet<T> = indexmap::IndexSet<T, FxBuildHasher>;

/// The items in order, each once.
pub fn sorted_set<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}

/// For each of `count` vertices, whether it is one of the `seeds` or `next` leads to it from them.
pub fn reachable<Next: Iterator<Item = usize>>(
    count: usize,
    seeds: impl IntoIterator<Item = usize>,
    next: impl Fn(usize) -> Next,
) -> Vec<bool> {
    let (mut found, mut pending) = (vec![false; count], Vec::from_iter(seeds));
    while let Some(vertex) = pending.pop() {
        if !std::mem::replace(&mut found[vertex], true) {
            pending.extend(next(vertex).filter(|&other| !found[other]));
        }
    }
    found
}
