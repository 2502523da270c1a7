//! The ways in which an old document can break one constraint of the new schema.

use std::collections::BTreeSet;

use keylint_datatypes::{Clash, EqualityChange, Literal, SimpleType, Value, ValueSpace};
use keylint_logic::{CompiledIdentity, Constraint, Formula, Identity, TestId, compile_paths};
use keylint_schema::{ConstraintKind, PathUnion};
use keylint_solve::Spelling;

use super::{Doubt, Inherited, ends_in};
use crate::attempts::{Attempt, Draft, Edit, Lead, unwritten};
use crate::locate::Locator;
use crate::suspect::{Reread, Rereading, Slot};

/// One field of the constraint and of its key, and the nodes there that are reread in one way.
struct Reader<'a, 'l> {
    locator: &'a mut Locator<'l>,
    doubt: &'a Doubt,
    own: &'a Identity,
    field: usize,
    group: &'a [&'a Rereading],
}

pub(crate) fn leads(locator: &mut Locator, doubt: &Doubt, rereadings: &[Rereading]) -> Vec<Lead> {
    let mut scope_of = |inherited: &Inherited| {
        let scopes: Vec<TestId> = inherited.scopes.iter().map(|&pair| locator.at(pair)).collect();
        locator.tests.any(scopes)
    };
    let own = (&doubt.own.constraint, scope_of(&doubt.own));
    let key = doubt.key.as_ref().map(|key| (&key.constraint, scope_of(key)));
    let compiled = CompiledIdentity::scoped(&mut locator.tests, own, key);
    let mut leads = Vec::new();
    let lead = |attempts, is_certain| Lead { attempts, needs_xsi_type: false, is_certain };
    if !doubt.is_kept {
        let as_found = |goal, is_exhaustive| attempt(goal, is_exhaustive, vec![Vec::new()]);
        let mut attempts = vec![as_found(compiled.clone().violated(), true)];
        // A missing field may be another change's fault as well, which duplicates are not.
        if doubt.own.constraint.kind == ConstraintKind::Key {
            attempts.push(as_found(compiled.clone().violated_by_values(), false));
        }
        leads.push(lead(attempts, true));
    }
    // Rereadings of one kind go together, for the fields that read any of them.
    let mut groups: Vec<(Vec<&Rereading>, BTreeSet<usize>)> = Vec::new();
    for reads in doubt.reads.chunk_by(|one, other| one.0 == other.0) {
        let (found, fields) = (&rereadings[reads[0].0], reads.iter().map(|&(_, field)| field));
        match groups.iter_mut().find(|(group, _)| group[0].how == found.how) {
            Some((group, known)) => {
                group.push(found);
                known.extend(fields);
            }
            None => groups.push((vec![found], fields.collect())),
        }
    }
    let defaults =
        groups.iter().filter(|(group, _)| matches!(group[0].how, Reread::Defaulted { .. })).count();
    for (group, fields) in &groups {
        for &field in fields {
            let mut reader = Reader { locator, doubt, own: &compiled.values, field, group };
            leads.push(lead(reader.attempts(defaults == 1), false));
        }
    }
    leads.retain(|lead| !lead.attempts.is_empty());
    leads
}

fn attempt(goal: Formula, is_exhaustive: bool, finishes: Vec<Vec<Edit>>) -> Attempt {
    let drafts = finishes.into_iter().map(|edits| Draft { site: 0, focus: TestId::TRUE, edits });
    Attempt { goal, is_exhaustive, drafts: drafts.collect() }
}

impl Reader<'_, '_> {
    fn attempts(&mut self, is_only_default: bool) -> Vec<Attempt> {
        let kind = self.doubt.own.constraint.kind;
        match &self.group[0].how {
            Reread::Typed(types, change) => self.retyped(&types[0], change),
            Reread::Defaulted { values, .. } => self.defaulted(values, is_only_default),
            Reread::Skipped if kind == ConstraintKind::Unique => Vec::new(),
            Reread::Skipped | Reread::Nillable | Reread::Simplicity => {
                let is_skipped = self.group[0].how == Reread::Skipped;
                let goal = self.some_target(|locator, owners, _| {
                    let below = if is_skipped { locator.tests.ancestor(owners) } else { owners };
                    locator.tests.any([owners, below])
                });
                let referring = Formula::All(vec![goal.clone(), self.tuples(1, TestId::TRUE)]);
                vec![
                    attempt(goal, true, vec![Vec::new()]),
                    attempt(referring, false, vec![Vec::new()]),
                ]
            }
        }
    }

