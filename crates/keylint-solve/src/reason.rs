//! Why a question was left unknown.

use std::fmt;

use keylint_budget::Exhausted;

/// No witness is built that would have more elements than this.
pub const MAX_WITNESS_ELEMENTS: u64 = 200_000;

/// What kept the routes from an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    Effort,
    Timeout,
    /// Any document would have at least this many elements, which is past the witness limit.
    TooLarge(u64),
    /// The answer depends on a schema document that is unread or yet to be written.
    ExtensionPoint,
    /// No route settles it. The text is a clause that says why, such as "no document of up to 12
    /// elements fits, and larger ones were not searched".
    Inexact(String),
    /// A route's document failed its check, which is a bug in keylint.
    Rejected(String),
}

impl Reason {
    /// What the user can do about it.
    pub fn advice(&self) -> &'static str {
        match self {
            Reason::Effort => "raise --effort, or narrow the question with --root",
            Reason::Timeout => "raise --timeout, or narrow the question with --root",
            Reason::TooLarge(_) => "lower the minOccurs that force so many, or pick another --root",
            Reason::ExtensionPoint => {
                "use a schema that includes the missing declarations, or map them with --catalog"
            }
            Reason::Inexact(_) => {
                "raise --effort to search further, or bound the question with --assume"
            }
            Reason::Rejected(_) => "please report this, with the schema",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::Effort => f.write_str("the effort limit was reached"),
            Reason::Timeout => f.write_str("the time limit was reached"),
            Reason::TooLarge(elements) => write!(
                f,
                "a document would need at least {elements} elements, and witnesses are limited to {}",
                MAX_WITNESS_ELEMENTS
            ),
            Reason::ExtensionPoint => f.write_str(
                "it depends on declarations that are not loaded: an unread import, or the members \
                 of an abstract element or type",
            ),
            Reason::Inexact(why) => f.write_str(why),
            Reason::Rejected(fault) => write!(f, "the document found failed its check: {fault}"),
        }
    }
}

impl From<Exhausted> for Reason {
    fn from(exhausted: Exhausted) -> Reason {
        match exhausted {
            Exhausted::Effort => Reason::Effort,
            Exhausted::Time => Reason::Timeout,
        }
    }
}
