//! Traces the elements that have no instance back to the content models and types at fault.

use keylint_schema::{ElementId, Schema};
use keylint_source::{Span, XSD_NAMESPACE};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Explanation;
use crate::analysis::outline::{Obstacle, Outline};
use crate::wording::{self, label};

/// One fault, at an element that it leaves without an instance.
pub struct Cause {
    pub element: ElementId,
    pub explanation: Explanation,
    pub help: &'static str,
    /// The element is of type `xs:error`, and is meant to have no instance.
    pub is_deliberate: bool,
    /// All the elements that have no instance because of it, and of no earlier cause.
    affected: Vec<ElementId>,
}

pub fn structural_causes(outline: &Outline) -> Vec<Cause> {
    let (schema, instances) = (outline.schema, outline.instances());
    let without_instance: Vec<_> =
        schema.element_ids().filter(|&id| !instances.exist(id)).collect();
    if without_instance.is_empty() {
        return Vec::new();
    }
    let mut instances = instances.clone();
    let obstacles: FxHashMap<_, _> =
        without_instance.iter().map(|&id| (id, instances.obstacles(id))).collect();
    let mut dependents: FxHashMap<ElementId, Vec<ElementId>> = FxHashMap::default();
    for &id in &without_instance {
        needs(&obstacles[&id])
            .for_each(|(_, needed)| dependents.entry(needed).or_default().push(id));
    }
    let mut explained = FxHashSet::default();
    let spread = |start: ElementId, explained: &mut FxHashSet<ElementId>| {
        let (mut affected, mut pending) = (Vec::new(), vec![start]);
        while let Some(id) = pending.pop() {
            if explained.insert(id) {
                affected.push(id);
                pending.extend(dependents.get(&id).into_iter().flatten());
            }
        }
        affected
    };

    let mut causes: Vec<Cause> = Vec::new();
    let mut by_place: FxHashMap<Span, usize> = FxHashMap::default();
    for &id in &without_instance {
        let own = obstacles[&id].iter().find_map(|&obstacle| own_fault(schema, id, obstacle));
        let Some((place, cause)) = own else { continue };
        let position = *by_place.entry(place).or_insert_with(|| {
            causes.push(cause);
            causes.len() - 1
        });
        causes[position].affected.extend(spread(id, &mut explained));
    }
    for &id in &without_instance {
        if !explained.contains(&id)
            && let Some(cause) = recursion(schema, id, &obstacles)
        {
            causes.push(Cause { affected: spread(cause.element, &mut explained), ..cause });
        }
    }
    causes
}

pub fn explain(outline: &Outline, element: ElementId) -> Explanation {
    let mut causes = structural_causes(outline).into_iter();
    match causes.find(|cause| cause.affected.contains(&element)) {
        Some(cause) if cause.element == element => cause.explanation,
        Some(Cause { element: cause, explanation, .. }) => {
            let name = wording::element(outline.schema, cause);
            let reason =
                format!("it depends on {name}, which has no instance: {}", explanation.reason);
            Explanation { reason, ..explanation }
        }
        None => Explanation {
            reason: "no content fits its content models and types".to_owned(),
            labels: vec![label(outline.schema[element].span, "declared here")],
        },
    }
}

fn needs(obstacles: &[Obstacle]) -> impl Iterator<Item = (Span, ElementId)> + '_ {
    obstacles.iter().filter_map(|obstacle| match *obstacle {
        Obstacle::Needs(span, element) => Some((span, element)),
        _ => None,
    })
}

/// With the place that all elements of the same fault share.
fn own_fault(schema: &Schema, element: ElementId, obstacle: Obstacle) -> Option<(Span, Cause)> {
    let (own, mut is_deliberate) = (schema[element].span, false);
    let (place, reason, note, help) = match obstacle {
        Obstacle::Needs(..) => return None,
        Obstacle::NoValue(span, id) => {
            is_deliberate =
                schema[id].name.is_some_and(|name| name.namespace.as_str() == XSD_NAMESPACE);
            let subject = if span == own { "its text" } else { "a required attribute" };
            let name = wording::type_name(schema, id, "a type");
            let reason = format!("{subject} needs a value of {name} whose facets admit none");
            let place = schema[id].span.unwrap_or(span);
            (place, reason, "no value meets all of these facets", "loosen one of the facets")
        }
        Obstacle::EmptyChoice(span, group) if schema.dtd.undeclared.contains_key(&group) => {
            let name = schema.dtd.undeclared[&group].local;
            let reason = format!("it needs `{name}`, which the DTD never declares");
            (span, reason, "there is no such element", "declare the element, or correct its name")
        }
        Obstacle::EmptyChoice(span, _) => {
            let reason = "it requires a choice that has no alternatives".to_owned();
            let help = "add an alternative, or set `minOccurs=\"0\"` on the choice";
            (span, reason, "nothing to choose from", help)
        }
        Obstacle::Blocked(id) => {
            let name = wording::type_name(schema, id, "its type");
            let reason = format!("{name} is abstract, and every type derived from it is blocked");
            let place = schema[id].span.unwrap_or(own);
            (place, reason, "abstract", "loosen `block` on the element or the type")
        }
    };
    let explanation = Explanation { reason, labels: vec![label(place, note)] };
    Some((place, Cause { element, explanation, help, is_deliberate, affected: Vec::new() }))
}

/// Follows required elements from `start` until one comes round again.
fn recursion(
    schema: &Schema,
    start: ElementId,
    obstacles: &FxHashMap<ElementId, Vec<Obstacle>>,
) -> Option<Cause> {
    let (mut chain, mut positions, mut at) = (Vec::new(), FxHashMap::default(), start);
    while !positions.contains_key(&at) {
        positions.insert(at, chain.len());
        let (span, next) = needs(obstacles.get(&at)?).next()?;
        chain.push((at, span, next));
        at = next;
    }
    let cycle = &chain[positions[&at]..];
    let name = |id| wording::element(schema, id);
    let reason = match cycle {
        [_] => format!("each {} must contain another, without end", name(at)),
        _ => {
            let others = wording::all_of(schema, cycle[1..].iter().map(|&(id, ..)| id));
            format!("each {} must contain another by way of {others}, without end", name(at))
        }
    };
    let labels = cycle
        .iter()
        .map(|&(id, span, next)| label(span, format!("{} requires {}", name(id), name(next))));
    Some(Cause {
        element: at,
        explanation: Explanation { reason, labels: labels.collect() },
        help: "give the recursion a way out: `minOccurs=\"0\"`, or a choice with an \
            alternative that ends it",
        is_deliberate: false,
        affected: Vec::new(),
    })
}
