//! The sizes past which input is refused.

/// The bytes in one file that is read whole. Documents are streamed, and have no such limit.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// The depth of elements in a schema or catalog, and of groups in a DTD's content model.
pub const MAX_NESTING: usize = 2_000;

/// The elements, texts and comments in one schema document or catalog, with entities expanded.
pub const MAX_NODES: usize = 2_000_000;

/// The declarations, names, groups and parameter references in one DTD, with entities expanded.
pub const MAX_DTD_PARTS: usize = 1_000_000;

/// The syntax faults and unresolved references in one DTD, counted each time that they are met.
pub const MAX_DTD_FAULTS: usize = 20_000;

/// The attributes of one element of a schema or catalog, and the namespace declarations in force
/// on it.
pub const MAX_ATTRIBUTES: usize = 2_000;

/// The bytes that all the entity references of one document or DTD may stand for.
pub const MAX_ENTITY_EXPANSION: usize = 32 << 20;

/// The length of a chain of entities that each refer to the next.
pub const MAX_ENTITY_NESTING: usize = 64;
