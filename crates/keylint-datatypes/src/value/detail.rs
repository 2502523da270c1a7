//! Fields that play no part in equality, such as how a value was written.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

/// All details are equal, so they leave derived comparisons and hashes alone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Detail<T>(pub T);

impl<T> PartialEq for Detail<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Detail<T> {}

impl<T> Ord for Detail<T> {
    fn cmp(&self, _: &Self) -> Ordering {
        Ordering::Equal
    }
}

impl<T> PartialOrd for Detail<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Hash for Detail<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
