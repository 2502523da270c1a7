//! The ways in which an old document can break one constraint of the new schema
//! (`cvc-identity-constraint`).
//!
//! The first case is that it breaks the constraint as the old schema types it. If that cannot be,
//! a field must read a changed node, and there is a case for each kind of change and each field.
//! Each has a query for whether such a node is read at all. The finer queries take the other nodes
//! to be as they were, so they are exhaustive only where no other change interferes.

use std::collections::BTreeSet;

use keylint_datatypes::{
    Clash, EqualityChange, Literal, Primitive, SimpleType, Value, ValueSpace, WhiteSpace,
};
use keylint_logic::{CompiledIdentity, Constraint, Formula, Identity, PredicateId};
use keylint_schema::ConstraintKind;
use keylint_solve::Spelling;

use super::reader::Reader;
use crate::goals::{Case, Edit, Query, spelled, unwritten};
use crate::locate::Locator;
use crate::obligation::{ConstraintCheck, Effect, Inherited, Slot, Survey, TreeChange};

pub(crate) fn cases(locator: &mut Locator, check: &ConstraintCheck, survey: &Survey) -> Vec<Case> {
    let mut scope_of = |inherited: &Inherited| {
        let scopes: Vec<PredicateId> =
            inherited.scopes.iter().map(|&pair| locator.at(pair)).collect();
        locator.predicates.any(scopes)
    };
    let own = (&check.own.constraint, scope_of(&check.own));
    let key = check.key.as_ref().map(|key| (&key.constraint, scope_of(key)));
    let compiled = CompiledIdentity::scoped(&mut locator.predicates, own, key);
    let mut cases = Vec::new();
    let case = |queries, is_certain| Case { queries, needs_xsi_type: false, is_certain };
    if !check.is_kept {
        // Too many scopes of a key could hide a dangling reference.
        let is_exhaustive = check.key.is_none() || locator.is_exact();
        let mut queries = vec![Query::plain(compiled.clone().violated(), is_exhaustive)];
        // A missing field may be another change's fault as well, which duplicates are not.
        if check.own.constraint.kind == ConstraintKind::Key {
            queries.push(Query::plain(compiled.clone().violated_by_values(), false));
        }
        cases.push(case(queries, true));
    }
    let mut groups: Vec<(Vec<&TreeChange>, BTreeSet<usize>)> = Vec::new();
    for reads in check.reads.chunk_by(|one, other| one.0 == other.0) {
        let (change, fields) = (&survey.tree_changes[reads[0].0], reads.iter().map(|read| read.1));
        let is_alike = |known: &TreeChange| {
            known.effect == change.effect
                && (known.slot == change.slot || !matches!(change.effect, Effect::Defaulted(..)))
        };
        match groups.iter_mut().find(|(group, _)| is_alike(group[0])) {
            Some((group, known)) => {
                group.push(change);
                known.extend(fields);
            }
            None => groups.push((vec![change], fields.collect())),
        }
    }
    let is_alone = groups.len() == 1;
    let keeps_tuples =
        groups.iter().all(|(group, _)| matches!(group[0].effect, Effect::Retyped(..)));
    for (group, fields) in &groups {
        for &field in fields {
            let own = &compiled.values;
            let mut reader = Reader { locator, check, own, field, group, is_alone, keeps_tuples };
            cases.push(case(reader.queries(), false));
        }
    }
    cases
}

/// The nodes that a wildcard of the new schema hides from constraints.
pub(super) fn hidden<'a>(
    locator: &mut Locator,
    changes: impl IntoIterator<Item = &'a TreeChange>,
) -> PredicateId {
    let (mut elements, mut nodes) = (Vec::new(), Vec::new());
    for change in changes {
        match change.slot {
            Slot::Text => elements.push(locator.at(change.pair)),
            Slot::Attribute(_) => nodes.push(locator.holders(change.pair, change.slot)),
        }
    }
    let elements = locator.predicates.any(elements);
    nodes.extend([elements, locator.predicates.ancestor(elements)]);
    locator.predicates.any(nodes)
}

fn respelling(nodes: PredicateId, literal: &Literal) -> Edit {
    Edit::Respell(nodes, Spelling::Literal(literal.clone()))
}

impl Reader<'_, '_> {
    fn queries(&mut self) -> Vec<Query> {
        match &self.group[0].effect {
            Effect::Retyped(types, change) => self.retyped(types, change),
            Effect::Defaulted(values, literal) => self.defaulted(values, literal),
            Effect::Hidden => self.hidden(),
            Effect::Revealed => self.revealed(),
            Effect::Nillable | Effect::Simplicity | Effect::Annotated | Effect::Relabelled => {
                let read = self.some_target(|_, owners, _| owners);
                let referring = Formula::All(vec![read.clone(), self.tuples(1, PredicateId::TRUE)]);
                vec![Query::plain(read, true), Query::plain(referring, false)]
            }
        }
    }

