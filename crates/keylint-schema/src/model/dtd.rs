//! What only a DTD has.

use keylint_source::Name;
use keylint_source::dtd::Entities;
use rustc_hash::FxHashMap;

use super::GroupId;

/// Empty for an XSD.
#[derive(Debug, Default)]
pub struct DtdFacts {
    /// The document element, if the DTD comes from a DOCTYPE.
    pub root: Option<Name>,
    pub entities: Entities,
    /// Part of the DTD could not be read or understood, and may declare anything.
    pub is_incomplete: bool,
    /// The choice of every element, which is what `ANY` allows.
    pub any: Option<GroupId>,
    /// A content model may name an element that is never declared, and so can never occur. An
    /// empty choice stands in for each.
    pub undeclared: FxHashMap<GroupId, Name>,
}
