//! What happens to documents when one simple type replaces another.
//!
//! A harmless change is claimed only with a proof, and a harmful one only with literals that have
//! been parsed under both types.

mod counterexample;
mod equality;
mod inclusion;
mod roles;
mod variants;

use crate::effort::limited;
use crate::kinds::Role;
use crate::simple::SimpleType;

/// Whether one type accepts every literal of another.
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

/// How two types disagree on which literals are equal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EqualityChange {
    /// Distinct under the old type and equal under the new: this breaks keys.
    pub merged: Clash,
    /// Equal under the old type and distinct under the new: this breaks keyrefs.
    pub split: Clash,
}

/// Whether two literals that both types accept can differ in one way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Clash {
    Never,
    Between(Box<[Literal; 2]>),
    Unknown,
}

impl EqualityChange {
    pub const NONE: EqualityChange = EqualityChange { merged: Clash::Never, split: Clash::Never };
}

impl Literal {
    pub fn plain(text: &str) -> Literal {
        Literal { text: text.to_owned(), namespaces: Vec::new() }
    }
}

impl SimpleType {
    /// Whether `new` accepts every literal that this type accepts.
    pub fn included_in(&self, new: &SimpleType) -> Inclusion {
        if limited(|| inclusion::is_proved(self, new)) {
            return Inclusion::Included;
        }
        limited(|| counterexample::find(self, new))
            .map_or(Inclusion::Unknown, Inclusion::Counterexample)
    }

    /// Whether it is proved that each literal that both types accept has the same value in both.
    pub fn same_values(&self, new: &SimpleType) -> bool {
        equality::have_same_values(self, new) || equality::differ_in_idle_white_space(self, new)
    }

    /// `None` if it is proved that no part of a literal that both types accept has the role under
    /// `new` alone. Otherwise, such literals as were found.
    pub fn gains_role(&self, new: &SimpleType, role: Role) -> Option<Vec<Literal>> {
        roles::may_gain(self, new, role).then(|| roles::examples(self, new, role))
    }

    /// Whether literals that both types accept are equal under one exactly when under the other.
    pub fn same_equality(&self, new: &SimpleType) -> EqualityChange {
        limited(|| equality::compare(self, new))
    }
}
