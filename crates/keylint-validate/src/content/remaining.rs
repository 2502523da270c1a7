//! How often a counted particle may still repeat. Keeping a range, and not the count so far, lets
//! one reading stand for many that count the children differently.

use super::Node;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Remaining {
    pub least: u64,
    /// `u64::MAX` is unbounded.
    pub most: u64,
}

impl Remaining {
    pub fn of(node: &Node) -> Remaining {
        Remaining { least: node.min, most: node.max.unwrap_or(u64::MAX) }
    }

    pub fn use_one(&mut self) {
        self.least = self.least.saturating_sub(1);
        self.most = self.most.saturating_sub(u64::from(self.most != u64::MAX));
    }

    fn contains(self, other: Remaining) -> bool {
        self.least <= other.least && other.most <= self.most
    }

    fn touches(self, other: Remaining) -> bool {
        self.least.max(other.least) <= self.most.min(other.most).saturating_add(1)
    }
}

/// Widens `ours` to allow `theirs` too, if that allows nothing else. Tells whether it could.
pub(super) fn absorb(ours: &mut [Remaining], theirs: &[Remaining]) -> bool {
    let pairs = || ours.iter().zip(theirs);
    let mut different = pairs().filter(|(a, b)| a != b);
    let is_exact = matches!((different.next(), different.next()), (Some((a, &b)), None) if a.touches(b))
        || pairs().all(|(a, &b)| a.contains(b))
        || pairs().all(|(&a, b)| b.contains(a));
    if is_exact {
        for (a, b) in ours.iter_mut().zip(theirs) {
            *a = Remaining { least: a.least.min(b.least), most: a.most.max(b.most) };
        }
    }
    is_exact
}
