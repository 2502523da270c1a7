//! The open-world exemption: a step that matches no declaration is not dead if it may be meant for
//! a schema that is not loaded.

use keylint_schema::{ElementId, NameTest, Path, Schema, Step, TypeId};
use rustc_hash::FxHashSet;

use super::rewrite::{Mistake, Rewrite};
use crate::analysis::outline::{Depth, Target, Vertex, Walk, attribute_uses, for_each_part};

/// `rewrite` is the likeliest repair: the surer it is, the less plausible an extension.
/// `targets` are those of the other branches of a selector.
pub fn is_exempt(
    schema: &Schema,
    path: &Path,
    walk: &Walk,
    rewrite: Option<&Rewrite>,
    targets: &[Target],
) -> bool {
    let Some(position) = walk.failure() else { return true };
    let (step, gaps) = (&path.steps[position], walk.end.gaps);
    let NameTest::Name(name) = step.test else { return false };
    let global = schema.global_elements.get(&name).filter(|_| !step.is_attribute);
    let is_deep = Depth::of(path, position) == Depth::Descendants;
    let worst_mistake = rewrite.map(Rewrite::worst_mistake);
    if worst_mistake.is_some_and(|mistake| !mistake.is_guess()) {
        return false;
    }
    if global.is_some_and(|&id| schema[id].is_abstract && schema[id].substitutes.is_empty()) {
        return gaps.extension_point;
    }
    let origins = &walk.step_origins[position];
    if origins.iter().any(|at| awaits_name(schema, at.element, step)) {
        return true;
    }
    // Nothing that is loaded says what the name's namespace holds.
    let is_foreign = || {
        let mut elements = schema.elements.iter().filter(|_| !step.is_attribute);
        schema.documents.iter().all(|document| document.target_namespace != name.namespace)
            && elements.all(|element| element.name.namespace != name.namespace)
    };
    // Beside branches that name declared elements, `.//name` is stale rather than early.
    let is_stale = is_deep && !targets.is_empty() && !is_foreign();
    gaps.wildcard && is_foreign()
        || gaps.skipping_wildcard && global.is_some()
        || gaps.any_type && !is_deep && is_declared_anywhere(schema, step)
        || gaps.extension_point && worst_mistake != Some(Mistake::Misspelling) && !is_stale
}

/// Whether the element will have such a child or attribute once another schema derives from
/// one of the abstract types below its own.
fn awaits_name(schema: &Schema, element: ElementId, step: &Step) -> bool {
    let element = &schema[element];
    let has_name = |id: TypeId| {
        if step.is_attribute {
            let mut uses = attribute_uses(schema, id).iter();
            return uses.any(|used| step.test.matches(schema[used.attribute].name));
        }
        let (mut pending, mut seen) = (vec![Vertex::Type(id)], FxHashSet::default());
        while let Some(vertex) = pending.pop() {
            match vertex {
                Vertex::Element(child) if step.test.matches(schema[child].name) => return true,
                Vertex::Element(_) => {}
                _ if seen.insert(vertex) => {
                    for_each_part(schema, vertex, |part, _| pending.push(part))
                }
                _ => {}
            }
        }
        false
    };
    element.type_id != schema.any_type
        && schema
            .type_ids()
            .filter(|&id| schema.awaits_derivation(id))
            .any(|id| schema.is_derived_from(id, element.type_id, element.block) && has_name(id))
}

/// Whether the step matches some declaration, wherever that stands.
fn is_declared_anywhere(schema: &Schema, step: &Step) -> bool {
    match step.is_attribute {
        true => schema.attributes.iter().any(|attribute| step.test.matches(attribute.name)),
        false => schema.elements.iter().any(|element| step.test.matches(element.name)),
    }
}
