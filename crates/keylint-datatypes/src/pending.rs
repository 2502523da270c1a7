#![allow(unused_variables, clippy::todo)]
use crate::*;
impl SimpleType {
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
