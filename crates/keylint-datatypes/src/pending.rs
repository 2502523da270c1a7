#![allow(unused_variables, clippy::todo)]
use crate::*;
use std::cmp::Ordering;
impl SimpleType {
    pub fn has_no_value(&self) -> bool {
        false
    }
    /// The values that some literal of this type denotes. Cached.
    pub fn space(&self) -> &ValueSpace {
        todo!()
    }
    /// A short, readable, valid literal that needs no prefix. Cached. `None` when the type is
    /// empty or needs a prefix (then use `space().values()` and `literal_with`).
    pub fn sample(&self) -> Option<&str> {
        todo!()
    }
    /// A literal that this type maps to `value`. `None` also for a QName in a namespace.
    pub fn literal_for(&self, value: &Value) -> Option<String> {
        todo!()
    }
    /// As `literal_for`; `prefix_for` gives (and may declare) a prefix for a namespace. A QName
    /// in no namespace is written bare, so no default namespace may be in scope for it.
    pub fn literal_with(
        &self,
        value: &Value,
        prefix_for: &mut dyn FnMut(&str) -> String,
    ) -> Option<String> {
        todo!()
    }

    /// Whether `new` accepts every literal that this type accepts.
    pub fn included_in(&self, new: &SimpleType) -> Inclusion {
        todo!()
    }
    /// Whether literals that both types accept are equal under one exactly when under the other.
    pub fn same_equality(&self, new: &SimpleType) -> EqualityChange {
        todo!()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Inclusion {
    Included,
    /// The old type accepts this literal and the new one rejects it.
    Counterexample(Literal),
    Unknown,
}

/// A literal with the prefixes that it needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Literal {
    pub text: String,
    /// Prefix and namespace; empty except for QNames.
    pub namespaces: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EqualityChange {
    Same,
    /// At least one of the two is present. Both types accept all the literals.
    Changed {
        /// Distinct under the old type and equal under the new: this breaks keys.
        merged: Option<(String, String)>,
        /// Equal under the old type and distinct under the new: this breaks keyrefs.
        split: Option<(String, String)>,
    },
    Unknown,
}

/// Bounds on the number of values in a space; exact when they meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    /// Saturates at `u128::MAX`, which is also what an infinite space gives.
    pub at_least: u128,
    /// `None` when the space is, or may be, infinite or past `u128`.
    pub at_most: Option<u128>,
}

impl Size {
    /// The size, when it is finite and known exactly.
    pub fn exact(self) -> Option<u128> {
        self.at_most.filter(|&most| most == self.at_least)
    }
    /// Proved to be infinite, or so large that no document can exhaust it.
    pub fn is_infinite(self) -> bool {
        self.at_least == u128::MAX
    }
}

/// A set of values. Cheap to clone. `Eq` and `Hash` are structural: equal spaces hold the same
/// values, but spaces that hold the same values may be unequal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ValueSpace;

/// One region of the Venn diagram of some spaces.
#[derive(Clone, Debug)]
pub struct Atom {
    pub space: ValueSpace,
    /// The ascending indices of the inputs that contain it; it is disjoint from the others.
    pub inside: Vec<usize>,
}

impl ValueSpace {
    pub fn everything() -> ValueSpace {
        todo!()
    }
    pub fn empty() -> ValueSpace {
        todo!()
    }
    pub fn of(values: impl IntoIterator<Item = Value>) -> ValueSpace {
        todo!()
    }
    /// All the values of one primitive.
    pub fn primitive(primitive: Primitive) -> ValueSpace {
        todo!()
    }
    /// The values `v` for which `v.compare(bound) == Some(ordering)`: one primitive only.
    pub fn ordered(ordering: Ordering, bound: &Value) -> ValueSpace {
        todo!()
    }
    /// The decimals, floats and doubles that compare so with a number, after XPath's promotion.
    pub fn numeric(ordering: Ordering, bound: &Value) -> ValueSpace {
        todo!()
    }

    pub fn intersect(&self, other: &ValueSpace) -> ValueSpace {
        todo!()
    }
    pub fn union(&self, other: &ValueSpace) -> ValueSpace {
        todo!()
    }
    pub fn difference(&self, other: &ValueSpace) -> ValueSpace {
        todo!()
    }
    /// Splits the union of `spaces` into disjoint pieces. Pieces proved empty are left out; one
    /// whose emptiness is unknown stays, with `size().at_least == 0`.
    pub fn atoms(spaces: &[ValueSpace]) -> Vec<Atom> {
        todo!()
    }

    /// False only if the value is certainly outside.
    pub fn contains(&self, value: &Value) -> bool {
        todo!()
    }
    /// Cached.
    pub fn size(&self) -> Size {
        todo!()
    }
    /// `None` when it is not known.
    pub fn is_empty(&self) -> Option<bool> {
        todo!()
    }
    /// True only if proved. Much cheaper than `size` for small counts.
    pub fn has_at_least(&self, count: u128) -> bool {
        todo!()
    }
    /// Distinct values that are certainly inside, the most readable first. Lazy and
    /// deterministic; complete when `size` is exact.
    pub fn values(&self) -> Box<dyn Iterator<Item = Value> + Send> {
        todo!()
    }
}
