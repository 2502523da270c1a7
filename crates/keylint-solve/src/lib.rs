//! Answers questions about a schema. A question goes from `solver` to `cegar`, which picks the
//! premises, through `dispatch` to the `routes`, and a document that they find goes to `witness`.

pub mod arithmetic;
mod cegar;
mod dispatch;
mod options;
mod question;
mod reason;
mod routes;
mod smt;
mod solver;
mod task;
mod trace;
mod values;
mod witness;

pub use options::{DEFAULT_EFFORT, Options};
pub use question::{Answer, Enforced, Goal, Premise, Question, Verdict, Witness, WitnessFilter};
pub use reason::{MAX_WITNESS_ELEMENTS, Reason};
pub use routes::Route;
pub use smt::dump_smt_to;
pub use solver::{Refutation, Solver, Statistics};
pub use witness::{Respelling, Spelling};
