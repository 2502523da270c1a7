//! Tree automata, and the constraints that are decided over them.
//!
//! Nothing here knows z3, or how a question is answered.

mod automaton;
mod evaluate;
mod formula;
mod grammar;
mod lower;
mod predicate;
mod refine;
mod symbol;
mod tree;

pub use automaton::{Automaton, Omission, Reading, Row, Rows};
pub use evaluate::{Evaluator, Tuple};
pub use formula::Case;
pub use formula::{
    Axis, Condition, Constraint, Edge, Formula, Identity, Linear, Pattern, Quantity, ValueSet,
    Variable,
};
pub use formula::{CompiledIdentity, compile_paths};
pub use grammar::{Cost, Grammar, Label, Rule, RuleId};
pub use keylint_budget::{Budget, Exhausted, with_stack};
pub use lower::{Bounds, Lowered, lower_alternative, lower_assertion, lower_claim};
pub use predicate::{MAX_TALLY, Path, Side, Step, Test, TestId, Tests};
pub use refine::{Least, Refined, Refinement, least_document, refine};
pub use symbol::{Datum, NodeKind, OpenName, Shape, ShapeId, Trait};
pub use tree::{NodeId, Tree, TreeNode};