    /// Nothing changes if all the nodes that are compared change alike, and in the harmless way.
    fn retyped(&mut self, before: &SimpleType, change: &EqualityChange) -> Vec<Attempt> {
        let holders = self.holders();
        let EqualityChange { merged, split } = change;
        let is_reference = self.own.key.is_some();
        let shares_scope = self.own.key.as_ref().is_none_or(|key| key.scope == self.own.scope);
        let is_harmless = match is_reference {
            true => *split == Clash::Never && (*merged == Clash::Never || shares_scope),
            false => *merged == Clash::Never,
        };
        let mut needs =
            vec![self.read(holders), self.tuples(if is_reference { 1 } else { 2 }, TestId::TRUE)];
        if is_harmless {
            let others = self.locator.tests.not(holders);
            needs.push(self.read(others));
        }
        let mut attempts = vec![attempt(Formula::All(needs), true, vec![Vec::new()])];
        let mut value_of = |Literal { text, namespaces }: &Literal| {
            self.locator.tests.value_in(ValueSpace::of(before.parse(text, namespaces).ok()))
        };
        let respelling =
            |nodes, literal: &Literal| Edit::Respell(nodes, Spelling::Literal(literal.clone()));
        match (merged, split) {
            (Clash::Between(pair), _) if !is_reference => {
                let values = pair.each_ref().map(value_of);
                let nodes = values.map(|value| self.locator.tests.all([holders, value]));
                let targets = nodes
                    .map(|node| self.locator.tests.reaches(1, &self.own.fields[self.field], node));
                let goal = self.duplicates(targets, None);
                let edits = vec![respelling(nodes[0], &pair[0]), respelling(nodes[1], &pair[1])];
                attempts.push(attempt(goal, false, vec![edits]));
            }
            (_, Clash::Between(pair)) if is_reference => {
                let [one, other] = &**pair;
                let value = value_of(one);
                let target = self.locator.tests.reaches(1, &self.own.fields[self.field], value);
                let sides = self.fields(value);
                let respell = |literals: [&Literal; 2]| -> Vec<Edit> {
                    sides
                        .iter()
                        .zip(literals)
                        .map(|(&nodes, literal)| respelling(nodes, literal))
                        .collect()
                };
                attempts.push(attempt(
                    self.tuples(1, target),
                    false,
                    vec![respell([one, other]), respell([other, one])],
                ));
            }
            _ => {}
        }
        attempts
    }

    fn defaulted(
        &mut self,
        [before, after]: &[Option<Value>; 2],
        is_only_default: bool,
    ) -> Vec<Attempt> {
        let left_out =
            |locator: &mut Locator, owners, slot| unwritten(locator, owners, slot, before.as_ref());
        let (holders, was) =
            (self.holders(), self.locator.tests.value_in(ValueSpace::of(before.clone())));
        let erased =
            if before.is_some() { self.locator.tests.all([holders, was]) } else { TestId::FALSE };
        let erase = vec![vec![Edit::Respell(erased, Spelling::Absent)]];
        let any = self.some_target(left_out);
        let has_text = self.group.iter().any(|found| found.slot == Slot::Text);
        match (self.doubt.own.constraint.kind, after) {
            (ConstraintKind::Keyref(_), _) => {
                let sides = self.fields(erased);
                let one_side =
                    sides.iter().map(|&nodes| vec![Edit::Respell(nodes, Spelling::Absent)]);
                let finishes: Vec<_> = erase.into_iter().chain(one_side).collect();
                let value = if before.is_some() { was } else { TestId::TRUE };
                let target = self.locator.tests.reaches(1, &self.own.fields[self.field], value);
                let referring = Formula::All(vec![any.clone(), self.tuples(1, target)]);
                vec![attempt(any, true, finishes.clone()), attempt(referring, false, finishes)]
            }
            (ConstraintKind::Unique, None) if !has_text => Vec::new(),
            (_, None) => vec![attempt(any, true, erase)],
            (_, Some(now)) => {
                let takes = self.targets(&self.doubt.own, left_out);
                let now = self.locator.tests.value_in(ValueSpace::of([now.clone()]));
                let has = self.locator.tests.reaches(1, &self.own.fields[self.field], now);
                let meets = self.locator.tests.any([takes, has]);
                let twins = self.duplicates([takes, meets], Some(meets));
                let is_exhaustive = is_only_default && self.own.fields.len() == 1;
                vec![attempt(twins, is_exhaustive, erase.clone()), attempt(any, true, erase)]
            }
        }
    }

