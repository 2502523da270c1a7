//! The linter's questions to the solver: proofs that no document exists, and witnesses.

pub mod goals;
pub mod implication;
pub mod satisfiability;
pub mod witness;

use keylint_schema::ConstraintId;
use keylint_solve::Premise;

pub fn constraints_in(core: &[Premise]) -> impl Iterator<Item = ConstraintId> + '_ {
    core.iter().filter_map(|premise| match premise {
        Premise::Constraint(id) => Some(*id),
        _ => None,
    })
}

/// Whether a document that fits its content models and types can break the premise.
pub fn is_identity(premise: &Premise) -> bool {
    matches!(premise, Premise::Constraint(_) | Premise::UniqueIds | Premise::Idrefs)
}
