//! Tests and formulas about the nodes that one field of a constraint reads.

use keylint_logic::{Constraint, Formula, Identity, PredicateId, compile_paths};
use keylint_schema::PathUnion;

use super::ends_in;
use crate::locate::Locator;
use crate::obligation::{ConstraintCheck, Inherited, Slot, TreeChange};

/// One field of the constraint and of its key, and the nodes there that change in one way.
pub(super) struct Reader<'a, 'l> {
    pub locator: &'a mut Locator<'l>,
    pub check: &'a ConstraintCheck,
    pub own: &'a Identity,
    pub field: usize,
    pub group: &'a [&'a TreeChange],
    /// The constraint reads no change of another group.
    pub is_alone: bool,
    /// All the changes that it reads leave each target the fields that it had.
    pub keeps_tuples: bool,
}

impl Reader<'_, '_> {
    /// The elements from which the constraint's own field leads to a node that passes the test.
    pub fn having_field(&mut self, node: PredicateId) -> PredicateId {
        self.locator.predicates.reaches(1, &self.own.fields[self.field], node)
    }

    /// As [`Reader::duplicates`], for the targets whose field reads each of these nodes.
    pub fn duplicates_of(&mut self, nodes: [PredicateId; 2]) -> Formula {
        let targets = nodes.map(|node| self.having_field(node));
        self.duplicates(targets, None)
    }

    /// One scope has targets that pass each test, two that pass `both`, and equal other fields.
    pub fn duplicates(&mut self, targets: [PredicateId; 2], both: Option<PredicateId>) -> Formula {
        let (predicates, own) = (&mut self.locator.predicates, self.own);
        let mut needs = targets.map(|target| predicates.reaches(1, &own.selector, target)).to_vec();
        needs.extend(both.map(|both| predicates.reaches(2, &own.selector, both)));
        let scope = predicates.all(needs.into_iter().chain([own.scope]));
        let mut rest = Identity { scope, key: None, ..own.clone() };
        rest.fields.remove(self.field);
        if rest.fields.is_empty() {
            return Formula::somewhere(predicates, scope);
        }
        let either = predicates.any(targets);
        for last in rest.selector.iter_mut().filter_map(|path| path.last_mut()) {
            last.predicate = predicates.all([last.predicate, either]);
        }
        Formula::Holds(Constraint::Violated(rest))
    }

    /// One scope has `count` targets with a tuple that pass the test.
    pub fn tuples(&mut self, count: u32, target: PredicateId) -> Formula {
        let predicates = &mut self.locator.predicates;
        let has_tuple = self.own.has_tuple(predicates);
        let target = predicates.all([has_tuple, target]);
        let has = predicates.reaches(count, &self.own.selector, target);
        let scope = predicates.all([self.own.scope, has]);
        Formula::somewhere(predicates, scope)
    }

    pub fn selects(&mut self, identity: &Identity, target: PredicateId) -> Formula {
        let has = self.locator.predicates.reaches(1, &identity.selector, target);
        let scope = self.locator.predicates.all([identity.scope, has]);
        Formula::somewhere(&mut self.locator.predicates, scope)
    }

    /// The field of the constraint or of its key reads a node that passes the test.
    pub fn read(&mut self, node: PredicateId) -> Formula {
        let read = self.all_read(node);
        Formula::somewhere(&mut self.locator.predicates, read)
    }

    pub fn all_read(&mut self, node: PredicateId) -> PredicateId {
        let sides = self.fields(node);
        self.locator.predicates.any(sides)
    }

    /// For the constraint and its key, the nodes that the field reads and that pass the test.
    pub fn fields(&mut self, node: PredicateId) -> Vec<PredicateId> {
        let predicates = &mut self.locator.predicates;
        let read = |identity: &Identity| {
            let targets = predicates.reached_from(identity.scope, &identity.selector);
            let values = predicates.reached_from(targets, &identity.fields[self.field]);
            predicates.all([values, node])
        };
        [self.own].into_iter().chain(self.own.key.as_deref()).map(read).collect()
    }

    pub fn holders(&mut self) -> PredicateId {
        let holders: Vec<_> = self
            .group
            .iter()
            .map(|change| self.locator.holders(change.pair, change.slot))
            .collect();
        self.locator.predicates.any(holders)
    }

    /// The constraint or its key has one of the [`Reader::targets`].
    pub fn some_target(
        &mut self,
        owner: impl Fn(&mut Locator, PredicateId, Slot) -> PredicateId + Copy,
    ) -> Formula {
        let identities = [self.own].into_iter().chain(self.own.key.as_deref());
        let mut scopes = Vec::new();
        for (identity, inherited) in
            identities.zip([&self.check.own].into_iter().chain(&self.check.key))
        {
            let targets = self.targets(inherited, 1, owner);
            let has = self.locator.predicates.reaches(1, &identity.selector, targets);
            scopes.push(self.locator.predicates.all([identity.scope, has]));
        }
        let any = self.locator.predicates.any(scopes);
        Formula::somewhere(&mut self.locator.predicates, any)
    }

    /// The targets whose field leads into `count` changed elements of one slot, which pass the test
    /// that `owner` makes.
    pub fn targets(
        &mut self,
        inherited: &Inherited,
        count: u32,
        owner: impl Fn(&mut Locator, PredicateId, Slot) -> PredicateId,
    ) -> PredicateId {
        let field = &inherited.constraint.fields[self.field];
        let mut slots: Vec<(Slot, Vec<PredicateId>)> = Vec::new();
        for change in self.group {
            let at = self.locator.at(change.pair);
            match slots.iter_mut().find(|(slot, _)| *slot == change.slot) {
                Some((_, owners)) => owners.push(at),
                None => slots.push((change.slot, vec![at])),
            }
        }
        let mut targets = Vec::new();
        for (slot, owners) in slots {
            let mut paths =
                PathUnion { branches: ends_in(field, slot).cloned().collect(), ..field.clone() };
            paths.branches.iter_mut().for_each(|path| path.steps.retain(|step| !step.is_attribute));
            let paths = compile_paths(&mut self.locator.predicates, &paths);
            let owners = self.locator.predicates.any(owners);
            let owners = owner(self.locator, owners, slot);
            targets.push(self.locator.predicates.reaches(count, &paths, owners));
        }
        self.locator.predicates.any(targets)
    }
}
