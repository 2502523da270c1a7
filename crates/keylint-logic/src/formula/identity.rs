//! Keys, uniques and keyrefs (`cvc-identity-constraint`), IDs and IDREFs (`cvc-id`) as formulas.

use keylint_schema::{ConstraintKind, IdentityConstraint, NameTest, PathUnion, Schema};

use super::{Constraint, Formula, Identity};
use crate::predicate::{Path, PredicateId, Predicates, Step};
use crate::symbol::{NodeKind, Tag};

type Scoped<'a> = (&'a IdentityConstraint, PredicateId);

/// An identity constraint in two parts.
#[derive(Clone, Debug)]
pub struct CompiledIdentity {
    /// Holds everywhere when each target has the fields it must have, each once and simple.
    pub well_formed: PredicateId,
    pub values: Identity,
}

impl CompiledIdentity {
    /// `constraint` need not be one of the schema's, but the key of a keyref is.
    pub fn new(
        schema: &Schema,
        predicates: &mut Predicates,
        constraint: &IdentityConstraint,
    ) -> Self {
        let mut scope_of = |constraint: &IdentityConstraint| {
            let scopes: Vec<_> =
                constraint.scopes.iter().map(|&id| predicates.declared_by(id)).collect();
            predicates.any(scopes)
        };
        let key = match constraint.kind {
            ConstraintKind::Keyref(Some(key)) => Some((&schema[key], scope_of(&schema[key]))),
            _ => None,
        };
        let scope = scope_of(constraint);
        CompiledIdentity::scoped(predicates, (constraint, scope), key)
    }

    /// The constraint and its key each come with the predicate that their scopes pass.
    pub fn scoped(
        predicates: &mut Predicates,
        (constraint, scope): Scoped,
        key: Option<Scoped>,
    ) -> Self {
        let mut values = tuples_of(predicates, (constraint, scope));
        values.key = key.map(|key| Box::new(tuples_of(predicates, key)));
        let is_key = constraint.kind == ConstraintKind::Key;
        let fields = constraint.fields.iter();
        let fields =
            Vec::from_iter(fields.map(|field| field_is_well_formed(predicates, field, is_key)));
        let has_fields = predicates.all(fields);
        let target = predicates.reached_from(values.scope, &values.selector);
        CompiledIdentity { well_formed: predicates.implies(target, has_fields), values }
    }

    /// Whether a keyref to this key reads it rightly even where the key is ill formed.
    pub fn is_always_readable(key: &IdentityConstraint) -> bool {
        key.fields.iter().all(PathUnion::is_one_attribute)
    }

    /// For a keyref whose key need not hold: a target with a repeated field offers no tuple.
    pub fn with_unenforced_key(
        mut self,
        predicates: &mut Predicates,
        key: &IdentityConstraint,
    ) -> Self {
        for field in key.fields.iter().filter(|field| !field.is_one_attribute()) {
            let paths = compile_paths(predicates, field);
            let several = predicates.reaches(2, &paths, PredicateId::TRUE);
            let single = predicates.not(several);
            let Some(key) = &mut self.values.key else { continue };
            if key.selector.iter().all(Vec::is_empty) {
                key.scope = predicates.all([key.scope, single]);
            }
            for last in key.selector.iter_mut().filter_map(|path| path.last_mut()) {
                last.predicate = predicates.all([last.predicate, single]);
            }
        }
        self
    }

    pub fn obeyed(self) -> Formula {
        let well_formed = Formula::Holds(Constraint::Everywhere(self.well_formed));
        Formula::All(vec![well_formed, Formula::Holds(Constraint::Obeyed(self.values))])
    }

    /// Duplicates or a dangling reference, among well-formed targets.
    pub fn violated_by_values(self) -> Formula {
        let well_formed = Formula::Holds(Constraint::Everywhere(self.well_formed));
        Formula::All(vec![well_formed, Formula::Holds(Constraint::Violated(self.values))])
    }

    /// Broken in any way.
    pub fn violated(self) -> Formula {
        let ill_formed = Formula::Holds(Constraint::Everywhere(self.well_formed)).negated();
        Formula::Any(vec![self.violated_by_values(), ill_formed])
    }
}

impl Identity {
    /// No two IDs in the document are equal.
    pub fn unique_ids(predicates: &mut Predicates) -> Identity {
        let ids = predicates.has(Tag::Id);
        Identity::over_document(predicates, ids, None)
    }

    /// The same where one element may have an ID twice (`cvc-id.2`). A relaxation: the value of a
    /// repeated ID may also come from an element further down.
    pub fn unique_ids_with_repeats(predicates: &mut Predicates) -> [Identity; 2] {
        let (id, repeated) = (predicates.has(Tag::Id), predicates.has(Tag::RepeatedId));
        let first = predicates.and_not(id, repeated);
        let [element, attribute, text, item] =
            [NodeKind::Element, NodeKind::Attribute, NodeKind::Text, NodeKind::Item]
                .map(|kind| Step::child(predicates.kind(kind)));
        // An ID in the text of an element identifies that element's parent.
        let mut owned = |holder: PredicateId| {
            let mut selector = vec![
                vec![attribute],
                vec![attribute, item],
                vec![element, text],
                vec![element, text, item],
            ];
            for last in selector.iter_mut().filter_map(|path| path.last_mut()) {
                last.predicate = predicates.all([last.predicate, holder]);
            }
            Identity {
                scope: element.predicate,
                selector,
                fields: vec![vec![Vec::new()]],
                key: None,
            }
        };
        let repeats = Identity { key: Some(Box::new(owned(first))), ..owned(repeated) };
        [Identity::over_document(predicates, first, None), repeats]
    }

