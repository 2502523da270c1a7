//! Tree automata, and the constraints that are decided over them.
//!
//! Nothing here knows z3, or how a question is answered.

mod automaton;
mod collections;
mod evaluate;
mod formula;
mod grammar;
mod lower;
mod predicate;
mod refine;
mod symbol;
mod tree;

pub use automaton::{Approximation, Automaton, ChildSequence, ChildSequences, Omission};
pub use collections::{FxIndexMap, FxIndexSet, reachable, sorted_set};
pub use evaluate::{Evaluator, Tuple};
pub use formula::{
    Axis, Case, CompiledIdentity, Condition, Constraint, Edge, Formula, Identity, Linear, Pattern,
    Quantity, ValueSet, Variable, compile_paths,
};
pub use grammar::{Grammar, Rule, RuleId};
pub use lower::{Bounds, Lowered, lower_alternative, lower_assertion, lower_claim};
pub use predicate::{MAX_COUNT, Path, Predicate, PredicateId, Predicates, Side, Step};
pub use refine::{Least, Refined, Refinement, least_document, refine};
pub use symbol::{NodeKind, NodeSymbol, OpenName, SymbolId, Tag, ValueDomain};
pub use tree::{Cost, Label, NodeId, Tree, TreeNode};