    /// One scope has targets that pass each test, two that pass `both`, and equal other fields.
    fn duplicates(&mut self, targets: [TestId; 2], both: Option<TestId>) -> Formula {
        let (tests, own) = (&mut self.locator.tests, self.own);
        let mut needs = targets.map(|target| tests.reaches(1, &own.selector, target)).to_vec();
        needs.extend(both.map(|both| tests.reaches(2, &own.selector, both)));
        let scope = tests.all(needs.into_iter().chain([own.scope]));
        let mut rest = Identity { scope, ..own.clone() };
        rest.fields.remove(self.field);
        if rest.fields.is_empty() {
            return Formula::somewhere(tests, scope);
        }
        let either = tests.any(targets);
        for last in rest.selector.iter_mut().filter_map(|path| path.last_mut()) {
            last.test = tests.all([last.test, either]);
        }
        Formula::Holds(Constraint::Violated(rest))
    }

    /// One scope has `count` targets with a tuple that pass the test.
    fn tuples(&mut self, count: u32, target: TestId) -> Formula {
        let tests = &mut self.locator.tests;
        let has_tuple = self.own.has_tuple(tests);
        let target = tests.all([has_tuple, target]);
        let has = tests.reaches(count, &self.own.selector, target);
        let scope = tests.all([self.own.scope, has]);
        Formula::somewhere(tests, scope)
    }

    /// The field of the constraint or of its key reads a node that passes the test.
    fn read(&mut self, node: TestId) -> Formula {
        let sides = self.fields(node);
        let any = self.locator.tests.any(sides);
        Formula::somewhere(&mut self.locator.tests, any)
    }

    /// For the constraint and its key, the nodes that the field reads and that pass the test.
    fn fields(&mut self, node: TestId) -> Vec<TestId> {
        let tests = &mut self.locator.tests;
        let read = |identity: &Identity| {
            let targets = tests.reached_from(identity.scope, &identity.selector);
            let values = tests.reached_from(targets, &identity.fields[self.field]);
            tests.all([values, node])
        };
        [self.own].into_iter().chain(self.own.key.as_deref()).map(read).collect()
    }

    fn holders(&mut self) -> TestId {
        let holders: Vec<_> =
            self.group.iter().map(|r| self.locator.holders(r.pair, r.slot)).collect();
        self.locator.tests.any(holders)
    }

    /// The constraint or its key has one of the [`Reader::targets`].
    fn some_target(
        &mut self,
        owner: impl Fn(&mut Locator, TestId, Slot) -> TestId + Copy,
    ) -> Formula {
        let identities = [self.own].into_iter().chain(self.own.key.as_deref());
        let mut scopes = Vec::new();
        for (identity, inherited) in
            identities.zip([&self.doubt.own].into_iter().chain(&self.doubt.key))
        {
            let targets = self.targets(inherited, owner);
            let has = self.locator.tests.reaches(1, &identity.selector, targets);
            scopes.push(self.locator.tests.all([identity.scope, has]));
        }
        let any = self.locator.tests.any(scopes);
        Formula::somewhere(&mut self.locator.tests, any)
    }

    /// The targets whose field leads into a reread element that passes the test made by `owner`.
    fn targets(
        &mut self,
        inherited: &Inherited,
        owner: impl Fn(&mut Locator, TestId, Slot) -> TestId,
    ) -> TestId {
        let field = &inherited.constraint.fields[self.field];
        let mut targets = Vec::new();
        for found in self.group {
            let branches = match found.how {
                Reread::Skipped => field.branches.clone(),
                _ => ends_in(field, found.slot).cloned().collect(),
            };
            let mut owners = PathUnion { branches, ..field.clone() };
            owners
                .branches
                .iter_mut()
                .for_each(|path| path.steps.retain(|step| !step.is_attribute));
            let paths = compile_paths(&mut self.locator.tests, &owners);
            let at = self.locator.at(found.pair);
            let owner = owner(self.locator, at, found.slot);
            targets.push(self.locator.tests.reaches(1, &paths, owner));
        }
        self.locator.tests.any(targets)
    }
}
