//! The new schema's keys, uniques, keyrefs, IDs and IDREFs, as implications from the old schema.

mod ids;
mod leads;
mod reach;

use keylint_schema::{
    ConstraintId, ConstraintKind, ElementId, IdentityConstraint, NameTest, PathUnion,
};
use rustc_hash::FxHashMap;

use crate::governor::Governor;
use crate::graph::{DOCUMENT, Graph, Pair, PairId};
use crate::naming::Of;
use crate::suspect::{Evidence, Site, Slot, Survey};
use crate::{Change, Kind, Versions};
pub(crate) use ids::leads as id_leads;
pub(crate) use leads::leads as constraint_leads;
use reach::Reach;

/// A selector or field, without its spelling or the order of its branches.
type Branches = Vec<(bool, Vec<(bool, NameTest)>)>;

/// A selector, and the fields in an order of their own, each beside the field of the key that it
/// is compared with.
type Paths = (Branches, Vec<(Branches, Option<Branches>)>);

/// A constraint of the new schema, as it bears on old documents.
pub(crate) struct Inherited {
    /// With the old schema's names in its paths.
    pub constraint: IdentityConstraint,
    pub scopes: Vec<PairId>,
}

/// A constraint that is not cleared by having been there before.
pub(crate) struct Doubt {
    pub own: Inherited,
    pub key: Option<Inherited>,
    /// The old schema has the same, so only rereadings can break it.
    pub is_kept: bool,
    /// The positions of the rereadings that it or its key may read, each with the field that does.
    pub reads: Vec<(usize, usize)>,
}

struct Index<'a> {
    versions: &'a Versions<'a>,
    graph: &'a Graph,
    /// The pairs of elements, by the old declaration and by the new.
    pairs: [FxHashMap<ElementId, Vec<PairId>>; 2],
    old: FxHashMap<Paths, Vec<ConstraintId>>,
}

pub(crate) fn add_suspects(versions: &Versions, survey: &mut Survey) {
    let Versions { old, new, .. } = versions;
    let index = Index::new(versions, &survey.graph);
    let (mut sites, mut reach) = (Vec::new(), Reach::new(old, &survey.graph));
    for id in new.constraint_ids().filter(|&id| !new[id].is_broken) {
        let own = index.inherit(id);
        let Some(&scope) = own.scopes.first() else { continue };
        let key = key_of(&new[id]).map(|key| index.inherit(key));
        let is_kept = own.scopes.iter().all(|&scope| index.had(scope, &own, key.as_ref()));
        let fields = 0..own.constraint.fields.len();
        let mut reads = Vec::new();
        for (position, found) in survey.rereadings.iter().enumerate() {
            let is_read = |&field: &usize| {
                [&own].into_iter().chain(&key).any(|reader| reach.may_read(reader, field, found))
            };
            reads.extend(fields.clone().filter(is_read).map(|field| (position, field)));
        }
        if is_kept && reads.is_empty() {
            continue;
        }
        let namesake = old.constraints.iter().find(|known| known.name.local == new[id].name.local);
        let around = index.declaration(scope, 0).map(|element| old[element].span);
        let old_span = namesake.map(|known| known.span).or(around).unwrap_or_default();
        let message = message(&new[id], namesake.is_some(), is_kept);
        let change = Change::new(Kind::Identity, [old_span, new[id].span], message);
        let change = Change { constraint: Some(new[id].name.local), ..change };
        let evidence = Evidence::Constraint(Box::new(Doubt { own, key, is_kept, reads }));
        sites.push(Site { pair: DOCUMENT, evidence, change });
    }
    sites.extend(ids::sites(survey));
    survey.suspects.extend(sites.into_iter().map(|site| vec![site]));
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
    let steps =
        |path: &keylint_schema::Path| path.steps.iter().map(|s| (s.is_attribute, s.test)).collect();
    let mut branches: Branches =
        union.branches.iter().map(|path| (path.descendant, steps(path))).collect();
    branches.sort_unstable();
    branches
}

impl<'a> Index<'a> {
    fn new(versions: &'a Versions, graph: &'a Graph) -> Index<'a> {
        let mut index =
            Index { versions, graph, pairs: Default::default(), old: FxHashMap::default() };
        for (pair, side) in (0..graph.nodes.len()).flat_map(|pair| [(pair, 0), (pair, 1)]) {
            // An element that went unchecked is a suspect of its own, constraints and all.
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
            Pair::Elements(governors) => match governors[side] {
                Governor::Declared(element) => Some(element),
                Governor::Undeclared(_) => None,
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
            let of = if step.is_attribute { Of::Attribute } else { Of::Element };
            step.test = self.versions.naming.backward_test(step.test, of);
        }
        Inherited { scopes: self.scopes(&constraint, 1), constraint }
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

impl Doubt {
    pub fn has_key_elsewhere(&self) -> bool {
        self.key.as_ref().is_some_and(|key| key.scopes != self.own.scopes)
    }
}

/// The branches of a field that can end in such a slot.
fn ends_in(field: &PathUnion, slot: Slot) -> impl Iterator<Item = &keylint_schema::Path> {
    field.branches.iter().filter(move |path| {
        match (path.steps.last().filter(|last| last.is_attribute), slot) {
            (Some(last), Slot::Attribute(name)) => last.test.matches(name),
            (last, _) => last.is_none() && slot == Slot::Text,
        }
    })
}
