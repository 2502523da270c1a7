//! What to ask of a document beyond its schema.

use keylint_schema::{ConstraintId, ElementId, IdentityConstraint};
use keylint_xpath::Expression;

pub const DEFAULT_MAX_FAULTS: usize = 1000;

/// What a document must satisfy beyond its schema, and how to run the validation.
#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    /// The declarations allowed for the document element, local ones too. When empty, any global
    /// element will do.
    pub roots: &'a [ElementId],
    /// The text stands for one element of a larger document, so its IDREFs may point outside it.
    pub is_fragment: bool,
    /// Boolean expressions that must hold on the document node. They need the whole document in
    /// memory.
    pub assumptions: &'a [&'a Expression],
    /// Constraints to enforce on their `scopes` beside the declared ones. A keyref among them
    /// refers to the one at index `i` by the id `schema.constraints.len() + i`.
    pub extra_constraints: &'a [IdentityConstraint],
    /// Declared constraints not to enforce. A keyref still sees the values of such a key.
    pub disabled_constraints: &'a [ConstraintId],
    /// No more faults than this are reported.
    pub max_faults: usize,
    /// A long document may take one, for its identity constraints.
    pub has_second_thread: bool,
    /// Whether to look for the value that a dangling reference nearly has.
    /// [`Validator::advise`](crate::Validator::advise) adds the rest of the advice.
    pub advises: bool,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options {
            roots: &[],
            is_fragment: false,
            assumptions: &[],
            extra_constraints: &[],
            disabled_constraints: &[],
            max_faults: DEFAULT_MAX_FAULTS,
            has_second_thread: false,
            advises: false,
        }
    }
}
