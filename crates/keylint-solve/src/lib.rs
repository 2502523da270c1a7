//! The decision procedures, cores and witnesses.

mod cegar;
mod dispatch;
mod question;
mod routes;
mod smt;
mod solver;
mod task;
mod trace;
mod values;
mod witness;

pub use question::{
    Answer, Enforced, Goal, Premise, Question, Reason, Route, Verdict, Witness, WitnessFilter,
};
pub use smt::dump_smt_to;
pub use solver::Refutation;
pub use solver::{DEFAULT_EFFORT, Options, Solver, Statistics};
pub use witness::{Respelling, Spelling, escaped};

/// No witness is built that would have more elements than this.
pub const MAX_WITNESS_ELEMENTS: u64 = 200_000;
