//! The limits past which a document is refused.

/// Elements open at once.
pub const MAX_DEPTH: usize = 500_000;

/// Bytes in one tag, comment or run of text.
pub const MAX_TOKEN_BYTES: usize = 256 << 20;

/// Attributes in one tag, namespace declarations included.
pub const MAX_ATTRIBUTES: usize = 10_000;

/// Elements with assertions that are open at once. Each may read all that it holds.
pub const MAX_ASSERTED_DEPTH: usize = 1_000;

/// Different element names, attribute names and namespaces in one document.
pub const MAX_DISTINCT_NAMES: usize = 1_000_000;

/// Bytes that entities and DOCTYPE defaults may add to any document.
pub const MAX_EXPANSION_BYTES: u64 = 4 << 20;

/// Further bytes that they may add for each byte of the document itself.
pub const MAX_EXPANSION_RATIO: u64 = 10;

/// Particles in one content model, once its group references are written out.
pub const MAX_CONTENT_PARTICLES: usize = 1_000_000;

/// Steps that may go, in any document, to following several readings of an element's children.
pub const MAX_AMBIGUITY_STEPS: u64 = 5_000_000;

/// Further such steps for each element of the document.
pub const MAX_AMBIGUITY_RATIO: u64 = 100;

/// Times that elements may be looked at again, in any document, because the scopes or the selected
/// elements of one identity constraint lie inside one another.
pub const MAX_NESTED_MATCHES: u64 = 4_000_000;

/// Further such matches for each element of the document.
pub const MAX_NESTED_MATCH_RATIO: u64 = 32;

/// Fields being gathered, and tables being filled, for the elements that are open at once.
pub const MAX_OPEN_FIELDS_AND_TABLES: usize = 500_000;

/// Bytes of values that one identity constraint holds in one scope.
pub const MAX_KEY_TABLE_BYTES: usize = u32::MAX as usize;