    /// Each IDREF equals some ID.
    pub fn idrefs(predicates: &mut Predicates) -> Identity {
        let (references, ids) = (predicates.has(Tag::Idref), Identity::unique_ids(predicates));
        Identity::over_document(predicates, references, Some(ids))
    }

    /// The tuples are the values of all the nodes that pass `holders`.
    pub fn over_document(
        predicates: &mut Predicates,
        holders: PredicateId,
        key: Option<Identity>,
    ) -> Identity {
        Identity {
            scope: predicates.kind(NodeKind::Document),
            selector: vec![vec![Step::descendant(holders)]],
            fields: vec![vec![Vec::new()]],
            key: key.map(Box::new),
        }
    }
}

/// The walks of a selector or field, to the elements and attributes that it names.
pub fn compile_paths(predicates: &mut Predicates, union: &PathUnion) -> Vec<Path> {
    compile_branches(predicates, union.branches.iter())
}

/// Branches that differ only in their last name become one, as a selector can have hundreds.
fn compile_branches<'a>(
    predicates: &mut Predicates,
    branches: impl Iterator<Item = &'a keylint_schema::Path>,
) -> Vec<Path> {
    let skipped = predicates.has(Tag::Skipped);
    let assessed = predicates.not(skipped);
    let mut paths: Vec<Path> = Vec::new();
    // The steps before the last, its axis, and its names.
    let mut groups: Vec<(Path, bool, Vec<PredicateId>)> = Vec::new();
    for branch in branches {
        let kind =
            |is_attribute| if is_attribute { NodeKind::Attribute } else { NodeKind::Element };
        let steps = branch.steps.iter();
        let mut names =
            Vec::from_iter(steps.map(|s| predicates.named(kind(s.is_attribute), s.test)));
        if names.is_empty() {
            paths.push(Path::new());
            names.extend(branch.descendant.then(|| predicates.element(NameTest::Any)));
        }
        let Some(last) = names.pop() else { continue };
        let step = |(position, name)| Step {
            descendant: branch.descendant && position == 0,
            predicate: predicates.all([name, assessed]),
        };
        let start: Path = names.into_iter().enumerate().map(step).collect();
        let descendant = branch.descendant && start.is_empty();
        match groups.iter_mut().find(|group| group.0 == start && group.1 == descendant) {
            Some(group) => group.2.push(last),
            None => groups.push((start, descendant, vec![last])),
        }
    }
    for (mut path, descendant, names) in groups {
        let named = predicates.any(names);
        path.push(Step { descendant, predicate: predicates.all([named, assessed]) });
        paths.push(path);
    }
    paths
}

fn tuples_of(predicates: &mut Predicates, (constraint, scope): Scoped) -> Identity {
    Identity {
        scope,
        selector: compile_paths(predicates, &constraint.selector),
        fields: constraint.fields.iter().map(|field| value_paths(predicates, field)).collect(),
        key: None,
    }
}

/// The walks of a field, on to the text of the elements that it names.
fn value_paths(predicates: &mut Predicates, field: &PathUnion) -> Vec<Path> {
    let text = Step::child(predicates.kind(NodeKind::Text));
    let names_attribute =
        |branch: &&keylint_schema::Path| branch.steps.last().is_some_and(|last| last.is_attribute);
    let mut paths = compile_branches(
        predicates,
        field.branches.iter().filter(|branch| !names_attribute(branch)),
    );
    paths.iter_mut().for_each(|path| path.push(text));
    paths.extend(compile_branches(predicates, field.branches.iter().filter(names_attribute)));
    paths
}

/// On a target: the field leads to at most one node, and that has a value or is nil. For a key
/// there must be a value, on a node that is not nillable.
fn field_is_well_formed(
    predicates: &mut Predicates,
    field: &PathUnion,
    is_key: bool,
) -> PredicateId {
    let paths = compile_paths(predicates, field);
    if field.is_one_attribute() {
        return predicates.reaches(u32::from(is_key), &paths, PredicateId::TRUE);
    }
    let (attribute, text) = (predicates.kind(NodeKind::Attribute), predicates.kind(NodeKind::Text));
    let has_text = predicates.child(text);
    let has_value = predicates.any([attribute, has_text]);
    let several = predicates.reaches(2, &paths, PredicateId::TRUE);
    let fault = if is_key {
        let nillable = predicates.has(Tag::Nillable);
        let usable = predicates.and_not(has_value, nillable);
        let present = predicates.reaches(1, &paths, usable);
        predicates.not(present)
    } else {
        let [is_nil, is_complex] = [Tag::Nil, Tag::NilComplex].map(|mark| {
            let mark = predicates.has(mark);
            predicates.child(mark)
        });
        let is_nil = predicates.and_not(is_nil, is_complex);
        let usable = predicates.any([has_value, is_nil]);
        let unusable = predicates.not(usable);
        predicates.reaches(1, &paths, unusable)
    };
    let faulty = predicates.any([several, fault]);
    predicates.not(faulty)
}
