//! Names the elements on which an identity constraint belongs that was written outside any.

use keylint_source::wording::list;
use keylint_source::{Label, Span};

use super::syntax::MisplacedConstraint;
use crate::model::{ElementId, Schema, Term};

const MAX_NAMED: usize = 6;
/// Each constraint takes a pass over the schema.
pub const MAX_ADVISED: usize = 50;

/// Adds to the problem that reports the constraint.
pub fn advise(schema: &mut Schema, constraint: &MisplacedConstraint) {
    let owners = owners(schema, constraint);
    let mut names: Vec<_> =
        owners.iter().map(|&id| format!("`{}`", schema[id].name.local)).collect();
    names.sort();
    names.dedup();
    if names.len() > MAX_NAMED {
        let others = names.split_off(MAX_NAMED - 1).len();
        names.push(format!("{others} others"));
    }
    let (action, copies) = match owners.len() {
        0 => return,
        1 => ("move", ""),
        _ => ("copy", ", under another name each time"),
    };
    let mark =
        |&id: &ElementId| Label { span: schema[id].span, message: "it belongs on this".into() };
    let labels: Vec<_> = owners.iter().take(MAX_NAMED).map(mark).collect();
    if let Some(problem) = schema.problems.iter_mut().find(|one| one.span == constraint.span) {
        problem.help = Some(format!(
            "an identity constraint belongs to an element declaration: {action} it to the end of \
             {}{copies}",
            list(&names, "and")
        ));
        problem.related = labels;
    }
}

/// The elements that use the type or group around it, unless its selector fits only others.
fn owners(schema: &Schema, constraint: &MisplacedConstraint) -> Vec<ElementId> {
    let leaves = |id: ElementId| {
        schema.particle(schema[id].type_id).map(|own| schema.leaves(own)).unwrap_or_default()
    };
    let uses = |id: ElementId, holder: Span| {
        let is_holder = |span: Span| (span.file, span.start) == (holder.file, holder.start);
        let own = schema[id].type_id;
        schema.ancestry(own).any(|base| schema[base].span.is_some_and(is_holder))
            || !holder.contains_start_of(schema[id].span)
                && leaves(id).iter().any(|leaf| holder.contains_start_of(leaf.span))
    };
    let has_first_step = |&id: &ElementId| {
        let is_first = |child: ElementId| Some(schema[child].name.local) == constraint.first_step;
        leaves(id).iter().any(|leaf| {
            matches!(leaf.term, Term::Element(child) if schema.candidates(child).any(is_first))
        })
    };
    let concrete = || schema.element_ids().filter(|&id| !schema[id].is_abstract);
    let users: Vec<_> = match constraint.holder {
        Some(holder) => concrete().filter(|&id| uses(id, holder)).collect(),
        None => schema.default_roots(),
    };
    let choices = [
        users.iter().copied().filter(has_first_step).collect(),
        concrete().filter(has_first_step).collect(),
        users,
    ];
    choices.into_iter().find(|owners: &Vec<_>| !owners.is_empty()).unwrap_or_default()
}
