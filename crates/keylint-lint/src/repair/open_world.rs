//! Whether a step that matches no declaration may be meant for a schema that is not loaded.

use keylint_schema::{ElementId, NameTest, Path, TypeId};
use keylint_source::Name;
use rustc_hash::FxHashSet;

use super::search::{Mistake, Rewrite};
use crate::context::Context;
use crate::outline::{Vertex, Walk, for_each_part};

impl Context<'_, '_> {
    /// `rewrite` is the likeliest repair: the surer it is, the less plausible an extension.
    pub(super) fn is_exempt(
        &self,
        path: &Path,
        walk: &Walk,
        rewrite: Option<&Rewrite>,
        has_live_branch: bool,
    ) -> bool {
        let Some(position) = walk.failure() else { return true };
        let (schema, step, gaps) = (self.schema, &path.steps[position], walk.end.gaps);
        let NameTest::Name(name) = step.test else { return false };
        let global = schema.global_elements.get(&name).filter(|_| !step.is_attribute);
        let is_deep = path.descendant && position == 0;
        let worst_mistake = rewrite.map(Rewrite::worst_mistake);
        if worst_mistake.is_some_and(|worst_mistake| !worst_mistake.is_guess()) {
            return false;
        }
        if global.is_some_and(|&id| schema[id].is_abstract && schema[id].substitutes.is_empty()) {
            return gaps.extension_point;
        }
        let origins = &walk.step_origins[position];
        if origins.iter().any(|at| self.awaits_name(at.element, name, step.is_attribute)) {
            return true;
        }
        let is_foreign = || !self.is_loaded(name, step.is_attribute);
        // Beside branches that name declared elements, `.//name` is stale rather than early.
        let is_stale = is_deep && has_live_branch && !is_foreign();
        gaps.wildcard && is_foreign()
            || gaps.skipping_wildcard && global.is_some()
            || gaps.any_type && !is_deep && self.is_declared_anywhere(name, step.is_attribute)
            || gaps.extension_point && worst_mistake != Some(Mistake::Misspelling) && !is_stale
    }

    /// Whether the element will have such a child or attribute once another schema derives from
    /// one of the abstract types below its own.
    fn awaits_name(&self, element: ElementId, name: Name, is_attribute: bool) -> bool {
        let (schema, element) = (self.schema, &self.schema[element]);
        let has_name = |id: TypeId| {
            let mut uses = schema.complex_type(id).into_iter().flat_map(|own| &own.attributes);
            if is_attribute {
                return uses.any(|used| schema[used.attribute].name == name);
            }
            let (mut pending, mut seen) = (vec![Vertex::Type(id)], FxHashSet::default());
            while let Some(vertex) = pending.pop() {
                match vertex {
                    Vertex::Element(child) if schema[child].name == name => return true,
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
            && schema.type_ids().filter(|&id| schema.awaits_derivation(id)).any(|id| {
                schema.is_derived_from(id, element.type_id, element.block) && has_name(id)
            })
    }

    /// Whether the schema already says what the name's namespace holds.
    fn is_loaded(&self, name: Name, is_attribute: bool) -> bool {
        let schema = self.schema;
        let mut elements = schema.elements.iter();
        schema.documents.iter().any(|document| document.target_namespace == name.namespace)
            || !is_attribute && elements.any(|element| element.name.namespace == name.namespace)
    }

    pub fn is_declared_anywhere(&self, name: Name, is_attribute: bool) -> bool {
        match is_attribute {
            true => self.schema.attributes.iter().any(|attribute| attribute.name == name),
            false => self.schema.elements.iter().any(|element| element.name == name),
        }
    }
}
