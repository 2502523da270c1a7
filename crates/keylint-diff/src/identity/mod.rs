//! The new schema's keys, uniques, keyrefs, IDs and IDREFs, as implications from the old schema.

mod goals;
mod ids;
mod reach;
mod reader;

use keylint_budget::{Exhausted, spend};
use keylint_schema::{
    Assessment, ConstraintId, ConstraintKind, ElementId, IdentityConstraint, NameTest, Path,
    PathUnion, Step,
};
use rustc_hash::FxHashMap;

use crate::change::{Change, Kind};
use crate::graph::{DOCUMENT, Graph, Pair, PairId};
use crate::naming::NameKind;
use crate::obligation::{
    ConstraintCheck, Effect, Evidence, Inherited, Obligation, Slot, Survey, TreeChange,
};
use crate::versions::Versions;
pub(crate) use goals::cases as constraint_cases;
pub(crate) use ids::{dangling_idref_cases, duplicate_id_cases};
use reach::Reach;

/// A selector or field, without its spelling or the order of its branches.
type Branches = Vec<(bool, Vec<(bool, NameTest)>)>;

/// A selector, and the fields in an order of their own, each beside the field of the key that it
/// is compared with.
type Paths = (Branches, Vec<(Branches, Option<Branches>)>);

struct Index<'a> {
    versions: &'a Versions<'a>,
    graph: &'a Graph,
    /// The pairs of elements, by the old declaration and by the new.
    pairs: [FxHashMap<ElementId, Vec<PairId>>; 2],
    old: FxHashMap<Paths, Vec<ConstraintId>>,
}

/// A constraint that the old declaration had too still holds, unless it reads a node that changed.
pub(crate) fn add_obligations(versions: &Versions, survey: &mut Survey) -> Result<(), Exhausted> {
    let Versions { old, new, .. } = versions;
    let index = Index::new(versions, &survey.graph);
    let (mut obligations, mut reach) = (Vec::new(), Reach::new(old, &survey.graph));
    for id in new.constraint_ids() {
        let IdentityConstraint {
            name,
            span,
            extent: _,
            kind,
            // `inherit` has these.
            scopes: _,
            selector: _,
            fields,
            is_broken,
        } = &new[id];
        let own = index.inherit(id);
        let Some(&scope) = own.scopes.first().filter(|_| !is_broken) else { continue };
        let key = key_of(&new[id]).map(|key| index.inherit(key));
        let is_kept = own.scopes.iter().all(|&scope| index.had(scope, &own, key.as_ref()));
        let mut reads = Vec::new();
        spend(1 + survey.tree_changes.len() as u64 / 8)?;
        for (position, change) in survey.tree_changes.iter().enumerate() {
            for field in (0..fields.len()).filter(|_| may_break(change, *kind)) {
                let mut readers = [&own].into_iter().chain(&key);
                spend(1)?;
                if readers.any(|reader| reach.may_read(reader, field, change)) {
                    reads.push((position, field));
                }
            }
        }
        if is_kept && reads.is_empty() {
            continue;
        }
        spend((survey.graph.nodes.len() + old.constraints.len()) as u64 / 8)?;
        let has_outside_key = key
            .as_ref()
            .is_some_and(|key| key.scopes != own.scopes || may_nest(&survey.graph, &key.scopes));
        let namesake = old.constraints.iter().find(|known| known.name.local == name.local);
        let around = index.declaration(scope, 0).map(|element| old[element].span);
        let old_span = namesake.map(|known| known.span).or(around).unwrap_or_default();
        let message = message(&new[id], namesake.is_some(), is_kept);
        let change = Change::new(Kind::Identity, [old_span, *span], message);
        let change = Change { constraint: Some(name.local), ..change };
        let check = ConstraintCheck { own, key, is_kept, has_outside_key, reads };
        let evidence = Evidence::Constraint(Box::new(check));
        obligations.push(Obligation { pair: DOCUMENT, evidence, change });
    }
    obligations.extend(ids::obligations(survey));
    survey.candidates.extend(obligations.into_iter().map(|obligation| vec![obligation]));
    Ok(())
}

/// False where a field cannot see the change, or the constraint cannot mind it: to lose a node only
/// takes a tuple away from a unique, and only a key objects to a nillable field.
fn may_break(change: &TreeChange, kind: ConstraintKind) -> bool {
    match &change.effect {
        Effect::Annotated | Effect::Relabelled => false,
        Effect::Nillable => kind == ConstraintKind::Key,
        Effect::Hidden => kind != ConstraintKind::Unique,
        Effect::Defaulted([_, None], _) if change.slot != Slot::Text => {
            kind != ConstraintKind::Unique
        }
        Effect::Retyped(..) | Effect::Defaulted(..) | Effect::Simplicity | Effect::Revealed => true,
    }
}

/// Whether one of the elements can lie inside one of them.
fn may_nest(graph: &Graph, elements: &[PairId]) -> bool {
    let parents = elements.iter().flat_map(|&pair| &graph.nodes[pair].above).map(|way| way.0);
    let above = graph.at_or_above(parents);
    elements.iter().any(|&pair| above[pair])
}

