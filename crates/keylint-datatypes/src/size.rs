//! What is known of the number of values in a set.

/// Bounds on the number of values in a space; exact when they meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    /// Saturates at `u128::MAX`, which is also what an infinite space gives.
    pub at_least: u128,
    /// `None` when the space is, or may be, infinite or past `u128`.
    pub at_most: Option<u128>,
}

impl Size {
    pub(crate) const INFINITE: Size = Size::from_least(u128::MAX);
    pub(crate) const UNKNOWN: Size = Size::from_least(0);

    /// The size, when it is finite and known exactly.
    pub fn exact(self) -> Option<u128> {
        self.at_most.filter(|&most| most == self.at_least)
    }

    /// Proved to be infinite, or so large that no document can exhaust it.
    pub fn is_infinite(self) -> bool {
        self.at_least == u128::MAX
    }

    pub(crate) fn of(count: u128) -> Size {
        Size { at_least: count, at_most: Some(count).filter(|&count| count != u128::MAX) }
    }

    pub(crate) const fn from_least(at_least: u128) -> Size {
        Size { at_least, at_most: None }
    }

    pub(crate) fn is_at_most(self, count: usize) -> bool {
        self.at_most.is_some_and(|most| most <= count as u128)
    }

    /// The size of a disjoint union.
    pub(crate) fn plus(self, other: Size) -> Size {
        Size {
            at_least: self.at_least.saturating_add(other.at_least),
            at_most: self.at_most.zip(other.at_most).and_then(|(a, b)| a.checked_add(b)),
        }
    }

    /// What is left when this many members are taken away.
    pub(crate) fn minus(self, count: u128) -> Size {
        if self.is_infinite() {
            return self;
        }
        let at_most = self.at_most.map(|most| most.saturating_sub(count));
        Size { at_least: self.at_least.saturating_sub(count), at_most }
    }

    /// Combines two sets of bounds on the same number.
    pub(crate) fn refined(self, other: Size) -> Size {
        let at_most = self.at_most.into_iter().chain(other.at_most).min();
        Size { at_least: self.at_least.max(other.at_least), at_most }
    }

    /// The bounds that hold for any subset.
    pub(crate) fn of_subset(self) -> Size {
        Size { at_least: 0, ..self }
    }
}
