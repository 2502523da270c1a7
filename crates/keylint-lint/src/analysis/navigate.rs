//! From a step of a path to the declarations that it matches.

use keylint_schema::{Path, Schema};
use keylint_source::Span;

use super::outline::{Outline, Reached};

/// The declarations that the selector or field step at `place` resolves to.
pub fn step_declarations(schema: &Schema, place: Span) -> Vec<Span> {
    let outline = Outline::new(schema);
    let touches =
        |span: Span| span.file == place.file && (span.start..=span.end).contains(&place.start);
    let mut declarations = Vec::new();
    for id in schema.constraint_ids() {
        let constraint = &schema[id];
        let unions = std::iter::once(&constraint.selector).chain(&constraint.fields);
        for (position, union) in unions.enumerate() {
            for path in &union.branches {
                let Some(last) = path.steps.iter().position(|step| touches(step.span)) else {
                    continue;
                };
                let origins = match position {
                    0 => constraint.scopes.clone(),
                    _ => {
                        outline.selection(id).targets.iter().map(|target| target.element).collect()
                    }
                };
                let head = Path { steps: path.steps[..=last].to_vec(), ..*path };
                let found = outline.walk(Reached::origins(&origins), &head).end;
                declarations.extend(found.elements.iter().map(|at| schema[at.element].span));
                declarations.extend(found.attributes.iter().map(|attribute| attribute.span));
            }
        }
    }
    declarations.sort_unstable();
    declarations.dedup();
    declarations
}
