//! Builds the goals of questions: what a document is asked to contain.

use keylint_logic::{CompiledIdentity, Formula, Identity, PredicateId, Predicates};
use keylint_schema::{ConstraintId, ElementId, Schema};
use keylint_solve::Goal;

/// Some node passes the test.
pub fn somewhere(mut tests: Predicates, test: PredicateId) -> Goal {
    let formula = Formula::somewhere(&mut tests, test);
    Goal::Satisfies(tests, formula)
}

/// One scope has this many targets which pass a test.
pub fn with_targets(
    schema: &Schema,
    id: ConstraintId,
    count: u32,
    test: impl FnOnce(&mut Predicates, &Identity) -> PredicateId,
) -> Goal {
    let (mut tests, identity) = compile(schema, id);
    let passes = test(&mut tests, &identity);
    let parts = [identity.scope, tests.reaches(count, &identity.selector, passes)];
    let scope = tests.all(parts);
    somewhere(tests, scope)
}

/// The element is the scope, or lies inside it.
pub fn containing(scope: ElementId, element: ElementId) -> Goal {
    if scope == element {
        return Goal::Contains(element);
    }
    let mut tests = Predicates::default();
    let above = tests.declared_by(scope);
    let parts = [tests.declared_by(element), tests.ancestor(above)];
    let wanted = tests.all(parts);
    somewhere(tests, wanted)
}

/// The paths of a constraint as tests, from which a goal can be built.
pub fn compile(schema: &Schema, id: ConstraintId) -> (Predicates, Identity) {
    let mut tests = Predicates::default();
    let identity = CompiledIdentity::new(schema, &mut tests, &schema[id]).values;
    (tests, identity)
}
