//! The nodes that each constraint needs counted.

use keylint_logic::{
    Constraint, Identity, Linear, NodeKind, Path, PredicateId, Predicates, sorted_set,
};

use crate::task::counted_by;

#[derive(Default)]
pub(super) struct Plan<'c> {
    pub observed: Vec<PredicateId>,
    pub linears: Vec<&'c Linear>,
    pub identities: Vec<Scoped<'c>>,
    /// Predicates that some node must pass. This is all that is kept of patterns.
    pub present: Vec<PredicateId>,
}

/// An identity constraint, over all its scopes at once.
pub(super) struct Scoped<'c> {
    pub is_obeyed: bool,
    pub scopes: PredicateId,
    /// The scopes that lie in no other.
    pub outermost: PredicateId,
    /// A target of an inner scope is also one of the scopes around it.
    pub is_deep: bool,
    pub own: Table<'c>,
    pub key: Option<Key<'c>>,
}

/// The part of a key that a reference can see.
pub(super) struct Key<'c> {
    pub scopes: PredicateId,
    pub table: Table<'c>,
}

pub(super) struct Table<'c> {
    pub fields: &'c [Vec<Path>],
    /// One node for each target that has a tuple.
    pub rows: PredicateId,
    /// For each field, the nodes that carry its value in some tuple.
    pub holders: Vec<PredicateId>,
}

impl<'c> Plan<'c> {
    pub fn new(constraints: &'c [Constraint], predicates: &mut Predicates) -> Plan<'c> {
        let mut plan = Plan::default();
        for constraint in constraints {
            match constraint {
                Constraint::Everywhere(_) | Constraint::Forbidden(_) => {}
                Constraint::Demanded(pattern) => plan.present.extend(&pattern.variables),
                Constraint::Linear(linear) => {
                    plan.linears.push(linear);
                    plan.observed.extend(counted_by(linear));
                }
                Constraint::Obeyed(identity) => plan.identity(identity, true, predicates),
                Constraint::Violated(identity) => plan.identity(identity, false, predicates),
            }
        }
        plan.observed.extend(&plan.present);
        Plan { observed: sorted_set(plan.observed), ..plan }
    }

    fn identity(&mut self, identity: &'c Identity, is_obeyed: bool, predicates: &mut Predicates) {
        let scopes = identity.scope;
        let is_document = scopes == predicates.kind(NodeKind::Document);
        let inside = if is_document { PredicateId::FALSE } else { predicates.ancestor(scopes) };
        let outermost = predicates.and_not(scopes, inside);
        self.observed.extend([scopes, outermost]);
        let key = identity.key.as_deref().map(|key| {
            let is_visible = if is_document || key.scope == scopes {
                PredicateId::TRUE
            } else {
                predicates.any([scopes, inside])
            };
            let scopes = predicates.all([key.scope, is_visible]);
            self.observed.push(scopes);
            Key { scopes, table: self.table(key, scopes, predicates) }
        });
        let is_deep =
            identity.selector.iter().all(|path| path.first().is_some_and(|step| step.descendant));
        let own = self.table(identity, scopes, predicates);
        self.identities.push(Scoped { is_obeyed, scopes, outermost, is_deep, own, key });
    }

    fn table(
        &mut self,
        identity: &'c Identity,
        scopes: PredicateId,
        predicates: &mut Predicates,
    ) -> Table<'c> {
        let fields = &identity.fields[..];
        let targets = predicates.reached_from(scopes, &identity.selector);
        let has_tuple = identity.has_tuple(predicates);
        let complete = predicates.all([targets, has_tuple]);
        // Looking down from a target is costly, and a lone field can do without.
        let origin = if fields.len() == 1 { targets } else { complete };
        let holders: Vec<PredicateId> =
            fields.iter().map(|field| predicates.reached_from(origin, field)).collect();
        let rows = match fields {
            [only] if has_one_depth(only) => holders[0],
            _ => complete,
        };
        self.observed.extend(holders.iter().chain([&rows]));
        Table { fields, rows, holders }
    }
}

/// Then no two targets share the node that carries the field.
fn has_one_depth(field: &[Path]) -> bool {
    field.iter().flatten().all(|step| !step.descendant)
        && field.windows(2).all(|pair| pair[0].len() == pair[1].len())
}
