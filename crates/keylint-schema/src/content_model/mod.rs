//! Content models as regular languages: their automaton, inclusion and Unique Particle Attribution.
//!
//! Both front ends and `diff` build on this module. The validator does not, because it judges what
//! is proved here. A check that runs out of steps returns `Exhausted`, which is never a pass.

mod acceleration;
pub(crate) mod ambiguity;
pub(crate) mod competition;
mod count_ratio;
mod derivative;
pub(crate) mod extent;
pub(crate) mod inclusion;
pub(crate) mod particle_restriction;
pub(crate) mod subsumption;

use keylint_source::Span;

pub use derivative::{Expression, Expressions, Shape};
pub use extent::Occurs;

/// What a restriction allows and its base does not.
pub(crate) struct Excess {
    /// `None` for the restriction as a whole.
    pub span: Option<Span>,
    pub message: String,
    pub in_base: Option<Span>,
}
