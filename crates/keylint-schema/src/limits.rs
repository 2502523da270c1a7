//! Bounds the work that a small schema can ask for.

use keylint_budget::Budget;
use keylint_source::Span;

/// The most entries that expanding a schema may produce: inherited attributes and assertions,
/// members of substitution groups, and particles copied out of shared groups. These can grow much
/// faster than the text.
pub const MAX_EXPANSION: usize = 5_000_000;

/// The length of a chain of types that each derive from the next.
pub const MAX_DERIVATION_DEPTH: usize = 1_000;

/// The depth of unions inside unions.
pub const MAX_UNION_NESTING: usize = 200;

/// The members of one union, with those of its members written out.
pub const MAX_UNION_MEMBERS: usize = 100_000;

/// The steps for checking the ambiguity and consistency of all content models.
pub(crate) const CONTENT_MODEL_STEPS: u64 = 5_000_000;

/// What building a schema may still produce, and the first limit that it passed.
pub(crate) struct Limits {
    entries: Budget,
    /// The first limit that was passed, and where.
    pub refusal: Option<(Span, String)>,
}

impl Limits {
    pub fn new() -> Limits {
        Limits { entries: Budget::new(MAX_EXPANSION as u64, None), refusal: None }
    }

    /// False once the load is refused: the caller then stops.
    pub fn spend(&mut self, entries: usize, span: Span) -> bool {
        if self.entries.spend(entries as u64).is_err() && self.refusal.is_none() {
            let message = format!(
                "with its groups and base types written out, the schema is past the limit of \
                 {MAX_EXPANSION} entries"
            );
            self.refuse(span, message);
        }
        self.refusal.is_none()
    }

    pub fn refuse(&mut self, span: Span, message: String) {
        self.refusal.get_or_insert((span, message));
    }
}
