//! The decision procedures.

pub(crate) mod bounded;
pub(crate) mod counting;
pub(crate) mod datacut;
pub(crate) mod structure;
