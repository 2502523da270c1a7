//! Tree automata, and the constraints that are decided over them.
//!
//! Nothing here knows z3, or how a question is answered.

mod automaton;
mod cases;
mod consequence;
mod evaluate;
mod formula;
mod grammar;
mod identity;
mod lower;
mod refine;
mod shape;
mod test;
mod tree;

pub use automaton::{Automaton, Omission, Reading, Row, Rows};
pub use cases::Case;
pub use evaluate::{Evaluator, Tuple};
pub use formula::{
    Axis, Condition, Constraint, Edge, Formula, Identity, Linear, Pattern, Quantity, ValueSet,
    Variable,
};
pub use grammar::{Cost, Grammar, Label, Rule, RuleId};
pub use identity::{CompiledIdentity, compile_paths};
pub use keylint_budget::{Budget, Exhausted, with_stack};
pub use lower::{Bounds, Lowered, lower_alternative, lower_assertion, lower_claim};
pub use refine::{Least, Refined, Refinement, least_document, refine};
pub use shape::{Datum, NodeKind, OpenName, Shape, ShapeId, Trait};
pub use test::{MAX_TALLY, Path, Side, Step, Test, TestId, Tests};
pub use tree::{NodeId, Tree, TreeNode};