fn message(constraint: &IdentityConstraint, was_there: bool, is_kept: bool) -> String {
    let (kind, demand) = match constraint.kind {
        ConstraintKind::Key => ("key", "rejects duplicates or missing fields"),
        ConstraintKind::Unique => ("unique", "rejects duplicates"),
        ConstraintKind::Keyref(_) => ("keyref", "rejects references"),
    };
    let name = constraint.name.local;
    match (is_kept, was_there) {
        (true, _) => format!(
            "the values that {kind} `{name}` reads have changed, and it {demand} that were valid"
        ),
        (_, true) => format!("{kind} `{name}` has changed, and {demand} that were valid"),
        _ => format!("the new {kind} `{name}` {demand} that were valid"),
    }
}

fn key_of(constraint: &IdentityConstraint) -> Option<ConstraintId> {
    match constraint.kind {
        ConstraintKind::Keyref(key) => key,
        _ => None,
    }
}

fn paths(constraint: &IdentityConstraint, key: Option<&IdentityConstraint>) -> Paths {
    let partner = |position: usize| key?.fields.get(position).map(branches);
    let fields = constraint.fields.iter().enumerate();
    let mut fields: Vec<_> = fields.map(|(at, field)| (branches(field), partner(at))).collect();
    fields.sort_unstable();
    (branches(&constraint.selector), fields)
}

fn branches(union: &PathUnion) -> Branches {
    // The names in the steps are resolved.
    let PathUnion { span: _, namespaces: _, default_namespace: _, branches } = union;
    let step = |&Step { span: _, is_attribute, test }: &Step| (is_attribute, test);
    let path = |Path { span: _, descendant, steps }: &Path| {
        (*descendant, steps.iter().map(step).collect())
    };
    let mut branches: Branches = branches.iter().map(path).collect();
    branches.sort_unstable();
    branches
}

impl<'a> Index<'a> {
    fn new(versions: &'a Versions, graph: &'a Graph) -> Index<'a> {
        let mut index =
            Index { versions, graph, pairs: Default::default(), old: FxHashMap::default() };
        for (pair, side) in (0..graph.nodes.len()).flat_map(|pair| [(pair, 0), (pair, 1)]) {
            // An element that went unchecked is an obligation of its own, constraints and all.
            if index.declaration(pair, 0).is_none() {
                continue;
            }
            let schema = [versions.old, versions.new][side];
            if let Some(id) =
                index.declaration(pair, side).filter(|&id| !schema[id].constraints.is_empty())
            {
                index.pairs[side].entry(id).or_default().push(pair);
            }
        }
        for id in versions.old.constraint_ids().filter(|&id| !versions.old[id].is_broken) {
            let key = key_of(&versions.old[id]).map(|key| &versions.old[key]);
            index.old.entry(paths(&versions.old[id], key)).or_default().push(id);
        }
        index
    }

    fn declaration(&self, pair: PairId, side: usize) -> Option<ElementId> {
        match self.graph.nodes[pair].pair {
            Pair::Elements(assessments) => match assessments[side] {
                Assessment::Declared(element) => Some(element),
                Assessment::Undeclared(_) => None,
            },
            _ => None,
        }
    }

    fn scopes(&self, constraint: &IdentityConstraint, side: usize) -> Vec<PairId> {
        let pairs = constraint.scopes.iter().filter_map(|scope| self.pairs[side].get(scope));
        let mut pairs: Vec<PairId> = pairs.flatten().copied().collect();
        pairs.sort_unstable();
        pairs
    }

    fn inherit(&self, id: ConstraintId) -> Inherited {
        let mut constraint = self.versions.new[id].clone();
        let unions = [&mut constraint.selector].into_iter().chain(&mut constraint.fields);
        for step in unions.flat_map(|union| &mut union.branches).flat_map(|path| &mut path.steps) {
            let of = if step.is_attribute { NameKind::Attribute } else { NameKind::Element };
            step.test = self.versions.naming.backward_test(step.test, of);
        }
        // The key is at hand beside it, and has no id in the old schema.
        if let ConstraintKind::Keyref(key) = &mut constraint.kind {
            *key = None;
        }
        let scopes = self.scopes(&constraint, 1);
        constraint.scopes = scopes.iter().filter_map(|&pair| self.declaration(pair, 0)).collect();
        Inherited { scopes, constraint }
    }

    /// Whether the old declaration of the scope has a constraint that says at least as much.
    fn had(&self, scope: PairId, own: &Inherited, key: Option<&Inherited>) -> bool {
        let (old, Some(element)) = (self.versions.old, self.declaration(scope, 0)) else {
            return false;
        };
        let paths = paths(&own.constraint, key.map(|key| &key.constraint));
        let alike = self.old.get(&paths).into_iter().flatten().map(|&id| &old[id]);
        alike.filter(|known| known.scopes.contains(&element)).any(|known| {
            match (key_of(known), key) {
                (Some(known), Some(key)) => {
                    branches(&old[known].selector) == branches(&key.constraint.selector)
                        && self.scopes(&old[known], 0) == key.scopes
                }
                (None, None) => {
                    known.kind == ConstraintKind::Key || own.constraint.kind == known.kind
                }
                _ => false,
            }
        })
    }
}

/// The branches of a field that can end in such a slot.
fn ends_in(field: &PathUnion, slot: Slot) -> impl Iterator<Item = &Path> {
    field.branches.iter().filter(move |path| {
        match (path.steps.last().filter(|last| last.is_attribute), slot) {
            (Some(last), Slot::Attribute(name)) => last.test.matches(name),
            (last, _) => last.is_none() && slot == Slot::Text,
        }
    })
}