    /// Nothing changes if all the nodes that are compared change alike, and in the harmless way.
    fn retyped(&mut self, types: &[SimpleType; 2], change: &EqualityChange) -> Vec<Query> {
        let (holders, before) = (self.holders(), &types[0]);
        let EqualityChange { merged, split } = change;
        let is_reference = self.own.key.is_some();
        // Equal values from two tables of a key cancel each other on their way up.
        let is_harmless = match is_reference {
            true => {
                *split == Clash::Never && (*merged == Clash::Never || !self.check.has_outside_key)
            }
            false => *merged == Clash::Never,
        };
        let read = self.read(holders);
        let compared = Formula::All(vec![
            read.clone(),
            self.tuples(if is_reference { 1 } else { 2 }, PredicateId::TRUE),
        ]);
        let all = self.all_read(PredicateId::TRUE);
        let sample = spelled(before.sample().unwrap_or_default());
        let finishes = vec![Vec::new(), vec![Edit::Respell(all, sample)]];
        let mut queries = Vec::new();
        if !is_harmless {
            queries.push(Query::new(compared.clone(), self.keeps_tuples, finishes.clone()));
        }
        let mut value_of = |Literal { text, namespaces }: &Literal| {
            self.locator.predicates.value_in(ValueSpace::of(before.parse(text, namespaces).ok()))
        };
        match (merged, split) {
            (Clash::Between(pair), _) if !is_reference => {
                let values = pair.each_ref().map(value_of);
                let nodes = values.map(|value| self.locator.predicates.all([holders, value]));
                let goal = self.duplicates_of(nodes);
                let edits = vec![respelling(nodes[0], &pair[0]), respelling(nodes[1], &pair[1])];
                queries.push(Query::new(goal, false, vec![edits]));
            }
            (_, Clash::Between(pair)) if is_reference => {
                let [one, other] = &**pair;
                let value = value_of(one);
                let target = self.having_field(value);
                let sides = self.fields(value);
                let respell = |literals: [&Literal; 2]| -> Vec<Edit> {
                    sides
                        .iter()
                        .zip(literals)
                        .map(|(&nodes, text)| respelling(nodes, text))
                        .collect()
                };
                let finishes = vec![respell([one, other]), respell([other, one])];
                queries.push(Query::new(self.tuples(1, target), false, finishes));
            }
            _ => {}
        }
        // The new values may also meet, or leave, those of the nodes that changed otherwise or not.
        let mut parts = vec![self.locator.predicates.not(holders)];
        if self.is_alone && !is_reference && is_harmless {
            parts.push(self.locator.predicates.value_in(newly_met(types)));
        }
        let others = self.locator.predicates.all(parts);
        let mixed = Formula::All(vec![compared.clone(), self.read(others)]);
        let is_exhaustive = is_harmless && self.keeps_tuples && self.locator.is_exact();
        queries.push(Query::new(mixed, is_exhaustive, finishes.clone()));
        if !is_reference {
            let goal = self.duplicates_of([holders, others]);
            queries.push(Query::new(goal, false, finishes));
        }
        if !queries.iter().any(|query| query.is_exhaustive) {
            queries.push(Query::plain(if self.keeps_tuples { compared } else { read }, true));
        }
        queries
    }

