//! The decision procedures, cores and witnesses.

mod bounded;
mod counting;
mod cross_examination;
mod datacut;
mod dispatch;
mod inquiry;
mod premises;
mod question;
mod smt;
mod solver;
mod structure;
mod task;
mod trace;
mod values;
mod witness;

pub use cross_examination::Refutation;
pub use question::{
    Answer, Enforced, Goal, Premise, Question, Reason, Referee, Route, Verdict, Witness,
};
pub use smt::dump_smt_to;
pub use solver::{DEFAULT_EFFORT, Options, Solver, Statistics};
pub use witness::{Respelling, Spelling, escaped};

/// No witness is built that would have more elements than this.
pub const MAX_WITNESS_ELEMENTS: u64 = 200_000;
