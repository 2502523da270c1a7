//! Builds the goals of questions: what a document is asked to contain.

use keylint_datatypes::{Value, ValueSpace};
use keylint_logic::{CompiledIdentity, Formula, Identity, PredicateId, Predicates};
use keylint_schema::{ConstraintId, ConstraintKind, ElementId, IdentityConstraint, Schema};
use keylint_solve::Goal;

/// Some node passes the test.
pub fn somewhere(mut predicates: Predicates, test: PredicateId) -> Goal {
    let formula = Formula::somewhere(&mut predicates, test);
    Goal::Satisfies(Box::new(predicates), formula)
}

/// One scope has this many targets which pass a test.
pub fn with_targets(
    schema: &Schema,
    id: ConstraintId,
    count: u32,
    test: impl FnOnce(&mut Predicates, &Identity) -> PredicateId,
) -> Goal {
    let (mut predicates, identity) = compile(schema, id);
    let passes = test(&mut predicates, &identity);
    let parts = [identity.scope, predicates.reaches(count, &identity.selector, passes)];
    let scope = predicates.all(parts);
    somewhere(predicates, scope)
}

/// One scope of a keyref has a reference with a value in a field, and sees a key with each of `keys`.
pub fn with_lookup(
    schema: &Schema,
    id: ConstraintId,
    field: usize,
    reference: &Value,
    keys: &[Value],
) -> Goal {
    let (mut predicates, keyref) = compile(schema, id);
    let mut parts =
        vec![scope_with_values(&mut predicates, &keyref, &[(field, reference.clone())])];
    for (key, value) in keyref.key.iter().cycle().zip(keys) {
        let here = scope_with_values(&mut predicates, key, &[(field, value.clone())]);
        parts.push(if key.scope == keyref.scope { here } else { predicates.here_or_below(here) });
    }
    let wanted = predicates.all(parts);
    somewhere(predicates, wanted)
}

/// A scope with a target that has every field, and these values in some.
pub fn scope_with_values(
    predicates: &mut Predicates,
    identity: &Identity,
    values: &[(usize, Value)],
) -> PredicateId {
    let mut target = vec![identity.has_tuple(predicates)];
    for (field, value) in values {
        let has_value = predicates.value_in(ValueSpace::of([value.clone()]));
        target.push(predicates.reaches(1, &identity.fields[*field], has_value));
    }
    let target = predicates.all(target);
    let parts = [identity.scope, predicates.reaches(1, &identity.selector, target)];
    predicates.all(parts)
}

/// A reference dangles, where neither the keyref nor its key need be the schema's.
pub fn dangling(schema: &Schema, keyref: &IdentityConstraint, key: &IdentityConstraint) -> Goal {
    let mut predicates = Predicates::default();
    let alone = IdentityConstraint { kind: ConstraintKind::Keyref(None), ..keyref.clone() };
    let mut keyref = CompiledIdentity::new(schema, &mut predicates, &alone);
    keyref.values.key = Some(Box::new(CompiledIdentity::new(schema, &mut predicates, key).values));
    Goal::Satisfies(Box::new(predicates), keyref.violated_by_values())
}

/// The element is the scope, or lies inside it.
pub fn containing(scope: ElementId, element: ElementId) -> Goal {
    if scope == element {
        return Goal::Contains(element);
    }
    let mut predicates = Predicates::default();
    let above = predicates.declared_by(scope);
    let parts = [predicates.declared_by(element), predicates.ancestor(above)];
    let wanted = predicates.all(parts);
    somewhere(predicates, wanted)
}

/// The paths of a constraint as predicates, from which a goal can be built.
pub fn compile(schema: &Schema, id: ConstraintId) -> (Predicates, Identity) {
    let mut predicates = Predicates::default();
    let identity = CompiledIdentity::new(schema, &mut predicates, &schema[id]).values;
    (predicates, identity)
}
