//! Turns the results of analyses and proofs into words. This file explains an unsatisfiable core: a
//! set of premises that leave no document.

pub mod counts;
pub mod dead_path;
pub mod expression;
pub mod structure;

use keylint_schema::{ConstraintId, ConstraintKind, ElementId, Schema};
use keylint_solve::Premise;
use keylint_source::Label;

use crate::analysis::key_of;
use crate::analysis::outline::Outline;
use crate::explain::counts::value_label;
use crate::prove::constraints_in;
use crate::wording::{self, label};

/// Why some premises leave no document.
#[derive(Clone, Debug, Default)]
pub struct Explanation {
    /// A clause without a full stop, such as "each teacher has 2 subjects, but …".
    pub reason: String,
    /// The constraints, types and occurrence bounds that clash.
    pub labels: Vec<Label>,
}

/// Explains why `element` has no valid instance. An empty core blames the content models.
pub fn explain_core(schema: &Schema, element: ElementId, core: &[Premise]) -> Explanation {
    let outline = Outline::new(schema);
    match core {
        [] => structure::explain(&outline, element),
        _ => explain_conflict(&outline, None, core),
    }
}

/// Explains why the premises cannot hold together, or cannot where `part` occurs.
pub fn explain_conflict(
    outline: &Outline,
    part: Option<ElementId>,
    core: &[Premise],
) -> Explanation {
    let schema = outline.schema;
    let constraints: Vec<_> = constraints_in(core).collect();
    let counted = match core.len() - constraints.len() {
        0 => counts::explain(outline, part, &constraints),
        1 if core.contains(&Premise::UniqueIds) => repeated_id(outline, &constraints),
        _ => None,
    };
    let mut explanation = counted.unwrap_or_else(|| Explanation {
        reason: match core {
            [Premise::Idrefs] => "it needs an IDREF, and no ID can occur with it".to_owned(),
            [Premise::UniqueIds] => "it needs more IDs than their type has values".to_owned(),
            [only] => format!("no content satisfies {}", name(schema, *only)),
            _ => {
                let names = core.iter().map(|&premise| name(schema, premise));
                format!("{} cannot hold together", wording::list(names, "and"))
            }
        },
        labels: constraints.iter().flat_map(|&id| counts::occurrence_labels(schema, id)).collect(),
    });
    let premises = core.iter().filter_map(|&premise| premise_label(outline, premise));
    explanation.labels.splice(0..0, premises);
    let mut seen = rustc_hash::FxHashSet::default();
    explanation.labels.retain(|label| seen.insert(label.span));
    explanation
}

/// A keyref from IDs to IDs asks for a value twice that may occur only once.
fn repeated_id(outline: &Outline, core: &[ConstraintId]) -> Option<Explanation> {
    let schema = outline.schema;
    let (keyref, key) = core.iter().find_map(|&id| Some((id, key_of(&schema[id])?)))?;
    let matches =
        |field| [keyref, key].into_iter().flat_map(move |id| outline.selection(id).matches(field));
    let field = (0..schema[keyref].fields.len())
        .find(|&field| matches(field).all(|matched| matched.is_id(schema)))?;
    let reason = format!(
        "{} must repeat the value of an ID in another ID, but IDs must differ",
        wording::title(&schema[keyref])
    );
    let labels = matches(field).map(|matched| value_label(schema, matched)).collect();
    (core.len() == 2).then_some(Explanation { reason, labels })
}

pub fn name(schema: &Schema, premise: Premise) -> String {
    match premise {
        Premise::Constraint(id) => wording::title(&schema[id]),
        Premise::UniqueIds => "the uniqueness of IDs".to_owned(),
        Premise::Idrefs => "the rule that each IDREF names an ID".to_owned(),
        Premise::Assertion(id, position) => {
            format!("the assertion `{}`", schema[id].assertions[position].text)
        }
        Premise::Alternatives(id) => {
            format!("the type alternatives of {}", wording::element(schema, id))
        }
        Premise::Assumption(position) => format!("assumption {}", position + 1),
    }
}

fn premise_label(outline: &Outline, premise: Premise) -> Option<Label> {
    let schema = outline.schema;
    match premise {
        Premise::Constraint(id) => Some(label(schema[id].span, demand(outline, id))),
        Premise::Assertion(id, position) => {
            Some(label(schema[id].assertions[position].span, "this must hold"))
        }
        Premise::Alternatives(id) => Some(label(schema[id].span, "its attributes choose its type")),
        Premise::UniqueIds | Premise::Idrefs | Premise::Assumption(_) => None,
    }
}

/// What a constraint asks for.
fn demand(outline: &Outline, id: ConstraintId) -> String {
    let (schema, constraint) = (outline.schema, &outline.schema[id]);
    let (targets, fields) = (targets(outline, id), wording::fields(schema, &constraint.fields));
    match (constraint.kind, key_of(constraint)) {
        _ if outline.selection(id).targets.is_empty() => "this selects nothing".to_owned(),
        (_, Some(key)) => {
            format!("the {fields} of each {targets} must be in {}", wording::title(&schema[key]))
        }
        (ConstraintKind::Key, _) => format!("each {targets} needs its own {fields}"),
        _ => format!("no two {targets} elements may share {fields}"),
    }
}

/// Such as "`book` or `journal`".
pub fn targets(outline: &Outline, id: ConstraintId) -> String {
    let targets = outline.selection(id).targets.iter();
    wording::any_of(outline.schema, targets.map(|target| target.element))
}