    fn defaulted(&mut self, [before, after]: &[Option<Value>; 2], literal: &str) -> Vec<Query> {
        let left_out =
            |locator: &mut Locator, owners, slot| unwritten(locator, owners, slot, before.as_ref());
        let (holders, was) =
            (self.holders(), self.locator.predicates.value_in(ValueSpace::of(before.clone())));
        let erased = if before.is_some() {
            self.locator.predicates.all([holders, was])
        } else {
            PredicateId::FALSE
        };
        let erase = Edit::Respell(erased, Spelling::Absent);
        let any = self.some_target(left_out);
        if self.own.key.is_some() {
            let one_side = |&nodes: &PredicateId| vec![Edit::Respell(nodes, Spelling::Absent)];
            let mut finishes = vec![vec![erase]];
            finishes.extend(self.fields(erased).iter().map(one_side));
            let target = self.having_field(if before.is_some() { was } else { PredicateId::TRUE });
            let referring = Formula::All(vec![any.clone(), self.tuples(1, target)]);
            return vec![
                Query::new(any, true, finishes.clone()),
                Query::new(referring, false, finishes),
            ];
        }
        let any = Query::new(any, true, vec![vec![erase.clone()]]);
        let Some(now) = after else { return vec![any] };
        let takes = self.targets(&self.check.own, 1, left_out);
        let now = self.locator.predicates.value_in(ValueSpace::of([now.clone()]));
        let has = self.having_field(now);
        let meets = self.locator.predicates.any([takes, has]);
        let mut faults = vec![self.duplicates([takes, meets], Some(meets))];
        // A default adds a node, which may be the field's second.
        if before.is_none() && !self.check.own.constraint.fields[self.field].is_one_attribute() {
            let (twice, written) =
                (self.targets(&self.check.own, 2, left_out), self.having_field(PredicateId::TRUE));
            let both = self.locator.predicates.all([takes, written]);
            let several = self.locator.predicates.any([twice, both]);
            faults.push(self.selects(self.own, several));
        }
        let is_exhaustive = self.is_alone && self.own.fields.len() == 1;
        let finishes = vec![vec![erase.clone()]];
        let mut queries = vec![Query::new(Formula::Any(faults), is_exhaustive, finishes)];
        // Under another change, a written literal may come to equal the default.
        let kept = self.locator.predicates.not(erased);
        let (written, writes) = (self.all_read(kept), self.having_field(kept));
        let goal = self.duplicates([takes, writes], None);
        queries.push(Query::new(
            goal,
            false,
            vec![vec![Edit::Respell(written, spelled(literal)), erase]],
        ));
        queries.push(any);
        queries
    }

    /// A key may then miss a field, and a keyref the tuple that it refers to.
    fn hidden(&mut self) -> Vec<Query> {
        let hidden = hidden(self.locator, self.group.iter().copied());
        let (shown, is_exact) = (self.locator.predicates.not(hidden), self.locator.is_exact());
        let Some(key) = &self.own.key else {
            let loses = self.having_field(hidden);
            let stays = self.locator.predicates.all([loses, shown]);
            let goals = [stays, loses].map(|target| self.selects(self.own, target));
            let [stays, loses] = goals;
            return vec![Query::plain(stays, is_exact), Query::plain(loses, true)];
        };
        let predicates = &mut self.locator.predicates;
        let mut visible = |identity: &Identity, key| {
            let mut identity = Identity { key, ..identity.clone() };
            identity.scope = predicates.all([identity.scope, shown]);
            let paths = identity.fields.iter_mut().flatten().chain(&mut identity.selector);
            paths
                .filter_map(|path| path.last_mut())
                .for_each(|last| last.predicate = predicates.all([last.predicate, shown]));
            identity
        };
        let visible_key = Box::new(visible(key, None));
        let dangling = Formula::Holds(Constraint::Violated(visible(self.own, Some(visible_key))));
        // A scope inside a hidden element has no pair, so any element may be one.
        let targets = predicates.reached_from(PredicateId::TRUE, &key.selector);
        let parts = [predicates.reached_from(targets, &key.fields[self.field]), hidden];
        let lost = predicates.all(parts);
        let lost = Formula::All(vec![
            Formula::somewhere(predicates, lost),
            self.tuples(1, PredicateId::TRUE),
        ]);
        vec![Query::plain(dangling, is_exact && self.is_alone), Query::plain(lost, true)]
    }

    /// An attribute that no field saw may be a second node, a duplicate or a dangling reference.
    fn revealed(&mut self) -> Vec<Query> {
        let has =
            |locator: &mut Locator, owners, slot| locator.having(owners, slot, PredicateId::TRUE);
        let (holders, read) = (self.holders(), self.all_read(PredicateId::TRUE));
        let alike =
            |text| vec![Edit::Respell(holders, spelled(text)), Edit::Respell(read, spelled(text))];
        let finishes = vec![Vec::new(), alike("a"), alike("1")];
        let (gains, had) =
            (self.targets(&self.check.own, 1, has), self.having_field(PredicateId::TRUE));
        let either = self.locator.predicates.any([gains, had]);
        let twins = self.duplicates([gains, either], Some(either));
        vec![
            Query::new(self.some_target(has), true, finishes.clone()),
            Query::new(twins, false, finishes),
        ]
    }
}

/// At least the values that a literal can have under the new type and did not have under the old.
/// A string that keeps more of its white space is its old value, or else no collapsed string.
fn newly_met([before, after]: &[SimpleType; 2]) -> ValueSpace {
    let is_string = |datatype: &SimpleType| datatype.primitive() == Some(Primitive::String);
    let collapsed = SimpleType::builtin("token", after.version()).filter(|_| {
        is_string(before) && is_string(after) && before.white_space() == WhiteSpace::Collapse
    });
    collapsed.map_or_else(|| after.space().clone(), |token| after.space().difference(token.space()))
}
