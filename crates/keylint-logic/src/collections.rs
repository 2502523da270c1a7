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
