//! The limits within which questions are answered.

use std::time::Instant;

use keylint_budget::Budget;

use crate::routes::Route;

/// The steps that one question may take unless told otherwise: a few seconds.
pub const DEFAULT_EFFORT: u64 = 50_000_000;

/// The routes, effort and time that a solver may use.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The one route that may answer. `None` picks routes by the shape of the question.
    pub route: Option<Route>,
    /// For each question.
    pub effort: u64,
    /// For all questions together.
    pub deadline: Option<Instant>,
    /// Whether generated documents are tried against each proof before it is reported.
    pub cross_examination: bool,
}

impl Default for Options {
    fn default() -> Self {
        Options { route: None, effort: DEFAULT_EFFORT, deadline: None, cross_examination: true }
    }
}

impl Options {
    /// One of `parts` equal parts of a question's effort.
    pub fn budget(&self, parts: u64) -> Budget {
        Budget::new(self.effort / parts, self.deadline)
    }
}
